import math
import random

import numpy as np
import pytest
import sympy
from sympy import ITE, And, Equivalent, Implies, Nand, Nor, Not, Or, Xor

import nbaa
from nbaa import NbaaError
from support import all_bits

X = sympy.symbols("x:60")


def random_formula(rng, depth):
    if not depth:
        return rng.choice(X[:5])
    kind = rng.choice([And, Or, Xor, Nand, Nor, Equivalent, Implies, ITE, Not])
    arity = {Not: 1, Implies: 2, ITE: 3}.get(kind, rng.randint(2, 3))
    return kind(*(random_formula(rng, rng.randrange(depth)) for _ in range(arity)))


def check_zeros(formula):
    """Each satisfying assignment extends to exactly one zero of F, and no other to any."""
    symbols, problem = sorted(formula.free_symbols, key=lambda s: int(s.name[1:])), nbaa.as_problem(formula)
    truth = [
        bool(formula.xreplace(dict(zip(symbols, map(sympy.sympify, map(bool, bits)), strict=True))))
        for bits in all_bits(len(symbols))
    ]
    zeros = np.isclose(problem.function.table(), 0).reshape(-1, len(truth))
    assert zeros.sum(axis=0).tolist() == truth
    assert list(problem.decode([0] * problem.num_variables).values) == [s.name for s in symbols]
    return problem


def test_random_formulas_are_zero_exactly_where_they_hold():
    for seed in range(60):
        if (formula := random_formula(random.Random(seed), 3)).args:  # A lone symbol is a polynomial.
            check_zeros(formula)


def test_a_formula_that_would_make_many_clauses_gets_helpers():
    assert check_zeros(Or(*(X[k] & ~X[(k + 1) % 8] for k in range(8)))).num_variables > 8
    assert check_zeros(Xor(*X[:7]) | X[7]).num_variables == 9


def test_clauses_and_xors_stay_whole():
    function = nbaa.as_problem(Or(*X[:40]) & Xor(*X[10:])).function
    assert (function.num_variables, len(function.products), len(function.terms)) == (60, 1, 1)


def test_a_polynomial_keeps_its_squares_and_products():
    problem = nbaa.as_problem((sum(X) - 3) ** 2 + math.prod(1 - x for x in X))
    assert (len(problem.function.sums), len(problem.function.products)) == (1, 1)
    assert problem.function.evaluate([[0] * 60, [1] * 60]).tolist() == [10, 57**2]


def nested(depth):
    formula = X[0]
    for k in range(depth):
        formula = (And if k % 2 else Or)(formula, X[1 + k % 59], evaluate=False)
    return formula


def test_nesting_is_limited():
    assert nbaa.as_problem(nested(100)).num_variables >= 60
    with pytest.raises(NbaaError, match="levels deep"):
        nbaa.as_problem(nested(101))


@pytest.mark.parametrize(
    ("formula", "sense", "message"),
    [(X[0] | (X[1] > 2), None, "nbaa.Model"), (X[0] | X[1], "max", "~formula")],
)
def test_what_is_no_formula_is_refused(formula, sense, message):
    with pytest.raises(NbaaError, match=message):
        nbaa.as_problem(formula, sense)
