"""From any frame to a permutation, as in PermRowCol (Meijer-van de Griend and Li, arXiv:2205.00724)."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from nbaa_ir.arrays import Ints
from nbaa_passes.routing.cnots import Cnots
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.synthesis.parities import writable

_ROOTS = 4  # How many wires are considered for settling next.


def frame_masks(cnots: Ints, width: int) -> Ints:
    """For each variable, the mask of the wires whose sum it ends as, and then of those that hold it."""
    uses, holds = [1 << wire for wire in range(width)], [1 << wire for wire in range(width)]
    for control, target in cnots.tolist():
        uses[control] ^= uses[target]
        holds[target] ^= holds[control]
    places = np.arange(width)
    return np.concatenate([(np.array(rows) >> places[:, None] & 1) @ (1 << places) for rows in (uses, holds)])


def eliminate(graph: CouplingGraph, frame: Ints) -> Ints:
    """CNOTs that leave one variable on each wire, from `frame_masks`."""
    n = len(graph)
    sums, holders = frame[:n].tolist(), frame[n:].tolist()
    live, unsettled = set(range(n)), list(range(n))
    cnots: Cnots = []

    def apply(control: int, target: int) -> None:
        cnots.append((control, target))
        for v in unsettled:
            sums[v] ^= (sums[v] >> target & 1) << control
            holders[v] ^= (holders[v] >> control & 1) << target

    def choices(root: int) -> Iterator[tuple[int, int, int]]:
        paths = {root: 0}
        for wire, parent in graph.spread([root], live):
            paths[wire] = paths[parent] | 1 << wire
        for v in unsettled:
            cost = 0
            for mask in (sums[v], holders[v]):
                tree, cost = 0, cost - mask.bit_count()
                while mask:
                    wire = mask.bit_length() - 1
                    tree, mask = tree | paths[wire], mask & ~paths[wire] & ~(1 << wire)
                cost += 2 * tree.bit_count()
            yield cost, root, v

    while any(sums[v] & (sums[v] - 1) for v in unsettled):
        outer = sorted(sorted(live), key=lambda wire: len(graph.neighbours[wire].keys() & live))
        roots = islice((wire for wire in outer if _can_leave(graph, wire, live)), _ROOTS)
        _, root, variable = min(choice for root in roots for choice in choices(root))
        for flipped, by in _shrink(graph, live, sums[variable], root):
            apply(flipped, by)
        # The root now holds the variable alone, and nothing more is added into it.
        for flipped, by in _shrink(graph, live, holders[variable], root):
            apply(by, flipped)
        live.remove(root)
        unsettled.remove(variable)
    return writable(cnots)


def ladder(graph: CouplingGraph, wires: Sequence[int]) -> Cnots:
    """CNOTs that gather the sum of some wires in the middle of a Steiner tree."""
    distance = graph.distance_rows
    if len(wires) == 2 and distance[wires[0]][wires[1]] == 1:
        return [(wires[0], wires[1])]
    tree = graph.joined(wires)
    root = min(tree, key=lambda wire: max(distance[wire][other] for other in wires))
    return list(_shrink(graph, set(tree), sum(1 << wire for wire in wires), root))


def _can_leave(graph: CouplingGraph, wire: int, live: set[int]) -> bool:
    """Whether the other live wires are connected without this one."""
    near = graph.neighbours[wire].keys() & live
    return len(near) == 1 or len(graph.component(min(near), live - {wire})) == len(live) - 1


def _shrink(graph: CouplingGraph, live: set[int], mask: int, root: int) -> Iterator[tuple[int, int]]:
    """Pairs (wire to flip, wire in the mask beside it) that shrink a mask to the root alone."""
    parents, queue = {root: root}, deque([root])
    while queue:  # Wires in the mask go first, so that the tree prefers paths through them.
        wire = queue.popleft()
        for other in graph.neighbours[wire]:
            if other in live and other not in parents:
                parents[other] = wire
                (queue.appendleft if mask >> other & 1 else queue.append)(other)
    for wire, parent in reversed(parents.items()):
        if mask >> wire & 1 and wire != root:
            if not mask >> parent & 1:
                yield parent, wire
            yield wire, parent
            mask = (mask | 1 << parent) ^ 1 << wire
