"""Find the stretches of a circuit that can be lifted, and put it back in order once some are replaced."""

import heapq
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from graphlib import TopologicalSorter

from nbaa_passes.lifting.nodes import Node


def find_stretches(nodes: Sequence[Node]) -> list[list[int]]:
    """Connected sets of liftable nodes, each ascending, that can all be made contiguous at once.

    Growing from the front lets a stretch be cut short by an untidy start, and growing from the
    back by an untidy end. Large stretches save the most, so the more concentrated result is kept.
    """
    last = len(nodes) - 1
    forwards = [sorted(stretch) for stretch in _grow(nodes)]
    backwards = [sorted(last - at for at in stretch) for stretch in _grow(nodes[::-1])]

    def concentration(stretches: list[list[int]]) -> int:
        return sum(sum(nodes[at].cost for at in stretch) ** 2 for stretch in stretches)

    return sorted(max(forwards, backwards, key=concentration))


def contracted_order(nodes: Sequence[Node], stretches: Iterable[Sequence[int]]) -> Iterator[int]:
    """The nodes as nearly in their given order as can be, with a stretch's first node standing for it all."""
    leaders = list(range(len(nodes)))
    for stretch in stretches:
        for at in stretch:
            leaders[at] = stretch[0]
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for leader, earlier in zip(leaders, _predecessors(nodes), strict=True):
        sorter.add(leader, *(leaders[at] for at in earlier if leaders[at] != leader))
    sorter.prepare()
    ready: list[int] = []
    while sorter.is_active():
        for at in sorter.get_ready():
            heapq.heappush(ready, at)
        yield ready[0]
        sorter.done(heapq.heappop(ready))


def _grow(nodes: Sequence[Node]) -> Iterator[list[int]]:
    """Grow every stretch as far as it goes, and close one only when nothing else can move.

    Another instruction passes only when the stretches just before it are closed, so no path leaves
    a stretch and comes back to it. O(m log m) for m nodes.
    """
    before = _predecessors(nodes)
    sorter = TopologicalSorter(dict(enumerate(before)))
    sorter.prepare()
    growing: dict[int, list[int]] = {}  # The open stretch of each node that is in one.
    held_by: defaultdict[int, list[int]] = defaultdict(list)
    held: list[int] = []  # A heap, which may still list nodes that have since been let go.
    queue: deque[int] = deque()

    def close(stretch: list[int]) -> list[int]:
        for member in stretch:
            del growing[member]
            queue.extend(held_by.pop(member, ()))
        return stretch

    while sorter.is_active():
        queue.extend(sorter.get_ready())
        if not queue:
            yield from (close(growing[at]) for at in before[heapq.heappop(held)] if at in growing)
            continue
        node = queue.popleft()
        touching = [at for at in before[node] if at in growing]
        if nodes[node].steps and (touching or nodes[node].cost):
            growing[node] = [node]
            for at in touching:
                _join(growing, at, node)
        elif touching:
            held_by[touching[0]].append(node)
            heapq.heappush(held, node)
            continue
        sorter.done(node)
    yield from (close(growing[at]) for at in list(growing) if at in growing)


def _join(growing: dict[int, list[int]], first: int, second: int) -> None:
    smaller, larger = sorted((growing[first], growing[second]), key=len)
    if smaller is not larger:
        larger += smaller
        growing.update(dict.fromkeys(smaller, larger))


def _predecessors(nodes: Sequence[Node]) -> list[list[int]]:
    """For each node, the latest earlier one on each of its wires."""
    latest: dict[Hashable, int] = {}
    fence: int | None = None  # The latest node that is on every wire.
    result = []
    for at, (wires, _, _) in enumerate(nodes):
        if wires:
            earlier = {latest.get(wire, fence) for wire in wires}
            latest.update(dict.fromkeys(wires, at))
        elif wires is None:
            earlier, latest, fence = {*latest.values(), fence}, {}, at
        else:
            earlier = {fence}
            latest[object()] = at  # On no wire, and yet between the same two fences.
        result.append(sorted(at for at in earlier if at is not None))
    return result
