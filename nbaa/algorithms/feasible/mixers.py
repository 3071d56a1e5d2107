"""Mixers that never leave a group (Hadfield et al., arXiv:1709.03489).

A mixer is a list of moves. A move M exchanges members of the group in pairs, and the mixer applies
`exp(-i beta M)` for each in turn. Moves name literals by their place in the group.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nbaa.algorithms.feasible.groups import Assignment, Group, variables_of, with_free_variables
from nbaa.algorithms.feasible.preparation import Operations, cnot, givens, negations
from nbaa_ir import Gate, Gates, Parameter, concatenate
from nbaa_ir.arrays import Bools

BETA = Parameter("beta")


@dataclass(frozen=True)
class Hop:
    """`(XX + YY) / 2`, which moves a true literal between two places. Two CNOTs."""

    first: int
    second: int

    def apply(self, members: Bools) -> Bools:
        return _swapped(members, [self.first], [self.second])

    def operations(self) -> Operations:
        pair = self.first, self.second
        yield from ((Gate.RX, (qubit,), math.pi / 2) for qubit in pair)
        yield from (cnot(*pair), (Gate.RX, pair[:1], BETA), (Gate.RZ, pair[1:], BETA), cnot(*pair))
        yield from ((Gate.RX, (qubit,), -math.pi / 2) for qubit in pair)


@dataclass(frozen=True)
class Toggle:
    """X on the first of `size` literals, of which at most one is true, where the others are false.

    They are false exactly where their parity is even. `2 * size - 2` CNOTs.
    """

    size: int

    def apply(self, members: Bools) -> Bools:
        toggled = members.copy()
        toggled[:, 0] ^= ~members[:, 1:].any(axis=1)
        return toggled

    def operations(self) -> Operations:
        if self.size == 1:
            yield Gate.RX, (0,), 2 * BETA
            return
        yield from ((Gate.RX, (0,), BETA), (Gate.H, (0,), 0.0))
        yield from _rotate_parity(range(self.size), BETA)
        yield Gate.H, (0,), 0.0


@dataclass(frozen=True)
class RowSwap:
    """The swap of two rows of an assignment, which is a hop in every column at once. `6 n - 2` CNOTs.

    Half a hop takes each column's antisymmetric state to a 1 in the first row, and the swap is their parity.
    """

    first: range
    second: range

    def apply(self, members: Bools) -> Bools:
        return _swapped(members, self.first, self.second)

    def operations(self) -> Operations:
        columns = list(zip(self.first, self.second, strict=True))
        yield from (operation for column in columns for operation in givens(*column, -math.pi / 4))
        yield from _rotate_parity(self.first, 2 * BETA)
        yield from (operation for column in columns for operation in givens(*column, math.pi / 4))


Move = Hop | Toggle | RowSwap


def moves_of(group: Group) -> list[Move]:
    """Hops between pairs of literals, or swaps of neighbouring rows.

    Those that can run at once come together. Only where at most one literal is true does a move change
    how many are.
    """
    if isinstance(group, Assignment):
        height, width = group.shape
        rows = [range(row * width, (row + 1) * width) for row in range(height)]
        return [RowSwap(rows[a], rows[b]) for a, b in _brickwork(height)]
    size = len(group.literals)
    if group.size == 1:
        return []
    hops: list[Move] = [Hop(a, b) for a, b in _butterfly(size)]
    return [Toggle(size), *hops] if (group.lower, group.upper) == (0, 1) else hops


def xy_mixer(groups: Sequence[Group], num_variables: int) -> Gates:
    """The moves of every group, and X on every other variable, with the parameter `BETA`."""
    runs = []
    for group in with_free_variables(groups, num_variables):
        moves = Gates.of(operation for move in moves_of(group) for operation in move.operations())
        runs += [negations(group), moves.on(variables_of(group)), negations(group)]
    return concatenate(runs)


def _brickwork(size: int) -> list[tuple[int, int]]:
    neighbours = list(pairwise(range(size)))
    return neighbours[::2] + neighbours[1::2]


def _butterfly(size: int) -> Iterator[tuple[int, int]]:
    """`log2(size)` rounds of pairs, with a perfect shuffle between them: the edges of a hypercube.

    For 5 of 16 this has twice the gates of a ring, and four layers met an optimum 50 times as often.
    """
    order = list(range(size))
    for _ in range((size - 1).bit_length()):
        yield from zip(order[::2], order[1::2], strict=False)
        order = order[::2] + order[1::2]


def _rotate_parity(qubits: Sequence[int], angle: Parameter) -> Operations:
    """`exp(-i angle Z...Z / 2)`, by a ladder between neighbours."""
    ladder = [cnot(later, earlier) for earlier, later in pairwise(qubits)]
    yield from (*reversed(ladder), (Gate.RZ, (qubits[0],), angle), *ladder)


def _swapped(members: Bools, first: Sequence[int], second: Sequence[int]) -> Bools:
    order = np.arange(members.shape[1])
    order[[*first, *second]] = [*second, *first]
    return members[:, order]
