import pickle

import numpy as np
import pytest

from nbaa_ir import PhasePolynomial, add_polynomials
from support import all_bits, random_terms, walsh_table


@pytest.fixture(params=range(4))
def terms(request):
    return random_terms(np.random.default_rng(request.param), 6, 15, degree=5)


def test_values_are_the_sum_of_the_terms(terms):
    polynomial, expected = PhasePolynomial.from_terms(terms, 6), walsh_table(terms, 6)
    assert np.allclose(polynomial.table(), expected)
    assert np.allclose(polynomial.evaluate(all_bits(6)), expected)
    assert polynomial.merged().to_terms() == terms


def test_a_spin_factor_flips_the_upper_half_of_the_table(terms):
    table = walsh_table(terms, 6)
    assert np.allclose(PhasePolynomial.from_terms(terms, 6).times_spin(6).table(), np.append(table, -table))


def test_terms_that_cancel_leave_no_rounding_behind():
    parts = [PhasePolynomial.from_terms({(0, 2): value, (1,): 1e-30}) for value in (0.1, 0.2, -0.3)]
    assert add_polynomials(parts).to_terms() == {(1,): pytest.approx(3e-30, rel=1e-9, abs=0)}


def test_merging_has_no_limit_on_width_or_degree():
    long, other = tuple(range(0, 70_000, 700)), (*range(0, 69_300, 700), 69_999)
    parts = [PhasePolynomial.from_terms(terms) for terms in ({other: 1.0, long: 2.0}, {long: 3.0})]
    assert list(add_polynomials(parts).to_terms().items()) == [(long, 5.0), (other, 1.0)]


def test_a_copy_is_equal_and_as_immutable(terms):
    polynomial = PhasePolynomial.from_terms(terms)
    copy = pickle.loads(pickle.dumps(polynomial))
    assert {polynomial, copy} == {polynomial}
    assert copy != polynomial.affine(2.0)
    with pytest.raises(ValueError, match="read-only"):
        copy.coefficients[0] = 0.0
