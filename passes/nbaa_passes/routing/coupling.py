"""The part of a device that a circuit uses."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from nbaa_ir.arrays import Floats, Ints, offsets_of
from nbaa_ir.device import Device
from nbaa_passes.kernel import interpretable_kernel

FAR = 30_000
"""The distance between wires that no path joins."""


@dataclass(frozen=True, eq=False)
class CouplingGraph:
    """Wires `0 .. len(qubits) - 1`, of which wire w is the device's qubit `qubits[w]`.

    `neighbours[w]` maps each wire that is coupled to w to the price of a gate between them. That is 1 on
    a typical coupling, and mostly follows the error rate.
    """

    qubits: tuple[int, ...]
    neighbours: tuple[dict[int, float], ...]

    @classmethod
    def of(cls, device: Device) -> "CouplingGraph":
        pulses = device.qubit_errors or (0.0,) * device.num_qubits
        errors = {(a, b): error + pulses[a] + pulses[b] for (a, b), error in device.allowed_pairs().items()}
        typical = median(errors.values() or [0.0]) or max(errors.values(), default=0.0) / 100
        neighbours: tuple[dict[int, float], ...] = tuple({} for _ in range(device.num_qubits))
        for (a, b), error in sorted(errors.items()):
            neighbours[a][b] = neighbours[b][a] = min(0.2 + 0.8 * error / typical, 100.0) if typical else 1.0
        return cls(tuple(range(device.num_qubits)), neighbours)

    def __len__(self) -> int:
        return len(self.qubits)

    def select(self, wires: Sequence[int]) -> "CouplingGraph":
        """The subgraph whose wire k is `wires[k]` of this one."""
        number = {wire: k for k, wire in enumerate(wires)}
        neighbours = (
            {number[b]: error for b, error in self.neighbours[a].items() if b in number} for a in wires
        )
        return CouplingGraph(tuple(self.qubits[wire] for wire in wires), tuple(neighbours))

    @cached_property
    def adjacency(self) -> tuple[Ints, Ints]:
        """`(first, others)`: the neighbours of wire w are `others[first[w]:first[w + 1]]`."""
        others = [other for link in self.neighbours for other in link]
        return offsets_of([len(link) for link in self.neighbours]), np.array(others, np.int64)

    @cached_property
    def links(self) -> Ints:
        """`counted_rows` of each wire's neighbours."""
        return counted_rows([list(link) for link in self.neighbours])

    @cached_property
    def distances(self) -> Ints:
        table = np.full((len(self), len(self)), FAR, np.int16)
        _fill_distances(table, *self.adjacency, np.empty(len(self), np.int64))
        return table

    @cached_property
    def distance_rows(self) -> list[list[int]]:
        """`distances`, in the form that Python reads fastest."""
        rows: list[list[int]] = self.distances.tolist()
        return rows

    @cached_property
    def prices(self) -> Floats:
        """`neighbours` as a matrix, which is infinite where wires are not coupled."""
        first, others = self.adjacency
        table = np.full((len(self), len(self)), np.inf)
        table[np.repeat(np.arange(len(self)), np.diff(first)), others] = self.edge_prices
        return table

    @cached_property
    def mean_prices(self) -> Floats:
        """For two wires, the price of the cheapest path between them, for each step of their distance."""
        if not np.ptp(self.edge_prices):
            return np.full((len(self), len(self)), self.edge_prices[0])
        totals = self.prices.copy()
        for wire in range(len(self)):
            np.minimum(totals, totals[:, wire, None] + totals[wire], out=totals)
        means: Floats = np.where(self.distances == 1, self.prices, totals / np.maximum(self.distances, 1))
        return means

    @cached_property
    def edge_prices(self) -> Floats:
        """The price of each entry of `adjacency`."""
        return np.array([price for link in self.neighbours for price in link.values()])

    def toward(self, start: int, goal: int) -> int:
        """The next wire on a shortest path, by the best coupling if there is a choice."""
        left, link = self.distance_rows[goal], self.neighbours[start]
        return min((wire for wire in link if left[wire] < left[start]), key=link.__getitem__)

    def spread(self, starts: Iterable[int], within: set[int] | None = None) -> Iterator[tuple[int, int]]:
        """Search breadth first, and give each wire reached with the one that it was reached from."""
        queue = list(starts)
        seen = set(queue)
        for wire in queue:
            for other in self.neighbours[wire]:
                if other not in seen and (within is None or other in within):
                    seen.add(other)
                    queue.append(other)
                    yield other, wire

    def component(self, start: int, within: set[int] | None = None) -> list[int]:
        """The wires connected to one, nearest first."""
        return [start, *(wire for wire, _ in self.spread([start], within))]

    def joined(self, wires: Iterable[int]) -> list[int]:
        """The wires, and those on the short paths that connect as many of them as can be."""
        chosen = set(wires)
        apart = set(chosen)
        while apart:
            part = self.component(min(apart), chosen)
            apart.difference_update(part)
            parents: dict[int, int] = {}
            for wire, parent in self.spread(part) if apart else ():
                parents[wire] = parent
                if wire in chosen:
                    while (wire := parents[wire]) in parents:
                        chosen.add(wire)
                    break
        return sorted(chosen)


def counted_rows(rows: Sequence[Sequence[int] | Ints]) -> Ints:
    """A table for kernels, in which each row's length is followed by its entries, and then by zeros."""
    table = np.zeros((len(rows), 2 + max(map(len, rows))), np.int64)
    for line, row in zip(table, rows, strict=True):
        line[0], line[1 : 1 + len(row)] = len(row), row
    return table


@interpretable_kernel(25_000, seconds=0.4)
def _fill_distances(table: Ints, first: Ints, others: Ints, queue: Ints) -> None:
    for source in range(len(table)):
        table[source, source], queue[0] = 0, source
        head, tail = 0, 1
        while head < tail:
            wire = queue[head]
            head += 1
            for link in range(first[wire], first[wire + 1]):
                if table[source, others[link]] == FAR:
                    table[source, others[link]], queue[tail] = table[source, wire] + 1, others[link]
                    tail += 1
