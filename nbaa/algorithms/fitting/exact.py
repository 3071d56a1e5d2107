"""The landscape of an exact simulation, and what it expects of given angles."""

import math
from typing import NamedTuple

import numpy as np

from nbaa.algorithms.feasible.groups import count_assignments
from nbaa.algorithms.fitting.parts import Split
from nbaa.algorithms.fitting.simulation import Angles, GateMixer, MoveMixer, Simulation
from nbaa.algorithms.start import Start
from nbaa.algorithms.values import Values, tabulate
from nbaa_ir.arrays import Floats

_MOST_AMPLITUDES = 2**21  # Over all layers.
_MOST_READS = 2**29  # Bits read in evaluating F on the feasible set.
_SHARPEST = 256.0  # The largest tilt, which tells apart values that differ by 1% of a deviation.
_CROWDED = 0.4  # The share of the shots in the tail at which the tilt rises.
_TINY = 1e-100  # Keeps a logarithm finite.


class Outlook(NamedTuple):
    """The mean of F, the share of feasible shots if known, and the chance of a good answer.

    That chance is a logarithm, as is its gain over guessing among all assignments.
    """

    mean: float
    feasible: float | None
    log_chance: float
    log_gain: float


def can_simulate(start: Start, split: Split, layers: int) -> bool:
    size = count_assignments(start.groups, start.num_variables)
    reads = size * (split.stated.size + start.num_variables) if start.groups else 0
    return size * layers <= _MOST_AMPLITUDES and reads <= _MOST_READS


class TailMean:
    """The logarithm of the mean of `exp(tilt * score)`: the Gibbs objective of Li et al. (arXiv:1909.07621).

    A score is the objective in standard deviations, and any infeasible assignment scores below all feasible
    ones. The scores are shifted to end at 0, which changes no slope and keeps the exponentials finite.
    """

    def __init__(
        self, start: Start, mixer: MoveMixer | GateMixer, split: Split, units: dict[str, float], tilt: float
    ) -> None:
        """With each part that has a unit, in that unit."""
        tables = {name: tabulate(split.parts[name], start.groups) for name in units}
        parts = np.array([(tables[name] - tables[name].mean()) / unit for name, unit in units.items()])
        broken = np.log2(1 + tabulate(split.violations, start.groups).round().clip(0))
        objective = _standard(tables["objective"]) if "objective" in units else None
        scores = -_standard(broken) if objective is None else objective - (np.ptp(objective) + 1) * broken
        self._simulation, self._scores = Simulation(start.amplitudes, mixer, parts), scores - scores.max()
        self._tilt, self._observable = tilt, np.exp(tilt * self._scores)
        self._stated, self._feasible = tabulate(split.stated, start.groups), broken == 0
        self._log_share = start.log_share
        self.work = self._simulation.work

    def height(self, angles: Angles) -> float:
        return math.log((self.probabilities(angles) * self._observable).sum() + _TINY)

    def gradient(self, angles: Angles) -> tuple[float, Angles]:
        mean, slopes = self._simulation.expectation(angles, self._observable)
        return math.log(mean + _TINY), Angles(*(slope / (mean + _TINY) for slope in slopes))

    def probabilities(self, angles: Angles) -> Floats:
        return self._simulation.probabilities(angles)

    def sharpen(self, chances: Floats) -> None:
        """Once many of the shots lie in the tail, look further out."""
        while self._tilt < _SHARPEST and self._log_tail_share(chances, self._tilt) > math.log(_CROWDED):
            self._tilt *= 2
        self._observable = np.exp(self._tilt * self._scores)

    def judge(self, chances: Floats) -> Outlook:
        """A good answer is one in the sharpest tail."""
        fitted = self._log_tail_share(chances, _SHARPEST)
        guessed = self._log_tail_share(1 / len(chances), _SHARPEST) + self._log_share
        mean, feasible = (float((chances * values).sum()) for values in (self._stated, self._feasible))
        return Outlook(mean, min(feasible, 1.0), min(fitted, 0.0), fitted - guessed)

    def _log_tail_share(self, chances: Floats | float, tilt: float) -> float:
        """The share of the shots that carry the mean of `w = exp(tilt * score)`: `mean(w)^2 / mean(w^2)`."""
        weights = np.exp(tilt * self._scores)
        first, second = (chances * weights).sum(), (chances * weights**2).sum()
        return 2 * math.log(first + _TINY) - math.log(second + _TINY)


def _standard(values: Floats) -> Floats:
    mean, deviation = Values(values, exact=True).moments
    return (values - mean) / (deviation or 1.0)
