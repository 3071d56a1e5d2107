"""Round trips through every node, from the first. The answer lists the nodes in order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from nbaa.families.choices import Choice, Product, all_of, choose, taken, tally
from nbaa.families.graphs import Graph, as_graph, is_graph
from nbaa.problems.expressions import Constraint, collect
from nbaa.problems.inputs import Labels, read_square
from nbaa.problems.lowering import Formulation, Penalty, lower_model
from nbaa.problems.problem import Problem
from nbaa.problems.solution import Solution
from nbaa.support.types import GraphLike, MatrixLike
from nbaa_ir import NbaaError
from nbaa_ir.arrays import Floats
from nbaa_ir.limits import MAX_TERMS, check_terms

Legs = Mapping[tuple[Any, Any], float]


def tsp(
    distances: MatrixLike | GraphLike,
    *,
    weight: str | None = "weight",
    encoding: str = "one-hot",
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """The shortest tour, from a square matrix of distances or along the edges of a graph, directed or not.

    >>> import nbaa
    >>> nbaa.families.tsp([[0, 1, 9], [9, 0, 2], [3, 9, 0]]).decode([0, 1])
    Solution(objective=6.0, feasible=True, answer=[0, 1, 2])
    """
    if not is_graph(distances):
        distances = complete_graph(*read_square(distances, diagonal=False))
    graph = as_graph(distances, weight, directed=True)
    return lower_model(_formulate(graph, encoding, max_terms), "travelling salesman", penalty, max_terms)


def hamiltonian_cycle(
    graph: GraphLike, *, encoding: str = "one-hot", penalty: Penalty = None, max_terms: int = MAX_TERMS
) -> Problem:
    """A cycle that visits every node once. The objective is zero.

    >>> import nbaa
    >>> nbaa.families.hamiltonian_cycle([(0, 1), (1, 2), (2, 0)]).decode([0, 1])
    Solution(objective=0.0, feasible=True, answer=[0, 1, 2])
    """
    graph = as_graph(graph, directed=True)
    free = replace(graph, weights=0 * graph.weights)
    return lower_model(_formulate(free, encoding, max_terms), "Hamiltonian cycle", penalty, max_terms)


def complete_graph(distances: Floats, nodes: Labels) -> Graph:
    """Every entry off the diagonal is an edge, even a zero."""
    directed = not np.array_equal(distances, distances.T)
    apart = ~np.eye(len(nodes), dtype=bool)
    present = apart if directed else np.triu(apart)
    return Graph(nodes, np.argwhere(present), distances[present], {}, directed)


def check_tour(n: int, max_terms: int, what: str = "A tour") -> None:
    if n < 3:
        raise NbaaError(f"{what} needs at least 3 nodes, and there are {n}. Give more.")
    check_terms(2 * (n - 1) ** 2 * (n - 2), max_terms, f"{what} of {n:,} nodes")


def _formulate(graph: Graph, encoding: str, max_terms: int) -> Formulation:
    n, (home, *others) = len(graph.nodes), graph.nodes
    check_tour(n, max_terms)
    if encoding == "log":  # A leg is a product of both its stops' bits.
        check_terms(2 * (n - 2) ** 3 * (n - 2).bit_length(), max_terms, f"A tour of {n:,} nodes")
    legs = {(graph.nodes[u], graph.nodes[v]): length for (u, v), length in graph.arcs().items() if u != v}
    model = Formulation([], {}, [], strict=False)
    stops = [{home: ()}, *(choose(model, f"stop({k})", others, encoding) for k in range(1, n))]
    one_hot = bool(model.constraints)
    for node in others:
        visits = tally(stop[node] for stop in stops[1:])
        model.constraints.append(Constraint(f"one visit to {node}", visits, one_hot, 1))
    reduced, unavoidable = _reduce(legs)
    objective: list[tuple[Product, float]] = [((), unavoidable)]
    for k, (here, there) in enumerate(pairwise([*stops, stops[0]]), 1):
        moves = list(_moves(here, there))
        objective += [(product, reduced[leg]) for leg, product in moves if leg in legs]
        off_graph = tally(product for leg, product in moves if leg not in legs)
        model.constraints.append(Constraint(f"an edge for leg {k}", off_graph, upper=0))
    # Putting a missing node in costs two legs. One-hot, that mends a row and a column, so each pays for one.
    # Where edges are missing it may be impossible, and a whole tour has to be paid for.
    legs_saved = n if len(legs) < n * (n - 1) else 1 if one_hot else 2
    gain = legs_saved * max(reduced.values(), default=0)
    return model._replace(objective=collect(objective), interpret=partial(_with_tour, legs, stops), gain=gain)


def _moves(here: Choice, there: Choice) -> Iterator[tuple[tuple[Any, Any], Product]]:
    return (((u, v), all_of(p, q)) for u, p in here.items() for v, q in there.items() if u != v)


def _reduce(legs: Legs) -> tuple[Legs, float]:
    """Take off what every tour pays to leave and to reach each node. No length is negative afterwards."""
    paid = 0.0
    for end in (0, 1):
        least: dict[Any, float] = {}
        for leg, length in legs.items():
            least[leg[end]] = min(length, least.get(leg[end], length))
        legs = {leg: length - least[leg[end]] for leg, length in legs.items()}
        paid += sum(least.values())
    return legs, paid


def _with_tour(legs: Legs, stops: Sequence[Choice], solution: Solution) -> Solution:
    tour = [taken(stop, solution.bits) for stop in stops]
    length = sum((legs.get(leg, 0.0) for leg in pairwise([*tour, tour[0]])), 0.0)
    return replace(solution, objective=length, values=dict(enumerate(tour)), answer=tour)
