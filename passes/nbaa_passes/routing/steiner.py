"""Parity networks that may pass through any frame. They suit many terms on few wires."""

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.routing import ranking, steiner_kernels
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.elimination import eliminate, frame_masks
from nbaa_passes.routing.steiner_kernels import CLOCKS, END, ROTATION

_UNIT = 1 << 16  # The worth of a term that is one CNOT away.
_TREES = 5


class Steiner:
    """What the search needs to know of a graph. Frames are named by the CNOTs that lead to them."""

    def __init__(self, graph: CouplingGraph, rotations: bool) -> None:
        self._graph, self._rotations = graph, rotations
        self._trees, self._memo = _tree_tables(graph), np.zeros(1 << min(len(graph) + 2, 16), np.int64)

    def serve(
        self,
        terms: PhasePolynomial,
        wires: Ints,
        before: Ints,
        width: int,
        homing: float,
        depth_weight: float,
        rng: np.random.Generator,
    ) -> Ints:
        """CNOTs through every term, to follow those `before`, which began with variable v on `wires[v]`.

        With `homing`, frames that are near a permutation are preferred, the more so as the terms run out.
        """
        frame = frame_masks(before, len(wires))
        masks = np.bitwise_xor.reduceat(frame[wires[terms.indices]], terms.offsets[:-1])
        return self._search(np.append(frame, masks), width, homing, depth_weight, 0, rng)

    def close(self, before: Ints, width: int, depth_weight: float, rng: np.random.Generator) -> Ints:
        """CNOTs to follow those `before` and end in a permutation."""
        n = len(self._graph)
        frame = frame_masks(before, n)
        searched = self._search(frame, width, 1.0, depth_weight, n, rng)
        if not len(rest := eliminate(self._graph, frame_masks(np.vstack((before, searched)), n))):
            return searched
        return min(np.vstack((searched, rest)), eliminate(self._graph, frame), key=len)

    def _search(
        self,
        start: Ints,
        width: int,
        homing: float,
        depth_weight: float,
        stall: int,
        rng: np.random.Generator,
    ) -> Ints:
        graph, n = self._graph, len(self._graph)
        terms = len(start) - 2 * n
        stages = np.ceil(np.sqrt(np.arange(terms + 1))).astype(np.int64)
        lateness = 1 / (1 + np.arange(stages[-1] + 1)[:, None] ** 2 / (0.7 * n)) ** 2
        cost = np.arange(2 * n + 1)
        reach = graph.distances.mean()  # Beyond about this cost, a term matters less and less.
        worth = np.empty((len(lateness), 2, len(cost)))
        worth[:, 0] = (reach + 1) * cost / (cost + reach)
        # A long search pays many times over for a frame that it scrambles.
        tidiness = np.clip(terms / n / 40 - 0.5, 0.0, 0.7)
        worth[:, 1] = (homing * lateness + tidiness) * (np.sqrt(cost + 1) - 1) / (np.sqrt(2) - 1)
        tie_breakers = rng.integers(0, 256, len(graph.edge_prices))
        tolls = (0.5 * _UNIT * graph.edge_prices).astype(np.int64) + tie_breakers
        task = steiner_kernels.Search(
            self._memo,
            self._trees,
            first=graph.adjacency[0],
            controls=graph.adjacency[1],
            tolls=tolls,
            salts=rng.integers(-(2**63), 2**63, n) | 1,
            worths=(_UNIT * worth).astype(np.int64),
            stages=stages,
            depth_weight=int(_UNIT * depth_weight),
            rotations=self._rotations,
            stall=stall,
            masks=np.empty((2 * width, len(start)), np.int64),
            tallies=np.zeros((2 * width, CLOCKS + n), np.int64),
            picks=np.empty((width, ranking.FIELDS), np.int64),
            seen=np.ones(1 << 12, np.int64),
            scratch=np.empty((3, len(start) + 1), np.int64),
        )
        task.masks[0], task.tallies[0, END] = start, len(start)
        trail = np.empty((2 * n * (terms + n), width, 2), np.int16)  # No term is ever 2n CNOTs away.
        moves = trail[: steiner_kernels.search(task, trail), 0, 1]
        moves = np.repeat(moves, 1 + moves // ROTATION).astype(np.int32)
        return np.column_stack((moves & 63, moves >> 6 & 63))


def _tree_tables(graph: CouplingGraph) -> Ints:
    """Tables for a few spanning trees, which differ in their roots and in the way that they lean.

    A set of wires is joined by the edges that are on some but not all of their paths to the root.
    """
    n, distance = len(graph), graph.distance_rows
    count = 1 if len(graph.edge_prices) == 2 * (n - 1) else min(n, _TREES)
    paths = np.zeros((count, -(-n // 8) * 8), np.int64)
    for tree, root in enumerate(np.argsort(graph.distances.sum(axis=1), kind="stable")[:count].tolist()):
        for wire, _ in graph.spread([root]):
            nearer = (
                other for other in graph.neighbours[wire] if distance[root][other] < distance[root][wire]
            )
            _, parent = min((abs(other - wire) * (-1) ** tree, other) for other in nearer)
            paths[tree, wire] = paths[tree, parent] | 1 << wire
    tables = np.empty((count, paths.shape[1] // 8, 256, 2), np.int64)
    tables[:, :, 0] = 0, -1
    for bit in range(8):
        tables[:, :, 1 << bit : 2 << bit, 0] = tables[:, :, : 1 << bit, 0] | paths[:, bit::8, None]
        tables[:, :, 1 << bit : 2 << bit, 1] = tables[:, :, : 1 << bit, 1] & paths[:, bit::8, None]
    return tables
