"""BQPJSON, and the edge lists of IBM's QAOA training tools."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from nbaa.families.graphs import Graph
from nbaa.formats.documents import entries, fields, label, note_keys, number, read_object
from nbaa.formats.edgelist import simple_graph
from nbaa.formats.source import Source
from nbaa.problems.functions import from_monomials, from_spins, ising
from nbaa.problems.inputs import whole
from nbaa.problems.problem import Problem
from nbaa_ir import NbaaError
from nbaa_ir.limits import check_variables

_TERMS = {"linear_terms": ("id",), "quadratic_terms": ("id_tail", "id_head")}
_BQPJSON_KEYS = (
    "variable_ids",
    "variable_domain",
    "scale",
    "offset",
    "version",
    "id",
    "description",
    "metadata",
)


def read_bqpjson(source: Source) -> Problem:
    """`scale * (terms + offset)`. Only the listed variables get a qubit, since their ids may have gaps."""
    model = read_object(source)
    note_keys(model, (*_BQPJSON_KEYS, *_TERMS), source)
    labels = tuple(map(label, entries(model, "variable_ids")))
    position = {name: k for k, name in enumerate(labels)}
    if not labels or len(position) < len(labels):
        raise NbaaError('"variable_ids" is empty or has an id twice. List each variable once.')
    scale = number(model.get("scale", 1), "The scale")
    groups = [(np.empty((1, 0), np.int32), np.array([scale * number(model.get("offset", 0), "The offset")]))]
    for key, ids in _TERMS.items():
        rows, values = [], []
        for k, term in enumerate(entries(model, key)):
            value, *names = fields(term, f"{key}[{k}]", "coeff", *ids)
            rows.append([_position(label(name), position, f"{key}[{k}]") for name in names])
            values.append(scale * number(value, f"The coeff of {key}[{k}]"))
        groups.append((np.array(rows, np.int32).reshape(-1, len(ids)), np.array(values)))
    domain = model.get("variable_domain")
    if str(domain).lower() == "boolean":
        return from_monomials(groups, labels, "min", source.max_terms, "QUBO")
    if str(domain).lower() != "spin":
        raise NbaaError(f'"variable_domain" is {domain!r:.40}. Use "spin" or "boolean".')
    source.notes.append("spins s = 2x - 1")
    return from_spins(groups, labels, "min", source.max_terms, up=1)


def read_qaoa_json(source: Source) -> Problem | Graph:
    """A graph if every edge has two nodes. Otherwise a sum of Z terms, which those tools maximise."""
    content = read_object(source)
    note_keys(content, ("edge list", "Description", "description"), source)
    edges = []
    for k, edge in enumerate(entries(content, "edge list")):
        nodes = tuple(whole(node, f"A node of edge {k}") for node in entries(edge, "nodes"))
        edges.append((nodes, number(edge.get("weight", 1), f"The weight of edge {k}")))
        note_keys(edge, ("nodes", "weight"), source)
    size = max((node + 1 for nodes, _ in edges for node in nodes), default=0)
    check_variables(size, source.max_terms, "The edge list")
    if all(len(nodes) == 2 for nodes, _ in edges):
        graph = simple_graph(((0, u, v, weight) for (u, v), weight in edges), range(size), source)
        return replace(graph, usual_problem="maxcut")
    terms: dict[tuple[int, ...], float] = {}
    for nodes, weight in edges:
        terms[nodes] = terms.get(nodes, 0.0) + weight
    source.notes.append("not every edge has two nodes, so each is a product of spins s = 1 - 2x")
    return ising(terms, "max", max_terms=source.max_terms)


def _position(name: Hashable, position: dict[Hashable, int], place: str) -> int:
    if name not in position:
        raise NbaaError(f'{place} names the variable {name!r:.40}. Add it to "variable_ids".')
    return position[name]
