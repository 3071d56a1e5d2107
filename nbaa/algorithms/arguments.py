"""Checks of the arguments that the algorithms share."""

import numpy as np

from nbaa.problems import Problem
from nbaa.problems.inputs import real
from nbaa_ir import NbaaError

_SMALLEST = 1e-280


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise NbaaError(
            f"Expected a problem, and found an object of type {type(problem).__name__}. "
            "Build one first, as in nbaa.qubo(Q), nbaa.truth_table(values) or nbaa.load(path)."
        )


def check_scalable(problem: Problem) -> None:
    """A problem whose values can be scaled up to phases of some radians."""
    check_problem(problem)
    if 0 < (largest := np.abs(problem.polynomial.coefficients).max(initial=0.0)) < _SMALLEST:
        raise NbaaError(
            f"The largest coefficient is {largest:.3g}, too small to turn into phases. Scale them up."
        )


def positive(value: object, name: str) -> float:
    if (number := real(value, name)) <= 0:
        raise NbaaError(f"{name} is {value!r}. Use a number above 0.")
    return number
