"""Choosing a set of nodes. One qubit for each node, and the answer is the set."""

import math
from itertools import combinations

from nbaa.families.choices import count, selection
from nbaa.families.graphs import Graph, as_graph
from nbaa.problems.expressions import Constraint
from nbaa.problems.lowering import Formulation, Penalty, lower_model
from nbaa.problems.problem import Problem
from nbaa.support.types import GraphLike
from nbaa_ir.limits import MAX_TERMS, check_terms


def independent_set(
    graph: GraphLike, *, weight: str | None = "weight", penalty: Penalty = None, max_terms: int = MAX_TERMS
) -> Problem:
    """The heaviest set of nodes with no edge between any two.

    >>> import nbaa
    >>> nbaa.families.independent_set([(0, 1), (1, 2)]).decode([1, 0, 1])
    Solution(objective=2.0, feasible=True, answer={0, 2})
    """
    graph = as_graph(graph, weight)
    model = _node_set(graph, "max")
    model.constraints.extend(Constraint(f"edge {graph.name(*e)}", count(e), upper=1) for e in graph.pairs())
    return lower_model(model, "independent set", penalty, max_terms)


def clique(
    graph: GraphLike, *, weight: str | None = "weight", penalty: Penalty = None, max_terms: int = MAX_TERMS
) -> Problem:
    """The heaviest set of nodes with an edge between every two.

    >>> import nbaa
    >>> nbaa.families.clique([(0, 1), (1, 2), (0, 2), (2, 3)]).decode([1, 1, 1, 0])
    Solution(objective=3.0, feasible=True, answer={0, 1, 2})
    """
    graph = as_graph(graph, weight)
    check_terms(math.comb(len(graph.nodes), 2) - len(graph.edges), max_terms, "The clique")
    model, arcs = _node_set(graph, "max"), graph.arcs()
    apart = (pair for pair in combinations(range(len(graph.nodes)), 2) if pair not in arcs)
    model.constraints.extend(Constraint(f"non-edge {graph.name(*e)}", count(e), upper=1) for e in apart)
    return lower_model(model, "clique", penalty, max_terms)


def vertex_cover(
    graph: GraphLike, *, weight: str | None = "weight", penalty: Penalty = None, max_terms: int = MAX_TERMS
) -> Problem:
    """The lightest set of nodes that touches every edge.

    >>> import nbaa
    >>> nbaa.families.vertex_cover([(0, 1), (1, 2)]).decode([0, 1, 0])
    Solution(objective=1.0, feasible=True, answer={1})
    """
    graph = as_graph(graph, weight)
    model = _node_set(graph, "min")
    model.constraints.extend(Constraint(f"edge {graph.name(*e)}", count(e), lower=1) for e in graph.pairs())
    return lower_model(model, "vertex cover", penalty, max_terms)


def _node_set(graph: Graph, sense: str) -> Formulation:
    return selection(graph.nodes, (graph.node_weights.get(k, 1) for k in range(len(graph.nodes))), sense)
