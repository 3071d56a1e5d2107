"""Checks that turn users' numbers, matrices and dicts of terms into arrays."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from nbaa.problems.limits import check_variables
from nbaa.problems.products import Group
from nbaa.problems.solution import in_order
from nbaa_ir import NbaaError
from nbaa_ir.arrays import Floats, Ints, offsets_of

Labels = Sequence[Hashable]


def real(value: Any, place: str) -> float:
    """A finite float, or an error that starts with `place`."""
    try:
        number = None if isinstance(value, str | bytes) else complex(value)
    except (TypeError, ValueError, OverflowError):
        number = None
    if number is None or number.imag or not np.isfinite(number.real):
        shown = value.item() if isinstance(value, np.generic) else value
        raise NbaaError(f"{place} is {shown!r:.60}. Use a finite real number.")
    return number.real


def reals(values: Any, place: Callable[[int], str]) -> Floats:
    """A flat sequence as finite floats. `place(k)` names entry k for the error."""
    try:
        array = np.asarray(values)
        if array.ndim == 1 and array.dtype.kind in "biuf" and np.isfinite(array).all():
            return array.astype(np.float64)
    except ValueError:
        pass
    return np.array([real(value, place(k)) for k, value in enumerate(values)], np.float64)


def whole(value: Any, place: str, least: int = 0) -> int:
    if not isinstance(value, int | np.integer) or value < least:
        raise NbaaError(f"{place} is {value!r:.60}. Use a whole number, at least {least}.")
    return int(value)


def number_labels(labels: Sequence[Hashable], max_terms: int) -> tuple[Ints, Labels]:
    """The variable that each label names, and each variable's label.

    Non-negative integers are their own numbers. Any other labels are numbered as they first appear.
    """
    if all(issubclass(kind, int | np.integer) for kind in set(map(type, labels))):
        try:
            numbers = np.array(labels, np.int64)
        except OverflowError:
            numbers = np.array(labels, object)
        if numbers.min(initial=0) >= 0:
            count = int(numbers.max(initial=0)) + 1
            check_variables(count, max_terms, "Integer labels are variable numbers, so the problem")
            return numbers.astype(np.int32), range(count)
    number_of = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    return np.fromiter(map(number_of.__getitem__, labels), np.int32, len(labels)), tuple(number_of)


def read_terms(terms: Any, max_terms: int, declared: Labels = ()) -> tuple[list[Group], Labels]:
    """Group `{labels: coefficient}` by the number of labels. A key that is no tuple is one label."""
    if not isinstance(terms, Mapping):
        raise NbaaError(f"The terms are a {type(terms).__name__}. Give a dict such as {{(0, 1): 2.0}}.")
    if not terms:
        raise NbaaError("There are no terms. Give at least one, such as {(0,): 1.0}.")
    keys = list(terms)
    values = reals(list(terms.values()), lambda k: f"The coefficient of {keys[k]!r}")
    supports = keys if set(map(type, keys)) == {tuple} else list(map(_support, keys))
    numbers, labels = number_labels([*declared, *chain.from_iterable(supports)], max_terms)
    lengths = np.fromiter(map(len, supports), np.int64, len(supports))
    return list(_by_length(numbers[len(declared) :], lengths, values)), labels


def read_matrix(matrix: Any, max_terms: int) -> tuple[Group, Labels]:
    """The non-zero entries of a square array, SciPy sparse matrix or pandas frame."""
    if hasattr(matrix, "columns") and hasattr(matrix, "index"):
        return _read_frame(matrix, max_terms)
    if hasattr(matrix, "tocoo"):
        size = _side(matrix.shape)
        sparse = matrix.tocoo()
        pairs, entries = np.column_stack([sparse.row, sparse.col]), sparse.data
    else:
        dense = square_array(matrix)
        size = len(dense)
        pairs = np.argwhere(dense)
        entries = dense[pairs[:, 0], pairs[:, 1]]
    check_variables(size, max_terms, "The matrix")
    values = reals(entries, lambda k: "The entry in row {}, column {}".format(*pairs[k]))
    return (pairs.astype(np.int32), values), range(size)


def square_array(matrix: Any) -> Floats:
    try:
        array = np.asarray(matrix)
    except ValueError:
        lengths = [np.size(row) for row in matrix]
        row = next((k for k, length in enumerate(lengths) if length != len(lengths)), 0)
        raise NbaaError(
            f"Row {row} has {lengths[row]} entries, and there are {len(lengths)} rows. The matrix must be square."
        ) from None
    size = _side(array.shape)
    entries = np.asarray(matrix, object) if array.dtype.kind in "US" else array
    flat = reals(entries.ravel(), lambda k: f"The entry in row {k // size}, column {k % size}")
    return flat.reshape(size, size)


def _side(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise NbaaError(f"The matrix has shape {shape}. It must be square, with at least one row.")
    return shape[0]


def _read_frame(frame: Any, max_terms: int) -> tuple[Group, Labels]:
    dense = square_array(frame.to_numpy())
    columns, rows = frame.columns.tolist(), frame.index.tolist()
    order = align_rows(rows, columns)
    (pairs, values), _ = read_matrix(dense[order], max_terms)
    numbers, labels = number_labels(columns, max_terms)
    return (numbers[pairs], values), labels


def align_rows(rows: Labels, columns: Labels) -> list[int]:
    """For each column label, the row that has it. Rows that are only counted stay as they are."""
    names, position = list(map(str, columns)), {str(label): k for k, label in enumerate(rows)}
    if len(set(names)) < len(names):
        twice = next(name for k, name in enumerate(names) if names.index(name) < k)
        raise NbaaError(f"Two columns are labelled {twice!r}. Give each variable its own label.")
    if position.keys() == set(names):
        return [position[name] for name in names]
    if any(list(position) == [str(k + first) for k in range(len(names))] for first in (0, 1)):
        return list(range(len(names)))
    missing = next(name for name in names if name not in position)
    raise NbaaError(f"Column {missing!r} has no row of that name. Rows and columns need the same labels.")


def _support(key: Hashable) -> Sequence[Hashable]:
    if isinstance(key, frozenset):
        return in_order(key)
    return key if isinstance(key, tuple) else (key,)


def _by_length(numbers: Ints, lengths: Ints, values: Floats) -> Iterator[Group]:
    starts = offsets_of(lengths)
    for length in np.flatnonzero(np.bincount(lengths)):
        chosen = np.flatnonzero(lengths == length)
        yield numbers[starts[chosen, None] + np.arange(length)], values[chosen]
