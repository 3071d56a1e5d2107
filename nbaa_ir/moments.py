"""How products and sums vary over all assignments, found without expanding them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nbaa_ir.arrays import Floats, Ints
from nbaa_ir.products import Products
from nbaa_ir.sums import Sum, subset_sums

_EXACT_BITS = 16  # A threshold of no more bits than this is tabulated.
_SAMPLES = 2**12  # Of a longer threshold. They give the chance that it is 1 to within about 0.01.


class Moments(NamedTuple):
    """The mean of some parts, their linear Walsh terms, and the deviation of what is left of each."""

    mean: float
    variables: Ints
    coefficients: Floats
    remainders: Floats


def product_moments(products: Products) -> Iterator[Moments]:
    for literals, weights in products.literals.groups():
        length = literals.shape[1]
        chance = 2.0**-length
        linear = chance * weights[:, None] * (2 * (literals & 1) - 1)
        remainders = np.abs(weights) * math.sqrt(chance * (1 - (length + 1) * chance))
        yield Moments(chance * float(weights.sum()), literals.ravel() >> 1, linear.ravel(), remainders)


def sum_moments(part: Sum) -> Moments:
    """Exact for a square. A threshold's linear terms are its best fit by a multiple of the sum."""
    # In spins, s is its centre less each half coefficient times its spin.
    centre, halves = sum(part.reach) / 2, np.array(part.coefficients, np.float64) / 2
    spread = norm(halves)
    shares = halves / spread
    if part.shape == "square":
        scale = part.weight * spread
        mean, slope = part.weight * centre * centre + scale * spread, 2 * scale * centre
        remainder = abs(scale) * spread * math.sqrt(2 * max(0.0, 1 - float((shares**4).sum())))
    else:
        totals = part.all_totals() if len(halves) <= _EXACT_BITS else _sampled_totals(part)
        holds = part.shaped(totals) != 0
        chance = float(holds.mean())
        fit = float((holds * (totals.astype(np.float64) - centre) / spread).mean())
        mean, slope = part.weight * chance, part.weight * fit
        remainder = abs(part.weight) * math.sqrt(max(0.0, chance * (1 - chance) - fit * fit))
    return Moments(mean, np.array(part.variables, np.int32), -slope * shares, np.array([remainder]))


def norm(values: Floats) -> float:
    """The Euclidean norm, even where the squares would overflow or vanish."""
    largest = float(np.abs(values).max(initial=0.0))
    return largest and largest * math.sqrt(np.square(values / largest).sum())


def _sampled_totals(part: Sum) -> Ints:
    """Totals at seeded random assignments, drawn eight bits at a time."""
    rng = np.random.default_rng(0)
    totals: Ints = np.full(_SAMPLES, part.offset, part.integer_type)
    for start in range(0, len(part.variables), 8):
        totals += rng.choice(subset_sums(part.coefficients[start : start + 8], part.integer_type), _SAMPLES)
    return totals
