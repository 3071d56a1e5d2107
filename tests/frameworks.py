"""What each framework's own simulator makes of our output. Qubit or bit i has weight 2**i in an index."""

import cirq
import numpy as np
import pennylane as qp
import qiskit.qasm3
from qiskit.quantum_info import Operator, Statevector
from qiskit_aer import AerSimulator

from nbaa.compiling.compiled import Compiled
from nbaa_ir import Circuit, Gate, Gates, Program


def compiled_from(circuit, **fields):
    """A `Compiled` around gates that no program gave."""
    return Compiled(Program("test", (("variable", len(circuit.initial_layout)),), ()), circuit, **fields)


def lopsided_circuit(kinds=tuple(Gate), num_qubits=3, measured=(), seed=0):
    """Each kind of gate twice, with negative angles, angles past pi and a global phase."""
    rng = np.random.default_rng(seed)
    operations = [
        (kind, tuple(rng.permutation(num_qubits)[: kind.arity]), rng.uniform(-7, 7) * kind.takes_angle)
        for kind in (*kinds, *kinds)
    ]
    axes = [rng.uniform(-7, 7) if kind is Gate.PRX else 0.0 for kind, _, _ in operations]
    return Circuit.of(Gates.of(operations, -4.1, axes), num_qubits, measured)


def qiskit_unitary(circuit):
    return Operator(circuit).data


def cirq_unitary(circuit):
    return circuit.unitary(sorted(circuit.all_qubits(), reverse=True))


def pennylane_unitary(function, num_qubits, *values):
    return qp.matrix(function, wire_order=range(num_qubits)[::-1])(*values)


def qiskit_distribution(circuit):
    """Of the classical bits. The state covers only the qubits in use, so that a device may be wide."""
    used = list(dict.fromkeys(qubit for instruction in circuit.data for qubit in instruction.qubits))
    state, read = Statevector.from_int(0, 2 ** len(used)), {}
    for instruction in circuit.data:
        qubits = [used.index(qubit) for qubit in instruction.qubits]
        if instruction.name == "measure":
            read[circuit.find_bit(instruction.clbits[0]).index] = qubits[0]
        else:
            state = state.evolve(instruction.operation, qubits)
    return state.probabilities([read[bit] for bit in range(len(read))])


def aer_distribution(compiled):
    """Of the classical bits, from a simulator that is quick on a dozen qubits and more."""
    circuit = compiled.to_qiskit().remove_final_measurements(inplace=False)
    circuit.save_probabilities(list(compiled.measured))
    return AerSimulator(method="statevector").run(circuit, shots=1).result().data()["probabilities"]


def cirq_distribution(circuit):
    """Of the measurements, in the order in which they stand."""
    read = [qubit for step in circuit.all_operations() if cirq.is_measurement(step) for qubit in step.qubits]
    order = [*sorted(circuit.all_qubits() - set(read)), *reversed(read)]
    state = circuit.final_state_vector(qubit_order=order, ignore_terminal_measurements=True)
    return (np.abs(state) ** 2).reshape(-1, 2 ** len(read)).sum(axis=0)


def pennylane_distribution(function, wires):
    @qp.qnode(qp.device("default.qubit"))
    def run():
        function()
        return qp.probs(wires=wires[::-1])

    return run()


UNITARIES = {
    "qiskit": lambda compiled: qiskit_unitary(compiled.to_qiskit()),
    "cirq": lambda compiled: cirq_unitary(compiled.to_cirq()),
    "pennylane": lambda compiled: pennylane_unitary(compiled.to_pennylane(), compiled.circuit.num_qubits),
    "qasm": lambda compiled: qiskit_unitary(qiskit.qasm3.loads(compiled.to_qasm3(global_phase=True))),
}
DISTRIBUTIONS = {
    "qiskit": lambda compiled: qiskit_distribution(compiled.to_qiskit()),
    "cirq": lambda compiled: cirq_distribution(compiled.to_cirq()),
    "pennylane": lambda compiled: pennylane_distribution(compiled.to_pennylane(), compiled.measured),
    "qasm": lambda compiled: qiskit_distribution(qiskit.qasm3.loads_experimental(compiled.to_qasm3())),
}
