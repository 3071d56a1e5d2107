"""Which problem to pose on a graph that a file holds."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from nbaa import families
from nbaa.families.graphs import Graph
from nbaa.families.tours import check_tour, complete_graph
from nbaa.formats.arrays import Matrix
from nbaa.problems.problem import Problem
from nbaa_ir import NbaaError


class _Family(NamedTuple):
    build: Callable[..., Problem]
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ("penalty",)


GRAPH_PROBLEMS = {
    "maxcut": _Family(families.maxcut, takes=()),
    "independent-set": _Family(families.independent_set),
    "clique": _Family(families.clique),
    "vertex-cover": _Family(families.vertex_cover),
    "graph-partition": _Family(families.graph_partition),
    "coloring": _Family(families.coloring, ("colors",), ("encoding", "penalty")),
    "hamiltonian-cycle": _Family(families.hamiltonian_cycle, (), ("encoding", "penalty")),
    "tsp": _Family(families.tsp, (), ("encoding", "penalty")),
    "steiner-tree": _Family(families.steiner_tree, ("terminals",)),
    "spanning-tree": _Family(families.spanning_tree, ("max_degree",)),
}


def pose(graph: Graph, name: str, options: Mapping[str, Any], max_terms: int) -> Problem:
    """Build a problem with the options that the user gave."""
    family = GRAPH_PROBLEMS[name]
    for option in family.needs:
        if option not in options:
            raise NbaaError(f"{name} needs the option {spelled(option)}. Give it.")
    check_options(options, family.needs + family.takes, name)
    return family.build(graph, **options, max_terms=max_terms)


def check_options(options: Iterable[str], known: tuple[str, ...], what: str) -> None:
    for option in options:
        if option not in known:
            raise NbaaError(f"the option {spelled(option)} does not apply to {what}. Leave it out.")


def spelled(option: str) -> str:
    return f"{option} (--{option.replace('_', '-')})"


def matrix_graph(matrix: Matrix, name: str, max_terms: int) -> Graph:
    """Distances for a travelling salesman, and otherwise the weights of edges, in one triangle or in both."""
    size, pairs = len(matrix.labels), matrix.pairs
    if name == "tsp":
        check_tour(size, max_terms)
        dense = np.zeros((size, size))
        np.add.at(dense, tuple(pairs.T), matrix.values)
        return complete_graph(dense + dense.T if _triangular(matrix) else dense, matrix.labels)
    entries = dict(zip(map(tuple, pairs.tolist()), matrix.values.tolist(), strict=True))
    if all(entries.get((v, u)) == weight for (u, v), weight in entries.items()):
        upper = pairs[:, 0] <= pairs[:, 1]
        return Graph(matrix.labels, pairs[upper], matrix.values[upper], {})
    return Graph(matrix.labels, pairs, matrix.values, {}, directed=not _triangular(matrix))


def _triangular(matrix: Matrix) -> bool:
    rows, columns = matrix.pairs.T
    return bool((rows <= columns).all() or (rows >= columns).all())
