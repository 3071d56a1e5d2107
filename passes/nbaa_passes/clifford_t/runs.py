"""A run of one-qubit gates as rotations about X, Y and Z, followed by one Clifford gate.

No two neighbouring rotations share an axis, and none is a Clifford gate. For a run that is exact, this is
the normal form of Matsumoto and Amano (arXiv:0806.3834), which has the fewest T gates.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from nbaa_ir import Gate
from nbaa_ir.gate_kinds import Matrices
from nbaa_passes.clifford_t.costs import is_multiple
from nbaa_passes.clifford_t.rotations import ANGLE_DIGITS, matrix_of
from nbaa_passes.target import Word

Run = tuple[tuple[int, float], ...]
"""The kind and the angle of each gate: H, RX, RY or RZ."""

Clifford = tuple[int, int, int]
"""Where it takes X, Y and Z, which are 1, 2 and 3. A minus sign negates one."""

_IDENTITY, _H, _X, _S = (1, 2, 3), (3, -2, 1), (1, -2, -3), (2, -1, 3)
_GENERATORS = {Gate.H: _H, Gate.S: _S, Gate.SDG: (-2, 1, 3), Gate.X: _X, Gate.Z: (-1, -2, 3)}
_AXES = {Gate.RX.value: 1, Gate.RY.value: 2, Gate.RZ.value: 3}
_QUARTER_TURN = {1: (1, 3, -2), 2: (-3, 2, 1), 3: _S}
_FROM_Z = {1: _H, 2: (3, 1, 2), 3: _IDENTITY}  # A Clifford gate that takes Z to each axis.


class NormalForm(NamedTuple):
    rotations: list[tuple[int, float]]
    clifford: Clifford

    def inexact_angles(self) -> Iterator[float]:
        """For each rotation that needs a word, how far it is from a Clifford gate."""
        return (_size(angle) for _, angle in self.rotations if not is_multiple(angle, math.pi / 4))

    def word(self, words: Mapping[float, Word]) -> Word:
        """The run up to a phase, given a word for each of `inexact_angles`."""
        gates: list[Gate] = []
        middle: Word
        pending = _IDENTITY
        for axis, angle in self.rotations:
            rest = math.remainder(angle, math.pi / 2)
            if is_multiple(angle, math.pi / 4):
                middle, basis = (Gate.T if rest > 0 else Gate.TDG,), _FROM_Z[axis]
            else:  # An X on both sides reverses a rotation.
                middle, basis = words[_size(angle)], _then(_X if rest < 0 else _IDENTITY, _FROM_Z[axis])
            gates += (*_shortest_words()[_then(pending, _inverse(basis))], *middle)
            pending = _then(basis, _turns(axis, angle - rest))
        return (*gates, *_shortest_words()[_then(pending, self.clifford)])


def normal_form(run: Run) -> NormalForm:
    rotations: list[tuple[int, float]] = []
    clifford = _IDENTITY
    for kind, angle in run:
        if kind == Gate.H.value:
            clifford = _then(clifford, _H)
            continue
        signed = _inverse(clifford)[_AXES[kind] - 1]  # The axis, seen from before the Clifford gate.
        axis, angle = abs(signed), _reduced(angle if signed > 0 else -angle)
        if rotations and rotations[-1][0] == axis:
            angle += rotations.pop()[1]
        if is_multiple(angle, math.pi / 2):
            clifford = _then(_turns(axis, angle), clifford)
        else:
            rotations.append((axis, angle))
    return NormalForm(rotations, clifford)


def run_matrix(run: Run) -> Matrices:
    matrix = matrix_of(())
    for kind, angle in run:
        matrix = Gate(kind).matrix(angle) @ matrix
    return matrix


def _reduced(angle: float) -> float:
    """Within half a turn. The sine and cosine know pi to more digits than a float holds."""
    if abs(angle) <= 2 * math.pi:
        return angle
    reduced = math.atan2(math.sin(angle), math.cos(angle))
    return round(reduced / (math.pi / 4)) * (math.pi / 4) if is_multiple(angle, math.pi / 4) else reduced


def _size(angle: float) -> float:
    return round(abs(math.remainder(angle, math.pi / 2)), ANGLE_DIGITS)


def _then(first: Clifford, second: Clifford) -> Clifford:
    x, y, z = (second[axis - 1] if axis > 0 else -second[-axis - 1] for axis in first)
    return x, y, z


@cache
def _inverse(clifford: Clifford) -> Clifford:
    return next(other for other in _shortest_words() if _then(clifford, other) == _IDENTITY)


def _turns(axis: int, angle: float) -> Clifford:
    clifford = _IDENTITY
    for _ in range(round(angle / (math.pi / 2)) % 4):
        clifford = _then(clifford, _QUARTER_TURN[axis])
    return clifford


@cache
def _shortest_words() -> dict[Clifford, Word]:
    words: dict[Clifford, Word] = {_IDENTITY: ()}
    found = [_IDENTITY]
    for clifford in found:  # It grows while it is read, which makes the search breadth first.
        for kind, generator in _GENERATORS.items():
            if (longer := _then(clifford, generator)) not in words:
                words[longer] = (*words[clifford], kind)
                found.append(longer)
    return words
