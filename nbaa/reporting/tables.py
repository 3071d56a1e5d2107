"""Sentences and tables for people, as text within 80 columns and as HTML. None is an empty cell."""

import html
import itertools
import re
import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence

_WIDEST, _NARROWEST = 80, 40  # Columns of a line.
_NARROWEST_TEXT = 12  # A table's column of text is wrapped to no fewer characters.
_GAP = "  "
_NUMBER = re.compile(r"([-+]?[\d.,]+(e[-+]?\d+)?[%x]?)?")
_OPTION_BEFORE_VALUE = re.compile(r"((?<!\S)--?[a-zA-Z][\w-]*) ")


def line_width() -> int:
    return max(min(shutil.get_terminal_size().columns, _WIDEST), _NARROWEST)


def wrapped(text: str) -> str:
    """Each line broken between words. An option stays with its value, so that the two can be copied."""
    joined = _OPTION_BEFORE_VALUE.sub("\\1\0", text)
    lines = (part for line in joined.split("\n") for part in _parts(line, line_width(), whole_words=True))
    return "\n".join(lines).replace("\0", " ")


def figure(number: float) -> str:
    """Three digits, or a whole number."""
    return f"{number:,.0f}" if 100 <= number < 1e15 else f"{number:.3g}"


def amount(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def text_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns, with numbers to the right. Nothing is cut.

    Where the table is too wide its headers take several lines, and then its longest cells of text do.
    """
    table = [list(headers), *([as_text(cell) for cell in row] for row in rows)]
    columns = list(zip(*table, strict=True))
    numeric = [all(map(_NUMBER.fullmatch, cells)) for _, *cells in columns]
    widths = _fitted_widths(columns, numeric)
    lines = []
    for number, row in enumerate(table):
        cells = [_parts(cell, width) for cell, width in zip(row, widths, strict=True)]
        if number == 0:  # A header rests on its column.
            cells = [[""] * (max(map(len, cells)) - len(parts)) + parts for parts in cells]
        for parts in itertools.zip_longest(*cells, fillvalue=""):
            aligned = (
                part.rjust(width) if right else part.ljust(width)
                for part, width, right in zip(parts, widths, numeric, strict=True)
            )
            lines.append(_GAP.join(aligned).rstrip())
    return "\n".join(lines)


def text_list(facts: Mapping[str, object]) -> str:
    """An indented line for each fact that is not None."""
    width = max(map(len, facts))
    room = max(line_width() - width - 2 * len(_GAP), _NARROWEST_TEXT)
    lines = []
    for name, value in facts.items():
        for number, part in enumerate([] if value is None else _parts(as_text(value), room)):
            label = "" if number else name.replace("_", " ")
            lines.append(f"{_GAP}{label:{width}}{_GAP}{part}")
    return "\n".join(lines)


def html_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(as_text(cell))}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{line('th', headers)}{''.join(line('td', row) for row in rows)}</table>"


def as_text(value: object) -> str:
    """One line of text for a value, whatever characters it holds."""
    if isinstance(value, list | tuple):
        return ", ".join(map(as_text, value))
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _parts(text: str, width: int, whole_words: bool = False) -> list[str]:
    if len(text) <= width:
        return [text]
    return textwrap.wrap(text, width, break_long_words=not whole_words, break_on_hyphens=False) or [""]


def _fitted_widths(columns: Sequence[Sequence[str]], numeric: Sequence[bool]) -> list[int]:
    widths = [max(map(len, column)) for column in columns]
    room = line_width() - len(_GAP) * (len(columns) - 1)
    if sum(widths) > room:
        widths = [max(map(len, [*header.split(), *cells, " "])) for header, *cells in columns]
    texts = [index for index, is_numeric in enumerate(numeric) if not is_numeric]
    while texts and sum(widths) > room:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST_TEXT:
            break
        widths[widest] = max(widths[widest] - 1 - (sum(widths) - room) // (2 * len(texts)), _NARROWEST_TEXT)
    return widths
