"""Parity Twine (Dreier et al., arXiv:2501.14020), on any tree: every pair of variables, at 1 to 2 CNOTs each.

While every live wire holds its variable plus the last pivot, adding the head's parity to all of them
makes the head's variable the pivot, and shows its sum with each of the others. That parity travels to a
leaf and retires there. It passes a wire on its way for two CNOTs, and reaches one beside its way for one.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_passes.routing.region import Region
from nbaa_passes.routing.tracing import Cnots

Tree = dict[int, list[int]]
"""The children of each wire. The first key is the root, and a wire's deepest branch comes last."""

_BEAM = 10


def common_variable(polynomial: PhasePolynomial) -> int | None:
    """The last variable that is in every term, as the ancilla of a conditional oracle is."""
    shared = np.flatnonzero(np.bincount(polynomial.indices) == len(polynomial))
    return int(shared[-1]) if len(shared) else None


def twine(tree: Tree, conditional: bool) -> tuple[Cnots, Cnots]:
    """CNOTs that pass through every sum of two wires, and more that lead on to a permutation.

    If `conditional`, the root must have one child. The variable at the end of the deepest path is then
    added to each of those sums and to each other wire.
    """
    live = {wire: list(children) for wire, children in tree.items()}
    root = head = next(iter(live))
    cnots: Cnots = []
    if conditional:  # A round run backwards brings the common variable to the root, adding it on its way.
        (head,) = live[root]
        cnots += reversed(_round(live, root)[0])
    retired: list[int] = []
    while live[head]:
        gates, way = _round(live, head)
        cnots += [(root, head)] * conditional + gates
        retired.append(live[way[-2]].pop())
    # Each retired wire holds its pivot plus the one before.
    parents = {child: wire for wire, children in tree.items() for child in children}
    closing = [cnot for a, b in pairwise([*retired, head]) for cnot in _bridge(_path(parents, a, b))]
    return cnots, [(root, head)] * conditional + closing


def deepest_path(tree: Tree, start: int) -> list[int]:
    way = [start]
    while tree[way[-1]]:
        way.append(tree[way[-1]][-1])
    return way


def _round(tree: Tree, start: int) -> tuple[Cnots, list[int]]:
    """Carry a wire's parity to a leaf, adding it to every other wire below the start. Also gives its way."""
    way, cnots = deepest_path(tree, start), []
    for here, onward in pairwise(way):
        cnots += [*_broadcast(tree, here, tree[here][:-1]), (onward, here), (here, onward)]
    return cnots, way


def _broadcast(tree: Tree, source: int, branches: Sequence[int]) -> Cnots:
    """Add the source to every wire in some of its branches."""
    inner: Cnots = []
    wires = list(branches)
    for wire in wires:
        inner += [(wire, child) for child in tree[wire]]
        wires += tree[wire]
    return [*reversed(inner), *((source, branch) for branch in branches), *inner]


def _path(parents: dict[int, int], start: int, goal: int) -> list[int]:
    up, down = [start], [goal]
    while down[-1] not in up and up[-1] not in down:
        for side in (up, down):
            side += [parents[side[-1]]] if side[-1] in parents else []
    top = next(wire for wire in up if wire in down)
    return up[: up.index(top)] + down[: down.index(top) + 1][::-1]


def _bridge(path: Sequence[int]) -> Cnots:
    """Add the first wire of a path to its last."""

    def to_all(wires: Sequence[int]) -> Cnots:
        steps = list(pairwise(wires))
        return steps[:0:-1] + steps

    return to_all(path) + to_all(path[:-1])


def caterpillar(chip: Region, size: int, conditional: bool, dues: Sequence[float]) -> Tree:
    """A tree on `size` connected wires that is cheap to twine: a long spine with many legs, early on.

    A beam search extends the spine. A wire that is k-th to join the tree is live for `size - k` rounds.
    """
    outlying = chip.distances.max(axis=1).tolist()
    # An entry is a cost so far, a spine, and the parent of each wire in the tree.
    beam = [
        (dues[wire] * size * size - 1e-3 * outlying[wire], [wire], {wire: -1}) for wire in range(len(chip))
    ]
    finished = []

    def forecast(entry: tuple[float, list[int], dict[int, int]]) -> float:
        return entry[0] + (size - len(entry[2])) ** 2

    def extensions(
        cost: float, spine: list[int], parents: dict[int, int]
    ) -> Iterator[tuple[float, list[int], dict[int, int]]]:
        tip, link = spine[-1], chip.links[spine[-1]]
        for onward in link:
            if onward in spine or (len(parents) == size and onward not in parents):
                continue
            legs = [] if conditional and len(spine) == 1 else sorted(link, key=link.__getitem__)
            grown, total = parents | {onward: tip}, cost + 2 * link[onward] * (size - len(parents))
            total += dues[onward] * size * size * (onward not in parents)
            for leg in legs:
                if leg not in grown and len(grown) < size and link[leg] < 3:
                    total += link[leg] * (size - len(grown)) + dues[leg] * size * size
                    grown[leg] = tip
            yield total, [*spine, onward], grown

    while beam:
        grown = []
        for entry in beam:
            longer = list(extensions(*entry)) if len(entry[2]) < size else []
            grown += longer
            finished += [] if longer else [entry]
        # One entry for each tip keeps the beam from collapsing onto one corner of the device.
        tips = {entry[1][-1]: entry for entry in sorted(grown, key=forecast, reverse=True)}
        beam = sorted(tips.values(), key=forecast)[: max(_BEAM, len(tips) // 2)]

    def completed(spine: list[int], parents: dict[int, int]) -> dict[int, int]:
        for wire, parent in chip.spread(list(parents)[conditional:], set(range(len(chip))) - {spine[0]}):
            if len(parents) < size:
                parents[wire] = parent
        return parents

    trees = (
        completed(*entry[1:])
        for entry in sorted(finished, key=lambda e: forecast(e) + 4 * (size - len(e[2])) ** 2)
    )
    return next((_as_tree(parents) for parents in trees if len(parents) == size), {})


def _as_tree(parents: dict[int, int]) -> Tree:
    tree: Tree = {wire: [] for wire in parents}
    for wire, parent in list(parents.items())[1:]:
        tree[parent].append(wire)
    order = [next(iter(tree))]
    for wire in order:
        order += tree[wire]
    depths: dict[int, int] = {}
    for wire in reversed(order):
        tree[wire].sort(key=depths.__getitem__)
        depths[wire] = 1 + (depths[tree[wire][-1]] if tree[wire] else 0)
    return tree
