"""The Boolean oracle, and Grover's amplification, for CNF formulas and for functions that are 0 or 1."""

import math
from dataclasses import replace

import numpy as np

from nbaa.algorithms.arguments import MAX_ITERATIONS, limited
from nbaa.algorithms.register import write_value
from nbaa.algorithms.values import EXACT_VARIABLES
from nbaa.problems import Problem
from nbaa.problems.objects import ProblemLike, as_problem
from nbaa_ir import (
    Block,
    Fourier,
    Measure,
    NbaaError,
    Phase,
    PhasePolynomial,
    Prepare,
    Program,
    Reflect,
    Repeat,
)
from nbaa_ir.function import multiply_polynomials

_NOISE = 1e-9


def boolean_oracle(problem: ProblemLike) -> Program:
    """`|x, a> -> |x, a xor g(x)>`, global phase included, where the target a is qubit n.

    For a CNF formula g is 1 where every clause holds. The broken clauses are counted in
    `log2(clauses)` more qubits, which must start in `|0>` and end there. Any other problem
    must have only the values 0 and 1, and is g itself.

    >>> import nbaa
    >>> nbaa.boolean_oracle(nbaa.truth_table([0, 0, 0, 1]))  # The Toffoli gate.
    <Program: boolean_oracle on 3 qubits>
    """
    problem = as_problem(problem)
    n = problem.num_variables
    twice_target = PhasePolynomial.from_terms({(): 1.0, (n,): -1.0})
    if problem.clauses is None:
        _solution_share(problem)
        g = problem.function
        terms = multiply_polynomials(g.terms, twice_target)
        times_target = replace(g, terms=terms, multiplier=twice_target if g.has_structure else g.multiplier)
        flip: tuple[Block, ...] = (Phase(times_target, math.pi / 2),)
        counter: tuple[int, ...] = ()
    else:
        counter, (count, reflect, uncount) = _clause_test(problem, first=n + 1)
        flip = (count, replace(reflect, control=n), uncount, Phase(twice_target, math.pi / 2))
    hadamards = [Fourier((qubit,)) for qubit in (n, *counter)]
    registers = (("variable", n), ("target", 1), *_counter_register(counter))
    return Program("boolean_oracle", registers, (*hadamards, *flip, *hadamards), problem=problem)


def grover(problem: ProblemLike, iterations: int | None = None) -> Program:
    """Grover's search for an x where the g of `boolean_oracle` is 1.

    The best number of iterations depends on how many solutions there are. They are counted for up to
    24 variables, and above that `iterations` must be given.

    >>> import nbaa
    >>> nbaa.grover(nbaa.families.sat([[1, 2], [-1, 3], [-2, -3], [-3]])).facts["iterations"]
    2
    """
    problem = as_problem(problem)
    variables = tuple(range(problem.num_variables))
    share = _solution_share(problem)
    theta = None if share is None else math.asin(math.sqrt(share))
    if iterations is None:
        if theta is None:
            raise NbaaError(
                f"The solutions of {len(variables):,} variables cannot be counted. Give iterations: "
                "about pi/4 * sqrt(2^n / solutions)."
            )
        iterations = math.floor(math.pi / 4 / theta) if theta else 0
    iterations = limited(iterations, "iterations", 0, MAX_ITERATIONS)
    facts: dict[str, float] = {"iterations": iterations}
    if theta is not None and share is not None:
        facts |= {"solution_share": share, "probability": math.sin((2 * iterations + 1) * theta) ** 2}

    counter: tuple[int, ...]
    mark: tuple[Block, ...]
    if problem.clauses is None:  # The solutions are the ones, whatever sense the table came with.
        counter, mark, problem = (), (Phase(problem.function, math.pi),), replace(problem, sense="max")
    else:
        counter, mark = _clause_test(problem, first=len(variables))
    blocks = (
        Prepare(variables + counter),
        Repeat((*mark, Reflect(Prepare(variables))), iterations),
        Measure(variables),
    )
    return Program(
        "grover", (("variable", len(variables)), *_counter_register(counter)), blocks, facts, problem
    )


def _clause_test(problem: Problem, first: int) -> tuple[tuple[int, ...], tuple[Phase, Reflect, Phase]]:
    """A uniform counter, and blocks that negate each x which breaks a clause.

    The Fourier transform of a count of zero is the uniform state, so a reflection tests for it.
    """
    width = max(1, round(problem.bounds[1]).bit_length())
    counter = tuple(range(first, first + width))
    count = write_value(problem.function, counter)
    return counter, (Phase(count), Reflect(Prepare(counter)), Phase(count, -1.0))


def _counter_register(counter: tuple[int, ...]) -> tuple[tuple[str, int], ...]:
    return (("counter", len(counter)),) if counter else ()


def _solution_share(problem: Problem) -> float | None:
    """The share of x where g is 1, if they are few enough to count. Refuses a problem that has no g."""
    small = len(problem.function.variables) <= EXACT_VARIABLES
    if problem.clauses is not None:
        return float((problem.function.compact().table() < 0.5).mean()) if small else None
    remedy = "Give a CNF formula or a table of 0s and 1s, or use a program for real values, such as amplify."
    if not small:
        raise NbaaError(f"This {problem.kind} is too large to check that its values are 0 and 1. {remedy}")
    values = problem.function.compact().table()
    if len(others := values[np.minimum(np.abs(values), np.abs(values - 1)) > _NOISE]):
        raise NbaaError(f"This {problem.kind} takes the value {others[0]:g}, so it is not Boolean. {remedy}")
    return float((values > 0.5).mean())
