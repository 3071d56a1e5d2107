"""Telling a file's format from what it declares, from its name, and last from the shape of its numbers."""

import re
from dataclasses import replace

from nbaa.formats.edgelist import count_titles, edge_rows, has_header
from nbaa.formats.matrix import NPY_MAGIC, layout
from nbaa.formats.rows import Row, is_number
from nbaa.formats.source import Source
from nbaa.formats.triplets import OFFSET, QBSOLV, VARTYPE
from nbaa_ir import NbaaError

_HEAD = 2**18  # A format declares itself within this many characters.


def _line(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"^[ \t]*(?:{pattern})", re.I | re.M)


_SIGNATURES = [
    ("matrix", _line("%%MatrixMarket")),
    ("dimod", VARTYPE),
    ("qs", OFFSET),
    ("qbsolv", QBSOLV),
    ("cnf", _line(r"p[ \t]+cnf\b")),
    ("wcnf", _line(r"p[ \t]+wcnf\b")),
    ("dimacs-graph", _line(r"p[ \t]+(edges?|col)[ \t]+\d")),
    ("tsplib", _line(r"(EDGE_WEIGHT_TYPE|EDGE_DATA_FORMAT)[ \t]*:|NODE_COORD_SECTION")),
]
_SUFFIXES = {
    **{f".{name}": name for name in ("cnf", "wcnf", "opb", "lp", "mps", "qs", "edgelist")},
    **dict.fromkeys((".tsp", ".atsp", ".hcp"), "tsplib"),
    **dict.fromkeys((".col", ".clq", ".gph"), "dimacs-graph"),
    **{".npy": "matrix", ".mtx": "matrix", ".sparse": "biqmac", ".coo": "dimod", ".edges": "edgelist"},
}
_HINTS = [  # Labels in a table could look like these, so they yield to the name.
    ("mps", _line(r"ROWS[ \t]*\n[ \t]*[NELG][ \t]")),
    ("opb", _line(r"\*[ \t]*#variable=|(min|max):[^;\n]*;|[-+]?\d+[ \t]+~?x\d[^;=\n]*=[^;=\n]*;")),
    ("lp", _line(r"(minimi[sz]e|maximi[sz]e|minimum|maximum|min|max)[ \t]*($|\w+:)|subject to\b")),
    ("wcnf", _line(r"h([ \t]+-?[1-9]\d*)+[ \t]+0[ \t]*$")),
]


def infer_format(source: Source, graph_wanted: bool) -> str:
    if source.data.startswith(NPY_MAGIC):
        return "matrix"
    head = source.text[:_HEAD]
    if head.lstrip().startswith("{"):
        return "dimod" if re.search(r'"(type|linear_biases|variable_type)"\s*:', source.text) else "spin-json"
    declared = next((name for name, pattern in _SIGNATURES if pattern.search(head)), None)
    if declared or source.suffix in _SUFFIXES:
        return declared or _SUFFIXES[source.suffix]
    hinted = next((name for name, pattern in _HINTS if pattern.search(head)), None)
    if hinted and (hinted != "wcnf" or not _square(edge_rows(replace(source, notes=[])))):
        return hinted
    return _by_shape(source, graph_wanted)


def _by_shape(source: Source, graph_wanted: bool) -> str:
    if (
        max(len(re.split(r"[\s;|,]+", line.strip())) for line in source.text.rstrip().rsplit("\n", 1)[-1:])
        > 12
        and "#" not in source.text
    ):
        return "matrix"  # Too wide for a list, and not worth splitting twice.
    rows = edge_rows(replace(source, notes=[]))
    listed = rows[count_titles(rows) :]
    counted = has_header(listed)
    entries = listed[counted:]
    widths = {len(row.cells) for row in entries}
    fractions = any(
        is_number(cell) and not re.fullmatch(r"\d+(\.0*)?(e\+?\d+)?", cell)
        for row in entries
        for cell in row.cells[:2]
    )
    if not widths & {2, 3} or max(widths) > 3 or (fractions and not counted):
        return "matrix"
    if _square(rows):
        if not _could_be_edges(entries):
            return "matrix"
        if graph_wanted:
            return "edgelist"
        raise NbaaError(
            "it may be a small matrix or a list of edges. Choose one: --format matrix, edgelist or triplets."
        )
    if graph_wanted or (counted and widths == {2}):
        return "edgelist"
    if (
        not counted
        and not is_number(entries[-1].cells[0])
        and is_number(entries[-1].cells[1])
        and len(entries) < 3
    ):
        return "matrix"
    choices = "--format edgelist (or --problem maxcut)"
    if 3 in widths:
        choices = (
            f"{choices} for a graph, or --format {'biqmac' if counted else 'triplets'} for a sparse QUBO"
        )
    raise NbaaError(
        f"its {len(entries):,} rows of {max(widths)} entries from line {entries[0].line} are not a square matrix, "
        f"and nothing says what they are. If they are a list, choose: {choices}."
    )


def _square(rows: list[Row]) -> bool:
    _, _, body, labelled = layout(rows)
    return bool(body) and all(len(row.cells) - labelled == len(body) for row in body)


def _could_be_edges(rows: list[Row]) -> bool:
    """Whether three rows join three or four small numbers in distinct pairs, and are no symmetric matrix."""
    pairs = {frozenset(row.cells[:2]) for row in rows}
    cells = [row.cells for row in rows]
    return (
        len(rows) == len(pairs) == 3
        and all(len(pair) == 2 and pair <= set("0123") for pair in pairs)
        and cells != [list(column) for column in zip(*cells, strict=False)]
    )
