"""Grover adaptive search (Gilliam, Woerner and Gonciulea, arXiv:1912.04088), one round at a time."""

import math
from dataclasses import replace

from nbaa.algorithms.arguments import MAX_ITERATIONS, limited, scalable
from nbaa.algorithms.grid import Grid, fit_grid
from nbaa.algorithms.register import write_value
from nbaa.problems import Problem
from nbaa.problems.inputs import real
from nbaa.problems.objects import ProblemLike
from nbaa_ir import Fourier, Measure, Phase, PhasePolynomial, Prepare, Program, Reflect, Repeat


def adaptive_search(
    problem: ProblemLike,
    threshold: float | None = None,
    iterations: int = 1,
    *,
    precision: float | None = None,
) -> Program:
    """One round of adaptive search: Grover iterations on the x whose F is strictly better than `threshold`.

    `F(x) - threshold` is written into a value register, whose sign is the mark. The register is sized
    from F's bounds, so it cannot overflow. `solve(problem, method="adaptive")` runs the whole search.

    Args:
        threshold: A value of F, penalties included. By default its mean.
        precision: How far coefficients may be rounded. Every better x is marked, and none that is
            worse by this much. By default nothing is rounded if the coefficients have a common
            unit, and otherwise it is 1/8 of F's standard deviation. `facts` give what was reached.

    >>> import nbaa
    >>> nbaa.adaptive_search(nbaa.qubo([[1, 0], [0, -2]]), threshold=0).facts["value_bits"]
    2
    """
    problem = scalable(problem)
    threshold = problem.function.mean if threshold is None else real(threshold, "threshold")
    grid = fit_grid(problem, precision)
    program = search_round(
        problem, grid, grid.cut(threshold), limited(iterations, "iterations", 0, MAX_ITERATIONS)
    )
    return replace(program, facts={"threshold": threshold, **program.facts})


def search_round(problem: Problem, grid: Grid, cut: int, iterations: int) -> Program:
    """Grover iterations on the x whose level is below the cut."""
    n, (low, high) = problem.num_variables, grid.bounds
    width = max(cut - low - 1, high - cut, 0).bit_length() + 1  # For low - cut to high - cut, with a sign.
    variables, value = tuple(range(n)), tuple(range(n, n + width))
    write = write_value(grid.level.affine(1.0, -cut), value)
    iteration = (
        Phase(write),
        Fourier(value, inverse=True),
        Phase(PhasePolynomial.from_terms({(value[-1],): 1.0}), math.pi / 2),
        Fourier(value),
        Phase(write, -1.0),
        Reflect(Prepare(variables)),
    )
    blocks = (Prepare(variables + value), Repeat(iteration, iterations), Measure(variables))
    facts = {"iterations": iterations, "value_bits": width, "precision": 2 * grid.error}
    return Program("adaptive_search", (("variable", n), ("value", width)), blocks, facts, problem)
