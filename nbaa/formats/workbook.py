"""Excel workbooks, read by openpyxl. A sheet becomes CSV, so that it may hold any format that is a table."""

import io
from collections.abc import Iterator
from typing import Any

from nbaa.formats.source import ZIP_MAGIC, Source, check_bytes, choose_name, parsing
from nbaa.support.extras import require
from nbaa_ir import NbaaError


def is_workbook(data: bytes) -> bool:
    return data.startswith(ZIP_MAGIC) and b"xl/workbook" in data


def sheet_as_csv(source: Source, sheet: int | str | None) -> bytes:
    """The chosen sheet, or the only one that is not empty. Line k is row k. No formula is evaluated."""
    openpyxl = require("openpyxl", "xlsx")
    with parsing("an xlsx workbook"):
        source.archive()
        results, formulas = (
            openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=saved, keep_links=False)
            for saved in (True, False)
        )
        sheets = {
            page.title: page
            for page in formulas.worksheets
            if sheet is not None or any(cell.value is not None for row in _rows(page, source) for cell in row)
        }
        name = choose_name(sheets, sheet, "sheet", source.notes)
        rows = zip(_rows(results[name], source), _rows(sheets[name], source), strict=True)
        return "\n".join(",".join(map(_cell_text, *row)) for row in rows).encode()


def _rows(page: Any, source: Source) -> Iterator[Any]:
    page.reset_dimensions()  # Many writers declare a wrong size.
    size = 0
    for row in page.iter_rows():
        size += 64 + 8 * len(row)  # About what a row takes, even one that the file leaves out as empty.
        check_bytes(size, source.max_bytes)
        yield row


def _cell_text(result: Any, formula: Any) -> str:
    value = result.value
    if value is None and formula.data_type == "f" and result.data_type != "str":
        raise NbaaError(
            f"the formula in cell {formula.coordinate} has no saved result, and none is ever evaluated. "
            "Open the workbook in a spreadsheet and save it, or write numbers."
        )
    if value is None:
        return ""
    if isinstance(value, int | float):
        return repr(value + 0)  # TRUE becomes 1.
    return '"{}"'.format(" ".join(str(value).replace('"', '""').split()))
