"""A model's variables and constraints, as data."""

import math
from collections.abc import Hashable, Iterable
from typing import NamedTuple, TypeVar

from nbaa.problems.exact import Number, Polynomial

Coefficient = TypeVar("Coefficient", int, float, Number)


class Variable(NamedTuple):
    """An integer between two bounds, or a real number if `continuous`. An infinite bound is to be derived.

    A spin lies between -1 and 1 and is never 0. `spin` is then its value where its bit is 1.
    """

    label: Hashable
    lower: Number = 0
    upper: Number = 1
    spin: int = 0
    continuous: bool = False

    @property
    def is_binary(self) -> bool:
        return self.lower == 0 and self.upper == 1 and not self.continuous


class Constraint(NamedTuple):
    """`lower <= terms <= upper`. A penalty of None is still to be derived.

    With `when`, it binds only where that literal is true. With a `cost` it is soft: it may be broken, and
    the objective then pays that much.
    """

    name: str
    terms: Polynomial
    lower: Number = -math.inf
    upper: Number = math.inf
    penalty: float | None = None
    when: int | None = None
    cost: float | None = None

    @property
    def always_binds(self) -> bool:
        return self.when is None and self.cost is None


def limits_of(operator: str, value: Number) -> tuple[Number, Number]:
    """The lower and upper limit that `<= value`, `>= value` or `== value` sets."""
    return -math.inf if operator == "<=" else value, math.inf if operator == ">=" else value


def collect(items: Iterable[tuple[tuple[int, ...], Coefficient]]) -> dict[tuple[int, ...], Coefficient]:
    """Add up like terms, and drop those that cancel."""
    terms: dict[tuple[int, ...], Coefficient] = {}
    for key, value in items:
        terms[key] = terms[key] + value if key in terms else value
    return terms if all(terms.values()) else {key: value for key, value in terms.items() if value}
