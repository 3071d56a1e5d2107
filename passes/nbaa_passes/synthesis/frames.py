"""Choose the frame in which an open network starts."""

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Bools, Ints
from nbaa_passes.kernel import interpretable_kernel
from nbaa_passes.linear import synthesize_linear
from nbaa_passes.network import CnotNetwork
from nbaa_passes.synthesis.greedy import GreedyWeights, greedy_work, grow_layers
from nbaa_passes.synthesis.parities import NO_CNOTS, frame_after, place, variable_keys, writable
from nbaa_passes.synthesis.spec import SynthesisSpec
from nbaa_passes.synthesis.supports import frequencies, holders, rows_as_terms, terms_as_rows, without

_MOST_ELIMINATION = 2e10  # Variables squared, times terms: about a second of Gaussian elimination.
_MOST_GREEDY_WORK = 1e9
_WIDEST_FREE_START = 300  # Finding the way to an arbitrary frame takes time that is cubic in its width.


def frees_start(spec: SynthesisSpec) -> bool:
    """Whether it can pay to start in a frame far from the identity."""
    return spec.end is None and spec.uses > 1 and spec.terms.num_variables <= _WIDEST_FREE_START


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


def enter_terms(polynomial: PhasePolynomial) -> Ints:
    """CNOTs to a frame in which as many wires as possible hold a term, each the lightest then left."""
    coordinates = terms_as_rows(polynomial).T.astype(np.bool_)
    free, cnots = np.ones(len(coordinates), np.bool_), []
    while len(independent := np.flatnonzero(coordinates[free].any(axis=0))):
        wires = np.flatnonzero(coordinates[:, independent[coordinates.sum(axis=0)[independent].argmin()]])
        target = min(wires[free[wires]], key=lambda wire: coordinates[wire].sum())
        controls = wires[wires != target]
        coordinates[controls] ^= coordinates[target]
        free[target] = False
        cnots += [(control, target) for control in controls]
    return writable(cnots)


def trim(polynomial: PhasePolynomial, cnots: Ints) -> CnotNetwork:
    """Split a network into an entry and a body, and drop the gates after the last visits."""
    cnots = cnots[_needed(polynomial, cnots, NO_CNOTS)]
    kept = _needed(polynomial, cnots[::-1], cnots)[::-1]
    return CnotNetwork(cnots[~kept], cnots[kept])


def shorten_entry(draft: CnotNetwork, width: int) -> CnotNetwork:
    """Find a short way to the same first parities, on any wires, and renumber the body to match."""
    rows = [1 << wire for wire in range(width)]
    for control, target in draft.entry.tolist():
        rows[target] ^= rows[control]
    frame = rows_as_terms([[row >> bit & 1 for bit in range(width)] for row in rows])
    no_terms = frame.select(np.arange(0))
    if greedy_work(no_terms, frame) > _MOST_GREEDY_WORK:
        return CnotNetwork(min(draft.entry, synthesize_linear(terms_as_rows(frame)), key=len), draft.body)
    entry = grow_layers(no_terms, frame, GreedyWeights(0, 0, pull=1, standard=0), any_order=True)
    old, new = (frame_after(variable_keys(width), cnots)[:, 0] for cnots in (draft.entry, entry))
    return CnotNetwork(entry, np.argsort(new)[np.argsort(np.argsort(old))][draft.body])


def _needed(polynomial: PhasePolynomial, cnots: Ints, entry: Ints) -> Bools:
    """The gates that visit a term first, and those that cannot be put off until after all such gates."""
    slots = place(polynomial, cnots, entry).slots
    kept = np.bincount(slots, minlength=len(cnots) + 1)[1:] > 0
    _keep_ancestors(writable(cnots), kept, np.zeros((2, polynomial.num_variables), np.bool_))
    return kept


@interpretable_kernel(50_000)
def _keep_ancestors(cnots: Ints, kept: Bools, later: Bools) -> None:
    touched, changed = later[0], later[1]
    for gate in range(len(cnots) - 1, -1, -1):
        control, target = cnots[gate, 0], cnots[gate, 1]
        if kept[gate] or touched[target] or changed[control]:
            kept[gate] = touched[control] = touched[target] = changed[target] = True
