from functools import reduce

import cirq
import networkx as nx
import numpy as np
import pennylane as qp
import pytest
import qiskit.qasm3

import nbaa
from frameworks import cirq_distribution, pennylane_distribution, qiskit_distribution
from nbaa import NbaaError
from support import final_state, measured_distribution, random_terms, walsh_table

TERMS = random_terms(np.random.default_rng(3), 3, 5)
GAMMA, BETA = np.random.default_rng(4).uniform(-4, 4, (2, 11))


def reference(gammas, betas):
    state = np.full(8, 8**-0.5)
    for gamma, beta in zip(gammas, betas, strict=True):
        mixer = np.cos(beta) * np.eye(2) - 1j * np.sin(beta) * np.eye(2)[::-1]
        state = reduce(np.kron, [mixer] * 3) @ (np.exp(-1j * gamma * walsh_table(TERMS, 3)) * state)
    return state


@pytest.mark.parametrize("level", [0, 1, 2])
def test_numeric_angles_give_the_exact_state(level):
    program = nbaa.qaoa(nbaa.ising(TERMS), gamma=GAMMA[:4], beta=list(BETA[:4]))
    assert np.allclose(final_state(nbaa.compile(program, level).circuit), reference(GAMMA[:4], BETA[:4]))


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize("size", [1e-3, 500.0])
def test_the_ramp_finds_the_optimum_in_either_sense_at_any_size(sense, size):
    rng = np.random.default_rng(0)
    terms = {edge: size * rng.uniform(0.5, 1.5) for edge in nx.random_regular_graph(3, 10, seed=1).edges}
    table = walsh_table(terms, 10) * (1 if sense == "max" else -1)
    optimal = table > table.max() - 1e-9
    shares = [
        measured_distribution(nbaa.compile(nbaa.qaoa(nbaa.ising(terms, sense), layers)).circuit) @ optimal
        for layers in (1, 3, 8)
    ]
    assert 3 * optimal.mean() < shares[0] < shares[1] < shares[2]
    assert shares[2] > 0.2


def test_eleven_symbolic_layers_bind_in_the_right_order_on_every_backend():
    compiled = nbaa.compile(nbaa.qaoa(nbaa.ising(TERMS), 11, symbolic=True))
    values = [*BETA, *GAMMA]
    named = dict(zip(compiled.parameters, values, strict=True))
    queue = compiled.to_pennylane()
    assert np.allclose(final_state(compiled.bind(gamma=GAMMA, beta=BETA).circuit), reference(GAMMA, BETA))
    for found in (
        qiskit_distribution(compiled.to_qiskit().assign_parameters(values)),
        qiskit_distribution(qiskit.qasm3.loads(compiled.to_qasm3()).assign_parameters(values)),
        cirq_distribution(cirq.resolve_parameters(compiled.to_cirq(), named)),
        pennylane_distribution(lambda: queue(gamma=GAMMA, beta=BETA), compiled.measured),
    ):
        assert np.allclose(found, np.abs(reference(GAMMA, BETA)) ** 2, atol=1e-6)


def test_the_facts_of_a_symbolic_program_bind_to_the_ramp():
    problem = nbaa.ising(TERMS)
    program = nbaa.qaoa(problem, 2, symbolic=True)
    bound = nbaa.compile(program).bind(gamma=program.facts["gamma"], beta=program.facts["beta"])
    assert np.allclose(final_state(bound.circuit), final_state(nbaa.compile(nbaa.qaoa(problem, 2)).circuit))


@pytest.mark.filterwarnings("ignore:Casting complex values")
def test_pennylane_differentiates_the_angles():
    queue = nbaa.compile(nbaa.qaoa(nbaa.ising(TERMS), 2, symbolic=True)).to_pennylane()

    @qp.qnode(qp.device("default.qubit"))
    def spin(gamma):
        queue(gamma=gamma, beta=BETA[:2])
        return qp.expval(qp.Z(0))

    def exact(gamma):
        return np.abs(reference(gamma, BETA[:2])) ** 2 @ np.tile([1, -1], 4)

    slopes = [(exact(GAMMA[:2] + step) - exact(GAMMA[:2] - step)) / 2e-6 for step in 1e-6 * np.eye(2)]
    assert np.allclose(qp.grad(spin)(qp.numpy.array(GAMMA[:2])), slopes, atol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layers": 0}, "layers is 0"),
        ({"layers": 2, "gamma": [0.1]}, "an angle for each"),
        ({"gamma": [0.1], "beta": [0.1, 0.2]}, "an angle for each"),
        ({"gamma": 0.1}, "Give a list"),
        ({"gamma": [0.1, [0.2]]}, "Entry 1 of gamma"),
        ({"beta": [0.1, np.inf]}, "Entry 1 of beta is inf"),
    ],
)
def test_bad_angles_are_refused(options, message):
    with pytest.raises(NbaaError, match=message):
        nbaa.qaoa(nbaa.ising(TERMS), **options)
