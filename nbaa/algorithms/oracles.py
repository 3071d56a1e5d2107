"""The two oracles of a real function."""

import math

from nbaa.problems import Problem
from nbaa.problems.inputs import real
from nbaa.problems.objects import ProblemLike, as_problem
from nbaa_ir import Angle, NbaaError, Parameter, Phase, Program


def phase_oracle(problem: ProblemLike, scale: float | str = 1.0) -> Program:
    """`|x> -> exp(i * scale * F(x)) |x>`, global phase included. A name as the scale makes it a parameter.

    >>> import nbaa
    >>> oracle = nbaa.phase_oracle(nbaa.ising({(0, 1): 0.5}), scale="gamma")
    >>> nbaa.compile(oracle, level=1).parameters
    ('gamma',)
    """
    problem = as_problem(problem)
    block = Phase(problem.function, _checked_scale(problem, scale))
    return Program("phase_oracle", (("variable", problem.num_variables),), (block,), problem=problem)


def conditional_oracle(problem: ProblemLike, scale: float | str = 1.0) -> Program:
    """The paper's U_f for `f = scale * F`: the phase is f(x) where the ancilla is 0, and -f(x) where it is 1.

    The ancilla is qubit n, after the n variables.

    >>> import nbaa
    >>> nbaa.conditional_oracle(nbaa.qubo([[1, 0], [0, -2]]), scale=0.1)
    <Program: conditional_oracle on 3 qubits>
    """
    problem = as_problem(problem)
    n = problem.num_variables
    block = Phase(problem.function.times_spin(n), _checked_scale(problem, scale))
    return Program("conditional_oracle", (("variable", n), ("ancilla", 1)), (block,), problem=problem)


def _checked_scale(problem: Problem, scale: float | str) -> Angle:
    if isinstance(scale, str):
        if not (scale.isascii() and scale.isidentifier()):
            raise NbaaError(f'scale is {scale!r:.60}. Give a number, or a name such as "gamma".')
        return Parameter(scale)
    scale = real(scale, "scale")
    if abs(scale) > 1 and not math.isfinite(2 * scale * max(map(abs, problem.bounds))):
        raise NbaaError(f"scale is {scale:g}, which makes the phases more than a float can hold. Lower it.")
    return scale
