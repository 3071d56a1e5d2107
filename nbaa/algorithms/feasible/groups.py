"""Groups of bits whose feasible assignments a short circuit can prepare.

A group is made of literals: `2 * i` is x_i, and `2 * i + 1` is 1 - x_i. A *member* of a group is a row
with the truth of each of its literals. Groups share no variable, so their members combine freely.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np
from numpy.typing import NDArray

BitRows = NDArray[np.bool_]


@dataclass(frozen=True)
class Cardinality:
    """From `lower` to `upper` of the literals are true: a one-hot or at-most-one group, or k of n."""

    literals: tuple[int, ...]
    lower: int
    upper: int

    @property
    def counts(self) -> dict[int, int]:
        """For each number of true literals, how many members have it."""
        return {k: math.comb(len(self.literals), k) for k in range(self.lower, self.upper + 1)}

    @property
    def size(self) -> int:
        return sum(self.counts.values())

    def cardinalities(self) -> Iterator["Cardinality"]:
        yield self

    def members(self) -> BitRows:
        rows = np.zeros((self.size, len(self.literals)), np.bool_)
        subsets = (chosen for k in self.counts for chosen in combinations(range(len(self.literals)), k))
        for row, chosen in zip(rows, subsets, strict=True):
            row[list(chosen)] = True
        return rows

    def draw(self, count: int, rng: np.random.Generator) -> BitRows:
        size = self.size
        trues = rng.choice(list(self.counts), (count, 1), p=[ways / size for ways in self.counts.values()])
        return np.asarray(_shuffles(count, len(self.literals), rng) < trues)


@dataclass(frozen=True)
class Assignment:
    """A matrix of literals with one true in each column, and at most one in each row.

    So every column chooses its own row. A square one is a permutation.
    """

    rows: tuple[tuple[int, ...], ...]

    @property
    def literals(self) -> tuple[int, ...]:
        return tuple(literal for row in self.rows for literal in row)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])

    @property
    def size(self) -> int:
        return math.perm(*self.shape)

    def cardinalities(self) -> Iterator[Cardinality]:
        height, width = self.shape
        yield from (Cardinality(row, int(height == width), 1) for row in self.rows)
        yield from (Cardinality(column, 1, 1) for column in zip(*self.rows, strict=True))

    def members(self) -> BitRows:
        height, width = self.shape
        return self._matrices(np.array(list(permutations(range(height), width))))

    def draw(self, count: int, rng: np.random.Generator) -> BitRows:
        height, width = self.shape
        return self._matrices(_shuffles(count, height, rng)[:, :width])

    def _matrices(self, chosen_rows: NDArray[np.intp]) -> BitRows:
        hits = chosen_rows[:, None, :] == np.arange(len(self.rows))[:, None]
        return np.asarray(hits.reshape(len(chosen_rows), -1))


Group = Cardinality | Assignment


def variables_of(group: Group) -> list[int]:
    return [literal >> 1 for literal in group.literals]


def free_variables(groups: Sequence[Group], num_variables: int) -> list[int]:
    return sorted(set(range(num_variables)).difference(*map(variables_of, groups)))


def with_free_variables(groups: Sequence[Group], num_variables: int) -> list[Group]:
    """The groups, and then one for each other variable, which allows both of its values."""
    return [*groups, *(Cardinality((2 * i,), 0, 1) for i in free_variables(groups, num_variables))]


def count_assignments(groups: Sequence[Group], num_variables: int) -> int:
    return math.prod(group.size for group in groups) << len(free_variables(groups, num_variables))


def all_assignments(groups: Sequence[Group], num_variables: int) -> BitRows:
    """Every assignment that the groups allow, one to a row. The first group changes fastest."""
    total, stride = count_assignments(groups, num_variables), 1
    bits = np.empty((total, num_variables), np.bool_, order="F")
    for group in with_free_variables(groups, num_variables):
        _write(bits, group, group.members()[np.arange(total) // stride % group.size])
        stride *= group.size
    return bits


def draw_assignments(
    groups: Sequence[Group], num_variables: int, count: int, rng: np.random.Generator
) -> BitRows:
    """Assignments drawn uniformly from those that the groups allow."""
    bits = rng.random((count, num_variables), np.float32) < 0.5
    for group in groups:
        _write(bits, group, group.draw(count, rng))
    return bits


def _write(bits: BitRows, group: Group, members: BitRows) -> None:
    bits[:, variables_of(group)] = members ^ np.array([literal & 1 for literal in group.literals], np.bool_)


def _shuffles(count: int, size: int, rng: np.random.Generator) -> NDArray[np.intp]:
    return rng.permuted(np.tile(np.arange(size), (count, 1)), axis=1)
