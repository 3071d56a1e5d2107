"""Route any gates, by moving qubits together. This serves the blocks that have no synthesis of their own."""

import random
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace

from nbaa_ir import Gate, Gates, Operation
from nbaa_passes.cost import Cost, CostModel
from nbaa_passes.network import CnotNetwork
from nbaa_passes.options import Options
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.synthesis.parities import NO_CNOTS
from nbaa_passes.synthesizer import Layout

_LOOKAHEAD, _DECAY = 8, 0.65  # Each of a qubit's next partners counts that much of the one before.
_TRIED_GATES = (0, 0, 30_000, 600_000)  # For each level, what further tries may write together.
_MOST_TRIES = 16  # For each level above 0.


def best_swaps(
    gates: Gates, graph: CouplingGraph, layout: Layout, model: CostModel, options: Options
) -> tuple[Gates, Layout]:
    """The cheapest of as many tries at `insert_swaps` as the level allows."""

    def cost(routed: tuple[Gates, Layout]) -> Cost:
        pairs = routed[0].qubits[routed[0].qubits[:, 1] >= 0]
        return model.of_network(CnotNetwork(NO_CNOTS, pairs), 1, graph.prices)

    pairs, first = int((gates.qubits[:, 1] >= 0).sum()), insert_swaps(gates, graph, layout)
    swapped = int((first[0].qubits[:, 1] >= 0).sum()) - pairs
    tries = min(swapped, _TRIED_GATES[options.level] // (len(first[0]) + 1), _MOST_TRIES * options.level)
    rng = random.Random(options.seed)
    return min((first, *(insert_swaps(gates, graph, layout, rng) for _ in range(tries))), key=cost)


def insert_swaps(
    gates: Gates, graph: CouplingGraph, layout: Layout, rng: random.Random | None = None
) -> tuple[Gates, Layout]:
    """The gates, which are on logical qubits, on coupled wires, and the layout in which they end.

    Gates keep their order. A SWAP costs three CNOTs, or one more where it follows a CNOT on its own wires.
    `rng` varies how far ahead the choice of SWAPs looks, and decides among those of about equal promise.
    """
    decay = rng.uniform(0.4, 0.95) if rng else _DECAY
    weights = [decay**k for k in range(_LOOKAHEAD)]
    traffic = _Traffic(layout)
    at, distance = traffic.wires, graph.distance_rows
    partners: dict[int, deque[int]] = defaultdict(deque)
    for a, b in gates.qubits[gates.qubits[:, 1] >= 0].tolist():
        partners[a].append(b)
        partners[b].append(a)

    def price(swap: tuple[int, int]) -> float:
        total = graph.neighbours[swap[0]][swap[1]] * (0.5 if traffic.can_merge(*swap) else 1.5)
        total += 0.3 * rng.random() if rng else 0.0
        for old, new in (swap, swap[::-1]):
            for weight, partner in zip(weights, partners[traffic.holders[old]], strict=False):
                if at[partner] != new:
                    total += weight * (distance[new][at[partner]] - distance[old][at[partner]])
        return total

    for operation in gates:
        if len(operation[1]) == 2:
            a, b = operation[1]
            while (gap := distance[at[a]][at[b]]) > 1:
                steps = (
                    (start, wire)
                    for start, goal in ((at[a], at[b]), (at[b], at[a]))
                    for wire in graph.neighbours[start]
                    if distance[wire][goal] < gap
                )
                traffic.swap(*min(steps, key=price))
            partners[a].popleft()
            partners[b].popleft()
        traffic.apply(operation)
    routed = replace(traffic.finish(), phase=gates.phase, symbolic_phase=gates.symbolic_phase)
    return routed, tuple(at)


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
            self._last_cnot[self.wires[qubit]] = len(self._done) if kind is Gate.CX else None
        self._done.append((kind, tuple(self.wires[qubit] for qubit in qubits), angle))

    def can_merge(self, a: int, b: int) -> bool:
        return self._last_cnot.get(a) is not None and self._last_cnot.get(a) == self._last_cnot.get(b)

    def swap(self, a: int, b: int) -> None:
        if self.can_merge(a, b) and (last := self._last_cnot[a]) is not None:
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
