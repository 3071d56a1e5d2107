"""Approximate the Z rotations of a whole circuit, sharing one tolerance where it saves the most T gates."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import reduce
from itertools import accumulate

import numpy as np

from nbaa_ir import Gate, NbaaError
from nbaa_ir.gate_kinds import Matrices
from nbaa_passes.clifford_t.costs import rotation_cost
from nbaa_passes.target import Gridsynth, Word

ANGLE_DIGITS = 14
"""Angles that agree to so many decimals share a word."""

_ROUNDING = 10.0**-ANGLE_DIGITS  # Charged to each rotation, for that and for the floats that measure it.
_FINEST = 1e-12
_SPENT = 0.99  # Of the tolerance. The rest is for the rounding of whoever checks the circuit.
_MATRICES = {kind: kind.matrix() for kind in Gate if kind.arity == 1}


def approximate(
    uses: Counter[float], tolerance: float, gridsynth: Gridsynth
) -> tuple[dict[float, Word], float]:
    """A word for each angle between 0 and pi/4, and the sum of their errors over all uses.

    T gates grow with the logarithm of the error, so equal shares are best for all that are synthesised.
    An angle that is nearly exact is rounded instead, if that costs the others less than its own word would.
    Each word is a little better than its share, and leaves the difference to those that come after it.
    """
    if not uses:
        return {}, 0.0
    _check(uses.total(), tolerance)
    words: dict[float, Word] = {angle: (Gate.T,) * (angle > math.pi / 8) for angle in uses}
    errors = {angle: _error(word, angle) for angle, word in words.items()}
    order, budget = sorted(uses, key=lambda angle: (errors[angle], angle)), _SPENT * tolerance
    spent = [0.0, *accumulate(uses[angle] * errors[angle] for angle in order)]
    waiting = [uses.total() - done for done in (0, *accumulate(uses[angle] for angle in order))]

    def t_gates(rounded: int) -> float:
        left, count = budget - spent[rounded], waiting[rounded]
        if left < count * _FINEST:
            return math.inf
        return count and count * rotation_cost(left / count)

    rounded = min(range(len(order) + 1), key=t_gates)
    total, count = spent[rounded], waiting[rounded]
    for angle in sorted(order[rounded:], key=lambda angle: (-uses[angle], angle)):
        share = wanted = (budget - total) / count
        while errors[angle] > share:  # Once, unless the synthesiser misses what it was asked for.
            words[angle] = gridsynth(angle, wanted - _ROUNDING)
            errors[angle], wanted = _error(words[angle], angle), max(wanted / 2, 2 * _ROUNDING)
        total, count = total + uses[angle] * errors[angle], count - uses[angle]
    return words, total


def matrix_of(word: Iterable[Gate]) -> Matrices:
    return reduce(lambda so_far, kind: _MATRICES[kind] @ so_far, word, np.eye(2, dtype=np.complex128))


def phase_between(matrix: Matrices, wanted: Matrices) -> float:
    """The global phase that brings the matrix nearest to the wanted one."""
    return float(np.angle(np.vdot(matrix, wanted)))


def _error(word: Word, angle: float) -> float:
    """The spectral distance. At the best phase, both singular values of the difference equal it."""
    matrix, wanted = matrix_of(word), Gate.RZ.matrix(angle)
    difference = np.exp(1j * phase_between(matrix, wanted)) * matrix - wanted
    return float(np.linalg.norm(difference)) / math.sqrt(2) + _ROUNDING


def _check(rotations: int, tolerance: float) -> None:
    what = f"This circuit runs {rotations:,} rotation{'s' if rotations > 1 else ''} by no multiple of pi/4"
    enough = 10.0 ** math.ceil(math.log10(rotations * _FINEST / _SPENT))
    if not tolerance:
        usual = max(1e-3, enough)
        raise NbaaError(
            f"{what}, which Clifford+T gates can only approximate. Give a tolerance for the whole circuit, "
            f"as in tolerance={usual:g} (--tolerance {usual:g})."
        )
    if _SPENT * tolerance < rotations * _FINEST:
        raise NbaaError(
            f"{what}, and tolerance={tolerance:g} leaves each less error than floats can hold. "
            f"Use tolerance={enough:g} (--tolerance {enough:g}) or more."
        )
