"""Tables for people, as text and as HTML. None is an empty cell."""

import html
import re
from collections.abc import Iterable, Mapping, Sequence

_NUMBER = re.compile(r"([-+]?[\d.,]+(e[-+]?\d+)?[%x]?)?")


def text_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Aligned columns, with numbers to the right. Nothing is wrapped or cut, so a line can be searched."""
    columns = []
    for header, *cells in zip(headers, *(map(as_text, row) for row in rows), strict=True):
        width = max(map(len, [header, *cells]))
        align = str.rjust if all(map(_NUMBER.fullmatch, cells)) else str.ljust
        columns.append([align(cell, width) for cell in [header, *cells]])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def text_list(facts: Mapping[str, object]) -> str:
    """An indented line for each fact that is not None."""
    width = max(map(len, facts))
    lines = (
        f"  {name.replace('_', ' '):{width}}  {as_text(v)}" for name, v in facts.items() if v is not None
    )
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
