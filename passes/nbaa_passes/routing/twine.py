"""Parity Twine (Dreier et al., arXiv:2501.14020), on any tree: every pair of variables, at 1 to 2 CNOTs each.

While every live wire holds its variable plus the last pivot, adding the head's parity to all of them
makes the head's variable the pivot, and shows its sum with each of the others. That parity travels to a
leaf and retires there. It passes a wire on its way for two CNOTs, and reaches one beside its way for one.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from nbaa_ir import PhasePolynomial
from nbaa_passes.routing.cnots import Cnots

Parents = dict[int, int]
"""A tree, as the parent of each wire. The root comes first, and its parent is -1."""

_Children = dict[int, list[int]]


class Twine(NamedTuple):
    body: Cnots
    closing: Cnots
    """Leads on from the body to a permutation."""
    pivots: list[int]
    """The wires on which the variables start, in the order of their rounds."""


def pivot_order(polynomial: PhasePolynomial, common: int | None) -> list[int]:
    """The common variable first, and last some that share no term, whose rounds an open network can skip."""
    partners: list[set[int]] = [set() for _ in range(polynomial.num_variables)]
    for support in polynomial.supports():
        for variable in support:
            partners[variable].update(support)
    apart: set[int] = set()
    for variable in sorted(range(len(partners)), key=lambda v: len(partners[v])):
        if variable != common and apart.isdisjoint(partners[variable]):
            apart.add(variable)
    return sorted(range(len(partners)), key=lambda v: (v != common, v in apart))


def twine(parents: Parents, conditional: bool) -> Twine:
    """CNOTs that pass through the sum of every two variables on a tree.

    If `conditional`, the first pivot is added to each of those sums and to each other variable. It waits on
    the root, which must have one child.
    """
    live = _children(parents)
    root = head = next(iter(parents))
    origins = {wire: wire for wire in parents}
    body: Cnots = []
    pivots, retired = [], []
    if conditional:  # A round run backwards brings the common variable to the root, adding it on its way.
        (head,) = live[root]
        cnots, way = _round(live, root)
        body += reversed(cnots)
        pivots.append(way[-1])
        origins |= {onward: here for here, onward in pairwise(way)}
    while live[head]:
        cnots, way = _round(live, head)
        body += [(root, head)] * conditional + cnots
        pivots.append(origins[head])
        origins |= {here: origins[onward] for here, onward in pairwise(way)}
        retired.append(live[way[-2]].pop())
    # Each retired wire holds its pivot plus the one before.
    closing = [cnot for a, b in pairwise([*retired, head]) for cnot in _bridge(_path(parents, a, b))]
    return Twine(body, [(root, head)] * conditional + closing, [*pivots, origins[head]])


def _children(parents: Parents) -> _Children:
    """The children of each wire, with its deepest branch last."""
    children: _Children = {wire: [] for wire in (-1, *parents)}
    for wire, parent in parents.items():
        children[parent].append(wire)
    order = children.pop(-1)
    for wire in order:
        order += children[wire]
    depths: dict[int, int] = {}
    for wire in reversed(order):
        children[wire].sort(key=depths.__getitem__)
        depths[wire] = 1 + max(map(depths.__getitem__, children[wire]), default=0)
    return children


def _round(tree: _Children, start: int) -> tuple[Cnots, list[int]]:
    """Carry a wire's parity to a leaf, adding it to every other wire below the start. Also gives its way."""
    way, cnots = [start], []
    while tree[here := way[-1]]:
        *aside, onward = tree[here]
        cnots += [*_broadcast(tree, here, aside), (onward, here), (here, onward)]
        way.append(onward)
    return cnots, way


def _broadcast(tree: _Children, source: int, branches: Sequence[int]) -> Cnots:
    """Add the source to every wire in some of its branches."""
    inner: Cnots = []
    wires = list(branches)
    for wire in wires:
        inner += [(wire, child) for child in tree[wire]]
        wires += tree[wire]
    return [*reversed(inner), *((source, branch) for branch in branches), *inner]


def _path(parents: Parents, start: int, goal: int) -> list[int]:
    up, down = [start], [goal]
    while down[-1] not in up and up[-1] not in down:
        for side in (up, down):
            side += [parents[side[-1]]] if parents[side[-1]] >= 0 else []
    top = next(wire for wire in up if wire in down)
    return up[: up.index(top)] + down[: down.index(top) + 1][::-1]


def _bridge(path: Sequence[int]) -> Cnots:
    """Add the first wire of a path to its last: to all the others, and then again to those between."""
    steps = list(pairwise(path))
    return [cnot for part in (steps, steps[:-1]) for cnot in part[:0:-1] + part]
