"""From a list of CNOTs that passes through every term to a network: where the rotations go, and what is idle."""

from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.network import Network, OpenNetwork

Cnots = list[tuple[int, int]]


def as_array(cnots: Cnots) -> Ints:
    return np.array(cnots, np.int32).reshape(-1, 2)


def frame_after(cnots: Ints, width: int) -> list[int]:
    """The parity on each wire, as a bit set of the variables that started on each wire."""
    frame = [1 << wire for wire in range(width)]
    for control, target in cnots.tolist():
        frame[target] ^= frame[control]
    return frame


def parities(polynomial: PhasePolynomial) -> list[int]:
    return [sum(1 << variable for variable in support) for support in polynomial.supports()]


def closed_network(cnots: Ints, terms: Sequence[int], width: int) -> Network:
    """Rotate each term where it first appears, after cancelling the pairs of CNOTs that no term needs."""
    pairs: Cnots = [(control, target) for control, target in cnots.tolist()]
    frame = [1 << wire for wire in range(width)]
    shown = []
    for control, target in pairs:
        frame[target] ^= frame[control]
        shown.append(frame[target])
    surplus, wanted = Counter(shown), set(terms)
    kept = [True] * len(pairs)
    history: list[list[int]] = [[-1] for _ in range(width)]
    for k, (control, target) in enumerate(pairs):
        last = history[target][-1]
        undoes = last >= 0 and pairs[last] == pairs[k] and history[control][-1] == last
        if undoes and (shown[last] not in wanted or surplus[shown[last]] > 1):
            kept[last] = kept[k] = False
            surplus.subtract((shown[last], shown[k]))
            history[control].pop()
            history[target].pop()
        else:
            history[control].append(k)
            history[target].append(k)
    pairs = list(compress(pairs, kept))
    slots, wires = _first_appearances(pairs, terms, [1 << wire for wire in range(width)])
    return Network(as_array(pairs), np.array(slots, np.int64), np.array(wires, np.int32))


def open_network(cnots: Ints, terms: Sequence[int], width: int) -> OpenNetwork:
    """Drop the CNOTs that no rotation waits for, and move to the entry those that wait for no rotation."""
    closed = closed_network(cnots, terms, width)
    rotated = dict(zip(closed.slots.tolist(), closed.wires.tolist(), strict=True))
    needed: Cnots = []
    live: set[int] = set()
    for slot, (control, target) in zip(range(len(closed), 0, -1), closed.cnots[::-1].tolist(), strict=True):
        if target in live or slot in rotated:
            live.update((control, target))
            needed.append((control, target))

    # Run what is left backwards, so that each term is rotated as late as it can be.
    slots, wires = _first_appearances(needed, terms, frame_after(as_array(needed[::-1]), width))
    serving = set(slots)
    kept = [True] * len(needed)
    live = set()
    for k in reversed(range(len(needed))):
        kept[k] = k + 1 in serving or not live.isdisjoint(needed[k])
        if kept[k]:
            live.update(needed[k])
    entry = [cnot for cnot, keep in zip(needed, kept, strict=True) if not keep]
    body = Network(
        as_array(list(compress(needed, kept))), np.cumsum([0, *kept])[slots], np.array(wires, np.int32)
    )
    return OpenNetwork(as_array(entry[::-1]), body.reversed())


def _first_appearances(cnots: Cnots, terms: Sequence[int], frame: list[int]) -> tuple[list[int], list[int]]:
    """The slot and the wire at which each term first appears."""
    places = {parity: (0, wire) for wire, parity in enumerate(frame)}
    for slot, (control, target) in enumerate(cnots, 1):
        frame[target] ^= frame[control]
        places.setdefault(frame[target], (slot, target))
    return [places[term][0] for term in terms], [places[term][1] for term in terms]
