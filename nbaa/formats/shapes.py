"""Telling the format of a bare table from its shape.

A shape has a usual reading. That is refused where the numbers speak for another, and a lesser doubt is noted.
"""

import math
import re
from collections import Counter
from dataclasses import replace

from nbaa.formats.adjacency import LED_BY_COLON, read_metis
from nbaa.formats.coordinates import find_axes
from nbaa.formats.edgelist import count_titles, edge_lines, has_header
from nbaa.formats.matrix import Layout, filled_blanks, find_layout
from nbaa.formats.numerals import is_number
from nbaa.formats.rows import Columns, Lines, Row, find_columns, find_delimiter, find_header, split_cells
from nbaa.formats.source import Source
from nbaa.problems.inputs import is_count
from nbaa_ir import NbaaError

_ROWS = 30  # A table shows its shape within this many lines.
_INDEX = re.compile(r"\d+([.,]0*)?|\d\.\d+e\+\d+")  # 12, 12.0, and NumPy's 1.2e+01.
_HARD_CLAUSE = re.compile(r"^[ \t]*h([ \t]+-?[1-9]\d*)+[ \t]+0[ \t]*$", re.I | re.M)
_WEIGHT = "weight|cost|distance|length|[wq]"
_SMALL = "it may be a small matrix or a list. Choose one: --format matrix, edgelist or triplets."
_TAKEN_AS_EDGES = "rows taken as edges: for places, use --format coordinates"
_MEANINGS = {
    "matrix": "distances",
    "edgelist": "a graph",
    "triplets": "a sparse QUBO",
    "biqmac": "a sparse QUBO",
    "knapsack": "values and weights",
    "coordinates": "the places of a tour",
}


def table_format(source: Source) -> str | None:
    """The format that a table's header or shape shows. None if it can only be a matrix, perhaps a bad one."""
    lines = list(edge_lines(source))
    rows = split_cells(lines[:_ROWS])
    layout = find_layout(rows)
    if _HARD_CLAUSE.search(source.text) and not layout.square:
        return "wcnf"
    if by_header := _by_header(rows, lines, layout, source):
        return by_header
    if _has_colons(lines) and not (layout.square and layout.body == rows):
        return "adjlist"
    if len(rows) > 2 and find_delimiter(lines) != " " and filled_blanks(rows):
        return "matrix"
    if not layout.square and _is_metis(rows[0], source):
        return "metis"
    if not layout.square and _is_adjlist(rows, lines):
        return "adjlist"
    return _list_format(rows, lines, layout, source)


def _list_format(rows: list[Row], lines: Lines, layout: Layout, source: Source) -> str | None:
    """The format of a table with no header, by its first `rows`, if it has two or three columns."""
    problem, titles = source.problem, count_titles(rows)
    counted = has_header(rows[titles:])
    entries = rows[titles + counted :]
    widths = {len(row.cells) for row in entries}
    if widths not in ({2}, {3}):
        return "edgelist" if problem and widths == {2, 3} else None
    if problem and layout.square and _is_adjacency(layout):
        return "matrix"
    indexed = all(_INDEX.fullmatch(cell) for row in entries for cell in row.cells[:2] if is_number(cell))
    last_two = [cell for row in entries for cell in row.cells[-2:]]
    placed = _mostly_numbers(last_two) and not find_header(rows, _WEIGHT)
    if problem == "tsp" and placed and (indexed or not layout.square):
        if widths == {2} and not indexed and all(is_number(row.cells[0]) for row in entries):
            return "coordinates"
        if not (counted and len(rows[titles].cells) == 2):
            _check_roads(split_cells(lines)[titles + counted :], layout, source)
    if problem or not indexed:
        return "edgelist" if indexed else None
    if layout.square and ((counted and layout.header) or _is_short_list(entries)):
        raise NbaaError(_SMALL)
    if layout.square:
        if _spells_pairs(entries):
            source.notes.append("for rows of `i j value`, use --format triplets")
        return "matrix"
    if widths == {3}:
        raise _unsettled(entries[0], "edgelist", "biqmac" if counted else "triplets", "coordinates")
    pairs = split_cells(lines)[titles:]
    if _may_be_knapsack(pairs) or not (counted or _may_be_edges(pairs)):
        raise _unsettled(entries[0], "edgelist", "knapsack", "coordinates")
    if not counted and _is_scattered(pairs):
        source.notes.append(_TAKEN_AS_EDGES)
    if not counted and pairs[0].cells[0] == str(len(pairs) - 1):
        source.notes.append("for values and weights, use --format knapsack")
    return "edgelist"


def _by_header(rows: list[Row], lines: Lines, layout: Layout, source: Source) -> str | None:
    problem = source.problem
    if (named := find_columns(rows)) and (not layout.square or _is_worded(layout)):
        if problem or rows[named[0]].cells[named[1][0]].lower() in ("source", "src", "from"):
            return "edgelist"
        raise NbaaError(_SMALL) if layout.square else _unsettled(rows[named[0]], "edgelist", "triplets")
    if (axes := find_axes(rows)) and _heads_numbers(rows, axes) and not find_header(rows, _WEIGHT):
        header = rows[axes[0]]
        if layout.square and (problem != "tsp" or _is_adjacency(layout)):
            return None
        may_be_edges = axes[1][:2] == [0, 1] and len(header.cells) <= 3
        if may_be_edges and problem in (None, "tsp"):
            may_be_edges = _is_plain_graph(split_cells(lines)[axes[0] + 1 :], complete=bool(problem))
            source.notes.extend([_TAKEN_AS_EDGES] if may_be_edges else [])
        if problem == "tsp":
            return "edgelist" if may_be_edges else "coordinates"
        if not may_be_edges:
            raise _unsettled(header, "coordinates", "edgelist")
    if (items := find_header(rows, "(value|profit)s?", "weights?")) and not layout.square:
        raise _unsettled(rows[items[0]], "knapsack", "edgelist")
    return None


def _heads_numbers(rows: list[Row], named: Columns) -> bool:
    """Whether the named columns have numbers below, since nodes may be called x and y too."""
    return _mostly_numbers(
        [cell for row in rows[named[0] + 1 :] for k, cell in enumerate(row.cells) if k in named[1]]
    )


def _mostly_numbers(cells: list[str]) -> bool:
    """A few bad cells do not make a table another kind. Its reader names them."""
    return 4 * sum(map(is_number, cells)) >= 3 * len(cells) > 0


def _is_plain_graph(rows: list[Row], complete: bool) -> bool:
    """Whether pairs have no loop, and are enough to join nodes that are numbered from 0 or 1 with no gap."""
    edges = {frozenset(row.cells[:2]) for row in rows}
    nodes = set[str]().union(*edges)
    enough = max(math.comb(len(nodes), 2), 6) if complete else len(nodes) - 1
    numbered = any(nodes == {str(first + k) for k in range(len(nodes))} for first in (0, 1))
    return numbered and len(edges) >= enough and not any(map(_is_loop, rows))


def _unsettled(first: Row, *formats: str) -> NbaaError:
    choices = ", or ".join(f"--format {name} for {_MEANINGS[name]}" for name in formats)
    return first.error(
        f"nothing settles what these rows of {len(first.cells)} entries are. Choose {choices}."
    )


def _is_worded(layout: Layout) -> bool:
    """Whether a square may be a short list under a header such as `i,j,value`, though not under `u,v,w`."""
    names = layout.header.cells if layout.header and not layout.labelled else []
    return len(names) < 4 and any(len(name) > 1 for name in names)


def _is_adjacency(layout: Layout) -> bool:
    """Whether a square that is as narrow as a list has the empty diagonal of a graph's matrix."""
    cells = [row.cells[layout.labelled :] for row in layout.body]
    diagonal = [row[k] for k, row in enumerate(cells)]
    fits = len(cells) == 3 or (len(cells) == 2 and cells[0][1] == cells[1][0])
    return fits and all(re.fullmatch(r"0([.,]0*)?(e\+0+)?", cell) for cell in diagonal)


def _is_metis(first: Row, source: Source) -> bool:
    """A METIS file lists each edge at both ends and counts them, which does not happen by chance."""
    if len(first.cells) > 3 or not first.cells[0].isdecimal() or len(first.cells[0]) > 9:
        return False
    try:
        size = int(first.cells[0])
        if not size <= source.text.count("\n") <= size + _ROWS or size < 4:
            return False
        return len(read_metis(replace(source, notes=[])).edges) > 0
    except NbaaError:
        return False


def _is_adjlist(top: list[Row], lines: Lines) -> bool:
    """Nor does it happen by chance that each node leads one line, and is listed by all that it lists."""
    if len({row.cells[0] for row in top}) < max(len(top), 4) or all(len(row.cells) == 2 for row in top):
        return False
    listed = {row.cells[0]: set(row.cells[1:]) for row in split_cells(lines)}
    mutual = all(node in listed.get(other, ()) for node, others in listed.items() for other in others)
    return mutual and len(listed) == len(lines) and any(listed.values())


def _has_colons(lines: Lines) -> bool:
    """Whether each line is `node: neighbours`, and no node leads two."""
    leads = {lead[1] for _, text in lines if (lead := LED_BY_COLON.fullmatch(text))}
    return len(leads) == len(lines) > 1


def _check_roads(rows: list[Row], layout: Layout, source: Source) -> None:
    """Refuse rows that have the look of places, unless as edges they leave a tour possible."""
    degrees = Counter(cell for row in rows for cell in row.cells[:2])
    like_places = len(rows[0].cells) == 2 or is_count([row.cells[0] for row in rows])
    if like_places:
        are_roads = min(degrees.values()) > 1 and not any(map(_is_loop, rows))
    else:
        are_roads = len(rows) >= len(degrees) - 1
    if not are_roads:
        raise _unsettled(rows[0], "coordinates", "edgelist", *["matrix"] * layout.square)
    if like_places:
        source.notes.append(_TAKEN_AS_EDGES)


def _is_loop(row: Row) -> bool:
    return len(set(row.cells[:2])) < 2


def _may_be_knapsack(rows: list[Row]) -> bool:
    """Whether the first number counts the pairs below, and is no likely node of theirs nor count of nodes."""
    first, *pairs = (row.cells for row in rows if len(row.cells) == 2)
    numbers = {cell for pair in pairs for cell in pair}
    if first[0] != str(len(pairs)) or len(pairs) < 2:
        return False
    stands_apart = first[0] not in numbers and (first[1] not in numbers or len(pairs) > len(numbers) + 1)
    if first[1] != first[0] and stands_apart:
        return True
    return not numbers <= set(map(str, range(max(len(pairs), len(numbers | set(first))) + 1)))


def _may_be_edges(rows: list[Row]) -> bool:
    """Whether some pairs meet at nodes. If they are scattered, most of them must."""
    degrees = Counter(cell for row in rows for cell in row.cells)
    apart = sum(all(degrees[cell] == 1 for cell in row.cells) for row in rows)
    if any(map(_is_loop, rows[:_ROWS])) or apart == len(rows):
        return False
    return 2 * apart < len(rows) or not _is_scattered(rows)


def _is_scattered(rows: list[Row]) -> bool:
    """Whether pairs are too few to join their numbers, leave most numbers out, and come in no order."""
    nodes = {cell for row in rows for cell in row.cells}
    numbers = [int(node) for node in nodes if node.isdecimal() and len(node) < 19]
    firsts = [(len(row.cells[0]), row.cells[0]) for row in rows]
    return (
        len(rows) < len(nodes) - 1 and max(numbers, default=0) > 2 * len(nodes) and firsts != sorted(firsts)
    )


def _spells_pairs(rows: list[Row]) -> bool:
    """Whether three rows that are no symmetric matrix start with distinct pairs of small numbers."""
    pairs = {frozenset(row.cells[:2]) for row in rows}
    cells = [tuple(row.cells) for row in rows]
    small = all(pair <= set("0123") for pair in pairs)
    return len(rows) == len(pairs) == 3 and small and cells != list(zip(*cells, strict=True))


def _is_short_list(rows: list[Row]) -> bool:
    """Whether three rows list a triangle, or a QUBO of two variables whose values are unlike its indices."""
    if not _spells_pairs(rows):
        return False
    indices = {cell for row in rows for cell in row.cells[:2]}
    whole = " ".join("".join(row.cells[:2]) for row in rows) in (
        "00 01 11",
        "00 11 01",
        "11 12 22",
        "11 22 12",
    )
    return not any(map(_is_loop, rows)) or (whole and any(row.cells[2] not in indices for row in rows))
