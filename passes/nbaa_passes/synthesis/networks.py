"""Parity-network synthesis. Numba is imported only when a search is needed."""

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir import PhasePolynomial
from nbaa_passes.ladders import share_ladders
from nbaa_passes.linear import synthesize_linear
from nbaa_passes.network import OpenNetwork, ParityNetwork
from nbaa_passes.options import Options


def synthesize(polynomial: PhasePolynomial, options: Options, end: ArrayLike | None = None) -> ParityNetwork:
    """A network for merged terms, from the identity frame and back to it.

    With `end`, a square invertible 0/1 matrix, wire w ends with the parity in row w instead.
    """
    if options.level < 2 or (end is None and polynomial.degrees.max(initial=1) == 1):
        ladders = share_ladders(polynomial)
        if end is None:
            return ladders
        return ParityNetwork(
            np.concatenate((ladders.cnots, synthesize_linear(end))), ladders.slots, ladders.wires
        )

    from nbaa_passes.synthesis.search import search_fixed

    return search_fixed(polynomial, end, options)


def synthesize_open(
    polynomial: PhasePolynomial, uses: int, reflections: int, options: Options
) -> OpenNetwork:
    """An open network for merged terms, whose body is run `uses` times and whose entry once.

    Each wire that it leaves idle also drops out of `reflections` reflections.
    """
    if polynomial.degrees.max(initial=1) == 1:
        return OpenNetwork(np.empty((0, 2), np.int32), share_ladders(polynomial))

    from nbaa_passes.synthesis.search import search_open

    return search_open(polynomial, uses, reflections, options)
