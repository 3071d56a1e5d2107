"""Choose the frame in which an open network starts."""

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.kernel import kernel
from nbaa_passes.synthesis.parities import NO_CNOTS, place, writable
from nbaa_passes.synthesis.supports import frequencies, holders, without

_MOST_ELIMINATION = 2e10  # Variables squared, times terms: about a second of Gaussian elimination.


def fix_symmetries(polynomial: PhasePolynomial) -> tuple[Ints, PhasePolynomial]:
    """CNOTs to a frame in which the fewest wires carry terms, and the terms in that frame.

    If flipping a set of variables changes no term, as flipping all of them changes no cut, then adding one
    of them to the others strikes it from every support.
    """
    counts = frequencies(polynomial)
    if np.count_nonzero(counts) ** 2 * len(polynomial) > _MOST_ELIMINATION:
        return NO_CNOTS, polynomial
    offsets, terms = holders(polynomial)
    basis: dict[int, tuple[int, set[int]]] = {}
    cnots, struck = [], []
    for variable in np.argsort(counts, kind="stable")[np.count_nonzero(counts == 0) :].tolist():
        bits = np.zeros(len(polynomial), np.bool_)
        bits[terms[offsets[variable] : offsets[variable + 1]]] = True
        column, flipped = int.from_bytes(np.packbits(bits).tobytes()), {variable}
        while column.bit_length() in basis:
            other, others = basis[column.bit_length()]
            column, flipped = column ^ other, flipped ^ others
        if column:
            basis[column.bit_length()] = column, flipped
        else:
            struck.append(variable)
            cnots += [(variable, other) for other in sorted(flipped - {variable})]
    return writable(cnots), without(polynomial, struck)


def trim(polynomial: PhasePolynomial, cnots: Ints) -> tuple[Ints, Ints]:
    """Split a network into an entry and a body, and drop the gates after the last visits."""
    cnots = cnots[_needed(polynomial, cnots, NO_CNOTS)]
    kept = _needed(polynomial, cnots[::-1], cnots)[::-1]
    return cnots[~kept], cnots[kept]


def frame_matrix(cnots: Ints, width: int) -> Ints:
    """Row w is the parity on wire w after the gates."""
    rows = [1 << wire for wire in range(width)]
    for control, target in cnots.tolist():
        rows[target] ^= rows[control]
    return np.array([[row >> bit & 1 for bit in range(width)] for row in rows], np.int8)


def _needed(polynomial: PhasePolynomial, cnots: Ints, entry: Ints) -> Ints:
    """The gates that visit a term first, and those that cannot be put off until after all such gates."""
    slots = place(polynomial, cnots, entry).slots
    kept = np.bincount(slots, minlength=len(cnots) + 1)[1:] > 0
    _keep_ancestors(writable(cnots), kept, np.zeros((2, polynomial.num_variables), np.bool_))
    return kept


@kernel
def _keep_ancestors(cnots: Ints, kept: Ints, later: Ints) -> None:
    touched, changed = later[0], later[1]
    for gate in range(len(cnots) - 1, -1, -1):
        control, target = cnots[gate, 0], cnots[gate, 1]
        if kept[gate] or touched[target] or changed[control]:
            kept[gate] = touched[control] = touched[target] = changed[target] = True
