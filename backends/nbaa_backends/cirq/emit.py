"""Circuits as `cirq.Circuit`."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import cirq
import numpy as np
import sympy

from nbaa_backends.common import columns, idle_qubits
from nbaa_ir import Circuit, Gate, Gates
from nbaa_ir.arrays import Ints, offsets_of

KEY = "x"
"""The key of the one measurement."""


def _pulse(angle: Any, axis: Any, global_shift: float = -0.5) -> cirq.Gate:
    return cirq.PhasedXPowGate(exponent=angle / np.pi, phase_exponent=axis / np.pi, global_shift=global_shift)


_ECR = cirq.MatrixGate(Gate.ECR.matrix(), name="ECR")
_GATES: dict[Gate, Callable[..., cirq.Gate]] = {
    Gate.H: lambda: cirq.H,
    Gate.X: lambda: cirq.X,
    Gate.SX: lambda: cirq.X**0.5,
    Gate.RX: cirq.rx,
    Gate.RY: cirq.ry,
    Gate.RZ: cirq.rz,
    Gate.P: lambda angle: cirq.ZPowGate(exponent=angle / np.pi),
    Gate.Z: lambda: cirq.Z,
    Gate.S: lambda: cirq.S,
    Gate.SDG: lambda: cirq.S**-1,
    Gate.T: lambda: cirq.T,
    Gate.TDG: lambda: cirq.T**-1,
    Gate.PRX: _pulse,
    Gate.GPI: lambda axis: _pulse(np.pi, axis, global_shift=0.0),
    Gate.GPI2: lambda axis: _pulse(np.pi / 2, axis),
    Gate.CX: lambda: cirq.CNOT,
    Gate.CZ: lambda: cirq.CZ,
    Gate.ECR: lambda: _ECR,
    Gate.RZZ: lambda angle: cirq.ZZPowGate(exponent=angle / np.pi, global_shift=-0.5),
}


def to_cirq(circuit: Circuit, coordinates: Sequence[tuple[int, ...]] = ()) -> cirq.Circuit:
    """A flat circuit on line qubits, or on a Cirq device's own if it gives their `coordinates`.

    Such a device refuses a global-phase operation, so the phase is left out there.
    """
    qubits, gates = _qubits(circuit, coordinates), circuit.flatten()
    symbols = {name: sympy.Symbol(name) for name in circuit.parameters}
    moments = _moments(_operations(gates, qubits, symbols), gates.qubits, circuit.num_qubits)

    # A device may have no identity gate, and a rotation by zero keeps a qubit in the circuit as well.
    keep = cirq.rz(0) if coordinates else cirq.I
    steps = [keep(qubits[q]) for q in idle_qubits(circuit) if q not in circuit.measured]
    if circuit.global_phase and not coordinates:
        steps.append(cirq.global_phase_operation(np.exp(1j * circuit.global_phase)))
    if steps:
        moments[:1] = [cirq.Moment(moments[:1] and moments[0].operations, steps)]
    result = cirq.Circuit.from_moments(*moments)
    if circuit.symbolic_phase and not coordinates:
        # Cirq cannot print a circuit with a symbolic global phase. These two gates make the same.
        phase = sum(term.factor * symbols[term.name] for term in circuit.symbolic_phase)
        qubit = qubits[circuit.final_layout[0]]
        result.append([cirq.Z(qubit) ** (2 * phase / np.pi), cirq.rz(-2 * phase).on(qubit)])
    if circuit.measured:
        result.append(cirq.Moment(cirq.measure([qubits[q] for q in circuit.measured], key=KEY)))
    return result


def _operations(gates: Gates, qubits: Sequence[cirq.Qid], symbols: Mapping[str, Any]) -> list[cirq.Operation]:
    """Equal gates share one object. Most of a long circuit's gates repeat, so that saves most of the work."""

    @cache
    def operation(gate: Callable[..., cirq.Gate], wires: tuple[int, ...], angles: tuple[Any, ...]) -> Any:
        return cirq.GateOperation(gate(*angles), [qubits[wire] for wire in wires])

    makers = {kind: cache(make) for kind, make in _GATES.items()}
    return list(map(operation, *columns(gates, makers, range(len(qubits)), symbols)))


def place_observable(
    observable: cirq.PauliSum, circuit: Circuit, coordinates: Sequence[tuple[int, ...]] = ()
) -> cirq.PauliSum:
    """Move an observable from line qubit i to the qubit on which logical qubit i ends."""
    qubits = _qubits(circuit, coordinates)
    ends = {cirq.LineQubit(logical): qubits[end] for logical, end in enumerate(circuit.final_layout)}
    return cirq.PauliSum.from_pauli_strings([term.map_qubits(ends) for term in observable])


def _qubits(circuit: Circuit, coordinates: Sequence[tuple[int, ...]]) -> Sequence[cirq.Qid]:
    qubits = [cirq.GridQubit(*at) if len(at) == 2 else cirq.LineQubit(*at) for at in coordinates]
    return qubits or cirq.LineQubit.range(circuit.num_qubits)


def _moments(steps: Sequence[cirq.Operation], wires: Ints, num_qubits: int) -> list[cirq.Moment]:
    """Each step as early as it can come, as Cirq would place it, but working on qubit numbers."""
    free, times = [0] * num_qubits, []
    pairs = np.where(wires < 0, wires[:, :1], wires)  # A one-qubit gate names its qubit twice.
    for first, second in zip(*pairs.T.tolist(), strict=True):
        times.append(max(free[first], free[second]))
        free[first] = free[second] = times[-1] + 1
    ordered = [steps[index] for index in np.argsort(times, kind="stable").tolist()]
    borders = offsets_of(np.bincount(np.array(times, np.int64))).tolist()
    return [cirq.Moment.from_ops(*ordered[start:stop]) for start, stop in pairwise(borders)]
