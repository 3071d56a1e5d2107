import itertools
import math
import re
import subprocess
import sys
from collections import Counter

import cirq
import networkx as nx
import numpy as np
import pennylane as qp
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.quantum_info import Operator
from qiskit.synthesis import gridsynth_rz
from qiskit_aer import AerSimulator

import nbaa
from nbaa.cli import main
from nbaa_ir import (
    Apply,
    Gate,
    Gates,
    Phase,
    PhaseFunction,
    PhasePolynomial,
    Products,
    Program,
    Sum,
    concatenate,
)
from nbaa_ir.device import Device
from nbaa_ir.function import ONE
from nbaa_passes.clifford_t.parts import fits_sum
from nbaa_passes.clifford_t.phasing import _phase_function
from support import random_terms

GATES = {"cx", "h", "s", "sdg", "t", "tdg", "x", "z"}
TOLERANCE = 1e-3


def clifford_t(program, tolerance=TOLERANCE, **options):
    compiled = nbaa.compile(program, gates="clifford+t", tolerance=tolerance, **options)
    counts = compiled.to_qiskit(measure=False).count_ops()
    assert set(counts) <= GATES
    assert (compiled.stats.t_gates, compiled.stats.rotations) == (
        counts.get("t", 0) + counts.get("tdg", 0),
        0,
    )
    assert compiled.phase_error <= tolerance
    return compiled


def final_state(circuit, start=None):
    run = QuantumCircuit(circuit.num_qubits)
    if start is not None:
        run.set_statevector(np.pad(start, (0, 2**circuit.num_qubits - len(start))))
    run.compose(circuit, inplace=True)
    phase, run.global_phase = float(run.global_phase), 0
    run.save_statevector()
    return np.exp(1j * phase) * np.asarray(
        AerSimulator(max_parallel_threads=1).run(run).result().get_statevector()
    )


def assert_phases(compiled, phases):
    """On a random superposition of all inputs, work qubits and global phase included."""
    start = np.exp(2j * np.pi * np.random.default_rng(0).random(len(phases))) / math.sqrt(len(phases))
    state = final_state(compiled.to_qiskit(), start)
    state[: len(phases)] -= start * np.exp(1j * phases)
    assert np.linalg.norm(state) <= compiled.phase_error + 1e-9


def all_bits(width):
    return np.arange(2**width)[:, None] >> np.arange(width) & 1


def values(terms, width):
    spins = 1 - 2 * all_bits(width)
    return sum(value * spins[:, list(support)].prod(axis=1) for support, value in terms.items())


def one_at_a_time(terms, scale):
    counts = (
        gridsynth_rz(-2 * scale * value, TOLERANCE / len(terms)).count_ops() for value in terms.values()
    )
    return sum(count.get("t", 0) for count in counts)


@pytest.mark.parametrize("workspace", [0, 1, 2, 3, 7])
@pytest.mark.parametrize("weights", [[1], [1, 2, 4], [1, 3, 5, 6, 7, 15], [1, math.sqrt(2), 0.7]])
def test_oracles_are_within_their_error_and_cheaper_than_one_rotation_at_a_time(weights, workspace):
    rng = np.random.default_rng(workspace)
    terms = {s: rng.choice(weights) * rng.choice([-1, 1]) for s in random_terms(rng, 6, 30, degree=3) if s}
    scale = (-1) ** workspace * 2.137
    compiled = clifford_t(nbaa.phase_oracle(nbaa.ising(terms | {(): 4.0}), scale), workspace=workspace)
    assert compiled.stats.qubits <= 6 + workspace
    assert_phases(compiled, scale * (values(terms, 6) + 4))
    assert compiled.stats.t_gates <= one_at_a_time(terms, scale) * (0.8 if workspace > 2 else 1)


@pytest.mark.parametrize(
    ("graph", "most"), [(nx.random_regular_graph(3, 100, 1), 11), (nx.complete_graph(30), 7)]
)
def test_t_gates_for_each_term_of_one_weight(graph, most):
    rng = np.random.default_rng(0)
    terms = {edge: rng.choice([-1.0, 1.0]) for edge in graph.edges}
    compiled = clifford_t(nbaa.phase_oracle(nbaa.ising(terms), 0.3), workspace=64)
    assert compiled.stats.t_gates <= most * len(terms)


def test_multiples_of_a_quarter_of_pi_are_exact_and_take_no_work_qubit():
    terms = {(0, 1): 1, (1, 2): 2, (0, 2, 3): -3, (3,): 4, (1, 3): 1001}
    compiled = clifford_t(nbaa.phase_oracle(nbaa.ising(terms), math.pi / 8), tolerance=0, workspace=8)
    assert (compiled.stats.t_gates, compiled.stats.qubits, compiled.phase_error) == (3, 4, 0)
    assert_phases(compiled, math.pi / 8 * values(terms, 4))


def test_adders_stop_where_the_angle_becomes_exact():
    terms = dict.fromkeys(itertools.combinations(range(6), 2), 1.0)
    compiled = clifford_t(nbaa.phase_oracle(nbaa.ising(terms), math.pi / 16), workspace=7)
    assert compiled.stats.t_gates < 100
    assert_phases(compiled, math.pi / 16 * values(terms, 6))


def test_a_nearly_exact_angle_is_rounded_and_leaves_its_share_to_the_others():
    terms = {(0,): 1e-5, (1,): math.pi / 8 + 1e-5, (0, 1): 0.3}
    compiled = clifford_t(nbaa.phase_oracle(nbaa.ising(terms), 1.0))
    assert compiled.stats.t_gates <= 1 + gridsynth_rz(0.6, 1.8 * TOLERANCE).count_ops()["t"]
    assert_phases(compiled, values(terms, 2))


def as_program(function, scale):
    return Program("oracle", (("variable", function.num_variables),), (Phase(function, scale),))


MULTIPLIERS = ONE, PhasePolynomial.from_terms({(8,): 1.0}), PhasePolynomial.from_terms({(): 0.5, (8,): -2.0})


@pytest.mark.parametrize("workspace", [0, 1, 2, 3, 7])
def test_products(workspace):
    rng = np.random.default_rng(workspace)
    rows = [np.sort(rng.choice(8, size, replace=False)) for size in (3, 3, 3, 4, 4, 6, 8)]
    products = {tuple(2 * row + rng.integers(2, size=len(row))): rng.choice([1.0, -3.0]) for row in rows}
    terms = PhasePolynomial.from_terms({(0, 1): 1.0}, 9)
    function = PhaseFunction(terms, Products.from_terms(products, 9), (), MULTIPLIERS[workspace % 3])
    compiled = clifford_t(as_program(function, -0.7), workspace=workspace)
    assert_phases(compiled, -0.7 * values(function.expansion.to_terms(), 9))
    assert workspace < 2 or compiled.stats.t_gates < 2000


@pytest.mark.parametrize(
    ("shape", "coefficients", "offset", "workspace"),
    [
        ("square", (1, 1, 1, -1, 1, 1, 1), -2, 4),
        ("square", (1, 1, 1, -1, 1, 1, 1), -2, 6),
        ("square", (3, 1, -2, 1, 3, 1, 3, 1), -5, 7),  # In chunks.
        ("negative", (1, 1, 1, -1, 1, 1, 1), -3, 5),
        ("negative", (3, 1, -1, 2), -3, 6),
        ("negative", (3, 1, -1, 1, 3, 2), -6, 4),  # Too wide for ANDs.
        ("nonzero", (1, 1, 1, -1, 1), -2, 7),
    ],
)
def test_sums(shape, coefficients, offset, workspace):
    part = Sum(shape, 1.5, tuple(range(len(coefficients))), coefficients, offset)
    function = PhaseFunction(
        PhasePolynomial.from_terms({}, 9), sums=(part,), multiplier=MULTIPLIERS[workspace % 3]
    )
    phases = 0.3 * values(function.expansion.to_terms(), 9)
    if not fits_sum(part, workspace) or workspace == 6:
        assert_phases(clifford_t(as_program(function, 0.3), workspace=workspace, level=1), phases)
    if fits_sum(part, workspace):  # Whether or not computing it is the cheaper way at this size.
        _, gates = _phase_function(function, 0.3, range(9, 9 + workspace), 50.0)
        program = Program("sum", (("all", 9 + workspace),), (Apply(tuple(range(9 + workspace)), gates),))
        assert_phases(nbaa.compile(program, 1), phases)


def test_adding_up_the_phases_of_a_square_leaves_its_digits_as_they_are():
    part = Sum("square", 1.0, (0, 1, 2), (-6, 4, 2), 1)
    function = PhaseFunction(PhasePolynomial.from_terms({}, 3), sums=(part,))
    _, gates = _phase_function(function, 0.3, range(3, 8), 50.0)
    program = Program("sum", (("all", 8),), (Apply(tuple(range(8)), gates),))
    assert_phases(nbaa.compile(program, 1), 0.3 * (all_bits(3) @ (-6, 4, 2) + 1) ** 2)


@pytest.mark.parametrize("size", [4, 5, 7, 8])
def test_a_sign_on_a_long_product_is_exact_with_a_borrowed_qubit(size):
    clauses = [[(-1) ** k * k for k in range(1, size + 1)], [2, -9, 4, 5], [1, 3, 6, 8], [1, 3, 6, 8], [7, 9]]
    problem = nbaa.families.sat(clauses)
    program = nbaa.phase_oracle(problem, -math.pi)
    compiled = clifford_t(program, tolerance=0)
    assert compiled.stats.qubits == 9
    assert compiled.stats.t_gates <= 16 * (size + 4)
    assert_phases(compiled, -math.pi * values(problem.terms, 9))
    assert nbaa.verify(program, compiled).status == "proved"


def test_terms_that_are_rounded_away_take_no_adders():
    compiled = clifford_t(nbaa.phase_oracle(nbaa.families.maxcut(nx.complete_graph(12)), 1e-7), workspace=32)
    assert (compiled.stats.t_gates, compiled.stats.qubits) == (0, 12)


def test_an_ample_workspace_does_not_make_unlike_weights_look_cheap_to_expand():
    rng = np.random.default_rng(0)
    part = Sum("square", 1.0, tuple(range(16)), tuple(rng.integers(1, 40, 16).tolist()), -90)
    square = as_program(PhaseFunction(PhasePolynomial.from_terms({}, 16), sums=(part,)), 0.137)
    cubic = nbaa.polynomial({(k, k + 1, k + 2): rng.normal() for k in range(0, 30, 3)})
    for program in square, nbaa.phase_oracle(cubic):
        some, ample = (clifford_t(program, level=1, workspace=size).stats.t_gates for size in (64, 10**6))
        assert ample <= some


def test_a_note_names_a_workspace_and_the_t_gates_that_it_saves():
    program = nbaa.phase_oracle(nbaa.families.maxcut(nx.random_regular_graph(3, 40, 1)), 0.137)
    bare = clifford_t(program, level=1)
    saving, workspace = re.search(r"about ([\d,]+) T gates. Use workspace=(\d+)", bare.notes[0]).groups()
    roomy = clifford_t(program, level=1, workspace=int(workspace))
    assert bare.stats.t_gates - roomy.stats.t_gates == pytest.approx(int(saving.replace(",", "")), rel=0.2)
    assert not clifford_t(nbaa.phase_oracle(nbaa.ising({(0, 1): 0.31, (1, 2): math.e, (0,): 0.1}))).notes


def test_a_long_row_costs_t_gates_in_proportion_to_its_length():
    def t_gates(size):
        part = Sum("square", 1.0, tuple(range(size)), (1,) * size, -3)
        function = PhaseFunction(PhasePolynomial.from_terms({}, size), sums=(part,))
        return clifford_t(as_program(function, 0.3), workspace=32).stats.t_gates

    assert t_gates(400) < 2 * t_gates(200) < 20_000


PROBLEM = nbaa.families.maxcut(nx.wheel_graph(5))
CLAUSES = nbaa.families.sat([[1, -2, 3], [-1, 4, 2, 5], [-3, -4], [2, -5, 3]])


@pytest.mark.parametrize(
    "program",
    [
        nbaa.amplify(PROBLEM, iterations=7),
        nbaa.amplify(PROBLEM, iterations=2, initial=[0.9, 0.2, 0.5, 0.3, 0.6]),
        nbaa.tuned_amplify(PROBLEM, 2),
        nbaa.qaoa(PROBLEM, 2),
        nbaa.phase_estimation(PROBLEM, bits=3),
        nbaa.adaptive_search(nbaa.families.maxcut(nx.cycle_graph(3)), 1, 1),
        nbaa.grover(CLAUSES, 2),
    ],
    ids=lambda program: program.name,
)
@pytest.mark.parametrize(("level", "workspace"), [(0, 0), (2, 3)])
def test_every_algorithm_ends_in_its_state(program, level, workspace):
    compiled = clifford_t(program, level=level, workspace=workspace)
    states = [final_state(c.to_qiskit(measure=False)) for c in (compiled, nbaa.compile(program, 0))]
    ours, exact = (state[: 2**program.num_qubits] for state in states)
    assert np.linalg.norm(ours - exact) <= compiled.phase_error + 1e-9


def test_a_repeated_block_is_stored_once_and_its_error_counts_each_time():
    few, many = (clifford_t(nbaa.amplify(PROBLEM, iterations=k), workspace=4) for k in (4, 4000))
    stored = [sum(len(gates) for gates, _ in compiled.circuit.counted()) for compiled in (few, many)]
    assert stored[0] < stored[1] < 2 * stored[0]


def test_products_by_pi_and_reflections_are_exact():
    products = nbaa.polynomial({(0, 1, 2, 3, 4): 1})
    assert clifford_t(nbaa.grover(products, 2), tolerance=0).phase_error == 0


def test_runs_of_exact_gates_get_the_fewest_t_gates():
    rng = np.random.default_rng(1)
    kinds = rng.choice([Gate.H, Gate.T, Gate.S, Gate.TDG, Gate.X, Gate.SX], 60)
    word = Gates.of((Gate(kind), (0,), 0.0) for kind in kinds)
    for gates, most in (word, 10), (concatenate([word, word.inverse(), Gates.layer(Gate.T, [0])]), 1):
        program = Program("run", (("variable", 1),), (Apply((0,), gates),))
        compiled = clifford_t(program, tolerance=0)
        assert Operator(compiled.to_qiskit()) == Operator(nbaa.compile(program, 0).to_qiskit())
        assert compiled.stats.t_gates <= most


def test_a_device_s_couplings_and_their_directions_are_kept():
    device = Device("one-way", 9, tuple((k + k % 2, k + 1 - k % 2) for k in range(8)), directed=True)
    program = nbaa.phase_oracle(PROBLEM, 0.3)
    compiled = clifford_t(program, level=1, device=device, workspace=4)
    pairs = {qubits for _, qubits, _ in compiled.circuit.flatten() if len(qubits) == 2}
    assert pairs <= set(device.couplings)
    assert compiled.stats.t_gates == clifford_t(program, level=1, workspace=4).stats.t_gates
    assert nbaa.verify(program, compiled, tolerance=TOLERANCE).status == "proved"


def test_every_backend_writes_the_same_gates():
    compiled = clifford_t(nbaa.phase_oracle(nbaa.families.maxcut(nx.cycle_graph(3)), 0.3), workspace=1)
    t_gates, unitary = compiled.stats.t_gates, Operator(compiled.to_qiskit())
    for circuit in qasm3.loads(compiled.to_qasm3()), qasm2.loads(compiled.to_qasm2()):
        assert circuit.count_ops() == compiled.to_qiskit().count_ops()
    assert sum(op.gate in (cirq.T, cirq.T**-1) for op in compiled.to_cirq().all_operations()) == t_gates
    assert np.allclose(cirq.unitary(compiled.to_cirq()), unitary.reverse_qargs().data)
    tape = qp.tape.make_qscript(compiled.to_pennylane())()
    names = Counter(operation.name for operation in tape.operations)
    assert names["T"] + names["Adjoint(T)"] == t_gates


@pytest.mark.parametrize(
    ("program", "tolerance", "message"),
    [
        (nbaa.phase_oracle(PROBLEM, 0.3), 0, r"8 rotations .* tolerance=0.001 \(--tolerance 0.001\)"),
        (nbaa.phase_oracle(PROBLEM, 0.3), 1e-15, "less error than floats can hold. Use tolerance=1e-11"),
        (nbaa.phase_oracle(PROBLEM, 1e18), 1e-3, "cannot be kept. Lower the scale"),
        (
            nbaa.qaoa(PROBLEM, symbolic=True),
            1e-3,
            "gamma.* is symbolic.* numeric angles, and give a tolerance",
        ),
    ],
)
def test_what_cannot_be_exact_asks_for_a_tolerance(program, tolerance, message):
    with pytest.raises(nbaa.NbaaError, match=message):
        nbaa.compile(program, gates="clifford+t", tolerance=tolerance, ancillas=0)


@pytest.mark.parametrize("tolerance", [1e-11, 0.5, 100])
def test_the_finest_and_the_coarsest_tolerances(tolerance):
    compiled = clifford_t(nbaa.phase_oracle(PROBLEM, 0.3), tolerance)
    assert_phases(compiled, 0.3 * values(PROBLEM.terms, 5))


def test_the_shell_gives_the_same_bytes(tmp_path, capsys):
    nx.write_edgelist(nx.petersen_graph(), file := tmp_path / "graph.edgelist", data=False)
    options = "--circuit", "qaoa", "--gates", "clifford+t", "--tolerance", "1e-3", "--workspace", "8"
    assert main(["compile", str(file), *options]) == 0
    compiled, printed = clifford_t(nbaa.qaoa(nbaa.load(file)), workspace=8), capsys.readouterr()
    assert printed.out == compiled.to_qasm3()
    assert f"{compiled.stats.t_gates:,} T gates" in printed.err


def test_the_bytes_do_not_depend_on_what_the_process_synthesised_before():
    weights = np.random.default_rng(0).random(60).tolist()
    oracle = f"nbaa.phase_oracle(nbaa.ising({ {(i,): weight for i, weight in enumerate(weights)} }), 1.0)"
    script = f"import nbaa; print(nbaa.compile({oracle}, gates='clifford+t', tolerance=1e-3).to_qasm3())"
    others = "from qiskit.synthesis import gridsynth_rz; [gridsynth_rz(k / 20, 1e-12) for k in range(20)]; "
    first, later = (subprocess.check_output([sys.executable, "-c", past + script]) for past in ("", others))
    assert first == later
