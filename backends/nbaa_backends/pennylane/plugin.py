"""Our synthesis as a PennyLane transform."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import pennylane as qp

from nbaa_ir import Gate
from nbaa_passes.lifting import Action, Node, Replacement, Settings, rewrite
from nbaa_passes.lifting.actions import controlled, inverse, pauli_rotation, rotation, sequence, standard
from nbaa_passes.lifting.diagonals import diagonal

_FIXED = {Gate.CX: qp.CNOT, Gate.CZ: qp.CZ, Gate.X: qp.PauliX}
_STANDARD = {
    qp.PauliX: "x",
    qp.PauliY: "y",
    qp.PauliZ: "z",
    qp.S: "s",
    qp.T: "t",
    qp.PhaseShift: "p",
    qp.U1: "u1",
    qp.RZ: "rz",
    qp.IsingZZ: "rzz",
    qp.SWAP: "swap",
}
_PROJECTORS = {qp.CPhaseShift00: "00", qp.CPhaseShift01: "01", qp.CPhaseShift10: "10"}

Numbers = Mapping[Hashable, int]


@qp.transform  # type: ignore[untyped-decorator]
def optimize_diagonals(
    tape: Any, *, level: int = 2, objective: str = "count", seed: int = 0, routed: bool | None = None
) -> tuple[list[Any], Callable[..., Any]]:
    """Synthesise the diagonal stretches of a circuit again, wherever that takes fewer CNOTs.

    The unitary is kept exactly. New angles are sums of multiples of the old ones, in the caller's
    own array library, so gradients flow. The options are those of `nbaa.optimize`.
    """
    wires = list(tape.wires)
    numbers = {wire: number for number, wire in enumerate(wires)}
    given = tape.operations
    operations: list[Any] = []
    with qp.QueuingManager.stop_recording():
        plan = rewrite(
            [_node(operation, numbers) for operation in given], Settings(level, objective, seed, routed)
        )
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
        yield qp.RZ(angle, labels) if kind is Gate.RZ else _FIXED[kind](labels)
    if not isinstance(replacement.phase, float) or replacement.phase:
        yield qp.GlobalPhase(-replacement.phase)  # GlobalPhase(a) is exp(-ia).


def _node(operation: Any, numbers: Numbers) -> Node:
    if isinstance(operation, qp.ops.Conditional) or "Measure" in type(operation).__name__:
        return Node([*map(numbers.__getitem__, operation.wires), "outcomes"])
    if action := _action(operation, numbers):
        return Node([numbers[wire] for wire in operation.wires], action)
    if not operation.wires or isinstance(operation, qp.Snapshot):
        return Node(None)
    work = qp.wires.Wires(operation.hyperparameters.get("work_wires") or ())
    return Node([numbers[wire] for wire in (*operation.wires, *work) if wire in numbers])


def _action(operation: Any, numbers: Numbers) -> Action | None:
    """What an operation does, if it can be lifted."""
    kind, qubits = type(operation), [numbers[wire] for wire in operation.wires]
    if isinstance(operation, qp.ops.Controlled):
        controls = [numbers[wire] for wire in operation.control_wires]
        return controlled(_action(operation.base, numbers), controls, operation.control_values)
    if isinstance(operation, qp.ops.Adjoint):
        return inverse(_action(operation.base, numbers))

    angles = list(map(_angle, operation.data))
    if kind in _STANDARD:
        return standard(_STANDARD[kind], qubits, angles)
    if kind in _PROJECTORS:
        return pauli_rotation(_PROJECTORS[kind], qubits, 1.0, *angles)
    match operation:
        case qp.GlobalPhase():
            return rotation((), -1.0, *angles)
        case qp.MultiRZ():
            return rotation(qubits, -0.5, *angles)
        case qp.PauliRot():
            return pauli_rotation(operation.hyperparameters["pauli_word"], qubits, -0.5, *angles)
        case qp.DiagonalQubitUnitary() if _is_constant(angles[0]) and np.ndim(angles[0]) == 1:
            entries = np.asarray(angles[0])
            return diagonal(qubits[::-1], np.angle(entries)) if np.allclose(np.abs(entries), 1) else None
        case qp.ops.Evolution():
            return _evolution(operation.base, -1.0, angles[0], numbers)
        case qp.TrotterProduct():
            return _evolution(operation.hyperparameters["base"], 1.0, angles[-1], numbers)
        case qp.ApproxTimeEvolution() | qp.CommutingEvolution():  # These two leave out the constant term.
            time = angles[-1 if kind is qp.ApproxTimeEvolution else 0]
            return _evolution(operation.hyperparameters["hamiltonian"], -1.0, time, numbers, constant=False)
    return None


def _evolution(
    hamiltonian: Any, sign: float, time: Any, numbers: Numbers, *, constant: bool = True
) -> Action | None:
    """`exp(i * sign * time * hamiltonian)`, if it is a real sum of products of Z."""

    def term(word: Any, coefficient: Any) -> Action | None:
        letters, qubits = "".join(word.values()), [numbers[wire] for wire in word]
        if _is_constant(coefficient) and np.ndim(coefficient) == 0 and not np.imag(coefficient):
            return pauli_rotation(letters, qubits, sign * float(np.real(coefficient)), time)
        if "complex" in qp.math.get_dtype_name(coefficient):
            return None
        return pauli_rotation(letters, qubits, sign, coefficient * time)

    if hamiltonian.pauli_rep is None:
        return None
    return sequence(term(word, value) for word, value in hamiltonian.pauli_rep.items() if word or constant)


def _is_constant(data: Any) -> bool:
    """Whether no gradient can be asked for. The tensors of other libraries do not always say."""
    return qp.math.get_interface(data) in ("numpy", "autograd") and not qp.math.requires_grad(data)


def _angle(data: Any) -> Any:
    return float(data) if _is_constant(data) and np.ndim(data) == 0 and np.isrealobj(data) else data
