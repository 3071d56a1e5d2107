import math
from dataclasses import replace

import numpy as np
import pytest

from nbaa_ir import NbaaError, PhaseFunction, PhasePolynomial
from nbaa_ir.function import add_functions
from nbaa_ir.moments import norm, sum_moments
from nbaa_ir.products import Products
from nbaa_ir.sums import Sum
from support import all_bits, random_terms, walsh_table

N = 9
SHAPES = {"square": lambda s: s * s, "negative": lambda s: s < 0, "nonzero": lambda s: s != 0}


def random_product(rng, variables):
    return tuple(sorted(2 * int(v) + int(rng.integers(2)) for v in variables))


def random_sum(rng, shape, variables):
    coefficients = rng.choice([-7, -3, -1, 1, 2, 5], len(variables)).tolist()
    return Sum(shape, rng.uniform(-2, 2), tuple(sorted(map(int, variables))), tuple(coefficients), 2)


def sum_table(part, n):
    totals = [
        part.offset + sum(c for v, c in zip(part.variables, part.coefficients, strict=True) if x >> v & 1)
        for x in range(2**n)
    ]
    return np.array([part.weight * SHAPES[part.shape](total) for total in totals])


def product_table(products, n):
    bits = all_bits(n)
    return sum(w * np.prod([bits[:, x >> 1] != x & 1 for x in key], axis=0) for key, w in products.items())


def random_function(seed):
    """A function with every kind of part, and its table by the definitions."""
    rng = np.random.default_rng(seed)
    terms = random_terms(rng, N, 6)
    products = {random_product(rng, rng.choice(N, k, replace=False)): rng.normal() for k in (3, 3, 5, 8)}
    sums = tuple(random_sum(rng, shape, rng.choice(N, 6, replace=False)) for shape in SHAPES)
    function = PhaseFunction(PhasePolynomial.from_terms(terms, N), Products.from_terms(products, N), sums)
    return function, walsh_table(terms, N) + product_table(products, N) + sum(sum_table(s, N) for s in sums)


@pytest.mark.parametrize("seed", range(8))
def test_every_view_of_a_function_has_its_values(seed):
    function, table = random_function(seed)
    doubled = np.concatenate([-3 * table + 1, 3 * table - 1])
    for made, values in ((function, table), (function.affine(-3, 1).times_spin(N), doubled)):
        assert made.evaluate(all_bits(made.num_variables)) == pytest.approx(values)
        assert made.table() == pytest.approx(values)
        assert walsh_table(made.expansion.to_terms(), made.num_variables) == pytest.approx(values)
        assert (made.mean, made.deviation) == pytest.approx((values.mean(), values.std()))
        assert made.bounds[0] - 1e-9 <= values.min() <= values.max() <= made.bounds[1] + 1e-9
        assert len(made.expansion) <= made.most_terms


@pytest.mark.parametrize("count", [0, 1, 7, 9])
def test_any_number_of_assignments_is_evaluated(count):
    function, table = random_function(0)
    assert function.evaluate(all_bits(N)[100 : 100 + count]) == pytest.approx(table[100 : 100 + count])


def test_functions_add():
    (first, one), (second, other) = random_function(1), random_function(2)
    assert add_functions([first, second]).table() == pytest.approx(one + other)


def test_compacting_drops_only_idle_variables():
    products, square = {(2, 7, 10): 1.5}, Sum("square", 0.5, (1, 5, 6), (1, -2, 3), 1)
    function = PhaseFunction(
        PhasePolynomial.from_terms({(3,): 1.0}, 8), Products.from_terms(products, 8), (square,)
    )
    wide = np.zeros((16, 8), int)
    wide[:, [1, 3, 5, 6]] = all_bits(4)
    assert function.compact().table() == pytest.approx(function.evaluate(wide))


def test_parts_of_two_variables_become_walsh_terms():
    products, pair = {(): 2.0, (0, 3): 1.0, (0, 2, 4): -1.0}, Sum("square", 1.0, (0, 2), (1, 1), -1)
    function = PhaseFunction.from_parts(Products.from_terms(products, 3), [pair], 100)
    assert (len(function.products), function.sums) == (1, ())
    assert function.table() == pytest.approx(product_table(products, 3) + sum_table(pair, 3))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_sums_moments_are_those_of_its_table(shape):
    part = random_sum(np.random.default_rng(3), shape, range(N))
    table, moments = sum_table(part, N), sum_moments(part)
    assert moments.mean == pytest.approx(table.mean())
    assert norm(np.append(moments.coefficients, moments.remainders)) == pytest.approx(table.std())


@pytest.mark.parametrize("seed", range(4))
def test_moments_need_no_expansion_and_are_exact_for_parts_that_share_one_variable(seed):
    rng = np.random.default_rng(seed)
    terms, products = {(0,): 0.3, (4,): -1.0, (0, 9): 0.5}, {random_product(rng, range(5)): 3.0}
    square = random_sum(rng, "square", range(4, 9))
    function = PhaseFunction(
        PhasePolynomial.from_terms(terms, 10), Products.from_terms(products, 10), (square,), max_terms=4
    )
    table = walsh_table(terms, 10) + product_table(products, 10) + sum_table(square, 10)
    assert (function.mean, function.deviation) == pytest.approx((table.mean(), table.std()))
    with pytest.raises(NbaaError, match="raise max_terms"):
        _ = function.expansion
    assert replace(function, max_terms=100).expansion.table() == pytest.approx(table)


def test_a_long_threshold_has_about_the_binomial_mean():
    part = Sum("negative", 1.0, tuple(range(100)), (-1,) * 100, 54)
    chance = sum(math.comb(100, k) for k in range(55, 101)) / 2**100
    assert sum_moments(part).mean == pytest.approx(chance, abs=0.02)


def test_a_threshold_is_exact_beyond_the_digits_of_a_float():
    part = Sum("negative", 1.0, (0, 1, 2), (-(10**40), -1, 1), 10**40)
    assert part.evaluate(all_bits(3)).tolist() == [0, 0, 0, 1, 0, 0, 0, 0]


def test_a_product_too_long_to_expand_is_evaluated_and_its_expansion_refused():
    function = PhaseFunction.from_parts(Products.from_terms({tuple(range(0, 400, 2)): 2.0}, 200), (), 10**6)
    assert function.evaluate([[1] * 200, [1] * 199 + [0]]).tolist() == [2, 0]
    assert function.mean == 2.0**-199
    with pytest.raises(NbaaError, match=r"product of 200 literals.*cannot usefully go that high"):
        _ = function.expansion


def test_a_norm_survives_squares_that_would_not():
    assert norm(np.array([3e200, 4e200])) == pytest.approx(5e200)
    assert norm(np.array([3e-200, 4e-200])) == pytest.approx(5e-200, abs=0)
