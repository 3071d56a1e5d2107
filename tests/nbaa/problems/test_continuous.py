"""Continuous variables and indicators, against SciPy's solver and against enumeration."""

import math
import pickle

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from nbaa import NbaaError
from nbaa.problems.expressions import Constraint, Variable
from nbaa.problems.lowering import Formulation, lower_model
from support import all_bits, optima

INF = math.inf
BITS = [Variable(name) for name in "abc"]


def real(name, lower=0, upper=INF):
    return Variable(name, lower, upper, continuous=True)


def linear(row):
    return {(2 * k,): value for k, value in enumerate(row) if value}


def lowered(reals, costs, rows, sense="min", resolution=None):
    constraints = [Constraint(f"r{k}", linear(row), low, high) for k, (low, row, high) in enumerate(rows)]
    return lower_model(
        Formulation([*BITS, *reals], linear(costs), constraints, sense), "model", None, 10**6, resolution
    )


def solved(reals, costs, rows, sense):
    """SciPy's optimum, or None if there is none."""
    variables, sign = [*BITS, *reals], 1 if sense == "min" else -1
    result = milp(
        sign * np.array(costs),
        integrality=[not v.continuous for v in variables],
        bounds=Bounds([v.lower for v in variables], [v.upper for v in variables]),
        constraints=[LinearConstraint([row], low, high) for low, row, high in rows],
    )
    return sign * result.fun if result.success else None


CASES = {
    "constant": ([real("k", 2.5, 2.5)], [1, 2, 3, 4], [(-INF, [1, 1, 1, 1], 4.6)]),
    "constant by a row": ([real("k")], [1, 2, 3, 4], [(1, [0, 0, 0, 2], 1), (-INF, [1, 1, 1, 2], 3)]),
    "slack": ([real("s")], [1, 2, 3, 0], [(2, [1, 1, 1, 0.3], 2)]),
    "two slacks": ([real("s", 0, 0.5), real("t", 0, 0.6)], [1, 2, 3, 0, 0], [(1.5, [1, 1, 1, 1, -1], 1.5)]),
    "range": ([real("r", -1, 0)], [4, 3, 2, 0], [(2, [1, 1, 1, -1], 2)]),
    "objective": ([real("z", -INF)], [0, 0, 0, 1], [(0.5, [0.3, -0.7, 2, -1], 0.5)]),
    "chain": (
        [real("z", -INF, 4), real("y", 0.5)],
        [0, 0, 0, 1, 0],
        [(0, [1, 0, 0, -1, 2], 0), (0, [0, 1, 0.5, 0, -1], 0)],
    ),
}


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("case", CASES)
def test_a_variable_that_is_not_really_continuous_takes_no_qubit(case, sense):
    problem = pickle.loads(pickle.dumps(lowered(*CASES[case], sense)))
    assert problem.names == ("a", "b", "c")
    for solution in optima(problem):
        assert solution.feasible
        assert solution.objective == pytest.approx(solved(*CASES[case], sense))


def test_values_have_what_an_equation_gives_and_no_slack():
    assert lowered(*CASES["chain"]).decode([1, 0, 1]).values == {"a": 1, "b": 0, "c": 1, "z": 2, "y": 0.5}
    assert lowered(*CASES["slack"]).decode([1, 0, 0]).values == {"a": 1, "b": 0, "c": 0}


@pytest.mark.parametrize("seed", range(40))
def test_the_objectives_own_value_is_the_worst_of_its_rows(seed):
    rng = np.random.default_rng(seed)
    sign, sense = rng.choice([1, -1]).item(), rng.choice(["min", "max"]).item()
    rows = [(1, [1, 1, 1, 0], 2)]
    for _ in range(rng.integers(1, 4)):
        row, limit = (
            [*(rng.integers(-3, 4, 3) / 2).tolist(), rng.choice([1, 2]).item()],
            rng.integers(-2, 3).item(),
        )
        rows.append((limit, row, INF) if (sign > 0) == (sense == "min") else (-INF, row, limit))
    case = (
        [real("z", rng.choice([-INF, -1, 0]).item(), rng.choice([INF, 1]).item())],
        [0, 0, 0, 3 * sign],
        rows,
    )
    if (best := solved(*case, sense)) is not None:
        solutions = optima(lowered(*case, sense))
        assert all(
            s.feasible and s.objective == pytest.approx(best) == 3 * sign * s.values["z"] for s in solutions
        )


def test_any_other_variable_needs_a_resolution():
    case = [real("y")], [2, 1, 0, 1], [(-INF, [1, 1, 1, 2], 2.55)]
    with pytest.raises(NbaaError, match=r"y is continuous.*resolution="):
        lowered(*case, "max")
    (solution,) = optima(lowered(*case, "max", resolution=0.1))
    assert solution.values == {"a": 1, "b": 1, "c": 0, "y": 0.2}


@pytest.mark.parametrize(
    ("variable", "resolution", "message"),
    [
        (real("y", 0.1, 0.4), 0.5, "finer resolution"),
        (real("y"), 0.5, "y is unbounded"),
        (real("y", 2, 1), 0.5, "which no number is"),
        (real("y", 0, 1), 0, "positive step"),
    ],
)
def test_a_variable_that_cannot_be_discretised_says_why(variable, resolution, message):
    with pytest.raises(NbaaError, match=message):
        lowered([variable], [1, 1, 1, 1], [], resolution=resolution)


@pytest.mark.parametrize("seed", range(30))
def test_an_indicator_binds_only_where_its_literal_is_true(seed):
    rng = np.random.default_rng(seed)
    row, costs, when = rng.integers(-4, 5, 7), rng.integers(-5, 6, 7), int(rng.integers(14))
    lower, upper = [(1, 1), (-INF, 0), (2, INF), (-1, 3)][seed % 4]
    rule = Constraint("rule", linear(row.tolist()), lower, upper, when=when)
    model = Formulation([Variable(k) for k in range(7)], linear(costs.tolist()), [rule])
    problem, bits = lower_model(model, "model", None, 10**6), all_bits(7)
    holds = (bits[:, when >> 1] == when & 1) | ((lower <= bits @ row) & (bits @ row <= upper))
    spare = [0] * (problem.num_variables - 7)
    assert [problem.decode([*x, *spare]).feasible for x in bits] == holds.tolist()
    assert {(s.feasible, s.objective) for s in optima(problem)} == {(True, (bits @ costs)[holds].min())}
    assert len(set(problem.names)) == problem.num_variables


def test_an_indicator_must_be_binary():
    model = Formulation([Variable("n", 0, 3), Variable("x")], {}, [Constraint("rule", {(2,): 1}, 1, when=0)])
    with pytest.raises(NbaaError, match="Declare it binary"):
        lower_model(model, "model", None, 100)


def test_a_soft_clause_may_be_of_any_length():
    clause = Constraint("wish", {tuple(range(1, 60, 2)): 1}, upper=0, cost=2.5)
    problem = lower_model(Formulation([Variable(k) for k in range(30)], {}, [clause]), "model", None, 100)
    assert [problem.decode([bit] + [0] * 29).objective for bit in (0, 1)] == [2.5, 0]
