"""Merge the terms of a program's phase blocks."""

from dataclasses import replace

from nbaa_ir import Block, Phase, PhasePolynomial, Program
from nbaa_passes.options import Options


def merge_terms(program: Program, options: Options) -> Program:
    """Put all Walsh terms in canonical form, except at level 0, which keeps the paper's order.

    Blocks that shared their terms still do, unless their scale is 0. O(m log m) for m terms.
    """
    merged: dict[int, PhasePolynomial] = {}

    def merge(block: Block) -> Block:
        match block:
            case Phase(function, 0):
                return Phase(PhasePolynomial.from_terms({}, function.num_variables))
            case Phase(function, scale):
                if id(function.terms) not in merged:
                    merged[id(function.terms)] = function.terms.merged()
                return Phase(replace(function, terms=merged[id(function.terms)]), scale)
        return block

    return program.map_blocks(merge) if options.level else program
