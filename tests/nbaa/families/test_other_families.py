"""Every optimum of the lowered function is checked, against SciPy's integer solver or a direct search."""

import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy.optimize import milp

from nbaa import NbaaError, families
from support import all_bits, optima

seeds = pytest.mark.parametrize("seed", range(6))


def assert_solves(problem, costs, matrix, lower, upper):
    sign = 1 if problem.sense == "min" else -1
    result = milp(sign * costs, integrality=1, bounds=(0, 1), constraints=(matrix, lower, upper))
    for solution in optima(problem):
        x = np.isin(range(len(costs)), list(solution.answer))
        assert solution.feasible
        assert ((lower <= matrix @ x) & (matrix @ x <= upper)).all()
        assert solution.objective == pytest.approx(costs @ x) == sign * result.fun


@seeds
@pytest.mark.parametrize(
    ("family", "lower", "upper"),
    [(families.set_cover, 1, np.inf), (families.exact_cover, 1, 1), (families.set_packing, 0, 1)],
)
def test_set_families(seed, family, lower, upper):
    rng = np.random.default_rng(seed)
    planted = rng.integers(3, size=6)[:, None] == np.arange(3)
    holds = np.hstack([planted, rng.random((6, 7)) < 0.5]).astype(int)
    weights = rng.integers(1, 20, 10)
    assert_solves(family(list(map(np.flatnonzero, holds.T)), weights=weights), weights, holds, lower, upper)


@seeds
def test_knapsack(seed):
    values, weights = np.random.default_rng(seed).integers(1, 30, (2, 6 + seed))
    capacity = weights.sum() // 3
    assert_solves(families.knapsack(values, weights, capacity), values, weights[None], 0, capacity)


@seeds
def test_binary_program(seed):
    rng = np.random.default_rng(seed)
    costs, matrix = rng.normal(size=9), rng.integers(-3, 4, (3, 9))
    limits = matrix @ rng.integers(2, size=9)
    problem = families.binary_program(
        costs,
        A_ub=scipy.sparse.csr_array(matrix[:2]),
        b_ub=limits[:2],
        A_eq=matrix[2:].tolist(),
        b_eq=limits[2:],
        sense=["min", "max"][seed % 2],
    )
    assert_solves(problem, costs, matrix, np.array([-np.inf, -np.inf, limits[2]]), limits)


def test_items_may_have_names():
    by_dict = families.knapsack({"tent": 5, "stove": 4}, {"stove": 1, "tent": 3}, 2)
    by_series = families.knapsack(pd.Series({"tent": 5, "stove": 4}), pd.Series({"stove": 1, "tent": 3}), 2)
    assert optima(by_dict)[0].answer == optima(by_series)[0].answer == {"stove"}
    assert optima(families.set_packing({"a": [1], "b": [1]}, weights={"b": 2, "a": 1}))[0].answer == {"b"}


def random_clauses(rng, count):
    return [
        (rng.integers(1, 7, size) * rng.choice([-1, 1], size)).tolist() for size in rng.integers(1, 5, count)
    ]


def broken(clauses):
    """For each assignment of six variables, which clauses are false."""
    return np.array(
        [[not any((x > 0) == bits[abs(x) - 1] for x in c) for c in clauses] for bits in all_bits(6)]
    )


@seeds
def test_sat_counts_unsatisfied_clauses(seed):
    clauses = [*random_clauses(np.random.default_rng(seed), 20), [], [1, -1]]
    problem, counts = families.sat(clauses, num_variables=6), broken(clauses).sum(axis=1)
    assert problem.polynomial.table().tolist() == counts.tolist()
    for solution in optima(problem):
        assert sum(not set(clause) & set(solution.answer) for clause in clauses) == counts.min()


@seeds
def test_maxsat(seed):
    rng = np.random.default_rng(seed)
    soft, weights = random_clauses(rng, 15), rng.integers(1, 50, 15)
    hard = [clause for clause in random_clauses(rng, 8) if max(clause) > 0]
    costs = np.where(broken(hard).any(axis=1), np.inf, broken(soft) @ weights)
    solutions = optima(families.maxsat(soft, weights=weights, hard=hard, num_variables=6))
    assert [list(solution.bits) for solution in solutions] == all_bits(6)[costs == costs.min()].tolist()
    assert all(solution.feasible and solution.objective == costs.min() for solution in solutions)


@seeds
def test_number_partition(seed):
    numbers = np.random.default_rng(seed).integers(-20, 500, 9).tolist()
    best = min(abs(np.dot(signs, numbers)) for signs in itertools.product((1, -1), repeat=9))
    for solution in optima(families.number_partition(numbers)):
        left, right = solution.answer
        assert sorted(left + right) == sorted(numbers)
        assert (abs(sum(left) - sum(right)), solution.objective) == (best, best**2)


@pytest.mark.parametrize("n", [3, 4, 7, 11])
def test_labs(n):
    def energy(signs):
        return sum(np.dot(signs[:-k], signs[k:]) ** 2 for k in range(1, n))

    problem, best = families.labs(n), min(map(energy, itertools.product((1, -1), repeat=n)))
    assert problem.num_variables == n - 2
    assert {(energy(solution.answer), solution.objective) for solution in optima(problem)} == {(best, best)}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: families.sat([[1, 0]]), r"clauses\[0\] has the literal 0"),
        (lambda: families.sat([1, 2]), r"clauses\[0\] is 1"),
        (lambda: families.sat([[3]], num_variables=2), "at least 3"),
        (lambda: families.sat([range(1, 61)]).terms, "60 literals"),
        (lambda: families.maxsat([[1]], weights=[1, 2]), "2 entries where 1 are needed"),
        (lambda: families.knapsack([1, 2], [1, np.inf], 3), r"weights\[1\] is inf"),
        (lambda: families.knapsack({"a": 1}, {"b": 1}, 3), "no entry for 'a'"),
        (lambda: families.knapsack([], [], 3), "at least one number"),
        (lambda: families.binary_program([1], A_ub=[[1]]), "Give both"),
        (lambda: families.set_cover([]), "no subsets"),
        (lambda: families.number_partition([1]), "at least two"),
        (lambda: families.labs(10**6), "term limit"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(NbaaError, match=message):
        build()
