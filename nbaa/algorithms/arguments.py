"""Checks of the arguments that the algorithms share, and the limits on their sizes."""

import inspect
from collections.abc import Callable, Mapping

import numpy as np

from nbaa.problems import Problem
from nbaa.problems.inputs import real, whole
from nbaa.problems.objects import ProblemLike, as_problem
from nbaa_ir import NbaaError, Program
from nbaa_passes.options import Progress

MAX_ITERATIONS = 10**15
"""Repeated blocks are stored once, so this is only where a float stops counting them."""

_SMALLEST = 1e-280


def call_algorithm(
    algorithm: Callable[..., Program],
    problem: Problem,
    options: Mapping[str, object],
    seed: int,
    progress: Progress | None,
) -> Program:
    """It gets the seed and the progress only if it takes them."""
    taken = inspect.signature(algorithm).parameters
    shared = {name: value for name, value in (("seed", seed), ("progress", progress)) if name in taken}
    return algorithm(problem, **options, **shared)


def scalable(source: ProblemLike) -> Problem:
    """The problem, if its values can be scaled up to phases of some radians."""
    problem = as_problem(source)
    function = problem.function
    weights = [part.weight for part in function.sums]
    sizes = np.abs(
        np.concatenate([function.terms.coefficients, function.products.literals.coefficients, weights])
    )
    if 0 < (largest := sizes.max(initial=0.0)) < _SMALLEST:
        raise NbaaError(
            f"The largest coefficient is {largest:.3g}, too small to turn into phases. Scale them up."
        )
    return problem


def positive(value: object, name: str) -> float:
    if (number := real(value, name)) <= 0:
        raise NbaaError(f"{name} is {value!r}. Use a number above 0.")
    return number


def limited(value: object, name: str, least: int, most: int) -> int:
    """A whole number within limits."""
    if (number := whole(value, name, least)) > most:
        shown = f"{number:,}" if number < 10**21 else f"a number of {number.bit_length():,} bits"
        raise NbaaError(f"{name} is {shown}, and the limit is {most:,}. Use at most that.")
    return number


def one_of(value: object, name: str, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise NbaaError(f"{name} is {value!r:.60}. Choose one of: {', '.join(choices)}.")
    return value
