"""Circuits as PennyLane quantum functions."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import pennylane as qp

from nbaa_backends.common import idle_qubits, match_values
from nbaa_ir import Circuit, Gate, Gates, Parameter

OPERATIONS = {
    Gate.H: qp.Hadamard,
    Gate.X: qp.PauliX,
    Gate.SX: qp.SX,
    Gate.RX: qp.RX,
    Gate.RY: qp.RY,
    Gate.RZ: qp.RZ,
    Gate.P: qp.PhaseShift,
    Gate.CX: qp.CNOT,
    Gate.CZ: qp.CZ,
    Gate.ECR: qp.ECR,
    Gate.RZZ: qp.IsingZZ,
}


def to_pennylane(circuit: Circuit) -> Callable[..., None]:
    """A function that queues the gates on integer wires, and measures nothing."""
    names, idle, wires = sorted(circuit.parameters), idle_qubits(circuit), range(circuit.num_qubits)

    def queue_gates(values: Any = None, /, **named: Any) -> None:
        """Takes the parameters as `Compiled.bind` does, and is differentiable in them."""
        symbols = match_values(names, values, named)
        for wire in idle:
            qp.Identity(wire)
        for section in circuit.sections():
            operations(section.gates, wires, symbols)
        if circuit.global_phase or circuit.symbolic_phase:
            terms = (term.factor * symbols[term.name] for term in circuit.symbolic_phase)
            qp.GlobalPhase(-sum(terms, circuit.global_phase))  # GlobalPhase(a) is exp(-ia).

    return queue_gates


def operations(gates: Gates, wires: Sequence[Hashable], symbols: Mapping[str, Any]) -> list[Any]:
    """The gates, their phase aside, with `symbols[name]` for each parameter. A recording queues them."""
    built = []
    for kind, qubits, angle in gates:
        value = angle.factor * symbols[angle.name] if isinstance(angle, Parameter) else angle
        arguments = (value,) if kind.takes_angle else ()
        built.append(OPERATIONS[kind](*arguments, wires=[wires[qubit] for qubit in qubits]))
    return built
