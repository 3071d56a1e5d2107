"""Qiskit's operations as instructions. A gate is known by its class, and never by its name."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import tau
from numbers import Integral, Real
from typing import Any
from zlib import crc32

import numpy as np
from qiskit import QiskitError, QuantumCircuit
from qiskit import circuit as core
from qiskit.circuit import ParameterExpression, library
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler.passes import HighLevelSynthesis

from nbaa_backends.matrices import MAX_MATRIX_QUBITS, diagonal, from_matrix, is_exactly, matched, unitary
from nbaa_backends.reading import Reading, Recorder, not_linear
from nbaa_backends.standard_gates import GATES, SYNONYMS, checked_name, standard
from nbaa_backends.steps import MAX_CONTROLS, MAX_POWER, controlled, inverse, pauli_rotation, substituted
from nbaa_backends.subclasses import acts_as
from nbaa_ir import Gate
from nbaa_ir.checks import at
from nbaa_ir.instructions import BITS, Instruction, Linear, Opaque, Step, Symbol, Value

_NAMES = {gate.base_class: name for name, gate in library.get_standard_gate_name_mapping().items()}
_RUN_BY_NAME = {*_NAMES.values(), "barrier"}  # Simulators and the transpiler skip the definitions of these.
_EXACT_DEFINITIONS = {
    *_NAMES,
    library.QFTGate,
    library.PermutationGate,
    library.PauliGate,
    library.PauliProductRotationGate,
    library.C3XGate,
    library.C4XGate,
}
_SYNTHESIZED = core.AnnotatedOperation, library.PermutationGate
_IN_TURNS = "gpi", "gpi2", "ms"  # As in IonQ's provider.


def read_qiskit(circuit: QuantumCircuit) -> Reading:
    """The whole circuit, for the verifier. A transpiled one gives its layouts."""
    recorder = Recorder(_linear)
    number = _numbers(circuit, range(circuit.num_qubits), range(circuit.num_clbits))
    with at(f"Qiskit circuit {circuit.name!r}"):
        for step in circuit.data:
            qubits, bits = [number[q] for q in step.qubits], [number[c] for c in step.clbits]
            recorder.add(load(step.operation, qubits, bits, decompose=True))
        reading = recorder.finish(circuit.num_qubits, angle(circuit.global_phase))
    if circuit.layout is None:
        return reading
    initial = tuple(circuit.layout.initial_index_layout(filter_ancillas=True))
    final = tuple(circuit.layout.final_index_layout())
    placed = replace(reading.circuit, initial_layout=initial, final_layout=final, physical=True)
    return replace(reading, circuit=placed)


def load(
    operation: Any, qubits: Sequence[int], bits: Sequence[int] = (), *, decompose: bool = False
) -> Instruction:
    """One operation. With `decompose`, Qiskit breaks up the gates of its library that are not modelled."""
    wires = tuple(qubits)
    try:
        steps = _steps(operation, qubits, bits, decompose)
        if bits or _is_idle(operation) or _class(operation) is core.Reset:
            return Instruction((*wires, BITS) if bits else wires, steps)
        return _named(operation, wires, steps)
    except Opaque as reason:
        classical = bits or isinstance(operation, core.ControlFlowOp | core.Store)
        return Instruction((*wires, BITS) if classical else wires, None, reason=str(reason))


def angle(parameter: Any) -> Value:
    if isinstance(parameter, ParameterExpression) and parameter.parameters:
        return Linear({Symbol(parameter): 1.0})
    try:
        return float(parameter)
    except TypeError:
        raise Opaque(f"an angle is {parameter}. Give real angles.") from None


def _named(operation: Any, qubits: tuple[int, ...], steps: list[Step]) -> Instruction:
    """A gate of its author's own is held to the standard gate whose name it has."""
    angles = [angle(p) for p in getattr(operation, "params", ()) if isinstance(p, Real | ParameterExpression)]
    name = SYNONYMS.get(operation.name, operation.name)
    if name in _IN_TURNS:
        angles = [turns * tau for turns in angles]
    if operation.name.partition("_o")[0] == _NAMES.get(_class(operation)):  # Open controls add "_o1".
        return Instruction(qubits, steps, name, angles)
    if operation.name not in _RUN_BY_NAME:
        return Instruction(qubits, steps, checked_name(name, qubits, angles, steps), angles)
    if name in GATES and checked_name(name, qubits, list(map(_probed, angles)), _all_probed(steps)) == name:
        return Instruction(qubits, steps, name, angles)
    doubt = f"a gate is named {operation.name} and is not that gate, and Qiskit may run either. Rename it."
    return Instruction(qubits, steps, f"custom {operation.name}", reason=doubt)


def _probed(value: Value) -> Value:
    """The angle with an arbitrary number for each parameter, at which different gates do not agree."""
    return substituted(substituted(value, _linear), lambda name: 0.5 + crc32(name.encode()) / 2**32)


def _all_probed(steps: Sequence[Step]) -> list[Step]:
    return [(kind, qubits, _probed(value)) for kind, qubits, value in steps]


def _class(operation: Any) -> type:
    kind = getattr(operation, "base_class", operation.__class__)  # A singleton has a type of its own.
    return acts_as(kind, ("qiskit.",))


def _is_qiskits(kind: type) -> bool:
    return kind.__module__.startswith("qiskit.")


def _is_idle(operation: Any) -> bool:
    """Aer's instructions that save the state only look at it."""
    kind = _class(operation)
    return kind in (core.Barrier, core.Delay) or kind.__module__.startswith("qiskit_aer.library.save_")


def _steps(operation: Any, qubits: Sequence[int], bits: Sequence[int], decompose: bool) -> list[Step]:
    kind = _class(operation)
    if kind in _NAMES and (steps := _standard(operation, _NAMES[kind], qubits, bits)) is not None:
        return steps
    if _is_idle(operation):
        return [("idle", tuple(qubits), 0.0)]
    if not _is_qiskits(kind) and isinstance(operation, tuple(_NAMES)):
        return _overriding(operation, qubits, bits, decompose)
    if kind is library.DiagonalGate:
        return diagonal(qubits, np.angle(operation.params), np.abs(operation.params))
    if kind is library.PauliEvolutionGate and (terms := commuting_terms(operation)) is not None:
        time = angle(operation.time)
        rotations = (pauli_rotation(word, [qubits[k] for k in at], time * -size) for word, at, size in terms)
        return [step for rotation in rotations for step in rotation]
    if _is_qiskits(kind) and (modifiers := _modifiers(operation)):
        return _modified(*modifiers, qubits, decompose)
    is_library = kind.__module__.startswith("qiskit.circuit.library") and kind is not library.PhaseOracleGate
    if not decompose and (is_library or kind in _SYNTHESIZED):
        raise Opaque(f"{operation.name} is left to Qiskit, whose synthesis of it could take long.")
    return _decomposed(operation, qubits, bits, decompose)


def _overriding(operation: Any, qubits: Sequence[int], bits: Sequence[int], decompose: bool) -> list[Step]:
    """Qiskit runs a subclass as the gate that it extends, or by its own methods. So the two must agree."""
    name = next(_NAMES[base] for base in type(operation).__mro__ if base in _NAMES)
    if isinstance(operation, core.Gate) and (usual := _standard(operation, name, qubits, bits)):
        with suppress(Opaque):
            own = _decomposed(operation, qubits, bits, decompose)
            if is_exactly(_all_probed(own), qubits, unitary(_all_probed(usual), qubits)):
                return own
    raise Opaque(f"Qiskit may take {type(operation).__name__} for the class it extends. Extend Gate instead.")


def _standard(operation: Any, name: str, qubits: Sequence[int], bits: Sequence[int]) -> list[Step] | None:
    flips: list[Step] = []
    if operation.name != name:
        if operation.name in _RUN_BY_NAME or not isinstance(operation, core.Gate):
            raise Opaque(
                f"a {name} gate is named {operation.name}, and Qiskit may run either. Keep its name."
            )
        controls = enumerate(qubits[: getattr(operation, "num_ctrl_qubits", 0)])
        flips = [(Gate.X, (qubit,), 0.0) for k, qubit in controls if not operation.ctrl_state >> k & 1]
    if name == "measure":
        return [("measure", tuple(qubits), bits[0])]
    if name == "reset":
        return [("reset", tuple(qubits), 0.0)]
    if name == "global_phase":
        return [("phase", (), angle(operation.params[0]))]
    if (name := SYNONYMS.get(name, name)) not in GATES:
        return None
    return [*flips, *standard(name, qubits, list(map(angle, operation.params))), *flips]


def commuting_terms(gate: library.PauliEvolutionGate) -> list[tuple[str, list[int], float]] | None:
    """The terms of an evolution, if each qubit keeps to one basis, so that any product formula is exact."""
    operators = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    terms = [(word, at, float(size.real)) for part in operators for word, at, size in part.to_sparse_list()]
    bases = {
        (k, "Z" if letter in "01" else letter)
        for word, at, _ in terms
        for k, letter in zip(at, word, strict=True)
    }
    one_basis = len(bases) == len(dict(bases)) and all(letter in "XYZ" for _, letter in bases)
    return terms if one_basis and type(gate.synthesis) in (LieTrotter, SuzukiTrotter) else None


def _modifiers(operation: Any) -> tuple[Any, list[Any]] | None:
    """A gate as a base and modifiers, if those are all modelled."""
    if isinstance(operation, core.AnnotatedOperation):
        base, modifiers = operation.base_op, operation.modifiers
    elif isinstance(operation, core.ControlledGate):
        base = operation.base_gate
        modifiers = [core.ControlModifier(operation.num_ctrl_qubits, operation.ctrl_state)]
        # Binding a parameter leaves the definition of a base gate as it was, so only the whole gate's holds.
        if operation.params and (_class(base) not in _NAMES or operation.params != base.params):
            return None
    else:
        return None
    controls = sum(getattr(modifier, "num_ctrl_qubits", 0) for modifier in modifiers)
    powers = [modifier.power for modifier in modifiers if isinstance(modifier, core.PowerModifier)]
    whole = all(isinstance(power, Integral) for power in powers) and abs(np.prod(powers)) <= MAX_POWER
    fits = controls <= MAX_CONTROLS and controls + base.num_qubits == operation.num_qubits
    return (base, modifiers) if whole and fits else None


def _modified(base: Any, modifiers: Sequence[Any], qubits: Sequence[int], decompose: bool) -> list[Step]:
    """The last modifier is the outermost, and its controls come first."""
    controls = len(qubits) - base.num_qubits
    steps, values = _steps(base, qubits[controls:], (), decompose), list[int]()
    for modifier in modifiers:
        if isinstance(modifier, core.ControlModifier):
            values[:0] = [modifier.ctrl_state >> k & 1 for k in range(modifier.num_ctrl_qubits)]
        else:
            power = getattr(modifier, "power", -1)
            steps = (inverse(steps) if power < 0 else steps) * abs(power)
    return controlled(steps, qubits[:controls], values)


def _decomposed(operation: Any, qubits: Sequence[int], bits: Sequence[int], decompose: bool) -> list[Step]:
    """A gate that has a matrix of its own is held to it, with arbitrary numbers for any parameters."""
    kind, name = _class(operation), operation.name
    own_method = getattr(type(operation), "to_matrix", core.Gate.to_matrix) is not core.Gate.to_matrix
    exact = kind in _EXACT_DEFINITIONS
    if exact or not (own_method or hasattr(operation, "__array__")):
        return _circuit(_definition(operation), qubits, bits, decompose)
    if len(qubits) > MAX_MATRIX_QUBITS:
        raise Opaque(f"{name} is too wide to hold to its matrix. Transpile the circuit first.")
    symbolic = isinstance(operation, core.Gate) and operation.is_parameterized()
    try:
        matrix = (_bound(operation) if symbolic else operation).to_matrix()
    except (QiskitError, TypeError) as error:
        raise Opaque(f"{name} has no matrix ({error}). Transpile the circuit first.") from None
    if kind is library.UnitaryGate and len(qubits) == 1:
        return from_matrix(matrix, qubits[0])
    steps = _circuit(_definition(operation), qubits, bits, decompose)
    if not symbolic:
        return matched(steps, qubits, matrix, name)
    if not is_exactly(_all_probed(steps), qubits, matrix):
        raise Opaque(f"the definition of {name} is not exactly its matrix. Transpile the circuit first.")
    return steps


def _bound(gate: core.Gate) -> core.Gate:
    bound = gate.to_mutable()
    bound.params = [_probed(angle(p)) if isinstance(p, ParameterExpression) else p for p in gate.params]
    return bound


def _definition(operation: Any) -> QuantumCircuit:
    if _class(operation) in _SYNTHESIZED:
        alone = QuantumCircuit(operation.num_qubits)
        alone.append(operation, alone.qubits)
        return HighLevelSynthesis(qubits_initially_zero=False)(alone)
    if getattr(operation, "_directive", False) or getattr(operation, "definition", None) is None:
        raise Opaque(f"{operation.name} has no definition in gates. Keep to gates and final measurements.")
    return operation.definition


def _circuit(
    circuit: QuantumCircuit, qubits: Sequence[int], bits: Sequence[int], decompose: bool
) -> list[Step]:
    if (circuit.num_qubits, circuit.num_clbits) != (len(qubits), len(bits)):
        raise Opaque(f"the definition {circuit.name} is not as wide as its gate. Make them agree.")
    number = _numbers(circuit, qubits, bits)
    steps: list[Step] = [("phase", (), phase)] if (phase := angle(circuit.global_phase)) else []
    for step in circuit.data:
        wires, clbits = [number[q] for q in step.qubits], [number[c] for c in step.clbits]
        inner = load(step.operation, wires, clbits, decompose=decompose)
        if inner.reason:
            raise Opaque(inner.reason)
        steps += inner.steps or ()
    return steps


def _numbers(circuit: QuantumCircuit, qubits: Sequence[int], bits: Sequence[int]) -> dict[Any, int]:
    return dict(zip((*circuit.qubits, *circuit.clbits), (*qubits, *bits), strict=True))


def _linear(symbol: Symbol) -> Value:
    expression = symbol.value
    try:  # A slope that has a parameter in it, or is complex, is no float.
        slopes = {p: float(expression.gradient(p)) for p in sorted(expression.parameters, key=str)}
        constant = float(expression.bind(dict.fromkeys(slopes, 0.0)))
    except (ArithmeticError, RuntimeError, TypeError, QiskitError):
        raise not_linear(expression) from None
    return Linear({parameter.name: slope for parameter, slope in slopes.items()}, constant)
