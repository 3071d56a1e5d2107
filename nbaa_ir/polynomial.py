"""Real functions of bits, as sums of parities."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir.arrays import ArrayValue, Floats, Ints, offsets_of
from nbaa_ir.walsh import walsh_hadamard

# A sum this small beside its summands is what rounding left of an exact cancellation.
_ROUNDING = 2 * np.finfo(np.float64).eps


@dataclass(frozen=True, eq=False)
class PhasePolynomial(ArrayValue):
    """`constant + sum of coefficients[j] * chi_S(x)`, where `chi_S(x) = (-1)^(sum of x_i over S)`.

    Term j has the support `indices[offsets[j]:offsets[j + 1]]`, which is ascending and not empty.
    Supports may repeat until `merged` is called.
    """

    num_variables: int
    constant: float
    offsets: Ints
    indices: Ints
    coefficients: Floats

    def __post_init__(self) -> None:
        self._freeze(offsets=np.int64, indices=np.int32, coefficients=np.float64)

    @classmethod
    def from_terms(
        cls, terms: Mapping[tuple[int, ...], float], num_variables: int | None = None
    ) -> "PhasePolynomial":
        """Build from `{ascending support: coefficient}`, in that order. `()` is the constant."""
        lengths = np.fromiter(map(len, terms), np.int64, len(terms))
        indices = np.fromiter(chain.from_iterable(terms), np.int32, lengths.sum())
        values = np.fromiter(terms.values(), np.float64, len(terms))
        if num_variables is None:
            num_variables = int(indices.max(initial=-1)) + 1
        proper = lengths > 0
        constant = float(terms.get((), 0.0))
        return cls(num_variables, constant, offsets_of(lengths[proper]), indices, values[proper])

    @classmethod
    def from_groups(
        cls, groups: Iterable[tuple[Ints, Floats]], num_variables: int, constant: float = 0.0
    ) -> "PhasePolynomial":
        """Build from pairs of a matrix, with one ascending support a row, and its coefficients."""
        groups = [(np.empty((0, 1), np.int32), np.empty(0)), *groups]
        return cls(
            num_variables,
            constant,
            offsets_of(np.concatenate([np.full(len(rows), rows.shape[1]) for rows, _ in groups])),
            np.concatenate([rows.ravel() for rows, _ in groups]),
            np.concatenate([values for _, values in groups]),
        )

    def __len__(self) -> int:
        """The number of terms, the constant aside."""
        return len(self.coefficients)

    @property
    def degrees(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def bounds(self) -> tuple[float, float]:
        """The constant, less and plus the sizes of all coefficients."""
        with np.errstate(over="ignore"):
            reach = float(np.abs(self.coefficients).sum())
        return self.constant - reach, self.constant + reach

    def supports(self) -> Iterator[tuple[int, ...]]:
        indices = self.indices.tolist()
        return (tuple(indices[start:stop]) for start, stop in pairwise(self.offsets.tolist()))

    def to_terms(self) -> dict[tuple[int, ...], float]:
        """`{support: coefficient}` of a merged polynomial, with a non-zero constant under `()`."""
        terms: dict[tuple[int, ...], float] = {(): self.constant} if self.constant else {}
        terms.update(zip(self.supports(), self.coefficients.tolist(), strict=True))
        return terms

    def groups(self) -> Iterator[tuple[Ints, Floats]]:
        """The terms by ascending degree, in the form that `from_groups` takes."""
        degrees = self.degrees
        for degree in np.flatnonzero(np.bincount(degrees)):
            terms = np.flatnonzero(degrees == degree)
            yield self.indices[self.offsets[terms, None] + np.arange(degree)], self.coefficients[terms]

    def select(self, terms: ArrayLike) -> "PhasePolynomial":
        """Keep the constant and the terms that an index array or a mask picks, in its order."""
        chosen = np.arange(len(self))[np.asarray(terms)]
        degrees = self.degrees[chosen]
        offsets = offsets_of(degrees)
        positions = np.repeat(self.offsets[chosen] - offsets[:-1], degrees) + np.arange(offsets[-1])
        return replace(
            self, offsets=offsets, indices=self.indices[positions], coefficients=self.coefficients[chosen]
        )

    def merged(self) -> "PhasePolynomial":
        """The canonical form: each support once, none with a zero, ordered by degree and then support."""
        groups = (_merge_rows(rows, values) for rows, values in self.groups())
        return self.from_groups(groups, self.num_variables, self.constant)

    def affine(self, scale: float, shift: float = 0.0) -> "PhasePolynomial":
        """`scale * self + shift`."""
        return replace(self, constant=scale * self.constant + shift, coefficients=scale * self.coefficients)

    def times_spin(self, variable: int) -> "PhasePolynomial":
        """`self * (-1)^x` for a new variable x, numbered above all the others."""
        offsets = self.offsets + np.arange(len(self) + 1)
        indices = np.insert(self.indices, self.offsets[1:], variable)
        if not self.constant:
            return PhasePolynomial(variable + 1, 0.0, offsets, indices, self.coefficients)
        return PhasePolynomial(
            variable + 1,
            0.0,
            np.append(0, offsets + 1),
            np.append(np.int32(variable), indices),
            np.append(self.constant, self.coefficients),
        )

    def evaluate(self, bits: ArrayLike) -> Floats:
        """The value at each row of a 0/1 matrix, whose column i is variable i."""
        columns = np.ascontiguousarray(np.atleast_2d(np.asarray(bits, np.bool_)).T)
        total = np.full(columns.shape[1], self.constant)
        step = max(1, 2**22 // max(1, len(total)))  # Terms at a time, to bound the scratch memory.
        for rows, values in self.groups():
            for start in range(0, len(rows), step):
                odd = np.logical_xor.reduce(columns[rows[start : start + step].T])
                total += values[start : start + step] @ (1.0 - 2.0 * odd)
        return total

    def table(self) -> Floats:
        """All `2**num_variables` values. Variable i has weight `2**i` in the index."""
        spectrum = np.zeros(1 << self.num_variables)
        spectrum[0] = self.constant
        for rows, values in self.groups():
            np.add.at(spectrum, (np.int64(1) << rows).sum(axis=1), values)
        return walsh_hadamard(spectrum)


def add_polynomials(polynomials: Sequence[PhasePolynomial]) -> PhasePolynomial:
    """The merged sum, over as many variables as the widest has."""
    return PhasePolynomial.from_groups(
        chain.from_iterable(p.groups() for p in polynomials),
        max((p.num_variables for p in polynomials), default=0),
        sum((p.constant for p in polynomials), 0.0),
    ).merged()


def _merge_rows(rows: Ints, values: Floats) -> tuple[Ints, Floats]:
    order = np.lexsort(_packed(rows)[::-1])
    rows, values = rows[order], values[order]
    firsts = np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]).any(axis=1)))
    sums = np.add.reduceat(values, firsts)
    kept = ~(np.abs(sums) <= _ROUNDING * np.add.reduceat(np.abs(values), firsts)) | np.isinf(sums)
    return rows[firsts[kept]], sums[kept]


def _packed(rows: Ints) -> list[Ints]:
    """A few integer keys that sort as the rows do."""
    bits = max(1, int(rows.max()).bit_length())
    chunks = (rows[:, start : start + 63 // bits] for start in range(0, rows.shape[1], 63 // bits))
    return [chunk @ (1 << bits * np.arange(chunk.shape[1])[::-1]) for chunk in chunks]
