"""Merge the terms of a program's phase blocks."""

from dataclasses import replace

from nbaa_ir import Block, Phase, PhasePolynomial, Program, Repeat


def merge_terms(program: Program) -> Program:
    """Put every polynomial in canonical form. Blocks that shared one still do, unless their scale is 0."""
    merged: dict[int, PhasePolynomial] = {}

    def merge(block: Block) -> Block:
        match block:
            case Repeat(blocks, count):
                return Repeat(tuple(map(merge, blocks)), count)
            case Phase(polynomial, 0):
                return Phase(PhasePolynomial.from_terms({}, polynomial.num_variables))
            case Phase(polynomial, scale):
                if id(polynomial) not in merged:
                    merged[id(polynomial)] = polynomial.merged()
                return Phase(merged[id(polynomial)], scale)
        return block

    return replace(program, blocks=tuple(map(merge, program.blocks)))
