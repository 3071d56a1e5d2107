"""Lines as rows of cells, whatever separates them and whichever decimal mark they use."""

import csv
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from nbaa.formats.numerals import SHEET_ERROR, is_number, possible_marks, respell
from nbaa.formats.source import Source, some
from nbaa_ir import NbaaError

COMMENTS = ("#", "%", "//")
Lines = Sequence[tuple[int, str]]
Columns = tuple[int, list[int]]  # Which row is the header, and which of its columns are wanted.

_SAMPLE = 20  # The last lines decide the separator, since the first may be titles.
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_COLUMNS = [
    re.compile(rf"(?:{names})(?:[ _]?(?:node|id))?", re.I)
    for names in (
        "source|src|from|start|row|i|u|(?:node|vertex)[ _]?[1a]",
        "target|dst|to|end|col|column|j|v|(?:node|vertex)[ _]?[2b]",
        "weight|value|cost|distance|length|coefficient|bias|w|q",
    )
]
_NO_VALUE = re.compile(r"|(?:edge[ _]?)?(?:id|index|key|label|type)|timestamp|unnamed: 0", re.I)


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

    def exact(self, k: int) -> float:
        """A number, which is an int if it is written as one, so that it is exact at any size."""
        value, digits = self.number(k), self.cells[k].lstrip("+-")
        return int(self.cells[k]) if digits.isdecimal() and len(digits) < 400 else value

    def integer(self, k: int, least: float = 0, most: float = math.inf) -> int:
        """A whole number in a range. Spreadsheets and NumPy write 3 as 3.0, which will do."""
        cell = self.cells[k]
        value = int(cell) if len(cell) < 30 and cell.removeprefix("-").isdecimal() else self.exact(k)
        if value != int(value) or not least <= value <= most:
            allowed = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
            raise self.error(f"entry {k + 1} is {cell!r:.40}. Use a whole number {allowed}.")
        return int(value)


def read_rows(source: Source, *comments: str) -> list[Row]:
    return split_rows(source, list(source.lines(*COMMENTS, *comments)))


def split_rows(source: Source, lines: Lines) -> list[Row]:
    """Rows whose numbers are spelled as `float` reads them."""
    delimiter = find_delimiter(lines)
    rows = split_cells(lines, delimiter)
    for line, text in lines if delimiter == " " else ():
        if comment := _comment(text):
            source.skip(line, comment)
    signs = {",": '"', " ": ",'"}.get(delimiter, ",' ")  # Without one of these, every number is plain.
    if source.decimal or any(sign in text for sign in signs for _, text in lines):
        mark = source.decimal or _decimal_mark(rows, delimiter)
        source.notes.extend(["decimal commas"] * (mark == ","))
        return [Row(row.line, [_respelled(row, cell, mark) for cell in row.cells]) for row in rows]
    return rows


def split_cells(lines: Lines, delimiter: str = "") -> list[Row]:
    """Rows of cells as they are written, without the empty rows and columns that spreadsheets leave."""
    delimiter = delimiter or find_delimiter(lines)
    rows = [row for line, text in lines if (row := Row(line, _split(line, text, delimiter))).cells]
    if not rows:
        raise NbaaError("it holds only comments. Check that it was saved whole.")
    if "" not in rows[-1].cells:
        return rows
    used = {k for _, cells in rows if len(cells) > 1 for k, cell in enumerate(cells) if cell}
    return [Row(line, [cell for k, cell in enumerate(cells) if k in used] or cells) for line, cells in rows]


def find_columns(rows: list[Row]) -> Columns | None:
    """The row that names a list's columns, and where it has the two ends and the value, if any."""
    for k, row in enumerate(rows[: min(5, len(rows) - 1)]):
        found = [[j for j, cell in enumerate(row.cells) if names.fullmatch(cell)] for names in _COLUMNS]
        # One letter could also be a node, which is unlikely to have only numbers below it.
        worded = len("".join(row.cells)) > 2 * len(row.cells) or all(map(is_number, rows[-1].cells[:2]))
        if found[0] and found[1] and worded:
            ends = [found[0][0], found[1][0]]
            others = [
                j for j, cell in enumerate(row.cells) if j not in ends and not _NO_VALUE.fullmatch(cell)
            ]
            return k, ends + (found[2][:1] or (others if len(row.cells) == 3 else []))
    return None


def find_header(rows: list[Row], *names: str) -> Columns | None:
    """The first of the top rows that has a cell for each of these patterns, and where it has them."""
    for k, row in enumerate(rows[: min(5, len(rows) - 1)]):
        found = [[j for j, cell in enumerate(row.cells) if re.fullmatch(name, cell, re.I)] for name in names]
        if all(found):
            return k, [places[0] for places in found]
    return None


def by_columns(rows: list[Row], named: Columns | None, source: Source) -> list[Row] | None:
    """The named columns of the rows below their header. None if there is no such header."""
    if not named:
        return None
    (header, *body), columns = without_titles(rows, named[0], source), named[1]
    unused = [name or "one with no name" for k, name in enumerate(header.cells) if k not in columns]
    source.notes.append(f"columns {some([header.cells[k] for k in columns])}")
    source.notes.extend([f"columns not used: {some(unused)}"] * bool(unused))
    for row in body:
        row.expect(" ".join(header.cells), *range(max(columns) + 1, len(header.cells) + 1))
    return [Row(row.line, [row.cells[k] for k in columns]) for row in body]


def without_titles(rows: list[Row], count: int, source: Source) -> list[Row]:
    """Drop the first rows, and say so."""
    if count:
        lines = f"line {rows[0].line}" if count == 1 else f"lines {rows[0].line} to {rows[count - 1].line}"
        source.notes.append(f"{lines} skipped as a title: `{some([' '.join(rows[0].cells)])}`")
    return rows[count:]


def from_first_number(rows: list[Row], source: Source) -> list[Row]:
    return without_titles(rows, next((k for k, row in enumerate(rows) if is_number(row.cells[0])), 0), source)


def find_row(pattern: re.Pattern[str], source: Source) -> Row | None:
    """The groups of a pattern's first match, for the facts that some formats keep in comments."""
    match = pattern.search(source.text)
    if not match:
        return None
    line = source.text.count("\n", 0, match.start()) + 1
    source.skipped[line] = ""
    return Row(line, list(match.groups()))


def check_count(header: Row, declared: int, found: int, what: str) -> None:
    if declared != found:
        remedy = "The file may be cut short" if found < declared else "Correct the header"
        raise header.error(f"the header declares {declared:,} {what}, and there are {found:,}. {remedy}.")


def find_delimiter(lines: Lines) -> str:
    """The first separator that half of the lines have, unless it is spaces that part their numbers."""
    sample = [re.sub(r'"[^"]*"', "_", text) for _, text in lines[-_SAMPLE:]]
    common = [mark for mark in ";\t|," if sample and 2 * sum(mark in text for text in sample) >= len(sample)]
    if "\t" in common and any(re.search(r",\t|\d +[-+.]?\d", text) for text in sample[-1:]):
        common.remove("\t")
    if "," in common and any(_spaced(text.split()) for text in sample):
        common.remove(",")
    return common[0] if common else " "


def _spaced(words: list[str]) -> bool:
    """Whether these are numbers, perhaps after a label, so that their commas are inside them."""
    labelled = len(words) > 2 and not words[0].endswith(",")
    return len(words) > 1 and all(map(is_number, words[labelled:])) and any("," in word for word in words)


def _split(line: int, text: str, delimiter: str) -> list[str]:
    if delimiter == " " and '"' in text:
        return [quoted or bare for quoted, bare in _WORD.findall(text)]
    if delimiter == " ":
        return text.removesuffix(_comment(text)).split()
    if delimiter not in text and all(map(is_number, text.split()[-2:])):
        return text.split()  # A line of counts, typed above a pasted table.
    cells = list(map(str.strip, _unquoted(line, text, delimiter) if '"' in text else text.split(delimiter)))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _comment(text: str) -> str:
    """The comment that ends a line of words, if any."""
    found = re.search(r"(?<=\S)\s++(#.*)", text) if "#" in text and '"' not in text else None
    return found[1] if found and not SHEET_ERROR.match(found[1]) else ""


def _unquoted(line: int, text: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([text + "\n"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise NbaaError(f"line {line}: {error}. Check its quotes.") from None
    if cells[-1].endswith("\n"):
        raise NbaaError(f"line {line}: a quote is not closed. Keep each row on one line.")
    return cells


def _decimal_mark(rows: list[Row], delimiter: str) -> str:
    """The mark of the first number that leaves no doubt. Failing that, semicolons go with decimal commas."""
    doubt = None
    for row in rows:
        for cell in row.cells:
            marks = possible_marks(cell) if "," in cell or "." in cell else []
            if len(marks) == 1:
                return marks[0]
            if marks and "," in cell and not doubt:
                doubt = row.error(
                    f"{cell} may have a decimal comma or a thousands separator. "
                    'Say which mark is decimal, with decimal="," or "." (--decimal).'
                )
    if doubt and delimiter != ";":
        raise doubt
    return "," if doubt else "."


def _respelled(row: Row, cell: str, mark: str) -> str:
    plain = cell if cell.isalnum() else respell(cell, mark)
    if plain is None and possible_marks(cell):
        raise row.error(
            f"{cell} does not fit the decimal mark {mark!r} of this file. Use one mark throughout."
        )
    return plain or cell
