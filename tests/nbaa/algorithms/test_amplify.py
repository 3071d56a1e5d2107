"""The oracles and the paper's algorithm, held to the closed form by simulating their gates."""

import itertools
import math
import pickle

import numpy as np
import pytest

import nbaa
from nbaa import NbaaError
from support import (
    PAPER_QUBO,
    all_bits,
    amplified_distribution,
    measured_distribution,
    random_terms,
    unitary,
    walsh_table,
)

every_level = pytest.mark.parametrize("level", [0, 1, 2])


def distribution(program, **options):
    return measured_distribution(nbaa.compile(program, **options).circuit)


def lopsided(seed, sense="min"):
    """A problem on five variables, of which variable 1 is idle, and its table."""
    terms = random_terms(np.random.default_rng(seed), 4, 3 + seed % 7)
    terms = {tuple(i + (i > 0) for i in support): c for support, c in terms.items()} | {(4,): 3.7}
    return nbaa.ising(terms, sense), walsh_table(terms, 5)


@every_level
@pytest.mark.parametrize("seed", range(6))
def test_oracles_are_the_exact_diagonal(seed, level):
    problem, table = lopsided(seed)
    scale = (1.0, -0.7, 2.9)[seed % 3]
    plain = nbaa.compile(nbaa.phase_oracle(problem, scale), level).circuit
    conditional = nbaa.compile(nbaa.conditional_oracle(problem, scale), level).circuit
    assert np.allclose(unitary(plain), np.diag(np.exp(1j * scale * table)))
    assert np.allclose(unitary(conditional), np.diag(np.exp(1j * scale * np.append(table, -table))))


@every_level
@pytest.mark.parametrize("seed", range(8))
def test_programs_follow_the_closed_form(seed, level):
    problem, table = lopsided(seed)
    found = distribution(nbaa.amplify(problem, seed, "none"), level=level, ancillas=seed % 3)
    assert np.allclose(found, amplified_distribution(table, seed))


@pytest.mark.parametrize(
    ("span", "sense", "theta", "iterations", "factor", "best", "probability"),
    [
        (math.pi / 4, "max", 0.296526, 5, 22.8289, 0b1111, 0.118354),
        (math.pi / 4, "min", 0.498641, 3, 7.9490, 0b1001, 0.088104),
        (math.pi / 2, "max", 0.591907, 2, 5.8250, 0b1111, 0.116136),
        (math.pi / 2, "min", 0.995264, 1, 2.1771, 0b1001, 0.086643),
    ],
)
def test_the_papers_example(span, sense, theta, iterations, factor, best, probability):
    program = nbaa.amplify(nbaa.qubo(PAPER_QUBO, sense), span=span)
    facts, found = program.facts, distribution(program)
    assert (facts["theta"], facts["theta_error"]) == pytest.approx((theta, 0), abs=1e-6)
    assert (facts["iterations"], facts["lambda"]) == pytest.approx((iterations, factor), abs=1e-4)
    assert (found.argmax(), found.max()) == pytest.approx((best, probability), abs=1e-6)
    assert facts["gain"] == pytest.approx(16 * found.max())


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("options", [{}, {"scaling": "centered"}, {"large_cosine": True}])
@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_gains_what_is_predicted_and_never_passes_the_ceiling(seed, options, sense):
    problem, table = lopsided(seed, sense)
    best = table.argmin() if sense == "min" else table.argmax()
    program = nbaa.amplify(problem, **options)
    assert program.facts["optimum"] == pytest.approx(table[best])
    assert 1 < 32 * distribution(program)[best] == pytest.approx(program.facts["gain"])
    gains = [nbaa.amplify(problem, k, **options).facts["gain"] for k in range(150)]
    assert 0.97 * program.facts["ceiling"] < max(gains) <= program.facts["ceiling"] + 1e-9


@pytest.mark.parametrize(("sense", "best"), [("min", 0b1001), ("max", 0b1111)])
def test_the_other_direction_has_a_negative_lambda_and_gains_little(sense, best):
    program = nbaa.amplify(nbaa.qubo(PAPER_QUBO, sense), large_cosine=True)
    facts, found = program.facts, distribution(program)
    assert -1 / (1 + math.cos(facts["theta"])) <= facts["lambda"] < 0
    assert found.argmax() == best
    assert 1 < 16 * found.max() <= facts["ceiling"] < 1.25


def test_theta_is_estimated_within_its_error_above_24_variables():
    """Independent spins make E[exp(i f)] a product of cosines."""
    fields = np.random.default_rng(1).uniform(-0.3, 0.3, 200)
    problem = nbaa.ising({(): 0.4} | {(i,): field for i, field in enumerate(fields)})
    theta = math.acos(math.cos(0.4) * np.cos(fields).prod())
    runs = [nbaa.amplify(problem, 1, "none", seed=seed).facts for seed in range(12)]
    misses = np.array([(facts["theta"] - theta) / facts["theta_error"] for facts in runs])
    assert 0.4 < np.sqrt((misses**2).mean()) < 1.7
    assert runs[0] == nbaa.amplify(problem, 1, "none").facts
    assert "assumed_optimum" in runs[0]


def test_a_thousand_variables_compile():
    rng = np.random.default_rng(0)
    problem = nbaa.ising({(i, (i + step) % 1000): rng.normal() for i in range(1000) for step in (1, 7)})
    program = nbaa.amplify(problem, scaling="centered")
    assert 0 < program.facts["theta_error"] < 1e-4 * program.facts["theta"]
    assert nbaa.compile(program, 1).stats.qubits >= 1001


def test_idle_variables_do_not_cost_exactness():
    facts = nbaa.amplify(nbaa.ising({(0,): 0.3, (99,): 0.5}), scaling="none").facts
    assert facts["theta"] == pytest.approx(math.acos(math.cos(0.3) * math.cos(0.5)), abs=1e-14)


@pytest.mark.parametrize("scaling", ["bounds", "centered", "none"])
@pytest.mark.parametrize("iterations", [None, 3])
def test_a_constant_stays_uniform(scaling, iterations):
    program = nbaa.amplify(nbaa.truth_table([2.0] * 4), iterations, scaling)
    assert np.allclose(distribution(program), 0.25)
    assert (program.facts["gain"], program.facts["ceiling"]) == pytest.approx((1, 1))


@pytest.mark.parametrize("scaling", ["bounds", "centered"])
@pytest.mark.parametrize("size", [1e-200, 1.0, 1e200])
def test_one_variable_works_at_any_size(scaling, size):
    found = distribution(nbaa.amplify(nbaa.qubo([[-size]]), scaling=scaling))
    assert found[1] > 0.9


def test_phases_beyond_a_float_are_refused():
    with pytest.raises(NbaaError, match="Scale them up"):
        nbaa.amplify(nbaa.qubo([[1e-320]]))
    with pytest.raises(NbaaError, match="Lower it"):
        nbaa.phase_oracle(nbaa.qubo([[1e300]]), 1e300)


def test_facts_survive_pickling_before_they_are_read():
    problem, _ = lopsided(0)
    copy = pickle.loads(pickle.dumps(nbaa.amplify(problem, 2, initial=[0.3] * 5)))
    assert dict(copy.facts) == dict(nbaa.amplify(problem, 2, initial=[0.3] * 5).facts)


@every_level
@pytest.mark.parametrize("iterations", [None, 2, 3])
def test_a_warm_start_matches_the_closed_form(level, iterations):
    problem, table = lopsided(4)
    ones = np.array([0.9, 0.35, 0.0, 0.2, 0.6])
    start = np.where(all_bits(5), ones, 1 - ones).prod(axis=1)
    low, high = problem.bounds
    phases = (high - table) / (high - low) * math.pi / 2
    program = nbaa.amplify(problem, iterations, initial=ones)
    assert math.cos(program.facts["theta"]) == pytest.approx(start @ np.cos(phases))
    expected = amplified_distribution(phases, program.facts["iterations"], start)
    assert np.allclose(distribution(program, level=level), expected)


def test_a_wide_warm_start_is_sampled_from_its_own_distribution():
    rng = np.random.default_rng(2)
    fields, ones = rng.uniform(-0.2, 0.2, 40), rng.random(40)
    facts = nbaa.amplify(nbaa.ising({(i,): h for i, h in enumerate(fields)}), 1, "none", initial=ones).facts
    mean = ((1 - ones) * np.exp(1j * fields) + ones * np.exp(-1j * fields)).prod()
    assert abs(facts["theta"] - math.acos(mean.real)) < 4 * facts["theta_error"] < 0.03


def test_centring_uses_the_moments_of_the_warm_start():
    problem = nbaa.polynomial({(i,): 1.0 + i / 10 for i in range(8)}, "max")
    program = nbaa.amplify(problem, scaling="centered", initial=[0.7] * 8)
    assert distribution(program)[-1] / 0.7**8 == pytest.approx(program.facts["gain"])
    assert program.facts["gain"] > 0.8 * (8 * 0.3 / 0.7 + 1)


def entangled_starts():
    import cirq
    import pennylane as qp
    from qiskit import QuantumCircuit, qasm3
    from qiskit.quantum_info import Statevector

    circuit = QuantumCircuit(3)
    circuit.ry(1.1, 0), circuit.h(1), circuit.t(1), circuit.cry(-2.3, 0, 2), circuit.ccx(1, 2, 0)
    a, b, c = cirq.LineQubit.range(3)
    steps = cirq.ry(1.1)(a), cirq.H(b), cirq.T(b), cirq.ry(-2.3)(c).controlled_by(a), cirq.CCX(b, c, a)

    def queue():
        qp.RY(1.1, 0), qp.H(1), qp.T(1), qp.CRY(-2.3, [0, 2]), qp.Toffoli([1, 2, 0])

    loaded = QuantumCircuit(3)
    loaded.initialize(Statevector(circuit))
    forms = circuit, loaded, qasm3.dumps(circuit), cirq.Circuit(steps), queue
    return forms, Statevector(circuit).probabilities()


@every_level
def test_the_users_own_circuit_matches_the_closed_form(level):
    terms = random_terms(np.random.default_rng(5), 3, 6)
    forms, start = entangled_starts()
    table = walsh_table(terms, 3)
    for initial in forms:
        program = nbaa.amplify(nbaa.ising(terms), 3, "none", initial=initial)
        assert math.cos(program.facts["theta"]) == pytest.approx(start @ np.cos(table))
        assert np.allclose(distribution(program, level=level), amplified_distribution(table, 3, start))


def test_a_circuit_too_wide_to_simulate_needs_iterations_or_theta():
    problem = nbaa.ising(dict.fromkeys(itertools.pairwise(range(30)), 1.0))
    initial = 'OPENQASM 3.0; include "stdgates.inc"; qubit[30] q; h q;'
    with pytest.raises(NbaaError, match="Give iterations, or a theta"):
        nbaa.amplify(problem, initial=initial)
    assert nbaa.amplify(problem, 2, initial=initial).facts == {"iterations": 2}
    assert nbaa.amplify(problem, initial=initial, theta=0.5).facts["iterations"] == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"iterations": -1}, "iterations is -1"),
        ({"iterations": 2.5}, "iterations is 2.5"),
        ({"scaling": "wide"}, "bounds, centered, none"),
        ({"span": 0}, "span is 0"),
        ({"span": math.nan}, "span is nan"),
        ({"span": 1e-9}, "Give iterations"),
        ({"theta": 4}, "theta is 4"),
        ({"scaling": "centered", "large_cosine": True}, "small cosine"),
        ({"initial": [0.5] * 3}, "needs 4 probabilities, and has 3"),
        ({"initial": np.eye(4)}, r"shape \(4, 4\)"),
        ({"initial": [0.5, 0.5, 1.5, 0.5]}, "Entry 2 of initial is 1.5"),
        ({"initial": {0: 0.5}}, "probability for each variable"),
        ({"initial": "OPENQASM 3.0; qubit[5] q;"}, "5 qubits"),
        ({"initial": "OPENQASM 3.0; qubit[4] q; bit[4] c; c = measure q;"}, "measurements"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(NbaaError, match=message):
        nbaa.amplify(nbaa.qubo(PAPER_QUBO), **options)


@pytest.mark.parametrize("name", sorted(set(nbaa.algorithms.__all__) - {"Estimate", "decode_phase"}))
def test_a_matrix_is_not_a_problem(name):
    with pytest.raises(NbaaError, match=r"nbaa\.qubo"):
        getattr(nbaa, name)(PAPER_QUBO)
