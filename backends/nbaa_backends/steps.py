"""Steps made from other steps, each with its exact global phase and the CNOTs of its usual circuit."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from math import pi
from typing import Any

from nbaa_ir import Gate
from nbaa_ir.instructions import Linear, Opaque, Step, Value, parity_phases, total

MAX_CONTROLS = 4
"""Each control doubles the steps. Past this many, a framework's own construction is the cheaper one."""

MAX_VERIFIED_CONTROLS = 12
"""The verifier takes more, because it needs steps that are exact and not steps that are few."""

MAX_POWER = 1000
"""The most times that a framework's power of a gate is written out."""

_H: Step = Gate.H, (0,), 0.0
_ECR: list[Step] = [
    (Gate.RZ, (0,), pi / 2),
    (Gate.SX, (1,), 0.0),
    (Gate.CX, (0, 1), 0.0),
    (Gate.X, (0,), 0.0),
]
_PAULI_BASES: dict[str, list[Step]] = {"X": [_H], "Y": [(Gate.RX, (0,), pi / 2)]}

# For each gate, the steps that make its last qubit diagonal, what it is there, and its angle if it has none.
_EIGENBASES: dict[Any, tuple[list[Step], Gate, float]] = {
    Gate.H: ([(Gate.RY, (0,), -pi / 4)], Gate.P, pi),
    Gate.X: (_PAULI_BASES["X"], Gate.P, pi),
    Gate.SX: (_PAULI_BASES["X"], Gate.P, pi / 2),
    Gate.RX: (_PAULI_BASES["X"], Gate.RZ, 0.0),
    Gate.RY: (_PAULI_BASES["Y"], Gate.RZ, 0.0),
    Gate.CX: (_PAULI_BASES["X"], Gate.CZ, 0.0),
}


def on(steps: Iterable[Step], qubits: Sequence[int] | Mapping[int, int]) -> list[Step]:
    """The same steps with qubit q renamed `qubits[q]`."""
    return [(kind, tuple([qubits[q] for q in wires]), angle) for kind, wires, angle in steps]


def substituted(angle: Value, value_of: Callable[[Any], Value]) -> Value:
    """The angle with a value in the place of each symbol."""
    if not isinstance(angle, Linear):
        return angle
    return total([angle.constant, *(value_of(symbol) * factor for symbol, factor in angle.factors.items())])


def inverse(steps: Sequence[Step]) -> list[Step]:
    undone: list[Step] = []
    for kind, qubits, angle in reversed(_unitary(steps)):
        undone.append((kind, qubits, angle if kind == "error" else -angle))
        if kind is Gate.SX:
            undone.append((Gate.X, qubits, 0.0))
    return undone


def controlled(
    steps: Sequence[Step], controls: Sequence[int], values: Sequence[int] = (), limit: int = MAX_CONTROLS
) -> list[Step]:
    """The steps where each control has its value, or is 1 if no values are given."""
    if len(controls) > limit:
        raise Opaque(f"a gate has {len(controls)} controls, and the limit is {limit}. Decompose it.")
    flips: list[Step] = [(Gate.X, (q,), 0.0) for q, value in zip(controls, values, strict=False) if not value]
    match controls, steps:
        case [], _:
            return list(steps)
        case [control], [(Gate.X, (target,), _)]:
            return [*flips, (Gate.CX, (control, target), 0.0), *flips]
        case [control], [(Gate.P, (target,), angle)] if angle in (pi, -pi):
            return [*flips, (Gate.CZ, (control, target), 0.0), *flips]
    result, phases = list(flips), []
    for step in _unitary(steps):
        for basis, diagonal in diagonalized(step):
            if (terms := parity_phases(diagonal)) is None:
                result.append(diagonal)
                continue
            result += basis
            for qubits, angle in terms:
                if qubits:
                    result += _controlled_phase(controls, qubits, angle)
                else:
                    phases.append(angle)
            result += inverse(basis)
    if phase := total(phases):
        result += controlled([(Gate.P, (controls[-1],), phase)], controls[:-1], limit=limit)
    return result + flips


def diagonalized(step: Step) -> list[tuple[list[Step], Step]]:
    """The step in parts, each a change of basis and the diagonal step that the part is in that basis."""
    kind, qubits, angle = step
    if kind is Gate.ECR:
        return [part for inner in on(_ECR, qubits) for part in diagonalized(inner)]
    if kind not in _EIGENBASES:
        return [([], step)]
    basis, diagonal, fixed_angle = _EIGENBASES[kind]
    return [(on(basis, qubits[-1:]), (diagonal, qubits, fixed_angle or angle))]


def pauli_rotation(word: str, qubits: Sequence[int], angle: Value) -> list[Step]:
    """`exp(i * angle * word)`. The letters are I, X, Y, Z, and the projectors 0 and 1."""
    if not set(word) <= set("IXYZ01"):
        raise Opaque(f"a gate turns about {word}. Write it with the Pauli operators.")
    letters = dict(zip(qubits, word, strict=True))
    basis = [step for q in qubits for step in on(_PAULI_BASES.get(letters[q], ()), [q])]
    controls = [q for q in qubits if letters[q] in "01"]
    turn: Step = "phase", tuple(q for q in qubits if letters[q] in "XYZ"), angle
    return [*basis, *controlled([turn], controls, [int(letters[q]) for q in controls]), *inverse(basis)]


def ladder(qubits: Sequence[int]) -> list[Step]:
    """The CNOTs that leave the parity of the qubits on the last of them."""
    return [(Gate.CX, pair, 0.0) for pair in pairwise(qubits)]


def gray_walk(others: Sequence[int], target: int, angles: Sequence[Value]) -> list[Step]:
    """The phase `angles[m]` on the parity of the target and the others that the bits of m pick."""
    steps: list[Step] = []
    for index in range(len(angles)):
        if angle := angles[index ^ index >> 1]:
            steps.append((Gate.RZ, (target,), angle * -2.0))
        if others:
            flipped = min((~index & index + 1).bit_length(), len(others)) - 1
            steps.append((Gate.CX, (others[flipped], target), 0.0))
    return steps


def _controlled_phase(controls: Sequence[int], qubits: tuple[int, ...], angle: Value) -> list[Step]:
    """The projector on the controls is the product of (1 - Z) / 2 over them."""
    count, gather = 2 ** len(controls), ladder(qubits)
    angles = [angle * ((-1) ** subset.bit_count() / count) for subset in range(count)]
    return [*gather, *gray_walk(controls, qubits[-1], angles), *reversed(gather)]


def _unitary(steps: Sequence[Step]) -> Sequence[Step]:
    if any(kind in ("measure", "reset") for kind, _, _ in steps):
        raise Opaque("a measurement or a reset is inverted or controlled. Keep to gates there.")
    return steps
