"""Edge lists: `u v` or `u v weight` on each line, under an optional header `nodes` or `nodes edges`."""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from nbaa.families.graphs import Graph
from nbaa.formats.numerals import SHEET_ERROR, is_number
from nbaa.formats.rows import COMMENTS, Row, by_columns, check_count, find_columns, split_rows, without_titles
from nbaa.formats.source import Source, some
from nbaa_ir import NbaaError
from nbaa_ir.limits import check_variables

Edge = tuple[int, Hashable, Hashable, float]  # The line that lists it, or 0, then its ends and its weight.

_ATTRIBUTE = re.compile(r"['\"](\w+)['\"]:")
_TUPLE = re.compile(r"\s*+[(\[]([^()\[\]]*+)[)\]],?\s*+")
_WEIGHT = re.compile(r"['\"]weight['\"]: *(?:np\.\w+\()?([^,})]+)")


def read_edgelist(source: Source) -> Graph:
    if re.match(r"%\s*bip\b", source.text):
        raise NbaaError(
            "line 1: `% bip` says that each column numbers its own nodes. "
            "Give the two sides distinct names, and remove that line."
        )
    rows, nodes = split_rows(source, list(edge_lines(source))), range(0)
    body = by_columns(rows, named := find_columns(rows), source)
    if body is None:
        titles = count_titles(rows)
        if stated := _p_line(rows[:titles]):
            titles -= 1
            rows[titles] = stated
        body = without_titles(rows, titles, source)
        if stated or has_header(body):
            header, *body = body
            nodes = _declared_nodes(header, body, source)
    weighted = bool(body) and len(body[0].cells) > 2
    if weighted and not (named or nodes):
        source.notes.append("the third column is the weight")
    numbered = bool(nodes) or all(is_number(cell) for row in body for cell in row.cells[:2])
    edges = (_edge(row, weighted, numbered, nodes) for row in body)
    graph = simple_graph(edges, nodes, source)
    numbers: Sequence[Any] = graph.nodes
    if numbered and numbers and (numbers[0] not in (0, 1) or numbers[-1] - numbers[0] >= len(numbers)):
        source.notes.append("a number that no edge names is no node")
    return replace(graph, usual_problem="maxcut")


def edge_lines(source: Source) -> Iterator[tuple[int, str]]:
    """The lines, without a tuple's brackets, and with the weight in place of networkx's attributes."""
    names = set()
    for line, text in source.lines(*COMMENTS):
        if printed := _TUPLE.fullmatch(text):
            text = printed[1]
        ends, brace, attributes = text.partition(" {")
        if brace and attributes.rstrip().endswith("}") and len(ends.split()) > 1:
            names.update(_ATTRIBUTE.findall(attributes))
            weight = _WEIGHT.search(attributes)
            text = f"{ends} {weight[1] if weight else 1}"
        yield line, text
    note_attributes(names, source)


def note_attributes(names: Iterable[str], source: Source) -> None:
    if unused := sorted(set(names) - {"weight"}):
        source.notes.append(f"attributes other than `weight` not used: {some(unused)}")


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
        line, u, v, weight = edge
        first = distinct.setdefault(frozenset((u, v)), edge)
        repeats += first is not edge
        if first[3] != weight:
            place, earlier = (f"line {line}: ", f"on line {first[0]}") if line else ("", "elsewhere")
            raise NbaaError(
                f"{place}the edge {some([f'{u} {v}'])} weighs {weight:g} here and {first[3]:g} {earlier}. "
                "List it once."
            )
    if repeats:
        source.notes.append(f"edges that are listed again ({repeats:,}) count once")
    return Graph.from_edges([edge[1:] for edge in distinct.values()], nodes)


def listed_graph(
    edges: list[Edge], nodes: Iterable[Hashable], directed: bool, source: Source, parallel: bool = False
) -> Graph:
    """Only a tour heeds the direction of edges. Repeated edges stay apart if they are `parallel`."""
    if directed and source.problem not in ("tsp", "hamiltonian-cycle"):
        source.notes.append("the direction of edges ignored")
        directed = False
    if directed or parallel:
        return Graph.from_edges([edge[1:] for edge in edges], nodes, directed)
    return simple_graph(edges, nodes, source)


def node_names(names: list[Any]) -> list[Hashable]:
    """Names that all spell whole numbers are those numbers."""
    numbered = all(isinstance(name, str) and re.fullmatch(r"0|-?[1-9][0-9]{0,17}", name) for name in names)
    return list(map(int, names)) if numbered else names


def _p_line(titles: list[Row]) -> Row | None:
    """The counts of a last title such as PACE's `p td nodes edges`."""
    match titles[-1:]:
        case [Row(line, ["p" | "P", _, *counts])] if len(counts) == 2:
            return Row(line, counts)
        case [Row(_, ["p" | "P", _, *counts]) as row] if counts and all(map(str.isdecimal, counts)):
            raise row.error(f"`{' '.join(row.cells):.40}` heads no plain graph. Write `p edge nodes edges`.")
    return None


def _declared_nodes(header: Row, body: list[Row], source: Source) -> range:
    size = header.integer(0, 1)
    check_variables(size, source.max_terms, f"line {header.line}: the header")
    if len(header.cells) == 2 and header.integer(1) != len(body) and body and len(body[0].cells) == 2:
        raise header.error(
            f"the header declares {header.integer(1):,} edges, and there are {len(body):,}. The file may be "
            "cut short. If that line is an edge, put a line `nodes edges` above it."
        )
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
        return row.line, row.integer(0, *limits), row.integer(1, *limits), weight
    if not row.cells[0] or not row.cells[1]:
        raise row.error("a node has no name. Give it one.")
    if row.cells[1].startswith("{") or any(map(SHEET_ERROR.match, row.cells[:2])):
        raise row.error(f"`{' '.join(row.cells):.60}` is no edge. Give each line two nodes.")
    return row.line, row.cells[0], row.cells[1], weight
