import json
import math

import cirq
import networkx as nx
import numpy as np
import pennylane as qp
import pytest
from braket.devices import LocalSimulator
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

import nbaa
from nbaa import NbaaError, families
from support import PAPER_QUBO, all_bits

LOPSIDED = nbaa.polynomial({(0,): 1, (1,): -2, (3,): 0.5, (1, 3): -1})  # Variable 2 is idle.
SIMULATORS = [None, "qiskit", "cirq", "pennylane"]


def finds_the_lopsided_minimum(run):
    likeliest = max(run, key=lambda outcome: outcome.count)
    return [likeliest.values[i] for i in (0, 1, 3)] == [0, 1, 1] and run.best.objective == -2.5


@pytest.mark.parametrize("on", SIMULATORS)
@pytest.mark.parametrize("method", ["tuned", "amplify", "qaoa"])
def test_every_simulator_amplifies_the_optimum_and_repeats_itself(on, method):
    options = {"scaling": "centered"} if method == "amplify" else {}
    run = nbaa.solve(LOPSIDED, method, on, 600, **options)
    assert finds_the_lopsided_minimum(run)
    assert sum(outcome.count for outcome in run) == run.shots == 600
    assert run.to_dict() == nbaa.solve(LOPSIDED, method, on, 600, **options).to_dict()


@pytest.mark.parametrize("on", SIMULATORS)
def test_adaptive_search_stops_by_itself_at_the_optimum(on):
    run = nbaa.solve(LOPSIDED, "adaptive", on, seed=3)
    assert run.best.objective == -2.5
    assert run.shots < 20
    assert 0 < run.two_qubit_gates <= run.total_two_qubit_gates < run.shots * run.two_qubit_gates


def test_adaptive_search_says_when_it_rounds_or_runs_out_of_shots():
    run = nbaa.solve(nbaa.qubo(np.random.default_rng(0).normal(size=(6, 6))), "adaptive", shots=3)
    assert run.shots == 3
    assert ["precision" in run.notes[0], "used up" in run.notes[1]] == [True, True]


def test_grover_satisfies_a_formula():
    run = nbaa.solve(families.sat([[1, 2], [-1], [3], [-4, -2], [5]]), "grover")
    assert (run.best.bits, run.best.objective) == ((0, 1, 1, 0, 1), 0)
    assert run.gain > 30


@pytest.mark.parametrize(
    "make",
    [
        lambda: StatevectorSampler(seed=1),
        lambda: SamplerV2(seed=1),
        lambda: AerSimulator(seed_simulator=1),
        lambda: cirq.Simulator(seed=1),
        lambda: cirq.DensityMatrixSimulator(noise=cirq.depolarize(1e-4), seed=1),
        lambda: qp.device("default.qubit", seed=1),
        lambda: qp.device("default.qubit", wires=list("abcd"), seed=1),
        lambda: LocalSimulator(),
        lambda: lambda compiled, shots: cirq.Simulator(seed=1).run(compiled.to_cirq(), repetitions=shots),
    ],
)
def test_it_runs_on_the_users_own_object(make):
    run = nbaa.solve(LOPSIDED, on=make(), shots=300, iterations=3)
    assert finds_the_lopsided_minimum(run)
    assert run.shots == 300


@pytest.mark.filterwarnings("ignore:Qiskit backend")
def test_a_backend_is_compiled_for():
    backend = GenericBackendV2(6, coupling_map=CouplingMap.from_line(6), noise_info=False, seed=1)
    backend.set_options(seed_simulator=1)
    run = nbaa.solve(LOPSIDED, on=backend, shots=300)
    assert finds_the_lopsided_minimum(run)
    assert run.two_qubit_gates == nbaa.compile(run.program, device=backend).stats.two_qubit_gates


def test_work_qubits_give_way_to_a_devices_wires():
    problem = nbaa.polynomial({(i,): i - 2.5 for i in range(6)})
    assert (
        nbaa.solve(problem, "tuned").qubits
        > nbaa.solve(problem, "tuned", on=qp.device("default.qubit", wires=6)).qubits
        == 6
    )


def test_a_large_constant_hides_no_difference():
    assert nbaa.solve(nbaa.ising({(): 1e15, (0,): 1.0, (1,): -2.0}), iterations=2).gain > 3


def test_only_what_the_shots_returned_is_reported():
    run = nbaa.solve(
        nbaa.qubo(PAPER_QUBO), on=lambda compiled, shots: {"1111": shots - 1, "0001": 1}, shots=16
    )
    assert [(outcome.objective, outcome.count) for outcome in run] == [(-6, 1), (2, 15)]
    assert run.gain == 0
    assert "-11" not in f"{run!r}{run._repr_html_()}{json.dumps(run.to_dict())}"
    as_good = np.mean([x @ np.array(PAPER_QUBO) @ x <= -6 for x in all_bits(4)])
    assert run.uniform.chance == pytest.approx(1 - (1 - as_good) ** 16)


def test_the_gain_and_the_cost_are_those_of_the_program():
    problem = nbaa.qubo(PAPER_QUBO, "max")
    run = nbaa.solve(problem, "amplify", shots=100_000, span=math.pi / 4, level=1)
    gates = nbaa.compile(nbaa.amplify(problem, span=math.pi / 4), 1).stats.two_qubit_gates
    assert run.gain == pytest.approx(16 * 0.118354, rel=0.03)
    assert (run.iterations, run.two_qubit_gates, run.total_two_qubit_gates) == (5, gates, 100_000 * gates)
    assert "built-in exact simulation" in run.summary()


@pytest.mark.parametrize("size", [12, 26])
def test_uniform_shots_gain_nothing_however_lucky_the_best_one(size):
    rng = np.random.default_rng(1)
    problem = nbaa.ising({(i,): rng.normal() for i in range(size)})
    runs = [
        nbaa.solve(problem, "qaoa", lambda _, shots: rng.integers(2, size=(shots, size)), 40, seed, level=1)
        for seed in range(25)
    ]
    assert 0.5 < np.mean([run.gain for run in runs]) < 1.5
    assert 0.3 < np.mean([run.uniform.chance for run in runs]) < 0.7
    assert runs[0].uniform.exact == (size == 12)


def test_the_default_finds_the_largest_cut_of_twelve_nodes():
    problem = families.maxcut(nx.random_regular_graph(3, 12, 5))
    assert nbaa.solve(problem).best.objective == problem.polynomial.table().max()


def test_a_run_with_no_feasible_shot_says_so():
    run = nbaa.solve(families.independent_set(nx.path_graph(3)), on=lambda _, shots: {"111": shots})
    assert "No shot met every constraint" in repr(run)


@pytest.mark.parametrize("method", ["auto", "tuned", "amplify", "adaptive", "qaoa", "tuned_qaoa"])
def test_a_constant_and_one_variable_work(method):
    constant = nbaa.solve(nbaa.truth_table([3, 3]), method)
    assert (constant.best.objective, constant.gain) == (3, 1)
    assert nbaa.solve(nbaa.qubo([[-1]]), method).best.bits == (1,)


@pytest.mark.parametrize("method", ["tuned", "adaptive"])
def test_progress_is_reported_and_can_interrupt(method):
    calls = []

    def progress(done, total):
        calls.append(0 <= done <= total)
        if len(calls) == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        nbaa.solve(nbaa.qubo(PAPER_QUBO), method, progress=progress)
    assert all(calls)


@pytest.mark.parametrize("on", SIMULATORS)
def test_a_simulation_too_large_for_memory_is_refused(on):
    with pytest.raises(NbaaError, match=r"Simulating 45 qubits.*takes a sampler"):
        nbaa.solve(nbaa.ising({(0, 44): 1.0}), on=on)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "anneal"}, "auto, tuned, amplify, adaptive, grover, qaoa, tuned_qaoa"),
        ({"on": "braket"}, "built-in, qiskit, cirq, pennylane"),
        ({"on": 3}, "type int"),
        ({"on": cirq.Simulator}, r"Simulator\(\)"),
        ({"on": lambda compiled, shots: np.full(16, 1 / 16)}, "probabilities"),
        ({"on": qp.device("default.qubit", wires=3)}, "needs 4 qubits, and DefaultQubit has 3"),
        ({"shots": 0}, "shots is 0"),
        ({"shots": 10**9}, "at most"),
        ({"layers": 101}, "the limit is 100"),
        ({"method": "qaoa", "layers": 10**6}, "the limit is 10,000"),
        ({"method": "amplify", "iterations": 10**9}, "Use fewer iterations"),
        ({"method": "amplify", "iterations": 10**400}, "the limit is 1,000,000,000,000,000"),
        ({"method": "adaptive", "precision": 0}, "above 0"),
        ({"seed": -1}, "seed is -1"),
        ({"scaling": "centered"}, "auto has no option scaling"),
        ({"method": "adaptive", "iterations": 3}, "takes precision"),
        ({"method": "grover"}, "Boolean"),
        ({"level": 7}, "level is 7"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(NbaaError, match=message):
        nbaa.solve(LOPSIDED, **options)
