"""Checks that turn users' numbers, matrices and dicts of terms into arrays."""

import math
from array import array
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Sized
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from numbers import Integral, Rational
from operator import iadd
from typing import Any, NamedTuple

import numpy as np

from nbaa.problems.exact import Number, exact
from nbaa.problems.solution import in_order
from nbaa_ir import NbaaError
from nbaa_ir.arrays import Floats, Ints, offsets_of
from nbaa_ir.limits import check_variables
from nbaa_ir.products import Group

Labels = Sequence[Hashable]


class Ragged(NamedTuple):
    """Terms in the user's order: all their variables end to end, how many each has, and its coefficient."""

    variables: Ints
    lengths: Ints
    values: Floats

    def groups(self) -> Iterator[Group]:
        starts = offsets_of(self.lengths)
        for length in np.flatnonzero(np.bincount(self.lengths)):
            chosen = np.flatnonzero(self.lengths == length)
            yield self.variables[starts[chosen, None] + np.arange(length)], self.values[chosen]


def real(value: Any, place: str) -> float:
    """A finite float, or an error that starts with `place`."""
    try:
        number = None if isinstance(value, str | bytes) else complex(value)
    except (TypeError, ValueError, OverflowError):
        number = None
    if number is None or number.imag or not math.isfinite(number.real):
        raise NbaaError(f"{place} is {_shown(value)}. Use a finite real number.")
    return number.real


def exact_real(value: Any, place: str) -> Number:
    """Like `real`, but an integer, a fraction or a decimal keeps every digit."""
    if type(value) is int and abs(value) < 2**63:  # The common case.
        return value
    number = real(value, place)
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    return Fraction(value) if isinstance(value, Decimal) and number else exact(number)


def reals(values: Any, place: Callable[[int], str]) -> Floats:
    """A flat sequence as finite floats. `place(k)` names entry k for the error."""
    try:
        entries = np.asarray(values)
        if entries.ndim == 1 and entries.dtype.kind in "biuf" and np.isfinite(entries).all():
            return entries.astype(np.float64)
    except ValueError:
        pass
    return np.array([real(value, place(k)) for k, value in enumerate(values)], np.float64)


def whole(value: Any, place: str, least: int = 0, most: float = math.inf) -> int:
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        allowed = f"at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise NbaaError(f"{place} is {_shown(value)}. Use a whole number, {allowed}.")
    return int(value)


def _shown(value: Any) -> str:
    if isinstance(value, int) and value.bit_length() > 200:  # Python may refuse to print it.
        return f"about {'-' if value < 0 else ''}10^{round(value.bit_length() * math.log10(2))}"
    return f"{value.item() if isinstance(value, np.generic) else value!r:.60}"


def listed(items: Any, place: str) -> list[Any]:
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise NbaaError(f"{place} is {items!r:.60}. Give a list.")
    return list(items)


def labels_of(values: Any, place: str) -> Labels:
    """The keys of a dict or a pandas series, or the positions of a list."""
    if not isinstance(values, Sized) or getattr(values, "ndim", 1) != 1 or not len(values):
        raise NbaaError(f"{place} is {values!r:.60}. Give a list or a dict of at least one number.")
    return tuple(values.keys()) if hasattr(values, "keys") else range(len(values))


def vector(values: Any, place: str, labels: Labels) -> Floats:
    """One number for each label."""
    return reals(aligned(values, place, labels), lambda k: f"{place}[{labels[k]!r}]")


def aligned(values: Any, place: str, labels: Labels) -> Any:
    """One entry for each label: by key from a dict or a pandas series, and in order from a list."""
    if hasattr(values, "keys") and (isinstance(values, Mapping) or not isinstance(labels, range)):
        for label in labels:
            if label not in values:
                raise NbaaError(f"{place} has no entry for {label!r}. Give one for each.")
        values = [values[label] for label in labels]
    entries = values if isinstance(values, np.ndarray) and values.ndim == 1 else listed(values, place)
    if len(entries) != len(labels):
        raise NbaaError(
            f"{place} has {len(entries)} entries where {len(labels)} are needed. Give one for each."
        )
    return entries


def number_labels(labels: Sequence[Any], max_terms: int) -> tuple[Ints, Labels]:
    """The variable that each label names, and each variable's label.

    Non-negative integers are their own numbers. Any other labels are numbered as they first appear.
    """
    numbers: Ints
    try:
        numbers = np.frombuffer(array("Q", labels), np.uint64)
        count = int(numbers.max(initial=0)) + 1
    except (TypeError, OverflowError):
        if not all(isinstance(label, int | np.integer) and label >= 0 for label in labels):
            number_of = {label: number for number, label in enumerate(dict.fromkeys(labels))}
            return np.fromiter(map(number_of.__getitem__, labels), np.int32, len(labels)), tuple(number_of)
        count = max(labels) + 1
    check_variables(count, max_terms, "Integer labels are variable numbers, so the problem")
    return numbers.astype(np.int32), range(count)


def read_terms(terms: Any, max_terms: int) -> tuple[Ragged, Labels]:
    """`{labels: coefficient}` as arrays. A key that is no tuple is one label."""
    # dimod's polynomials are dicts too, but know their own type.
    if not isinstance(terms, Mapping) or hasattr(terms, "vartype"):
        raise NbaaError(
            f"The terms are a {type(terms).__name__}. Give a dict such as {{(0, 1): 2.0}}; "
            "nbaa.as_problem reads other libraries' objects."
        )
    if not terms:
        raise NbaaError("There are no terms. Give at least one, such as {(0,): 1.0}.")
    keys = list(terms)
    values = reals(list(terms.values()), lambda k: f"The coefficient of {keys[k]!r}")
    supports = keys if set(map(type, keys)) == {tuple} else list(map(_support, keys))
    numbers, labels = number_labels(reduce(iadd, supports, []), max_terms)
    return Ragged(numbers, np.fromiter(map(len, supports), np.int64, len(supports)), values), labels


def read_matrix(matrix: Any, max_terms: int) -> tuple[Group, Labels]:
    """The non-zero entries of a square array, SciPy sparse matrix or pandas frame."""
    if hasattr(matrix, "tocoo"):
        size, sparse = _side(matrix.shape), matrix.tocoo()
        check_variables(size, max_terms, "The matrix")
        pairs = np.column_stack([sparse.row, sparse.col]).astype(np.int32)
        values = reals(sparse.data, lambda k: "The entry in row {}, column {}".format(*pairs[k]))
        return (pairs, values), range(size)
    dense, columns = read_square(matrix)
    numbers, labels = number_labels(columns, max_terms)
    return (numbers[np.argwhere(dense)], dense[dense != 0]), labels


def read_square(matrix: Any, diagonal: bool = True) -> tuple[Floats, Labels]:
    """A square array or pandas frame, with its rows in the order of its columns, and their labels.

    Without `diagonal`, whatever is on the diagonal is taken as zero.
    """
    if hasattr(matrix, "columns") and hasattr(matrix, "index"):
        _side(matrix.shape)
        columns = matrix.columns.tolist()
        aligned = matrix.to_numpy()[align_rows(matrix.index.tolist(), columns)]
        return _square_array(aligned, diagonal), tuple(columns)
    dense = _square_array(matrix, diagonal)
    return dense, range(len(dense))


def _square_array(matrix: Any, diagonal: bool) -> Floats:
    if hasattr(matrix, "num_qubits"):  # NumPy would take its 2^n rows for variables.
        raise NbaaError(
            f"This {type(matrix).__name__} acts on qubits, and is no matrix of coefficients. "
            "Give nbaa.as_problem a sum of Z terms, or nbaa.truth_table the diagonal."
        )
    try:
        square = np.asarray(matrix)
    except ValueError:
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in matrix]
        row = next((k for k, length in enumerate(lengths) if length != len(lengths)), 0)
        raise NbaaError(
            f"Row {row} has {lengths[row]} entries, not {len(lengths)}. The matrix must be square."
        ) from None
    if not square.ndim:
        raise NbaaError(
            f"The matrix is {matrix!r:.60}. Give a square array; nbaa.load reads files, "
            "and nbaa.as_problem other libraries' objects."
        )
    size = _side(square.shape)
    entries = np.asarray(matrix, object) if square.dtype.kind in "US" else square
    if not diagonal:
        entries = np.where(np.eye(size, dtype=bool), 0, entries)
    flat = reals(entries.ravel(), lambda k: f"The entry in row {k // size}, column {k % size}")
    return flat.reshape(size, size)


def _side(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise NbaaError(f"The matrix has shape {shape}. It must be square, with at least one row.")
    return shape[0]


def align_rows(rows: Labels, columns: Labels) -> list[int]:
    """For each column label, the row that has it. Rows that are only counted stay as they are."""
    names, position = list(map(str, columns)), {str(label): k for k, label in enumerate(rows)}
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise NbaaError(f"Two columns are labelled {twice!r}. Give each variable its own label.")
    if position.keys() == set(names):
        return [position[name] for name in names]
    if is_count(list(position)) or list(map(str.casefold, position)) == list(map(str.casefold, names)):
        return list(range(len(names)))
    missing = next(name for name in names if name not in position)
    raise NbaaError(f"Column {missing!r} has no row of that name. Rows and columns need the same labels.")


def is_count(labels: list[str]) -> bool:
    """Whether labels only number their rows, from 0 or from 1."""
    return any(labels == [str(k + first) for k in range(len(labels))] for first in (0, 1))


def _support(key: Hashable) -> Sequence[Hashable]:
    if isinstance(key, frozenset):
        return in_order(key)
    return key if isinstance(key, tuple) else (key,)
