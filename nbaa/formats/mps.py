"""MPS files. They are checked before HiGHS parses them, since it names no line and passes over faults."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import chain

from nbaa.formats.highs import (
    FOREIGN,
    UNREAD_REMEDY,
    Indicator,
    StandIn,
    StandIns,
    check_digits,
    escaped,
    lower_parsed,
    parse,
)
from nbaa.formats.rows import Row, without_titles
from nbaa.formats.source import Source, some
from nbaa.problems.exact import exact
from nbaa.problems.problem import Problem
from nbaa_ir import NbaaError

_MORE_ROWS = ("LAZYCONS", "USERCUTS")  # They bind like any others.
_HEADINGS = {  # The most words on each heading's line. A longer line is data, whatever its first word.
    **dict.fromkeys(("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "INDICATORS", "ENDATA"), 1),
    **dict.fromkeys((*_MORE_ROWS, "QUADOBJ", "QMATRIX"), 1),
    **dict.fromkeys(("QSECTION", "QCMATRIX", "OBJSENSE", "OBJNAME"), 2),
}
_UNREAD = {"CSECTION", "SOS", "SETS", "GENCONS", "PWLOBJ", "PWLCON", "SCENARIOS"}
_KEYWORD = re.compile(  # HiGHS would take a line that starts with such a name for a heading.
    rf"(?<!\S)(?:{'|'.join(sorted({*_HEADINGS, *_UNREAD}))}|NAME|DELAYEDROWS|MODELCUTS|PWLNAM)(?!\S)", re.I
)
_BOUNDS = ("UP", "LO", "FX", "LI", "UI", "SC", "FR", "MI", "PL", "BV")

_Sections = dict[str, list[Row]]  # The lines under each heading. A word after a heading is its first line.


def read_mps(source: Source) -> Problem:
    """Free or fixed MPS, with quadratic terms and indicators if it has them."""
    sections = _sections(source)
    declared = [row for heading in ("ROWS", *_MORE_ROWS) for row in sections[heading]]
    names = _row_names(declared, sections["OBJNAME"], source)
    _check_numbers(sections, names)
    stand_ins = StandIns()
    added = [Row(0, [stand_ins.add(stand_in), name, "1"]) for name, stand_in in _row_extras(sections, names)]
    parts = sections | {"ROWS": declared, "COLUMNS": sections["COLUMNS"] + added}
    lines = ["NAME"]
    for heading in ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QMATRIX"):
        if parts.get(heading):
            lines += [heading, *(" " + " ".join(row.cells) for row in parts[heading])]
    model = parse("\n".join([*lines, "ENDATA"]), "mps")
    return lower_parsed(model, stand_ins, _sense(sections["OBJSENSE"], source), source)


def _sections(source: Source) -> _Sections:
    sections: _Sections = defaultdict(list)
    heading, line, numbered = "", 0, source.lines("*")
    for line, text in numbered:
        row = Row(line, (text if text.isascii() else escaped(FOREIGN, text)).split())
        word = row.cells[0].upper()
        if word in _UNREAD and not text[0].isspace() and len(row.cells) not in (3, 5):
            raise row.error(f"{word} sections are not read. {UNREAD_REMEDY}")
        if word == "NAME" and heading in ("", "OBJSENSE", "OBJNAME"):
            heading = ""
        elif len(row.cells) > _HEADINGS.get(word, 0):
            if heading and _KEYWORD.search(text):
                row = Row(line, escaped(_KEYWORD, " ".join(row.cells)).split())
            sections[heading].append(row)
        elif word == "ENDATA":
            source.skip_rest(line, word, next(numbered, (0, ""))[1])
            without_titles(sections[""], len(sections[""]), source)
            return sections
        else:
            heading = "QUADOBJ" if word == "QSECTION" else word
            if word == "QSECTION" and row.cells[1:] not in ([], _free_rows(sections["ROWS"])[:1]):
                raise row.error("QSECTION is read only for the objective. Use QCMATRIX for a constraint.")
            if len(row.cells) > 1 and word != "QSECTION":
                sections[heading].append(Row(line, [escaped(_KEYWORD, row.cells[1])]))
    raise NbaaError(f"line {line}: the file ends without ENDATA. It may be cut short.")


def _sense(stated: list[Row], source: Source) -> str:
    """PuLP states it only in a comment."""
    if comment := re.match(r"\s*\*SENSE:(Max|Min)", source.text, re.I):
        source.skipped[comment[0].count("\n") + 1] = ""
    for row in stated:
        if len(stated) > 1 or not row.cells[-1].upper().startswith(("MIN", "MAX")):
            raise stated[-1].error(f"the sense is {stated[-1].cells[-1]:.40}. Use MIN or MAX, once.")
        return row.cells[-1][:3].lower()
    return comment[1].lower() if comment else "min"


def _free_rows(declared: list[Row]) -> list[str]:
    """Those of type N, of which HiGHS takes the first for the objective."""
    return [row.cells[-1] for row in declared if row.cells[0].upper() == "N"]


def _row_names(declared: list[Row], objective: list[Row], source: Source) -> dict[str, bool]:
    """Whether each row is a constraint."""
    for row in declared:
        row.expect("type name", 2)
    free = _free_rows(declared)
    for row in objective:
        if row.cells != free[:1]:
            raise row.error(f"OBJNAME names the row {row.cells[0]:.40}. Make it the first N row.")
    if free[1:]:
        source.notes.append(f"rows of type N after the objective not used: {some(free[1:])}")
    return {row.cells[1]: row.cells[0].upper() != "N" for row in declared}


def _check_numbers(sections: _Sections, names: dict[str, bool]) -> None:
    """Pairs of a row and a value follow a name, which only a column must have."""
    for heading in ("COLUMNS", "RHS", "RANGES"):
        for row in (row for row in sections[heading] if row.cells[1:2] != ["'MARKER'"]):
            row.expect("name row value", *((3, 5) if heading == "COLUMNS" else (2, 3, 4, 5)))
            for k in range(len(row.cells) % 2, len(row.cells), 2):
                row.number(k + 1)
                _check_row(row, k, names)
                if names[row.cells[k]]:
                    check_digits(row.cells[k + 1], row.line)
    for row in sections["BOUNDS"]:
        if row.cells[0].upper() not in _BOUNDS:
            raise row.error(f"{row.cells[0]:.40} is no type of bound. Use one of {', '.join(_BOUNDS)}.")
        row.expect("type name column value", 2, 3, 4)
    for row in chain(sections["QUADOBJ"], sections["QMATRIX"]):
        row.expect("column column value", 3, 5)


def _check_row(row: Row, k: int, names: Container[str]) -> None:
    if row.cells[k] not in names:
        raise row.error(f"there is no row {row.cells[k]:.40}. Declare it under ROWS.")


def _row_extras(sections: _Sections, names: dict[str, bool]) -> Iterator[tuple[str, StandIn]]:
    """Each indicator and each quadratic term of a constraint, after the name of its row."""
    constraints, indicated = {name for name in names if names[name]}, set()
    for row in sections["INDICATORS"]:
        row.expect("IF row column value", 4)
        _check_row(row, 1, constraints)
        if row.cells[0].upper() != "IF" or row.cells[1] in indicated:
            raise row.error("expected `IF row column value`, once for a row. Correct or remove the line.")
        indicated.add(row.cells[1])
        yield row.cells[1], StandIn(indicator=Indicator(row.cells[2], row.integer(3, 0, 1)))
    name = ""
    for row in sections["QCMATRIX"]:
        row.expect("column column value" if name else "QCMATRIX row", 1, 3 if name else 1)
        if len(row.cells) == 1:
            _check_row(row, 0, constraints)
            name = row.cells[0]
        else:
            yield name, StandIn(((tuple(row.cells[:2]), exact(row.exact(2))),))
