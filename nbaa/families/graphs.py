"""Graphs as arrays, from networkx, from rustworkx and from lists of edges."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from nbaa.problems.inputs import Labels, reals
from nbaa_ir import NbaaError
from nbaa_ir.arrays import Floats, Ints


@dataclass(frozen=True)
class Graph:
    """Each row of `edges` holds two positions in `nodes`. Loops and parallel edges may occur."""

    nodes: Labels
    edges: Ints
    weights: Floats
    node_weights: Mapping[int, float]  # By position. A node that is absent weighs 1.
    directed: bool = False
    usual_problem: str = ""  # What the file that held it asks, if it does.

    @classmethod
    def from_edges(
        cls, edges: list[tuple[Any, Any, Any]], nodes: Iterable[Hashable] = (), directed: bool = False
    ) -> "Graph":
        """Integer nodes are sorted. Any others stay in the order in which they first appear."""
        labels: list[Any] = list(dict.fromkeys([*nodes, *(node for edge in edges for node in edge[:2])]))
        if all(isinstance(label, int | np.integer) for label in labels):
            labels = sorted(map(int, labels))
        position = {label: k for k, label in enumerate(labels)}
        pairs = np.array([(position[u], position[v]) for u, v, _ in edges], np.int32).reshape(-1, 2)
        weights = reals([weight for *_, weight in edges], lambda k: f"The weight of the edge {edges[k][:2]}")
        return cls(tuple(labels), pairs, weights, {}, directed)

    def arcs(self) -> dict[tuple[int, int], float]:
        """The lightest weight from each node to each neighbour, so an undirected edge appears twice."""
        lightest: dict[tuple[int, int], float] = {}
        for (u, v), weight in zip(self.edges.tolist(), self.weights.tolist(), strict=True):
            for arc in [(u, v)] if self.directed else [(u, v), (v, u)]:
                lightest[arc] = min(weight, lightest.get(arc, weight))
        return lightest

    def pairs(self) -> list[tuple[int, int]]:
        """Each undirected edge once, in ascending order."""
        return sorted(arc for arc in self.arcs() if arc[0] <= arc[1])

    def neighbours(self) -> list[set[int]]:
        """The other nodes that each node has an edge to."""
        around: list[set[int]] = [set() for _ in self.nodes]
        for u, v in self.arcs():
            around[u] |= {v} - {u}
        return around

    def name(self, u: int, v: int) -> str:
        return f"({self.nodes[u]}, {self.nodes[v]})"


def is_graph(value: Any) -> bool:
    return isinstance(value, Graph) or hasattr(value, "is_directed") or hasattr(value, "weighted_edge_list")


def as_graph(graph: Any, weight: str | None = None, *, directed: bool = False) -> Graph:
    """Read a library's graph, or edges `(u, v)` and `(u, v, weight)`. With no `weight`, all weigh 1."""
    if hasattr(graph, "is_directed"):
        graph = _from_networkx(graph, weight)
    elif hasattr(graph, "weighted_edge_list"):  # rustworkx, in which nodes are their indices.
        edges = _triples(graph.weighted_edge_list(), weight)
        graph = Graph.from_edges(edges, graph.node_indices(), hasattr(graph, "out_degree"))
    elif not isinstance(graph, Graph):
        graph = Graph.from_edges(_triples(graph, weight))
    if not graph.nodes:
        raise NbaaError("The graph has no nodes. Give it at least one.")
    if graph.directed and not directed:
        raise NbaaError(
            "The graph is directed, and this problem is posed on undirected graphs. "
            "Use graph.to_undirected(), or a symmetric matrix."
        )
    checked: Graph = graph
    return checked


def _from_networkx(graph: Any, weight: str | None) -> Graph:
    plain = Graph.from_edges(_triples(graph.edges(data=True), weight), graph.nodes, graph.is_directed())
    stated = [graph.nodes[node].get(weight, 1) for node in plain.nodes]
    sizes = reals(stated, lambda k: f"The weight of the node {plain.nodes[k]!r}")
    return Graph(plain.nodes, plain.edges, plain.weights, dict(enumerate(sizes.tolist())), plain.directed)


def _may_be_adjacency(rows: Sequence[Any]) -> bool:
    """Whether they are a square of numbers with an empty diagonal, as narrow as a list of edges."""
    size = len(rows)
    if size not in (2, 3) or not all(isinstance(row, list | tuple) and len(row) == size for row in rows):
        return False
    if not all(isinstance(cell, Real) for row in rows for cell in row) or any(
        rows[k][k] for k in range(size)
    ):
        return False
    return size == 3 or (isinstance(rows[0], list) and bool(rows[0][1] == rows[1][0]))


def _triples(edges: Any, weight: str | None) -> list[tuple[Any, Any, Any]]:
    """An edge may carry a weight, a dict of attributes, or None."""
    remedy = (
        "Give a networkx graph, or a list of edges (u, v) or (u, v, weight). "
        "networkx.from_numpy_array reads an adjacency matrix."
    )
    if isinstance(edges, str | dict) or hasattr(edges, "shape") or not isinstance(edges, Iterable):
        raise NbaaError(f"The graph has the type {type(edges).__name__}. {remedy}")
    if isinstance(edges, list | tuple) and _may_be_adjacency(edges):
        raise NbaaError(
            f"{edges!r:.80} may be an adjacency matrix or a list of edges. Give a networkx graph: "
            "networkx.from_numpy_array(numpy.array(rows)) reads a matrix, and add_weighted_edges_from edges."
        )
    triples = []
    for edge in edges:
        match edge:
            case (Hashable() as u, Hashable() as v, *rest) if len(rest) < 2:
                data = rest[0] if rest and weight and rest[0] is not None else 1
                triples.append((u, v, data.get(weight, 1) if isinstance(data, Mapping) else data))
            case _:
                raise NbaaError(f"Edge {len(triples)} is {edge!r:.60}. {remedy}")
    return triples
