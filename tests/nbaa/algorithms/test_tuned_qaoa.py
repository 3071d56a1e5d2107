"""Fitted angles: each way against Qiskit's simulator or a published value, and the automatic choice."""

import math

import networkx as nx
import numpy as np
import pytest
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector

import nbaa
from nbaa import families
from nbaa.algorithms.fitting import exact
from nbaa.solving.simulation import simulate

RNG = np.random.default_rng(3)
KNAPSACK = families.knapsack(range(3, 12), [4, 7, 2, 9, 5, 3, 8, 6, 7], 20)
CUBIC = nbaa.ising({(i, i + 1, i + 2)[: 1 + i % 3]: RNG.normal() for i in range(9)})
DENSE = nbaa.qubo(RNG.normal(size=(8, 8)))


def tour(cities):
    points = np.random.default_rng(1).random((cities, 2))
    return families.tsp(np.linalg.norm(points[:, None] - points, axis=2))


def mean_of(program):
    state = Statevector(nbaa.compile(program, 1, ancillas=0).to_qiskit(measure=False))
    return state.probabilities() @ program.problem.function.table()


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (DENSE, {}),
        (DENSE, {"initial": RNG.uniform(0.1, 0.9, 8)}),
        (KNAPSACK, {}),
        (tour(4), {}),
        (families.independent_set(nx.petersen_graph()), {}),
    ],
)
def test_a_simulated_fit_expects_what_its_gates_give(problem, options):
    program = nbaa.tuned_qaoa(problem, 2, **options)
    assert program.facts["fit"] == "simulation"
    assert program.facts["expected_mean"] == pytest.approx(mean_of(program))
    assert program.facts["gain"] > 5


@pytest.mark.parametrize(
    ("problem", "layers", "options", "way"),
    [
        (DENSE, 1, {}, "closed form"),
        (families.independent_set(nx.house_graph()), 1, {"initial": "uniform"}, "closed form"),
        (CUBIC, 2, {}, "light cones"),
        (CUBIC, 1, {"initial": RNG.uniform(0.1, 0.9, 11)}, "light cones"),
    ],
)
def test_the_local_ways_expect_what_the_gates_give(monkeypatch, problem, layers, options, way):
    monkeypatch.setattr(exact, "_MOST_AMPLITUDES", 0)
    program = nbaa.tuned_qaoa(problem, layers, **options)
    assert program.facts["fit"] == way
    assert program.facts["expected_mean"] == pytest.approx(mean_of(program))


def test_one_layer_on_a_large_graph_has_the_known_optimum():
    facts = nbaa.tuned_qaoa(families.maxcut(nx.LCF_graph(200, [7, -7], 100)), 1).facts
    assert facts["expected_mean"] / 300 == pytest.approx(1 / 2 + 1 / (3 * math.sqrt(3)), abs=1e-3)


def test_angles_from_a_smaller_problem_beat_the_ramp(monkeypatch):
    monkeypatch.setattr(exact, "_MOST_AMPLITUDES", 0)
    monkeypatch.setattr("nbaa.algorithms.fitting.shrinking._MOST_ASSIGNMENTS", 2**7)
    problem = tour(5)
    program = nbaa.tuned_qaoa(problem, 2)
    ramp = nbaa.qaoa(problem, 2, initial="feasible")
    assert program.facts["fit"] == "transfer"
    assert simulate(program) @ problem.function.table() < simulate(ramp) @ problem.function.table()


def test_the_facts_rebuild_the_program():
    graph = nx.petersen_graph()
    program = nbaa.tuned_qaoa(families.independent_set(graph), 2, initial="uniform")
    facts = program.facts
    again = nbaa.qaoa(
        families.independent_set(graph, penalty=facts["penalties"]), gamma=facts["gamma"], beta=facts["beta"]
    )
    assert np.allclose(simulate(again), simulate(program))


def test_no_algorithm_expands_a_long_clause():
    clauses = [[int(v) + 1 for v in RNG.choice(60, 40, replace=False)] for _ in range(3)]
    problem = families.sat([*clauses, [1, -2], [2, 3], [-3, -4]], num_variables=60)
    for build in (nbaa.amplify, nbaa.qaoa, nbaa.tuned_amplify, nbaa.tuned_qaoa):
        assert build(problem, 1).measured
    assert nbaa.adaptive_search(problem).facts["precision"] == 0


def test_the_default_makes_nine_tours_in_ten_the_shortest():
    problem = tour(5)
    run = nbaa.solve(problem, level=1)
    assert run.best.objective == pytest.approx(problem.function.table().min())
    assert sum(o.probability for o in run if o.objective == pytest.approx(run.best.objective)) > 0.88
    assert run.feasible_guess.share == pytest.approx(1 / 12)
    assert run.feasible_guess.gain > 10
    assert "feasible start with the XY mixer" in run.reason
    assert max(map(len, repr(run).splitlines())) <= 80


def test_the_built_in_simulation_keeps_to_the_feasible_set():
    run = nbaa.solve(tour(7), layers=1, level=1, shots=50)
    assert run.qubits == 36
    assert all(outcome.feasible for outcome in run)


def test_a_run_without_slack_qubits_still_reads_as_the_whole_problem():
    run = nbaa.solve(KNAPSACK, layers=2, level=1)
    assert run.program.num_qubits == 9
    assert run.qubits <= KNAPSACK.num_variables + 2
    assert KNAPSACK.function.evaluate(run.best.bits)[0] == pytest.approx(run.best.objective)
    assert {"gain", "iterations", "ceiling"} <= run.program.facts.keys()


def test_iterations_select_the_tuned_method_and_a_needle_is_found():
    assert nbaa.solve(DENSE, iterations=2, level=1).method == "tuned"
    assert nbaa.solve(nbaa.truth_table(np.eye(1, 64, 37)[0], "max"), level=1).best.probability > 0.5


def test_a_noisy_device_gets_a_shallower_circuit():
    problem, backend = nbaa.qubo(np.random.default_rng(0).normal(size=(5, 5))), GenericBackendV2(5, seed=1)
    for properties in backend.target["cx"].values():
        properties.error = 0.1
    noisy = nbaa.solve(problem, device=backend, level=1)
    assert noisy.iterations == 1 < nbaa.solve(problem, level=1).iterations
    assert "have no error" in noisy.reason


def test_an_infeasible_problem_is_still_solved_for_the_least_violation():
    assert not nbaa.solve(families.exact_cover([{1, 2}, {2, 3}, {1, 3}]), level=1).best.feasible
