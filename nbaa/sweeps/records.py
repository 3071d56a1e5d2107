"""A sweep's records as CSV or JSON lines: one line each, which ends with the `job` that it reports on."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from nbaa.support.spreadsheets import as_cell
from nbaa_ir import NbaaError

RECORD_VERSION = 1
Record = Mapping[str, Any]

_FIRST = ("record_version", "file", "error")
_LAST = ("options", "versions", "file_digest", "job")
_JOB = re.compile(r"sha256:[0-9a-f]{64}")


def csv_cells(record: Record) -> dict[str, str]:
    """A record as a row. A nested field gets a dotted name, and a list is joined with semicolons."""
    return dict(_flattened(record, ""))


def csv_columns(rows: Iterable[Record]) -> list[str]:
    """Every column of any row, in an order that does not depend on which job finished first."""

    def section(column: str) -> int:
        field = column.partition(".")[0]
        if field in _FIRST:
            return _FIRST.index(field) - len(_FIRST)
        return _LAST.index(field) + 1 if field in _LAST else 0

    return sorted(dict.fromkeys(column for row in rows for column in row), key=section)


def csv_line(cells: Iterable[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue().encode(errors="backslashreplace").decode()  # A file's name may not be UTF-8.


def parse(text: str, name: str, as_json: bool) -> list[Record]:
    """The records of a file. A last line that an interruption cut short is left out."""
    lines = text.replace("\r\n", "\n").split("\n")
    header = [] if as_json or not text else _cells(lines[0])
    if text and not (text.startswith('{"record_version"') if as_json else header[:1] == ["record_version"]):
        raise NbaaError(f"{name} holds something other than a sweep's records. Name another file.")
    records = []
    for number, line in enumerate(lines, 1):
        if not line.strip() or (header and number == 1):
            continue
        record = _json_object(line) if as_json else dict(zip(header, _cells(line), strict=False))
        if not _JOB.fullmatch(str(record.get("job"))):
            if number == len(lines):
                break
            raise NbaaError(f"{name}, line {number}: this is not a whole record. Delete the line.")
        if (found := str(record.get("record_version"))) != str(RECORD_VERSION):
            raise NbaaError(
                f"{name}, line {number}: the record has version {found}, and this nbaa reads version "
                f"{RECORD_VERSION}. Upgrade nbaa, or name another file."
            )
        records.append(record)
    return records


def _flattened(record: Record, prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            cell = "; ".join(map(str, value)) if isinstance(value, list | tuple) else value
            yield prefix + key, "" if cell is None else " ".join(str(as_cell(cell)).splitlines())


def _cells(line: str) -> list[str]:
    limit = csv.field_size_limit(len(line))  # A wide circuit's layout is longer than the usual limit.
    try:
        return next(csv.reader([line]), [])
    except csv.Error:
        return []
    finally:
        csv.field_size_limit(limit)


def _json_object(line: str) -> Record:
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}
