"""The exact meaning of a constraint's numbers.

Integers and fractions mean themselves. So does a float of up to 15 digits, as the decimal that it prints as:
0.1 + 0.2 <= 0.3 holds. A float with more digits, such as 1 / 3, has been rounded. It stays a float, as does
whatever is computed from it, and a constraint that has one is allowed that much rounding.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache

Number = float | Fraction
Polynomial = Mapping[tuple[int, ...], Number]
"""`{ascending literals: coefficient}`, with the constant under `()`."""
IntegerTerms = dict[tuple[int, ...], int]

_ROUNDING = Fraction(1, 2**50)  # The relative error that each term of a rounded sum is allowed.
MOST_PARTS = 10**7  # The most steps sought in the smallest of several rounded numbers.
_MOST_STEPS = 2**40  # With more steps in all, rounding would blur one step into the next.


def exact(value: Number) -> Number:
    """An int or a Fraction, unless the value is a float that is infinite or has been rounded."""
    if not isinstance(value, float):
        return value
    return int(value) if value.is_integer() and abs(value) <= 2**53 else _decimal(value)


def to_integers(terms: Polynomial, lower: Number, upper: Number) -> tuple[IntegerTerms, float, float]:
    """`lower <= terms <= upper` with integer coefficients, no constant, and integer or infinite limits."""
    values = {key: exact(value) for key, value in terms.items() if value}
    constant = values.pop((), 0)
    rounded = any(isinstance(value, float) for value in values.values())
    counts, step = in_steps(list(values.values()))
    integers = dict(zip(values, counts, strict=True))

    def counted(limit: Number, outwards: int) -> float:
        if limit in (-math.inf, math.inf):
            return float(limit)
        if step == 1 and isinstance(limit, int) and isinstance(constant, int) and not rounded:
            return limit - constant  # The common case, which needs no fractions.
        steps = (Fraction(limit) - Fraction(constant)) / step
        if rounded or isinstance(limit, float) or isinstance(constant, float):
            smallest = min(map(abs, integers.values()), default=1)
            size = (abs(Fraction(limit)) + abs(Fraction(constant))) / step + smallest
            steps += outwards * min((len(integers) + 4) * _ROUNDING * size, Fraction(smallest, 100))
        return math.floor(steps) if outwards > 0 else math.ceil(steps)

    return integers, counted(exact(lower), -1), counted(exact(upper), 1)


def in_steps(values: Sequence[Number]) -> tuple[list[int], Fraction | int]:
    """Numbers that `exact` gave, as whole multiples of one step."""
    if any(isinstance(value, float) for value in values):
        step = Fraction(common_step([float(value) for value in values if value]))
        if sum(map(math.fabs, values)) < _MOST_STEPS * step:
            return [round(value / step) for value in values], step
    ratios = [value.as_integer_ratio() for value in values]
    scale = math.lcm(*(below for _, below in ratios))
    counts = [above * (scale // below) for above, below in ratios]
    common = math.gcd(*counts) or 1
    return [count // common for count in counts], Fraction(common, scale) if scale > 1 else common


def common_step(values: Collection[float]) -> float:
    """The largest number of which all values are multiples, rounding aside. Zero if there is none."""
    if all(float(value).is_integer() and abs(value) <= 2**53 for value in values):
        return math.gcd(*map(int, values))
    smallest, parts = min(map(abs, values)), 1
    for ratio in {abs(value) / smallest for value in values}:
        near = Fraction(min(ratio, _MOST_STEPS)).limit_denominator(MOST_PARTS)
        parts = math.lcm(parts, near.denominator)
        if parts > MOST_PARTS or not math.isclose(near, ratio, rel_tol=2e-15):
            return 0.0
    return smallest / parts


@lru_cache(maxsize=2**12)
def _decimal(value: float) -> Number:
    text = f"{value:.15g}"
    if not math.isfinite(value) or float(text) != value:
        return float(value)
    number = Fraction(text)
    return number.numerator if number.denominator == 1 else number
