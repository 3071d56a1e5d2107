"""Opt-in approximation: drop the smallest terms within a budget of phase error."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from nbaa_ir import Block, NbaaError, Parameter, Phase, PhasePolynomial, Program, Repeat


def drop_small_terms(program: Program, tolerance: float) -> tuple[Program, float]:
    """The program without its smallest terms, and a bound on the error, which is at most `tolerance`.

    A dropped term shifts a phase by at most its size each time that it is run. The bound is the sum of those
    shifts over the whole program, in radians, so it also bounds the distance between the two unitaries.
    """
    exposure = _exposure(program) if tolerance else {}
    if not exposure:
        return program, 0.0
    errors = np.concatenate([weight * np.abs(p.coefficients) for p, weight in exposure.items()])
    order = np.argsort(errors, kind="stable")
    bounds = np.append(0.0, np.cumsum(errors[order]))
    dropped = int(np.searchsorted(bounds, tolerance, side="right")) - 1
    kept = np.ones(len(errors), np.bool_)
    kept[order[:dropped]] = False
    masks = np.split(kept, np.cumsum([len(p) for p in exposure])[:-1])
    smaller = {p: p.select(mask) for p, mask in zip(exposure, masks, strict=True)}

    def rewrite(block: Block) -> Block:
        if not isinstance(block, Phase):
            return block
        return Phase(replace(block.function, terms=smaller[block.function.terms]), block.scale)

    return program.map_blocks(rewrite), float(bounds[dropped])


def _exposure(program: Program) -> dict[PhasePolynomial, float]:
    """For each polynomial, the sum of the absolute scales with which it is run."""
    exposure: dict[PhasePolynomial, float] = defaultdict(float)
    for outer in program.blocks:
        blocks, count = (outer.blocks, outer.count) if isinstance(outer, Repeat) else ((outer,), 1)
        for block in blocks:
            if isinstance(block, Phase):
                if isinstance(block.scale, Parameter):
                    raise NbaaError(
                        f"tolerance cannot bound the error while {block.scale.name} is symbolic. "
                        "Give numeric angles, or leave tolerance at 0."
                    )
                exposure[block.function.terms] += count * abs(block.scale)
    return exposure
