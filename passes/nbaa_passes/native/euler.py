"""One-qubit gates as matrices, and matrices as the fewest native gates. Both work on whole batches."""

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir import Gate
from nbaa_ir.arrays import Floats, Ints
from nbaa_ir.gate_kinds import Matrices
from nbaa_ir.gate_sets import GateSet

NOTHING = -1
"""The kind of a place that holds no gate. Its matrix is the identity."""

_ROUNDING = 1e-14  # What a few products of matrices can leave of an exact zero.


def matrices(kinds: ArrayLike, angles: ArrayLike = 0.0) -> Matrices:
    """The matrix of each of a list of one-qubit gates. None may be a PRX."""
    kind, angle = np.broadcast_arrays(kinds, angles)
    result = np.tile(np.eye(2, dtype=np.complex128), (len(kind), 1, 1))
    for present in np.flatnonzero(np.bincount(kind[kind != NOTHING].astype(np.intp))).tolist():
        result[kind == present] = Gate(present).matrix(angle[kind == present])
    return result


def multiply(later: Matrices, earlier: Matrices) -> Matrices:
    """`later @ earlier`, which this outruns on batches of 2 by 2 matrices."""
    return later[..., :1] * earlier[..., :1, :] + later[..., 1:] * earlier[..., 1:, :]


def euler_gates(unitaries: Matrices, gate_set: GateSet) -> tuple[Ints, Floats]:
    """Five kinds and five angles that make each matrix up to a phase. The set must have RZ.

    Z rotations alternate with pulses, which are the set's other gates. No form has fewer pulses.
    """
    (a, b), (c, d) = unitaries.transpose(1, 2, 0)
    root = np.sqrt(a * d - b * c)
    tilt = 2 * np.arctan2(np.abs(c), np.abs(d))
    flat, square, flipped = (np.abs(tilt - angle) < _ROUNDING for angle in (0, np.pi / 2, np.pi))
    plus, minus = np.angle(d / root), np.angle(c / root)
    plus[flipped] = minus[flipped] + np.pi / 2  # It is free there, and this spares the first rotation.

    # Up to a phase, the matrix is RZ(last) RX(tilt) RZ(first).
    kinds, angles = np.full((len(tilt), 5), NOTHING), np.zeros((len(tilt), 5))
    angles[:, 0], angles[:, 4] = plus - minus - np.pi / 2, plus + minus + np.pi / 2
    pulse, *flip = (kind for kind in gate_set.kinds[1:] if kind is not Gate.RZ)
    kinds[:, 1] = pulse
    if pulse.takes_angle and gate_set.takes_any_angle(pulse):
        angles[:, 1] = tilt
        if pulse is Gate.RY:
            angles[:, ::4] += np.pi / 2, -np.pi / 2
    else:
        twice = ~(flat | square | (flipped & bool(flip)))
        kinds[twice, 3] = pulse
        angles[twice, ::2] += np.pi / 2, np.pi, np.pi / 2
        angles[twice, 2] += tilt[twice]
        angles[:, 1::2] = np.where(kinds[:, 1::2] == Gate.RX, np.pi / 2, 0.0)
        if flip:
            kinds[flipped, 1], angles[flipped, 1] = flip[0], np.pi if flip[0] is Gate.RX else 0.0
    kinds[flat, 1], angles[flat, :2], angles[flat, 4] = NOTHING, 0.0, 2 * plus[flat]

    angles[:, ::2], angles[:, 1] = tidy(angles[:, ::2]), _snapped(angles[:, 1])
    kinds[:, ::2] = np.where(angles[:, ::2] == 0, NOTHING, Gate.RZ)
    return kinds, angles


def missing_phases(unitaries: Matrices, kinds: Ints, angles: Floats) -> Floats:
    """The global phase that each row of `euler_gates` lacks."""
    product = matrices(kinds[:, 0], angles[:, 0])
    for place in range(1, 5):
        product = multiply(matrices(kinds[:, place], angles[:, place]), product)
    phases: Floats = np.angle((product.conj() * unitaries).sum(axis=(1, 2)))
    return phases


def total_phase(phases: Floats) -> float:
    """The sum within half a turn, without the rounding that a large sum would suffer."""
    return float(np.angle(np.exp(1j * phases).prod()))


def tidy(angles: Floats) -> Floats:
    """The same rotations, up to sign, within half a turn and with multiples of pi/4 made exact."""
    return _snapped(angles - 2 * np.pi * np.round(angles / (2 * np.pi)))


def _snapped(angles: Floats) -> Floats:
    nearest = np.round(angles / (np.pi / 4)) * (np.pi / 4) + 0.0
    return np.where(np.abs(angles - nearest) < _ROUNDING, nearest, angles)
