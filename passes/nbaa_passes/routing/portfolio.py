"""Spend a budget of work on the two beam searches, and most of it on the one that suits the terms.

Work is estimated from sizes alone, in units of about a microsecond, so that results never depend on a clock.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import cycle

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.cost import CostModel
from nbaa_passes.ladders import order_ladders
from nbaa_passes.routing.candidates import Candidate, cheapest, evaluate
from nbaa_passes.routing.cnots import destinations
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.layouts import Annealer
from nbaa_passes.routing.steiner import Steiner
from nbaa_passes.routing.steiner_kernels import MAX_WIRES
from nbaa_passes.routing.walk import Walker
from nbaa_passes.synthesis.parities import NO_CNOTS
from nbaa_passes.synthesis.spec import SynthesisSpec
from nbaa_passes.synthesis.supports import common_variable

_BATCH = 6000  # Both searches are quadratic in the number of terms, so more than this are taken in batches.
_GAIN = 1.2  # What a wide beam can be hoped to save on a narrow one.
_WIDEST = 2000
_WORTHWHILE = 1200  # A walk is repeated or widened to do this much work, and be worth its overhead.

Method = Callable[[CouplingGraph, Ints, int], float]
"""Searches from a placement, with a beam of some width, and gives the cost that it reached."""


class Portfolio:
    """Searches for one polynomial. They choose where its variables start on the graphs if `movable`."""

    def __init__(
        self,
        spec: SynthesisSpec,
        graphs: Sequence[CouplingGraph],
        movable: bool,
        model: CostModel,
        rng: np.random.Generator,
    ) -> None:
        self._spec, self._model, self._rng = spec, model, rng
        self._graphs, self._movable = cycle(graphs), movable
        polynomial = spec.terms
        self._open, terms = spec.end is None, polynomial.select(polynomial.degrees > 1)
        self._annealer = Annealer(terms)
        parts = np.array_split(order_ladders(terms), -(-len(terms) // _BATCH))
        self._batches = [terms.select(part) for part in parts]
        self._walkers = [Walker(batch, model.zz_rotations) for batch in self._batches]
        self._steiner = cache(partial(Steiner, rotations=model.zz_rotations))
        # With few terms for each wire the start matters more than the search, so many are tried.
        self._sparse = len(polynomial) < 4 * polynomial.num_variables and len(parts) == 1
        self._has_hub = common_variable(terms) is not None
        self._candidates: list[Candidate] = []
        self._forecasts: dict[Method, float] = {}  # What each method might reach with a wide beam.
        self._length = 2 * len(terms.indices)  # The number of CNOTs that the next search is expected to find.
        self._work = self._budget = 0.0

    def run(self, budget: float, rival: Candidate | None) -> Candidate:
        """The best candidate found, or the rival if none is better."""
        self._budget = budget
        bar, start = rival.cost[0] if rival else np.inf, self._place()
        self._attempt(self._walk, *start, 1)
        if budget and self._suits_steiner(budget, bar):
            self._attempt(self._search_frames, *start, 1)

        scouting = budget * (0.6 if self._sparse else 0.35) * self._movable
        while self._work < scouting and min(self._forecasts.values()) < 1.1 * bar:
            self._attempt(self._leader(), *self._place(), 2 if self._sparse else 1)

        widest = 2 + np.sqrt(budget) / 15 if self._sparse else _WIDEST
        while min(self._forecasts.values()) < bar:
            method = self._leader()
            if (width := int(min((budget - self._work) / self._unit_work(method) - 1, widest))) < 2:
                break
            best = sorted(self._candidates, key=lambda candidate: candidate.cost)[: 3 if self._sparse else 1]
            candidate = best[self._rng.integers(len(best))]
            self._attempt(method, candidate.graph, candidate.layout, width)
        return cheapest([rival, *self._candidates] if rival else self._candidates)

    def _suits_steiner(self, budget: float, bar: float) -> bool:
        n = self._spec.terms.num_variables
        if n > MAX_WIRES:
            return False
        # Where terms outnumber pairs it wins by so much that it is tried at any cost.
        if n < 12 or len(self._spec.terms) > n * n:
            return True
        closing_dominates = self._sparse and not self._open
        hopeless = closing_dominates or self._forecasts[self._walk] > 1.4 * bar
        return not hopeless and self._unit_work(self._search_frames) < budget / 5

    def _attempt(self, method: Method, graph: CouplingGraph, wires: Ints, width: int) -> None:
        self._forecasts[method] = min(
            self._forecasts.get(method, np.inf), method(graph, wires, width) / _GAIN
        )

    def _leader(self) -> Method:
        """The most promising method. Where results scatter, a close second gets its turns too."""
        scatter = 0.3 * self._sparse
        return min(
            self._forecasts, key=lambda method: self._forecasts[method] * (1 + scatter * self._rng.random())
        )

    def _place(self) -> tuple[CouplingGraph, Ints]:
        graph = next(self._graphs)
        if not self._movable:
            return graph, np.arange(len(graph))
        self._work += self._annealer.work
        return graph, self._annealer.run(graph, graph.distances, self._rng)

    def _unit_work(self, method: Method) -> float:
        """The work of a search, for each unit of its width."""
        if method == self._walk:
            return sum(walker.work(self._length / len(self._walkers)) for walker in self._walkers)
        n = self._spec.terms.num_variables
        return self._length * (0.007 * len(self._batches[0]) + 0.05 * n) * max(1, n / 18)

    def _record(self, graph: CouplingGraph, wires: Ints, cnots: Ints) -> float:
        self._candidates.append(evaluate(self._spec, self._model, graph, wires, cnots))
        self._length = min(len(candidate.network.cnots) for candidate in self._candidates)
        self._work += 300 + 1.5 * len(cnots)
        return self._candidates[-1].cost[0]

    def _depth_weight(self) -> float:
        """What a gate is charged for each layer that it leaves a wire idle."""
        if self._model.objective == "depth":
            return self._rng.uniform(0.03, 0.35)
        # On many wires with few terms, a little saves a third of the depth and costs no gates.
        return 0.02 if self._sparse and not self._has_hub and self._spec.terms.num_variables > 40 else 0.0

    def _walk(self, graph: CouplingGraph, wires: Ints, width: int) -> float:
        passes = 1
        if self._movable and len(self._walkers) == 1 and self._budget:
            passes = 1 + (width <= 3) + int(_WORTHWHILE / (60 + width * self._unit_work(self._walk)))
            passes = min(passes, len(self._batches[0]) // 2 + 1)
        if self._has_hub:  # It stirs the variables, so where a walk ends is no better than where it began.
            width, passes = width * passes, 1
        walks, depth_weight = [], self._depth_weight()
        for walker in self._walkers:
            walks.append(walker.run(graph, wires, width, passes, depth_weight, self._rng))
            wires = walks[-1].end
        cost = self._record(graph, walks[0].start, np.vstack([walk.cnots for walk in walks]))
        self._work += passes * (60 + width * self._unit_work(self._walk))
        return cost

    def _search_frames(self, graph: CouplingGraph, wires: Ints, width: int) -> float:
        steiner, depth_weight = self._steiner(graph), self._depth_weight() / 2

        def serve(terms: PhasePolynomial, before: Ints, homing: float) -> Ints:
            self._work += width * self._unit_work(self._search_frames) / len(self._batches)
            return np.vstack(
                (before, steiner.serve(terms, wires, before, width, homing, depth_weight, self._rng))
            )

        def close(before: Ints) -> Ints:
            self._work += len(graph) ** 3 * (0.2 + 0.04 * min(width, 32))
            return np.vstack((before, steiner.close(before, 2 * min(width, 32), depth_weight, self._rng)))

        cnots = NO_CNOTS
        for batch in self._batches:
            cnots = serve(batch, cnots, 0.4 * (batch is self._batches[-1] and not self._open))
        cost = self._record(graph, wires, cnots if self._open else close(cnots))
        if not (self._open and self._sparse and self._movable):
            return cost
        # An open network may start anywhere, and where one ends is a good place. Closing it leads back there.
        both = close(serve(self._spec.terms, cnots, 0.1))
        return min(cost, self._record(graph, destinations(both, len(graph))[wires], both[len(cnots) :][::-1]))
