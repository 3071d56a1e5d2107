"""Groups of bits whose feasible assignments a short circuit can prepare.

A group is made of literals: `2 * i` is x_i, and `2 * i + 1` is 1 - x_i. A *member* of a group is a row
with the truth of each of its literals. Groups share no variable, so their members combine freely.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations, permutations

import numpy as np
from numpy.typing import NDArray

from nbaa_ir.arrays import Bools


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

    @cached_property
    def size(self) -> int:
        return sum(self.counts.values())

    @property
    def preparation_cost(self) -> int:
        """A bound on the two-qubit gates of its state."""
        return 5 * self.upper * len(self.literals)

    @property
    def share(self) -> float:
        """The share of the members in which any one literal is true."""
        return sum(k * ways for k, ways in self.counts.items()) / (self.size * len(self.literals))

    def negated(self) -> "Cardinality":
        """The same condition on the opposite literals."""
        n = len(self.literals)
        return Cardinality(tuple(literal ^ 1 for literal in self.literals), n - self.upper, n - self.lower)

    def implies(self, other: "Cardinality") -> bool:
        """Whether every member meets a count of some of the same literals, or of their negations."""
        own = set(self.literals)
        part = other if other.literals[0] in own else other.negated()
        size = len(part.literals)
        fewest, most = max(self.lower - (len(own) - size), 0), min(self.upper, size)
        return own.issuperset(part.literals) and part.lower <= fewest and most <= part.upper

    def cardinalities(self) -> Iterator["Cardinality"]:
        yield self

    def members(self) -> Bools:
        rows = np.zeros((self.size, len(self.literals)), np.bool_)
        subsets = (chosen for k in self.counts for chosen in combinations(range(len(self.literals)), k))
        lengths = np.repeat(list(self.counts), list(self.counts.values()))
        rows[np.repeat(np.arange(self.size), lengths), np.fromiter(chain.from_iterable(subsets), np.intp)] = (
            True
        )
        return rows

    def draw(self, count: int, rng: np.random.Generator) -> Bools:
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

    @property
    def preparation_cost(self) -> int:
        height, width = self.shape
        return 3 * height * width**2

    @property
    def share(self) -> float:
        return 1 / len(self.rows)

    def cardinalities(self) -> Iterator[Cardinality]:
        height, width = self.shape
        yield from (Cardinality(row, int(height == width), 1) for row in self.rows)
        yield from (Cardinality(column, 1, 1) for column in zip(*self.rows, strict=True))

    def members(self) -> Bools:
        height, width = self.shape
        return self._matrices(np.array(list(permutations(range(height), width))))

    def draw(self, count: int, rng: np.random.Generator) -> Bools:
        height, width = self.shape
        return self._matrices(_shuffles(count, height, rng)[:, :width])

    def _matrices(self, chosen_rows: NDArray[np.intp]) -> Bools:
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


def all_assignments(groups: Sequence[Group], num_variables: int) -> Bools:
    """Every assignment that the groups allow, one to a row. The first group changes fastest."""
    total, stride = count_assignments(groups, num_variables), 1
    bits = np.empty((total, num_variables), np.bool_, order="F")
    for group in with_free_variables(groups, num_variables):
        _write(bits, group, group.members()[np.arange(total) // stride % group.size])
        stride *= group.size
    return bits


def draw_assignments(
    groups: Sequence[Group], num_variables: int, count: int, rng: np.random.Generator
) -> Bools:
    """Assignments drawn uniformly from those that the groups allow."""
    bits = rng.random((count, num_variables), np.float32) < 0.5
    for group in groups:
        _write(bits, group, group.draw(count, rng))
    return bits


def allows(groups: Sequence[Group], bits: Bools) -> Bools:
    """Whether each row is an assignment that the groups allow."""
    allowed = np.ones(len(bits), np.bool_)
    for count in (count for group in groups for count in group.cardinalities()):
        trues = (bits[:, variables_of(count)] != np.array(count.literals) & 1).sum(axis=1)
        allowed &= (count.lower <= trues) & (trues <= count.upper)
    return allowed


def _write(bits: Bools, group: Group, members: Bools) -> None:
    bits[:, variables_of(group)] = members ^ np.array([literal & 1 for literal in group.literals], np.bool_)


def _shuffles(count: int, size: int, rng: np.random.Generator) -> NDArray[np.intp]:
    return rng.permuted(np.tile(np.arange(size), (count, 1)), axis=1)
