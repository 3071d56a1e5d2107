"""Grover adaptive search (Gilliam, Woerner and Gonciulea, arXiv:1912.04088), one round at a time."""

import math

from nbaa.algorithms.arguments import check_problem, positive
from nbaa.algorithms.grid import Grid, fit_grid
from nbaa.algorithms.register import write_value
from nbaa.algorithms.values import direction
from nbaa.problems import Problem
from nbaa.problems.inputs import real, whole
from nbaa_ir import Fourier, Measure, Phase, PhasePolynomial, Prepare, Program, Reflect, Repeat

_TIE = 1e-3  # Of a unit. A threshold this near to a level is that level, plus rounding noise.


def adaptive_search(
    problem: Problem, threshold: float | None = None, iterations: int = 1, *, precision: float | None = None
) -> Program:
    """One round of adaptive search: Grover iterations on the x whose F is strictly better than `threshold`.

    `F(x) - threshold` is written into a value register, whose sign is the mark. The register is sized
    from F's bounds, so it cannot overflow. `solve(problem, method="adaptive")` runs the whole search.

    Args:
        threshold: A value of F, penalties included. By default its mean.
        precision: How far coefficients may be rounded. Every better x is marked, and none that is
            worse by this much. By default nothing is rounded if the coefficients have a common
            unit, and otherwise it is 1/32 of F's standard deviation. `facts` give what was reached.
    """
    check_problem(problem)
    threshold = problem.polynomial.constant if threshold is None else real(threshold, "threshold")
    grid = fit_grid(problem, None if precision is None else positive(precision, "precision"))
    return search_round(problem, grid, threshold, whole(iterations, "iterations"))


def search_round(problem: Problem, grid: Grid, threshold: float, iterations: int) -> Program:
    n = problem.num_variables
    margin, width = shortfall(problem, grid, threshold)
    variables, value = tuple(range(n)), tuple(range(n, n + width))
    write = write_value(margin, value)
    iteration = (
        Phase(write),
        Fourier(value, inverse=True),
        Phase(PhasePolynomial.from_terms({(value[-1],): 1.0}), math.pi / 2),
        Fourier(value),
        Phase(write, -1.0),
        Reflect(Prepare(variables)),
    )
    blocks = (Prepare(variables + value), Repeat(iteration, iterations), Measure(variables))
    facts = {
        "threshold": threshold,
        "iterations": iterations,
        "value_bits": width,
        "precision": 2 * grid.error if grid.error > _TIE * grid.unit else 0.0,
    }
    return Program("adaptive_search", (("variable", n), ("value", width)), blocks, facts, problem)


def shortfall(problem: Problem, grid: Grid, threshold: float) -> tuple[PhasePolynomial, int]:
    """A whole number that is negative just where x is marked, and the bits that hold it with its sign."""
    sign = -int(direction(problem))  # Of a change for the worse.
    low, high = sorted(sign * bound for bound in grid.bounds)
    reach = (sign * (threshold - grid.origin) + grid.error) / grid.unit
    first_unmarked = math.ceil(min(max(reach - _TIE, low), high + 1))
    largest = max(first_unmarked - low - 1, high - first_unmarked, 0)
    return grid.level.affine(sign, -first_unmarked), largest.bit_length() + 1
