"""Between ZZ rotations and pairs of CNOTs."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import Gate, Gates


def fuse_rotations(gates: Gates, symbolic: bool) -> Gates:
    """Turn each CX, RZ, CX into one RZZ, though not for a parameter unless `symbolic`.

    Gates on other qubits, and Z rotations on the control, may lie between the three.
    """
    following = _following(gates, np.ones(len(gates), np.bool_))
    past_rotations = _following(gates, gates.kinds != Gate.RZ)
    kinds, qubits = np.append(gates.kinds, -1), np.vstack((gates.qubits, (-1, -1)))
    opening = np.flatnonzero(gates.kinds == Gate.CX)
    rotation = following[opening, 1]
    closing = following[rotation, 0]
    found = (
        (kinds[rotation] == Gate.RZ) & (kinds[closing] == Gate.CX) & (past_rotations[opening, 0] == closing)
    )
    found &= (qubits[opening] == qubits[closing]).all(axis=1)
    found &= symbolic | (np.append(gates.symbols, -1)[rotation] < 0)

    kept = np.ones(len(gates), np.bool_)
    for first, middle, last in np.column_stack((opening, rotation, closing))[found].tolist():
        if kept[first]:  # It may have closed the one before.
            kept[first] = kept[last] = False
            kinds[middle], qubits[middle] = Gate.RZZ, qubits[first]
    return replace(gates, kinds=kinds[:-1], qubits=qubits[:-1]).select(kept)


def split_rotations(gates: Gates, which: NDArray[np.bool_]) -> Gates:
    """Turn the RZZ gates that a mask picks into CX, RZ, CX."""
    copies = np.where(which, 3, 1)
    result = gates.select(np.repeat(np.arange(len(gates)), copies))
    kinds, qubits, angles, symbols = map(
        np.array, (result.kinds, result.qubits, result.angles, result.symbols)
    )
    middle = np.cumsum(copies)[which] - 2
    kinds[middle], qubits[middle, 0], qubits[middle, 1] = Gate.RZ, qubits[middle, 1], -1
    for side in (middle - 1, middle + 1):
        kinds[side], angles[side], symbols[side] = Gate.CX, 0.0, -1
    return replace(result, kinds=kinds, qubits=qubits, angles=angles, symbols=symbols)


def _following(gates: Gates, among: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For both qubits of each gate `among` those picked, the next such gate. `len(gates)` stands for none."""
    wires = np.where(among[:, None], gates.qubits, -1).ravel()
    legs = np.flatnonzero(wires >= 0)
    legs = legs[np.argsort(wires[legs], kind="stable")]
    linked = wires[legs[:-1]] == wires[legs[1:]]
    following = np.full(2 * len(gates) + 2, len(gates))
    following[legs[:-1][linked]] = legs[1:][linked] // 2
    return following.reshape(-1, 2)
