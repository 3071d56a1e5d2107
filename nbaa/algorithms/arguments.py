"""Checks of the arguments that the algorithms share."""

from nbaa.problems import Problem
from nbaa.problems.inputs import real
from nbaa_ir import NbaaError


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise NbaaError(
            f"Expected a problem, and found an object of type {type(problem).__name__}. "
            "Build one first, as in nbaa.qubo(Q), nbaa.truth_table(values) or nbaa.load(path)."
        )


def positive(value: object, name: str) -> float:
    if (number := real(value, name)) <= 0:
        raise NbaaError(f"{name} is {value!r}. Use a number above 0.")
    return number
