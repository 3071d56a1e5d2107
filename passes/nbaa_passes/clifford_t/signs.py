"""Products whose phase is only a sign are exact even with no work qubit, if they can borrow a qubit."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from nbaa_ir import Angle, Block, Gate, Gates, Parameter, Phase, Products, Program, concatenate
from nbaa_ir.function import ONE
from nbaa_passes.blocks import Compute
from nbaa_passes.clifford_t.costs import is_multiple
from nbaa_passes.conjunction import conjugate
from nbaa_passes.cost import CostModel
from nbaa_passes.options import Options
from nbaa_passes.structure.computing import with_computed_blocks
from nbaa_passes.structure.controlled import controlled_rotation
from nbaa_passes.structure.workspace import usable_workspace

_EXACT_AS_TERMS = 3  # The longest product whose sign is exact as Walsh terms.


def phase_signs(program: Program, cost: CostModel, options: Options) -> Program:
    """The same program, with exact gates for each long product whose phase is a multiple of pi.

    One that holds every qubit stays, since then no Clifford+T circuit has its determinant.
    With work qubits, `phase_by_weight` does better, so then they all stay.
    """
    if not options.level or usable_workspace(program, cost.target, options):
        return program
    width = program.num_qubits

    def rewritten(block: Block) -> Iterator[Block]:
        match block:
            case Phase(function, scale) if not isinstance(scale, Parameter) and function.multiplier == ONE:
                literals = function.products.literals
                angles = (scale * literals.coefficients).tolist()
                signs = (literals.degrees > _EXACT_AS_TERMS) & (literals.degrees < width)
                signs &= np.array([is_multiple(angle, math.pi) for angle in angles], np.bool_)
                if signs.any():
                    rows = zip(literals.supports(), angles, signs, strict=True)
                    odd = [row for row, angle, is_sign in rows if is_sign and math.cos(angle) < 0]
                    yield Phase(replace(function, products=Products(literals.select(~signs))), scale)
                    yield Compute(tuple(range(width)), concatenate([_negate(row, width) for row in odd]))
                    return
        yield block

    return with_computed_blocks(program, rewritten)


def _negate(literals: tuple[int, ...], width: int) -> Gates:
    """A full turn of any other qubit, under the control of the literals, is a factor of -1."""
    wires = [literal >> 1 for literal in literals]
    target, *borrowed = islice((wire for wire in range(width) if wire not in wires), len(wires) - 1)

    def rotation(angle: Angle) -> Gates:
        return Gates.layer(Gate.RZ, [target], -2.0).scaled(angle)

    negated = Gates.layer(Gate.X, [literal >> 1 for literal in literals if literal & 1])
    return conjugate(controlled_rotation(wires, target, rotation, math.pi, borrowed), negated)
