"""Every optimum of the lowered function is checked, against networkx or a search over the natural answers."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx

from nbaa import NbaaError, families
from support import optima

seeds = pytest.mark.parametrize("seed", range(6))
encodings = pytest.mark.parametrize("encoding", ["one-hot", "log"])


def random_graph(seed, n, density=0.5, low=1, connected=False):
    rng = np.random.default_rng(seed)
    graph = nx.gnp_random_graph(n, density, seed)
    if connected:
        nx.add_path(graph, rng.permutation(n).tolist())
    for data in [*graph.nodes.values(), *graph.edges.values()]:
        data["weight"] = int(rng.integers(low, 10))
    return nx.relabel_nodes(graph, dict(enumerate("qwertyuiop")))


def subsets(items):
    return (set(some) for k in range(len(items) + 1) for some in itertools.combinations(items, k))


def answers(problem, objective):
    solutions = optima(pickle.loads(pickle.dumps(problem)))
    assert all(solution.feasible and solution.objective == pytest.approx(objective) for solution in solutions)
    return [solution.answer for solution in solutions]


@seeds
def test_maxcut(seed):
    graph = random_graph(seed, 7, low=-5)
    best = max(nx.cut_size(graph, side, weight="weight") for side in subsets(graph))
    for sides in answers(families.maxcut(graph), best):
        assert nx.cut_size(graph, *sides, weight="weight") == best


@seeds
def test_graph_partition(seed):
    graph = random_graph(seed, 7 + seed % 2, low=-3)
    best = min(nx.cut_size(graph, side, weight="weight") for side in itertools.combinations(graph, 4))
    problem = families.graph_partition(graph)
    assert problem.num_variables == len(graph) - 1
    for sides in answers(problem, best):
        assert 4 in map(len, sides)
        assert nx.cut_size(graph, *sides, weight="weight") == best


@seeds
def test_clique_independent_set_and_vertex_cover(seed):
    graph = random_graph(seed, 9)
    complement = nx.complement(graph)
    nx.set_node_attributes(complement, dict(graph.nodes))
    _, best = nx.max_weight_clique(graph)
    total = sum(nx.get_node_attributes(graph, "weight").values())
    cliques = answers(families.clique(graph), best)
    assert all(nx.density(graph.subgraph(nodes)) == 1 or len(nodes) == 1 for nodes in cliques)
    assert answers(families.independent_set(complement), best) == cliques
    assert [
        set(graph) - cover for cover in answers(families.vertex_cover(complement), total - best)
    ] == cliques[::-1]


@seeds
@encodings
def test_coloring(seed, encoding):
    graph, colors = random_graph(seed, 6, 0.6), 3 + (seed == 5) * 2
    colorings = (dict(zip(graph, c, strict=True)) for c in itertools.product(range(colors), repeat=6))
    possible = any(all(c[u] != c[v] for u, v in graph.edges) for c in colorings)
    for solution in optima(families.coloring(graph, colors, encoding=encoding)):
        assert solution.feasible == possible
        if possible:
            assert set(solution.answer.values()) <= set(range(colors))
            assert all(solution.answer[u] != solution.answer[v] for u, v in graph.edges)


@seeds
@encodings
def test_tsp_on_a_matrix(seed, encoding):
    n = 5 if encoding == "one-hot" else 6
    distances = np.random.default_rng(seed).uniform(-5, 20, (n, n))
    tours = {
        (0, *rest): distances[(0, *rest), (*rest, 0)].sum() for rest in itertools.permutations(range(1, n))
    }
    problem = families.tsp(distances, encoding=encoding)
    assert problem.num_variables == (16 if encoding == "one-hot" else 15)
    assert set(map(tuple, answers(problem, min(tours.values())))) == {min(tours, key=tours.get)}


@seeds
@encodings
def test_tours_keep_to_the_edges(seed, encoding):
    graph = random_graph(seed, 5, 0.5, connected=True)
    cycles = [cycle for cycle in nx.simple_cycles(graph) if len(cycle) == 5]
    solutions = optima(families.hamiltonian_cycle(graph, encoding=encoding))
    assert len({tuple(s.answer) for s in solutions if s.feasible}) == 2 * len(cycles)
    assert all(solution.feasible == bool(cycles) for solution in solutions)
    if cycles:
        best = min(nx.path_weight(graph, [*cycle, cycle[0]], "weight") for cycle in cycles)
        for tour in answers(families.tsp(graph, encoding=encoding), best):
            assert nx.path_weight(graph, [*tour, tour[0]], "weight") == best


def test_a_tour_follows_directions_and_names():
    assert answers(families.hamiltonian_cycle(nx.DiGraph([(0, 2), (2, 1), (1, 3), (3, 0)])), 0) == [
        [0, 2, 1, 3]
    ]
    frame = pd.DataFrame([[np.inf, 9, 1], [1, 0, 9], [9, 1, 0]], index=list("abc"), columns=list("abc"))
    assert answers(families.tsp(frame), 3) == [["a", "c", "b"]]


def lightest_tree(graph, accept):
    trees = (graph.edge_subgraph(edges) for edges in subsets(graph.edges) if edges)
    return min((t.size("weight") for t in trees if nx.is_tree(t) and accept(t)), default=None)


@seeds
def test_steiner_tree(seed):
    graph = random_graph(seed, 5, 0.4, low=-2, connected=True)
    best = lightest_tree(graph, lambda tree: set("qet") <= set(tree))
    for edges in answers(families.steiner_tree(graph, ["q", "e", "t"]), best):
        tree = graph.edge_subgraph(edges)
        assert nx.is_tree(tree)
        assert set("qet") <= set(tree)
        assert tree.size("weight") == best


@seeds
def test_spanning_tree(seed):
    graph, limit = random_graph(seed, 5, 0.5, connected=True), 2 + seed % 2

    def accept(tree):
        return len(tree) == 5 and max(dict(tree.degree).values()) <= limit

    for edges in answers(families.spanning_tree(graph, limit), lightest_tree(graph, accept)):
        assert nx.is_tree(graph.edge_subgraph(edges))
        assert accept(graph.edge_subgraph(edges))


def test_a_tree_is_feasible_exactly_when_its_parents_form_one():
    problem = families.spanning_tree(nx.complete_graph(4), 2)
    for bits in np.random.default_rng(0).integers(2, size=(200, problem.num_variables)):
        solution = problem.decode(bits)
        tree = nx.MultiGraph(list(solution.answer))
        assert solution.feasible == (
            len(tree) == 4 and nx.is_tree(tree) and max(dict(tree.degree).values()) <= 2
        )


@seeds
@encodings
def test_isomorphism(seed, encoding):
    first = random_graph(seed, 5, 0.4, connected=True)
    second = nx.relabel_nodes(first, dict(zip(first, [3, 0, 4, 1, 2], strict=True)))
    found = answers(families.isomorphism(first, second, encoding=encoding), 0)
    expected = nx.isomorphism.GraphMatcher(first, second).isomorphisms_iter()
    assert {frozenset(m.items()) for m in found} == {frozenset(m.items()) for m in expected}


def test_different_graphs_have_no_feasible_map():
    triangles = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(3))
    for first, second in (
        (nx.path_graph(4), nx.star_graph(3)),
        (nx.path_graph(4), nx.cycle_graph(4)),
        (nx.cycle_graph(6), triangles),
    ):
        assert not any(s.feasible for s in optima(families.isomorphism(first, second, encoding="log")))


def test_broken_constraints_are_named():
    assert families.independent_set([("a", "b"), ("b", "c")]).decode([1, 1, 0]).violations == ("edge (a, b)",)
    solution = families.tsp(np.ones((4, 4))).decode([1, 0, 0, 1, 0, 0, 0, 0, 0])
    assert solution.answer == [0, 1, 1, None]
    assert solution.violations == ("one stop(3)", "one visit to 1", "one visit to 2", "one visit to 3")


def test_penalties_are_the_textbook_ones_unless_overridden():
    graph = nx.petersen_graph()
    assert set(families.independent_set(graph).penalties.values()) == {2}
    assert set(families.vertex_cover(graph, penalty=7).penalties.values()) == {7}
    assert sorted(families.clique(graph, penalty={"non-edge (0, 2)": 5}).penalties.values())[-2:] == [2, 5]


def test_loops_parallel_edges_and_lone_nodes():
    graph = nx.MultiGraph([(7, 7), (7, 3), (3, 7)])
    graph.add_node(5)
    assert families.maxcut(graph).names == ("x3", "x5", "x7")
    assert optima(families.maxcut(graph))[0].objective == 2
    assert answers(families.independent_set(graph), 2) == [{3, 5}]
    assert answers(families.vertex_cover(graph), 1) == [{7}]
    assert answers(families.coloring(nx.complete_graph(3), 3), 0)[0] == {0: 0, 1: 1, 2: 2}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: families.maxcut(nx.Graph()), "no nodes"),
        (lambda: families.maxcut(nx.DiGraph([(0, 1)])), "to_undirected"),
        (lambda: families.maxcut([(0, 1, np.nan)]), r"edge \(0, 1\) is nan"),
        (lambda: families.maxcut([(0, 1), (2,)]), r"Edge 1 is \(2,\)"),
        (lambda: families.maxcut(np.eye(3)), "networkx graph"),
        (lambda: families.clique(nx.empty_graph(10_000)), "term limit"),
        (lambda: families.clique([(0, 1), (1, 2)], penalty={"edge": 1}), "No constraint is named 'edge'"),
        (lambda: families.coloring([(0, 1)], 0), "colors is 0"),
        (lambda: families.coloring([(0, 1)], 2, encoding="gray"), '"one-hot" or "log"'),
        (lambda: families.tsp(np.ones((2, 2))), "at least 3"),
        (lambda: families.tsp(np.ones((500, 500))), "term limit"),
        (lambda: families.steiner_tree([(0, 1)], [0, 2]), "terminal 2 is not a node"),
        (lambda: families.steiner_tree([(0, 1)], []), "no terminals"),
        (lambda: families.spanning_tree([(0, 1), (2, 3)], 2), "No path joins"),
        (lambda: families.isomorphism([(0, 1)], [(0, 1), (1, 2)]), "2 and 3 nodes"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(NbaaError, match=message):
        build()


def test_edges_may_carry_attributes_and_come_from_rustworkx():
    graph, other = nx.cycle_graph(4), rustworkx.generators.cycle_graph(4)
    graph.edges[0, 1]["weight"] = -2.5
    other.update_edge(0, 1, -2.5)
    assert families.maxcut(graph.edges(data=True)) == families.maxcut(other) == families.maxcut(graph)
    assert families.tsp(other) == families.tsp(graph)
    with pytest.raises(NbaaError, match="directed"):
        families.maxcut(other.to_directed())


@pytest.mark.parametrize("rows", [[[0, 5, 1], [5, 0, 2], [1, 2, 0]], [[0, 3], [3, 0]]])
def test_a_small_adjacency_matrix_is_not_taken_for_edges(rows):
    with pytest.raises(NbaaError, match="may be an adjacency matrix"):
        families.maxcut(rows)
    assert families.maxcut(nx.from_numpy_array(np.array(rows))).num_variables == len(rows)
    assert families.maxcut([[0, 1], [2, 0]]).num_variables == 3
