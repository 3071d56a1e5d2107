"""Cirq's operations as instructions. A gate is known by its class, and only if the class is Cirq's own."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from math import pi
from typing import Any

import cirq
import numpy as np
import sympy

from nbaa_backends.matrices import MAX_MATRIX_QUBITS, diagonal, from_matrix, is_exactly, matched, unitary
from nbaa_backends.reading import Reading, Recorder, not_linear
from nbaa_backends.standard_gates import checked_name, standard
from nbaa_backends.steps import MAX_CONTROLS, MAX_VERIFIED_CONTROLS, controlled, pauli_rotation, substituted
from nbaa_backends.subclasses import acts_as
from nbaa_ir import NbaaError
from nbaa_ir.checks import at
from nbaa_ir.instructions import BITS, Instruction, Linear, Opaque, Step, Symbol, Value

# For each family G: the gates that G**t is for some t modulo 2, and then the rotation by pi t that it is for
# every t, with the phase exp(i pi t phase). G's global shift adds to that phase.
_POWERS: dict[type, tuple[dict[float, str], str | None, float]] = {
    cirq.XPowGate: ({1: "x", 0.5: "sx"}, "rx", 0.5),
    cirq.YPowGate: ({1: "y"}, "ry", 0.5),
    cirq.ZPowGate: ({1: "z", 0.5: "s", 1.5: "sdg", 0.25: "t", 1.75: "tdg"}, "rz", 0.5),
    cirq.CXPowGate: ({1: "cx"}, None, 0.0),
    cirq.CZPowGate: ({1: "cz"}, "cp", 0.0),
    cirq.HPowGate: ({1: "h"}, None, 0.0),
    cirq.ZZPowGate: ({}, "rzz", 0.5),
    cirq.XXPowGate: ({}, "rxx", 0.5),
    cirq.YYPowGate: ({}, "ryy", 0.5),
    cirq.SwapPowGate: ({1: "swap"}, None, 0.0),
    cirq.CCXPowGate: ({1: "ccx"}, None, 0.0),
}
_DIAGONALS = cirq.DiagonalGate, cirq.TwoQubitDiagonalGate, cirq.ThreeQubitDiagonalGate
_ECR = unitary(standard("ecr", (1, 0)), (0, 1))
_EXACT_DECOMPOSITIONS = (
    cirq.QuantumFourierTransformGate,
    cirq.PhaseGradientGate,
    cirq.QubitPermutationGate,
    cirq.DensePauliString,
    cirq.ParallelGate,
)
_PACKAGES = "cirq.", "cirq_"

Numbers = Mapping[cirq.Qid, int]


def read_cirq(circuit: cirq.AbstractCircuit, coordinates: Sequence[tuple[int, ...]] = ()) -> Reading:
    """The whole circuit, for the verifier. Bits count in the order in which they are measured.

    A qubit's number is its place among a device's `coordinates`, or on the line, or in sorted order.
    A Cirq device takes no global-phase operation, so a circuit on one states no phase.
    """
    recorder, bits = Recorder(_linear), count()
    with at("Cirq circuit"):
        number = _numbers(sorted(circuit.all_qubits()), coordinates)
        for operation in circuit.all_operations():
            recorder.add(load(operation, number, bits, decompose=True))
        width = len(coordinates) or max(number.values(), default=-1) + 1
        return recorder.finish(width, None if coordinates else 0.0)


def load(
    operation: cirq.Operation, number: Numbers, bits: Iterator[int], *, decompose: bool = False
) -> Instruction:
    """One operation, which takes the next of `bits` for each qubit that it measures.

    With `decompose`, Cirq breaks up the sub-circuits and the gates that are not modelled.
    """
    qubits = tuple([number[qubit] for qubit in operation.qubits])
    try:
        name, angles, steps = _steps(operation.untagged, number, bits, decompose)
    except Opaque as reason:
        wires = (*qubits, BITS) if cirq.measurement_keys_touched(operation) else qubits
        return Instruction(wires, None, reason=str(reason))
    if any(kind == "measure" for kind, _, _ in steps):
        return Instruction((*qubits, BITS), steps)
    return Instruction(qubits, steps, name, angles)


def _numbers(qubits: Sequence[Any], coordinates: Sequence[tuple[int, ...]]) -> Numbers:
    if coordinates:
        own = {
            cirq.GridQubit(*c) if len(c) == 2 else cirq.LineQubit(*c): q for q, c in enumerate(coordinates)
        }
        if absent := [qubit for qubit in qubits if qubit not in own]:
            raise NbaaError(f"the device has no qubit {absent[0]}. Build the circuit on the device's own.")
        return own
    on_line = all(isinstance(qubit, cirq.LineQubit) and qubit.x >= 0 for qubit in qubits)
    return {qubit: qubit.x if on_line else rank for rank, qubit in enumerate(qubits)}


Named = tuple[str, list[Value], list[Step]]
"""The name of a gate, its angles and its steps."""


def _steps(operation: Any, number: Numbers, bits: Iterator[int], decompose: bool) -> Named:
    if not all(qubit in number and qubit.dimension == 2 for qubit in operation.qubits):
        raise Opaque(f"{operation} has a qudit or a work qubit of its own. Use the circuit's qubits only.")
    gate, qubits = operation.gate, [number[qubit] for qubit in operation.qubits]
    if _is_cirqs(operation) and (known := _known(gate, qubits)):
        return known
    if _class(gate) is cirq.MeasurementGate and not any(gate.invert_mask) and not gate.confusion_map:
        return "", [], [("measure", (qubit,), next(bits)) for qubit in qubits]
    is_subcircuit = type(operation) is cirq.CircuitOperation and operation.repeat_until is None
    if not decompose or not (is_subcircuit or not cirq.measurement_keys_touched(operation)):
        raise Opaque(f"{operation} is no plain gate or measurement. Keep to those, and measure at the end.")
    if is_subcircuit and not cirq.is_parameterized(operation.repetitions):
        parts = operation.mapped_circuit().all_operations()
        return (
            "sub-circuit",
            [],
            [step for part in parts for step in _steps(part.untagged, number, bits, True)[2]],
        )
    steps = _decomposed(operation, qubits, number, bits)
    return checked_name(type(gate or operation).__name__, qubits, [], steps), [], steps


def _class(value: Any) -> type:
    return acts_as(value.__class__, _PACKAGES)


def _is_cirqs(value: Any) -> bool:
    return _class(value).__module__.startswith(_PACKAGES)


def _known(gate: Any, qubits: Sequence[int], most_controls: int = MAX_CONTROLS) -> Named | None:
    match gate if _is_cirqs(gate) else None:
        case cirq.EigenGate():
            return _power(gate, qubits)
        case cirq.PhasedXPowGate():
            angles = [_radians(gate.exponent), _radians(gate.phase_exponent)]
            phase = angles[0] * (0.5 + gate.global_shift) if gate.global_shift != -0.5 else 0.0
            return "prx", angles, [*standard("prx", qubits, angles), ("phase", (), phase)]
        case cirq.IdentityGate() | cirq.WaitGate():
            return "id", [], [("idle", tuple(qubits), 0.0)]
        case cirq.GlobalPhaseGate() if cirq.is_parameterized(gate):
            phase = sympy.expand(sympy.expand_log(sympy.log(gate.coefficient), force=True) / sympy.I)
            return "", [], [("phase", (), _angle(phase))]
        case cirq.GlobalPhaseGate():
            return "", [], diagonal((), [np.angle(complex(gate.coefficient))], abs(complex(gate.coefficient)))
        case _ if _class(gate) in _DIAGONALS and not cirq.is_parameterized(gate):
            return "diagonal", [], diagonal(qubits[::-1], gate.diag_angles_radians)
        case cirq.PauliStringPhasorGate() if all(gate.dense_pauli_string.pauli_mask):  # Cirq takes I for Z.
            word = "".join("IXYZ"[code] for code in gate.dense_pauli_string.pauli_mask)
            plus, minus = _radians(gate.exponent_pos), _radians(gate.exponent_neg)
            turn = pauli_rotation(word, qubits, (plus + -minus) * 0.5)
            return "Pauli phasor", [], [*turn, ("phase", (), (plus + minus) * 0.5)]
        case cirq.ControlledGate() if (controls := gate.num_controls()) <= most_controls:
            values, *others = gate.control_values.expand()
            if not others and (base := _known(gate.sub_gate, qubits[controls:])):
                return (
                    f"controlled {base[0]}",
                    [],
                    controlled(base[2], qubits[:controls], values, most_controls),
                )
        case cirq.MatrixGate() if len(qubits) == 2 and np.allclose(cirq.unitary(gate), _ECR, 0, 1e-15):
            return "ecr", [], standard("ecr", qubits)
    return None


def _power(gate: cirq.EigenGate, qubits: Sequence[int]) -> Named | None:
    angle, shift = _radians(gate.exponent), gate.global_shift
    family = next((_POWERS[kind] for kind in type(gate).__mro__ if kind in _POWERS), None)
    fixed, name, phase = family or ({}, None, 0.0)
    if isinstance(gate, cirq.CCZPowGate):
        name, steps = "controlled cp", controlled(standard("p", qubits[2:], [angle]), qubits[:2])
    elif not isinstance(angle, Linear) and (exact := fixed.get(float(gate.exponent) % 2)):
        name, steps, phase = name if shift and name else exact, standard(exact, qubits), 0.0
    elif name:
        steps = standard(name, qubits, [angle])
    else:
        return None
    return name, [angle], [*steps, ("phase", (), angle * (phase + shift))] if phase + shift else steps


def _decomposed(operation: Any, qubits: Sequence[int], number: Numbers, bits: Iterator[int]) -> list[Step]:
    """Cirq promises a decomposition only up to a global phase, so it is held to the gate's matrix."""
    names = sorted(cirq.parameter_names(operation))
    values = dict(zip(names, np.random.default_rng(0).uniform(0.1, 0.9, len(names)).tolist(), strict=True))
    if len(qubits) > MAX_MATRIX_QUBITS and not _is_exact(operation.gate):
        if _is_cirqs(operation) and (known := _known(operation.gate, qubits, MAX_VERIFIED_CONTROLS)):
            return known[2]
        raise Opaque(f"{operation!s:.60} is too wide to hold to its matrix. Decompose the circuit first.")
    matrix = None
    if len(qubits) <= MAX_MATRIX_QUBITS:
        if (matrix := cirq.unitary(cirq.resolve_parameters(operation, values), None)) is None:
            raise Opaque(f"{operation} cannot be decomposed. Keep to gates and final measurements.")
        if len(qubits) == 1 and not names:
            return from_matrix(matrix, qubits[0])
    context = cirq.DecompositionContext(cirq.SimpleQubitManager(), extract_global_phases=False)
    parts = cirq.decompose_once(operation, None, context=context)
    if parts is None and len(qubits) in (2, 3) and not names and type(operation.gate) is not cirq.MatrixGate:
        parts = [cirq.MatrixGate(matrix).on(*operation.qubits)]
    if parts is None or not all(set(part.qubits) <= set(operation.qubits) for part in parts):
        raise Opaque(f"{operation} cannot be decomposed. Keep to gates and final measurements.")
    steps = [step for part in parts for step in _steps(part.untagged, number, bits, True)[2]]
    if matrix is None:
        return steps
    if not names:
        return matched(steps, qubits[::-1], matrix, str(operation))
    bound = [
        (kind, on, substituted(angle, lambda s: _angle(s.value.subs(values)))) for kind, on, angle in steps
    ]
    if not is_exactly(bound, qubits[::-1], matrix):
        raise Opaque(f"Cirq's decomposition of {operation} is not exact. Resolve its parameters first.")
    return steps


def _is_exact(gate: Any) -> bool:
    """Whether the decomposition is what Cirq simulates, global phase included."""
    if _class(gate) is cirq.ControlledGate:
        return gate.sub_gate in (cirq.X, cirq.Z)
    if _class(gate) in _EXACT_DECOMPOSITIONS:
        return True
    return gate is not None and not any(hasattr(gate, own) for own in ("_unitary_", "_apply_unitary_"))


def _radians(half_turns: Any) -> Value:
    """SymPy's pi goes beside a symbol, where it can cancel."""
    symbolic = getattr(half_turns, "free_symbols", None)
    return _angle(half_turns * sympy.pi) if symbolic else _angle(half_turns) * pi


def _angle(value: Any) -> Value:
    if getattr(value, "free_symbols", None):
        return Linear({Symbol(value): 1.0})
    if (number := complex(value)).imag:
        raise Opaque(f"an angle is {value}. Give real angles.")
    return number.real


def _linear(symbol: Symbol) -> Value:
    expression = symbol.value
    constant, rest = sympy.expand(expression).as_independent(*expression.free_symbols, as_Add=True)
    terms = (
        term.as_independent(*rest.free_symbols, as_Add=False)
        for term in sympy.Add.make_args(rest)
        if rest != 0
    )
    angle = _angle(constant)
    for factor, name in terms:
        if not name.is_Symbol:
            raise not_linear(expression)
        angle = angle + Linear({name.name: float(sympy.re(_angle(factor)))})
    return angle
