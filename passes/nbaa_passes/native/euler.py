"""One-qubit gates as matrices, and matrices as the fewest native gates. Both work on whole batches."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbaa_ir import Gate
from nbaa_ir.arrays import Floats, Ints

Matrices = NDArray[np.complex128]

NOTHING = -1
"""The kind of a place that holds no gate. Its matrix is the identity."""

_ROUNDING = 1e-14  # What a few products of matrices can leave of an exact zero.

_I, _X, _Y, _Z = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
# A gate of angle a is `cos(a / 2) * first + sin(a / 2) * second`, and P has a phase besides.
_PARTS = np.array([[_I, 0 * _I]] * (len(Gate) + 1))
_PARTS[[Gate.H, Gate.X, Gate.SX], 0] = (_X + _Z) / np.sqrt(2), _X, ((1 + 1j) * _I + (1 - 1j) * _X) / 2
_PARTS[[Gate.RX, Gate.RY, Gate.RZ, Gate.P], 1] = -1j * np.array([_X, _Y, _Z, _Z])


def matrices(kinds: ArrayLike, angles: ArrayLike = 0.0) -> Matrices:
    """The matrix of each one-qubit gate."""
    kind, half = np.asarray(kinds), np.asarray(angles)[..., None, None] / 2
    result: Matrices = np.cos(half) * _PARTS[kind, 0] + np.sin(half) * _PARTS[kind, 1]
    return np.where((kind == Gate.P)[..., None, None], np.exp(1j * half) * result, result)


def multiply(later: Matrices, earlier: Matrices) -> Matrices:
    """`later @ earlier`, which this outruns on batches of 2 by 2 matrices."""
    return later[..., :1] * earlier[..., :1, :] + later[..., 1:] * earlier[..., 1:, :]


def decompose(unitaries: Matrices, pulse: Gate) -> tuple[Ints, Floats, Floats]:
    """Five kinds and five angles for each matrix, and the global phase that they lack.

    Z rotations alternate with pulses: SX and X if `pulse` is SX, or else one RX. No form has fewer pulses.
    """
    (a, b), (c, d) = unitaries.transpose(1, 2, 0)
    root = np.sqrt(a * d - b * c)
    tilt = 2 * np.arctan2(np.abs(c), np.abs(d))
    plus, minus = np.angle(d / root), np.angle(c / root)
    # Up to a phase, the matrix is RZ(last) RX(tilt) RZ(first).
    first, last = plus - minus - np.pi / 2, plus + minus + np.pi / 2

    kinds, angles = np.full((len(tilt), 5), NOTHING), np.zeros((len(tilt), 5))
    kinds[:, 1], angles[:, 0], angles[:, 4] = pulse, first, last
    flat, square, flipped = (np.abs(tilt - angle) < _ROUNDING for angle in (0, np.pi / 2, np.pi))
    if pulse is Gate.RX:
        angles[:, 1] = np.where(flat, 0.0, tilt)
    else:
        oblique = ~(flat | square | flipped)
        kinds[flipped, 1], kinds[oblique, 3] = Gate.X, Gate.SX
        angles[oblique, ::2] += np.pi / 2, np.pi, np.pi / 2
        angles[oblique, 2] += tilt[oblique]
    kinds[flat, 1] = NOTHING
    angles[flat | flipped, 0] = 0.0
    angles[flat, 4], angles[flipped, 4] = 2 * plus[flat], 2 * minus[flipped] + np.pi

    angles = _tidy(angles)
    kinds[:, ::2] = np.where(angles[:, ::2] == 0, NOTHING, Gate.RZ)
    product = matrices(kinds[:, 0], angles[:, 0])
    for place in range(1, 5):
        product = multiply(matrices(kinds[:, place], angles[:, place]), product)
    return kinds, angles, np.angle((product.conj() * unitaries).sum(axis=(1, 2)))


def _tidy(angles: Floats) -> Floats:
    """The same rotations, up to sign, within half a turn and with multiples of pi/4 made exact."""
    wrapped = angles - 2 * np.pi * np.round(angles / (2 * np.pi))
    nearest = np.round(wrapped / (np.pi / 4)) * (np.pi / 4) + 0.0
    return np.where(np.abs(wrapped - nearest) < _ROUNDING, nearest, wrapped)
