"""Edge lists: `u v` or `u v weight` on each line, under an optional header `nodes` or `nodes edges`."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import replace

from nbaa.families.graphs import Graph
from nbaa.formats.rows import Row, check_count, is_number, split_rows, without_titles
from nbaa.formats.source import Source
from nbaa.problems.limits import check_variables

Edge = tuple[Row, Hashable, Hashable, float]

_ATTRIBUTES = re.compile(
    r"\s\{(?:[^{}]*?['\"]weight['\"]: *([^,{}]+))?[^{}]*\}\s*$"
)  # As networkx writes them.
_COLUMNS = re.compile(r"(source|src|from|start|head|tail|node|vertex)[ _]?(node|id|1|a)?", re.I)


def read_edgelist(source: Source) -> Graph:
    return replace(_read_graph(source), usual_problem="maxcut")


def _read_graph(source: Source) -> Graph:
    rows = edge_rows(source)
    rows = without_titles(rows, count_titles(rows), source)
    header = rows[0] if has_header(rows) else None
    body = rows[header is not None :]
    for row in body:
        row.expect("node node" + " weight" * (len(body[0].cells) > 2), min(max(len(body[0].cells), 2), 3))
    weights = [row.number(2) if len(row.cells) == 3 else 1.0 for row in body]
    if header is None and not all(is_number(row.cells[0]) and is_number(row.cells[1]) for row in body):
        for row in body:
            if not row.cells[0] or not row.cells[1]:
                raise row.error("a node has no name. Give it one.")
        return simple_graph(
            [(row, row.cells[0], row.cells[1], w) for row, w in zip(body, weights, strict=True)], (), source
        )
    nodes = _declared_nodes(header, body, source) if header else range(0)
    limits = (nodes[0], nodes[-1]) if nodes else (-(2**63), 2**63)
    edges = [
        (row, row.integer(0, *limits), row.integer(1, *limits), w)
        for row, w in zip(body, weights, strict=True)
    ]
    return simple_graph(edges, nodes, source)


def edge_rows(source: Source) -> list[Row]:
    lines = source.lines("#", "%", "//")
    return split_rows(
        source, [(k, _ATTRIBUTES.sub(_weight, text) if "{" in text else text) for k, text in lines]
    )


def count_titles(rows: list[Row]) -> int:
    """Above numbered nodes, any words are titles. Above named ones, only rows that cannot be edges are."""
    words = next((k for k, row in enumerate(rows) if is_number(row.cells[0])), len(rows))
    if words < len(rows) and all(is_number(cell) for row in rows[words:] for cell in row.cells[:2]):
        return words
    width = len(rows[-1].cells)
    for k, (_, cells) in enumerate(rows):
        if len(cells) == width and all(map(is_number, cells[2:])) and not _COLUMNS.fullmatch(cells[0]):
            return k
        if is_number(cells[0]):
            return k
    return 0


def has_header(rows: list[Row]) -> bool:
    """Whether the first row gives counts. Above unweighted edges it looks like one, so its numbers decide."""
    first, body = rows[0].cells, rows[1:]
    if len(first) > 2 or not all(cell.isdecimal() and len(cell) < 19 for cell in first):
        return False
    if len(first) == 1 or (body and len(body[0].cells) == 3):
        return True
    cells = [cell for row in body for cell in row.cells]
    if not cells or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return False
    (nodes, edges), largest = map(int, first), max(map(int, cells))
    return largest <= nodes and (edges == len(body) or edges > nodes)


def simple_graph(edges: Iterable[Edge], nodes: Iterable[Hashable], source: Source) -> Graph:
    """An edge that is listed twice, in either direction, is one edge."""
    distinct: dict[frozenset[Hashable], Edge] = {}
    repeats = 0
    for edge in edges:
        row, u, v, weight = edge
        first = distinct.setdefault(frozenset((u, v)), edge)
        repeats += first is not edge
        if first[3] != weight:
            raise row.error(
                f"the edge {u} {v} weighs {weight:g} here and {first[3]:g} on line {first[0].line}. List it once."
            )
    if repeats:
        source.notes.append(f"{repeats:,} repeated edges count once")
    return Graph.from_edges([edge[1:] for edge in distinct.values()], nodes)


def _declared_nodes(header: Row, body: list[Row], source: Source) -> range:
    size = header.integer(0, 1)
    check_variables(size, source.max_terms, f"line {header.line}: the header")
    if len(header.cells) == 2:
        check_count(header, header.integer(1), len(body), "edges")
    first = int(all(row.integer(0) and row.integer(1) for row in body))
    source.notes.append(f"line {header.line} is a header, and nodes start at {first}")
    return range(first, first + size)


def _weight(attributes: re.Match[str]) -> str:
    return f" {attributes[1] or 1}"
