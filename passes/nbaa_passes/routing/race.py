"""Spend a budget of work on the two beam searches, and most of it on the one that suits the terms.

Work is estimated from sizes alone, in units of about a microsecond, so that results never depend on a clock.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import cycle

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.ladders import order_ladders
from nbaa_passes.routing.annealing import Annealer
from nbaa_passes.routing.cnots import destinations
from nbaa_passes.routing.course import Aim, Judge, Plan
from nbaa_passes.routing.region import Region
from nbaa_passes.routing.steiner import Steiner
from nbaa_passes.routing.steiner_kernels import MAX_WIRES
from nbaa_passes.routing.walk import Walker
from nbaa_passes.synthesis.parities import NO_CNOTS

_BATCH = 6000  # Both searches are quadratic in the number of terms, so more than this are taken in batches.
_SCOUTING = 0.35  # The share of the budget that looks for a good placement.
_ATTEMPT = 2000  # A cheap walk is repeated until it has done this much work, to be worth its overhead.
_WIDEST = 2000
_GAIN = 1.2  # What a wide beam can be hoped to save on a narrow one.

Method = Callable[[Region, Ints, int], float]
"""Searches from a placement, with a beam of some width, and gives the cost that it reached."""


class Race:
    """Searches for one polynomial. They choose where its variables start on the sites if `movable`."""

    def __init__(
        self,
        polynomial: PhasePolynomial,
        sites: Sequence[Region],
        movable: bool,
        aim: Aim,
        seed: Sequence[int],
    ) -> None:
        self._sites, self._movable, self._aim = cycle(sites), movable, aim
        self._rng, self._judge = np.random.default_rng(seed), Judge(polynomial, aim)
        self._polynomial, terms = polynomial, polynomial.select(polynomial.degrees > 1)
        self._annealer = Annealer(terms)
        parts = np.array_split(order_ladders(terms), -(-len(terms) // _BATCH))
        self._batches = [terms.select(part) for part in parts]
        self._walkers = [Walker(batch, aim.rotations) for batch in self._batches]
        self._steiner = cache(partial(Steiner, rotations=aim.rotations))
        # With few terms for each wire the start matters more than the search, so many are tried.
        self._sparse = len(polynomial) < 4 * polynomial.num_variables and len(parts) == 1
        self._plans: list[Plan] = []
        self._length = 2 * len(terms.indices)  # The number of CNOTs that the next search is expected to find.
        self._work = 0.0

    def run(self, budget: float, rival: Plan | None) -> Plan:
        """The best plan found, or the rival if none is better."""
        n, bar = self._polynomial.num_variables, rival.cost[0] if rival else np.inf
        # The least cost that each method has reached, less what a wide beam might save.
        hopes = {self._walk: np.inf, self._steer: np.inf}

        def attempt(method: Method, site: Region, wires: Ints, width: int) -> None:
            hopes[method] = min(hopes[method], method(site, wires, width) / _GAIN)

        def leader() -> Method:
            first, second = sorted(hopes, key=hopes.__getitem__)
            return (
                second
                if self._sparse and hopes[second] < 1.2 * hopes[first] * self._rng.random() ** 0.2
                else first
            )

        start = self._place()
        attempt(self._walk, *start, 1)
        # Where terms outnumber pairs the second method wins by so much that it is tried at any cost.
        affordable = self._steer_work() < budget / 5 or (budget and len(self._polynomial) > n * n)
        if n <= MAX_WIRES and affordable and (hopes[self._walk] < 1.4 * bar or n < 12):
            attempt(self._steer, *start, 1)
        share = _SCOUTING * (1 + 0.5 * self._sparse)
        while self._movable and self._work < share * budget and min(hopes.values()) < 1.1 * bar:
            attempt(leader(), *self._place(), 3 if self._sparse else 1)

        while min(hopes.values()) < bar:
            method = leader()
            affordable = (budget - self._work) / (
                self._walk_work() if method == self._walk else self._steer_work()
            )
            width = int(min(affordable - 1, 2 + np.sqrt(budget) / 25 if self._sparse else _WIDEST))
            if width < 2:
                break
            best = sorted(self._plans, key=lambda plan: plan.cost)[: 3 if self._sparse else 1]
            plan = best[self._rng.integers(len(best))]
            attempt(method, plan.site, plan.wires, width)
        return min([rival, *self._plans] if rival else self._plans, key=lambda plan: plan.cost)

    def _place(self) -> tuple[Region, Ints]:
        site = next(self._sites)
        if not self._movable:
            return site, np.arange(len(site))
        self._work += self._annealer.work
        return site, self._annealer.run(site, self._rng)

    def _walk_work(self) -> float:
        """For each unit of width."""
        scans = sum(len(batch.indices) * len(batch) for batch in self._batches)
        return 50 + 0.9 * self._length + 0.003 * scans

    def _steer_work(self) -> float:
        """For each unit of width."""
        n = self._polynomial.num_variables
        return self._length * (0.007 * len(self._batches[0]) + 0.05 * n) * max(1, n / 18)

    def _record(self, plan: Plan, work: float) -> float:
        self._plans.append(plan)
        self._length = min(len(plan.course.cnots) for plan in self._plans)
        self._work += work + 400 + 2 * len(plan.course.cnots)
        return plan.cost[0]

    def _haste(self) -> float:
        return self._rng.uniform(0.03, 0.35) if self._aim.options.objective == "depth" else 0.0

    def _walk(self, site: Region, wires: Ints, width: int) -> float:
        passes = 1
        if self._movable and len(self._walkers) == 1 and self._aim.options.level >= 2:
            passes = min(12, (width <= 3) + 1 + int(_ATTEMPT / width / self._walk_work()))
        walks, haste = [], self._haste()
        for walker in self._walkers:
            walks.append(walker.run(site, wires, width, passes, haste, self._rng))
            wires = walks[-1].end
        plan = self._judge(site, walks[0].start, np.vstack([walk.cnots for walk in walks]))
        self._length = len(plan.course.cnots)
        return self._record(plan, width * passes * self._walk_work())

    def _steer(self, site: Region, wires: Ints, width: int) -> float:
        steiner, haste, closed = self._steiner(site), self._haste() / 2, not self._aim.uses
        n, cnots = len(site), NO_CNOTS
        for batch in self._batches:
            homing = 0.4 * (closed and batch is self._batches[-1])
            cnots = np.vstack((cnots, steiner.serve(batch, wires, cnots, width, homing, haste, self._rng)))
        closing_width = min(2 * width, 64)
        closing_work = n**3 * (0.2 + 0.02 * closing_width)
        if closed:
            cnots = np.vstack((cnots, steiner.close(cnots, closing_width, haste, self._rng)))
        cost = self._record(
            self._judge(site, wires, cnots), width * self._steer_work() + closed * closing_work
        )
        if closed or not (self._sparse and self._movable):
            return cost
        # An open network may start anywhere, and where one ends is a good place. Closing it leads back there.
        again = steiner.serve(self._polynomial, wires, cnots, width, 0.1, haste, self._rng)
        again = np.vstack((again, steiner.close(np.vstack((cnots, again)), closing_width, haste, self._rng)))
        wires = destinations(np.vstack((cnots, again)), n)[wires]
        plan = self._judge(site, wires, again[::-1])
        return min(cost, self._record(plan, width * self._steer_work() + closing_work))
