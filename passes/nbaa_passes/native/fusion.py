"""ZZ rotations, from the pairs of CNOTs that spell them out."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import Gate, Gates


def fuse_rotations(gates: Gates, symbolic: bool) -> Gates:
    """Turn each CX, RZ, CX into one RZZ, though not for a parameter unless `symbolic`.

    Between the three may lie Z rotations on the control, other CNOTs onto the target, and gates elsewhere.
    """
    is_cnot, is_rotation = gates.kinds == Gate.CX, gates.kinds == Gate.RZ
    everywhere = np.ones(len(gates), np.bool_)
    past_rotations = _following(gates, np.column_stack((~is_rotation, everywhere)))
    past_targets = _following(gates, np.column_stack((everywhere, ~is_cnot)))
    kinds, qubits = np.append(gates.kinds, -1), np.vstack((gates.qubits, (-1, -1)))
    opening = np.flatnonzero(is_cnot)
    rotation, closing = past_targets[opening, 1], past_rotations[opening, 0]
    found = (kinds[rotation] == Gate.RZ) & (rotation < closing) & (closing < past_targets[rotation, 0])
    found &= (kinds[closing] == Gate.CX) & (qubits[opening] == qubits[closing]).all(axis=1)
    found &= symbolic | (np.append(gates.symbols, -1)[rotation] < 0)

    kept = everywhere
    for first, middle, last in np.column_stack((opening, rotation, closing))[found].tolist():
        if kept[first] and kinds[middle] == Gate.RZ:  # An earlier match may have taken either.
            kept[first] = kept[last] = False
            kinds[middle], qubits[middle] = Gate.RZZ, qubits[first]
    return replace(gates, kinds=kinds[:-1], qubits=qubits[:-1]).select(kept)


def _following(gates: Gates, visible: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For both qubits of each gate, the next gate that is `visible` on that qubit, or else `len(gates)`."""
    wires = gates.qubits.ravel()
    legs = np.argsort(wires, kind="stable")
    stops = np.append(np.flatnonzero(visible.ravel()[legs]), len(legs))
    later = np.append(legs, len(legs))[stops[np.searchsorted(stops, np.arange(len(legs)), side="right")]]
    following = np.full(len(legs) + 2, len(gates))
    following[legs] = np.where(np.append(wires, -2)[later] == wires[legs], later // 2, len(gates))
    return following.reshape(-1, 2)
