import itertools
import math

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import nbaa
from benchmarks.methods import optimal, problems, qiskit_search, searches, signed_matrix
from frameworks import aer_distribution
from nbaa import NbaaError
from nbaa.algorithms.grid import fit_grid
from nbaa.solving.search import exact_rounds, search
from support import PAPER_QUBO, measured_distribution, random_terms


def grover_distribution(marked, iterations):
    angle = (2 * iterations + 1) * math.asin(math.sqrt(marked.mean()))
    return np.where(marked, math.sin(angle) ** 2, math.cos(angle) ** 2) / np.where(
        marked, marked.sum(), (~marked).sum()
    )


def better(problem, threshold):
    return (problem.polynomial.table() - threshold) * (1 if problem.sense == "max" else -1) > 1e-9


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("unit", [1, 0.1, 3e9])
def test_no_threshold_overflows_the_register(sense, unit):
    problem = nbaa.truth_table(unit * np.array([3, -4, 0, 1, 4, -1, 2, 2.0]), sense)
    for threshold in (-1e30, -4.5, -4, -3, 0, 0.5, 2, 3.999, 4, 5, 1e30):
        program = nbaa.adaptive_search(problem, unit * threshold)
        found = measured_distribution(nbaa.compile(program, 1).circuit)
        marked = better(nbaa.truth_table([3, -4, 0, 1, 4, -1, 2, 2], sense), threshold)
        assert np.allclose(found, grover_distribution(marked, 1)), threshold
        assert program.facts["value_bits"] <= 5
        assert program.facts["precision"] == 0


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize("iterations", [0, 1, 2])
def test_every_level_runs_grovers_iterations(level, iterations):
    problem = nbaa.qubo(PAPER_QUBO)
    compiled = nbaa.compile(nbaa.adaptive_search(problem, -8, iterations), level)
    assert np.allclose(aer_distribution(compiled), grover_distribution(better(problem, -8), iterations))


@pytest.mark.parametrize("name", ["MaxCut, 3-regular", "3-SAT"])
def test_the_gates_of_a_round_on_the_benchmarks_problems(name):
    problem = problems(8 if name == "3-SAT" else 10, 0)[name]
    threshold = problem.polynomial.table()[optimal(problem)][0] + (-2 if problem.sense == "max" else 2)
    compiled = nbaa.compile(nbaa.adaptive_search(problem, threshold, 2), ancillas=1)
    assert np.allclose(aer_distribution(compiled), grover_distribution(better(problem, threshold), 2))


@pytest.mark.parametrize("seed", range(30))
def test_a_grid_holds_every_value_within_its_error(seed):
    rng = np.random.default_rng(seed)
    terms = random_terms(rng, 6, 12, degree=5)
    if seed % 3:
        terms = {support: round(c, seed % 3 - 1) * (1, 0.75, 8)[seed % 5 % 3] for support, c in terms.items()}
    problem = (nbaa.ising, nbaa.polynomial)[seed % 2](terms, ("min", "max")[seed // 15])
    precision = (None, 0.01, 3.0, 1e3)[seed % 4]
    grid, table = fit_grid(problem, precision), problem.polynomial.table()
    levels = grid.level.table()
    assert np.array_equal(levels, np.rint(levels))
    assert grid.bounds[0] <= levels.min() <= levels.max() <= grid.bounds[1]
    assert np.abs(grid.origin + grid.unit * levels - table).max() <= grid.error + 1e-9
    assert 2 * grid.error <= (precision or (0 if seed % 3 else table.std() / 8))


def test_whole_values_take_a_unit_of_one_whatever_their_degree():
    for problem in problems(8, 0).values():
        assert abs(fit_grid(problem, None).unit) == 1


@pytest.mark.parametrize("sense", ["min", "max"])
def test_rounding_marks_every_better_value_and_none_worse_by_the_precision(sense):
    problem = nbaa.ising(random_terms(np.random.default_rng(1), 5, 9), sense)
    threshold = np.sort(problem.polynomial.table())[4 if sense == "min" else -5]
    program = nbaa.adaptive_search(problem, threshold, precision=2.0)
    precision = program.facts["precision"]
    found = aer_distribution(nbaa.compile(program))
    marked = found > 1 / 32
    assert 0 < precision <= 2.0
    assert np.allclose(found, grover_distribution(marked, 1))
    assert marked[better(problem, threshold)].all()
    assert better(problem, threshold + (precision if sense == "min" else -precision))[marked].all()


def test_searches_find_the_optimum_of_ten_variables():
    cases = [problem for seed in range(4) for problem in problems(10, seed).values()]
    cases += [nbaa.qubo(np.random.default_rng(seed).normal(size=(10, 10))) for seed in range(4)]
    for problem in cases:
        assert sum(found for found, _ in searches(problem, 20, seed=0)) >= 18


def test_the_round_is_qiskits_with_fewer_gates():
    small = np.array([[2, -3, 1], [0, -1, 4], [0, 0, 1]])
    program = nbaa.adaptive_search(nbaa.qubo(small), -1)
    theirs = qiskit_search(small, -1, program.facts["value_bits"]).remove_final_measurements(inplace=False)
    ours = measured_distribution(nbaa.compile(program).circuit)
    assert np.allclose(ours, Statevector(theirs).probabilities(range(3)))
    assert np.ptp(ours) > 0.1

    matrix = signed_matrix(10, 0)
    program = nbaa.adaptive_search(nbaa.qubo(matrix), 0)
    theirs = qiskit_search(matrix, 0, program.facts["value_bits"])
    assert nbaa.compile(program).stats.two_qubit_gates < theirs.num_nonlocal_gates() / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": math.inf}, "threshold is inf"),
        ({"precision": 0}, "above 0"),
        ({"precision": 1e-20}, "40 bits"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(NbaaError, match=message):
        nbaa.adaptive_search(nbaa.ising({(0,): math.pi, (1,): math.e, (0, 1): 1.0}), **options)


def test_a_search_refines_its_grid_where_penalties_crowd_the_best_values():
    rng = np.random.default_rng(0)
    problem = nbaa.families.knapsack(rng.random(9), rng.integers(1, 15, 9), 30)
    shots = list(itertools.islice(search(problem, None, exact_rounds(rng), rng), 200))
    assert len(shots) < 200
    assert problem.polynomial.evaluate(shots).max() == pytest.approx(problem.polynomial.table().max())
