"""PennyLane's operations as instructions. An operation is known by its class, and never by its name."""

from collections.abc import Hashable, Mapping, Sequence
from math import pi
from numbers import Integral
from typing import Any

import numpy as np
import pennylane as qp
from pennylane.ops.op_math.adjoint import AdjointOperation

from nbaa_backends.matrices import MAX_MATRIX_QUBITS, diagonal, from_matrix, is_exactly, matched, unitary
from nbaa_backends.reading import Reading, Recorder
from nbaa_backends.standard_gates import checked_name, standard
from nbaa_backends.steps import (
    MAX_CONTROLS,
    MAX_POWER,
    MAX_VERIFIED_CONTROLS,
    controlled,
    inverse,
    pauli_rotation,
)
from nbaa_backends.subclasses import acts_as
from nbaa_ir import NbaaError
from nbaa_ir.checks import at
from nbaa_ir.instructions import BITS, Instruction, Linear, Opaque, Step, Symbol, Value

_NAMES = {
    qp.Hadamard: "h",
    qp.PauliX: "x",
    qp.PauliY: "y",
    qp.PauliZ: "z",
    qp.S: "s",
    qp.T: "t",
    qp.SX: "sx",
    qp.RX: "rx",
    qp.RY: "ry",
    qp.RZ: "rz",
    qp.PhaseShift: "p",
    qp.U1: "p",
    qp.U3: "u",
    qp.CNOT: "cx",
    qp.CZ: "cz",
    qp.ECR: "ecr",
    qp.SWAP: "swap",
    qp.IsingZZ: "rzz",
    qp.CPhaseShift00: "cphaseshift00",
    qp.CPhaseShift01: "cphaseshift01",
    qp.CPhaseShift10: "cphaseshift10",
}
_IDLE = qp.Identity, qp.Barrier, qp.Snapshot
_EXACT_DECOMPOSITIONS = qp.QFT, qp.GroverOperator, qp.MultiControlledX, qp.ops.Prod, qp.BasisState
_READOUTS = qp.measurements.ProbabilityMP, qp.measurements.SampleMP, qp.measurements.CountsMP
_OF_THE_STATE = (  # These read no bits, so the circuit is judged by its state.
    qp.measurements.StateMP,
    qp.measurements.DensityMatrixMP,
    qp.measurements.ExpectationMP,
    qp.measurements.VarianceMP,
)
_LIBRARY = "pennylane.ops", "pennylane.templates"
_MAX_STATE_QUBITS = 12  # The widest state preparation that is compared with its state.

Numbers = Mapping[Hashable, int]


def read_pennylane(circuit: Any) -> Reading:
    """The whole of a tape, a QNode or a function that needs no arguments, for the verifier.

    Wires that are not numbers count in order of first use.
    """
    with at("PennyLane circuit"):
        tape = circuit if isinstance(circuit, qp.tape.QuantumScript) else _trace(circuit)
        (tape,), _ = qp.transforms.convert_to_numpy_parameters(tape)
        recorder = Recorder(_refuse_batch)
        read = _measured(tape, getattr(getattr(circuit, "device", None), "wires", None), recorder)
        wires: list[Any] = list(dict.fromkeys([*tape.wires, *read]))
        numbered = all(isinstance(wire, Integral) and int(wire) >= 0 for wire in wires)
        number = {wire: int(wire) if numbered else rank for rank, wire in enumerate(wires)}
        with qp.QueuingManager.stop_recording():
            for operation in tape.operations:
                recorder.add(load(operation, number, decompose=True))
        recorder.add(Instruction(None, [("measure", (number[wire],), bit) for bit, wire in enumerate(read)]))
        return recorder.finish(max(number.values(), default=-1) + 1)


def load(operation: Any, number: Numbers, *, decompose: bool = False) -> Instruction:
    """One operation. With `decompose`, PennyLane breaks up those that are not modelled."""
    kind, qubits = _class(operation), tuple([number[wire] for wire in operation.wires])
    if isinstance(operation, qp.ops.Conditional) or "Measure" in kind.__name__:
        reason = "it measures in mid-circuit. Keep to gates and final measurements."
        return Instruction((*qubits, BITS), None, reason=reason)
    if kind in _IDLE:
        return Instruction(qubits if qubits and kind is not qp.Snapshot else None, [("idle", qubits, 0.0)])
    try:
        steps = _steps(operation, number, decompose)
    except Opaque as reason:
        work = qp.wires.Wires(operation.hyperparameters.get("work_wires") or ())
        wires = [number[wire] for wire in (*operation.wires, *work) if wire in number]
        return Instruction(wires or None, None, reason=str(reason))
    return Instruction(qubits, steps, *_name(operation, qubits, steps))


def _name(operation: Any, qubits: Sequence[int], steps: Sequence[Step]) -> tuple[str, list[Value]]:
    """The gate that a device would know it as, and its angles. Only U3 can stand for a pulse."""
    kind = _class(operation)
    if kind in _NAMES:
        angles = list(map(_angle, operation.data))
        if kind is qp.U3 and (angles[0] == pi or not angles[1] + angles[2]):
            return "prx", angles
        return _NAMES[kind], angles
    if kind is AdjointOperation and type(operation.base) in (qp.S, qp.T):
        return f"{_NAMES[type(operation.base)]}dg", []
    return "" if kind is qp.GlobalPhase else checked_name(operation.name, qubits, [], steps), []


def _trace(function: Any) -> Any:
    """A QNode's transforms are applied, if they make one circuit and return its results as they are."""
    is_qnode = isinstance(function, qp.QNode)
    try:
        tape = qp.tape.make_qscript(function.func if is_qnode else function)()
    except TypeError as error:
        raise NbaaError(f"{error}. Bind its arguments first, as with functools.partial.") from error
    if not is_qnode:
        return tape
    if hasattr(function.device, "original_device") or getattr(function.device, "readout_err", None):
        raise NbaaError("its device has a transform or readout errors. Give the QNode a plain device.")
    result = object()
    try:
        (tape,), postprocess = function.compile_pipeline([tape])
        if postprocess((result,))[0] is result:
            return tape
    except Exception:  # A transform is anyone's code, and was handed a stand-in for the results.
        pass
    raise NbaaError("a transform splits the circuit or changes its results. Give a QNode without it.")


def _measured(tape: Any, device_wires: Any, recorder: Recorder) -> list[Hashable]:
    """The wire that each bit reads. The recorder is told of any other readout."""
    read: list[Hashable] = []
    for measurement in tape.measurements:
        kind = type(measurement)
        plain = measurement.obs is None and measurement.mv is None and measurement.eigvals() is None
        if kind in _READOUTS and plain:
            in_order = set(tape.wires) == set(range(len(tape.wires)))
            read += measurement.wires or device_wires or (sorted(tape.wires) if in_order else tape.wires)
        elif kind in _READOUTS and type(measurement.obs) is qp.PauliZ:
            read += measurement.wires
        elif kind not in _OF_THE_STATE:
            recorder.other_readout = (
                f"{measurement!s:.60} is not a readout of bits. Return qp.probs or qp.sample of wires."
            )
    return read


def _class(operation: Any) -> type:
    kind = acts_as(operation.__class__, _LIBRARY)
    return kind if kind is type(operation) or not _is_misnamed(operation, kind) else type(operation)


def _is_misnamed(operation: Any, base: type | None) -> bool:
    """Some devices choose how to run an operation by its name."""
    return getattr(qp.ops, operation.name, base) is not base


def _is_pennylanes(operation: Any) -> bool:
    return _class(operation).__module__.startswith("pennylane.")


def _steps(operation: Any, number: Numbers, decompose: bool) -> list[Step]:
    if not all(wire in number for wire in operation.wires):
        raise Opaque(f"{operation.name} is on a work wire of its own. Decompose the circuit first.")
    qubits = [number[wire] for wire in operation.wires]
    own = _is_pennylanes(operation)
    if own and (steps := _known(operation, _class(operation), qubits, number, decompose)) is not None:
        return steps
    if not decompose:
        raise Opaque(f"{operation.name} is left to PennyLane.")
    return _decomposed(operation, qubits, number) if own else _users_own(operation, qubits, number)


def _users_own(operation: Any, qubits: Sequence[int], number: Numbers) -> list[Step]:
    """A device runs a subclass as the gate that it extends, or by its own methods. So the two must agree."""
    base = next((kind for kind in type(operation).__mro__ if kind.__module__.startswith(_LIBRARY)), None)
    if not _is_misnamed(operation, base):
        steps = _decomposed(operation, qubits, number)
        if base is None:
            return steps
        usual = _known(operation, base, qubits, number, True) if len(qubits) <= MAX_MATRIX_QUBITS else None
        if usual and is_exactly(steps, qubits, unitary(usual, qubits)):
            return steps
    raise Opaque(
        f"a device may take {operation.name} for one of PennyLane's. Rename it, and extend Operation."
    )


def _known(
    operation: Any, kind: type, qubits: Sequence[int], number: Numbers, decompose: bool
) -> list[Step] | None:
    data, settings = operation.data, operation.hyperparameters
    if kind in _NAMES:
        return standard(_NAMES[kind], qubits, list(map(_angle, data)))
    match operation:
        case qp.Identity() | qp.Barrier():
            return [("idle", tuple(qubits), 0.0)]
        case qp.ops.Controlled() if len(operation.control_wires) <= MAX_CONTROLS:
            return _controlled(operation, number, decompose)
        case qp.MultiControlledX(work_wire_type="borrowed") if operation.work_wires and decompose:
            return _steps(qp.MultiControlledX(operation.wires, operation.control_values), number, True)
        case qp.ops.Adjoint():
            return inverse(_steps(operation.base, number, decompose))
        case qp.ops.Pow(z=int(power)) if 0 < power <= MAX_POWER and decompose:
            return _steps(operation.base, number, True) * power
        case qp.GlobalPhase():
            return [("phase", (), -_angle(data[0]))]  # GlobalPhase(a) is exp(-ia).
        case qp.MultiRZ():
            return [("phase", tuple(qubits), _angle(data[0]) * -0.5)]
        case qp.PauliRot():
            return pauli_rotation(settings["pauli_word"], qubits, _angle(data[0]) * -0.5)
        case qp.DiagonalQubitUnitary() if _is_constant(data[0]):
            return diagonal(qubits[::-1], np.angle(data[0]), np.abs(data[0]))
        case qp.ops.Evolution():
            return _evolution(operation.base, -1.0, data[0], number)
        case qp.ops.Exp() if decompose and np.ndim(data[0]) == 0 and not np.real(data[0]):
            return _evolution(operation.base, 1.0, float(np.imag(data[0])), number)
        case qp.TrotterProduct():
            return _evolution(settings["base"], 1.0, data[-1], number)
        case qp.ApproxTimeEvolution():  # These two leave out the constant term.
            return _evolution(settings["hamiltonian"], -1.0, data[-1], number, constant=False)
        case qp.CommutingEvolution():
            return _evolution(settings["hamiltonian"], -1.0, data[0], number, constant=False)
    return None


def _controlled(operation: Any, number: Numbers, decompose: bool) -> list[Step]:
    """A Z with many controls is a multi-controlled X between Hadamards, which has no limit on them."""
    controls, values = [number[wire] for wire in operation.control_wires], operation.control_values
    if type(operation.base) is qp.PauliZ and len(controls) > MAX_CONTROLS:
        hadamard = standard("h", [number[operation.base.wires[0]]])
        return [*hadamard, *_steps(qp.MultiControlledX(operation.wires, values), number, True), *hadamard]
    return controlled(_steps(operation.base, number, decompose), controls, values, MAX_VERIFIED_CONTROLS)


def _evolution(
    hamiltonian: Any, sign: float, time: Any, number: Numbers, *, constant: bool = True
) -> list[Step] | None:
    """`exp(i * sign * time * hamiltonian)`, if it is a real sum of Pauli words with one basis to a wire."""
    if (terms := hamiltonian.pauli_rep) is None:
        return None
    bases = {pair for word in terms for pair in word.items()}
    if len(bases) > len(dict(bases)):
        return None
    steps: list[Step] = []
    for word, size in terms.items():
        if _is_constant(size) and np.ndim(size) == 0 and not np.imag(size):
            angle = _angle(time) * float(np.real(size))
        else:
            angle = _angle(size * time)
        if word or constant:
            steps += pauli_rotation("".join(word.values()), [number[wire] for wire in word], angle * sign)
    return steps


def _decomposed(operation: Any, qubits: Sequence[int], number: Numbers) -> list[Step]:
    """An operation that has a matrix is held to it, and one that prepares a state to that state."""
    name, prepares = operation.name, isinstance(operation, qp.operation.StatePrepBase)
    if operation.batch_size is not None:
        _refuse_batch(None)
    if len(qubits) == 1 and operation.has_matrix:
        return from_matrix(operation.matrix(), qubits[0])
    if not operation.has_decomposition:
        raise Opaque(f"{name} cannot be decomposed. Keep to gates and final measurements.")
    checked = (prepares or operation.has_matrix) and _class(operation) not in _EXACT_DECOMPOSITIONS
    if checked and len(qubits) > (_MAX_STATE_QUBITS if prepares else MAX_MATRIX_QUBITS):
        if isinstance(operation, qp.ops.Controlled) and _is_pennylanes(operation):
            return _controlled(operation, number, True)
        raise Opaque(f"{name} is too wide to hold to its matrix. Decompose the circuit first.")
    own = {wire: number[wire] for wire in operation.wires}
    steps = [step for part in operation.decomposition() for step in _steps(part, own, True)]
    if checked:
        steps = matched(
            steps, qubits[::-1], operation.state_vector() if prepares else operation.matrix(), name
        )
    return [("reset", tuple(qubits), 0.0), *steps] if prepares else steps


def _is_constant(data: Any) -> bool:
    """Whether no gradient can be asked for. The tensors of other libraries do not always say."""
    return qp.math.get_interface(data) in ("numpy", "autograd") and not qp.math.requires_grad(data)


def _angle(data: Any) -> Value:
    if isinstance(data, float):
        return float(data)
    if "complex" in qp.math.get_dtype_name(data):
        raise Opaque("an angle is complex. Give real angles.")
    return float(data) if _is_constant(data) and np.ndim(data) == 0 else Linear({Symbol(data): 1.0})


def _refuse_batch(_: Symbol | None) -> Value:
    raise Opaque("an operation has a batch of angles. Give one plain circuit.")
