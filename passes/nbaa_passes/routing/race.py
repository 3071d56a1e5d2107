"""Spend a budget of work on the two beam searches, and most of it on the one that suits the terms.

Work is estimated from sizes alone, in units of about a microsecond, so that results never depend on a clock.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import cycle

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.ladders import order_ladders
from nbaa_passes.routing.annealing import Annealer
from nbaa_passes.routing.course import Aim, Judge, Plan
from nbaa_passes.routing.region import Region
from nbaa_passes.routing.steiner import Steiner
from nbaa_passes.routing.steiner_kernels import MAX_WIRES
from nbaa_passes.routing.tracing import as_array, frame_after
from nbaa_passes.routing.walk import Walker

_BATCH = 3000  # Both searches are quadratic in the number of terms, so more than this are taken in batches.
_SCOUTING = 0.3  # The share of the budget that looks for a good placement.
_LEAD = 1.25  # A wide beam seldom makes up a greater lead.

Method = Callable[[Region, Ints, int], Ints | None]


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
        self._sites, self._movable, self._aim = sites, movable, aim
        self._rng, self._judge = np.random.default_rng(seed), Judge(polynomial, aim)
        self._terms = terms = polynomial.select(polynomial.degrees > 1)
        self._annealer = Annealer(terms)
        count = -(-len(terms) // _BATCH)
        self._batches = (
            [terms] if count == 1 else [*map(terms.select, np.array_split(order_ladders(terms), count))]
        )
        self._walkers = [Walker(batch, aim.rotations) for batch in self._batches]
        self._whole = polynomial if count == 1 else None
        self._steiner = cache(lambda site: Steiner(site, aim.rotations))
        self._plans: dict[str, list[Plan]] = {"walk": [], "steiner": []}
        self._work = 0.0

    def run(self, budget: float, rival: Plan | None) -> Plan:
        """The best plan found, or the rival if none is better."""
        n, m = self._terms.num_variables, len(self._terms)
        sites = cycle(self._sites)
        while True:
            site = next(sites)
            wires = self._place(site)
            for _ in range(
                1 + 2 * (self._movable and budget > 0)
            ):  # Where one walk ends is a good place to start.
                wires = self._walk(site, wires, 1)
                if self._work > _SCOUTING * budget:
                    break
            if self._work > _SCOUTING * budget or not self._movable:
                break
        if budget and n <= MAX_WIRES:
            best = self._best("walk")
            self._steer(best.site, best.wires, 2)

        rivals = [rival] if rival else []
        widest = max(4, int(budget / 200 / n)) if m < 4 * n else 2000
        while True:
            lead = min(plan.cost[0] for plan in [*rivals, *self._plans["walk"], *self._plans["steiner"]])
            hopeful = [
                name
                for name, plans in self._plans.items()
                if plans and self._best(name).cost[0] < _LEAD * lead
            ]
            hopeful.sort(key=lambda name: self._best(name).cost)
            if len(hopeful) == 2 and self._best(hopeful[1]).cost[0] > 1.08 * self._best(hopeful[0]).cost[0]:
                hopeful.pop()
            share = (budget - self._work) / max(1, len(hopeful))
            widths = {
                name: min(widest, int(share / self._unit_work(name, self._best(name))) - 1)
                for name in hopeful
            }
            if max(widths.values(), default=0) < 2:
                break
            for name, width in widths.items():
                ranked = sorted(self._plans["walk"] + self._plans["steiner"], key=lambda plan: plan.cost)
                start = (
                    ranked[int(self._rng.integers(min(len(ranked), 4)))]
                    if width == widest
                    else self._best(name)
                )
                wires = start.wires
                if (
                    self._movable
                    and width == widest
                    and start.course.ends_in_permutation
                    and self._rng.random() < 0.5
                ):
                    wires = wires[np.argsort(frame_after(start.course.cnots, n))]
                (self._walk if name == "walk" else self._steer)(start.site, wires, max(1, width))
        return min([*rivals, *self._plans["walk"], *self._plans["steiner"]], key=lambda plan: plan.cost)

    def _best(self, method: str) -> Plan:
        return min(self._plans[method], key=lambda plan: plan.cost)

    def _unit_work(self, method: str, plan: Plan) -> float:
        """The work of a method for each unit of width, if it finds a course as long as this plan's."""
        cnots, n, batch = len(plan.course.cnots), len(plan.wires), self._batches[0]
        if method == "walk":
            return 0.7 * cnots + 0.0025 * len(self._terms.indices) * len(batch)
        return cnots * (0.007 * len(batch) + 0.05 * n)

    def _record(self, method: str, plan: Plan, width: int) -> None:
        self._plans[method].append(plan)
        self._work += 300 + 2 * len(plan.course.cnots) + width * self._unit_work(method, plan)

    def _place(self, site: Region) -> Ints:
        self._work += self._annealer.work * self._movable
        return self._annealer.run(site, self._rng) if self._movable else np.arange(len(site))

    def _haste(self) -> float:
        return float(self._rng.choice(HASTE)) if self._aim.options.objective == "depth" else 0.0

    def _walk(self, site: Region, wires: Ints, width: int) -> Ints:
        parts, end, haste = [], wires, self._haste()
        for walker in self._walkers:
            cnots, end = walker.run(site, end, width, haste, self._rng)
            parts.append(cnots)
        self._record("walk", self._judge(site, wires, np.vstack(parts)), width)
        return end

    def _steer(self, site: Region, wires: Ints, width: int) -> None:
        steiner, haste, closed = self._steiner(site), self._haste() * SH, not self._aim.uses
        n, sparse = len(site), len(self._terms) < 4 * len(site)
        cnots = as_array([])
        for batch in self._batches:
            homing = HOMING * (closed and batch is self._batches[-1])
            cnots = np.vstack((cnots, steiner.serve(batch, wires, cnots, width, homing, haste, self._rng)))
        if closed:
            cnots = np.vstack((cnots, steiner.close(cnots, 2 * width, haste, self._rng)))
            self._work += 0.4 * n**3
        self._record("steiner", self._judge(site, wires, cnots, closed), width)
        if closed or not (sparse and self._movable):
            return
        # An open network may start anywhere, and where one ends is a good place. Its closing, reversed, leads there.
        again = steiner.serve(self._whole, wires, cnots, width, OH, haste, self._rng)
        again = np.vstack((again, steiner.close(np.vstack((cnots, again)), 2 * width, haste, self._rng)))
        wires = np.argsort(frame_after(np.vstack((cnots, again)), n))[wires]
        self._work += 0.4 * n**3
        self._record("steiner", self._judge(site, wires, again[::-1], False), width)


HASTE, SH, HOMING, OH = (0.1, 0.3), 0.3, 0.4, 0.1
