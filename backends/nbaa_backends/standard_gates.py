"""The gates that have a name in Qiskit, in OpenQASM's libraries or in Braket, as steps."""

from collections.abc import Callable, Sequence
from math import pi
from typing import NamedTuple

from nbaa_backends.matrices import compare, unitary
from nbaa_backends.steps import controlled, on, pauli_rotation
from nbaa_ir import Gate
from nbaa_ir.instructions import Linear, Step, Value

_SAME_GATE = 1e-12  # The rounding in a product of some dozens of small matrices.


class StandardGate(NamedTuple):
    """`steps(*angles)` acts on qubits 0, 1, ..."""

    angles: int
    qubits: int
    steps: Callable[..., list[Step]]


def standard(name: str, qubits: Sequence[int], angles: Sequence[Value] = ()) -> list[Step]:
    if kind := _NAMESAKES.get(name):  # Nearly every gate of a long circuit
        return [(kind, tuple(qubits), angles[0] if angles else 0.0)]
    return on(GATES[name].steps(*angles), qubits)


def checked_name(name: str, qubits: Sequence[int], angles: Sequence[Value], steps: Sequence[Step]) -> str:
    """The name of a gate that its author defined. It keeps a standard one only if it is that gate."""
    known = (SYNONYMS | BRAKET_NAMES).get(name, name)
    if known not in GATES:
        return f"custom {name}" if name in ("measure", "gphase") else name
    numeric = not any(isinstance(angle, Linear) for angle in (*angles, *(step[2] for step in steps)))
    if numeric and GATES[known][:2] == (len(angles), len(qubits)):
        _, distance = compare(steps, qubits, unitary(standard(known, qubits, angles), qubits))
        if distance < _SAME_GATE:
            return known
    return f"custom {name}"


def _u(theta: Value, phi: Value, lam: Value) -> list[Step]:
    return [(Gate.P, (0,), lam), (Gate.RY, (0,), theta), (Gate.P, (0,), phi)]


def _about_z(steps: list[Step], *angles: Value) -> list[Step]:
    """The steps with the axes of qubit i turned about Z by `angles[i]`."""
    there: list[Step] = [(Gate.RZ, (qubit,), -angle) for qubit, angle in enumerate(angles)]
    return [*there, *steps, *((kind, qubits, -angle) for kind, qubits, angle in there)]


def _r(theta: Value, phi: Value) -> list[Step]:
    return _about_z([(Gate.RX, (0,), theta)], phi)


def _relative_toffoli(recipe: str, target: int) -> list[Step]:
    """Gates on the target, and a CNOT from each qubit that a digit names."""
    gates = (("cx", (int(word), target)) if word.isdigit() else (word, (target,)) for word in recipe.split())
    return [step for name, qubits in gates for step in standard(name, qubits)]


def _namesake(kind: Gate) -> StandardGate:
    qubits = tuple(range(kind.arity))
    return StandardGate(int(kind.takes_angle), kind.arity, lambda angle=0.0: [(kind, qubits, angle)])


def _fixed(qubits: int, *steps: Step) -> StandardGate:
    return StandardGate(0, qubits, lambda: list(steps))


def _rotation(*words: str, factor: float = -0.5) -> StandardGate:
    """`exp(i * factor * angle * word)` for each of the words, which are on two qubits."""
    return StandardGate(
        1, 2, lambda angle: [step for word in words for step in pauli_rotation(word, (0, 1), angle * factor)]
    )


def _with_controls(name: str, count: int = 1) -> StandardGate:
    angles, qubits, _ = GATES[name]
    controls, targets = range(count), range(count, count + qubits)
    return StandardGate(
        angles, count + qubits, lambda *values: controlled(standard(name, targets, values), controls)
    )


_CX: Step = Gate.CX, (0, 1), 0.0
_XC: Step = Gate.CX, (1, 0), 0.0
_NAMESAKES = {
    name.lower(): Gate[name] for name in ("H", "X", "SX", "RX", "RY", "RZ", "P", "CX", "CZ", "ECR", "RZZ")
}
_PHASES = {"z": pi, "s": pi / 2, "sdg": -pi / 2, "t": pi / 4, "tdg": -pi / 4}

GATES = {name: _namesake(kind) for name, kind in _NAMESAKES.items()}
"""By the name in the IR, or else in Qiskit. Where frameworks differ in a global phase, it is Qiskit's."""

GATES |= {name: _fixed(1, (Gate.P, (0,), angle)) for name, angle in _PHASES.items()}
GATES |= {
    "id": _fixed(1, ("idle", (0,), 0.0)),
    "y": _fixed(1, (Gate.RZ, (0,), pi), (Gate.X, (0,), 0.0), ("phase", (), pi)),
    "sxdg": _fixed(1, (Gate.SX, (0,), 0.0), (Gate.X, (0,), 0.0)),
    "u": StandardGate(3, 1, _u),
    "u2": StandardGate(2, 1, lambda phi, lam: _u(pi / 2, phi, lam)),
    "prx": StandardGate(2, 1, _r),
    "gpi": StandardGate(1, 1, lambda phi: [*_r(pi, phi), ("phase", (), pi / 2)]),
    "gpi2": StandardGate(1, 1, lambda phi: _r(pi / 2, phi)),
    "swap": _fixed(2, _CX, _XC, _CX),
    "cy": _fixed(2, (Gate.P, (1,), -pi / 2), _CX, (Gate.P, (1,), pi / 2)),
    "zzmax": _fixed(2, (Gate.RZZ, (0, 1), pi / 2)),
    "rxx": _rotation("XX"),
    "ryy": _rotation("YY"),
    "rzx": _rotation("ZX"),
    "xy": _rotation("XX", "YY", factor=0.25),
    "ms": StandardGate(3, 2, lambda *angles: _about_z(GATES["rxx"].steps(angles[2]), *angles[:2])),
}
GATES |= {f"cphaseshift{bits}": _rotation(bits, factor=1.0) for bits in ("00", "01", "10")}
GATES |= {f"c{name}": _with_controls(name) for name in ("h", "s", "sdg", "sx", "p", "rx", "ry", "rz")}
GATES |= {
    "iswap": _fixed(
        2, *standard("s", [0]), *standard("s", [1]), *standard("h", [0]), _CX, _XC, *standard("h", [1])
    ),
    "cu3": _with_controls("u"),
    "cu": StandardGate(4, 2, lambda *angles: [*GATES["cu3"].steps(*angles[:3]), (Gate.P, (0,), angles[3])]),
    "ccx": _with_controls("x", 2),
    "ccz": _with_controls("z", 2),
    "c3x": _with_controls("x", 3),
    "c4x": _with_controls("x", 4),
    "c3sx": _with_controls("sx", 3),
    "cswap": StandardGate(0, 3, lambda: [*on([_CX], (2, 1)), *GATES["ccx"].steps(), *on([_CX], (2, 1))]),
    # Toffolis that are right up to relative phases.
    "rccx": _fixed(3, *_relative_toffoli("h t 1 tdg 0 t 1 tdg h", 2)),
    "rcccx": _fixed(4, *_relative_toffoli("h t 2 tdg h 0 t 1 tdg 0 t 1 tdg h t 2 tdg h", 3)),
}

SYNONYMS = {
    "U": "u",
    "r": "prx",
    "u3": "u",
    "u1": "p",
    "phase": "p",
    "cu1": "cp",
    "cphase": "cp",
    "CX": "cx",
    "rc3x": "rcccx",
    "c3sqrtx": "c3sx",
}
"""Other names in Qiskit, stdgates.inc and qelib1.inc."""

BRAKET_NAMES = {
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
    "xx": "rxx",
    "yy": "ryy",
    "zz": "rzz",
} | {
    name: name
    for name in ("prx", "xy", "gpi", "gpi2", "ms", "cphaseshift00", "cphaseshift01", "cphaseshift10")
}
"""The names that only Braket has."""
