"""Find a place on which every two-body term lies on a coupling."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Floats, Ints
from nbaa_ir.device import Device
from nbaa_passes.routing.coupling import FAR, CouplingGraph

_STEPS_PER_VARIABLE = 150
_HORIZON = 32  # Variables farther apart than this do not constrain each other.
_COMPARING = 1200  # Where error rates differ, this many more steps go into finding cheaper places.


def embed(
    polynomial: PhasePolynomial,
    graph: CouplingGraph,
    readout_costs: Sequence[float],
    connected: bool,
    rng: np.random.Generator,
) -> list[int] | None:
    """The wire of each variable in the cheapest such place that a search of bounded work finds, if any.

    If the function falls into parts, they lie side by side where they have to be `connected`.
    """
    n, degrees = polynomial.num_variables, polynomial.degrees
    if not (degrees > 2).sum() < (degrees == 2).sum() <= len(graph.edge_prices) // 2:
        return None
    edges = tuple((support[0], support[1]) for support in polynomial.supports() if len(support) == 2)
    pattern = CouplingGraph.of(Device("problem", n, edges))
    if _has_odd_cycle(pattern) and not _has_odd_cycle(graph):
        return None

    def price(wires: list[int]) -> float:
        return sum(graph.neighbours[wires[a]][wires[b]] for a, b in edges) / len(edges) + sum(
            readout_costs[w] for w in wires
        )

    same = _same_numbers(graph, n)
    fits = -1 not in same and all(same[b] in graph.neighbours[same[a]] for a, b in edges)
    found = [same] if fits and (not connected or len(graph.component(same[0], set(same))) == n) else []

    comparing = _COMPARING if np.ptp(graph.edge_prices) or np.ptp(readout_costs) else 0
    search, budget = _Search(pattern, graph, connected, rng), comparing if found else _STEPS_PER_VARIABLE * n
    merits = [
        min(link.values()) + n * readout
        for link, readout in zip(graph.neighbours, readout_costs, strict=True)
    ]
    roots = np.lexsort([rng.random(len(graph)), np.array(merits)])
    # A bad early choice is seldom undone, so short searches are restarted, with now and then a longer one.
    for attempt in count(1):
        if budget <= 0 or search.exhausted:
            break
        wires, steps = search.run(roots, min(budget, 2 * n * (attempt & -attempt)))
        budget = comparing if wires and not found else budget - steps
        found += [wires] if wires else []
        roots = np.roll(roots, -1 - int(np.argmax(roots == search.root)))
    return min(found, key=price, default=None)


def near_fits(polynomial: PhasePolynomial, graph: CouplingGraph) -> list[list[int]]:
    """The device's own numbering, if most two-body terms lie on couplings there. -1 is no wire."""
    same = _same_numbers(graph, polynomial.num_variables)
    pairs = [(same[support[0]], same[support[1]]) for support in polynomial.supports() if len(support) == 2]
    coupled = sum(a >= 0 and b in graph.neighbours[a] for a, b in pairs)
    return [same] if coupled > len(pairs) / 2 else []


def _same_numbers(graph: CouplingGraph, count: int) -> list[int]:
    """People who build a problem from the device's own graph keep its numbers."""
    number = {qubit: wire for wire, qubit in enumerate(graph.qubits)}
    return [number.get(variable, -1) for variable in range(count)]


def _has_odd_cycle(pattern: CouplingGraph) -> bool:
    sides = pattern.distances[np.argmax(pattern.distances < FAR, axis=1), np.arange(len(pattern))] % 2
    return any(sides[a] == sides[b] for a, link in enumerate(pattern.neighbours) for b in link)


class _Search:
    """Backtracking with forward checks. Each variable's domain is a packed set of the wires it may take.

    Two variables can be no farther apart on the graph than in the pattern, and that prunes every domain.
    """

    def __init__(
        self, pattern: CouplingGraph, graph: CouplingGraph, connected: bool, rng: np.random.Generator
    ) -> None:
        self._pattern, self._graph, self._connected, self._rng = pattern, graph, connected, rng
        self._reach = np.minimum(pattern.distances, _HORIZON)
        self._balls = cache(self._punctured_balls)
        roomy = np.ones((len(pattern), len(graph)), np.bool_)
        for radius in (1, 2, 3, 4, 6, 9):
            roomy &= (pattern.distances <= radius).sum(axis=1)[:, None] <= (graph.distances <= radius).sum(
                axis=1
            )
        self._domains = _packed(roomy)
        self._urgency = _urgency(pattern)
        self.exhausted = False
        self.root = -1
        """The last wire that was tried for the first variable."""

    def run(self, roots: Ints, allowance: int) -> tuple[list[int] | None, int]:
        """An embedding or None, and the number of steps taken. The first variable tries `roots` in order."""
        n = len(self._pattern)
        placed: dict[int, int] = {}
        domains, first, options = self._branch(self._domains, placed)
        stack = [(domains, first, iter(roots[np.isin(roots, list(options))].tolist()))]
        for steps in range(1, allowance + 1):
            domains, variable, wires = stack[-1]
            placed.pop(variable, None)
            if (wire := next(wires, None)) is None:
                stack.pop()
                if not stack:
                    self.exhausted = True
                    return None, steps
                continue
            placed[variable] = wire
            self.root = placed[first]
            if len(placed) == n:
                return [placed[variable] for variable in range(n)], steps
            stack.append(self._branch(domains & self._balls(wire)[self._reach[variable]], placed))
        return None, allowance

    def _branch(self, domains: Ints, placed: dict[int, int]) -> tuple[Ints, int, Iterator[int]]:
        """The most constrained variable, and its wires: first the cheap ones that box in the fewest."""
        links, done = self._graph.neighbours, list(placed)
        sizes = np.bitwise_count(domains).sum(axis=1, dtype=np.float64)
        scores = sizes * np.where(sizes > 1, self._urgency, 1.0)
        scores[done] = np.inf
        variable, taken = int(np.argmin(scores)), set(placed.values())
        wires = np.flatnonzero(np.unpackbits(domains[variable].view(np.uint8))).tolist()
        if self._connected and done and self._pattern.distances[variable, done].min() == FAR:
            wires = [wire for wire in wires if not taken.isdisjoint(links[wire])]
        partners = [placed[other] for other in self._pattern.neighbours[variable] if other in placed]
        needs = len(self._pattern.neighbours[variable]) - len(partners)

        def price(wire: int) -> float:
            room = len(links[wire].keys() - taken)
            return sum(links[wire][other] for other in partners) + 0.2 * room + 0.3 * self._rng.random()

        wires = [wire for wire in wires if len(links[wire].keys() - taken) >= needs]
        return domains, variable, iter(sorted(wires, key=price))

    def _punctured_balls(self, wire: int) -> Ints:
        """Row r holds the other wires within r of this one, and the last row all the others."""
        row = np.minimum(self._graph.distances[wire], _HORIZON)
        return _packed((row <= np.arange(_HORIZON + 1)[:, None]) & (row > 0))


def _urgency(pattern: CouplingGraph) -> Floats:
    """A factor on each variable's domain size. Cycles and branches go first, as tails fit anywhere."""
    degrees = np.array([len(link) for link in pattern.neighbours])
    left, tails = degrees.copy(), np.flatnonzero(degrees == 1).tolist()
    for variable in tails:
        for other in pattern.neighbours[variable]:
            left[other] -= 1
            tails += [other] if left[other] == 1 else []
    factors = 1.0 - 0.1 * degrees / degrees.max()
    factors[tails] *= 4
    return np.where(degrees > 0, factors, 1e6)


def _packed(rows: NDArray[np.bool_]) -> Ints:
    padded = np.pad(rows, ((0, 0), (0, -rows.shape[1] % 64)))
    return np.packbits(padded, axis=1).view(np.uint64)
