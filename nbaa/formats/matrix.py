"""Square matrices: as text, with or without labels, in brackets, and in the Matrix Market format."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nbaa.formats.arrays import Matrix, array_format, from_dense, read_array
from nbaa.formats.numerals import is_number
from nbaa.formats.rows import (
    COMMENTS,
    Row,
    check_count,
    find_delimiter,
    read_rows,
    split_rows,
    without_titles,
)
from nbaa.formats.source import Source
from nbaa.formats.triplets import read_entries
from nbaa.problems.inputs import align_rows, is_count
from nbaa_ir import NbaaError
from nbaa_ir.arrays import Floats
from nbaa_ir.limits import check_variables

BRACKETS = re.compile(r"\s*\[\s*\[")
_MIRRORS = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


class Layout(NamedTuple):
    """How many rows are titles, the header, the rows of numbers, and whether those start with labels."""

    titles: int
    header: Row | None
    body: list[Row]
    labelled: bool

    @property
    def square(self) -> bool:
        return {len(row.cells) - self.labelled for row in self.body} == {len(self.body)}


def read_matrix(source: Source) -> Matrix:
    if array_format(source.data):
        return read_array(source)
    if re.match(r"\s*%%?matrixmarket", source.text, re.I):
        return _read_market(source)
    if BRACKETS.match(source.text):
        return _read_nested(source.text)
    lines = list(source.lines(*COMMENTS))
    rows = split_rows(source, lines)
    filled = filled_blanks(rows) if find_delimiter(lines) != " " else None
    titles, header, body, labelled = find_layout(filled or rows)
    without_titles(rows, titles, source)
    if not body:
        raise rows[-1].error(
            "there is no row of numbers up to here. Check the separators, or name the format."
        )
    dense = _square(body, labelled)
    if filled:
        source.notes.append("blank cells are 0")
        if source.problem and not (header or labelled) and dense.diagonal().all():
            raise body[0].error("this triangle may or may not include its diagonal. Write 0 on the diagonal.")
    names = [row.cells[0] for row in body] if labelled else None
    columns = header.cells[-len(body) :] if header else names
    if columns is None:
        return from_dense(dense, range(len(body)))
    source.notes.append("labelled")
    dense = dense[align_rows(names or columns, columns)]
    if not all(re.fullmatch(r"0|[1-9][0-9]{0,17}", label) for label in columns):
        return from_dense(dense, tuple(columns))
    order = np.argsort(list(map(int, columns)))
    return from_dense(dense[np.ix_(order, order)], tuple(int(columns[k]) for k in order))


def find_layout(rows: list[Row]) -> Layout:
    width = len(rows[-1].cells)
    start = next((k for k, row in enumerate(rows) if _has_numbers(row, width)), len(rows))
    if width > 1 and start < len(rows) and rows[start].cells == [str(len(rows) - start - 1)]:
        start += 1  # A line that gives the size.
    body, above = rows[start:], rows[start - 1] if start else None
    if len(body) > 1 and _is_numeric_header(body[0], body[1:]):
        return Layout(start, body[0], body[1:], width == len(body))
    names = [row.cells[0] for row in body]
    labelled = width > 1 and not any(map(is_number, names))
    if above and width == len(body) + 1 and len(above.cells) in (width - 1, width):
        labelled |= is_count(names) or sorted(names) == sorted(above.cells[-len(body) :])
    if above and len(above.cells) in (width - labelled, width) and not is_number(above.cells[-1]):
        return Layout(start - 1, above, body, labelled)
    return Layout(start, None, body, labelled)


def filled_blanks(rows: list[Row]) -> list[Row] | None:
    """The rows with zeros in a blank triangle or a blank diagonal. None if they have neither."""
    last = rows[-1].cells
    if len(rows) < 2 or ("" not in last[1:] and last[0] and len(last) == len(rows[-2].cells)):
        return None
    width = max(len(row.cells) for row in rows[-len(last) - 1 :])
    widest = max(len(row.cells) for row in rows)
    for labelled, size in dict.fromkeys(
        (labelled, most - blank) for most in (widest, width) for labelled, blank in ((0, 0), (1, 1), (1, 0))
    ):
        if not 2 <= size <= len(rows) or size * size > 4 * sum(len(row.cells) for row in rows[-size:]):
            continue
        body = [row.cells + [""] * (labelled + size - len(row.cells)) for row in rows[-size:]]
        above = rows[-size - 1].cells if size < len(rows) else [""]
        if {len(cells) for cells in body} == {labelled + size} and _has_shape(body, labelled, above):
            zeroed = ([cell or "0" for cell in cells] for cells in body)
            return rows[:-size] + [
                Row(row.line, cells) for row, cells in zip(rows[-size:], zeroed, strict=True)
            ]
    return None


def _has_shape(body: list[list[str]], labelled: int, above: list[str]) -> bool:
    """Whether just one triangle is filled, with or without the diagonal, or all but the diagonal."""
    if labelled and (
        not all(cells[0] for cells in body) or (is_number(body[0][0]) and above[-1] != body[-1][0])
    ):
        return False
    filled = np.array([list(map(bool, cells[labelled:])) for cells in body])
    lower, strict = np.tri(len(body), dtype=bool), np.tri(len(body), k=-1, dtype=bool)
    return any((filled == shape).all() for shape in (lower, lower.T, strict, strict.T, strict | strict.T))


def _has_numbers(row: Row, width: int) -> bool:
    """Whether a row is data rather than a title or a header. One bad cell does not make it a title."""
    first, *rest = map(is_number, row.cells)
    if first:
        return 2 * (1 + sum(rest)) >= len(row.cells)
    return len(row.cells) == width and 2 * sum(rest) > len(rest)


def _is_numeric_header(first: Row, rest: list[Row]) -> bool:
    """Whether a row of numbers repeats the labels of the rows below, or counts from 0 as pandas does."""
    size, width = len(rest), len(rest[-1].cells)
    if width == size:
        return first.cells == list(map(str, range(size)))
    corner, labels = first.cells[:-size], first.cells[-size:]
    fits = width == size + 1 and len(corner) < 2 and not any(map(is_number, corner))
    return fits and len(set(labels)) == size and set(labels) == {row.cells[0] for row in rest}


def _square(body: list[Row], labelled: bool) -> Floats:
    numbers = [_numbers(row, labelled) for row in body]
    widths = list(map(len, numbers))
    size = len(body) if len(body) in widths else widths[0]
    for row, width in zip(body, widths, strict=True):
        if width != size:
            steps = {after - before for before, after in pairwise(widths)}
            remedy = " Fill the other triangle with zeros." if steps in ({1}, {-1}) else ""
            raise row.error(f"expected {size} numbers, found {width}. The matrix must be square.{remedy}")
    if size != len(body):
        raise body[-1].error(f"there are {len(body)} rows of {size} numbers. The matrix must be square.")
    return np.array(numbers)


def _numbers(row: Row, labelled: bool) -> Floats:
    try:
        values = np.array(row.cells[labelled:], np.float64)
        if np.isfinite(values).all() and "_" not in "".join(row.cells[labelled:]):
            return values
    except ValueError:
        pass
    return np.array([row.number(k) for k in range(labelled, len(row.cells))])


def _read_nested(text: str) -> Matrix:
    """A list of rows, as JSON, Python and NumPy write it."""
    if not re.fullmatch(r"\s*\[(?:\s*+\[[^\[\]]*\]\s*+,?)++\s*\]\s*", text):
        raise NbaaError("its brackets are not those of a list of rows. The file may be cut short.")
    rows, line, seen = [], 1, 0
    for match in re.finditer(r"\[([^\[\]]*)\]", text):
        line, seen = line + text.count("\n", seen, match.start()), match.start()
        rows.append(Row(line, match[1].replace(",", " ").split()))
    return from_dense(_square(rows, labelled=False), range(len(rows)))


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
