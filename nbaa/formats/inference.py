"""Telling a file's format from what it declares, from its name, and last from the shape of its numbers."""

import re
from itertools import islice

from nbaa.formats.edgelist import count_titles, edge_lines, has_header
from nbaa.formats.matrix import BRACKETS, NPY_MAGIC, Layout, find_layout
from nbaa.formats.numerals import is_number
from nbaa.formats.rows import Row, find_columns, split_cells
from nbaa.formats.source import Source
from nbaa.formats.triplets import OFFSET, QBSOLV, VARTYPE
from nbaa_ir import NbaaError

_HEAD = 2**18  # A format declares itself within this many characters,
_ROWS = 30  # and shows its shape within this many lines.
_INDEX = re.compile(r"\d+([.,]0*)?|\d\.\d+e\+\d+")  # 12, 12.0, and NumPy's 1.2e+01.
_SMALL = "it may be a small matrix or a list. Choose one: --format matrix, edgelist or triplets."


def _line(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"^[ \t]*(?:{pattern})", re.I | re.M)


_DECLARATIONS = {
    "matrix": _line("%%MatrixMarket"),
    "dimod": VARTYPE,
    "qs": OFFSET,
    "qbsolv": QBSOLV,
    "cnf": _line(r"p[ \t]+cnf\b"),
    "wcnf": _line(r"p[ \t]+wcnf\b"),
    "dimacs-graph": _line(r"p[ \t]+(edges?|col)[ \t]+\d"),
    "tsplib": _line(r"(EDGE_WEIGHT_TYPE|EDGE_DATA_FORMAT)[ \t]*:|NODE_COORD_SECTION"),
}
_SUFFIXES = {
    **{f".{name}": name for name in ("cnf", "wcnf", "opb", "lp", "mps", "qs")},
    **dict.fromkeys((".tsp", ".atsp", ".hcp"), "tsplib"),
    **dict.fromkeys((".col", ".clq", ".gph"), "dimacs-graph"),
    **dict.fromkeys((".edgelist", ".edges"), "edgelist"),
    **dict.fromkeys((".npy", ".mtx"), "matrix"),
    ".sparse": "biqmac",
    ".coo": "dimod",
}
_HINTS = {  # A table's labels could look like these, so they yield to the name.
    "mps": _line(r"ROWS\s*\n[ \t]*[NELG][ \t]"),
    "opb": _line(r"\*[ \t]*#variable=|(min|max):[^;:]*;|[-+]?\d+[ \t]+~?x\d[^;=\n]*=[^;=\n]*;"),
    "lp": _line(r"(min|max)(imi[sz]e|imum)?[ \t]*($|\w+:)|subject to\b"),
    "edgelist": _line(r"\S+ \S+ \{('.*)?\}$"),  # With networkx's dicts of attributes.
}
_HARD_CLAUSE = _line(r"h([ \t]+-?[1-9]\d*)+[ \t]+0[ \t]*$")


def infer_format(source: Source, graph_wanted: bool) -> str:
    if source.data.startswith(NPY_MAGIC) or BRACKETS.match(source.text):
        return "matrix"
    head = source.text[:_HEAD]
    if head.lstrip().startswith("{") or source.suffix == ".json":
        return "dimod" if re.search(r'"(type|linear_biases)"\s*:', source.text) else "spin-json"
    known = _first_match(_DECLARATIONS, head) or _SUFFIXES.get(source.suffix) or _first_match(_HINTS, head)
    if known:
        return known
    rows = split_cells(list(islice(edge_lines(source), _ROWS)))
    if _HARD_CLAUSE.search(head) and not find_layout(rows).square:
        return "wcnf"
    return _by_shape(rows, graph_wanted)


def _first_match(patterns: dict[str, re.Pattern[str]], text: str) -> str | None:
    return next((name for name, pattern in patterns.items() if pattern.search(text)), None)


def _by_shape(rows: list[Row], graph_wanted: bool) -> str:
    """A matrix or a list. What is neither goes to the matrix reader, which names the line at fault."""
    layout = find_layout(rows)
    if (named := find_columns(rows)) and (not layout.square or _is_worded(layout)):
        if graph_wanted or rows[named[0]].cells[named[1][0]].lower() in ("source", "src", "from"):
            return "edgelist"
        raise NbaaError(_SMALL) if layout.square else _unsettled(rows[named[0]], "triplets")
    listed = rows[count_titles(rows) :]
    counted = has_header(listed)
    entries = listed[counted:]
    widths = {len(row.cells) for row in entries}
    nodes = [cell for row in entries for cell in row.cells[:2] if is_number(cell)]
    if widths not in ({2}, {3}) or not all(map(_INDEX.fullmatch, nodes)):
        return "edgelist" if graph_wanted and widths == {2, 3} else "matrix"
    if graph_wanted:
        return "matrix" if layout.square and _is_adjacency(layout) else "edgelist"
    if layout.square and ((counted and layout.header) or _is_triangle(entries)):
        raise NbaaError(_SMALL)
    if layout.square:
        return "matrix"
    if widths == {2} and (counted or _share_a_node(entries)):
        return "edgelist"
    raise _unsettled(entries[0], "biqmac" if counted else "triplets")


def _is_worded(layout: Layout) -> bool:
    """Whether a square may be a short list under a header such as `i,j,value`, though not under `u,v,w`."""
    names = layout.header.cells if layout.header and not layout.labelled else []
    return len(names) < 4 and any(len(name) > 1 for name in names)


def _unsettled(first: Row, sparse_format: str) -> NbaaError:
    sparse = f", or --format {sparse_format} for a sparse QUBO" * (len(first.cells) > 2)
    return first.error(
        f"these rows of {len(first.cells)} entries are not a square matrix, and nothing says what they are. "
        f"If they are a list, choose --format edgelist (or --problem maxcut) for a graph{sparse}."
    )


def _is_adjacency(layout: Layout) -> bool:
    diagonal = [row.cells[k + layout.labelled] for k, row in enumerate(layout.body)]
    return len(diagonal) == 3 and all(re.fullmatch(r"0([.,]0*)?(e\+0+)?", cell) for cell in diagonal)


def _share_a_node(rows: list[Row]) -> bool:
    """Whether pairs look like edges: none is a loop, and two of them meet."""
    ends = [set(row.cells) for row in rows]
    return min(map(len, ends)) == 2 and len(set().union(*ends)) < 2 * len(rows)


def _is_triangle(rows: list[Row]) -> bool:
    """Whether three rows start with distinct pairs of small numbers, and are no symmetric matrix."""
    pairs = {frozenset(row.cells[:2]) for row in rows}
    cells = [tuple(row.cells) for row in rows]
    small = all(len(pair) == 2 and pair <= set("0123") for pair in pairs)
    return len(rows) == len(pairs) == 3 and small and cells != list(zip(*cells, strict=True))
