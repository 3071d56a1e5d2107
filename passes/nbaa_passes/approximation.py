"""Opt-in approximation: drop the smallest terms within a budget of phase error."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from nbaa_ir import Block, NbaaError, Parameter, Phase, PhaseFunction, Program
from nbaa_ir.arrays import Bools, Floats
from nbaa_ir.program import counted_leaves
from nbaa_passes.cost import CostModel
from nbaa_passes.options import Options
from nbaa_passes.structure.parts import select_parts


def drop_small_terms(program: Program, cost: CostModel, options: Options) -> tuple[Program, float]:
    """The program without its smallest terms, and a bound on the error, which is within the tolerance.

    A dropped term shifts a phase by at most its size each time that it is run. The bound is the sum of those
    shifts over the whole program, in radians, so it also bounds the distance between the two unitaries.
    A product or a sum that was not expanded counts as one term.
    """
    exposure = _exposure(program) if options.tolerance else {}
    if not exposure:
        return program, 0.0
    shifts = [weight * _sizes(function) for function, weight in exposure.items()]
    errors = np.concatenate(shifts)
    order = np.argsort(errors, kind="stable")
    bounds = np.append(0.0, np.cumsum(errors[order]))
    dropped = int(np.searchsorted(bounds, options.tolerance, side="right")) - 1
    kept = np.ones(len(errors), np.bool_)
    kept[order[:dropped]] = False
    masks = np.split(kept, np.cumsum([len(shift) for shift in shifts])[:-1])
    smaller = {function: _select(function, mask) for function, mask in zip(exposure, masks, strict=True)}

    def rewrite(block: Block) -> Block:
        return Phase(smaller[block.function], block.scale) if isinstance(block, Phase) else block

    return program.map_blocks(rewrite), float(bounds[dropped])


def _exposure(program: Program) -> dict[PhaseFunction, float]:
    """For each function, the sum of the absolute scales with which it is run."""
    exposure: dict[PhaseFunction, float] = defaultdict(float)
    for block, count in counted_leaves(program.blocks):
        if isinstance(block, Phase):
            if isinstance(block.scale, Parameter):
                raise NbaaError(
                    f"tolerance cannot bound the error while {block.scale.name} is symbolic. "
                    "Give numeric angles, or leave tolerance at 0."
                )
            exposure[block.function] += count * abs(block.scale)
    return exposure


def _sizes(function: PhaseFunction) -> Floats:
    """The greatest absolute value of each term, then of each product, and then of each sum."""
    parts = np.append(
        function.products.literals.coefficients, [max(part.bounds, key=abs) for part in function.sums]
    )
    return np.abs(np.append(function.terms.coefficients, max(function.multiplier.bounds, key=abs) * parts))


def _select(function: PhaseFunction, kept: Bools) -> PhaseFunction:
    terms, parts = np.split(kept, [len(function.terms)])
    return replace(select_parts(function, parts), terms=function.terms.select(terms))
