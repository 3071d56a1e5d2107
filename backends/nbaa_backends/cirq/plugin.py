"""Our synthesis as a Cirq transformer."""

import cmath
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import cirq
import sympy

from nbaa_backends.cirq.load import load
from nbaa_ir import Gate
from nbaa_ir.instructions import Instruction, Linear, as_expression
from nbaa_passes.lifting import Replacement, Settings, rewrite

_FIXED: dict[Any, cirq.Gate] = {Gate.CX: cirq.CNOT, Gate.CZ: cirq.CZ, Gate.X: cirq.X}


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

    >>> import cirq
    >>> from nbaa.cirq import optimize_diagonals
    >>> a, b, c = cirq.LineQubit.range(3)
    >>> circuit = cirq.Circuit(cirq.ZZ(*pair) ** 0.3 for pair in [(a, b), (b, c), (a, c)])  # Two CNOTs each.
    >>> sum(op.gate == cirq.CNOT for op in optimize_diagonals(circuit, routed=False).all_operations())
    5
    """
    ignored = set(context.tags_to_ignore if context else ())
    qubits = sorted(circuit.all_qubits())
    numbers = {qubit: number for number, qubit in enumerate(qubits)}
    operations = list(circuit.all_operations())

    def loaded(operation: cirq.Operation) -> Instruction:
        instruction = load(operation, numbers, count())
        return instruction if ignored.isdisjoint(operation.tags) else instruction._replace(steps=None)

    plan = rewrite(map(loaded, operations), Settings(level, objective, seed, routed))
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
        gate = cirq.rz(as_expression(angle)) if kind is Gate.RZ else _FIXED[kind]
        yield gate.on(*(qubits[wire] for wire in wires))
    phase, qubit = as_expression(replacement.phase), qubits[replacement.qubit]
    if phase == 0:
        return
    # Cirq cannot draw a symbolic global phase, and Google's devices refuse any. Two rotations make one.
    if isinstance(replacement.phase, Linear):
        yield from (cirq.Z(qubit) ** (2 * phase / sympy.pi), cirq.rz(-2 * phase).on(qubit))
    elif isinstance(qubit, cirq.GridQubit):
        yield from (cirq.Z(qubit) ** (2 * phase / cmath.pi), cirq.rz(-2 * phase).on(qubit))
    else:
        yield cirq.global_phase_operation(cmath.exp(1j * phase))
