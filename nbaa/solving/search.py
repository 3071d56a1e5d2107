"""The classical loop of adaptive search: lower the threshold to each better value that a shot returns."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np

from nbaa.algorithms.grid import Grid, fit_grid
from nbaa.algorithms.values import direction
from nbaa.problems import Problem
from nbaa.problems.problem import Bits
from nbaa_ir import NbaaError, PhaseFunction
from nbaa_passes.options import Progress

Round = Callable[[Grid, int, int], Bits]
"""Takes one shot of `search_round`, given the grid, the cut and the number of iterations."""

_GROWTH = 1.3  # Any factor below 4/3 keeps the expected cost proportional to the square root.
_PATIENCE = 5  # Rounds at full length, each of which finds a better value about half the time if one exists.
_ECHOES = 5  # Draws for each nearly best value, after which an undrawn one is unlikely.
_CROWD = 3  # Different nearly best values that, once drawn, call for a finer grid.


def search(
    problem: Problem,
    precision: float | None,
    shoot: Round,
    rng: np.random.Generator,
    progress: Progress | None = None,
) -> Iterator[Bits]:
    """Every shot, until the bound is met or a better value has become unlikely.

    Nobody knows how many values are better, so each round has a random number of iterations, from a
    range that grows with every miss (Boyer, Brassard, Hoyer and Tapp, arXiv:quant-ph/9605034). The
    better values only get fewer, so the range never shrinks. On a rounded grid the values that are
    nearly as good stay marked, and the search goes on until it keeps drawing the same ones.
    If they crowd, as under large penalties, the grid is refined, unless `precision` fixes it.
    """
    grid = fit_grid(problem, precision)
    half_bits = min(len(problem.function.variables) / 2, 62)
    growths, sign = math.ceil(half_bits / math.log2(_GROWTH)), direction(problem)
    # With rounding the best value is itself marked, so misses prove nothing, unless the device is all noise.
    limit = growths + _PATIENCE * (4 if grid.error else 1)
    best, cut, misses = -math.inf, grid.bounds[1] + 1, 0
    echoes: list[float] = []
    while cut > grid.bounds[0] and misses < limit:
        if progress:
            progress(misses, limit)
        bits = shoot(grid, cut, int(rng.integers(math.ceil(min(_GROWTH**misses, 2**half_bits)))))
        yield bits
        score = sign * float(problem.function.evaluate(bits)[0])
        if score > best:
            best, cut, misses, echoes = score, grid.cut(sign * score), min(misses, growths), []
        elif grid.level.evaluate(bits)[0] < cut:
            misses, echoes = min(misses, growths), [*echoes, score]
            if len(echoes) >= _ECHOES * len(set(echoes)):
                return
            if precision is None and len(set(echoes)) >= _CROWD:
                with suppress(NbaaError):  # The register may be at its widest already.
                    grid = fit_grid(problem, grid.error / 2)
                    cut, echoes = grid.cut(sign * best), []
        else:
            misses += 1


def exact_rounds(rng: np.random.Generator) -> Round:
    """Draw shots from the exact distribution of a round, which is Grover's and needs no value register."""
    table = lru_cache(maxsize=1)(PhaseFunction.table)

    def shoot(grid: Grid, cut: int, iterations: int) -> Bits:
        marked = table(grid.level) < cut - 0.5
        theta = math.asin(math.sqrt(marked.mean()))
        found = marked.all() or rng.random() < math.sin((2 * iterations + 1) * theta) ** 2
        index = int(rng.choice(np.flatnonzero(marked == found)))
        return tuple(index >> bit & 1 for bit in range(grid.level.num_variables))

    return shoot
