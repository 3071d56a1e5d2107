"""The two oracles of a real function."""

import math

from nbaa.algorithms.arguments import check_problem
from nbaa.problems import Problem
from nbaa.problems.inputs import real
from nbaa_ir import NbaaError, Phase, Program


def phase_oracle(problem: Problem, scale: float = 1.0) -> Program:
    """`|x> -> exp(i * scale * F(x)) |x>`, global phase included."""
    scale = _checked_scale(problem, scale)
    block = Phase(problem.function, scale)
    return Program("phase_oracle", (("variable", problem.num_variables),), (block,), problem=problem)


def conditional_oracle(problem: Problem, scale: float = 1.0) -> Program:
    """The paper's U_f for `f = scale * F`: the phase is f(x) where the ancilla is 0, and -f(x) where it is 1.

    The ancilla is qubit n, after the n variables.
    """
    scale, n = _checked_scale(problem, scale), problem.num_variables
    block = Phase(problem.function.times_spin(n), scale)
    return Program("conditional_oracle", (("variable", n), ("ancilla", 1)), (block,), problem=problem)


def _checked_scale(problem: Problem, scale: float) -> float:
    check_problem(problem)
    scale = real(scale, "scale")
    if abs(scale) > 1 and not math.isfinite(2 * scale * max(map(abs, problem.bounds))):
        raise NbaaError(f"scale is {scale:g}, which makes the phases more than a float can hold. Lower it.")
    return scale
