"""Circuits as `cirq.Circuit`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import cirq
import numpy as np
import sympy

from nbaa_backends.common import idle_qubits
from nbaa_ir import Circuit, Gate, Gates, Parameter

KEY = "x"
"""The key of the one measurement."""

_ECR = np.array([[0, 0, 1, 1j], [0, 0, 1j, 1], [1, -1j, 0, 0], [-1j, 1, 0, 0]]) / np.sqrt(2)
_FIXED = {
    Gate.H: cirq.H,
    Gate.X: cirq.X,
    Gate.SX: cirq.X**0.5,
    Gate.CX: cirq.CNOT,
    Gate.CZ: cirq.CZ,
    Gate.ECR: cirq.MatrixGate(_ECR, name="ECR"),
}
_ROTATIONS: dict[Gate, Callable[[Any], Any]] = {
    Gate.RX: cirq.rx,
    Gate.RY: cirq.ry,
    Gate.RZ: cirq.rz,
    Gate.P: lambda angle: cirq.ZPowGate(exponent=angle / np.pi),
    Gate.RZZ: lambda angle: cirq.ZZPowGate(exponent=angle / np.pi, global_shift=-0.5),
}


def to_cirq(circuit: Circuit, coordinates: Sequence[tuple[int, ...]] = ()) -> cirq.Circuit:
    """A flat circuit on line qubits, or on a Cirq device's own if it gives their `coordinates`.

    Such a device refuses a global-phase operation, so the phase is left out there.
    """
    qubits = [cirq.GridQubit(*at) if len(at) == 2 else cirq.LineQubit(*at) for at in coordinates]
    qubits = qubits or cirq.LineQubit.range(circuit.num_qubits)
    symbols = {name: sympy.Symbol(name) for name in circuit.parameters}
    emit = partial(operations, qubits=qubits, symbols=symbols)

    steps = [cirq.I(qubits[q]) for q in idle_qubits(circuit) if q not in circuit.measured]
    for loop in circuit.loops:
        steps += [step for section in loop.sections for step in emit(section.gates)] * loop.count
    if circuit.symbolic_phase and not coordinates:
        # Cirq cannot print a circuit with a symbolic global phase. These two gates make the same.
        phase = sum(term.factor * symbols[term.name] for term in circuit.symbolic_phase)
        qubit = qubits[circuit.final_layout[0]]
        steps += [cirq.Z(qubit) ** (2 * phase / np.pi), cirq.rz(-2 * phase).on(qubit)]
    if circuit.global_phase and not coordinates:
        steps.append(cirq.global_phase_operation(np.exp(1j * circuit.global_phase)))
    result = cirq.Circuit(steps)
    if circuit.measured:
        result.append(cirq.Moment(cirq.measure([qubits[q] for q in circuit.measured], key=KEY)))
    return result


def operations(gates: Gates, qubits: Sequence[cirq.Qid], symbols: Mapping[str, Any]) -> Iterator[Any]:
    """The gates, their phase aside, with `symbols[name]` standing for each parameter."""
    for kind, wires, angle in gates:
        value = angle.factor * symbols[angle.name] if isinstance(angle, Parameter) else angle
        gate = _FIXED[kind] if kind in _FIXED else _ROTATIONS[kind](value)
        yield gate.on(*(qubits[wire] for wire in wires))
