"""Lists of CNOTs, as (control, target) pairs."""

from collections import Counter
from collections.abc import Container

import numpy as np

from nbaa_ir.arrays import Ints
from nbaa_passes.network import ParityNetwork

Cnots = list[tuple[int, int]]


def destinations(cnots: Ints, width: int) -> Ints:
    """Where CNOTs that amount to a permutation take what each wire held."""
    frame = [1 << wire for wire in range(width)]
    for control, target in cnots.tolist():
        frame[target] ^= frame[control]
    return np.argsort([parity.bit_length() for parity in frame])


def cancel_pairs(cnots: Ints, terms: Container[int], width: int) -> Ints:
    """Drop each CNOT that is undone at once, unless it is the only way to one of the terms' masks."""
    pairs, frame, shown = cnots.tolist(), [1 << wire for wire in range(width)], []
    for control, target in pairs:
        frame[target] ^= frame[control]
        shown.append(frame[target])
    showings, kept = Counter(shown), np.ones(len(pairs), np.bool_)
    history = [[-1] for _ in range(width)]
    for k, (control, target) in enumerate(pairs):
        last = history[target][-1]
        undoes = last >= 0 and pairs[last] == pairs[k] and history[control][-1] == last
        if undoes and (showings[shown[last]] > 1 or shown[last] not in terms):
            kept[last] = kept[k] = False
            showings[shown[last]] -= 1
            showings[shown[k]] -= 1
            history[control].pop()
            history[target].pop()
        else:
            history[control].append(k)
            history[target].append(k)
    return cnots[kept]


def drop_unread(network: ParityNetwork) -> Ints:
    """The CNOTs on which some rotation depends. Without the others the network ends in another frame."""
    kept = np.bincount(network.slots, minlength=len(network) + 1)[1:] > 0
    read: set[int] = set()
    for k, (control, target) in reversed(list(enumerate(network.cnots.tolist()))):
        if kept[k] or target in read:
            kept[k] = True
            read.update((control, target))
    return network.cnots[kept]
