"""A `cirq.Circuit` into the IR."""

from collections.abc import Mapping, Sequence
from math import pi
from typing import Any

import cirq
import numpy as np
import sympy

from nbaa_backends.read_gates import GATES, from_matrix, on
from nbaa_backends.reading import Linear, Reading, Recorder, Step, Value, not_linear
from nbaa_ir import NbaaError
from nbaa_ir.checks import at

# G**t is the named rotation by pi t, times exp(i pi t (phase + G's global shift)).
_POWERS = {
    cirq.XPowGate: ("rx", 0.5),
    cirq.YPowGate: ("ry", 0.5),
    cirq.ZPowGate: ("rz", 0.5),
    cirq.ZZPowGate: ("rzz", 0.5),
    cirq.XXPowGate: ("rxx", 0.5),
    cirq.YYPowGate: ("ryy", 0.5),
    cirq.CZPowGate: ("cp", 0.0),
}
_FIXED = {"h": cirq.H, "x": cirq.X, "sx": cirq.X**0.5, "cx": cirq.CNOT, "cz": cirq.CZ, "swap": cirq.SWAP}
_NAMES = {gate: name for name, gate in _FIXED.items()}
_ECR = (np.kron(cirq.unitary(cirq.X), np.eye(2)) - cirq.unitary(cirq.DensePauliString("YX"))) / np.sqrt(2)


def read_cirq(circuit: cirq.AbstractCircuit, coordinates: Sequence[tuple[int, ...]] = ()) -> Reading:
    """A qubit's number is its place among a device's `coordinates`, or on the line, or in sorted order.

    A Cirq device takes no global-phase operation, so a circuit on one states no phase.
    """
    recorder = Recorder()
    with at("Cirq circuit"):
        number = _numbers(sorted(circuit.all_qubits()), coordinates)
        for operation in circuit.all_operations():
            _record(recorder, operation.untagged, number, top_level=True)
        width = len(coordinates) or max(number.values(), default=-1) + 1
        return recorder.finish(width, None if coordinates else 0.0)


def _numbers(qubits: Sequence[Any], coordinates: Sequence[tuple[int, ...]]) -> dict[Any, int]:
    if wide := [qubit for qubit in qubits if qubit.dimension != 2]:
        raise NbaaError(f"{wide[0]} is not a qubit. Use qubits only.")
    if coordinates:
        own = {
            cirq.GridQubit(*c) if len(c) == 2 else cirq.LineQubit(*c): q for q, c in enumerate(coordinates)
        }
        if absent := [qubit for qubit in qubits if qubit not in own]:
            raise NbaaError(f"the device has no qubit {absent[0]}. Build the circuit on the device's own.")
        return own
    on_line = all(isinstance(qubit, cirq.LineQubit) and qubit.x >= 0 for qubit in qubits)
    return {qubit: qubit.x if on_line else rank for rank, qubit in enumerate(qubits)}


def _record(recorder: Recorder, operation: Any, number: Mapping[Any, int], top_level: bool = False) -> None:
    gate, wires = operation.gate, tuple([number[qubit] for qubit in operation.qubits])
    if isinstance(gate, cirq.MeasurementGate) and not any(gate.invert_mask) and not gate.confusion_map:
        for wire in wires:
            recorder.measure(wire, len(recorder.bits))
        return
    name, angles, steps = _known(gate) or (str(gate), [], None)
    if top_level and wires:
        recorder.call(name, wires, angles)
    if steps is not None:
        recorder.add(on(steps, wires))
        return
    context = cirq.DecompositionContext(cirq.SimpleQubitManager(), extract_global_phases=False)
    parts = cirq.decompose_once(operation, None, context=context)
    if parts is None or not all(qubit in number for part in parts for qubit in part.qubits):
        raise NbaaError(f"{operation} cannot be decomposed. Keep to gates and final measurements.")
    for part in parts:
        _record(recorder, part.untagged, number)
    if len(wires) <= 6 and (exact := cirq.unitary(operation, None)) is not None:
        # Cirq promises a decomposition only up to a global phase.
        decomposed = cirq.Circuit(parts).unitary(operation.qubits)
        recorder.add([(None, (), float(np.angle(np.vdot(decomposed, exact))))])


def _known(gate: Any) -> tuple[str, list[Value], list[Step]] | None:
    """The name, the angles and the steps of a gate that needs no decomposing."""
    if isinstance(gate, cirq.GlobalPhaseGate):
        angle = sympy.expand(sympy.expand_log(sympy.log(gate.coefficient), force=True) / sympy.I)
        return "gphase", [], [(None, (), _value(angle))]
    if isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
        return "id", [], []
    if isinstance(gate, cirq.EigenGate) and not gate.global_shift and (name := _NAMES.get(gate)):
        return name, [], GATES[name].steps()
    for kind, (name, phase) in _POWERS.items():
        if isinstance(gate, kind):
            angle = _value(gate.exponent) * pi
            return name, [angle], [*GATES[name].steps(angle), (None, (), angle * (phase + gate.global_shift))]
    if gate is not None and cirq.num_qubits(gate) <= 2 and (matrix := cirq.unitary(gate, None)) is not None:
        if len(matrix) == 2:
            return str(gate), [], from_matrix(matrix)
        if len(matrix) == 4 and np.allclose(matrix, _ECR, rtol=0, atol=1e-15):
            return "ecr", [], GATES["ecr"].steps()
    return None


def _value(angle: Any) -> Value:
    if not getattr(angle, "free_symbols", None):
        return complex(angle).real
    symbols = sorted(angle.free_symbols, key=str)
    slopes = {symbol.name: angle.diff(symbol) for symbol in symbols}
    if any(slope.free_symbols for slope in slopes.values()):
        raise not_linear(angle)
    constant = complex(angle.subs(dict.fromkeys(symbols, 0))).real
    return Linear({name: complex(slope).real for name, slope in slopes.items()}, constant)
