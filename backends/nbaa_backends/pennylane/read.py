"""A PennyLane tape, QNode or quantum function into the IR."""

from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import Any

import pennylane as qp

from nbaa_backends.read_gates import GATES, from_matrix, on
from nbaa_backends.reading import Reading, Recorder
from nbaa_ir import NbaaError
from nbaa_ir.checks import at

_NAMES = {
    qp.Hadamard: "h",
    qp.PauliX: "x",
    qp.SX: "sx",
    qp.RX: "rx",
    qp.RY: "ry",
    qp.RZ: "rz",
    qp.PhaseShift: "p",
    qp.CNOT: "cx",
    qp.CZ: "cz",
    qp.ECR: "ecr",
    qp.IsingZZ: "rzz",
}


def read_pennylane(circuit: Any) -> Reading:
    """A function is called without arguments. Wires that are not numbers count in order of first use."""
    with at("PennyLane circuit"):
        tape = circuit if isinstance(circuit, qp.tape.QuantumScript) else _trace(circuit)
        numbered = all(isinstance(wire, Integral) and int(wire) >= 0 for wire in tape.wires)
        number = {wire: int(wire) if numbered else rank for rank, wire in enumerate(tape.wires)}
        recorder = Recorder()
        for operation in tape.operations:
            if not isinstance(operation, qp.Barrier | qp.Snapshot | qp.GlobalPhase | qp.Identity):
                name = _NAMES.get(type(operation), operation.name)
                angles = [float(angle) for angle in operation.data] if name == "rzz" else []
                recorder.call(name, tuple(number[wire] for wire in operation.wires), angles)
            _record(recorder, operation, number)
        if len(tape.measurements) == 1 and tape.measurements[0].obs is None:
            for bit, wire in enumerate(tape.measurements[0].wires):
                recorder.measure(number[wire], bit)
        return recorder.finish(max(number.values(), default=-1) + 1)


def _trace(function: Any) -> Any:
    try:
        return qp.tape.make_qscript(function.func if isinstance(function, qp.QNode) else function)()
    except TypeError as error:
        raise NbaaError(f"{error}. Bind its arguments first, as with functools.partial.") from error


def _record(recorder: Recorder, operation: Any, number: Mapping[Hashable, int]) -> None:
    wires = [number.get(wire, -1) for wire in operation.wires]
    if -1 in wires or operation.batch_size is not None:
        raise NbaaError(f"{operation.name} has a batch of angles or work wires. Give one plain circuit.")
    if isinstance(operation, qp.GlobalPhase):
        recorder.add([(None, (), -float(operation.data[0]))])  # GlobalPhase(a) is exp(-ia).
    elif name := _NAMES.get(type(operation)):
        recorder.add(on(GATES[name].steps(*map(float, operation.data)), wires))
    elif len(wires) == 1 and operation.has_matrix:
        recorder.add(on(from_matrix(operation.matrix()), wires))
    elif operation.has_decomposition:
        with qp.QueuingManager.stop_recording():
            parts = operation.decomposition()
        for part in parts:
            _record(recorder, part, number)
    else:
        raise NbaaError(f"{operation.name} cannot be decomposed. Keep to gates and final measurements.")
