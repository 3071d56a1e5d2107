"""A model's expressions: what they keep whole, arrays of them, their limits and their display."""

import math
import pickle
import random

import numpy as np
import pytest

import nbaa
from nbaa import NbaaError
from support import all_bits, optima


def binaries(n):
    model = nbaa.Model()
    return model, np.array([model.binary(f"b{k}") for k in range(n)])


@pytest.mark.parametrize(
    ("formula", "products", "sums"),
    [
        (lambda x: (2 * x[0] + 3 * x[1] - 5 * x[2] + x[4] - 1) ** 2, 0, 1),
        (lambda x: -0.3 * (0.1 * x[0] + 0.7 * x[1] + 0.2 * x[2] - 0.123) ** 2 + x[3], 0, 1),
        (lambda x: (math.pi * x[0] + x[1] / 3 + math.e * x[2] - 1) ** 2, 0, 1),
        (lambda x: math.e * (sum(x) - 1) * (sum(x) - 2.5), 0, 1),
        (lambda x: math.prod(1 - x) + 2 * x[0] * (1 - x[1]) * x[2], 2, 0),
        (lambda x: (x[0] + x[1]) ** 2 + (x[2] - 1) * (3 - 3 * x[3]) + x[4] ** 0, 0, 0),
        (lambda x: (x[0] - 2 * x[1] + x[2]) ** 3, 1, 0),
    ],
)
def test_an_objective_keeps_its_squares_and_products(formula, products, sums):
    model, x = binaries(5)
    model.minimize(formula(x))
    problem = model.to_problem()
    expected = [formula(bits) for bits in all_bits(5)]
    assert problem.function.table() == pytest.approx(expected)
    assert [problem.decode(bits).objective for bits in all_bits(5)] == pytest.approx(expected)
    assert (len(problem.function.products), len(problem.function.sums)) == (products, sums)


def test_a_square_of_integers_and_negations_has_their_values():
    model, (a, b) = binaries(2)
    model.maximize(-((3 * model.integer("n", -2, 4) + ~a - 2 * a + b - 7.5) ** 2))
    problem = model.to_problem()
    for bits, value in zip(all_bits(5), problem.function.table(), strict=True):
        v = problem.decode(bits).values
        assert value == pytest.approx(-((3 * v["n"] + 1 - 3 * v["b0"] + v["b1"] - 7.5) ** 2))


@pytest.mark.parametrize("seed", range(30))
def test_a_square_that_is_too_long_to_multiply_out_has_the_penalties_of_its_terms(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    model, x = binaries(9)
    sizes, (weight, target) = rng.choice([-6, -2, 2, 3, 10], 8), rng.choice([-3, 2, 7], 2)
    model.minimize(weight * (sizes @ x[1:] - target) ** 2 + rng.integers(-9, 9, 9) @ x)
    for chosen in (rng.choice(x, 3, replace=False) for _ in range(3)):
        model.require([sum(chosen) == 1, sum(chosen) <= 1, sum(chosen) >= 2][rng.integers(3)])
    expected = model.to_problem().penalties
    monkeypatch.setattr("nbaa.problems.model._SHORT_WORK", 0)
    assert model.to_problem().penalties == pytest.approx(expected, rel=1e-12)


def test_a_margin_is_rounded_to_the_steps_that_floats_leave():
    def penalty(objective):
        model, (x, y) = binaries(2)
        model.maximize(objective(x, y))
        model.require(x + y <= 1, name="rule")
        return model.to_problem().penalties["rule"]

    assert penalty(lambda x, y: 0.03 * x + 7 * y) == pytest.approx(0.03 + 0.01)
    assert penalty(lambda x, y: 8.13 * x - 8.1 * x + 7 * y) == pytest.approx(0.03 + 0.007)
    assert penalty(lambda x, y: 1e30 * x + 5000 * x - 1e30 * x + 2 * y) == 2 + 6


def test_long_decimals_do_not_scale_a_penalty():
    model, (x, y) = binaries(2)
    model.require(0.333333333 * x + 0.666666667 * y == 1)
    assert model.to_problem().function.table() == pytest.approx([1, 1, 1, 0])


def test_squares_and_products_far_past_the_term_limit_are_lowered_with_safe_penalties():
    model, x = binaries(4000)
    weights = np.random.default_rng(0).integers(1, 10, 4000) * 0.1
    model.minimize((weights @ x - 50) ** 2 + math.prod(1 - x[:60]))
    model.require(x[0] + x[1] <= 1, name="rule")
    problem = model.to_problem()
    bits = np.arange(4000) % 7 == 3
    assert problem.decode(bits).objective == pytest.approx((weights @ bits - 50) ** 2)
    assert problem.penalties["rule"] > 50**2 - (50 - weights[:2].min()) ** 2


@pytest.mark.parametrize(
    "state",
    [
        lambda A, x, b: A @ x <= b,
        lambda A, x, b: b >= A @ x,
        lambda A, x, b: [A[0] @ x <= b[0], A[1:] @ x <= b[1:]],
        lambda A, x, b: (A @ x - b).reshape(3, 1) <= 0,
        lambda A, x, b: [row @ x <= limit for row, limit in zip(A, b, strict=True)],
        lambda A, x, b: (row @ x <= limit for row, limit in zip(A, b, strict=True)),
    ],
)
def test_a_comparison_of_arrays_is_a_constraint_for_each_row(state):
    model, x = binaries(4)
    A, b = np.array([[1, 1, 0, 0], [0, 0, 0, 0], [2, -1, 1, 1]]), np.array([1, 0, 2])
    model.require(state(A, x, b), name="row")
    problem = model.to_problem()
    for bits in all_bits(4):
        assert problem.decode(bits).violations == tuple(f"row[{k}]" for k in np.flatnonzero(A @ bits > b))


def test_a_comparison_of_arrays_is_never_lost():
    model, x = binaries(2)
    _ = x <= 0
    with pytest.raises(NbaaError, match="straight to require"):
        model.to_problem()
    with pytest.raises(NbaaError, match="straight to require"):
        model.require((x <= 1) & (x >= 0))
    with pytest.raises(NbaaError, match="Compare an expression"):
        model.require(np.zeros(2) <= 1)


def test_pythons_own_comparisons_are_not_taken_for_those_of_arrays():
    model, (x, y) = binaries(2)
    with pytest.raises(NbaaError, match="no truth value"):
        _ = x in [y]
    with pytest.raises(NbaaError, match="no truth value"):
        _ = 1 if x <= y else 0
    with pytest.raises(NbaaError, match="straight to require"):
        model.require([x] <= [1])
    assert not model.to_problem().penalties


@pytest.mark.parametrize("length", [5, 13, 18, 40])
def test_a_clause_written_as_a_product_needs_no_slack(length):
    model, x = binaries(length)
    model.require(math.prod(1 - x) == 0)
    bits = np.eye(length + 1, length, dtype=int)
    assert model.to_problem().function.evaluate(bits) == pytest.approx([0] * length + [1])


def test_a_model_with_a_long_sum_pickles():
    model, x = binaries(3000)
    model.maximize(sum(x))
    assert pickle.loads(pickle.dumps(model)).to_problem().decode([1] * 3000).objective == 3000


def test_a_power_of_a_long_sum_works_once_the_sum_has_a_variable():
    model, x = binaries(40)
    model.require((count := model.integer("count")) == sum(x))
    model.minimize(count**30)
    assert model.to_problem().decode([1, 1] + [0] * 38 + [0, 1, 0, 0, 0, 0]).objective == 2**30


def doubled(expression, step):
    for _ in range(200):
        expression = step(expression)
    return expression


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda m, x: x[0] ** 10**9, "from 0 to 1,000"),
        (lambda m, x: sum(x) ** 30, "products of terms"),
        (lambda m, x: m.integer("n", 0, 10**9) ** 20, "term limit"),
        (lambda m, x: doubled(1 - x[0], lambda e: e * e), "100,000 factors"),
        (lambda m, x: (1e300 * x[0]) ** 3, "more than a float"),
        (lambda m, x: 10**5000 * x[0], r"about 10\^5000"),
    ],
)
def test_what_is_too_large_is_refused_before_it_is_built(formula, message):
    model, x = binaries(40)
    with pytest.raises(NbaaError, match=message):
        model.minimize(formula(model, x)), model.to_problem()


def test_deep_expressions_need_no_recursion():
    model, x = binaries(3)
    horner, rng = x[0], random.Random(0)
    for _ in range(1500):
        horner = -(horner + rng.choice(x) * 0)
    model.maximize(horner + doubled((1 - x[1]) * x[2], lambda e: e + e) / 2**200)
    assert [solution.bits for solution in optima(model.to_problem())] == [(1, 0, 1)]


def test_a_model_shows_itself_briefly_and_escapes_its_names():
    model, x = binaries(500)
    model.require(x <= model.integer("<n>", 0, 3), name="cap")
    assert len(repr(model).splitlines()) < 20
    assert "cap[0]: b0 - <n> <= 0" in repr(model)
    assert "501 variables and 500 constraints" in model._repr_html_()
    assert "<n>" not in model._repr_html_()
