"""How a function's values are distributed: all of them, or a sample. Nothing here expands a function."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from nbaa.algorithms.feasible.groups import Group, all_assignments, count_assignments, draw_assignments
from nbaa.problems import Problem
from nbaa_ir import PhaseFunction
from nbaa_ir.arrays import Bools, Floats
from nbaa_ir.moments import norm

EXACT_VARIABLES = 24
"""A function that depends on no more variables than this is tabulated."""

MAX_SAMPLES = 10_000
_MIN_SAMPLES = 256
_WORK = 2**29  # Bits read in evaluating one sample of assignments.
_BATCH = 2**23  # Bits drawn at a time.

Draw = Callable[[int, np.random.Generator], Bools]
"""Draws so many assignments, one to a row."""


@dataclass(frozen=True)
class Values:
    """All the values of a function, with `weights` unless they are equally likely, or else a sample."""

    values: Floats
    exact: bool
    weights: Floats | None = None

    def mean(self, of: Floats) -> float:
        """The expectation of a quantity that is given for each value."""
        return float(np.average(of, weights=self.weights))

    @property
    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""
        mean = self.values[0] + self.mean(self.values - self.values[0])
        shares = 1 / len(self.values) if self.weights is None else self.weights / self.weights.sum()
        return float(mean), norm((self.values - mean) * np.sqrt(shares))


def direction(problem: Problem) -> float:
    """1 if higher values are better, and -1 if lower ones are."""
    return 1.0 if problem.sense == "max" else -1.0


def reach(bits: float) -> float:
    """How many deviations from the mean the best of `2**bits` normal values lies, at most."""
    return math.sqrt(2 * math.log(2) * bits)


def sample_size(function: PhaseFunction, wanted: int = MAX_SAMPLES) -> int:
    """`wanted`, or as many evaluations of a long function as take a few seconds."""
    return min(wanted, max(_MIN_SAMPLES, _WORK // (function.size + 4 * function.num_variables)))


def sample_values(function: PhaseFunction, draw: Draw, seed: int, wanted: int = MAX_SAMPLES) -> Floats:
    rng = np.random.default_rng(seed)
    total, step = sample_size(function, wanted), max(1, _BATCH // function.num_variables)
    batches = (draw(min(step, total - done), rng) for done in range(0, total, step))
    return np.concatenate([function.evaluate(bits) for bits in batches])


def tabulate(function: PhaseFunction, groups: Sequence[Group]) -> Floats:
    """The value at every assignment that the groups allow, in the order of `all_assignments`."""
    return function.evaluate(all_assignments(groups, function.num_variables)) if groups else function.table()


def uniform_values(
    function: PhaseFunction, seed: int, wanted: int = MAX_SAMPLES, groups: Sequence[Group] = ()
) -> Values:
    """The values at every assignment that the groups allow, or at a sample if those are many."""
    n = function.num_variables
    if not groups and len(function.variables) <= EXACT_VARIABLES:
        return Values(function.compact().table(), exact=True)
    if groups and count_assignments(groups, n) <= sample_size(function, 2**20):
        return Values(tabulate(function, groups), exact=True)
    sample = sample_values(function, lambda count, rng: draw_assignments(groups, n, count, rng), seed, wanted)
    return Values(sample, exact=False)
