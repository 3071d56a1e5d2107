"""Routed circuits, as the vendors' own offline backends and validators see them."""

import re

import cirq
import cirq_google
import numpy as np
import pennylane as qp
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Statevector
from qiskit_ibm_runtime import fake_provider
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

import nbaa
from benchmarks import noise, routed
from benchmarks.common import Settings
from nbaa.devices import as_device
from support import amplified_distribution, random_terms, walsh_table

TERMS = {support: c / 20 for support, c in random_terms(np.random.default_rng(4), 4, 7).items()}
PROGRAM = nbaa.amplify(nbaa.ising(TERMS), 3, "none")
EXPECTED = amplified_distribution(walsh_table(TERMS, 4), 3)


def distribution(circuit):
    """Of a wide Qiskit circuit's classical bits, by simulating the qubits that it touches."""
    used = {
        qubit: k for k, qubit in enumerate(dict.fromkeys(q for step in circuit.data for q in step.qubits))
    }
    small, read = QuantumCircuit(len(used)), {}
    for step in circuit.data:
        if step.name == "measure":
            read[circuit.find_bit(step.clbits[0]).index] = used[step.qubits[0]]
        else:
            small.append(step.operation, [used[qubit] for qubit in step.qubits])
    return Statevector(small).probabilities([read[bit] for bit in sorted(read)])


@pytest.mark.parametrize("name", ["FakeFez", "FakeBrisbane", "FakeMiami"])
def test_ibm_backends_accept_the_circuit_and_its_file(name):
    backend = getattr(fake_provider, name)()
    device = as_device(backend)
    compiled = nbaa.compile(PROGRAM, device=device)
    circuit = compiled.to_qiskit()
    assert is_isa_circuit(circuit, backend.target) == ""
    np.testing.assert_allclose(distribution(circuit), EXPECTED, atol=1e-9)
    assert circuit.layout.final_index_layout() == list(compiled.final_layout[: compiled.program.num_qubits])

    errors = (
        backend.target[s.name][tuple(circuit.find_bit(q).index for q in s.qubits)].error for s in circuit.data
    )
    assert compiled.stats.success_probability == pytest.approx(
        np.prod([1 - error for error in errors]), rel=0.02
    )

    # Qiskit's reader is slow, so the file is that of a smaller program.
    small = nbaa.compile(nbaa.amplify(nbaa.ising({(0, 1): 0.4, (1,): -0.3}), 1, "none"), device=device)
    loaded = qasm3.loads(small.to_qasm3())
    assert is_isa_circuit(loaded, backend.target) == ""
    np.testing.assert_allclose(distribution(loaded), distribution(small.to_qiskit()), atol=1e-9)


def test_an_offline_backend_is_found_by_name():
    assert as_device("manila") == as_device("FakeManilaV2") == as_device(fake_provider.FakeManilaV2())
    with pytest.raises(nbaa.NbaaError, match="no device or file called 'atlantis'"):
        as_device("atlantis")


def test_willow_accepts_the_circuit_on_its_own_qubits():
    willow = cirq_google.engine.create_device_from_processor_id("willow_pink")
    circuit = nbaa.compile(PROGRAM, device=willow).to_cirq()
    willow.validate_circuit(circuit)
    (measurement,) = circuit[-1].operations
    order = [*measurement.qubits[::-1], *(circuit.all_qubits() - set(measurement.qubits))]
    state = cirq.final_state_vector(circuit[:-1], qubit_order=order, dtype=np.complex128)
    np.testing.assert_allclose((abs(state) ** 2).reshape(16, -1).sum(axis=1), EXPECTED, atol=1e-9)


def test_the_benchmarks_put_both_compilers_side_by_side():
    ours, theirs = map(int, re.search(r"\*\*(\d+)\*\* / (\d+)", routed.run(Settings(quick=True))).groups())
    assert 9 < ours <= theirs  # The graph has nine edges.
    table = noise.run(Settings(quick=True))
    ours, theirs = (int(re.search(rf"\| {name} \| (\d+)", table)[1]) for name in ("nbaa", "Qiskit, level 3"))
    assert ours < theirs


def test_pennylane_runs_a_routed_circuit():
    compiled = nbaa.compile(PROGRAM, device="grid:3x3", gates="ecr")

    @qp.qnode(qp.device("default.qubit"))
    def circuit():
        compiled.to_pennylane()()
        return qp.probs(wires=compiled.measured[::-1])

    np.testing.assert_allclose(circuit(), EXPECTED, atol=1e-9)
