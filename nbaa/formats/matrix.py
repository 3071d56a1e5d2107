"""Square matrices: as text, with or without labels, as .npy, and in the Matrix Market format."""

import io
import math
import tokenize
import warnings
from typing import NamedTuple

import numpy as np

from nbaa.formats.rows import Row, check_count, is_number, read_rows, without_titles
from nbaa.formats.source import Source
from nbaa.formats.triplets import read_entries
from nbaa.problems.inputs import Labels, align_rows, read_square
from nbaa.problems.limits import check_variables
from nbaa_ir import NbaaError
from nbaa_ir.arrays import Floats, Ints

NPY_MAGIC = b"\x93NUMPY"
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


class Matrix(NamedTuple):
    """The non-zero entries of a square matrix. It is a QUBO, unless a problem on a graph is asked of it."""

    labels: Labels
    pairs: Ints
    values: Floats


def read_matrix(source: Source) -> Matrix:
    if source.data.startswith(NPY_MAGIC):
        return _from_dense(*read_square(_read_npy(source.data)))
    if source.text.lstrip()[:14].lower() == "%%matrixmarket":
        return _read_market(source)
    rows = read_rows(source)
    titles, header, body, labelled = layout(rows)
    without_titles(rows, titles, source)
    if not body:
        raise rows[-1].error(
            "there is no row of numbers up to here. Check the separators, or name the format."
        )
    size = len(body[0].cells) - labelled
    for row in body:
        if len(row.cells) - labelled != size:
            found = len(row.cells) - labelled
            raise row.error(f"expected {size} numbers, found {found}. A QUBO matrix must be square.")
    if len(body) != size:
        raise body[-1].error(
            f"there are {len(body)} rows of {size} numbers. A QUBO matrix must be square: is the file whole?"
        )
    dense = np.array([_numbers(row, labelled) for row in body])
    names = [row.cells[0] for row in body] if labelled else None
    columns = names if header is None else header.cells[-size:]
    if columns is None:
        return _from_dense(dense, range(size))
    source.notes.append("labelled")
    dense = dense[align_rows(names or columns, columns)]
    counted = all(label.isdecimal() and len(label) < 19 and str(int(label)) == label for label in columns)
    return _from_dense(dense, tuple(map(int, columns)) if counted else tuple(columns))


def layout(rows: list[Row]) -> tuple[int, Row | None, list[Row], bool]:
    """The number of title rows, the header if any, the rows of numbers, and whether those start with a label."""
    start = next((k for k, row in enumerate(rows) if _has_numbers(row)), len(rows))
    if (
        len(rows[start:]) > 1
        and rows[start].cells == [str(len(rows) - start - 1)]
        and len(rows[-1].cells) > 1
    ):
        start += 1  # A line that gives the size.
    body = rows[start:]
    width = len(body[-1].cells) if body else 0
    if len(body) > 1 and _numbered(body[0], body[1:]):
        return start, body[0], body[1:], width == len(body)
    labelled = bool(body) and width > 1 and not any(is_number(row.cells[0]) for row in body)
    above = rows[start - 1] if start else None
    if above and width == len(body) + 1 and len(above.cells) in (width - 1, width):
        names = [row.cells[0] for row in body]
        counted = any(names == [str(k + first) for k in range(len(body))] for first in (0, 1))
        labelled |= counted or sorted(names) == sorted(above.cells[-len(body) :])
    if above and body and len(above.cells) in (width - labelled, width) and not is_number(above.cells[-1]):
        return start - 1, above, body, labelled
    return start, None, body, labelled


def _has_numbers(row: Row) -> bool:
    """Whether a row is data rather than a title or a header. One bad cell does not make it a title."""
    first, *rest = map(is_number, row.cells)
    return 2 * sum(rest) > len(rest) or (first and 2 * (1 + sum(rest)) >= len(row.cells))


def _numbered(first: Row, rest: list[Row]) -> bool:
    """Whether the first row is a header of numbers: 0, 1, 2 as pandas writes, or the same as the rows' labels."""
    size = len(rest)
    labels, width = first.cells[-size:], len(rest[-1].cells)
    cornered = len(first.cells) == size or (len(first.cells) == size + 1 and not is_number(first.cells[0]))
    if width == size + 1:
        return cornered and sorted(labels) == sorted(row.cells[0] for row in rest)
    return width == size and any(first.cells == [str(k + base) for k in range(size)] for base in (0, 1))


def _numbers(row: Row, labelled: bool) -> Floats:
    try:
        values = np.array(row.cells[labelled:], np.float64)
        if np.isfinite(values).all() and "_" not in "".join(row.cells[labelled:]):
            return values
    except ValueError:
        pass
    return np.array([row.number(k) for k in range(labelled, len(row.cells))])


def _from_dense(dense: Floats, labels: Labels) -> Matrix:
    return Matrix(labels, np.argwhere(dense), dense[dense != 0])


def _read_npy(data: bytes) -> Floats:
    """The header is checked against the data before anything is allocated, and objects are never unpickled."""
    stream = io.BytesIO(data)
    try:
        first = np.lib.format.read_magic(stream) == (1, 0)
        with warnings.catch_warnings(action="ignore"):
            read_header = (
                np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
            )
            shape, fortran, dtype = read_header(stream)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise NbaaError(f"its .npy header is damaged ({error!s:.80}). Save it again.") from None
    if dtype.kind not in "biufc":
        raise NbaaError(
            f"the array holds {dtype}, and objects are never unpickled. Save an array of real numbers."
        )
    body = stream.read()
    if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize != len(body):
        raise NbaaError(
            f"the header declares the shape {shape}, and {len(body):,} bytes follow. Save it again."
        )
    if len(shape) != 2 or not body:
        raise NbaaError(f"the array has shape {shape}. It must be a square matrix, with at least one row.")
    return np.frombuffer(body, dtype).reshape(shape, order="F" if fortran else "C")


def _read_market(source: Source) -> Matrix:
    line, text = next(source.lines())
    banner = Row(line, text.lower().split())
    banner.expect("%%MatrixMarket matrix coordinate real general", 5)
    _, _, storage, kind, symmetry = banner.cells
    if storage not in ("coordinate", "array") or kind == "complex" or symmetry not in _MIRRORS:
        raise banner.error(
            f"`{storage} {kind} {symmetry}` is not read. Use a real matrix, as coordinate or array."
        )
    header, *body = read_rows(source)
    header.expect(*(("rows columns", 2) if storage == "array" else ("rows columns entries", 3)))
    size, mirror = header.integer(0, 1), _MIRRORS[symmetry]
    if header.integer(1) != size:
        raise header.error(f"the matrix has {size} rows and {header.cells[1]} columns. It must be square.")
    check_variables(size, source.max_terms, f"line {header.line}: the matrix")
    if storage == "array":
        values = np.array([row.number(k) for row in body for k in range(len(row.cells))])
        check_count(header, size * (size + mirror) // 2 if mirror else size * size, len(values), "entries")
        by_column = (
            np.triu_indices(size, int(mirror < 0)) if mirror else np.indices((size, size)).reshape(2, -1)
        )
        pairs = np.column_stack([by_column[1], by_column[0]])
    else:
        check_count(header, header.integer(2), len(body), "entries")
        ones = ["1"] * (kind == "pattern")
        pairs, values = read_entries([Row(row.line, row.cells + ones) for row in body], 1, size)
    mirrored = (pairs[:, 0] != pairs[:, 1]) & bool(mirror)
    pairs, values = np.vstack([pairs, pairs[mirrored, ::-1]]), np.append(values, mirror * values[mirrored])
    return Matrix(range(size), pairs[values != 0], values[values != 0])
