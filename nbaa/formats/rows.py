"""Lines as rows of cells, whatever separates them and whichever decimal mark they use."""

import csv
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from nbaa.formats.source import Source
from nbaa_ir import NbaaError

_NUMERIC = r"[-+]?(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eE][-+]?\d+)?"
_NUMBER = re.compile(rf"{_NUMERIC}|[-+]?(?:nan|inf|infinity)", re.I)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+(?:[{mark}]\d+)?")
    for mark, other in (".,", ",.")
}
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SAMPLE = 20


class Row(NamedTuple):
    line: int
    cells: list[str]

    def error(self, message: str) -> NbaaError:
        return NbaaError(f"line {self.line}: {message}")

    def expect(self, layout: str, *widths: int) -> None:
        if len(self.cells) not in widths:
            raise self.error(
                f"expected `{layout}`, found `{' '.join(self.cells):.60}`. Correct or remove the line."
            )

    def number(self, k: int) -> float:
        cell = self.cells[k]
        try:
            value = math.nan if "_" in cell else float(cell)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"entry {k + 1} is {cell!r:.40}. Use a finite number.")
        return value

    def integer(self, k: int, least: float = 0, most: float = math.inf) -> int:
        """A whole number in a range. Spreadsheets and NumPy write 3 as 3.0, which will do."""
        cell = self.cells[k]
        value = int(cell) if len(cell) < 30 and cell.isdecimal() else self.number(k)
        if value != int(value) or not least <= value <= most:
            allowed = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
            raise self.error(f"entry {k + 1} is {cell!r:.40}. Use a whole number {allowed}.")
        return int(value)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def read_rows(source: Source, *comments: str) -> list[Row]:
    return split_rows(source, list(source.lines("#", "%", "//", *comments)))


def split_rows(source: Source, lines: Sequence[tuple[int, str]]) -> list[Row]:
    """Rows with no empty cell at the end, and with numbers spelled as `float` reads them."""
    delimiter = _delimiter([text for _, text in lines[-_SAMPLE:]])
    rows = [row for line, text in lines if (row := Row(line, _split(line, text, delimiter))).cells]
    if not rows:
        raise NbaaError("it holds only comments. Check that it was saved whole.")
    marks = '"' if delimiter == "," else ",'" if delimiter == " " else ",' "
    if source.decimal or any(mark in text for mark in marks for _, text in lines):
        _respell(rows, source.decimal or _decimal_mark(rows, delimiter), source)
    return rows


def without_titles(rows: list[Row], count: int, source: Source) -> list[Row]:
    """Drop the first rows, and say so."""
    if count:
        lines = f"line {rows[0].line}" if count == 1 else f"lines {rows[0].line} to {rows[count - 1].line}"
        source.notes.append(f"{lines} skipped as a title")
    return rows[count:]


def numeric_rows(source: Source) -> list[Row]:
    """The rows from the first that starts with a number."""
    rows = read_rows(source)
    return without_titles(rows, next((k for k, row in enumerate(rows) if is_number(row.cells[0])), 0), source)


def check_count(header: Row, declared: int, found: int, what: str) -> None:
    if declared != found:
        remedy = "The file may be cut short" if found < declared else "Correct the header"
        raise header.error(f"the header declares {declared:,} {what}, and there are {found:,}. {remedy}.")


def _delimiter(sample: list[str]) -> str:
    """The separator in at least half of the lines, unless spaces part their numbers."""
    bare = [re.sub(r'"[^"]*"', "_", text) for text in sample]
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in text for text in bare) < max(len(bare), 1):
            continue
        if delimiter == "\t" and any(re.search(r",\t|\d +[-+.\d]", text) for text in bare):
            continue
        if delimiter == "," and any(_spaced(text.split()) for text in bare):
            continue
        return delimiter
    return " "


def _spaced(words: list[str]) -> bool:
    """Whether these are numbers, perhaps after a label, so that any comma is inside a number."""
    labelled = len(words) > 2 and not words[0].endswith(",")
    return len(words) > 1 and all(map(is_number, words[labelled:])) and any("," in word for word in words)


def _split(line: int, text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        if '"' in text:
            return [quoted or bare for quoted, bare in _WORD.findall(text)]
        return (re.split(r"\s#", text)[0] if "#" in text else text).split()
    try:
        raw = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True)) if '"' in text else None
    except csv.Error as error:
        raise NbaaError(f"line {line}: {error}. Check its quotes.") from None
    cells = list(map(str.strip, text.split(delimiter) if raw is None else raw))
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) == 1 and all(map(is_number, cells[0].split()[2:] or cells[0].split())):
        return cells[0].split()  # A header with spaces, above rows with tabs.
    return cells


def _decimal_mark(rows: list[Row], delimiter: str) -> str:
    """The mark of the first number that can be read in one way only. 1,234 and 1.234 can be read in two."""
    doubt = None
    for row in rows:
        for cell in row.cells:
            if "," not in cell and "." not in cell:
                continue
            readings = [
                mark
                for mark, other in (".,", ",.")
                if _GROUPED[mark].fullmatch(cell)
                or (is_number(cell) and other not in cell and cell.count(mark) == 1)
            ]
            if len(readings) == 1:
                return readings[0]
            if readings and "," in cell:
                doubt = doubt or row.error(
                    f"{cell} may have a decimal comma or a thousands separator. "
                    'Say which mark is decimal, with decimal="," or "." (--decimal).'
                )
    if doubt and delimiter != ";":
        raise doubt
    return "," if doubt else "."


def _respell(rows: list[Row], mark: str, source: Source) -> None:
    other = "," if mark == "." else "."
    if mark == ",":
        source.notes.append("decimal commas")
    for row in rows:
        for k, cell in enumerate(row.cells):
            if _GROUPED[mark].fullmatch(cell):
                row.cells[k] = re.sub(f"[{other} ']", "", cell).replace(mark, ".")
            elif other in cell and is_number(cell) and len(row.cells) > 1:
                raise row.error(
                    f"{cell} does not fit the decimal mark {mark!r} of this file. Use one mark throughout."
                )
            elif mark == "," and mark in cell and is_number(cell):
                row.cells[k] = cell.replace(mark, ".")
