"""Level 1: a CNOT ladder for each term, ordered so that neighbours cancel what they share."""

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.network import ParityNetwork

_SORTED_VARIABLES = 24  # Terms that agree in this many variables share plenty in any order.


def share_ladders(polynomial: PhasePolynomial) -> ParityNetwork:
    """A closed network for merged terms, in O(m log m) for m terms.

    Each parity is gathered on the term's highest wire. A full table on n bits costs `2**n - 2` CNOTs.
    """
    highest = polynomial.indices[polynomial.offsets[1:] - 1]
    return cancel_ladders(polynomial, order_ladders(polynomial), highest)


def order_ladders(polynomial: PhasePolynomial) -> Ints:
    """The terms in the order of the reflected Gray code, which keeps those of one highest wire together."""
    degrees, ends = polynomial.degrees, polynomial.offsets[1:]
    keys = [
        np.where(rank < degrees, polynomial.indices.take(ends - 1 - rank, mode="clip") + 1, 0) * (-1) ** rank
        for rank in range(min(int(degrees.max(initial=1)), _SORTED_VARIABLES))
    ]
    return np.lexsort(keys[::-1])


def cancel_ladders(polynomial: PhasePolynomial, order: Ints, targets: Ints) -> ParityNetwork:
    """Visit the terms in `order`, gathering term j on `targets[j]`, which is one of its own wires.

    CNOTs onto one target commute, so from one of its terms to the next only their difference is paid.
    """
    terms, n = polynomial.select(order), max(1, polynomial.num_variables)
    target = targets[order]
    # A leg is a run of CNOTs onto one wire. Where the target changes, one leg undoes and the next builds.
    build_leg = np.arange(len(order)) + np.cumsum(np.append(False, target[1:] != target[:-1]))[: len(order)]
    leg_target = np.zeros(2 * len(order), np.int32)
    leg_target[build_leg] = leg_target[build_leg + 1] = target

    is_control = terms.indices != np.repeat(target, terms.degrees)
    built = np.repeat(build_leg * n, terms.degrees - 1) + terms.indices[is_control]
    legs, controls = np.divmod(np.setxor1d(built, built + n, assume_unique=True), n)

    slots = np.empty(len(order), np.int64)
    slots[order] = np.searchsorted(legs, build_leg, side="right")
    return ParityNetwork(np.column_stack((controls, leg_target[legs])).astype(np.int32), slots, targets)
