"""A table of places, one to a row, for a tour."""

import re
from dataclasses import replace

import numpy as np

from nbaa.families.graphs import Graph
from nbaa.families.tours import check_tour, complete_graph
from nbaa.formats.edgelist import node_names
from nbaa.formats.numerals import is_number
from nbaa.formats.rows import Columns, Row, by_columns, check_count, find_header, read_rows, without_titles
from nbaa.formats.source import Source
from nbaa.formats.tsplib import straight_lines
from nbaa.problems.inputs import Labels
from nbaa_ir.arrays import Floats

_EARTH = 6371.0088  # Its mean radius, in km.
_AXIS = r"(?:(?:coord\w*|pos\w*)[ _.]?)?{}(?:[ _.-]?(?:coord\w*|pos\w*))?\.?(?: ?[(\[].*)?"
_NAME = "name|label|id|city|place"
_PLANE = _AXIS.format("x"), _AXIS.format("y")
_GLOBE = _AXIS.format("lat(?:itude)?"), _AXIS.format("(?:lon|lng|long|longitude)")


def find_axes(rows: list[Row]) -> Columns | None:
    """The header that names the coordinates, and their columns."""
    return (
        find_header(rows, *_GLOBE)
        or find_header(rows, *_PLANE, _AXIS.format("z"))
        or find_header(rows, *_PLANE)
    )


def read_coordinates(source: Source) -> Graph:
    """Columns named x and y, perhaps z, or latitude and longitude. With no header, `x y` or `name x y`."""
    rows = read_rows(source)
    named, globe = find_axes(rows), bool(find_header(rows, *_GLOBE))
    if named:
        header, axes = rows[named[0]], named[1]
        headed = [k for k, cell in enumerate(header.cells) if re.fullmatch(_NAME, cell, re.I)]
        names = [0] if min(axes) else headed[:1]
        body = by_columns(rows, (named[0], names + axes), source) or []
        labelled = len(body[0].cells) > len(axes)
    else:
        body = _without_header(rows, source)
        header, labelled = body[0], len(body[0].cells) == 3
    check_tour(len(body), source.max_terms)
    points = np.array([[row.number(k) for k in range(labelled, len(row.cells))] for row in body])
    with np.errstate(over="ignore", invalid="ignore"):
        distances = _great_circles(points, body) if globe else straight_lines(points)
    if not np.isfinite(distances).all():
        raise header.error("these coordinates are too far apart for a float. Scale them down.")
    source.notes.append(f"{len(body)} places, {'great circles in km' if globe else 'straight lines'}")
    labels = _labels(body) if labelled else range(len(body))
    return replace(complete_graph(distances, labels), usual_problem="tsp")


def _without_header(rows: list[Row], source: Source) -> list[Row]:
    body = without_titles(
        rows, next((k for k, row in enumerate(rows) if is_number(row.cells[-1])), 0), source
    )
    if len(body[0].cells) == 1 and len(body) > 1:
        count, *body = body
        check_count(count, count.integer(0), len(body), "places")
    body[0].expect("x y` or `name x y", 2, 3)
    for row in body:
        row.expect("name x y" if len(body[0].cells) == 3 else "x y", len(body[0].cells))
    return body


def _labels(body: list[Row]) -> Labels:
    lines: dict[str, int] = {}
    if re.fullmatch("(grand )?totals?|sum|mean|average", body[-1].cells[0], re.I):
        raise body[-1].error(f"`{body[-1].cells[0]}` is no place. Remove the line.")
    for row in body:
        name = row.cells[0]
        if (
            not name
            or (is_number(name) and row.number(0) % 1)
            or lines.setdefault(name, row.line) != row.line
        ):
            raise row.error(
                f"the name {name!r:.40} is empty, taken or a fraction. Give each place its own in the first "
                "column, or head three coordinates x, y and z."
            )
    return tuple(node_names(list(lines)))


def _great_circles(points: Floats, body: list[Row]) -> Floats:
    """By the chords between the places, which is accurate however close they are."""
    for row, (latitude, longitude) in zip(body, points, strict=True):
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise row.error(f"no place has latitude {latitude:g} and longitude {longitude:g}. Use degrees.")
    north, east = np.radians(points).T
    on_sphere = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    angles: Floats = 2 * np.arcsin(np.minimum(straight_lines(on_sphere) / 2, 1))
    return _EARTH * angles
