"""The kernel that anneals a CNOT network on a coupling graph, by rewriting blocks on three wires.

The network is a grid of cells, layers by wires. A cell has the wire's `partner` in that layer's gate, or -1,
its `role` in the gate, and the `key` of the parity that it holds before. Keys are words that add by XOR.
`visits` is a hash table of the terms, as rows of (key, number of times shown). Other keys find an empty row.

A block is a run of gates between a centre wire and two of its neighbours, its sides. A move replaces it with
a random word, as in `words.py`, that ends in the same frame and shows each term that no other gate does.
"""

from typing import Any

import numpy as np

from nbaa_ir.arrays import Floats, Ints
from nbaa_passes.kernel import interpretable_kernel, step
from nbaa_passes.routing.chance import below, exponential
from nbaa_passes.routing.literals import int64
from nbaa_passes.routing.words import FOLLOWING, IDENTITY, SHOWN

CELL = np.dtype([("key", "i8"), ("partner", "i8"), ("role", "i8")], align=True)
REACH = 12
"""The most layers that a block extends to either side of the gate that it grows from."""


@interpretable_kernel(150_000, seconds=2.0)
def rewrite(
    cells: Any,
    visits: Ints,
    links: Ints,
    prices: Floats,
    tolls: Floats,
    lengths: Ints,
    word: Ints,
    noise: Ints,
    gates: int,
    endings: int,
    sweeps: int,
    temperature: float,
) -> None:
    """Try a move for each wire of each gate, `sweeps` times over.

    A gate costs `prices[wire, wire] + tolls[layer]`. Words are made of the first `gates` gates, and the last
    frame may change by those whose bits are set in `endings`. `word` is scratch: rows of (gate, layer).
    """
    layers, width = len(tolls), len(links)
    for turn in range(sweeps * layers):
        now = turn % layers
        for y in range(width):
            x = cells[now, y].partner
            if x < 0:
                continue
            z = links[y, 1 + below(links[y, 0], noise)]
            if cells[now, z].partner >= 0:
                continue
            x0, y0, z0 = _extent(cells, x, y, z, now, now - REACH if now >= REACH else -1)
            x1, y1, z1 = _extent(cells, x, y, z, now, now + REACH if now + REACH < layers else layers)
            sides, starts, stops = (x, z), (x0, z0), (x1, z1)
            keys = cells[x0 + 1, x].key, cells[y0 + 1, y].key, cells[z0 + 1, z].key

            # Read the block, and let it end in another frame if the network may.
            budget = temperature * exponential(noise)
            frame, needed, counts, left = IDENTITY, 0, 0, int(budget)
            for t in range(y0 + 1, y1):
                cell = cells[t, y]
                if cell.partner >= 0:
                    gate = 2 * cell.role + (cell.partner == z)
                    frame = FOLLOWING[frame, gate]
                    mask = SHOWN[frame, gate]
                    counts += 1 << 8 * mask
                    needed |= (visits[_row(visits, _key(mask, keys)), 1] == counts >> 8 * mask & 255) << mask
                    budget += prices[y, cell.partner] + tolls[t]
                    left += 1
            if y1 == layers:
                gate = below(int64(8), noise)
                if endings >> gate & 1 and (gate < 2 or stops[gate & 1] == layers):
                    frame = FOLLOWING[frame, gate]
            if lengths[frame, needed] > left:
                continue

            # Draw a word from its end to its start, with each gate as late as it can be.
            size, t = 0, y1
            while lengths[frame, needed]:
                gate = below(gates, noise)
                rest = needed & ~(1 << SHOWN[frame, gate])
                if lengths[FOLLOWING[frame, gate], rest] < left - size:
                    t = (t if t < stops[gate & 1] else stops[gate & 1]) - 1
                    if t <= starts[gate & 1]:
                        break
                    word[size, 0], word[size, 1] = gate, t
                    frame, needed, size = FOLLOWING[frame, gate], rest, size + 1
            if lengths[frame, needed]:
                continue
            t = y0  # Then spread the gates over the layers that are open to them.
            for k in range(size - 1, -1, -1):
                side = word[k, 0] & 1
                t = (t if t > starts[side] else starts[side]) + 1
                t += below(2 * (word[k, 1] - t + 1), noise) // (k + 2)
                word[k, 1] = t
                budget -= prices[y, sides[side]] + tolls[t]
            if budget < 0:
                continue

            # Write the word in place of the block.
            for mask in range(1, 8):
                if counts >> 8 * mask & 255:
                    visits[_row(visits, _key(mask, keys)), 1] -= counts >> 8 * mask & 255
            for t in range(y0 + 1, y1):
                cell = cells[t, y]
                if cell.partner >= 0:
                    cells[t, cell.partner].partner = cell.partner = -1
                if size and word[size - 1, 1] == t:
                    size -= 1
                    gate = word[size, 0]
                    other, frame = cells[t, sides[gate & 1]], FOLLOWING[frame, gate]
                    cell.partner, cell.role = sides[gate & 1], gate >> 1
                    other.partner, other.role = y, gate >> 1 ^ (gate < 4)
                    visits[_row(visits, _key(SHOWN[frame, gate], keys)), 1] += 1
                cells[t + 1, y].key = _key(frame >> 3, keys)
                for side in range(2):
                    if starts[side] < t < stops[side]:
                        cells[t + 1, sides[side]].key = _key(frame >> 6 * side, keys)


@step
def _extent(cells: Any, x: int, y: int, z: int, now: int, limit: int) -> tuple[int, int, int]:
    """For each wire of a block, the first layer on the way to the limit that it cannot use."""
    way = 1 if limit > now else -1
    x_end = z_end = t = now + way
    while t != limit:
        other = cells[t, y].partner
        x_free = x_end == t and (other == x or cells[t, x].partner < 0)
        z_free = z_end == t and (other == z or cells[t, z].partner < 0)
        if not (x_free if other == x else z_free if other == z else other < 0 and (x_free or z_free)):
            break
        x_end, z_end, t = x_end + way * x_free, z_end + way * z_free, t + way
    return x_end, t, z_end


@step
def _key(mask: int, keys: tuple[int, int, int]) -> int:
    return (mask & 1) * keys[0] ^ (mask >> 1 & 1) * keys[1] ^ (mask >> 2 & 1) * keys[2]


@step
def _row(visits: Ints, key: int) -> int:
    """The row of a key, by linear probing. The size of the table is a power of two."""
    row = key & (len(visits) - 1)
    while visits[row, 0] != key and visits[row, 0]:
        row = (row + 1) & (len(visits) - 1)
    return row
