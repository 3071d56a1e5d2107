"""The action of a diagonal gate that is given as a table of phases."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir.arrays import Floats
from nbaa_ir.walsh import walsh_hadamard
from nbaa_passes.lifting.actions import Action, Turn

_NOISE = 1e-14  # What rounding leaves in a Walsh coefficient when `exp` was given some tens of radians.


def diagonal(qubits: Sequence[int], phases: ArrayLike) -> Action | None:
    """`|x> -> exp(i * phases[x]) |x>`, where `qubits[k]` has weight `2**k` in x."""
    table = np.asarray(phases, np.float64)
    if not np.isfinite(table).all():
        return None
    spectrum = walsh_hadamard(table / len(table))
    spectrum = min(spectrum, _unwrapped(spectrum), key=lambda terms: np.sum(np.abs(terms) > _NOISE))
    turns = (
        Turn(tuple(qubit for bit, qubit in enumerate(qubits) if mask >> bit & 1), float(spectrum[mask]))
        for mask in np.flatnonzero(np.abs(spectrum) > _NOISE).tolist()
    )
    return Action(tuple(turns), max(0, len(table) - 2))


def _unwrapped(spectrum: Floats) -> Floats:
    """The spectrum of the same gate whose coefficients of degree d are within `pi / 2**d` of zero.

    A gate keeps its phases only modulo 2 pi, and that wrapping smears a sparse spectrum over every
    term. Adding 2 pi times a product of d bits changes no phase. It moves the term on those bits by
    `2 pi / 2**d`, and otherwise only terms of lower degree, so the degrees are settled from the top.
    A function of degree d comes back with degree d. O(n^2 2^n).
    """
    size = len(spectrum)
    width, unit = size.bit_length() - 1, 2 * np.pi / size
    degrees = np.bitwise_count(np.arange(size))
    shifts = np.zeros(size, np.int64)  # In whole units, so that no rounding accumulates.
    for degree in range(width, -1, -1):
        period = size >> degree
        wraps = np.where(degrees == degree, np.rint((spectrum / unit - shifts) / period), 0)
        moves = wraps.astype(np.int64) * period
        for bit in range(width):  # A product of bits is a signed sum over all its subsets.
            pairs = moves.reshape(-1, 2, 1 << bit)
            pairs[:, 0] -= pairs[:, 1]
        shifts += moves
        shifts = np.where(degrees < degree, shifts % size, shifts)
    return spectrum - unit * shifts
