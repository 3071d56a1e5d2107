"""A constraint on bits, and a function that is zero where it holds and at least 1 where it does not."""

import math
from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from nbaa.problems.expressions import collect
from nbaa.problems.integers import bit_weights, multiply
from nbaa_ir import NbaaError
from nbaa_ir.limits import check_terms
from nbaa_ir.products import Terms

_TABLE_BITS = 16  # The most bits of a constraint that is ever tabulated.
_TABLE_RATIO = 3  # A table saves qubits and has a smaller range, so it may have this many times the terms.
_COARSE = 2**16  # Past this many steps, a square drowns the objective.


class Condition(NamedTuple):
    """`lower <= terms <= upper`, with no constant. A limit that cannot be passed is infinite.

    If `whole`, the coefficients are integers with no common factor, and so are the finite limits.
    """

    terms: Terms
    lower: float
    upper: float
    whole: bool

    @property
    def always(self) -> bool:
        return math.isinf(self.lower) and math.isinf(self.upper)

    @property
    def allowed(self) -> tuple[float, float]:
        """The limits, within what the terms can reach. They cross if the condition never holds."""
        low, high = reach(self.terms)
        return max(low, self.lower), min(high, self.upper)


class Violation(NamedTuple):
    """A function of a condition's bits and of `slack` more, which never exceeds `peak`.

    If `gradual`, each step of the condition's terms towards their limits lowers it by at least 1.
    """

    terms: Terms
    slack: int
    peak: float
    gradual: bool


def reach(terms: Terms) -> tuple[float, float]:
    """Bounds on a sum of products with no constant."""
    return sum(v for v in terms.values() if v < 0), sum(v for v in terms.values() if v > 0)


def common_step(values: Collection[float]) -> float:
    """The largest number of which all values are multiples, rounding aside. Zero if there is none."""
    if all(float(value).is_integer() for value in values):
        return math.gcd(*map(int, values))
    smallest, parts = min(map(abs, values)), 1
    for ratio in {abs(value) / smallest for value in values}:
        near = Fraction(min(ratio, 2**40)).limit_denominator(10**7)
        parts = math.lcm(parts, near.denominator)
        if parts > 10**7 or not math.isclose(near, ratio, rel_tol=2e-15):
            return 0.0
    return smallest / parts


def normalize(terms: Terms, lower: float, upper: float) -> Condition:
    """Move the constant into the limits, and scale to the smallest integers."""
    if any(len(key) == 1 and key[0] & 1 and (key[0] - 1,) in terms for key in terms):
        terms = _without_negations(terms)
    terms = dict(terms)
    constant = terms.pop((), 0.0)
    step = common_step(terms.values())
    unit = step or max(map(abs, terms.values()), default=1.0)
    terms = {key: float(round(value / unit)) if step else value / unit for key, value in terms.items()}
    low, high = reach(terms)
    slop = min(1e-12 * (high - low + abs(constant / unit)), 0.01)  # So that 0.1 + 0.2 <= 0.3.
    lower, upper = (lower - constant) / unit - slop, (upper - constant) / unit + slop
    if step:
        lower, upper = float(np.ceil(lower)), float(np.floor(upper))
    return Condition(
        terms, lower if lower > low else -math.inf, upper if upper < high else math.inf, bool(step)
    )


def violation(condition: Condition, first_slack: int, max_terms: int, what: str) -> Violation | None:
    """The cheapest exact form, with slack bits numbered from `first_slack`. None if it never holds."""
    terms, (low, high), (lower, upper) = condition.terms, reach(condition.terms), condition.allowed
    if lower > upper:
        return None
    if condition.whole and upper == low:
        return Violation(collect([*terms.items(), ((), -low)]), 0, high - low, True)
    if condition.whole and lower == high:
        return Violation(collect([*((key, -v) for key, v in terms.items()), ((), high)]), 0, high - low, True)
    bits = sorted({literal >> 1 for key in terms for literal in key})
    slack = bit_weights(int(upper - lower))[1:]
    fine = not condition.whole or high - low > _COARSE
    if len(bits) <= _TABLE_BITS and (fine or (slack and _table_is_small(terms, len(bits), len(slack)))):
        return _table(condition, bits)
    if not condition.whole:
        raise NbaaError(
            f"{what} has {len(bits)} bits, too many to tabulate, and its coefficients have no common step. "
            "Round the coefficients to a few digits, as numpy.round(weights, 3) does."
        )
    check_terms(math.comb(len(terms) + len(slack) + 1, 2), max_terms, what)
    steps = [((2 * bit,), -weight) for bit, weight in enumerate(slack, first_slack)]
    excess = collect([*terms.items(), *steps, ((), -lower)])
    far = max(high - lower, upper - low)
    if lower == upper:
        return Violation(multiply(excess, excess), 0, far * far, True)
    # d(d - 1)/2 vanishes at both 0 and 1, which does the work of the slack's lowest bit.
    half_less_one = collect([*((key, value / 2) for key, value in excess.items()), ((), -0.5)])
    return Violation(multiply(excess, half_less_one), len(slack), far * (far - 1) / 2, True)


def _table_is_small(terms: Terms, bits: int, slack: int) -> bool:
    square = math.comb(sum(2 ** len(key) - 1 for key in terms) + slack + 1, 2)  # About its Walsh terms.
    return 1 << bits <= _TABLE_RATIO * square


def _table(condition: Condition, bits: list[int]) -> Violation | None:
    """1 for each assignment that breaks the condition."""
    ones = np.arange(2 ** len(bits))[:, None] >> np.arange(len(bits)) & 1
    literals = 2 * np.array(bits) + 1 - ones
    column = {bit: k for k, bit in enumerate(bits)}
    totals = np.zeros(len(ones))
    for key, value in condition.terms.items():
        totals += value * (literals[:, [column[literal >> 1] for literal in key]] == key).all(axis=1)
    broken = (totals < condition.lower) | (totals > condition.upper)
    if broken.all():
        return None
    return Violation(dict.fromkeys(map(tuple, literals[broken].tolist()), 1.0), 0, float(broken.any()), False)


def _without_negations(terms: Terms) -> Terms:
    """Write each lone `1 - x` out, so that no variable is in two linear terms."""
    lone = {key: value for key, value in terms.items() if len(key) == 1 and key[0] & 1}
    kept = [(key, value) for key, value in terms.items() if key not in lone]
    return collect(
        [*kept, *(((key[0] - 1,), -value) for key, value in lone.items()), ((), sum(lone.values()))]
    )
