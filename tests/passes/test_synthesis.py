"""Networks are replayed on exact integer bit masks, which share nothing with the passes' hashed keys."""

import os
import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from nbaa_ir import PhasePolynomial
from nbaa_passes.options import Options
from nbaa_passes.synthesis.networks import synthesize, synthesize_open
from nbaa_passes.synthesis.parities import NO_CNOTS, add_detours, place
from nbaa_passes.synthesis.schedule import schedule


def polynomial(supports, width=None):
    return PhasePolynomial.from_terms({tuple(sorted(s)): 1.0 for s in supports}, width).merged()


def conditional(terms):
    return terms.affine(1.0, 1.0).times_spin(terms.num_variables).merged()


def complete(n, degree):
    return polynomial(s for k in range(1, degree + 1) for s in combinations(range(n), k))


def clauses(n, seed):
    rng = random.Random(seed)
    triples = [rng.sample(range(n), 3) for _ in range(4 * n)]
    return polynomial(s for triple in triples for k in (1, 2, 3) for s in combinations(triple, k))


def labs(n):
    pairs = ((i, j, k) for k in range(1, n) for i, j in combinations(range(n - k), 2))
    return polynomial({i, i + k} ^ {j, j + k} for i, j, k in pairs)


def random_polynomial(seed, width=None):
    """Of any degree, density and width up to 90, often with idle or inseparable variables."""
    rng = random.Random(seed)
    n = width or rng.choice([2, 3, 5, 8, 13, 30, 90])
    degree = rng.choice([2, 2, 3, 4, n])
    sizes = [
        2 if seed % 5 == 0 else rng.randint(1, min(degree, n)) for _ in range(rng.choice([1, 3, 10, 60]))
    ]
    terms = polynomial((rng.sample(range(n), size) for size in sizes), n)
    return conditional(terms) if seed % 3 == 0 and not width else terms


def frames(width, cnots, start=None):
    frame = list(start or (1 << wire for wire in range(width)))
    yield tuple(frame)
    for control, target in cnots.tolist():
        assert control != target
        frame[target] ^= frame[control]
        yield tuple(frame)


def last_frame(terms, network, entry=NO_CNOTS):
    """Check that every term is where the network says."""
    *_, start = frames(terms.num_variables, entry)
    history = list(frames(terms.num_variables, network.cnots, start))
    found = [history[slot][wire] for slot, wire in zip(network.slots, network.wires, strict=True)]
    assert found == [sum(1 << variable for variable in support) for support in terms.supports()]
    return history[-1]


def closed(terms, **options):
    network = synthesize(terms, Options(**options))
    assert last_frame(terms, network) == tuple(1 << wire for wire in range(terms.num_variables))
    return network


def depth(cnots):
    clocks = {}
    for control, target in cnots.tolist():
        clocks[control] = clocks[target] = max(clocks.get(control, 0), clocks.get(target, 0)) + 1
    return max(clocks.values(), default=0)


@pytest.mark.parametrize("seed", range(60))
def test_a_closed_network_is_right_and_more_effort_never_hurts(seed):
    terms = random_polynomial(seed)
    ladders, short, shallow = (
        closed(terms, seed=seed, **options) for options in ({"level": 1}, {}, {"objective": "depth"})
    )
    assert len(short) <= len(ladders)
    assert depth(shallow.cnots) <= depth(short.cnots)


@pytest.mark.parametrize("seed", range(60))
def test_an_open_network_visits_every_term(seed):
    terms, uses = random_polynomial(seed), 1 + seed % 7
    options = Options(objective="depth" if seed % 4 == 0 else "count", seed=seed)
    network = synthesize_open(terms, uses, uses * (seed % 2), options)
    last_frame(terms, network.body, network.entry)
    if options.objective == "count" and seed % 2 == 0:
        assert uses * len(network.body) + len(network.entry) <= uses * len(closed(terms, level=1))


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("level", [1, 2])
def test_a_network_can_end_in_any_frame(level, seed):
    n, rng = 2 + seed % 9, np.random.default_rng(seed)
    terms = random_polynomial(seed, n) if seed % 4 else polynomial([], n)
    *_, end = frames(n, np.array([rng.permutation(n)[:2] for _ in range(3 * n)]))
    matrix = [[row >> bit & 1 for bit in range(n)] for row in end]
    options = Options(level, "depth" if seed % 3 == 0 else "count")
    assert last_frame(terms, synthesize(terms, options, end=matrix)) == end


@pytest.mark.parametrize("n", [3, 4, 9, 70])
def test_a_complete_graph_meets_its_closed_form(n):
    edges, terms = n * (n - 1) // 2, complete(n, 2)
    network = closed(terms)
    assert len(network) == edges + n - 1
    assert depth(network.cnots) <= 2 * n - 1
    assert len(closed(conditional(terms))) <= edges + 3 * n - 1


@pytest.mark.parametrize("n", [3, 5, 9])
def test_a_full_table_wastes_one_gate_for_each_wire_but_the_first(n):
    assert len(closed(complete(n, n))) == 2**n - 2


def test_a_conditional_cut_costs_two_gates_an_edge():
    graph = nx.random_regular_graph(3, 60, seed=1)
    assert len(closed(conditional(polynomial(graph.edges)))) <= 2 * len(graph.edges) + 4


@pytest.mark.parametrize(
    ("terms", "gates_per_term"),
    [
        (clauses(20, 0), 1.2),
        (conditional(clauses(20, 0)), 1.25),
        (labs(16), 1.3),
        (conditional(labs(16)), 1.85),
        (labs(32), 1.7),
        (complete(12, 3), 1.1),
        (polynomial(nx.gnp_random_graph(40, 0.3, seed=0).edges), 1.4),
    ],
)
def test_most_gates_visit_a_term(terms, gates_per_term):
    assert len(closed(terms)) <= gates_per_term * len(terms)


def test_a_conditional_oracle_walks_overlapping_cubes_with_almost_no_waste():
    cubes = [(0, 1, 2, 3, 4, 5, 6), (2, 3, 5, 6, 7, 8, 9), (0, 1, 4, 6, 7, 8, 9)]
    terms = conditional(polynomial(s for cube in cubes for k in range(1, 8) for s in combinations(cube, k)))
    assert len(closed(terms)) <= len(terms) + 6


def test_depth_stays_low_on_a_wide_sparse_graph():
    terms = polynomial(nx.random_regular_graph(3, 2000, seed=0).edges)
    assert depth(closed(terms, objective="depth").cnots) <= 10
    assert depth(closed(conditional(terms), objective="depth").cnots) <= 100


def test_independent_terms_are_on_the_wires_from_the_start():
    terms = polynomial([(0, 1, 2), (1, 3), (0, 2, 4, 5), (2, 3, 4), (0, 5), (1, 2, 3, 4, 5)])
    assert len(synthesize_open(terms, 20, 20, Options()).body) == 0


def test_a_few_very_long_terms_need_no_recursion():
    rng = random.Random(0)
    terms = polynomial(rng.sample(range(1500), 1400) for _ in range(4))
    assert depth(closed(terms, objective="depth").cnots) < 200


def test_each_symmetry_frees_a_wire():
    cut = conditional(polynomial(nx.petersen_graph().edges))
    assert len(synthesize_open(cut, 6, 6, Options()).busy_wires) == 10
    assert len(synthesize_open(labs(9), 6, 6, Options()).busy_wires) == 7


@pytest.mark.parametrize("objective", ["count", "depth"])
def test_level_3_is_no_worse_and_does_not_depend_on_the_cores(objective, monkeypatch):
    terms, reports = clauses(6, 1), []
    cost = len if objective == "count" else lambda network: depth(network.cnots)
    first = closed(terms, level=3, objective=objective, progress=lambda *report: reports.append(report))
    monkeypatch.setattr(os, "cpu_count", lambda: 1)
    assert np.array_equal(first.cnots, closed(terms, level=3, objective=objective).cnots)
    assert cost(first) <= cost(closed(terms, objective=objective))
    assert reports == [(done, len(reports) - 1) for done in range(len(reports))]


def test_a_detour_leaves_where_the_term_is_lightest():
    terms, there = polynomial([(0, 1, 2, 3)]), np.array([(0, 1), (1, 2)])
    cnots = add_detours(terms, np.concatenate((there, there[::-1])))
    assert len(cnots) == 6
    assert last_frame(terms, place(terms, cnots)) == (1, 2, 4, 8)


def test_a_network_that_misses_a_term_is_never_used():
    with pytest.raises(AssertionError, match="misses a term"):
        place(polynomial([(0, 2)]), np.array([(0, 1), (0, 1)]))


@pytest.mark.parametrize("seed", range(5))
def test_scheduling_keeps_every_wire_s_history(seed):
    rng = np.random.default_rng(seed)
    cnots = np.array([(rng.integers(3), rng.integers(3, 40)) for _ in range(300)] + [(5, 0), (7, 1)] * 3)
    cnots = rng.permutation(cnots)
    packed, layers = schedule(cnots)

    def histories(gates):
        return [[*dict.fromkeys(wire), wire[-1]] for wire in zip(*frames(40, gates), strict=True)]

    assert histories(packed) == histories(cnots)
    assert depth(packed) <= layers < depth(cnots)


def test_a_change_of_frame_alone_is_shorter_than_gaussian_elimination():
    rng = np.random.default_rng(0)
    *_, end = frames(20, np.array([rng.permutation(20)[:2] for _ in range(40)]))
    matrix = [[row >> bit & 1 for bit in range(20)] for row in end]
    eliminated, searched = (synthesize(polynomial([], 20), Options(level), matrix) for level in (1, 2))
    assert len(searched) <= min(45, 0.7 * len(eliminated))
