"""The two oracles of a real function."""

from nbaa.algorithms.arguments import check_problem
from nbaa.problems import Problem
from nbaa.problems.inputs import real
from nbaa_ir import Phase, Program


def phase_oracle(problem: Problem, scale: float = 1.0) -> Program:
    """`|x> -> exp(i * scale * F(x)) |x>`, global phase included."""
    check_problem(problem)
    block = Phase(problem.polynomial, real(scale, "scale"))
    return Program("phase_oracle", (("variable", problem.num_variables),), (block,), problem=problem)


def conditional_oracle(problem: Problem, scale: float = 1.0) -> Program:
    """The paper's U_f for `f = scale * F`: the phase is f(x) where the ancilla is 0, and -f(x) where it is 1.

    The ancilla is qubit n, after the n variables.
    """
    check_problem(problem)
    n = problem.num_variables
    block = Phase(problem.polynomial.times_spin(n), real(scale, "scale"))
    return Program("conditional_oracle", (("variable", n), ("ancilla", 1)), (block,), problem=problem)
