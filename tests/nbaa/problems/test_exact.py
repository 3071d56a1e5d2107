"""Constraints mean what they say in fractions, whatever the size of their numbers."""

import operator
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

import nbaa
from nbaa import NbaaError, families
from support import all_bits

N = 6
BITS = all_bits(N).tolist()


def dot(row, x):
    return sum(a * b for a, b in zip(row, x, strict=True))


def random_row(rng, mixed):
    """Fractions of one size, or of sizes from 1e-30 to 1e30."""
    exponents = [rng.randint(-30, 28) for _ in range(N)] if mixed else [rng.randint(-30, 28)] * N
    return [rng.randint(-99, 99) * Fraction(10) ** exponent for exponent in exponents]


@pytest.mark.parametrize(("kind", "mixed"), [(float, False), (float, True), (Fraction, True)])
def test_random_models_agree_with_enumeration_in_fractions(kind, mixed):
    for seed in range(30):
        rng, model = random.Random(seed), nbaa.Model()
        x = [model.binary(k) for k in range(N)]
        witness, feasible = rng.choice(BITS), BITS
        for _ in range(rng.randint(1, 3)):
            row, compare = random_row(rng, mixed), rng.choice([operator.le, operator.ge, operator.eq])
            limit = dot(row, witness)
            if kind is float and mixed:  # A limit that a float can hold, and that the witness meets.
                limit = Fraction(f"{float(limit):.2e}")
                compare = operator.le if dot(row, witness) <= limit else operator.ge
            model.require(compare(dot(map(kind, row), x), kind(limit)))
            feasible = [bits for bits in feasible if compare(dot(row, bits), limit)]
        worth = [rng.randint(-9, 9) for _ in range(N)]
        model.maximize(dot(worth, x))
        problem = model.to_problem()
        spare = [0] * (problem.num_variables - N)
        assert [bits for bits in BITS if problem.decode(bits + spare).feasible] == feasible, seed
        best = problem.function.table().reshape(-1, 2**N).max(axis=0)
        optimum = max(dot(worth, bits) for bits in feasible)
        found = [BITS[k] for k in np.flatnonzero(best > best.max() - 0.5)]
        assert found == [bits for bits in feasible if dot(worth, bits) == optimum], seed


@pytest.mark.parametrize(
    ("first", "second", "limit"),
    [
        (3e22, 7e22, 1e23),
        (2e30, 3e30, 5e30),
        (0.1, 0.2, 0.3),
        (1 / 3, 1 / 7, 1 / 3 + 1 / 7),
        (10**30, 1, 10**30 + 1),
        (Decimal("1e-30"), Decimal(1), Decimal("1.000000000000000000000000000001")),
    ],
)
def test_an_equation_holds_at_its_solution_alone(first, second, limit):
    model = nbaa.Model()
    model.require(first * model.binary("x") + second * model.binary("y") == limit)
    problem = model.to_problem()
    assert [problem.decode(bits).feasible for bits in all_bits(2)] == [False, False, False, True]


def test_families_keep_every_digit_of_an_integer():
    weights, capacity = [2**60 + 1, 2**60 + 2, 2**60 + 3], 2**61 + 4
    for problem in (
        families.knapsack([1, 1, 1], weights, capacity),
        families.binary_program([1, 1, 1], A_ub=np.array([weights]), b_ub=[capacity]),
        families.binary_program([1, 1, 1], A_ub=scipy.sparse.csr_array([weights]), b_ub=[capacity]),
    ):
        assert problem.decode([1, 0, 1]).feasible
        assert not problem.decode([0, 1, 1]).feasible


def test_a_row_whose_square_outgrows_a_float_costs_the_same_however_it_is_broken():
    rng = random.Random(0)
    weights = [1, *(rng.randint(1, 10**9) for _ in range(39))]
    problem = families.knapsack([1] * 40, weights, sum(weights[1:20]))
    full, over, far = [0] + [1] * 19 + [0] * 20, [1] * 20 + [0] * 20, [1] * 40
    penalty = problem.penalties["capacity"]
    assert problem.function.evaluate([full, over, far]) == pytest.approx([19, 20 - penalty, 40 - penalty])
    assert 40 - penalty < (np.cumsum(sorted(weights)) <= sum(weights[1:20])).sum()


def test_what_cannot_be_exact_is_refused():
    model = nbaa.Model()
    model.require(1e-200 * model.binary("x") + 1e200 * model.binary("y") <= 1)
    with pytest.raises(NbaaError, match="bits to be exact"):
        model.to_problem()
