"""One circuit, as each backend's framework counts it. Measurements and the global phase are not gates."""

from collections.abc import Callable, Iterator

from nbaa.compiling.compiled import Compiled
from nbaa.verifying.verification import read_circuit
from nbaa_ir import circuit_stats

Counts = tuple[int, int, int]
"""Two-qubit gates, two-qubit depth, and all gates."""


def _qiskit(compiled: Compiled) -> Iterator[Counts]:
    circuit = compiled.to_qiskit()
    depth = circuit.depth(lambda step: len(step.qubits) == 2)
    yield circuit.num_nonlocal_gates(), depth, circuit.size(lambda step: step.name != "measure")


def _cirq(compiled: Compiled) -> Iterator[Counts]:
    import cirq

    steps = compiled.to_cirq().all_operations()
    gates = [step for step in steps if step.qubits and step.gate != cirq.I and not cirq.is_measurement(step)]
    pairs = [step for step in gates if len(step.qubits) == 2]
    yield len(pairs), len(cirq.Circuit(pairs)), len(gates)


def _pennylane(compiled: Compiled) -> Iterator[Counts]:
    import pennylane as qp

    steps = qp.tape.make_qscript(compiled.to_pennylane())().operations
    gates = [step for step in steps if step.name not in ("GlobalPhase", "Identity")]
    pairs = qp.tape.QuantumScript([step for step in gates if len(step.wires) == 2])
    yield len(pairs.operations), pairs.graph.get_depth(), len(gates)


def _openqasm(compiled: Compiled) -> Iterator[Counts]:
    stats = circuit_stats(read_circuit(compiled.to_qasm3()).circuit)
    yield stats.two_qubit_gates, stats.two_qubit_depth, stats.gates


COUNTERS: dict[str, Callable[[Compiled], Iterator[Counts]]] = {
    "qiskit": _qiskit,
    "cirq": _cirq,
    "pennylane": _pennylane,
    "openqasm3": _openqasm,
}
"""A job for the worker under the name of each framework's module."""
