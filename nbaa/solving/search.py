"""The classical loop of adaptive search: lower the threshold to each better value that a shot returns."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from nbaa.algorithms.grid import Grid
from nbaa.algorithms.values import busy_variables
from nbaa.problems.problem import Bits
from nbaa.solving.runners import Progress, bits_of
from nbaa.solving.simulation import TOO_LARGE
from nbaa.states import check_memory

Round = Callable[[int, int], Bits]
"""Takes one shot of `search_round`, given the cut and the number of iterations."""

_GROWTH = 1.3  # Any factor below 4/3 keeps the expected cost proportional to the square root.
_PATIENCE = 5  # Rounds at full length, each of which finds a better value about half the time if one exists.


def search(grid: Grid, shoot: Round, rng: np.random.Generator, progress: Progress | None) -> Iterator[Bits]:
    """Every shot, until the bound is met or a better value has become unlikely.

    Nobody knows how many values are better, so each round has a random number of iterations, from a
    range that grows with every miss (Boyer, Brassard, Hoyer and Tapp, arXiv:quant-ph/9605034).
    The better values only get fewer, so the range never shrinks.
    """
    growths = math.ceil(len(busy_variables(grid.level)) * math.log(2) / 2 / math.log(_GROWTH))
    longest = 2 ** min(len(busy_variables(grid.level)) / 2, 62)
    cut, reach, misses = grid.bounds[1] + 1, 1.0, 0
    while cut > grid.bounds[0] and misses < growths + _PATIENCE:
        if progress:
            progress(misses, growths + _PATIENCE)
        bits = shoot(cut, int(rng.integers(math.ceil(reach))))
        yield bits
        if (level := round(grid.level.evaluate(bits)[0])) < cut:
            cut, misses = level, min(misses, growths)
        else:
            reach, misses = min(reach * _GROWTH, longest), misses + 1


def exact_rounds(grid: Grid, rng: np.random.Generator) -> Round:
    """Draw shots from the exact distribution of a round, which is Grover's and needs no value register."""
    check_memory(grid.level.num_variables, TOO_LARGE)
    levels = grid.level.table()

    def shoot(cut: int, iterations: int) -> Bits:
        marked = levels < cut - 0.5
        theta = math.asin(math.sqrt(marked.mean()))
        found = marked.all() or rng.random() < math.sin((2 * iterations + 1) * theta) ** 2
        return bits_of(int(rng.choice(np.flatnonzero(marked == found))), grid.level.num_variables)

    return shoot
