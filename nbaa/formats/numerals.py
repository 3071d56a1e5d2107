"""Numbers as people write them: with either decimal mark, and perhaps with thousands set apart."""

import re

SHEET_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|N/A|NV\b|#+[,;\t])")  # As in #DIV/0!, which is no comment.
_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:e[-+]?\d+)?|nan|inf|infinity)", re.I | re.A)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d+)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d+)?"),
}
_OTHER = {".": ",", ",": "."}


def is_number(cell: str) -> bool:
    """Whether a cell is meant as a number, finite or not."""
    return bool(_NUMBER.fullmatch(cell))


def respell(cell: str, mark: str) -> str | None:
    """The number as `float` reads it, given its decimal mark. None if it is no number with that mark."""
    if _GROUPED[mark].fullmatch(cell):
        return re.sub(f"[{_OTHER[mark]} ']", "", cell).replace(mark, ".")
    plain = _OTHER[mark] not in cell and cell.count(mark) < 2 and is_number(cell)
    return cell.replace(mark, ".") if plain else None


def possible_marks(cell: str) -> list[str]:
    """The decimal marks under which a cell is a number: one for 1,5 and both for 1,234."""
    return [mark for mark in ".," if respell(cell, mark)]
