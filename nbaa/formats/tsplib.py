"""TSPLIB: travelling salesman instances, symmetric or not, and Hamiltonian cycle instances.

The distance functions are those of Reinelt, "TSPLIB 95".
"""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from nbaa.families.graphs import Graph
from nbaa.families.tours import check_tour, complete_graph
from nbaa.formats.edgelist import Edge, simple_graph
from nbaa.formats.rows import Row, check_count, split_rows, without_titles
from nbaa.formats.source import Source, some
from nbaa_ir import NbaaError
from nbaa_ir.arrays import Floats

_KEYWORD = re.compile(r"\s*(?:([A-Z_]+_SECTION|EOF)\b\s*:?|([A-Z_]+)\s*:)(.*)", re.I)
_KNOWN = re.compile(r"NAME|COMMENT|TYPE|DIMENSION|(EDGE_WEIGHT|EDGE_DATA|NODE_COORD|DISPLAY_DATA)_\w+")
_Parts = dict[str, tuple[Row, list[Row]]]  # For each keyword, its own row and the rows of numbers below it.


def _nearest(lengths: Floats) -> Floats:
    return np.floor(lengths + 0.5)


def _gaps(points: Floats) -> Floats:
    return np.abs(points[:, None] - points)


def straight_lines(points: Floats) -> Floats:
    squares: Floats = np.square(_gaps(points)).sum(axis=2)
    return np.sqrt(squares)


def _geographic(points: Floats) -> Floats:
    """Coordinates are degrees.minutes, and the format has its own pi and radius of the Earth."""
    degrees = np.trunc(points)
    latitude, longitude = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    q1, q2, q3 = np.cos(
        [longitude[:, None] - longitude, latitude[:, None] - latitude, latitude[:, None] + latitude]
    )
    angles: Floats = np.arccos(np.clip(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1, 1))
    return np.floor(6378.388 * angles + 1)


def _diffractometer(points: Floats, speeds: tuple[float, float, float]) -> Floats:
    """The time that the slowest of three motors takes, the first of which turns through 360 degrees."""
    gaps = _gaps(points)
    gaps[..., 0] = np.minimum(gaps[..., 0], np.abs(gaps[..., 0] - 360))
    return _nearest(100 * (gaps / speeds).max(axis=2))


_METRICS: dict[str, tuple[int, Callable[[Floats], Floats]]] = {
    **{f"EUC_{d}D": (d, lambda points: _nearest(straight_lines(points))) for d in (2, 3)},
    **{f"MAN_{d}D": (d, lambda points: _nearest(_gaps(points).sum(axis=2))) for d in (2, 3)},
    **{f"MAX_{d}D": (d, lambda points: _nearest(_gaps(points).max(axis=2))) for d in (2, 3)},
    "CEIL_2D": (2, lambda points: np.ceil(straight_lines(points))),
    "ATT": (2, lambda points: np.ceil(np.sqrt(np.square(_gaps(points)).sum(axis=2) / 10))),
    "GEO": (2, _geographic),
    "XRAY1": (3, lambda points: _diffractometer(points, (1, 1, 1))),
    "XRAY2": (3, lambda points: _diffractometer(points, (1.25, 1.5, 1.15))),
}
_TRIANGLES: dict[str, tuple[Any, int]] = {  # One triangle by columns is the other by rows.
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), (np.triu_indices, 1)),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), (np.tril_indices, -1)),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), (np.triu_indices, 0)),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), (np.tril_indices, 0)),
}


def read_tsplib(source: Source) -> Graph:
    parts = _parts(source)
    kind = _word(parts, "TYPE", ("TSP", "ATSP", "HCP")) if "TYPE" in parts else "TSP"
    if "FIXED_EDGES_SECTION" in parts:
        raise parts["FIXED_EDGES_SECTION"][0].error("fixed edges are not supported. Remove the section.")
    header, _ = _part(parts, "DIMENSION")
    header.expect("DIMENSION: nodes", 1)
    size = header.integer(0)
    check_tour(size, source.max_terms, f"line {header.line}: a tour")
    if kind == "HCP":
        return replace(_listed_edges(parts, size, source), usual_problem="hamiltonian-cycle")
    metric = _word(parts, "EDGE_WEIGHT_TYPE", ("EXPLICIT", *_METRICS))
    distances = _explicit(parts, size) if metric == "EXPLICIT" else _measured(parts, size, metric)
    source.notes.append(f"{size} cities, {metric} distances")
    graph = complete_graph(distances, range(1, size + 1))
    if "EDGE_DATA_SECTION" in parts:
        graph = _listed_edges(parts, size, source)
        graph = replace(graph, weights=distances[tuple(graph.edges.T)])
    return replace(graph, usual_problem="tsp")


def _parts(source: Source) -> _Parts:
    lines: dict[str, tuple[Row, list[tuple[int, str]]]] = {}
    section, titles, numbered = None, [], source.lines("#")
    for line, text in numbered:
        if match := _KEYWORD.match(text):
            keyword = (match[1] or match[2]).upper()
            if keyword == "EOF":
                source.skip_rest(line, "EOF", next(numbered, (0, ""))[1])
                break
            row = Row(line, match[3].upper().split())
            if keyword in lines and keyword != "COMMENT":
                raise row.error(f"{keyword} appears twice. Keep one.")
            lines[keyword] = row, [(line, match[3])] * bool(match[1] and row.cells)
            section = lines[keyword][1] if match[1] else None
        elif section is not None:
            section.append((line, text))
        elif lines:
            raise Row(line, []).error(
                f"`{text:.60}` is in no section. Put a keyword such as NODE_COORD_SECTION above it."
            )
        else:
            titles.append(Row(line, text.split()))
    without_titles(titles, len(titles), source)
    if unused := [keyword for keyword in lines if not _KNOWN.fullmatch(keyword)]:
        source.notes.append(f"not used: {some(unused)}")
    return {
        keyword: (row, split_rows(source, body) if body else []) for keyword, (row, body) in lines.items()
    }


def _part(parts: _Parts, keyword: str) -> tuple[Row, list[Row]]:
    if keyword not in parts:
        raise NbaaError(f"there is no {keyword}. Add it, or check that the file is whole.")
    return parts[keyword]


def _word(parts: _Parts, keyword: str, known: tuple[str, ...]) -> str:
    row, _ = _part(parts, keyword)
    if not row.cells or row.cells[0] not in known:
        raise row.error(f"{keyword} is `{' '.join(row.cells):.40}`. Use one of {', '.join(known)}.")
    return row.cells[0]


def _explicit(parts: _Parts, size: int) -> Floats:
    shape = _word(parts, "EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    header, rows = _part(parts, "EDGE_WEIGHT_SECTION")
    values = np.array([row.number(k) for row in rows for k in range(len(row.cells))])
    if shape == "FULL_MATRIX":
        check_count(header, size * size, len(values), "distances")
        return values.reshape(size, size)
    triangle, diagonal = _TRIANGLES[shape]
    first, second = triangle(size, diagonal)
    check_count(header, len(first), len(values), "distances")
    distances = np.zeros((size, size))
    distances[first, second] = distances[second, first] = values
    return distances


def _measured(parts: _Parts, size: int, metric: str) -> Floats:
    axes, measure = _METRICS[metric]
    header, rows = _part(parts, "NODE_COORD_SECTION")
    check_count(parts["DIMENSION"][0], size, len(rows), "nodes")
    points = {}
    first = int(all(row.integer(0) for row in rows))
    for row in rows:
        row.expect("node x y z"[: 4 + 2 * axes], 1 + axes)
        node = row.integer(0, first, size + first - 1)
        if node in points:
            raise row.error(f"node {node} appears twice. List each once.")
        points[node] = [row.number(k) for k in range(1, 1 + axes)]
    with np.errstate(over="ignore", invalid="ignore"):
        distances = measure(np.array([points[node] for node in sorted(points)]))
    if not np.isfinite(distances).all():
        raise header.error("these coordinates are too far apart for a float. Scale them down.")
    return distances


def _listed_edges(parts: _Parts, size: int, source: Source) -> Graph:
    """Pairs of nodes, or a node and its neighbours up to a -1. Another -1 ends the section."""
    pairwise = _word(parts, "EDGE_DATA_FORMAT", ("EDGE_LIST", "ADJ_LIST")) == "EDGE_LIST"
    header, rows = _part(parts, "EDGE_DATA_SECTION")
    edges: list[Edge] = []
    start = None
    for row in rows:
        for k, cell in enumerate(row.cells):
            if cell == "-1" and start is None:
                return simple_graph(edges, range(1, size + 1), source)
            if cell == "-1" and not pairwise:
                start = None
            elif start is None:
                start = row.integer(k, 1, size)
            else:
                edges.append((row.line, start, row.integer(k, 1, size), 1.0))
                start = None if pairwise else start
    raise header.error("the section does not end in -1. The file may be cut short.")
