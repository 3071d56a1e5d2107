"""Functions of one weighted sum of bits, such as the penalty of a budget or of a one-hot row."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbaa_ir.arrays import Floats
from nbaa_ir.products import Group, table_groups

Shape = Literal["square", "negative", "nonzero"]


@dataclass(frozen=True)
class Sum:
    """`weight * shape(s)`, where `s = offset + sum of coefficients[i] * x[variables[i]]`.

    The shape is `s^2`, or else 1 where s is negative or where it is not zero, and 0 elsewhere.
    The variables ascend. The coefficients, none of them 0, and the offset are integers of any size.
    """

    shape: Shape
    weight: float
    variables: tuple[int, ...]
    coefficients: tuple[int, ...]
    offset: int = 0

    @property
    def reach(self) -> tuple[int, int]:
        """The least and the greatest s."""
        negative = sum(coefficient for coefficient in self.coefficients if coefficient < 0)
        return self.offset + negative, self.offset + sum(self.coefficients) - negative

    @property
    def most_terms(self) -> int:
        """A bound on the Walsh terms of the expansion."""
        size = len(self.variables)
        return math.comb(size + 1, 2) if self.shape == "square" else (1 << size) - 1

    @property
    def bounds(self) -> tuple[float, float]:
        """Two numbers that the value stays between."""
        low, high = self.reach
        ends = self.shaped(np.array([low, high, min(max(low, 0), high)], object))
        return float(ends.min()), float(ends.max())

    @property
    def integer_type(self) -> type:
        return exact_type(abs(self.offset) + sum(map(abs, self.coefficients)))

    def totals(self, bits: ArrayLike) -> NDArray[Any]:
        """The exact s at each row of a 0/1 matrix, whose column i is variable i."""
        exact = self.integer_type
        columns = np.atleast_2d(np.asarray(bits))[:, list(self.variables)].astype(np.int64)
        return np.asarray(
            columns.astype(exact, copy=False) @ np.array(self.coefficients, exact) + self.offset
        )

    def all_totals(self) -> NDArray[Any]:
        """The exact s at each assignment of its own variables. The first has weight 1 in the index."""
        return np.asarray(subset_sums(self.coefficients, self.integer_type) + self.offset)

    def shaped(self, totals: NDArray[Any]) -> Floats:
        """The value at each of these values of s."""
        if self.shape == "square":
            sizes = totals.astype(np.float64)
            return self.weight * sizes * sizes
        holds = totals < 0 if self.shape == "negative" else totals != 0
        return self.weight * holds.astype(np.float64)

    def evaluate(self, bits: ArrayLike) -> Floats:
        return self.shaped(self.totals(bits))

    def groups(self) -> Iterator[Group]:
        """The Walsh terms, by degree. Check `most_terms` first."""
        variables = np.array(self.variables, np.int32)
        if self.shape != "square":
            yield from table_groups(variables[None], self.shaped(self.all_totals())[None])
            return
        # A bit is (1 - spin) / 2, so s is its mean less half of each coefficient times its spin.
        mean, halves = sum(self.reach) / 2, np.array(self.coefficients, np.float64) / 2
        first, second = np.triu_indices(len(variables), 1)
        pairs = np.column_stack((variables[first], variables[second]))
        yield np.empty((1, 0), np.int32), np.array([self.weight * (mean * mean + halves @ halves)])
        yield variables[:, None], -2 * self.weight * mean * halves
        yield pairs, 2 * self.weight * halves[first] * halves[second]


def exact_type(largest: int) -> type:
    """The type of an array that holds integers up to this size, and their differences."""
    return np.int64 if largest < 2**62 else object


def subset_sums(values: Iterable[int], kind: type) -> NDArray[Any]:
    """The sum of each subset, where the first value has weight 1 in the index."""
    sums: NDArray[Any] = np.zeros(1, kind)
    for value in values:
        sums = np.concatenate((sums, sums + value))
    return sums
