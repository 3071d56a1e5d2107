"""Route any gates, by moving qubits together. This serves the blocks that have no synthesis of their own."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nbaa_ir import Gate, Gates, Operation
from nbaa_ir.arrays import Ints
from nbaa_passes.routing import ranking, swap_kernels
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.synthesizer import Layout

_UNIT = 256  # The price of a CNOT on a typical coupling.
# What a step between the qubits of a coming gate is charged, in CNOTs. Fitted on Toffoli chains and mixers.
_PULLS = np.append(3.0, 0.9 / np.sqrt(np.arange(1, 32)))
_WORK, _WIDEST = (0, 0, 150_000, 3_000_000), (1, 2, 128, 512)  # For each level: gates times width, and width.
_TRIES, _TRIED_GATES = (1, 1, 8, 64), 2_000  # At a start, for each level, and the gates that judge it.
_FEW_GATES = 800  # With more, there are fewer tries.
_TRAIL = 1 << 18  # Rounds times width, after which the search commits to its best state.


class _Routing(NamedTuple):
    """A SWAP is the number of the two-qubit gate that it goes before, and its two wires."""

    price: int
    swaps: list[tuple[int, int, int]]
    start: Layout
    end: Layout


def insert_swaps(gates: Gates, graph: CouplingGraph, layout: Layout, level: int) -> tuple[Gates, Layout]:
    """The gates, which are on logical qubits, on coupled wires, and the layout in which they end.

    Gates keep their order. A SWAP costs three CNOTs, or one more where it follows a CNOT on its own wires.
    """
    paired = gates.qubits[:, 1] >= 0
    pairs = np.column_stack((gates.qubits[paired], gates.kinds[paired] == Gate.CX)).astype(np.int64)
    swaps: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for number, a, b in _search(pairs, graph, layout, level).swaps:
        swaps[number].append((a, b))
    traffic, number = _Traffic(layout), 0
    for operation in gates:
        if len(operation[1]) == 2:
            for swap in swaps.pop(number, ()):
                traffic.swap(*swap)
            number += 1
        traffic.apply(operation)
    routed = replace(traffic.finish(), phase=gates.phase, symbolic_phase=gates.symbolic_phase)
    return routed, tuple(traffic.wires)


def best_start(pairs: Ints, graph: CouplingGraph, level: int, rng: np.random.Generator) -> Layout:
    """A layout from which CNOTs on some pairs of qubits need few SWAPs. The first try has qubit q on wire q.

    As in SABRE (Li, Ding and Xie, arXiv:1809.02573), the gates run backwards lead to a good place to start.
    """
    cnots = np.pad(pairs[:_TRIED_GATES], ((0, 0), (0, 1)), constant_values=1)
    layout = tuple(range(len(graph)))
    tries: dict[Layout, _Routing] = {}
    for _ in range(max(1, _TRIES[level] * _FEW_GATES // max(_FEW_GATES, len(cnots)))):
        if layout in tries:
            layout = tuple(rng.permutation(len(graph)).tolist())
        tries[layout] = _search(cnots, graph, layout, min(level, 2), movable=True)
        layout = _search(cnots[::-1].copy(), graph, tries[layout].end, min(level, 2), movable=True).end
    return min(tries.values()).start


def _search(pairs: Ints, graph: CouplingGraph, layout: Layout, level: int, movable: bool = False) -> _Routing:
    """SWAPs for rows of (qubit, qubit, 1 for a CNOT). The qubits may start elsewhere if `movable`."""
    n, wires = len(graph), np.array(layout)
    if (graph.distances[wires[pairs[:, 0]], wires[pairs[:, 1]]] == 1).all():
        return _Routing(0, [], layout, layout)
    first_uses = np.full(n, len(pairs) if movable else -1)
    np.minimum.at(first_uses, pairs[:, :2], np.arange(len(pairs))[:, None])
    width = min(_WIDEST[level], 2 + _WORK[level] // len(pairs), len(pairs))
    task = swap_kernels.Search(
        pairs,
        first_uses,
        graph.links,
        graph.distances.astype(np.int64),
        prices=np.minimum(_UNIT * graph.prices, 2**30).astype(np.int64),
        pulls=(_UNIT * _PULLS).astype(np.int64),
        salts=np.random.default_rng(0).integers(2**24, size=2 * n),
        states=np.full((2 * width, swap_kernels.WIRES + 3 * n), -1),
        picks=np.empty((width, ranking.FIELDS), np.int64),
        trail=np.empty((min(_TRAIL // width, len(pairs) * (n + 2)), width, 3), np.int64),
    )
    task.states[0, : swap_kernels.WIRES + 2 * n] = np.concatenate(([0, 0], wires, np.argsort(wires)))
    gate, swaps, start, holders = 0, [], list(layout), np.argsort(wires).tolist()
    while gate < len(pairs):
        rounds, gate = swap_kernels.search(task, gate)
        trail = task.trail[:rounds, 0]
        for _, move, number in trail[trail[:, 1] != swap_kernels.STAY].tolist():
            here, there = divmod(move, n)
            a, b = holders[there], holders[here] = holders[here], holders[there]
            if min(first_uses[a], first_uses[b]) >= number:
                start[a], start[b] = start[b], start[a]
            else:
                swaps.append((number, here, there))
    price = int(task.states[0, swap_kernels.SPENT])
    return _Routing(price, swaps, tuple(start), tuple(np.argsort(holders).tolist()))


def restore(graph: CouplingGraph, layout: Layout, wanted: Layout) -> Gates:
    """SWAPs, as CNOTs, that lead from one layout of all the graph's wires to another."""
    traffic = _Traffic(layout)
    owner = {wire: qubit for qubit, wire in enumerate(wanted)}
    unsettled = set(wanted)
    while unsettled:
        # The farthest wire of a search is never needed to connect the others.
        for goal in reversed(graph.component(min(unsettled), unsettled)):
            wire = traffic.wires[owner[goal]]
            onward = dict(graph.spread([goal], unsettled)) if wire != goal else {}
            while wire != goal:
                traffic.swap(wire, onward[wire])
                wire = onward[wire]
            unsettled.remove(goal)
    return traffic.finish()


class _Traffic:
    """Gates on moving qubits. One-qubit gates are held back, so that a SWAP can join the CNOT before them."""

    def __init__(self, layout: Sequence[int]) -> None:
        self.wires = list(layout)
        self.holders = {wire: qubit for qubit, wire in enumerate(layout)}
        self._done: list[Operation] = []
        self._held: dict[int, list[Operation]] = defaultdict(list)
        self._last_cnot: dict[int, int | None] = {}

    def apply(self, operation: Operation) -> None:
        kind, qubits, angle = operation
        if len(qubits) == 1:
            self._held[qubits[0]].append(operation)
            return
        for qubit in qubits:
            self._release(qubit)
        for qubit in qubits:
            self._last_cnot[self.wires[qubit]] = len(self._done) if kind is Gate.CX else None
        self._done.append((kind, tuple(self.wires[qubit] for qubit in qubits), angle))

    def swap(self, a: int, b: int) -> None:
        if (last := self._last_cnot.get(a)) is not None and last == self._last_cnot.get(b):
            cnot = self._done[last]
            self._done[last] = (Gate.CX, cnot[1][::-1], 0.0)
            self._done.append(cnot)
        else:
            self._done += [(Gate.CX, pair, 0.0) for pair in ((a, b), (b, a), (a, b))]
        self._last_cnot[a] = self._last_cnot[b] = None
        self.holders[a], self.holders[b] = self.holders[b], self.holders[a]
        self.wires[self.holders[a]], self.wires[self.holders[b]] = a, b

    def finish(self) -> Gates:
        for qubit in list(self._held):
            self._release(qubit)
        return Gates.of(self._done)

    def _release(self, qubit: int) -> None:
        self._done += [(kind, (self.wires[qubit],), angle) for kind, _, angle in self._held.pop(qubit, ())]
