"""Follow parities through CNOTs: where a network visits each term, and how to reach those it misses.

A parity's key is the XOR of its variables' random words. Two parities share a 128-bit key with
probability `2**-128`, so keys stand for parities at any width, in constant time.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints, offsets_of
from nbaa_passes.kernel import interpretable_kernel
from nbaa_passes.network import ParityNetwork
from nbaa_passes.synthesis.supports import terms_as_rows

Keys = NDArray[np.uint64]

NO_CNOTS: Ints = np.empty((0, 2), np.int32)
_MOST_COORDINATES = 2**25  # Bytes of scratch memory.


def variable_keys(count: int, seed: int = 0) -> Keys:
    """A row of two words for each variable."""
    return np.random.PCG64(seed).random_raw((count, 2))


def term_keys(polynomial: PhasePolynomial, variables: Keys) -> Keys:
    return np.bitwise_xor.reduceat(variables[polynomial.indices], polynomial.offsets[:-1])


def writable(cnots: Any) -> Ints:
    """CNOTs as the one array type that the kernels are built for."""
    return np.array(cnots, np.int32, order="C").reshape(-1, 2)


def frame_after(frame: Keys, cnots: Ints) -> Keys:
    after = frame.copy()
    _trace(after, writable(cnots), np.empty((len(cnots), 2), np.uint64))
    return after


def place(polynomial: PhasePolynomial, cnots: Ints, entry: Ints = NO_CNOTS) -> ParityNetwork:
    """Find the first visit to each term, starting in the frame of `entry`."""
    variables, cnots = variable_keys(polynomial.num_variables), writable(cnots)
    n, wanted, frame = len(variables), term_keys(polynomial, variables), frame_after(variables, entry)
    visited = np.concatenate((frame, np.empty((len(cnots), 2), np.uint64)))
    _trace(frame, cnots, visited[n:])
    order = np.argsort(visited[:, 0], kind="stable")
    visit = order.take(np.searchsorted(visited[order, 0], wanted[:, 0]), mode="clip")
    if not np.array_equal(visited[visit], wanted):
        raise AssertionError("A network misses a term. This is a bug in nbaa; another seed may avoid it.")
    wires = np.concatenate((np.arange(n, dtype=np.int32), cnots[:, 1]))
    return ParityNetwork(cnots, np.maximum(visit - n + 1, 0), wires[visit])


def add_detours(missed: PhasePolynomial, cnots: Ints, entry: Ints = NO_CNOTS) -> Ints:
    """Visit each term where it is the sum of the fewest wires, by a ladder there and back."""
    if not len(missed):
        return cnots
    if len(missed) > 1 and len(missed) * missed.num_variables > _MOST_COORDINATES:
        first = np.arange(len(missed)) < len(missed) // 2
        return add_detours(missed.select(first), add_detours(missed.select(~first), cnots, entry), entry)
    coordinates = terms_as_rows(missed).T.copy()
    both, weights = writable(np.concatenate((entry, cnots))), missed.degrees.astype(np.int32)
    least, slots = np.full((2, len(missed)), len(coordinates) + 1, np.int32)
    _find_lightest(coordinates.copy(), weights, both, len(entry), least, slots)
    _stop_at(coordinates, both, slots)

    terms, wires = np.nonzero(coordinates.T)
    targets = wires[np.cumsum(least) - 1][terms]
    rungs = np.column_stack((wires, targets))[wires != targets]
    terms = terms[wires != targets]
    order = np.argsort(np.concatenate((terms, terms)), kind="stable")
    at = np.tile(slots[terms] - len(entry), 2)[order]
    return np.insert(cnots, at, np.tile(rungs, (2, 1))[order], axis=0)


def in_frame(polynomial: PhasePolynomial, cnots: Ints) -> PhasePolynomial:
    """The same terms in the same order, as sums of the wires after these gates."""
    coordinates = terms_as_rows(polynomial).T.copy()
    _stop_at(coordinates, writable(cnots), np.full(len(polynomial), len(cnots), np.int32))
    return replace(
        polynomial, offsets=offsets_of(coordinates.sum(axis=0)), indices=coordinates.T.nonzero()[1]
    )


@interpretable_kernel(50_000)
def _trace(frame: Keys, cnots: Ints, visited: Keys) -> None:
    for gate in range(len(cnots)):
        for word in range(2):
            frame[cnots[gate, 1], word] ^= frame[cnots[gate, 0], word]
            visited[gate, word] = frame[cnots[gate, 1], word]


@interpretable_kernel(1_000)
def _find_lightest(
    coordinates: Ints, weights: Ints, cnots: Ints, first: int, least: Ints, slots: Ints
) -> None:
    for slot in range(len(cnots) + 1):
        if slot >= first:
            for term in range(len(weights)):
                slots[term] = slot if weights[term] < least[term] else slots[term]
                least[term] = min(least[term], weights[term])
        if slot < len(cnots):
            # CNOT(control, target) rewrites a term's coordinates the other way round: control ^= target.
            control, target = coordinates[cnots[slot, 0]], coordinates[cnots[slot, 1]]
            for term in range(len(weights)):
                weights[term] += target[term] * (1 - 2 * control[term])
                control[term] ^= target[term]


@interpretable_kernel(1_000)
def _stop_at(coordinates: Ints, cnots: Ints, slots: Ints) -> None:
    """Take each term's coordinates as far as its own slot."""
    for slot in range(len(cnots)):
        control, target = coordinates[cnots[slot, 0]], coordinates[cnots[slot, 1]]
        for term in range(len(slots)):
            control[term] ^= target[term] & (slot < slots[term])
