"""Trees that are cheap to twine: a long spine with many legs, early on."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.twine import Parents

_BEAM = 10
_DEAREST_LEG = 3.0  # Above this price a wire is cheaper further along the spine.


class _Draft(NamedTuple):
    forecast: float
    """The cost so far, and that of finishing with a bare spine."""
    spine: list[int]
    parents: Parents


def caterpillar(
    chip: CouplingGraph, size: int, readout_costs: Sequence[float], lone_root: bool, legs: bool
) -> Parents | None:
    """A tree on `size` wires, found by a beam search over spines. Without `legs` it is a path if it can be.

    A `lone_root` has one child. There may be no such tree where the spine gets stuck.
    """
    # The wire that joins the tree k-th is live for `size - k` rounds, at two CNOTs each unless it is a leg.
    charges = [due * size * size for due in readout_costs]

    def extensions(draft: _Draft) -> Iterator[_Draft]:
        tip, link = draft.spine[-1], chip.links[draft.spine[-1]]
        for onward in link.keys() - draft.spine:
            parents, left = draft.parents | {onward: tip}, size - len(draft.parents)
            forecast = draft.forecast + 2 * left * link[onward]
            if onward not in draft.parents:
                forecast += charges[onward] - 2 * left
            for leg in sorted(link, key=link.__getitem__) if legs and len(draft.spine) > lone_root else ():
                if leg not in parents and len(parents) < size and link[leg] < _DEAREST_LEG:
                    forecast += charges[leg] + (link[leg] - 2) * (size - len(parents))
                    parents[leg] = tip
            yield _Draft(forecast, [*draft.spine, onward], parents)

    def completed(draft: _Draft) -> Parents:
        parents, allowed = dict(draft.parents), set(range(len(chip))) - set(draft.spine[:lone_root])
        for wire, parent in chip.spread(allowed.intersection(parents), allowed):
            if len(parents) < size:
                parents[wire] = parent
        return parents

    # Among equals, a spine that starts at the edge of the device has the most room.
    outlying = chip.distances.max(axis=1).tolist()
    beam = [_Draft(charges[wire] - 1e-3 * outlying[wire], [wire], {wire: -1}) for wire in range(len(chip))]
    ended = []
    while beam:
        grown = []
        for draft in beam:
            longer = list(extensions(draft)) if len(draft.parents) < size else []
            grown += longer
            ended += [] if longer else [draft]
        # One draft for each tip keeps the beam from collapsing onto one corner of the device.
        tips = {draft.spine[-1]: draft for draft in sorted(grown, key=lambda draft: -draft.forecast)}
        beam = sorted(tips.values(), key=lambda draft: draft.forecast)[: max(_BEAM, len(tips) // 2)]
    ended.sort(key=lambda draft: draft.forecast + 4 * (size - len(draft.parents)) ** 2)
    return next((parents for parents in map(completed, ended) if len(parents) == size), None)
