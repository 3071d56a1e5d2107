"""Edge lists: `u v` or `u v weight` on each line, under an optional header `nodes` or `nodes edges`."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from nbaa.families.graphs import Graph
from nbaa.formats.numerals import is_number
from nbaa.formats.rows import COMMENTS, Row, by_columns, check_count, split_rows, without_titles
from nbaa.formats.source import Source
from nbaa_ir.limits import check_variables

Edge = tuple[Row, Hashable, Hashable, float]

_WEIGHT = re.compile(r"['\"]weight['\"]: *(?:np\.\w+\()?([^,})]+)")


def read_edgelist(source: Source) -> Graph:
    rows, nodes = split_rows(source, list(edge_lines(source))), range(0)
    body = by_columns(rows, source)
    if body is None:
        body = without_titles(rows, count_titles(rows), source)
        if has_header(body):
            header, *body = body
            nodes = _declared_nodes(header, body, source)
    weighted = bool(body) and len(body[0].cells) > 2
    numbered = bool(nodes) or all(is_number(cell) for row in body for cell in row.cells[:2])
    edges = (_edge(row, weighted, numbered, nodes) for row in body)
    graph = simple_graph(edges, nodes, source)
    numbers: Sequence[Any] = graph.nodes
    if numbered and numbers and (numbers[0] not in (0, 1) or numbers[-1] - numbers[0] >= len(numbers)):
        source.notes.append("a number that no edge names is no node")
    return replace(graph, usual_problem="maxcut")


def edge_lines(source: Source) -> Iterator[tuple[int, str]]:
    """The lines, with the weight in place of a dict of attributes such as networkx writes."""
    for line, text in source.lines(*COMMENTS):
        ends, brace, attributes = text.partition(" {")
        if brace and attributes.rstrip().endswith("}"):
            weight = _WEIGHT.search(attributes)
            text = f"{ends} {weight[1] if weight else 1}"
        yield line, text


def count_titles(rows: list[Row]) -> int:
    """Above numbered nodes, any words are titles. Above named ones, a title is no edge and names no node."""
    words = next((k for k, row in enumerate(rows) if is_number(row.cells[0])), len(rows))
    if words < len(rows) and all(is_number(cell) for row in rows[words:] for cell in row.cells[:2]):
        return words
    width = len(rows[-1].cells)
    edges = (k for k, (_, cells) in enumerate(rows) if len(cells) == width and all(map(is_number, cells[2:])))
    first = min(next(edges, 0), words)
    nodes = {cell for row in rows[first:] for cell in row.cells[:2]}
    return next((k for k, row in enumerate(rows[:first]) if nodes & set(row.cells[:2])), first)


def has_header(rows: list[Row]) -> bool:
    """Whether the first row gives counts. It can look like an unweighted edge, so its numbers decide."""
    first, body = rows[0].cells, rows[1:]
    if len(first) > 2 or not all(cell.isdecimal() and len(cell) < 19 for cell in first):
        return False
    if len(first) == 1 or (body and len(body[0].cells) == 3):
        return True
    cells = [cell for row in body for cell in row.cells]
    if not cells or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return False
    (nodes, edges), ends = map(int, first), set(map(int, cells))
    return max(ends) + (0 in ends) <= nodes and (edges == len(body) or edges > nodes)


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
                f"the edge {u} {v} weighs {weight:g} here and {first[3]:g} on line {first[0].line}. "
                "List it once."
            )
    if repeats:
        source.notes.append(f"edges that are listed again ({repeats:,}) count once")
    return Graph.from_edges([edge[1:] for edge in distinct.values()], nodes)


def _declared_nodes(header: Row, body: list[Row], source: Source) -> range:
    size = header.integer(0, 1)
    check_variables(size, source.max_terms, f"line {header.line}: the header")
    if len(header.cells) == 2:
        check_count(header, header.integer(1), len(body), "edges")
    first = int(all(row.integer(k) for row in body for k in range(min(2, len(row.cells)))))
    source.notes.append(f"line {header.line} is a header, and nodes start at {first}")
    return range(first, first + size)


def _edge(row: Row, weighted: bool, numbered: bool, declared: range) -> Edge:
    row.expect("node node" + " weight" * weighted, 2 + weighted)
    weight = row.number(2) if weighted else 1.0
    if numbered:
        limits = (declared[0], declared[-1]) if declared else (-(2**63), 2**63)
        return row, row.integer(0, *limits), row.integer(1, *limits), weight
    if not row.cells[0] or not row.cells[1]:
        raise row.error("a node has no name. Give it one.")
    return row, row.cells[0], row.cells[1], weight
