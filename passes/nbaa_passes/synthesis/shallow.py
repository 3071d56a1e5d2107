"""Shallow closed networks in near-linear time."""

from collections.abc import Callable

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Bools, Ints
from nbaa_passes.kernel import interpretable_kernel
from nbaa_passes.synthesis.parities import NO_CNOTS
from nbaa_passes.synthesis.supports import frequencies, holders, without


def colour_terms(polynomial: PhasePolynomial, seed: int) -> Ints:
    """A tree of CNOTs up and down for each term, with terms that share no variable side by side.

    On a graph this is a greedy edge colouring, at two layers for each colour.
    """
    far = polynomial.select(polynomial.degrees > 1)
    if not len(far):
        return NO_CNOTS
    load = frequencies(far)
    busiest = np.maximum.reduceat(load[far.indices], far.offsets[:-1])
    # Busy variables first, and otherwise those near each other in number, so that few gaps are left.
    sweep = np.random.default_rng(seed).permutation(far.num_variables)[far.indices[far.offsets[:-1]]]
    far = far.select(np.lexsort((sweep, -busiest, -far.degrees)))
    colours = np.zeros(len(far), np.int64)
    _first_fit(far.offsets, far.indices, np.zeros((2, far.num_variables), np.int64), colours)

    gates, keys = [], []
    by_degree = np.split(colours[np.argsort(far.degrees, kind="stable")], np.cumsum(np.bincount(far.degrees)))
    for rows, _ in far.groups():
        tree = _gather(np.arange(rows.shape[1]))
        gates.append(rows[:, np.concatenate((tree, tree[::-1]))].reshape(-1, 2))
        keys.append(np.repeat(by_degree[rows.shape[1]], 2 * len(tree)))
    return np.concatenate(gates)[np.argsort(np.concatenate(keys), kind="stable")]


def fan_out(polynomial: PhasePolynomial, common: int, synthesize: Callable[[PhasePolynomial], Ints]) -> Ints:
    """For terms that all hold the variable `common`, whose one wire would otherwise be a bottleneck.

    Adding it to one side of a cut takes it out of every term across the cut. Those go to `synthesize`,
    and the rest, at most about half, to the next cut.
    """
    rest = without(polynomial, [common])
    rest = rest.select(rest.degrees > 0)
    side, parts = np.zeros(polynomial.num_variables, np.bool_), []
    while len(rest):
        last, side = side, side.copy()
        across = _improve_cut(rest, side)
        parts += [_spread(common, np.flatnonzero(side ^ last)), synthesize(rest.select(across))]
        rest = rest.select(~across)
    return np.concatenate([*parts, _spread(common, np.flatnonzero(side))])


def _improve_cut(polynomial: PhasePolynomial, side: Bools) -> Bools:
    """Move variables across while that cuts more terms. Return the terms with an odd number on `side`."""
    offsets, terms = holders(polynomial)
    across = np.logical_xor.reduceat(side[polynomial.indices], polynomial.offsets[:-1])
    for _ in range(3):
        for variable in np.flatnonzero(np.diff(offsets)).tolist():
            held = terms[offsets[variable] : offsets[variable + 1]]
            if 2 * np.count_nonzero(across[held]) < len(held):
                side[variable] ^= True
                across[held] ^= True
    return across


def _gather(wires: Ints) -> Ints:
    """CNOTs that leave the sum of the wires on the first, in logarithmic depth."""
    strides = (1 << level for level in range(max(len(wires) - 1, 0).bit_length()))
    layers = [np.column_stack((wires[k :: 2 * k], wires[: -k : 2 * k])) for k in strides]
    return np.concatenate([NO_CNOTS, *layers])


def _spread(source: int, wires: Ints) -> Ints:
    """Add the source to each of the wires: a gathering there and back, with every gate turned round."""
    if not len(wires):
        return NO_CNOTS
    tree = _gather(wires)[:, ::-1]
    return np.concatenate((tree, [(source, wires[0])], tree[::-1]))


@interpretable_kernel(10_000)
def _first_fit(offsets: Ints, variables: Ints, taken: Ints, colours: Ints) -> None:
    """Bit k of `used[v]` stands for the colour `base[v] + k`. Colours below the base count as used."""
    base, used = taken[0], taken[1]
    for term in range(len(colours)):
        colour, place = 0, offsets[term]
        while place < offsets[term + 1]:
            offset = colour - base[variables[place]]
            if offset < 0 or (offset < 62 and used[variables[place]] >> offset & 1):
                colour, place = colour + max(-offset, 1), offsets[term]
            else:
                place += 1
        colours[term] = colour
        for place in range(offsets[term], offsets[term + 1]):
            variable = variables[place]
            slide = max(0, colour - base[variable] - 61)
            base[variable], used[variable] = base[variable] + slide, used[variable] >> min(slide, 62)
            used[variable] |= 1 << (colour - base[variable])
