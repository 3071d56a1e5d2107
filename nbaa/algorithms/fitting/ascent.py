"""Find good angles on a landscape: scan one layer, then stretch each result to more layers and climb.

Stretching is that of Zhou et al. (arXiv:1812.01041). Each part of F has been scaled so that its variance
is its number of bits, and higher values are better. So the same first guesses suit every problem.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import Protocol

import numpy as np

from nbaa.algorithms.fitting.simulation import Angles
from nbaa_ir.arrays import Floats

_FIRST_GAMMAS, _FIRST_BETAS, _FIRST_WEIGHTS = (0.1, 0.2, 0.4, 0.8), (0.25, 0.6), (0.5, 1.5, 4.0)
_RAMPS = ((0.7, 0.6), (1.2, 0.9))  # The last gamma and the first beta.
_WORK = 7 * 10**7  # For each depth, which is about half a second.
_FEWEST_CALLS, _MOST_CALLS = 12, 300  # Of the landscape, for each depth.
_LONGEST_STEP = 0.3
_FLAT = 1e-4  # A step that gains less than this ends a climb.
_JITTER = 0.3  # Of the angles, for a further climb.


class Landscape(Protocol):
    """A figure to raise, in which 1 is a large change."""

    @property
    def work(self) -> int:
        """The cost of `gradient` for each layer."""

    def height(self, angles: Angles) -> float: ...

    def gradient(self, angles: Angles) -> tuple[float, Angles]:
        """The height, and its derivatives."""


def ascend(landscape: Landscape, parts: int, depths: Iterable[int], seed: int) -> Iterator[Angles]:
    """The best angles found for each of some rising depths, from 1. None does worse than the one before."""
    rng = np.random.default_rng(seed)
    best: Angles | None = None
    for depth in depths:
        guesses = list(_first_guesses(parts) if best is None else _deeper_guesses(best, depth))
        guesses.sort(key=landscape.height, reverse=True)
        calls = min(max(_WORK // (landscape.work * depth), _FEWEST_CALLS), _MOST_CALLS)
        found: list[tuple[float, Angles]] = []
        if best is not None:
            found.append((landscape.height(best), _padded(best, depth)))
        while calls >= _FEWEST_CALLS:
            best = guesses.pop(0) if guesses and len(found) < 4 else _jittered(max(found, key=_first)[1], rng)
            height, best, calls = _climb(landscape, best, calls)
            found.append((height, best))
        best = max(found, key=_first)[1]
        yield best


def _first(pair: tuple[float, Angles]) -> float:
    return pair[0]


def _first_guesses(parts: int) -> Iterator[Angles]:
    for gamma, beta, weight in product(_FIRST_GAMMAS, _FIRST_BETAS, _FIRST_WEIGHTS if parts > 1 else [1.0]):
        yield Angles(np.array([gamma]), np.array([beta]), np.array([1.0] + [weight] * (parts - 1)))


def _deeper_guesses(known: Angles, depth: int) -> Iterator[Angles]:
    rising = (np.arange(depth) + 0.5) / depth
    if len(known.gamma) > 1:
        places = np.linspace(0, len(known.gamma) - 1, depth), np.arange(len(known.gamma))
        yield Angles(np.interp(*places, known.gamma), np.interp(*places, known.beta), known.weights)
    else:
        yield Angles(known.gamma * (0.5 + 1.2 * rising), known.beta * (1.6 - 1.2 * rising), known.weights)
    for gamma, beta in _RAMPS:
        yield Angles(gamma / np.linalg.norm(known.weights) * rising, beta * (1 - rising), known.weights)


def _padded(known: Angles, depth: int) -> Angles:
    extra = (0, depth - len(known.gamma))
    return Angles(np.pad(known.gamma, extra), np.pad(known.beta, extra), known.weights)


def _jittered(known: Angles, rng: np.random.Generator) -> Angles:
    gamma, beta = rng.normal(0, _JITTER, (2, len(known.gamma)))
    return Angles(known.gamma + gamma / np.linalg.norm(known.weights), known.beta + beta, known.weights)


def _climb(landscape: Landscape, guess: Angles, calls: int) -> tuple[float, Angles, int]:
    """The top, its angles, and the calls left. The first weight stays, and the others stay positive."""
    depth, size = len(guess.gamma), np.linalg.norm(guess.weights)

    def unpacked(point: Floats) -> Angles:
        gamma, beta, logs = np.split(point, [depth, 2 * depth])
        return Angles(gamma / size, beta, np.append(guess.weights[0], np.exp(2 * logs)))

    def gradient(point: Floats) -> tuple[float, Floats]:
        height, slopes = landscape.gradient(angles := unpacked(point))
        return height, np.concatenate(
            [slopes.gamma / size, slopes.beta, 2 * (slopes.weights * angles.weights)[1:]]
        )

    first = np.concatenate([guess.gamma * size, guess.beta, np.log(guess.weights[1:]) / 2])
    height, point, calls = _bfgs(gradient, first, calls)
    return height, unpacked(point), calls


def _bfgs(
    gradient: Callable[[Floats], tuple[float, Floats]], point: Floats, calls: int
) -> tuple[float, Floats, int]:
    """Quasi-Newton ascent with backtracking. It is here because solving needs no SciPy."""
    (height, slope), inverse, calls = gradient(point), None, calls - 1
    while calls > 0:
        step = slope * (0.1 / max(float(np.linalg.norm(slope)), 1e-9)) if inverse is None else inverse @ slope
        step *= _LONGEST_STEP / max(float(np.abs(step).max()), _LONGEST_STEP)
        for _ in range(min(calls, 6)):
            (new_height, new_slope), calls = gradient(point + step), calls - 1
            if new_height > height:
                break
            step /= 3
        else:
            break
        change, gained = slope - new_slope, new_height - height
        point, height, slope = point + step, new_height, new_slope
        if gained < _FLAT:
            break
        if (curvature := step @ change) > 0:
            identity = np.eye(len(point))
            known = identity * curvature / (change @ change) if inverse is None else inverse
            turn = identity - np.outer(step, change) / curvature
            inverse = turn @ known @ turn.T + np.outer(step, step) / curvature
    return height, point, calls
