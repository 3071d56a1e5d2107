"""The kinds of gate: the matrix of each, and the definition of those that others can stand for."""

from collections.abc import Callable
from enum import IntEnum
from math import pi
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Matrices = NDArray[np.complex128]


class Gate(IntEnum):
    """Each has the matrix, global phase included, of its namesake in Qiskit, or else in Braket.

    The one-qubit gates come first.
    """

    H = 0
    X = 1
    SX = 2
    RX = 3
    RY = 4
    RZ = 5
    P = 6
    Z = 7
    S = 8
    SDG = 9
    T = 10
    TDG = 11
    PRX = 12
    GPI = 13
    GPI2 = 14
    CX = 15
    CZ = 16
    ECR = 17
    RZZ = 18

    @property
    def arity(self) -> int:
        return _KINDS[self].arity

    @property
    def num_angles(self) -> int:
        """Only PRX has two: how far it turns, and the direction of its axis in the XY plane."""
        return _KINDS[self].num_angles

    @property
    def takes_angle(self) -> bool:
        return self.num_angles > 0

    def matrix(self, angle: ArrayLike = 0.0, axis: ArrayLike = 0.0) -> Matrices:
        """The unitary, with the first qubit as the more significant. Arrays of angles give a stack.

        >>> Gate.S.matrix().diagonal().round().tolist()
        [(1+0j), 1j]
        """
        angles = [np.asarray(value, np.float64)[..., None, None] for value in (angle, axis)]
        return np.array(_KINDS[self].matrix(*angles[: self.num_angles]), np.complex128)


class _Kind(NamedTuple):
    arity: int
    num_angles: int
    matrix: Callable[..., Any]


_I, _X, _Y, _Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])


def _rotation(generator: NDArray[Any], angle: Any) -> Any:
    return np.cos(angle / 2) * np.eye(generator.shape[-1]) - 1j * np.sin(angle / 2) * generator


def _phase(angle: Any) -> Any:
    return np.diag([1, 0]) + np.exp(1j * angle) * np.diag([0, 1])


def _in_plane(axis: Any) -> Any:
    return np.cos(axis) * _X + np.sin(axis) * _Y


_KINDS = {
    Gate.H: _Kind(1, 0, lambda: (_X + _Z) / np.sqrt(2)),
    Gate.X: _Kind(1, 0, lambda: _X),
    Gate.SX: _Kind(1, 0, lambda: ((1 + 1j) * _I + (1 - 1j) * _X) / 2),
    Gate.RX: _Kind(1, 1, lambda angle: _rotation(_X, angle)),
    Gate.RY: _Kind(1, 1, lambda angle: _rotation(_Y, angle)),
    Gate.RZ: _Kind(1, 1, lambda angle: _rotation(_Z, angle)),
    Gate.P: _Kind(1, 1, _phase),
    Gate.Z: _Kind(1, 0, lambda: _Z),
    Gate.S: _Kind(1, 0, lambda: np.diag([1, 1j])),
    Gate.SDG: _Kind(1, 0, lambda: np.diag([1, -1j])),
    Gate.T: _Kind(1, 0, lambda: _phase(pi / 4)),
    Gate.TDG: _Kind(1, 0, lambda: _phase(-pi / 4)),
    Gate.PRX: _Kind(1, 2, lambda angle, axis: _rotation(_in_plane(axis), angle)),
    Gate.GPI: _Kind(1, 1, _in_plane),
    Gate.GPI2: _Kind(1, 1, lambda axis: _rotation(_in_plane(axis), pi / 2)),
    Gate.CX: _Kind(2, 0, lambda: np.eye(4)[[0, 1, 3, 2]]),
    Gate.CZ: _Kind(2, 0, lambda: np.diag([1, 1, 1, -1])),
    Gate.ECR: _Kind(2, 0, lambda: (np.kron(_X, _I) - np.kron(_Y, _X)) / np.sqrt(2)),
    Gate.RZZ: _Kind(2, 1, lambda angle: _rotation(np.kron(_Z, _Z), angle)),
}

TAKES_ANGLE = np.array([kind.takes_angle for kind in Gate])
"""Indexed by an array of kinds."""


class Part(NamedTuple):
    """One gate of a definition, on the defined gate's first qubit (0), its second (1) or both.

    Its angle is `fixed`, plus `per_angle` times the defined gate's angle, plus `per_axis` times its axis.
    """

    kind: Gate
    qubits: tuple[int, ...] = (0,)
    fixed: float = 0.0
    per_angle: float = 0.0
    per_axis: float = 0.0


class Definition(NamedTuple):
    """A gate is exactly its `parts`, times `exp(i * (phase + phase_per_angle * angle))`."""

    parts: list[Part]
    phase: float = 0.0
    phase_per_angle: float = 0.0


_CNOT = Part(Gate.CX, (0, 1))

DEFINITIONS = {
    Gate.ECR: Definition([Part(Gate.RZ, fixed=pi / 2), Part(Gate.SX, (1,)), _CNOT, Part(Gate.X)]),
    Gate.RZZ: Definition([_CNOT, Part(Gate.RZ, (1,), per_angle=1), _CNOT]),
    Gate.CZ: Definition([Part(Gate.H, (1,)), _CNOT, Part(Gate.H, (1,))]),
    Gate.PRX: Definition([Part(Gate.RZ, per_axis=-1), Part(Gate.RX, per_angle=1), Part(Gate.RZ, per_axis=1)]),
    Gate.GPI: Definition([Part(Gate.X), Part(Gate.RZ, per_angle=2)]),
    Gate.GPI2: Definition(
        [Part(Gate.RZ, per_angle=-1), Part(Gate.RX, fixed=pi / 2), Part(Gate.RZ, per_angle=1)]
    ),
    Gate.Z: Definition([Part(Gate.P, fixed=pi)]),
    Gate.S: Definition([Part(Gate.P, fixed=pi / 2)]),
    Gate.SDG: Definition([Part(Gate.P, fixed=-pi / 2)]),
    Gate.T: Definition([Part(Gate.P, fixed=pi / 4)]),
    Gate.TDG: Definition([Part(Gate.P, fixed=-pi / 4)]),
    Gate.P: Definition([Part(Gate.RZ, per_angle=1)], phase_per_angle=0.5),
    Gate.SX: Definition([Part(Gate.RX, fixed=pi / 2)], phase=pi / 4),
    Gate.X: Definition([Part(Gate.RX, fixed=pi)], phase=pi / 2),
}
"""Each uses only kinds further down, and those that have no definition: H, RX, RY, RZ and CX."""

DERIVED = frozenset({Gate.Z, Gate.S, Gate.SDG, Gate.T, Gate.TDG, Gate.PRX, Gate.GPI, Gate.GPI2})
"""The kinds that only some gate sets ask for. `gates.decomposed(DERIVED)` has the same `phase`."""
