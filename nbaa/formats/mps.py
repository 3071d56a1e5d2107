"""Checks on an MPS file before HiGHS reads it, since HiGHS names no line and passes over some faults."""

import re

from nbaa.formats.rows import Row
from nbaa.formats.source import Source
from nbaa_ir import NbaaError

_SECTIONS = {  # The most words on each heading's line. A longer line is data, whatever its first word.
    **dict.fromkeys(("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QMATRIX", "ENDATA"), 1),
    **dict.fromkeys(("QSECTION", "OBJSENSE", "OBJNAME"), 2),
}
_UNREAD = {"QCMATRIX", "CSECTION", "SOS", "SETS", "INDICATORS"}
_BOUNDS = ("UP", "LO", "FX", "LI", "UI", "SC", "FR", "MI", "PL", "BV")


def check_mps(source: Source) -> str:
    """Returns the sense, which HiGHS misses in some spellings and PuLP states only in a comment."""
    section, line, rows, objective = "", 0, set[str](), ""
    sense = "max" if re.match(r"\s*\*SENSE:Max", source.text, re.I) else "min"
    for line, text in source.lines("*"):
        row = Row(line, text.split())
        word = row.cells[0].upper()
        if word in _UNREAD and not text[0].isspace():
            raise row.error(f"{word} sections are not read. Use the LP format for quadratic constraints.")
        if len(row.cells) <= _SECTIONS.get(word, 0):
            section = word
        elif section == "ROWS":
            row.expect("type name", 2)
            rows.add(row.cells[1])
            if word == "N":  # HiGHS takes the first for the objective.
                if objective not in ("", row.cells[1]):
                    raise row.error(f"OBJNAME names the row {objective:.40}. Make it the first N row.")
                objective = ""
        elif section in ("COLUMNS", "RHS", "RANGES") and row.cells[1:2] != ["'MARKER'"]:
            row.expect("name row value", *((3, 5) if section == "COLUMNS" else (2, 3, 4, 5)))
            _check_entries(row, rows)
        elif section == "BOUNDS":
            if word not in _BOUNDS:
                raise row.error(f"{word:.40} is no type of bound. Use one of {', '.join(_BOUNDS)}.")
            row.expect("type name column value", 2, 3, 4)
        if section == "OBJSENSE" and (stated := row.cells[-1].upper()) != section:
            if not stated.startswith(("MIN", "MAX")):
                raise row.error(f"the sense is {stated:.40}. Use MIN or MAX.")
            sense, section = stated[:3].lower(), ""
        if section == "OBJNAME" and row.cells[-1].upper() != section:
            section, objective = "", row.cells[-1]
        if section == "ENDATA":
            return sense
    raise NbaaError(f"line {line}: the file ends without ENDATA. It may be cut short.")


def _check_entries(row: Row, rows: set[str]) -> None:
    """Pairs of a row and a value, after a name that may be left out."""
    for k in range(len(row.cells) % 2, len(row.cells), 2):
        row.number(k + 1)
        if row.cells[k] not in rows:
            raise row.error(f"there is no row {row.cells[k]:.40}. Declare it under ROWS.")
