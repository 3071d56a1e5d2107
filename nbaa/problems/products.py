"""Sums of products of literals, and their expansion into Walsh terms.

A literal is `2 * i` for x_i and `2 * i + 1` for 1 - x_i. Products of one length are the rows of a matrix,
each ascending and with no variable twice. A clause is one product however long it is, so its size can be
checked before it is expanded.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbaa.problems.limits import check_terms
from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Floats, Ints

Group = tuple[Ints, Floats]

_BATCH = 2**21  # Terms made between two merges, to bound the scratch memory.
_OVERLAP = 16  # Overlapping products may make this many times the term limit before they are merged.


@dataclass(frozen=True)
class Products:
    """`constant + sum of coefficient * product of literals`. The literals are held as a polynomial's indices."""

    literals: PhasePolynomial

    @classmethod
    def from_groups(cls, groups: Iterable[Group], num_variables: int, constant: float = 0.0) -> "Products":
        return cls(sum_groups(groups, 2 * num_variables, constant))

    @classmethod
    def from_terms(cls, terms: Mapping[tuple[int, ...], float], num_variables: int) -> "Products":
        return cls(PhasePolynomial.from_terms(terms, 2 * num_variables).merged())

    @property
    def bounds(self) -> tuple[float, float]:
        """The constant plus the negative coefficients, and plus the positive ones."""
        values, constant = self.literals.coefficients, self.literals.constant
        return constant + float(values[values < 0].sum()), constant + float(values[values > 0].sum())

    def value(self, bits: ArrayLike) -> float:
        ones = np.asarray(bits, np.bool_)
        holds = np.column_stack([ones, ~ones]).ravel()[self.literals.indices]
        true = np.logical_and.reduceat(holds, self.literals.offsets[:-1])
        return self.literals.constant + float(self.literals.coefficients[true].sum())

    def expand(self, max_terms: int, what: str) -> PhasePolynomial:
        """The same function as merged Walsh terms: a product of d literals gives 2^d of them."""
        groups = list(self.literals.groups())
        if groups:
            longest = groups[-1][0].shape[1]
            place = f"{what}, with a product of {longest} literals," if longest > 2 else what
            check_terms(_count_terms(groups), max_terms, place)
        constant = self.literals.constant + sum(float(v.sum()) / 2 ** rows.shape[1] for rows, v in groups)
        pieces = (piece for group in groups for piece in _expand(*group))
        return sum_groups(pieces, self.literals.num_variables // 2, constant)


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
    return _regroup(2 * rows, values, kept)


def as_parities(rows: Ints, values: Floats) -> Iterator[Group]:
    """Products of spins, given in any order and with repeats, as groups of supports: s * s = 1."""
    rows = np.sort(rows, axis=1)
    kept = np.ones(rows.shape, np.bool_)
    for column in np.flatnonzero((rows[:, 1:] == rows[:, :-1]).any(axis=0)):
        pair = kept[:, column] & (rows[:, column] == rows[:, column + 1])
        kept[pair, column : column + 2] = False
    return _regroup(rows, values, kept)


def _regroup(rows: Ints, values: Floats, kept: NDArray[np.bool_]) -> Iterator[Group]:
    if kept.all():
        yield rows, values
        return
    lengths = kept.sum(axis=1)
    for length in np.unique(lengths):
        chosen = lengths == length
        yield rows[chosen][kept[chosen]].reshape(chosen.sum(), length), values[chosen]


def _count_terms(groups: list[Group]) -> int:
    """An upper bound on the distinct terms, which also keeps the work of finding them in proportion."""
    longest = groups[-1][0].shape[1]
    if longest > 40:
        return int(2**longest)
    used = len(np.unique(np.concatenate([rows.ravel() for rows, _ in groups]) >> 1))
    made = [sum(len(rows) * math.comb(rows.shape[1], k) for rows, _ in groups) for k in range(1, longest + 1)]
    distinct = sum(min(count, math.comb(used, k)) for k, count in enumerate(made, 1))
    return max(distinct, sum(made) // _OVERLAP)


def _expand(literals: Ints, values: Floats) -> Iterator[Group]:
    # x = (1 - s) / 2 and 1 - x = (1 + s) / 2, so a subset's sign counts its plain literals.
    length = literals.shape[1]
    variables, plain = literals >> 1, (literals & 1) == 0
    subsets = np.arange(length)[:, None]
    while len(subsets):
        step = max(1, _BATCH // len(subsets))
        for start in range(0, len(literals), step):
            part = slice(start, start + step)
            odd = np.logical_xor.reduce(plain[part][:, subsets], axis=2)
            shares = np.where(odd, -1.0, 1.0) * (values[part, None] / 2**length)
            yield variables[part][:, subsets].reshape(-1, subsets.shape[1]), shares.ravel()
        parents, added = np.nonzero(subsets[:, -1:] < np.arange(length))
        subsets = np.column_stack([subsets[parents], added])
