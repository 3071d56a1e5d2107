"""Giving each node a colour, or a node of another graph. The answer is a dict, and the objective is zero."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations_with_replacement

from nbaa.families.choices import Choice, all_of, choose, taken, tally
from nbaa.families.graphs import Graph, as_graph
from nbaa.problems.expressions import Constraint
from nbaa.problems.inputs import Labels, whole
from nbaa.problems.lowering import Formulation, Penalty, lower_model
from nbaa.problems.problem import Problem
from nbaa.problems.solution import Solution
from nbaa.support.types import GraphLike
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS, check_terms


def coloring(
    graph: GraphLike,
    colors: int,
    *,
    encoding: str = "one-hot",
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """Colours from 0 to `colors - 1` that differ across every edge.

    Colours can be renamed, so those of one clique are fixed, and its neighbours do not get to choose them.

    >>> import nbaa
    >>> nbaa.families.coloring([(0, 1), (1, 2)], 3).decode([0])
    Solution(objective=0.0, feasible=True, answer={0: 1, 1: 0, 2: 1})
    """
    graph = as_graph(graph)
    colors = min(whole(colors, "colors", 1), len(graph.nodes))
    check_terms((len(graph.nodes) + len(graph.edges)) * colors, max_terms, "The colouring")
    model, around = Formulation([], {}, [], strict=False), graph.neighbours()
    fixed = {node: color for color, node in enumerate(_greedy_clique(around)[:colors])}
    choices = []
    for node, label in enumerate(graph.nodes):
        used = {fixed.get(other) for other in around[node]}
        options = [fixed[node]] if node in fixed else [color for color in range(colors) if color not in used]
        choices.append(choose(model, f"color({label})", options or range(colors), encoding))
    for u, v in graph.pairs():
        same = tally(
            all_of(product, choices[v][color]) for color, product in choices[u].items() if color in choices[v]
        )
        model.constraints.append(Constraint(f"edge {graph.name(u, v)}", same, upper=0))
    model = model._replace(interpret=partial(_with_mapping, graph.nodes, choices))
    return lower_model(model, "colouring", penalty, max_terms)


def isomorphism(
    first: GraphLike,
    second: GraphLike,
    *,
    encoding: str = "one-hot",
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """A map from the first graph's nodes onto the second's that keeps edges and non-edges.

    If the graphs have the same degrees, a node chooses only among the nodes of its own degree.

    >>> import nbaa
    >>> nbaa.families.isomorphism([(0, 1), (1, 2)], [("a", "b"), ("b", "c")]).decode([0, 1]).answer
    {0: 'a', 1: 'b', 2: 'c'}
    """
    g, h = as_graph(first), as_graph(second)
    n = len(g.nodes)
    if len(h.nodes) != n:
        raise NbaaError(
            f"The graphs have {n} and {len(h.nodes)} nodes, so they differ. Give two of one size."
        )
    ours, theirs = _degrees(g), _degrees(h)
    alike = sorted(ours) == sorted(theirs)
    peers = defaultdict(list)
    for node, degree in enumerate(theirs):
        peers[degree].append(node)
    options = [peers[degree] if alike else range(n) for degree in ours]
    size = sum(len(some) ** 2 for some in options)
    check_terms(size, max_terms, "The isomorphism")
    # With equally many edges, a bijection that keeps the edges keeps the non-edges too.
    pairs = g.pairs() if alike else list(combinations_with_replacement(range(n), 2))
    check_terms(size + sum(len(options[u]) * len(options[v]) for u, v in pairs), max_terms, "The isomorphism")

    model = Formulation([], {}, [], strict=False)
    images = [
        choose(model, f"image({u})", [h.nodes[a] for a in some], encoding)
        for u, some in zip(g.nodes, options, strict=True)
    ]
    for target in h.nodes:
        arrivals = tally(image[target] for image in images if target in image)
        model.constraints.append(Constraint(f"one node to {target}", arrivals, upper=1))
    edges, targets = g.arcs(), {(h.nodes[a], h.nodes[b]) for a, b in h.arcs()}
    for u, v in pairs:
        changed = (
            all_of(p, q)
            for a, p in images[u].items()
            for b, q in images[v].items()
            if (a == b) == (u == v) and ((a, b) in targets) != ((u, v) in edges)
        )
        model.constraints.append(Constraint(f"pair {g.name(u, v)}", tally(changed), upper=0))
    model = model._replace(interpret=partial(_with_mapping, g.nodes, images))
    return lower_model(model, "isomorphism", penalty, max_terms)


def _greedy_clique(around: Sequence[set[int]]) -> list[int]:
    members: list[int] = []
    for node in sorted(range(len(around)), key=lambda node: -len(around[node])):
        if around[node].issuperset(members):
            members.append(node)
    return members


def _degrees(graph: Graph) -> list[tuple[int, bool]]:
    arcs = graph.arcs()
    return [(len(others), (node, node) in arcs) for node, others in enumerate(graph.neighbours())]


def _with_mapping(nodes: Labels, choices: Iterable[Choice], solution: Solution) -> Solution:
    mapping = {node: taken(choice, solution.bits) for node, choice in zip(nodes, choices, strict=True)}
    return replace(solution, values=mapping, answer=mapping)
