"""The named gates of Qiskit, OpenQASM and Braket as steps of the IR, each with its exact global phase."""

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from math import pi
from typing import Any, NamedTuple

import numpy as np

from nbaa_backends.reading import Step, Value
from nbaa_ir import Gate, NbaaError
from nbaa_ir.gate_kinds import DERIVED

_MAX_CONTROLS = 12  # Each one doubles the number of steps.


class Definition(NamedTuple):
    """`steps(*angles)` acts on qubits 0, 1, ..."""

    angles: int
    qubits: int
    steps: Callable[..., list[Step]]


def on(steps: Iterable[Step], qubits: Sequence[int]) -> list[Step]:
    return [(kind, tuple([qubits[q] for q in wires]), angle) for kind, wires, angle in steps]


def inverse(steps: Sequence[Step]) -> list[Step]:
    undone: list[Step] = []
    for kind, qubits, angle in reversed(steps):
        undone += (
            [(kind, qubits, -angle), (Gate.X, qubits, 0.0)] if kind is Gate.SX else [(kind, qubits, -angle)]
        )
    return undone


def controlled(steps: Iterable[Step], controls: tuple[int, ...]) -> list[Step]:
    """The steps where all of `controls` are 1. Each gate is a phase on all ones in some basis."""
    if len(controls) > _MAX_CONTROLS:
        raise NbaaError(
            f"a gate has {len(controls)} controls, and the limit is {_MAX_CONTROLS}. Decompose it."
        )
    result: list[Step] = []
    for kind, qubits, angle in steps:
        if kind is Gate.ECR or kind is Gate.RZZ:
            result += controlled(
                on(_ECR if kind is Gate.ECR else _pauli_rotation("zz", angle), qubits), controls
            )
            continue
        basis, fixed_angle = _EIGENBASES[kind]
        turn = on(basis, qubits[-1:])
        result += [*turn, *_phase_on_ones((*controls, *qubits), fixed_angle or angle), *inverse(turn)]
        if kind in (Gate.RX, Gate.RY, Gate.RZ):
            result += _phase_on_ones(controls, angle * -0.5)
    return result


def from_matrix(matrix: Any) -> list[Step]:
    """A one-qubit unitary, by its Euler angles."""
    unitary = np.asarray(matrix, complex)
    if not np.allclose(unitary @ unitary.conj().T, np.eye(2), rtol=0, atol=1e-9):
        raise NbaaError(f"a gate has the matrix {unitary.tolist()}, which is not unitary.")
    root = cmath.sqrt(unitary[0, 0] * unitary[1, 1] - unitary[0, 1] * unitary[1, 0])
    top, bottom = unitary[:, 0] / root
    total, difference = -cmath.phase(top), cmath.phase(bottom)
    return [
        (Gate.RZ, (0,), total - difference),
        (Gate.RY, (0,), 2 * math.atan2(abs(bottom), abs(top))),
        (Gate.RZ, (0,), total + difference),
        (None, (), cmath.phase(root)),
    ]


def _phase_on_ones(qubits: tuple[int, ...], angle: Value) -> list[Step]:
    """The last qubit visits its parity with each subset of the others, in Gray-code order."""
    *others, last = qubits
    if not others:
        return [(Gate.P, qubits, angle)]
    steps: list[Step] = []
    count = 2 ** len(others)
    for index in range(1, count + 1):
        flipped = min((index & -index).bit_length(), len(others)) - 1
        steps += [
            (Gate.RZ, (last,), angle * (-((-1) ** index) / count)),
            (Gate.CX, (others[flipped], last), 0.0),
        ]
    return steps + _phase_on_ones(tuple(others), angle * 0.5)


def _pauli_rotation(paulis: str, angle: Value) -> list[Step]:
    """`exp(-i * angle / 2 * first * second)`."""
    kinds = {"x": Gate.RX, "y": Gate.RY, "z": Gate.RZ}
    turn = [step for q, pauli in enumerate(paulis) for step in on(_EIGENBASES[kinds[pauli]][0], [q])]
    return [*turn, _CX, (Gate.RZ, (1,), angle), _CX, *inverse(turn)]


def _u(theta: Value, phi: Value, lam: Value) -> list[Step]:
    return [(Gate.P, (0,), lam), (Gate.RY, (0,), theta), (Gate.P, (0,), phi)]


def _relative_toffoli(recipe: str, target: int) -> list[Step]:
    """Gates on the target: h, t, T for the inverse of t, and a CNOT from each qubit that a digit names."""
    local = {"h": (Gate.H, 0.0), "t": (Gate.P, pi / 4), "T": (Gate.P, -pi / 4)}
    return [
        (local[word][0], (target,), local[word][1]) if word in local else (Gate.CX, (int(word), target), 0.0)
        for word in recipe.split()
    ]


def _namesake(kind: Gate) -> Definition:
    qubits = tuple(range(kind.arity))
    return Definition(kind.takes_angle, kind.arity, lambda angle=0.0: [(kind, qubits, angle)])


def _fixed(qubits: int, *steps: Step) -> Definition:
    return Definition(0, qubits, lambda: list(steps))


def _with_controls(name: str, count: int = 1) -> Definition:
    angles, qubits, steps = GATES[name]
    targets, controls = range(count, count + qubits), tuple(range(count))
    return Definition(
        angles, count + qubits, lambda *values: controlled(on(steps(*values), targets), controls)
    )


_CX: Step = Gate.CX, (0, 1), 0.0
_H: Step = Gate.H, (0,), 0.0
_SWAP: list[Step] = [_CX, (Gate.CX, (1, 0), 0.0), _CX]
_ECR: list[Step] = [(Gate.RZ, (0,), pi / 2), (Gate.SX, (1,), 0.0), _CX, (Gate.X, (0,), 0.0)]

# For each kind, the steps that make its last qubit diagonal, and its angle there unless that is its own.
_EIGENBASES: dict[Gate | None, tuple[list[Step], float | None]] = {
    None: ([], None),
    Gate.H: ([(Gate.RY, (0,), -pi / 4)], pi),
    Gate.X: ([_H], pi),
    Gate.SX: ([_H], pi / 2),
    Gate.RX: ([_H], None),
    Gate.RY: ([(Gate.RX, (0,), pi / 2)], None),
    Gate.RZ: ([], None),
    Gate.P: ([], None),
    Gate.CX: ([_H], pi),
    Gate.CZ: ([], pi),
}

GATES = {kind.name.lower(): _namesake(kind) for kind in Gate if kind not in DERIVED}
"""By name. Where frameworks disagree about a global phase, it is Qiskit's."""

GATES |= {
    "id": _fixed(1),
    "y": _fixed(1, (Gate.RY, (0,), pi), (None, (), pi / 2)),
    "z": _fixed(1, (Gate.P, (0,), pi)),
    "s": _fixed(1, (Gate.P, (0,), pi / 2)),
    "sdg": _fixed(1, (Gate.P, (0,), -pi / 2)),
    "t": _fixed(1, (Gate.P, (0,), pi / 4)),
    "tdg": _fixed(1, (Gate.P, (0,), -pi / 4)),
    "sxdg": _fixed(1, (Gate.SX, (0,), 0.0), (Gate.X, (0,), 0.0)),
    "u": Definition(3, 1, _u),
    "u2": Definition(2, 1, lambda phi, lam: _u(pi / 2, phi, lam)),
    "r": Definition(2, 1, lambda theta, phi: _u(theta, phi + -pi / 2, -phi + pi / 2)),
    "prx": Definition(2, 1, lambda theta, phi: _u(theta, phi + -pi / 2, -phi + pi / 2)),
    "gpi": Definition(1, 1, lambda phi: [(Gate.X, (0,), 0.0), (Gate.RZ, (0,), phi * 2)]),
    "gpi2": Definition(1, 1, lambda phi: _u(pi / 2, phi + -pi / 2, -phi + pi / 2)),
    "swap": _fixed(2, *_SWAP),
    "iswap": _fixed(2, *_SWAP, (Gate.RZZ, (0, 1), pi / 2), (None, (), pi / 4)),
    "rxx": Definition(1, 2, lambda angle: _pauli_rotation("xx", angle)),
    "ryy": Definition(1, 2, lambda angle: _pauli_rotation("yy", angle)),
    "rzx": Definition(1, 2, lambda angle: _pauli_rotation("zx", angle)),
}
GATES |= {f"c{name}": _with_controls(name) for name in ("y", "h", "s", "sdg", "sx", "p", "rx", "ry", "rz")}
GATES |= {
    "cu3": _with_controls("u"),
    "cu": Definition(4, 2, lambda *angles: [*GATES["cu3"].steps(*angles[:3]), (Gate.P, (0,), angles[3])]),
    "ccx": _with_controls("x", 2),
    "ccz": _with_controls("cz"),
    "c3x": _with_controls("x", 3),
    "c4x": _with_controls("x", 4),
    "cswap": Definition(0, 3, lambda: [*on([_CX], (2, 1)), *GATES["ccx"].steps(), *on([_CX], (2, 1))]),
}

# Toffolis that are right up to relative phases, and the last of qelib1.inc.
GATES["rccx"] = _fixed(3, *_relative_toffoli("h t 1 T 0 t 1 T h", 2))
GATES["rc3x"] = _fixed(4, *_relative_toffoli("h t 2 T h 0 t 1 T 0 t 1 T h t 2 T h", 3))
GATES["c3sqrtx"] = _with_controls("sx", 3)

SYNONYMS = {
    "U": "u",
    "u3": "u",
    "u1": "p",
    "phase": "p",
    "cu1": "cp",
    "cphase": "cp",
    "CX": "cx",
    "rcccx": "rc3x",
    "i": "id",
    "cnot": "cx",
    "ccnot": "ccx",
    "v": "sx",
    "vi": "sxdg",
    "cv": "csx",
    "si": "sdg",
    "ti": "tdg",
    "phaseshift": "p",
    "cphaseshift": "cp",
    "prx": "r",
    "xx": "rxx",
    "yy": "ryy",
    "zz": "rzz",
}
"""Other names in OpenQASM's libraries, and Braket's."""
