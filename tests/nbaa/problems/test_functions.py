import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import nbaa
from nbaa import NbaaError
from support import PAPER_QUBO, all_bits, random_terms, walsh_table


def values_of(problem):
    return walsh_table(problem.terms, problem.num_variables)


def as_dict(matrix):
    return {(i, j): matrix[i, j] for i in range(len(matrix)) for j in range(len(matrix))}


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, scipy.sparse.csr_array, pd.DataFrame, as_dict])
def test_a_qubo_counts_every_entry(form):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(6, 6)) * (rng.random((6, 6)) < 0.6)
    matrix[5] = matrix[:, 5] = 0
    problem, bits = nbaa.qubo(form(matrix)), all_bits(6)
    expected = np.einsum("xi,ij,xj->x", bits, matrix, bits)
    assert values_of(problem) == pytest.approx(expected)
    assert [problem.decode(x).objective for x in bits] == pytest.approx(expected)


def test_the_papers_example_has_its_bounds_and_no_term_on_x2():
    problem = nbaa.qubo(PAPER_QUBO)
    assert problem.bounds == (-22, 24)
    assert set(problem.terms) == {(), (0,), (1,), (3,), (0, 1), (1, 2), (1, 3), (2, 3)}


@pytest.mark.parametrize("seed", range(5))
def test_polynomials_and_spins_take_keys_in_any_order_and_with_repeats(seed):
    rng = np.random.default_rng(seed)
    terms = {tuple(rng.integers(7, size=rng.integers(7)).tolist()): rng.normal() for _ in range(25)} | {
        (6,): 1
    }
    for build, variables in ((nbaa.polynomial, all_bits(7)), (nbaa.ising, 1 - 2 * all_bits(7))):
        expected = sum(c * variables[:, list(key)].prod(axis=1) for key, c in terms.items())
        assert values_of(build(terms)) == pytest.approx(expected)


@pytest.mark.parametrize("spread", [1, 2**17])
def test_spins_have_one_form_however_they_are_written(spread):
    terms = random_terms(np.random.default_rng(3), 9, 60) | {(8,): 0}
    ascending = {tuple(spread * i for i in key): c for key, c in terms.items()}
    assert nbaa.ising(ascending) == nbaa.ising({key[::-1]: c for key, c in reversed(ascending.items())})
    assert nbaa.ising({3: 1, (3,): 2}).terms == {(3,): 3}


def test_integer_labels_are_variable_numbers_and_others_keep_their_order():
    assert nbaa.ising({(3,): 1}).num_variables == 4
    problem = nbaa.polynomial({("b", "a"): 2, "c": -1})
    assert problem.names == ("b", "a", "c")
    assert problem.decode("101").values == {"b": 1, "a": 0, "c": 1}


def test_a_frame_is_aligned_by_its_labels():
    frame = pd.DataFrame([[0, 5], [1, 0]], index=["b", "a"], columns=["a", "b"])
    assert values_of(nbaa.qubo(frame)).tolist() == [0, 1, 5, 6]


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_rounding_in_a_table_makes_no_terms(scale):
    terms = {key: scale * c for key, c in random_terms(np.random.default_rng(1), 12, 60, 4).items()}
    assert nbaa.truth_table(walsh_table(terms, 12)).terms == pytest.approx(terms, rel=1e-9, abs=0)


def test_a_small_term_beside_a_large_one_survives():
    terms = {(0,): 1e6, (1, 2): 1e-6}
    assert nbaa.truth_table(walsh_table(terms, 3)).terms == pytest.approx(terms, rel=1e-3)
    assert nbaa.ising({(0,): 1e20, (1,): 1e-20}).terms == {(0,): 1e20, (1,): 1e-20}


def test_a_function_gets_bit_i_as_variable_i():
    problem = nbaa.function(lambda x: x[0] - 2 * x[2], 3, "max")
    assert problem.terms == nbaa.polynomial({(0,): 1, (2,): -2}).terms
    assert (problem.bounds, problem.sense) == ((-2, 1), "max")


@pytest.mark.parametrize(
    ("problem", "values"),
    [
        (nbaa.truth_table([3]), [3, 3]),
        (nbaa.qubo([[0]]), [0, 0]),
        (nbaa.qubo([[-2]]), [0, -2]),
        (nbaa.ising({(): 2}), [2, 2]),
        (nbaa.polynomial({(): 2}), [2, 2]),
        (nbaa.function(lambda x: 7, 0), [7, 7]),
    ],
)
def test_constants_and_single_variables_work(problem, values):
    assert values_of(problem).tolist() == [problem.decode([bit]).objective for bit in (0, 1)] == values


def test_a_dense_qubo_of_a_thousand_variables_lowers_in_little_memory():
    rng = np.random.default_rng(2)
    matrix, x = rng.normal(size=(1000, 1000)), rng.integers(2, size=1000)
    tracemalloc.start()
    problem = nbaa.qubo(matrix)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(problem.polynomial) == 500_500
    assert problem.polynomial.evaluate(x)[0] == pytest.approx(x @ matrix @ x)
    assert peak < 400e6


def test_a_problem_and_its_solutions_can_be_shown_and_stored():
    problem = nbaa.polynomial({("<a>", 1): 2.0})
    solution = pickle.loads(pickle.dumps(problem)).decode([1, 1])
    assert json.loads(json.dumps(solution.to_dict()))["values"] == {"<a>": 1, "x1": 1}
    assert str(solution) == "<a>=1 x1=1"
    assert "&lt;a&gt;" in problem._repr_html_()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: nbaa.qubo([[1, np.nan], [0, 1]]), "row 0, column 1 is nan"),
        (lambda: nbaa.qubo(scipy.sparse.coo_array([[0, 0], [np.inf, 0]])), "row 1, column 0 is inf"),
        (lambda: nbaa.qubo([[1, "2"], [0, 1]]), "row 0, column 1 is '2'"),
        (lambda: nbaa.qubo([[1, 2j], [0, 1]]), "real number"),
        (lambda: nbaa.qubo([[1, 2, 3], [4, 5, 6]]), r"shape \(2, 3\). It must be square"),
        (lambda: nbaa.qubo([[1, 2], [3]]), "Row 1 has 1 entries"),
        (lambda: nbaa.qubo([]), "at least one row"),
        (lambda: nbaa.qubo("q.csv"), "nbaa.load"),
        (lambda: nbaa.qubo({(0, 1, 2): 1}), "nbaa.polynomial"),
        (lambda: nbaa.qubo([[1]], "maximum"), 'Use "min" or "max"'),
        (lambda: nbaa.qubo([[1e308, 1e308], [1e308, 1e308]]), "Scale them down"),
        (lambda: nbaa.ising({(0, 1): np.inf}), r"coefficient of \(0, 1\) is inf"),
        (lambda: nbaa.ising({}), "no terms"),
        (lambda: nbaa.ising({(10**9,): 1}), "1,000,000,001 variables"),
        (lambda: nbaa.ising({(10**30,): 1}), "variables"),
        (
            lambda: nbaa.polynomial({tuple(range(60)): 1}).terms,
            "60 literals.*term limit is 5,000,000.*max_terms",
        ),
        (lambda: nbaa.polynomial({(0, 1, 2): 1}, max_terms=6).terms, "7 terms"),
        (lambda: nbaa.polynomial({(0,): 1}, max_terms=None), "max_terms is None"),
        (lambda: nbaa.truth_table([1, 2, 3]), "3 values.*4 for 2 variables"),
        (lambda: nbaa.truth_table([]), "0 values"),
        (lambda: nbaa.truth_table([0, None]), "Entry 1 of the table is None"),
        (lambda: nbaa.function(lambda x: np.nan if x[1] else 0, 2), r"f\(\(0, 1\)\) is nan"),
        (lambda: nbaa.function(pytest.fail, 40), "term limit"),
        (lambda: nbaa.qubo([[1]]).decode([0, 1]), "Expected 1 bits, found 2"),
        (lambda: nbaa.qubo([[1]]).decode([-1]), "Bit 0 is -1"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(NbaaError, match=message):
        build()


@pytest.mark.parametrize("layout", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
def test_every_sparse_layout_keeps_its_size(layout):
    matrix = np.array([[1, -4, 0], [0, 2, 0], [0, 0, 0]])
    assert nbaa.qubo(scipy.sparse.coo_array(matrix).asformat(layout)) == nbaa.qubo(matrix)
