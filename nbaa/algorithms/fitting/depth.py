"""What a good answer costs, and the depth at which it costs least."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from nbaa.algorithms.fitting.fits import DEPTHS, Fit, Fitter
from nbaa_ir import Program, Stats

CONFIDENCE = 0.9
"""The price of a good answer is that of the shots which meet one this often."""

Count = Callable[[Program], Stats]
"""Compiles a program."""


class Price(NamedTuple):
    """One shot: its two-qubit gates, and the logarithms of its chance of a good answer and of no error."""

    gates: float
    log_chance: float
    log_success: float = 0.0

    @property
    def log_shots(self) -> float:
        """The logarithm of the whole number of shots that it takes, where an error spoils a shot."""
        log_good = self.log_chance + self.log_success
        if log_good < -30:
            return math.log(-math.log1p(-CONFIDENCE)) - log_good
        return math.log(math.ceil(math.log1p(-CONFIDENCE) / math.log1p(-min(math.exp(log_good), CONFIDENCE))))

    @property
    def log_total(self) -> float:
        """One more gate stands for the shot itself, so that a circuit without any is not free."""
        return math.log(self.gates + 1) + self.log_shots

    @property
    def total(self) -> float:
        return self.gates * math.exp(min(self.log_shots, 600))

    def rank(self, shots: float) -> tuple[bool, float]:
        """Lower is better. Whatever succeeds within the shots that there are comes first."""
        return self.log_shots > math.log(shots), self.log_total


@dataclass(frozen=True)
class Rates:
    """Two-qubit gates and the logarithm of success: for the start and the readout, and for each round."""

    fixed: tuple[float, float]
    each: tuple[float, float]

    @classmethod
    def of(cls, program: Program, count: Count) -> "Rates":
        """From the gates of its first round taken twice, and of no round."""
        prepare, *rounds, measure = program.blocks
        none, two = (
            _costs(count(replace(program, blocks=(prepare, *rounds[:2] * k, measure)))) for k in (0, 2)
        )
        return cls(none, (max(two[0] - none[0], 0) / 2, min(two[1] - none[1], 0) / 2))

    def price(self, rounds: int, log_chance: float) -> Price:
        return Price(self.fixed[0] + rounds * self.each[0], log_chance, self.fixed[1] + rounds * self.each[1])


def cheapest_depth(
    fitter: Fitter,
    count: Count,
    shots: float = math.inf,
    layers: int | None = None,
    progress: Callable[[int, int], object] | None = None,
    rivals: Sequence[Price] = (),
) -> tuple[Fit, Price]:
    """Go deeper while that may beat the shallower fits and the `rivals`, unless the `layers` are given."""
    rates, best = None, None
    for done, fit in enumerate(fitter.ladder() if layers is None else [fitter.fit(layers)], 1):
        if progress:
            progress(done, len(DEPTHS))
        rates = rates or Rates.of(fitter.program(fit), count)
        price = rates.price(fit.layers, fit.outlook.log_chance)
        if best is None or price.rank(shots) < best[1].rank(shots):
            best = fit, price
        # Even a certain answer at the next depth may cost more than the best so far.
        deeper = next((depth for depth in DEPTHS if depth > fit.layers), fit.layers)
        if rates.price(deeper, 0.0).rank(shots) >= min(known.rank(shots) for known in (best[1], *rivals)):
            break
    assert best is not None
    return best


def _costs(stats: Stats) -> tuple[float, float]:
    success = 1.0 if stats.success_probability is None else stats.success_probability
    return stats.two_qubit_gates, math.log(max(success, 1e-300))
