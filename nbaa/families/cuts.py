"""Splitting a graph's nodes in two."""

from dataclasses import replace
from functools import partial

import numpy as np

from nbaa.families.choices import count
from nbaa.families.graphs import Graph, as_graph
from nbaa.problems.expressions import Constraint, Variable, collect
from nbaa.problems.functions import from_spins
from nbaa.problems.lowering import Formulation, Penalty, lower_model
from nbaa.problems.problem import Bits, Problem
from nbaa.problems.solution import Solution
from nbaa.support.types import GraphLike
from nbaa_ir.limits import MAX_TERMS


def maxcut(graph: GraphLike, *, weight: str | None = "weight", max_terms: int = MAX_TERMS) -> Problem:
    """The heaviest cut. One qubit for each node, and the answer is the two sides.

    >>> import nbaa
    >>> nbaa.families.maxcut([("a", "b", 3), ("b", "c", -2)]).decode([1, 0, 0]).objective
    3.0
    """
    graph = as_graph(graph, weight)
    halves = [(graph.edges, -graph.weights / 2), (graph.edges[:, :0], graph.weights / 2)]
    spins = from_spins(halves, graph.nodes, "max", max_terms)
    return replace(spins, decoder=partial(_decode_cut, graph), kind="MaxCut")


def graph_partition(
    graph: GraphLike, *, weight: str | None = "weight", penalty: Penalty = None, max_terms: int = MAX_TERMS
) -> Problem:
    """The lightest cut between two sides whose sizes differ by at most one. n - 1 qubits.

    >>> import nbaa
    >>> nbaa.families.graph_partition([(0, 1), (1, 2), (2, 3)]).decode([0, 1, 1])
    Solution(objective=1.0, feasible=True, answer=({0, 1}, {2, 3}))
    """
    graph = as_graph(graph, weight)
    n = len(graph.nodes)
    variables = [Variable(node, 0, min(k, 1)) for k, node in enumerate(graph.nodes)]
    cut = collect(
        term
        for (u, v), w in zip(graph.edges.tolist(), graph.weights.tolist(), strict=True)
        for term in (((2 * u,), w), ((2 * v,), w), ((2 * min(u, v), 2 * max(u, v)), -2 * w))
    )
    balance = Constraint("equal sides", count(range(n)), n // 2, (n + 1) // 2)
    model = Formulation(variables, cut, [balance], "min", _with_sides, strict=False)
    return lower_model(model, "graph partition", penalty, max_terms)


def _decode_cut(graph: Graph, bits: Bits) -> Solution:
    sides = np.array(bits)[graph.edges]
    cut = float(graph.weights[sides[:, 0] != sides[:, 1]].sum())
    return _with_sides(Solution(bits, cut, dict(zip(graph.nodes, bits, strict=True))))


def _with_sides(solution: Solution) -> Solution:
    values = solution.values
    return replace(
        solution, answer=tuple({node for node in values if values[node] == side} for side in (0, 1))
    )
