"""CSV that a spreadsheet shows as it was meant."""

import csv
import io
import re
from collections.abc import Iterable

# What a spreadsheet would run as a formula, or turn into a number, a date, a time or a truth value.
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|[ey]|ust|t|t?ember|ober)?"
_NOT_TEXT = re.compile(
    rf"\s*[-+=@#'].*|[\t\r].*|\s*[$(.]*\d(?:[\d\s.,:/%)e+-]|[ap]m|{_MONTH})*|{_MONTH}[\s/-]*\d+|true|false",
    re.I | re.S,
)


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV. Numbers stay numbers, and a string that would not stay text gets a leading apostrophe.

    >>> print(csv_text([["=A1", "007", "x", -2.5, None]]), end="")
    '=A1,'007,x,-2.5,
    """
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(as_cell, row) for row in rows)
    return text.getvalue()


def as_cell(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _NOT_TEXT.fullmatch(cell) else cell
