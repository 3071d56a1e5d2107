"""Reorder a network's CNOTs for depth, without changing any parity that a wire holds."""

import numpy as np

from nbaa_ir.arrays import Ints
from nbaa_passes.kernel import interpretable_kernel
from nbaa_passes.synthesis.parities import writable

_WINDOW = 62  # How many layers back a gate may look for a gap on its control wire.


def schedule(cnots: Ints) -> tuple[Ints, int]:
    """The gates layer by layer, and the number of layers. Gates that share a control may pass each other.

    Packing towards the start, the end and the start again closes gaps that one pass leaves.
    """
    cnots, layers = writable(cnots), np.zeros(len(cnots), np.int64)
    for backwards in (False, True, True):
        cnots = writable(cnots[::-1]) if backwards else cnots
        _pack(cnots, np.zeros((3, int(cnots.max(initial=0)) + 1), np.int64), layers)
        cnots = cnots[np.argsort(layers, kind="stable")]
    return cnots, int(layers.max(initial=0))


@interpretable_kernel(20_000)
def _pack(cnots: Ints, clocks: Ints, layers: Ints) -> None:
    """Bit k of `busy[w]` says that wire w has a gate k layers before its `latest`."""
    changed, latest, busy = clocks[0], clocks[1], clocks[2]
    for gate in range(len(cnots)):
        control, target = cnots[gate, 0], cnots[gate, 1]
        layer = max(changed[control], latest[target], latest[control] - _WINDOW) + 1
        while layer <= latest[control] and busy[control] >> (latest[control] - layer) & 1:
            layer += 1
        if layer > latest[control]:
            busy[control] <<= min(layer - latest[control], _WINDOW)
            latest[control] = layer
        busy[control] |= 1 << (latest[control] - layer)
        layers[gate] = changed[target] = latest[target] = layer
        busy[target] = 1
