"""Put variables on wires, so that those that share terms lie close together."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Floats, Ints, offsets_of
from nbaa_passes.kernel import kernel
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.subgraphs import beside

_MOST_WORK = 20_000_000  # Sweeps times attractions.
_ROOM = (
    1.5  # Where the shape of a subgraph is left open, it is chosen among this many wires for each variable.
)
_SHAPES = 4
_MENDING = 0.45  # The share of the usual heat that lets a layout heal, and keeps its order.


def choose_layout(
    polynomial: PhasePolynomial,
    graph: CouplingGraph,
    readout_costs: Sequence[float],
    subgraphs: Sequence[list[int]],
    hints: Sequence[list[int]],
    work: float,
    rng: np.random.Generator,
) -> list[int]:
    """Connected wires for the variables, on which those that share terms are nearest.

    They are one of the compact subgraphs, or a shape that annealing draws in more room, or a mended hint.
    """
    n, runs = polynomial.num_variables, len(subgraphs) + 2 * _SHAPES + len(hints)
    annealer = Annealer(polynomial, work / runs)

    def annealed(wires: list[int], heat: float = 1.0) -> list[int]:
        part = graph.select(wires)
        return [wires[k] for k in annealer.run(part, part.distances * part.mean_prices, rng, heat)]

    def score(wires: list[int]) -> float:
        part = graph.select(wires)
        return annealer.energy(part.distances * part.mean_prices) * (1 + sum(readout_costs[w] for w in wires))

    layouts = [_connected(graph, hint) for hint in hints]
    if work:
        room = [*subgraphs[0], *islice(beside(graph, subgraphs[0], far=False), int((_ROOM - 1) * n))]
        shapes = [_connected(graph, annealed(room)) for _ in range(_SHAPES)]
        layouts += [annealed(wires, _MENDING) for wires in layouts + shapes] + list(map(annealed, subgraphs))
    return min(layouts, key=score)


def _connected(graph: CouplingGraph, wires: list[int]) -> list[int]:
    """The same wires where they are in the largest connected part, and others beside it. -1 is no wire."""
    apart, largest = set(wires) - {-1}, set[int]()
    while len(apart) > len(largest):
        part = set(graph.component(min(apart), apart))
        apart, largest = apart - part, max(largest, part, key=len)
    others = beside(graph, sorted(largest), far=False)
    return [wire if wire in largest else next(others) for wire in wires]


class Annealer:
    """What annealing needs to know of a polynomial: which variables attract each other, and how much."""

    def __init__(self, polynomial: PhasePolynomial, work: float | None = None) -> None:
        n = self._size = polynomial.num_variables
        self._ends, self._weights = ends, weights = _attractions(polynomial)
        self._force = np.sqrt(np.median(np.bincount(ends[:, 0], weights**2)[np.unique(ends[:, 0])]))
        sweep_work = 0.04 * n + 0.004 * len(weights)
        usual = min(n * max(12, n // 3), _MOST_WORK // len(weights) + 10)
        self._sweeps = usual if work is None else int(work / sweep_work) + 10
        self.work = self._sweeps * sweep_work

    def run(
        self, graph: CouplingGraph, lengths: Ints | Floats, rng: np.random.Generator, heat: float = 1.0
    ) -> Ints:
        """The wire of each variable. With less than the full `heat`, variable v starts from wire v."""
        wires = rng.permutation(len(graph)) if heat == 1 else np.arange(len(graph))
        # From a heat at which a variable can cross the graph, down to one at which nothing moves.
        hottest = heat * (0.3 * np.sqrt(graph.distances[0].mean()) + 0.5)
        heats = self._force * np.linspace(np.sqrt(hottest), 0.25, self._sweeps) ** 2
        first = offsets_of(np.bincount(self._ends[:, 0], minlength=len(graph)))
        attractions, noise = (first, self._ends[:, 1].copy(), self._weights), int(rng.integers(1, 2**62))
        _anneal(
            lengths.astype(np.float32), graph.adjacency, attractions, heats, wires, np.argsort(wires), noise
        )
        return wires[: self._size]

    def energy(self, lengths: Floats) -> float:
        """With variable v on wire v."""
        return float(self._weights @ lengths[self._ends[:, 0], self._ends[:, 1]])


def _attractions(polynomial: PhasePolynomial) -> tuple[Ints, Floats]:
    """Ordered pairs of variables, sorted, and how strongly their terms pull them together."""
    n = polynomial.num_variables
    codes, shares = [np.empty(0, np.int64)], [np.empty(0)]
    for rows, _ in polynomial.groups():
        degree = rows.shape[1]
        for shift in range(1, min(degree, 4)):
            a, b = rows.astype(np.int64).ravel(), np.roll(rows, shift, axis=1).ravel()
            codes += [a * n + b, b * n + a]
            shares += [np.full(2 * len(a), 1 / min(degree - 1, 3))]
    pairs, which = np.unique(np.concatenate(codes), return_inverse=True)
    return np.column_stack(np.divmod(pairs, n)), np.bincount(which, np.concatenate(shares)).astype(np.float64)


@kernel
def _anneal(
    distances: Floats,
    adjacency: tuple[Ints, Ints],
    attractions: tuple[Ints, Ints, Floats],
    heats: Floats,
    wires: Ints,
    holders: Ints,
    noise: int,
) -> None:
    """In each sweep, offer every variable the wire of one of its partners, or a wire beside that."""
    links, neighbours = adjacency
    first, partners, weights = attractions
    for heat in heats:
        for a in range(len(wires)):
            if first[a] == first[a + 1]:
                continue
            noise = noise * 6364136223846793005 + 1442695040888963407
            here = wires[a]
            there = wires[partners[first[a] + (((noise >> 48) & 0xFFFF) * (first[a + 1] - first[a]) >> 16)]]
            if noise & (1 << 20):
                there = here
            link = links[there] + (((noise >> 38) & 0x3FF) * (links[there + 1] - links[there] + 1) >> 10)
            if link < links[there + 1]:
                there = neighbours[link]
            b, rise = holders[there], 0.0
            for side in range(2):
                source, goal = (there, here) if side else (here, there)
                mover = holders[source]
                for k in range(first[mover], first[mover + 1]):
                    other = wires[partners[k]]
                    if other != goal:
                        rise += weights[k] * (distances[goal, other] - distances[source, other])
            # Nearly Metropolis's rule, in arithmetic that rounds alike on every machine.
            if (1 + max(rise, 0.0) / (4 * heat)) ** 4 * ((noise >> 22) & 0xFFFF) < 0x10000:
                wires[a], wires[b], holders[here], holders[there] = there, here, b, a
