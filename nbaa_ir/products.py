"""Sums of products of literals, and their expansion into Walsh terms.

A literal is `2 * i` for x_i and `2 * i + 1` for 1 - x_i. Products of one length are the rows of a matrix,
each ascending and with no variable twice. A clause is one product however long it is, so its size can be
checked before it is expanded.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbaa_ir.arrays import Floats, Ints
from nbaa_ir.polynomial import PhasePolynomial
from nbaa_ir.walsh import walsh_hadamard

Group = tuple[Ints, Floats]
Terms = dict[tuple[int, ...], float]
"""`{ascending literals: coefficient}`, with the constant under `()`."""

_EPSILON = np.finfo(np.float64).eps
_BATCH = 2**21  # Terms made between two merges, to bound the scratch memory.
OVERLAP = 16  # Overlapping products may make this many times the term limit before they are merged.


@dataclass(frozen=True)
class Products:
    """`constant + sum of coefficient * product of literals`, held in a polynomial's arrays."""

    literals: PhasePolynomial

    @classmethod
    def from_groups(cls, groups: Iterable[Group], num_variables: int, constant: float = 0.0) -> "Products":
        return cls(sum_groups(groups, 2 * num_variables, constant))

    @classmethod
    def from_terms(cls, terms: Terms, num_variables: int) -> "Products":
        return cls(PhasePolynomial.from_terms(terms, 2 * num_variables).merged())

    def __len__(self) -> int:
        return len(self.literals)

    @property
    def bounds(self) -> tuple[float, float]:
        """The constant plus the negative coefficients, and plus the positive ones.

        Of several products of the same variables at most one is true, so only their extremes count.
        """
        low = high = self.literals.constant
        for _, values, starts in self._by_variables():
            low += float(np.minimum.reduceat(values, starts[:-1]).clip(max=0).sum())
            high += float(np.maximum.reduceat(values, starts[:-1]).clip(min=0).sum())
        return low, high

    @property
    def most_terms(self) -> int:
        """A bound on the Walsh terms of the expansion."""
        return _count_terms([rows[starts[:-1]] >> 1 for rows, _, starts in self._by_variables()])

    def split(self, length: int) -> tuple["Products", "Products"]:
        """The constant and the products of up to `length` literals, and the longer products."""
        short = self.literals.degrees <= length
        if short.all():
            return self, Products.from_terms({}, self.literals.num_variables // 2)
        return Products(self.literals.select(short)), Products(
            replace(self.literals.select(~short), constant=0.0)
        )

    def value(self, bits: ArrayLike) -> float:
        """The value at one assignment."""
        ones = np.asarray(bits, np.bool_)
        holds = np.column_stack([ones, ~ones]).ravel()[self.literals.indices]
        true = np.logical_and.reduceat(holds, self.literals.offsets[:-1])
        return self.literals.constant + float(np.where(true, self.literals.coefficients, 0).sum())

    def evaluate(self, bits: ArrayLike) -> Floats:
        """The value at each row of a 0/1 matrix, whose column i is variable i."""
        ones = np.atleast_2d(np.asarray(bits, np.bool_))
        columns = np.packbits(np.ascontiguousarray(ones.T), axis=1)  # A byte holds eight assignments.
        holds = np.stack((columns, ~columns), axis=1).reshape(2 * len(columns), columns.shape[1])
        total = np.full(len(ones), self.literals.constant)
        for rows, values in self.literals.groups():
            step = max(1, _BATCH // max(1, rows.shape[1] * len(total)))
            for start in range(0, len(rows), step):
                true = np.bitwise_and.reduce(holds[rows[start : start + step].T])
                total += values[start : start + step] @ np.unpackbits(true, axis=1, count=len(total))
        return total

    def groups(self) -> Iterator[Group]:
        """The Walsh terms, not merged: a product of d literals gives up to 2^d. Check `most_terms` first."""
        return (piece for group in self._by_variables() for piece in _expand(*group))

    def expand(self) -> PhasePolynomial:
        """The same function as merged Walsh terms."""
        return sum_groups(self.groups(), self.literals.num_variables // 2, self.literals.constant)

    def _by_variables(self) -> Iterator[tuple[Ints, Floats, Ints]]:
        """The products of each length, and the offsets of the runs that have the same variables."""
        for rows, values in self.literals.groups():
            if (rows & 1).any():
                order = np.lexsort(rows.T[::-1] >> 1)
                rows, values = rows[order], values[order]
            changes = ((rows[1:] ^ rows[:-1]) > 1).any(axis=1)
            yield rows, values, np.flatnonzero(np.concatenate(([True], changes, [True])))


def sum_groups(groups: Iterable[Group], num_variables: int, constant: float = 0.0) -> PhasePolynomial:
    """Merge groups of terms as they come. A group with no columns adds to the constant."""
    pending: list[Group] = []
    held = merged = 0
    for rows, values in groups:
        if not rows.shape[1]:
            constant += float(values.sum())
            continue
        pending.append((rows, values))
        held += len(rows)
        if held > 2 * merged + _BATCH:
            pending = list(PhasePolynomial.from_groups(pending, num_variables).merged().groups())
            held = merged = sum(len(rows) for rows, _ in pending)
    return PhasePolynomial.from_groups(pending, num_variables, constant).merged()


def as_monomials(rows: Ints, values: Floats) -> Iterator[Group]:
    """Products of 0/1 variables, given in any order and with repeats, as groups of literals: x * x = x."""
    rows = np.sort(rows, axis=1)
    kept = np.ones(rows.shape, np.bool_)
    kept[:, 1:] = rows[:, 1:] != rows[:, :-1]
    return regroup(2 * rows, values, kept)


def as_parities(rows: Ints, values: Floats) -> Iterator[Group]:
    """Products of spins, given in any order and with repeats, as groups of supports: s * s = 1."""
    rows = np.sort(rows, axis=1)
    kept = np.ones(rows.shape, np.bool_)
    for column in np.flatnonzero((rows[:, 1:] == rows[:, :-1]).any(axis=0)):
        pair = kept[:, column] & (rows[:, column] == rows[:, column + 1])
        kept[pair, column : column + 2] = False
    return regroup(rows, values, kept)


def regroup(rows: Ints, values: Floats, kept: NDArray[np.bool_]) -> Iterator[Group]:
    """Keep some entries of each row, and group the rows by their new lengths."""
    if kept.all():
        yield rows, values
        return
    lengths = kept.sum(axis=1)
    for length in np.unique(lengths):
        chosen = lengths == length
        yield rows[chosen][kept[chosen]].reshape(chosen.sum(), length), values[chosen]


def table_groups(variables: Ints, tables: Floats) -> Iterator[Group]:
    """The Walsh terms of functions of a few variables each, without the terms that only rounding made.

    Row k of `tables` holds the values of a function of the ascending variables in row k of `variables`.
    """
    width = variables.shape[1]
    shares = tables / 2**width
    spectra, size = walsh_hadamard(shares), np.abs(shares).sum(axis=1, keepdims=True)
    # Each stage of the transform rounds once, and so did whatever made the values. Small integers are exact.
    exact = (size < 2.0 ** (53 - width)) & (tables == np.rint(tables)).all(axis=1, keepdims=True)
    owners, masks = np.nonzero(np.abs(spectra) > np.where(exact, 0, (width + 4) * _EPSILON * size))
    degrees = np.bitwise_count(masks)
    for degree in np.flatnonzero(np.bincount(degrees)):
        owner, mask = owners[degrees == degree], masks[degrees == degree]
        rows, values = np.empty((len(mask), degree), np.int32), spectra[owner, mask]
        for column in rows.T:
            column[:] = variables[owner, np.bitwise_count(mask ^ (mask - 1)) - 1]
            mask = mask & (mask - 1)
        yield rows, values


def _count_terms(groups: list[Ints]) -> int:
    """A bound on the distinct subsets of all rows, which also limits the work of finding them."""
    if not groups:
        return 0
    longest = max(rows.shape[1] for rows in groups)
    if longest > 40:
        return int(2**longest)
    used = np.count_nonzero(np.bincount(np.concatenate([rows.ravel() for rows in groups])))
    made = [sum(len(rows) * math.comb(rows.shape[1], k) for rows in groups) for k in range(1, longest + 1)]
    distinct = sum(min(count, math.comb(used, k)) for k, count in enumerate(made, 1))
    return max(distinct, sum(made) // OVERLAP)


def _expand(literals: Ints, values: Floats, starts: Ints) -> Iterator[Group]:
    """A product is one entry in the table of its variables, so those of one table share a transform."""
    width = literals.shape[1]
    entries = (~literals & 1) @ (1 << np.arange(width))
    step = max(1, _BATCH >> width)
    for first in range(0, len(starts) - 1, step):
        runs = starts[first : first + step + 1]
        part, count = slice(runs[0], runs[-1]), len(runs) - 1
        tables = np.zeros((count, 1 << width))
        tables[np.repeat(np.arange(count), np.diff(runs)), entries[part]] = values[part]
        yield from table_groups(literals[runs[:-1]] >> 1, tables)
