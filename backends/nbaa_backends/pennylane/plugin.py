"""Our synthesis as a PennyLane transform."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any

import pennylane as qp

from nbaa_backends.pennylane.load import load
from nbaa_ir import Gate
from nbaa_ir.instructions import as_expression
from nbaa_passes.lifting import Replacement, Settings, rewrite

_FIXED: dict[Any, Any] = {Gate.CX: qp.CNOT, Gate.CZ: qp.CZ, Gate.X: qp.PauliX}


@qp.transform  # type: ignore[untyped-decorator]
def optimize_diagonals(
    tape: qp.tape.QuantumScript,
    *,
    level: int = 2,
    objective: str = "count",
    seed: int = 0,
    routed: bool | None = None,
) -> tuple[qp.tape.QuantumScriptBatch, qp.typing.PostprocessingFn]:
    """Synthesise the diagonal stretches of a circuit again, wherever that takes fewer CNOTs.

    The unitary is kept exactly. New angles are sums of multiples of the old ones, in the caller's
    own array library, so gradients flow. The options are those of `nbaa.optimize`.

    >>> import pennylane as qp
    >>> from nbaa.pennylane import optimize_diagonals
    >>> gates = [qp.IsingZZ(0.3, pair) for pair in [(0, 1), (1, 2), (0, 2)]]  # Two CNOTs each.
    >>> [shorter], _ = optimize_diagonals(qp.tape.QuantumScript(gates), routed=False)
    >>> sum(op.name == "CNOT" for op in shorter.operations)
    5
    """
    wires = list(tape.wires)
    numbers = {wire: number for number, wire in enumerate(wires)}
    given = tape.operations
    operations: list[Any] = []
    with qp.QueuingManager.stop_recording():
        instructions = [load(operation, numbers) for operation in given]
        plan = rewrite(instructions, Settings(level, objective, seed, routed))
        starts = [item.members[0] for item in plan if isinstance(item, Replacement)]
        if not starts:
            return [tape], itemgetter(0)
        for item in plan:
            operations += [given[item]] if isinstance(item, int) else _operations(item, wires)
        # On a device without wires of its own, results are ordered by when each wire first appears.
        if _wire_order(operations) != _wire_order(given):
            operations[min(starts) : min(starts)] = map(qp.Identity, _wire_order(given))
    return [tape.copy(operations=operations)], itemgetter(0)


def _wire_order(operations: Iterable[Any]) -> list[Hashable]:
    return list(dict.fromkeys(wire for operation in operations for wire in operation.wires))


def _operations(replacement: Replacement, wires: Sequence[Hashable]) -> Iterator[Any]:
    for kind, qubits, angle in replacement.gates:
        labels = [wires[qubit] for qubit in qubits]
        yield qp.RZ(as_expression(angle), labels) if kind is Gate.RZ else _FIXED[kind](labels)
    if replacement.phase:
        yield qp.GlobalPhase(as_expression(-replacement.phase))  # GlobalPhase(a) is exp(-ia).
