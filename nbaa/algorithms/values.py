"""How a function's values are distributed: its moments, all of its values, or a sample of them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from nbaa.problems import Problem
from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Floats, Ints

EXACT_VARIABLES = 24
"""A function that depends on no more variables than this is tabulated."""

MAX_SAMPLES = 10_000
_MIN_SAMPLES = 256
_WORK = 2**29  # Bits read in evaluating one sample of assignments.
_BATCH = 2**23  # Bits drawn at a time.


@dataclass(frozen=True)
class Values:
    """All the values of a function, with `weights` unless they are equally likely, or else a sample."""

    values: Floats
    exact: bool
    weights: Floats | None = None

    def mean(self, of: Floats) -> float:
        """The expectation of a quantity that is given for each value."""
        return float(np.average(of, weights=self.weights))


def direction(problem: Problem) -> float:
    """1 if higher values are better, and -1 if lower ones are."""
    return 1.0 if problem.sense == "max" else -1.0


def deviation(polynomial: PhasePolynomial) -> float:
    """The standard deviation over all assignments, which by Parseval's identity is the norm of the terms."""
    largest = float(np.abs(polynomial.coefficients).max(initial=0.0))
    return largest and largest * math.sqrt(np.square(polynomial.coefficients / largest).sum())


def busy_variables(polynomial: PhasePolynomial) -> Ints:
    """The variables that occur in a term."""
    return np.flatnonzero(np.bincount(polynomial.indices))


def all_values(polynomial: PhasePolynomial) -> Floats:
    """The table over the busy variables alone, in which each value has its share of all assignments."""
    busy = busy_variables(polynomial)
    indices = np.searchsorted(busy, polynomial.indices)
    return replace(polynomial, num_variables=len(busy), indices=indices).table()


def sample_size(polynomial: PhasePolynomial, wanted: int = MAX_SAMPLES) -> int:
    """`wanted`, or as many evaluations of a long polynomial as take a few seconds."""
    return min(wanted, max(_MIN_SAMPLES, _WORK // (len(polynomial.indices) + 4 * polynomial.num_variables)))


def sample_values(
    polynomial: PhasePolynomial, seed: int, wanted: int = MAX_SAMPLES, ones: Floats | float = 0.5
) -> Floats:
    """The values at random assignments, in which variable i is 1 with probability `ones[i]`."""
    rng, n = np.random.default_rng(seed), polynomial.num_variables
    total, step = sample_size(polynomial, wanted), max(1, _BATCH // n)
    batches = (rng.random((min(step, total - done), n), np.float32) < ones for done in range(0, total, step))
    return np.concatenate([polynomial.evaluate(bits) for bits in batches])


def uniform_values(polynomial: PhasePolynomial, seed: int, wanted: int = MAX_SAMPLES) -> Values:
    """Every value of a small function, or a sample of a large one's."""
    if len(busy_variables(polynomial)) <= EXACT_VARIABLES:
        return Values(all_values(polynomial), exact=True)
    return Values(sample_values(polynomial, seed, wanted), exact=False)
