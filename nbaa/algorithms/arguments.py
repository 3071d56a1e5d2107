"""Checks of the arguments that the algorithms share."""

import math
from numbers import Integral, Real

from nbaa.problems import Problem
from nbaa_ir import NbaaError


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise NbaaError(
            f"Expected a problem, found a {type(problem).__name__}. "
            "Build one first, as in nbaa.qubo(Q), nbaa.truth_table(values) or nbaa.load(path)."
        )


def count(value: object, name: str, least: int = 0, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        allowed = f"{least} or more" if most == math.inf else f"from {least} to {most:,}"
        raise NbaaError(f"{name} is {value!r}. Give a whole number, {allowed}.")
    return int(value)


def finite(value: object, name: str) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise NbaaError(f"{name} is {value!r}. Give a finite number.")
    return float(value)


def positive(value: object, name: str) -> float:
    if (number := finite(value, name)) <= 0:
        raise NbaaError(f"{name} is {value!r}. Give a number above 0.")
    return number
