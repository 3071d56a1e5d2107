"""Graphs as lists of neighbours: plain adjacency lists, METIS files and Pajek networks."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import replace

from nbaa.families.graphs import Graph
from nbaa.formats.documents import entries, label, read_object
from nbaa.formats.edgelist import Edge, listed_graph, node_names, simple_graph
from nbaa.formats.numerals import SHEET_ERROR, is_number
from nbaa.formats.rows import COMMENTS, Row, check_count, find_delimiter, split_cells, without_titles
from nbaa.formats.source import Source
from nbaa_ir import NbaaError
from nbaa_ir.limits import check_variables

LED_BY_COLON = re.compile(r"\s*+(\d++(?=:[\d,]*+$)|[^\s:,;]++(?=\s*+:(?!\S)))[^:]*+:[^:]*+")

_PAJEK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_Link = tuple[int, int, int, float]  # An edge whose ends are still numbers.


def read_adjlist(source: Source) -> Graph:
    """A node and then its neighbours on each line, perhaps after a colon, or a JSON object of lists."""
    rows = _json_rows(source) if source.text.lstrip().startswith("{") else _text_rows(source)
    words = [cell for row in rows for cell in row.cells if cell]
    numbered = 4 * sum(map(is_number, words)) > 3 * len(words)
    heads: dict[Hashable, Row] = {}
    edges: list[Edge] = []
    for row in rows:
        node, *others = (_node(row, k, numbered) for k, cell in enumerate(row.cells) if cell or not k)
        if node in heads:
            raise row.error(
                f"the node {node!s:.40} leads line {heads[node].line} too. "
                "Give each node one line, or use --format edgelist or metis."
            )
        heads[node] = row
        edges += ((row.line, node, other, 1.0) for other in others)
    return simple_graph(edges, heads, source)


def _node(row: Row, k: int, numbered: bool) -> Hashable:
    cell = row.cells[k]
    if re.fullmatch(r"|\{.*|[-+]?\d*\.\d*[1-9]\d*", cell) or SHEET_ERROR.match(cell):
        raise row.error(f"{cell!r:.40} is no node. For weights, list the edges (--format edgelist).")
    return row.integer(k, -(2**63), 2**63) if numbered else cell


def _text_rows(source: Source) -> list[Row]:
    lines = list(source.lines(*COMMENTS))
    if lines and LED_BY_COLON.fullmatch(lines[-1][1]):
        rows = [Row(line, re.findall(r"[^\s:,;|\[\]]+", text) or [""]) for line, text in lines]
    else:  # Many nodes may stand alone, so only the other lines show the separator.
        rows = split_cells(lines, find_delimiter([line for line in lines if not line[1].strip().isalnum()]))
    first = next((k for k, row in enumerate(rows) if is_number(row.cells[0])), 0)
    numbered = all(is_number(cell) for row in rows[first:] for cell in row.cells if cell)
    return without_titles(rows, first * numbered, source)


def _json_rows(source: Source) -> list[Row]:
    content = read_object(source)
    return [Row(1, [node, *(str(label(other)) for other in entries(content, node))]) for node in content]


def read_metis(source: Source) -> Graph:
    """`nodes edges`, then line k lists the neighbours of node k. A third count says what has weights."""
    lines = [Row(k, text.split()) for k, text in enumerate(source.text.split("\n"), 1) if text[:1] != "%"]
    first = next((k for k, row in enumerate(lines) if row.cells and is_number(row.cells[0])), 0)
    titles = [row for row in lines[:first] if row.cells]
    without_titles(titles, len(titles), source)
    header, *body = lines[first:] or [Row(1, [])]
    header.expect("nodes edges", 2, 3)
    size, flags = header.integer(0, 1), header.integer(2, 0, 11) if len(header.cells) == 3 else 0
    while len(body) > size and not body[-1].cells:
        body.pop()
    check_count(header, size, len(body), "nodes")
    start, step = flags // 10, 1 + bool(flags % 10)
    arcs: list[Edge] = []
    for node, row in enumerate(body, 1):
        if len(row.cells) < start or (len(row.cells) - start) % step:
            raise row.error("a weight is missing. Add it, or correct the header's third number.")
        for k in range(start, len(row.cells), step):
            arcs.append((row.line, node, row.integer(k, 1, size), row.number(k + 1) if step > 1 else 1.0))
    listed = {arc[1:3] for arc in arcs}
    for line, u, v, _ in arcs:
        if (v, u) not in listed or u == v:
            raise Row(line, []).error(f"the edge {u} {v} is listed once. List it at each of two ends.")
    check_count(header, header.integer(1), len(arcs) // 2, "edges")
    graph = simple_graph(arcs, range(1, size + 1), replace(source, notes=[]))
    return replace(graph, node_weights={k: row.number(0) for k, row in enumerate(body) if start})


def read_pajek(source: Source) -> Graph:
    """`*Vertices n` and their labels, then sections of edges.

    networkx is not used, since it takes the edges below `*Arcs` for arcs and merges nodes with one label.
    """
    rows = split_cells(list(source.lines("%")), " ")
    first = next((k for k, row in enumerate(rows) if row.cells[0].lower() == "*vertices"), None)
    if first is None:
        raise NbaaError("there is no line `*Vertices n`. Add it, or name another format (--format).")
    header, *body = without_titles(rows, first, source)
    header.expect("*Vertices n", 2, 3)
    size, section, start = header.integer(1, 1), "", 0
    check_variables(size, source.max_terms, f"line {header.line}: the header")
    labels, edges, arcs = {}, list[_Link](), list[_Link]()
    for k, row in enumerate(body):
        if row.cells[0].startswith("*"):
            section, start = row.cells[0].lower(), k
            if section not in _PAJEK_SECTIONS:
                raise row.error(f"{row.cells[0]:.40} sections are not read. Save the network by itself.")
        elif section:
            (edges if "edges" in section else arcs).extend(_pajek_edges(row, section, k - start, size))
        elif len(row.cells) > 1:
            labels[row.integer(0, 1, size)] = row.cells[1]
    if not section:
        raise NbaaError("there is no line `*Edges` or `*Arcs`. The file may be cut short.")
    named = len(set(labels.values())) == size
    names = node_names([labels[k] for k in range(1, size + 1)]) if named else range(1, size + 1)
    if arcs:
        edges += [(line, v, u, weight) for line, u, v, weight in edges] + arcs
    renamed: list[Edge] = [(line, names[u - 1], names[v - 1], weight) for line, u, v, weight in edges]
    return listed_graph(renamed, names, bool(arcs), source)


def _pajek_edges(row: Row, section: str, position: int, size: int) -> Iterator[_Link]:
    if section == "*matrix":
        row.expect(f"{size} numbers", *[size] * (position <= size))
        yield from ((row.line, position, k + 1, row.number(k)) for k in range(size) if row.number(k))
    elif section.endswith("list"):
        node = row.integer(0, 1, size)
        yield from ((row.line, node, row.integer(k, 1, size), 1.0) for k in range(1, len(row.cells)))
    else:
        row.expect("node node weight", max(len(row.cells), 2))
        weighted = len(row.cells) > 2 and not row.cells[2].isalpha()  # Else a keyword of the drawing follows.
        yield row.line, row.integer(0, 1, size), row.integer(1, 1, size), row.number(2) if weighted else 1.0
