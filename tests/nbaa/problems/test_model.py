import itertools
import math
import operator
import pickle

import numpy as np
import pytest

import nbaa
from nbaa import NbaaError
from nbaa.problems import constraints
from support import optima


def binaries(n):
    model = nbaa.Model()
    return model, [model.binary(f"b{k}") for k in range(n)]


def random_polynomial(rng, n, degree, unit):
    """A function that takes numbers or expressions. `flipped[i]` stands for 1 - x[i] where x[i] is binary."""
    keys = [rng.integers(2 * n, size=rng.integers(1, degree + 1)) for _ in range(rng.integers(1, 6))]
    terms = [(key, unit * int(rng.integers(-5, 6))) for key in keys]
    return lambda x, flipped: sum(c * math.prod([*x, *flipped][k] for k in key) for key, c in terms)


@pytest.mark.parametrize("tables", [True, False])
@pytest.mark.parametrize("block", range(4))
def test_the_optima_of_random_models_are_exactly_the_feasible_optima(block, tables, monkeypatch):
    if not tables:
        monkeypatch.setattr(constraints, "_TABLE_RATIO", 0)
    for seed in range(30 * block, 30 * block + 30):
        rng = np.random.default_rng(seed)
        ranges = [(0, 1)] * 4 + [[(0, 1), (-2, 2), (1, 3), (2, 2)][rng.integers(4)]]
        model = nbaa.Model()
        x = [model.integer(k, *limits) for k, limits in enumerate(ranges)]
        x = x, [~v for v in x[:4]] + x[4:]
        points = [
            (p, [1 - v for v in p[:4]] + [p[4]])
            for p in itertools.product(*(range(a, b + 1) for a, b in ranges))
        ]
        witness, feasible = points[rng.integers(len(points))], points
        for _ in range(rng.integers(1, 4)):
            left = random_polynomial(rng, 5, rng.integers(1, 3), 1)
            compare, unit = rng.choice([operator.le, operator.ge, operator.eq]), rng.choice([1, 0.1, 3])
            model.require(compare(unit * left(*x), unit * left(*witness)))
            feasible = [point for point in feasible if compare(left(*point), left(*witness))]
        objective, sign = random_polynomial(rng, 5, 3, rng.choice([1, 0.37])), rng.choice([1, -1])
        (model.minimize if sign > 0 else model.maximize)(objective(*x))
        problem = model.to_problem()
        best = min(sign * objective(*point) for point in feasible)
        solutions = optima(problem)
        assert {tuple(s.values.values()) for s in solutions} == {
            point[0] for point in feasible if sign * objective(*point) < best + 1e-9
        }, seed
        assert all(solution.feasible for solution in solutions)
        for bits in rng.integers(2, size=(5, problem.num_variables)):
            solution = problem.decode(bits)
            assert solution.feasible == (tuple(solution.values.values()) in [point[0] for point in feasible])


@pytest.mark.parametrize(
    ("n", "relation", "qubits"),
    [
        (2, lambda x: x[0] + x[1] <= 1, 2),
        (30, lambda x: sum(x) <= 1, 30),
        (30, lambda x: 0.5 * sum(x) >= 14.3, 30),
        (30, lambda x: sum(x) == 7, 30),
        (30, lambda x: sum(x) <= 30, 30),
        (30, lambda x: 100 * sum(x) <= 750, 32),
        (4, lambda x: 3 * x[0] + 5 * x[1] + 7 * x[2] + 11 * x[3] <= 15, 4),
    ],
)
def test_constraints_spend_few_qubits(n, relation, qubits):
    model, x = binaries(n)
    model.require(relation(x))
    assert model.to_problem().num_variables == qubits


@pytest.mark.parametrize("limit", range(11))
def test_slack_leaves_exactly_the_allowed_sums_free(limit):
    model, x = binaries(10)
    model.require(sum(x) <= limit)
    least = model.to_problem().polynomial.table().reshape(-1, 2**10).min(axis=0)
    excess = np.maximum(np.bitwise_count(np.arange(2**10)).astype(int) - limit, 0)
    assert np.array_equal(least == 0, excess == 0)
    assert (least >= excess).all()


def test_each_constraint_gets_a_penalty_of_its_own():
    model, (a, b, c, d, e, f) = binaries(6)
    model.maximize(1000 * a + 900 * b + 3 * c + 2 * d + 5 * e + f)
    model.require(a + b <= 1, name="dear")
    model.require(c + d <= 1, name="cheap")
    model.require(e + f == 1, name="mine", penalty=0.5)
    model.require(a + c >= 0, name="idle")
    assert model.to_problem().penalties == {"dear": 901, "cheap": 3, "mine": 0.5}


def test_penalties_of_tangled_constraints_follow_a_feasible_cost_and_not_the_sum_of_all_costs():
    costs = np.random.default_rng(0).integers(1, 100, (12, 12))
    model, x = binaries(144)
    x = np.reshape(x, (12, 12))
    model.minimize((costs * x).sum())
    for line in [*x, *x.T]:
        model.require(line.sum() == 1)
    assert max(model.to_problem().penalties.values()) < costs.sum() / 12


def test_a_penalty_one_step_smaller_lets_an_infeasible_optimum_in():
    def build(penalty):
        model, x = binaries(5)
        model.minimize(sum(cost * v for cost, v in zip([4, 9, 6, 2, 30], x, strict=True)))
        model.require(sum(x) == 1, name="one", penalty=penalty)
        return model.to_problem()

    assert all(solution.feasible for solution in optima(build(None)))
    assert not all(solution.feasible for solution in optima(build(build(None).penalties["one"] - 1)))


def test_missing_and_loose_bounds_come_from_the_constraints():
    model = nbaa.Model()
    a, b, c = model.integer("a", 0, 1000), model.integer("b"), model.integer("c", None)
    model.require(a <= b - 1)
    model.require(2 * b <= 9)
    model.require(c**2 <= 5)
    model.maximize(a - c)
    problem = model.to_problem()
    assert [solution.values for solution in optima(problem)] == [{"a": 3, "b": 4, "c": -2}]
    assert problem.names[:3] == ("a.0", "a.1", "b.0")


def test_decimal_and_irrational_coefficients_are_exact():
    model, (a, b, c) = binaries(3)
    model.require(0.1 * a + 0.2 * b + 0.3 * c <= 0.3)
    model.require(math.pi * a + math.e * b + c <= 6)
    model.maximize(2 * a + 2 * b + 3 * c)
    assert [solution.bits for solution in optima(model.to_problem())] == [(1, 1, 0)]


def test_expressions_work_in_numpy_arrays_and_long_sums():
    model, x = binaries(3)
    matrix = np.array([[1, -2, 0], [0, 3, 4], [5, 0, -6]])
    model.minimize(np.array(x) @ matrix @ np.array(x) + sum(np.float64(0) * x[0] for _ in range(5000)))
    assert model.to_problem().terms == nbaa.qubo(matrix).terms


def test_violations_are_named_and_survive_pickling():
    model, (a, b) = binaries(2)
    model.require(2 * a - a * ~b <= 1.5)
    model.require(a + b <= 1, name="rule")
    model.require(a + b >= 1, name="rule")
    problem = pickle.loads(pickle.dumps(model.to_problem()))
    assert problem.decode([1, 1]).violations == ("2*b0 - b0*~b1 <= 1.5", "rule")
    assert problem.decode([0, 0]).violations == ("rule (2)",)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda m, x: m.integer("n"), "n is unbounded: it has no upper bound"),
        (lambda m, x: m.integer("n", 0.2, 0.8), "which no integer is"),
        (lambda m, x: m.binary("b0"), "cannot be named 'b0'"),
        (lambda m, x: m.require(x[0] + x[1] >= 3), r"b0 \+ b1 >= 3 can never hold"),
        (lambda m, x: m.require(2 * x[0] + 4 * x[1] == 3), "can never hold"),
        (lambda m, x: m.require(0 <= x[0] + x[1] <= 1), "two constraints"),
        (lambda m, x: m.require(x[0] < 1), "Use <=, >= or =="),
        (lambda m, x: m.require(True), "Compare an expression"),
        (lambda m, x: m.require(x[0] <= 0, penalty=-1), "penalty of b0 <= 0 is -1"),
        (lambda m, x: m.minimize(x[0] * math.nan), "nan"),
        (lambda m, x: m.minimize(x[0] / 0), "divisor is 0"),
        (lambda m, x: m.minimize(x[0] - "1"), "'1'"),
        (lambda m, x: m.minimize(x[0] ** -1), "exponent is -1"),
        (lambda m, x: m.minimize(~(x[0] + x[1])), "one binary variable"),
        (lambda m, x: m.minimize(nbaa.Model().binary("z")), "another model"),
    ],
)
def test_a_model_that_cannot_be_lowered_says_why(step, message):
    model, x = binaries(40)
    with pytest.raises(NbaaError, match=message):
        step(model, x), model.to_problem()


def test_rounding_does_not_break_a_constraint_that_fixes_its_variable():
    model = nbaa.Model()
    n = model.integer("n")
    model.require(0.1 * +n == 0.3)
    assert optima(model.to_problem())[0].values == {"n": 3}


def test_pythons_and_is_refused_since_it_would_drop_a_variable():
    _, (x, y) = binaries(2)
    with pytest.raises(NbaaError, match="no truth value"):
        _ = x and y
