"""Put variables on wires, so that those that share terms lie close together."""

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Floats, Ints, offsets_of
from nbaa_passes.kernel import kernel
from nbaa_passes.routing.coupling import CouplingGraph

_MOST_WORK = 20_000_000  # Sweeps times attractions.


class Annealer:
    """What annealing needs to know of a polynomial: which variables attract each other, and how much."""

    def __init__(self, polynomial: PhasePolynomial) -> None:
        n = polynomial.num_variables
        ends, weights = _attractions(polynomial)
        self._graph = offsets_of(np.bincount(ends[:, 0], minlength=n)), ends[:, 1].copy(), weights
        self._force = np.sqrt(np.median(np.bincount(ends[:, 0], weights**2)[np.unique(ends[:, 0])]))
        self._sweeps = min(n * max(12, n // 3), _MOST_WORK // len(weights) + 10)
        self.work = self._sweeps * (0.04 * n + 0.004 * len(weights))

    def run(self, graph: CouplingGraph, rng: np.random.Generator) -> Ints:
        """The wire of each variable, on a graph with as many wires."""
        wires = rng.permutation(len(graph))
        # From a heat at which a variable can cross the graph, down to one at which nothing moves.
        hottest = 0.3 * np.sqrt(graph.distances[0].mean()) + 0.5
        heats = self._force * np.linspace(np.sqrt(hottest), 0.25, self._sweeps) ** 2
        noise = int(rng.integers(1, 2**62))
        _anneal(graph.distances, graph.adjacency, self._graph, heats, wires, np.argsort(wires), noise)
        return wires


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
    distances: Ints,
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
