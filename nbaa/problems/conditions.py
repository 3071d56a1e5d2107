"""Conditions on bits, in exact integers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbaa.problems.exact import IntegerTerms
from nbaa.problems.expressions import Coefficient, collect
from nbaa_ir.arrays import Bools, Ints, offsets_of
from nbaa_ir.sums import exact_type

_BATCH = 2**22  # Literals read at a time, to bound the scratch memory.


class Linear(NamedTuple):
    """`lower <= sum of coefficients[i] * x[variables[i]] <= upper`. The variables ascend."""

    variables: tuple[int, ...]
    coefficients: tuple[int, ...]
    lower: int
    upper: int


@dataclass(frozen=True)
class Condition:
    """`lower <= terms <= upper`, with no constant and no common factor.

    The terms never leave `low` to `high`, and nor do the limits. These cross if the condition never holds.
    """

    terms: IntegerTerms
    lower: int
    upper: int
    low: int
    high: int

    @classmethod
    def of(cls, terms: IntegerTerms, lower: float, upper: float) -> "Condition":
        """From terms that may have a constant, and limits that are integers or infinite."""
        if any(len(key) == 1 and key[0] & 1 and (key[0] - 1,) in terms for key in terms):
            terms = without_negations(terms)
        constant = terms.get((), 0)
        step = math.gcd(*(value for key, value in terms.items() if key)) or 1
        terms = {key: value // step for key, value in terms.items() if key}
        low = sum(value for value in terms.values() if value < 0)
        high = sum(terms.values()) - low
        least = int(min(max(lower, constant + step * low), constant + step * (high + 1))) - constant
        most = int(max(min(upper, constant + step * high), constant + step * (low - 1))) - constant
        return cls(terms, -(-least // step), most // step, low, high)

    @property
    def limits(self) -> list[tuple[int, int]]:
        """Each limit that can be passed, as a pair with `sign * terms <= limit`."""
        sides = (1, self.upper, self.high), (-1, -self.lower, -self.low)
        return [(sign, limit) for sign, limit, end in sides if limit < end]

    @property
    def bits(self) -> list[int]:
        return sorted({literal >> 1 for key in self.terms for literal in key})

    @cached_property
    def linear(self) -> Linear | None:
        """The condition on a weighted sum of bits, or None if it has a product."""
        if any(len(key) > 1 for key in self.terms):
            return None
        terms = without_negations(self.terms)
        constant, keys = terms.pop((), 0), sorted(terms)
        variables, coefficients = tuple(key[0] >> 1 for key in keys), tuple(terms[key] for key in keys)
        return Linear(variables, coefficients, self.lower - constant, self.upper - constant)

    def excess(self, total: int) -> int:
        """How far a value of the terms lies outside the limits."""
        return max(self.lower - total, total - self.upper, 0)

    @cached_property
    def table(self) -> Bools:
        """Whether each assignment of `bits` breaks it. The first bit has weight 1 in the index."""
        axis = {bit: -1 - k for k, bit in enumerate(self.bits)}
        totals: NDArray[Any] = np.zeros((2,) * len(axis), exact_type(self.high - self.low))
        for key, value in self.terms.items():
            where: list[Any] = [slice(None)] * len(axis)
            for literal in key:
                where[axis[literal >> 1]] = ~literal & 1
            totals[tuple(where)] += value
        return np.ravel((totals < self.lower) | (totals > self.upper))


@dataclass(frozen=True)
class Checks:
    """Many conditions in flat arrays, to be tested together.

    Term j has `literals[offsets[j]:offsets[j + 1]]`, and condition k the terms `starts[k]:starts[k + 1]`.
    """

    literals: Ints
    offsets: Ints
    coefficients: NDArray[Any]
    starts: Ints
    limits: NDArray[Any]

    @classmethod
    def of(cls, conditions: Sequence[Condition]) -> "Checks":
        keys = [key for condition in conditions for key in condition.terms]
        kind = exact_type(sum(condition.high - condition.low + 1 for condition in conditions))
        return cls(
            np.fromiter(chain.from_iterable(keys), np.int32),
            offsets_of(list(map(len, keys))),
            np.array([value for condition in conditions for value in condition.terms.values()], kind),
            offsets_of([len(condition.terms) for condition in conditions]),
            np.array([(condition.lower, condition.upper) for condition in conditions], kind).reshape(-1, 2),
        )

    def broken(self, bits: ArrayLike) -> Bools:
        """For each row of a 0/1 matrix, whose column i is bit i, whether it breaks each condition."""
        rows = np.atleast_2d(np.asarray(bits, np.bool_))
        batches = np.array_split(rows, 1 + len(rows) * len(self.literals) // _BATCH)
        return np.concatenate([self._broken(batch) for batch in batches])

    def _broken(self, rows: Bools) -> Bools:
        holds = rows[:, self.literals >> 1] != self.literals & 1
        true = np.logical_and.reduceat(holds, self.offsets[:-1], axis=1)
        running = np.zeros((len(rows), len(self.coefficients) + 1), self.coefficients.dtype)
        np.cumsum(np.where(true, self.coefficients, 0), axis=1, out=running[:, 1:])
        totals = np.diff(running[:, self.starts])
        return np.asarray((totals < self.limits[:, 0]) | (totals > self.limits[:, 1]))


def without_negations(terms: Mapping[tuple[int, ...], Coefficient]) -> dict[tuple[int, ...], Coefficient]:
    """Write each lone `1 - x` out, so that no variable is in two linear terms."""
    items: list[tuple[tuple[int, ...], Coefficient]] = []
    for key, value in terms.items():
        items += [((key[0] - 1,), -value), ((), value)] if len(key) == 1 and key[0] & 1 else [(key, value)]
    return collect(items)
