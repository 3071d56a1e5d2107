import math

import numpy as np
import pytest

import nbaa
from nbaa import NbaaError
from nbaa.families import sat
from support import all_bits, apply_gates, measured_distribution

FORMULAS = [
    [[1, -2], [2, 3], [-1, -3, 4], [-4, 2]],
    [[1], [-2], [3], [-4]],  # Four clauses break together, which a counter of two bits would miss.
    [[1, 2, 3, 4], [1, -1], [-3, -3, 2]],
    [[4], [-4]],
    [[4, -4]],
]


def satisfied(formula):
    rows = all_bits(4)
    return np.array([all(any(x[abs(v) - 1] == (v > 0) for v in c) for c in formula) for x in rows], int)


def cases():
    tables = [np.random.default_rng(seed).random(16) < 0.2 + seed / 4 for seed in range(2)] + [np.ones(16)]
    return [(sat(formula), satisfied(formula)) for formula in FORMULAS] + [
        (nbaa.truth_table(table * 1), table.astype(int)) for table in tables
    ]


@pytest.mark.parametrize("level", [0, 2])
@pytest.mark.parametrize(("problem", "g"), cases())
def test_the_oracle_adds_g_to_the_target_and_leaves_the_rest_clean(problem, g, level):
    circuit = nbaa.compile(nbaa.boolean_oracle(problem), level).circuit
    inputs = np.eye(2**circuit.num_qubits, 32)
    outputs = inputs[:, np.arange(32) ^ 16 * np.tile(g, 2)]
    assert np.allclose(apply_gates(circuit.flatten(), inputs), outputs)


@pytest.mark.parametrize(("iterations", "level"), [(None, 2), (2, 1)])
@pytest.mark.parametrize(("problem", "g"), cases())
def test_grover_turns_towards_the_solutions(problem, g, iterations, level):
    program = nbaa.grover(problem, iterations)
    found = measured_distribution(nbaa.compile(program, level).circuit)
    angle = (2 * program.facts["iterations"] + 1) * math.asin(math.sqrt(g.mean()))
    expected = np.where(
        g, math.sin(angle) ** 2 / max(1, g.sum()), math.cos(angle) ** 2 / max(1, 16 - g.sum())
    )
    assert np.allclose(found, expected)
    assert found @ g == pytest.approx(program.facts["probability"])
    if iterations is None and g.any():
        assert found @ g >= 0.5 - 1e-9


def test_the_ones_of_a_table_decode_as_the_best():
    compiled = nbaa.compile(nbaa.grover(nbaa.truth_table([0, 0, 0, 0, 0, 0, 1, 0])))
    best = compiled.decode(dict(enumerate(measured_distribution(compiled.circuit)))).best
    assert (best.bits, best.objective) == ((0, 1, 1), 1)
    assert best.probability > 0.94


def test_a_wide_formula_needs_a_logarithmic_counter_and_its_iterations():
    problem = sat([[v, -(v + 1), v + 2] for v in range(1, 101)])
    assert nbaa.boolean_oracle(problem).registers == (("variable", 102), ("target", 1), ("counter", 7))
    assert nbaa.grover(problem, 3).facts == {"iterations": 3}
    with pytest.raises(NbaaError, match="Give iterations"):
        nbaa.grover(problem)


@pytest.mark.parametrize("algorithm", [nbaa.boolean_oracle, nbaa.grover])
def test_other_values_are_refused(algorithm):
    with pytest.raises(NbaaError, match=r"takes the value 0\.5"):
        algorithm(nbaa.truth_table([0, 1, 0.5, 1]))
