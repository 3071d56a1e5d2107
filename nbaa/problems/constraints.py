"""A constraint on bits, and its violation: a function that is 0 where it holds and at least 1 elsewhere."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from nbaa.problems.conditions import Condition, Linear
from nbaa.problems.expressions import collect
from nbaa.problems.integers import bit_weights, multiply
from nbaa_ir import NbaaError, PhaseFunction
from nbaa_ir.function import add_functions
from nbaa_ir.products import Products, Terms
from nbaa_ir.sums import Sum

TABLE_BITS = 16  # The most bits of a constraint that is ever tabulated.
_TABLE_RATIO = 3  # A table saves qubits and has a smaller range, so it may have this many times the terms.
_COARSE = 2**16  # Past this many steps, a square drowns the objective.
_FLOAT_STEPS = 2**53  # Past this many steps, a float cannot hold even the distance from a limit.


class Parts(NamedTuple):
    """A function of bits: products of literals, and sums."""

    terms: Terms
    sums: tuple[Sum, ...] = ()

    def function(self, num_variables: int, max_terms: int) -> tuple[PhaseFunction, tuple[float, float]]:
        """The function in the IR, and bounds on it, which are tighter than its Walsh terms would give."""
        products = Products.from_terms(self.terms, num_variables)
        low, high = map(sum, zip(products.bounds, *(part.bounds for part in self.sums), strict=True))
        return PhaseFunction.from_parts(products, self.sums, max_terms), (low, high)


@dataclass(frozen=True)
class BitConstraint:
    """A condition, and the penalty for breaking it: `weight` times a violation of one of three forms.

    - "distance": how far the terms are from the only value allowed, which is their least or their greatest.
    - "square": grows with the square of that distance, once the `slack` bits have made up what they can.
    - "threshold": 1, however badly the condition is broken.
    """

    name: str
    condition: Condition
    form: Literal["distance", "square", "threshold"]
    slack: range = range(0)
    weight: float = 1.0

    @property
    def linear(self) -> Linear | None:
        return self.condition.linear

    @property
    def gradual(self) -> bool:
        """Whether each step of the terms towards their limits lowers the violation by at least 1."""
        return self.form != "threshold"

    @property
    def peak(self) -> int:
        """The most that the violation can be."""
        condition = self.condition
        far = max(condition.high - condition.lower, condition.upper - condition.low)
        if self.form == "square":
            return far * far if condition.lower == condition.upper else far * (far - 1) // 2
        return far if self.gradual else 1

    def thresholded(self) -> "BitConstraint":
        """The same constraint with a violation of 1 wherever it is broken, and so with no slack."""
        return replace(self, form="threshold", slack=range(0))

    def violation(self) -> Parts:
        if self.form == "square":
            return _square(self.condition, self.slack)
        if self.form == "threshold":
            return _threshold(self.name, self.condition)
        ((sign, limit),) = self.condition.limits
        return Parts({(): -limit} | {key: sign * value for key, value in self.condition.terms.items()})


def constrain(name: str, condition: Condition) -> BitConstraint:
    """The cheapest exact form of a condition that can be broken. Its slack bits are numbered from 0."""
    lower, upper, steps = condition.lower, condition.upper, condition.high - condition.low
    if lower > upper or steps > _FLOAT_STEPS:
        return BitConstraint(name, condition, "threshold")
    if upper == condition.low or lower == condition.high:
        return BitConstraint(name, condition, "distance")
    slack, bits = len(bit_weights(upper - lower)[1:]), len(condition.bits)
    if bits <= TABLE_BITS and (steps > _COARSE or (slack and _table_is_small(condition, bits, slack))):
        return BitConstraint(name, condition, "threshold")
    return BitConstraint(name, condition, "square", range(slack))


def penalized(objective: PhaseFunction, constraints: Iterable[BitConstraint], sense: str) -> PhaseFunction:
    """The objective, made worse by each constraint's weighted violation."""
    penalties, _ = total_penalty(constraints, sense).function(objective.num_variables, objective.max_terms)
    return add_functions([objective, penalties])


def total_penalty(constraints: Iterable[BitConstraint], sense: str) -> Parts:
    sign = 1.0 if sense == "min" else -1.0
    return weighted_sum((sign * constraint.weight, constraint.violation()) for constraint in constraints)


def weighted_sum(summands: Iterable[tuple[float, Parts]]) -> Parts:
    items: list[tuple[tuple[int, ...], float]] = []
    sums: list[Sum] = []
    for weight, parts in summands:
        items += ((key, weight * value) for key, value in parts.terms.items())
        sums += (replace(part, weight=weight * part.weight) for part in parts.sums if weight)
    return Parts(collect(items), tuple(sums))


def _table_is_small(condition: Condition, bits: int, slack: int) -> bool:
    square_terms = math.comb(sum(2 ** len(key) - 1 for key in condition.terms) + slack + 1, 2)
    return 1 << bits <= _TABLE_RATIO * square_terms


def _square(condition: Condition, slack: range) -> Parts:
    """`d^2` for an equation and `d(d - 1)/2` for a range, where `d = terms - lower - slack`.

    The second vanishes at both 0 and 1, which does the work of the slack's lowest bit.
    """
    equation = condition.lower == condition.upper
    steps = [-weight for weight in bit_weights(condition.upper - condition.lower)[1:]]
    if condition.linear is None or len(condition.terms) + len(slack) < 3:
        slack_terms: Terms = {(2 * bit,): step for bit, step in zip(slack, steps, strict=True)}
        d: Terms = {**condition.terms, **slack_terms, (): -condition.lower}
        other = d if equation else {key: (value - (not key)) / 2 for key, value in d.items()}
        return Parts(multiply(d, other))
    variables, coefficients, lower, _ = condition.linear
    if equation:
        return Parts({}, (Sum("square", 1.0, variables, coefficients, -lower),))
    # d(d - 1)/2 = ((2d - 1)^2 - 1)/8
    doubled = tuple(2 * coefficient for coefficient in (*coefficients, *steps))
    return Parts({(): -1 / 8}, (Sum("square", 1 / 8, (*variables, *slack), doubled, -2 * lower - 1),))


def _threshold(name: str, condition: Condition) -> Parts:
    if condition.lower > condition.upper:
        return Parts({(): 1.0})
    if (
        condition.linear is None and len(condition.terms) == 1
    ):  # One product, so its value is 0 or else 1 or -1.
        return BitConstraint(name, condition, "distance").violation()
    if condition.linear is None:
        bits = np.array(condition.bits)
        if len(bits) > TABLE_BITS:
            raise NbaaError(
                f"The constraint {name} has products and must be tabulated, but it has {len(bits)} bits and "
                f"the limit is {TABLE_BITS}. Give each product a variable of its own, so that it is linear."
            )
        ones = np.flatnonzero(condition.table)[:, None] >> np.arange(len(bits)) & 1
        return Parts(dict.fromkeys(map(tuple, (2 * bits + 1 - ones).tolist()), 1.0))
    variables, coefficients, lower, upper = condition.linear
    if len(condition.limits) == 2 and lower == upper:
        return Parts({}, (Sum("nonzero", 1.0, variables, coefficients, -lower),))
    sides = (_beyond(condition.linear, sign) for sign, _ in condition.limits)
    return weighted_sum((1.0, side) for side in sides)


def _beyond(linear: Linear, sign: int) -> Parts:
    """1 above the upper limit, or with a sign of -1 below the lower one."""
    limit = linear.upper if sign > 0 else linear.lower
    room = Sum("negative", 1.0, linear.variables, tuple(-sign * c for c in linear.coefficients), sign * limit)
    if room.reach[0] + min(map(abs, room.coefficients)) < 0:
        return Parts({}, (room,))
    # Only the worst assignment passes the limit, as with a clause.
    worst = (2 * bit + (c > 0) for bit, c in zip(room.variables, room.coefficients, strict=True))
    return Parts({tuple(worst): 1.0})
