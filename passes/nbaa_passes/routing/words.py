"""The length of every shortest CNOT circuit on a path of three wires, as a table.

The wires are a side, the centre and the other side. A parity is a mask of three bits over what they first
hold, and a frame is their three masks in nine bits. Gate `2 * role + side` acts on the centre and one side.
"""

from functools import cache

import numpy as np

from nbaa_ir.arrays import Ints

TARGET, CONTROL, ROTATION, SWAP = range(4)
"""The centre's role in a gate. A ZZ rotation shows the sum of its wires, and changes neither."""

IDENTITY = 0b100_010_001
_UNREACHABLE = 100


def _effects() -> tuple[Ints, Ints]:
    frames, shifts = np.arange(512)[:, None], np.array([0, 6])
    centre, sides = np.tile(frames >> 3 & 7, 2), frames >> shifts & 7
    sums = centre ^ sides
    changes = sides << 3, centre << shifts, np.zeros_like(sums), sums << 3 | sums << shifts
    return frames ^ np.hstack(changes), np.hstack((centre, sides, sums))


FOLLOWING, SHOWN = _effects()
"""[frame, gate]: the frame after the gate, and the parity that the gate shows if it ends in that frame."""


@cache
def shortest_lengths(gates: int) -> Ints:
    """[frame, needed]: how many of the first `gates` reach the frame and show the parities in a bit set."""
    lengths = np.full((512, 256), _UNREACHABLE, np.int8)
    lengths[IDENTITY, 0] = 0
    frames, needed, length = np.array([IDENTITY]), np.array([0]), 0
    while len(frames):
        length += 1
        for gate in range(gates):
            following = FOLLOWING[frames, gate]
            for wanted in (needed, needed | 1 << SHOWN[following, gate]):
                lengths[following, wanted] = np.minimum(lengths[following, wanted], length)
        frames, needed = np.nonzero(lengths == length)
    return lengths
