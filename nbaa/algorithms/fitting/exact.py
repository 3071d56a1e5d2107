"""The landscape of an exact simulation, and what it expects of given angles."""

import math
from dataclasses import dataclass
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
_SHARP = 32.0  # The tilt that tells good answers from others: one deviation costs a factor of e^32.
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


@dataclass(frozen=True)
class TailMean:
    """The logarithm of the mean of `exp(tilt * score)`: the Gibbs objective of Li et al. (arXiv:1909.07621).

    A score is the objective in standard deviations, and any infeasible assignment scores below all feasible
    ones. The scores are shifted to end at 0, which changes no slope and keeps the exponentials finite.
    """

    simulation: Simulation
    scores: Floats
    observable: Floats
    stated: Floats
    feasible: Floats
    log_share: float

    @classmethod
    def of(
        cls, start: Start, mixer: MoveMixer | GateMixer, split: Split, units: dict[str, float], tilt: float
    ) -> "TailMean":
        """With each part that has a unit, in that unit."""
        tables = {name: tabulate(split.parts[name], start.groups) for name in {"objective", *units}}
        parts = np.array([(tables[name] - tables[name].mean()) / unit for name, unit in units.items()])
        broken = np.log2(1 + tabulate(split.violations, start.groups).round().clip(0))
        objective = _standard(tables["objective"]) if "objective" in units else None
        scores = -_standard(broken) if objective is None else objective - (np.ptp(objective) + 1) * broken
        scores -= scores.max()
        return cls(
            Simulation(start.amplitudes, mixer, parts),
            scores,
            np.exp(tilt * scores),
            tabulate(split.stated, start.groups),
            (broken == 0).astype(float),
            math.log(len(scores)) - start.num_variables * math.log(2),
        )

    @property
    def work(self) -> int:
        return self.simulation.work

    def height(self, angles: Angles) -> float:
        return math.log((self.simulation.probabilities(angles) * self.observable).sum() + _TINY)

    def gradient(self, angles: Angles) -> tuple[float, Angles]:
        mean, slopes = self.simulation.expectation(angles, self.observable)
        return math.log(mean + _TINY), Angles(*(slope / (mean + _TINY) for slope in slopes))

    def outlook(self, angles: Angles) -> Outlook:
        return self.judge(self.simulation.probabilities(angles))

    def judge(self, chances: Floats) -> Outlook:
        """With `w = exp(_SHARP * score)`, the chance of a good answer is `mean(w)^2 / mean(w^2)`.

        That is the share of the shots which carry the tail. It needs only those two expectation values.
        """
        weights = np.exp(_SHARP * self.scores)

        def log_chance(shares: Floats | float) -> float:
            first, second = (shares * weights).sum(), (shares * weights**2).sum()
            return 2 * math.log(first + _TINY) - math.log(second + _TINY)

        fitted, guessed = log_chance(chances), log_chance(1 / len(chances)) + self.log_share
        mean, feasible = (float((chances * values).sum()) for values in (self.stated, self.feasible))
        return Outlook(mean, min(feasible, 1.0), min(fitted, 0.0), fitted - guessed)


def _standard(values: Floats) -> Floats:
    mean, deviation = Values(values, exact=True).moments
    return (values - mean) / (deviation or 1.0)
