"""Trees that are cheap to twine: a long spine with many legs, early on."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.twine import Parents

_BEAM = 10
_DEAREST_LEG = 3.0  # Above this price a wire is cheaper further along the spine.


class _Caterpillar(NamedTuple):
    forecast: float
    """The cost so far, and that of finishing with a bare spine."""
    spine: list[int]
    parents: Parents


def caterpillar(
    graph: CouplingGraph, size: int, readout_costs: Sequence[float], lone_root: bool, legs: bool
) -> Parents | None:
    """A tree on `size` wires, found by a beam search over spines. Without `legs` it is a path if it can be.

    A `lone_root` has one child. There may be no such tree where the spine gets stuck.
    """
    # The wire that joins the tree k-th is live for `size - k` rounds, at two CNOTs each unless it is a leg.
    charges = [readout * size * size for readout in readout_costs]

    def extensions(tree: _Caterpillar) -> Iterator[_Caterpillar]:
        tip, link = tree.spine[-1], graph.neighbours[tree.spine[-1]]
        for onward in link.keys() - tree.spine:
            parents, left = tree.parents | {onward: tip}, size - len(tree.parents)
            forecast = tree.forecast + 2 * left * link[onward]
            if onward not in tree.parents:
                forecast += charges[onward] - 2 * left
            for leg in sorted(link, key=link.__getitem__) if legs and len(tree.spine) > lone_root else ():
                if leg not in parents and len(parents) < size and link[leg] < _DEAREST_LEG:
                    forecast += charges[leg] + (link[leg] - 2) * (size - len(parents))
                    parents[leg] = tip
            yield _Caterpillar(forecast, [*tree.spine, onward], parents)

    def completed(tree: _Caterpillar) -> Parents:
        parents, allowed = dict(tree.parents), set(range(len(graph))) - set(tree.spine[:lone_root])
        for wire, parent in graph.spread(allowed.intersection(parents), allowed):
            if len(parents) < size:
                parents[wire] = parent
        return parents

    # Among equals, a spine that starts at the edge of the device has the most room.
    outlying = graph.distances.max(axis=1).tolist()
    beam = [
        _Caterpillar(charges[wire] - 1e-3 * outlying[wire], [wire], {wire: -1}) for wire in range(len(graph))
    ]
    ended = []
    while beam:
        grown = []
        for tree in beam:
            longer = list(extensions(tree)) if len(tree.parents) < size else []
            grown += longer
            ended += [] if longer else [tree]
        # One tree for each tip keeps the beam from collapsing onto one corner of the device.
        tips = {tree.spine[-1]: tree for tree in sorted(grown, key=lambda tree: -tree.forecast)}
        beam = sorted(tips.values(), key=lambda tree: tree.forecast)[: max(_BEAM, len(tips) // 2)]
    ended.sort(key=lambda tree: tree.forecast + 4 * (size - len(tree.parents)) ** 2)
    return next((parents for parents in map(completed, ended) if len(parents) == size), None)
