"""Light trees in a graph. The answer is the set of edges, each as `(parent, child)`.

Each node but the root chooses a parent and a depth, both in the logarithmic encoding. A parent must be less
deep than its child, which rules out cycles.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from nbaa.families.choices import Choice, Product, all_of, choose, taken, tally
from nbaa.families.graphs import Graph, as_graph
from nbaa.problems.expressions import Constraint, collect
from nbaa.problems.inputs import Labels, listed, whole
from nbaa.problems.lowering import Formulation, Penalty, lower_model
from nbaa.problems.problem import Problem
from nbaa.problems.solution import Solution
from nbaa.support.types import GraphLike
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS, check_terms


def steiner_tree(
    graph: GraphLike,
    terminals: Iterable[Hashable],
    *,
    weight: str | None = "weight",
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """The lightest tree that joins the terminals, through any other nodes.

    >>> import nbaa
    >>> nbaa.families.steiner_tree([("a", "b", 2), ("b", "c", 5)], ["a", "b"]).decode([0]).answer
    {('b', 'a')}
    """
    graph = as_graph(graph, weight)
    position = {label: k for k, label in enumerate(graph.nodes)}
    wanted = listed(terminals, "terminals")
    if not wanted:
        raise NbaaError("There are no terminals. Give the nodes that the tree must join.")
    for terminal in wanted:
        if not isinstance(terminal, Hashable) or terminal not in position:
            raise NbaaError(
                f"The terminal {terminal!r} is not a node. Give nodes such as {graph.nodes[0]!r}."
            )
    model, _ = _formulate(graph, {position[terminal] for terminal in wanted}, max_terms)
    return lower_model(model, "Steiner tree", penalty, max_terms)


def spanning_tree(
    graph: GraphLike,
    max_degree: int,
    *,
    weight: str | None = "weight",
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """The lightest spanning tree in which no node has more than `max_degree` edges.

    >>> import nbaa
    >>> nbaa.families.spanning_tree([("a", "b", 2), ("b", "c", 5)], max_degree=2).decode([0]).objective
    7.0
    """
    graph, max_degree = as_graph(graph, weight), whole(max_degree, "max_degree", 1)
    model, parents = _formulate(graph, set(range(len(graph.nodes))), max_terms)
    for node, others in enumerate(graph.neighbours()):
        if len(others) > max_degree:
            children = tally(parents[other][node] for other in sorted(others) if other in parents)
            room = max_degree - (node in parents)
            model.constraints.append(Constraint(f"degree of {graph.nodes[node]}", children, upper=room))
    return lower_model(model, "spanning tree", penalty, max_terms)


def _formulate(graph: Graph, terminals: set[int], max_terms: int) -> tuple[Formulation, dict[int, Choice]]:
    arcs, around = graph.arcs(), graph.neighbours()
    root = max(sorted(terminals), key=lambda node: len(around[node]))  # It would have had the most to choose.
    distance = _distances(around, root)
    for node in sorted(terminals - distance.keys()):
        raise NbaaError(
            f"No path joins the nodes {graph.name(root, node)}, so no tree does. Connect the graph."
        )
    # A node that has only one neighbour is nobody's parent, so it needs no depth.
    inner = [node for node in sorted(distance) if node != root and len(around[node]) > 1]
    check_terms(len(arcs) * len(inner) ** 2 // 2, max_terms, "The tree")

    model = Formulation([], {}, [], strict=False)
    parents = {}
    for node in sorted(distance.keys() - {root}):
        options = [None] * (node not in terminals) + sorted(around[node] & {root, *inner})
        parents[node] = choose(model, f"parent({graph.nodes[node]})", options, "log")
    depths = {
        node: choose(model, f"depth({graph.nodes[node]})", range(distance[node], len(inner) + 1), "log")
        for node in inner
    }
    for node in parents:
        astray = tally(_astray(node, parents, depths))
        model.constraints.append(Constraint(_name(graph.nodes[node]), astray, upper=0))
    costs = [
        {product: arcs.get((node, p), 0.0) for p, product in choice.items()}
        for node, choice in parents.items()
    ]
    model = model._replace(
        objective=collect(item for cost in costs for item in cost.items()),
        interpret=partial(_with_tree, graph.nodes, root, parents),
        gain=sum(max(cost.values()) - min(cost.values()) for cost in costs),  # The objective's whole range.
    )
    return model, parents


def _astray(node: int, parents: Mapping[int, Choice], depths: Mapping[int, Choice]) -> Iterator[Product]:
    """The ways in which a node's parent is outside the tree, or not above it."""
    for parent, chosen in parents[node].items():
        if parent in depths:
            if None in parents[parent]:
                yield all_of(chosen, parents[parent][None])
            for depth, at in depths.get(node, {}).items():
                yield from (
                    all_of(chosen, at, other) for level, other in depths[parent].items() if level >= depth
                )


def _distances(around: list[set[int]], root: int) -> dict[int, int]:
    distance, queue = {root: 0}, [root]
    for node in queue:
        for other in around[node]:
            if other not in distance:
                distance[other] = distance[node] + 1
                queue.append(other)
    return distance


def _name(label: Hashable) -> str:
    return f"path from {label} to the root"


def _with_tree(nodes: Labels, root: int, choices: Mapping[int, Choice], solution: Solution) -> Solution:
    """Depths only serve the penalty, as slack does, so feasibility is judged on the parents alone."""
    chosen = {node: taken(choice, solution.bits) for node, choice in choices.items()}
    parents = {node: parent for node, parent in chosen.items() if parent is not None}
    children = [{node for node in parents if parents[node] == parent} for parent in range(len(nodes))]
    joined, paths = _distances(children, root), {_name(label) for label in nodes}
    violations = [_name(nodes[node]) for node in parents if node not in joined]
    violations += [name for name in solution.violations if name not in paths]
    values = {nodes[node]: nodes[parent] for node, parent in parents.items()}
    edges = {(parent, node) for node, parent in values.items()}
    return replace(solution, values=values, violations=tuple(violations), answer=edges)
