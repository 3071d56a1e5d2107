"""Sort real coefficients into classes, each of which is a set of integers times one unit."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

_LARGEST_DENOMINATOR, _LARGEST_RATIO = 2**12, 2**24
_SAME = 1e-14  # A relative difference that is only the rounding of floats.
_MANTISSA_BITS = 46


class WeightClass(NamedTuple):
    """`multiples[size] * unit` is `size`, for each absolute value in the class."""

    unit: float
    multiples: Mapping[float, int]


def by_powers_of_two(sizes: Iterable[float]) -> list[WeightClass]:
    """Classes in which every multiple is a power of two, and so takes one place in an adder."""
    families: dict[int, list[float]] = defaultdict(list)
    for size in sorted(set(sizes)):
        mantissa, _ = math.frexp(size * math.e)  # Without e, sizes just below and above 1 would be parted.
        families[round(mantissa * 2**_MANTISSA_BITS)].append(size)
    return [
        WeightClass(family[0], {size: round(size / family[0]) for size in family})
        for family in families.values()
    ]


def by_common_unit(counts: Counter[float]) -> WeightClass:
    """The commonest size, and those that are simple fractions of it, as multiples of their greatest unit."""
    (reference, _), *_ = by_count = counts.most_common()
    ratios, denominator = {}, 1
    for size, _ in by_count:
        if not 1 / _LARGEST_DENOMINATOR <= size / reference <= _LARGEST_RATIO:
            continue
        ratio = Fraction(size / reference).limit_denominator(_LARGEST_DENOMINATOR)
        finer = math.lcm(denominator, ratio.denominator)
        if finer <= _LARGEST_DENOMINATOR and abs(float(ratio) * reference - size) <= _SAME * size:
            ratios[size], denominator = ratio, finer
    multiples = {size: int(ratio * denominator) for size, ratio in ratios.items()}
    return WeightClass(reference / denominator, multiples)
