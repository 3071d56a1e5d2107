"""Our synthesis as a Cirq transformer."""

import cmath
from collections.abc import Iterator, Sequence
from math import pi
from typing import Any

import cirq
import numpy as np
import sympy

from nbaa_ir import Gate
from nbaa_passes.lifting import Action, Node, Replacement, Settings, rewrite
from nbaa_passes.lifting.actions import controlled, pauli_rotation, phase_shift, rotation, sequence, standard
from nbaa_passes.lifting.diagonals import diagonal

_FIXED = {Gate.CX: cirq.CNOT, Gate.CZ: cirq.CZ, Gate.X: cirq.X}
_PERMUTATIONS = {cirq.XPowGate: "x", cirq.YPowGate: "y", cirq.CXPowGate: "cx", cirq.SwapPowGate: "swap"}
_DIAGONALS = (cirq.DiagonalGate, cirq.TwoQubitDiagonalGate, cirq.ThreeQubitDiagonalGate)


@cirq.transformer(add_deep_support=True)  # type: ignore[untyped-decorator]
def optimize_diagonals(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    level: int = 2,
    objective: str = "count",
    seed: int = 0,
    routed: bool | None = None,
) -> cirq.Circuit:
    """Synthesise the diagonal stretches of a circuit again, wherever that takes fewer CNOTs.

    The unitary is kept exactly, with its symbols and global phase. `context` gives the tags to
    leave alone and whether to enter sub-circuits. The other options are those of `nbaa.optimize`.
    """
    ignored = set(context.tags_to_ignore if context else ())
    qubits = sorted(circuit.all_qubits())
    numbers = {qubit: number for number, qubit in enumerate(qubits)}
    operations = list(circuit.all_operations())

    def node(operation: cirq.Operation) -> Node:
        wires = [numbers[qubit] for qubit in operation.qubits]
        keys = cirq.measurement_keys_touched(operation)
        liftable = not keys and ignored.isdisjoint(operation.tags) and set(cirq.qid_shape(operation)) <= {2}
        return Node([*wires, *keys], _action(operation.gate, wires) if liftable else None)

    plan = rewrite(list(map(node, operations)), Settings(level, objective, seed, routed))
    if not any(isinstance(item, Replacement) for item in plan):
        return circuit.unfreeze(copy=True)
    result = cirq.Circuit(
        (operations[item] if isinstance(item, int) else _operations(item, qubits) for item in plan),
        tags=circuit.tags,
    )
    # A circuit knows only the qubits that something acts on, so one whose gates all cancelled would be lost.
    result.insert(0, cirq.I.on_each(sorted(set(qubits) - result.all_qubits())), cirq.InsertStrategy.EARLIEST)
    return result


def _operations(replacement: Replacement, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
    for kind, wires, angle in replacement.gates:
        yield (cirq.rz(angle) if kind is Gate.RZ else _FIXED[kind]).on(*(qubits[wire] for wire in wires))
    phase = replacement.phase
    if phase == 0:
        return
    qubit = qubits[replacement.qubit]
    if isinstance(phase, float) and not isinstance(qubit, cirq.GridQubit):
        yield cirq.global_phase_operation(cmath.exp(1j * phase))
    else:  # Cirq cannot draw a symbolic global phase, and Google's devices refuse any. These two make one.
        yield from (cirq.Z(qubit) ** (2 * phase / _pi_for(phase)), cirq.rz(-2 * phase).on(qubit))


def _action(gate: Any, qubits: Sequence[int]) -> Action | None:
    """What a gate does to these qubits, if it can be lifted."""
    if isinstance(gate, cirq.EigenGate):
        angle = _radians(gate.exponent)
        shift = [rotation((), gate.global_shift, angle)] if gate.global_shift else []
        return sequence([_power(gate, qubits, angle), *shift])
    if isinstance(gate, _DIAGONALS) and not cirq.is_parameterized(gate):
        return diagonal(qubits[::-1], gate.diag_angles_radians)
    if isinstance(gate, cirq.GlobalPhaseGate) and not cirq.is_parameterized(gate):
        return rotation((), float(np.angle(gate.coefficient)))
    if isinstance(gate, cirq.PauliStringPhasorGate):
        word = _word(gate.dense_pauli_string)
        if "I" in word:  # Cirq's own decomposition takes that letter for a Z.
            return None
        plus, minus = _radians(gate.exponent_pos), _radians(gate.exponent_neg)
        return sequence([pauli_rotation(word, qubits, 0.5, plus - minus), rotation((), 0.5, plus + minus)])
    if isinstance(gate, cirq.ControlledGate):
        count = gate.num_controls()
        values, *others = gate.control_values.expand()
        return None if others else controlled(_action(gate.sub_gate, qubits[count:]), qubits[:count], values)
    return None


def _power(gate: cirq.EigenGate, qubits: Sequence[int], angle: Any) -> Action | None:
    """The gate without its global shift. `angle` is pi times its exponent."""
    if isinstance(gate, cirq.ZPowGate | cirq.CZPowGate | cirq.CCZPowGate):
        *controls, target = qubits
        return controlled(phase_shift(target, 1.0, angle), controls, [1] * len(controls))
    if isinstance(gate, cirq.ZZPowGate):
        return sequence([rotation(qubits, -0.5, angle), rotation((), 0.5, angle)])
    name = next((name for kind, name in _PERMUTATIONS.items() if isinstance(gate, kind)), None)
    return standard(name, qubits) if name and gate.exponent in (1, -1) else None


def _radians(half_turns: Any) -> Any:
    return half_turns * _pi_for(half_turns)


def _pi_for(value: Any) -> Any:
    """SymPy's pi beside a symbol, where it can cancel."""
    return sympy.pi if isinstance(value, sympy.Basic) else pi


def _word(paulis: cirq.DensePauliString) -> str:
    return "".join("IXYZ"[code] for code in paulis.pauli_mask)
