"""Parity-network synthesis."""

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_passes.ladders import share_ladders
from nbaa_passes.network import Network, OpenNetwork
from nbaa_passes.options import Options


def synthesize(polynomial: PhasePolynomial, options: Options) -> Network:
    """A closed network for merged terms."""
    return share_ladders(polynomial)


def synthesize_open(
    polynomial: PhasePolynomial, uses: int, reflections: int, options: Options
) -> OpenNetwork:
    """An open network for merged terms, whose body is run `uses` times and whose entry once."""
    closed = share_ladders(polynomial)
    first, last = int(closed.slots.min(initial=len(closed))), int(closed.slots.max(initial=0))
    body = Network(closed.cnots[first:last], closed.slots - first, closed.wires)
    return OpenNetwork(np.array(closed.cnots[:first]), body)
