"""What routed circuits cost. The verifier proves each one, at widths that no simulation reaches."""

import itertools
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import nbaa
from nbaa.devices import as_device
from nbaa_ir import Apply, Gate, Gates, Prepare, Program, Reflect
from nbaa_ir.device import Device
from nbaa_passes.routing import portfolio, swaps, words
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.elimination import eliminate, frame_masks
from support import random_terms


def weighted(supports):
    rng = np.random.default_rng(0)
    return nbaa.ising({tuple(sorted(support)): rng.uniform(-4, 4) for support in supports})


def shuffled(graph):
    nodes = list(graph)
    random.Random(1).shuffle(nodes)
    return nx.relabel_nodes(graph, {node: k for k, node in enumerate(nodes)}).edges


def complete(n):
    return weighted([*itertools.combinations(range(n), 2), *zip(range(n))])


def proved(program, device, **options):
    compiled = nbaa.compile(program, device=device, **options)
    assert nbaa.verify(program, compiled, device=compiled.device)
    return compiled


def cost(program, device, **options):
    return proved(program, device, **options).stats.two_qubit_gates


@pytest.mark.parametrize(
    ("graph", "device"),
    [
        (nx.path_graph(60), "line:60"),
        (nx.path_graph(30), "heavy-hex:5"),
        (nx.cycle_graph(12), "heavy-hex:5"),
        (nx.Graph(as_device("heavy-hex:5").couplings), "heavy-hex:5"),
        (nx.balanced_tree(2, 3), "grid:8x8"),
        (nx.grid_2d_graph(4, 5), "grid:100x100"),
        (nx.disjoint_union_all([nx.path_graph(2), nx.cycle_graph(4), nx.star_graph(4)]), "grid:4x4"),
    ],
)
def test_a_problem_that_fits_pays_nothing_for_routing(graph, device):
    problem, edges = weighted(shuffled(graph)), graph.number_of_edges()
    assert cost(nbaa.phase_oracle(problem), device) <= 2 * edges
    assert cost(nbaa.qaoa(problem, 3), device, level=1, gates="zz") == 3 * edges
    # From the uniform state, a forest's terms are free but for the one change of frame.
    forest = len(graph) - nx.number_connected_components(graph)
    assert cost(nbaa.qaoa(problem, 1), device) <= 2 * edges - forest


def test_a_device_with_nearly_every_coupling_pays_nothing_for_routing():
    program = nbaa.amplify(complete(6), 2)
    device = nx.complete_graph(10)
    device.remove_edge(2, 5)
    assert cost(program, device) == nbaa.compile(program).stats.two_qubit_gates


@pytest.mark.parametrize(("device", "per_pair"), [("line:70", 2), ("heavy-hex:7", 1.75), ("grid:20x20", 1.4)])
def test_dense_quadratics_are_twined(device, per_pair):
    n = 60
    assert cost(nbaa.phase_oracle(complete(n)), device) <= per_pair * n * (n - 1) / 2 + 3 * n
    assert cost(nbaa.conditional_oracle(complete(n)), device) <= per_pair * n * (n - 1) / 2 + 6 * n


@pytest.mark.parametrize("device", ["line:30", "heavy-hex:5", "grid:6x6"])
def test_a_reflection_costs_about_ten_cnots_a_qubit(device):
    for n in (4, 9, 25):
        program = Program("reflection", (("variable", n),), (Reflect(Prepare(tuple(range(n))), 1.1),))
        assert cost(program, device) <= 10 * n


@pytest.mark.parametrize("device", ["line:14", "heavy-hex:3", "grid:4x4"])
def test_each_level_beats_the_one_before(device):
    program = nbaa.phase_oracle(nbaa.ising(random_terms(np.random.default_rng(5), 11, 120, degree=4)))
    paper, quick, default = (cost(program, device, level=level) for level in (0, 1, 2))
    assert paper > 2.5 * quick > 3 * default


def test_open_frames_make_iterations_cheaper_than_oracles():
    problem, device = weighted(nx.random_regular_graph(3, 14, seed=1).edges), "line:20"
    circuit = proved(nbaa.amplify(problem, 8), device).circuit
    phases = [section.gates for section in circuit.sections() if section.role == "phase"]
    assert (phases[0].qubits[:, 1] >= 0).sum() < 0.7 * cost(nbaa.conditional_oracle(problem), device)


def test_a_symmetry_frees_a_wire_to_work_for_the_reflections():
    program = nbaa.amplify(weighted(nx.random_regular_graph(3, 12, seed=1).edges), 4)
    assert cost(program, "line:13") < 4 * (10 * 12 + 50)


def test_a_small_conditional_oracle_is_placed_around_its_ancilla():
    program = nbaa.conditional_oracle(nbaa.polynomial({(0, 1, 3): 1.3, (1,): -2, (0, 5): 0.7, (3, 5): 1}))
    assert cost(program, "grid:3x3") <= 14


def test_terms_on_paths_keep_the_fit():
    lattice = nx.Graph(shuffled(nx.Graph(as_device("heavy-hex:5").couplings)))
    middles = [qubit for qubit in max(nx.bipartite.sets(lattice), key=len) if lattice.degree[qubit] == 2]
    problem = weighted([*lattice.edges, *((qubit, *lattice[qubit]) for qubit in middles)])
    stats = proved(nbaa.phase_oracle(problem), "heavy-hex:5", level=1).stats
    assert (stats.two_qubit_gates, stats.two_qubit_depth) == (2 * lattice.number_of_edges(), 6)


def test_one_stray_term_costs_only_its_own_way():
    lattice = nx.Graph(shuffled(nx.Graph(as_device("heavy-hex:5").couplings)))
    way = sum(nx.shortest_path_length(lattice, 0, other) for other in (1, 2))
    program = nbaa.phase_oracle(weighted([*lattice.edges, (0, 1, 2)]))
    assert cost(program, "heavy-hex:5") <= 2 * lattice.number_of_edges() + 4 * way


def test_annealing_beats_the_walk_on_a_sparse_graph():
    program = nbaa.qaoa(weighted(nx.random_regular_graph(4, 34, seed=5).edges), 3)
    assert cost(program, "heavy-hex:5") < 0.75 * cost(program, "heavy-hex:5", level=1)


@pytest.mark.parametrize("n", [7, 24])
def test_a_dense_layer_is_shallower_than_a_swap_network(n):
    stats = proved(nbaa.phase_oracle(complete(n)), "line:30", objective="depth", level=1).stats
    assert stats.two_qubit_depth < 3 * n


@pytest.mark.parametrize("device", [None, "line:9", "grid:3x3"])
@pytest.mark.parametrize("seed", range(3))
def test_the_depth_objective_is_never_deeper(device, seed):
    program = nbaa.qaoa(nbaa.ising(random_terms(np.random.default_rng(seed), 8, 14, degree=2 + seed % 2)), 2)
    count, depth = (nbaa.compile(program, device=device, objective=goal).stats for goal in ("count", "depth"))
    assert depth.two_qubit_depth <= count.two_qubit_depth


def test_a_chain_of_given_gates_gets_a_path():
    order = random.Random(2).sample(range(20), 20)
    chain = [gate for a, b in itertools.pairwise(order) for gate in [(Gate.H, (a,), 0), (Gate.CX, (a, b), 0)]]
    program = Program("chain", (("variable", 20),), (Apply(tuple(range(20)), Gates.of(chain)),))
    assert nbaa.compile(program, device="heavy-hex:5").stats.two_qubit_gates == 19


def test_a_swap_joins_the_cnot_before_it_whatever_one_qubit_gates_precede_that():
    triangle = [
        gate for pair in [(0, 1), (1, 2), (0, 2)] for gate in [(Gate.H, pair[1:], 0), (Gate.CX, pair, 0)]
    ]
    program = Program("triangle", (("variable", 3),), (Apply((0, 1, 2), Gates.of(triangle)),))
    assert cost(program, "line:3") == 4


@pytest.mark.parametrize(
    ("oracle", "device"), [(nbaa.phase_oracle, "heavy-hex:5"), (nbaa.conditional_oracle, "line:40")]
)
def test_a_long_clause_costs_about_ten_cnots_a_literal(oracle, device):
    clause = [variable * (-1) ** (variable % 3) for variable in range(1, 31)]
    assert cost(oracle(nbaa.families.sat([clause])), device, workspace=1) <= 11 * 30


@pytest.mark.parametrize("oracle", [nbaa.phase_oracle, nbaa.conditional_oracle])
def test_a_formula_that_is_built_along_the_couplings_is_proved(oracle):
    rng = random.Random(4)
    clauses = [[v * rng.choice((-1, 1)) for v in rng.sample(range(1, 31), 12)] for _ in range(12)]
    assert cost(oracle(nbaa.families.sat(clauses)), "heavy-hex:5", workspace=1, level=1) < 20 * 12 * 12


def test_a_long_search_for_swaps_goes_on_from_its_best_state(monkeypatch):
    monkeypatch.setattr(swaps, "_TRAIL", 400)
    rng = random.Random(3)
    cnots = Gates.numeric(Gate.CX, [rng.sample(range(9), 2) for _ in range(80)])
    program = Program("cnots", (("variable", 9),), (Apply(tuple(range(9)), cnots),))
    assert cost(program, "grid:3x3") < cost(program, "grid:3x3", level=0)


def test_a_note_names_the_dead_couplings_that_spoil_a_fit():
    grid = as_device("grid:4x4")
    worn = replace(grid, couplings=tuple(set(grid.couplings) - {(5, 6)}), dead_couplings=((5, 6),))
    whole, small = (nbaa.phase_oracle(weighted(edges)) for edges in (grid.couplings, nx.path_graph(9).edges))
    assert "dead (5-6)" in proved(whole, worn).notes[0]
    assert not proved(small, worn).notes


def test_a_note_says_when_poor_couplings_spread_the_qubits():
    grid, program = as_device("grid:4x4"), nbaa.phase_oracle(complete(12))
    errors = tuple(0.01 if b - a == 1 and a % 4 == 1 and a < 12 else 0.001 for a, b in grid.couplings)
    assert "3 poor couplings" in nbaa.compile(program, 1, replace(grid, coupling_errors=errors)).notes[0]
    assert not nbaa.compile(program, 1, replace(grid, coupling_errors=(0.001,) * 24)).notes


@pytest.mark.parametrize("gates", [4, 6])
def test_the_table_of_words_knows_the_textbook_costs(gates):
    lengths, swapped = words.shortest_lengths(gates), 0b100_001_010
    assert (lengths[:, 0] < 100).sum() == 168  # The order of GL(3, 2).
    assert lengths[swapped, 0] == lengths[swapped, 1 << 0b011] == 3
    assert lengths[words.IDENTITY, 1 << 0b011] == (2 if gates == 4 else 1)
    assert lengths[words.IDENTITY ^ 0b001 << 6, 0] == 4  # A CNOT across the centre.


def test_the_depth_objective_gives_less_depth():
    program = nbaa.phase_oracle(weighted(nx.random_regular_graph(5, 24, seed=2).edges))
    count, depth = (
        proved(program, "grid:8x8", objective=objective).stats for objective in ("count", "depth")
    )
    assert depth.two_qubit_depth < 0.9 * count.two_qubit_depth


def test_zz_rotations_are_counted_as_one_gate():
    program = nbaa.phase_oracle(weighted(nx.random_regular_graph(3, 16, seed=3).edges))
    assert cost(program, "grid:5x5", gates="rzz") < 0.8 * cost(program, "grid:5x5", gates="cz")


@pytest.mark.parametrize(
    "problem", [weighted(nx.path_graph(5).edges), complete(5), weighted([(0, 1, 2), (2, 3, 4)])]
)
def test_placement_prefers_good_couplings_and_readouts(problem):
    line = as_device("line:30")
    quiet = replace(line, coupling_errors=tuple(0.002 if 17 <= a < 21 else 0.02 for a, _ in line.couplings))
    assert set(proved(nbaa.phase_oracle(problem), quiet).initial_layout) == set(range(17, 22))
    legible = replace(line, readout_errors=tuple(0.01 if 3 <= q < 8 else 0.3 for q in range(30)))
    assert set(proved(nbaa.qaoa(problem, 1), legible).initial_layout) == set(range(3, 8))


def test_only_the_connected_working_part_is_used():
    device = Device("worn", 12, ((0, 1), (1, 2), *itertools.pairwise(range(4, 12))), dead_qubits=(3,))
    assert min(proved(nbaa.amplify(complete(5), 2), device).initial_layout) >= 4


def test_many_terms_are_taken_in_batches(monkeypatch):
    monkeypatch.setattr(portfolio, "_BATCH", 40)
    problem = nbaa.truth_table(np.random.default_rng(6).random(2**7))
    assert cost(nbaa.phase_oracle(problem), "grid:3x3") < cost(
        nbaa.phase_oracle(problem), "grid:3x3", level=1
    )


def test_the_same_seed_gives_the_same_circuit():
    program = nbaa.amplify(weighted(nx.random_regular_graph(3, 10, seed=4).edges), 2)
    first, again, other = (
        nbaa.compile(program, device="heavy-hex:3", seed=seed).to_qasm3() for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize("device", ["line:9", "heavy-hex:3", "grid:3x4"])
def test_elimination_leads_from_any_frame_to_a_permutation(device):
    graph, rng = CouplingGraph.of(as_device(device)), random.Random(7)
    pairs = [(a, b) for a, link in enumerate(graph.neighbours) for b in link]
    scramble = np.array(rng.choices(pairs, k=2000))
    closing = eliminate(graph, frame_masks(scramble, len(graph)))
    frame = np.eye(len(graph), dtype=bool)
    for control, target in [*scramble, *closing]:
        frame[target] ^= frame[control]
    assert set(map(tuple, closing.tolist())) <= set(pairs)
    assert frame.sum() == len(graph)
    assert len(closing) < 1.3 * len(graph) ** 2
