"""Loaders against the frameworks' own simulators, on circuits that use all that each language has."""

import cirq
import numpy as np
import pennylane as qp
import pytest
from qiskit import QuantumCircuit

import constructs
import nbaa
from frameworks import cirq_distribution, qiskit_distribution, qiskit_unitary
from mutants import LANGUAGES, agrees, compiled_and_meaning, operands, trial
from nbaa.verifying.verification import read_circuit
from support import measured_distribution, unitary

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_wrong_mutant_is_proved(language):
    outcomes = {seed: trial(language, seed)[0] for seed in range(24)}
    assert [seed for seed, outcome in outcomes.items() if outcome == "WRONGLY PROVED"] == []
    assert {"proved", "refused"} <= set(outcomes.values())


@pytest.mark.parametrize("name", LANGUAGES)
def test_an_optimised_mutant_still_runs_in_its_framework_and_does_the_same(name):
    language, (compiled, _), compared = LANGUAGES[name], compiled_and_meaning(0), 0
    twice = nbaa.compile(compiled.program, level=0)
    for seed in range(8):
        try:
            mutant = language.mutant(twice, np.random.default_rng(seed))
            expected = language.run(mutant, False)
        except Exception:  # It is not unitary, or not for this framework.
            continue
        found = language.run(nbaa.optimize(mutant, routed=False), False)
        assert agrees(found, expected, name == "qasm2 quantinuum"), seed
        compared += 1
    assert compared


def readable(build, gates, rng):
    """Every gate that is not refused, in a random order."""
    for index in rng.permutation(len(gates)):
        given = operands(rng)
        try:
            read_circuit(build([(gates[index], given)]))
        except nbaa.NbaaError:
            continue
        yield gates[index], given


def in_qiskit(calls, measured=()):
    circuit = QuantumCircuit(3, len(measured), global_phase=-4.1)
    for make, (*qubits, angle) in calls:
        gate = make(angle)
        circuit.append(gate, qubits[: gate.num_qubits])
    for bit, qubit in enumerate(measured):
        circuit.measure(qubit, bit)
    return circuit


def in_cirq(calls, measured=()):
    line = cirq.LineQubit.range(3)
    gates = [make(*(line[q] for q in qubits), angle) for make, (*qubits, angle) in calls]
    return cirq.Circuit(cirq.I.on_each(line), gates, [cirq.measure(line[q]) for q in measured])


def in_pennylane(calls, measured=(0, 1, 2)):
    @qp.qnode(qp.device("default.qubit", wires=3))
    def circuit():
        for make, given in calls:
            make(*given)
        return qp.probs(wires=measured)

    return circuit


FRAMEWORKS = {
    "qiskit": (in_qiskit, constructs.QISKIT_GATES, qiskit_unitary, qiskit_distribution),
    "cirq": (in_cirq, constructs.CIRQ_GATES, lambda c: LANGUAGES["cirq"].run(c, False), cirq_distribution),
    "pennylane": (
        in_pennylane,
        constructs.PENNYLANE_GATES,
        lambda qnode: LANGUAGES["pennylane"].run(qnode, False),
        lambda qnode: qnode().reshape(2, 2).T.ravel(),
    ),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("framework", FRAMEWORKS)
def test_random_circuits_have_their_frameworks_unitary_and_distribution(framework, seed):
    build, gates, unitary_of, distribution_of = FRAMEWORKS[framework]
    rng = np.random.default_rng(seed)
    calls = list(readable(build, gates, rng))
    assert len(calls) > 0.8 * len(gates)
    np.testing.assert_allclose(
        unitary(read_circuit(build(calls)).circuit), unitary_of(build(calls)), atol=1e-7
    )
    measured = build(calls, rng.permutation(3)[:2].tolist())
    found = measured_distribution(read_circuit(measured).circuit)
    np.testing.assert_allclose(found, distribution_of(measured), atol=1e-5)
