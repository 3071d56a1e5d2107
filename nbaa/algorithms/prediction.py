"""The closed form of amplification: theta, lambda, the best number of iterations, and the gain.

Everything is written with `sin(f / 2)^2` in place of `1 - cos f`, which keeps small angles exact.
"""

import math
from dataclasses import dataclass

import numpy as np

from nbaa.algorithms.scaling import Scaling, likely_optimum
from nbaa.algorithms.start import Start
from nbaa.algorithms.values import Values, direction
from nbaa.problems import Problem
from nbaa_ir import PhaseFunction
from nbaa_ir.arrays import Floats


@dataclass(frozen=True)
class Forecast:
    """Theta with its error, and the value of F whose gain is reported: the optimum, if `exact`."""

    theta: float
    error: float
    best: float
    exact: bool


def forecast(problem: Problem, scaling: Scaling, start: Start, seed: int) -> Forecast | None:
    """Theta from all of F's values, or from a sample. None if the initial state cannot be measured here."""
    if not start.is_known:
        return None
    seen = start.values(problem.function, seed)
    halves = np.sin(scaling.scale * (seen.values - scaling.zero) / 2) ** 2
    if seen.exact:
        sign = direction(problem)
        return Forecast(_angle(seen.mean(halves)), 0.0, sign * float((sign * seen.values).max()), True)
    if start.name == "uniform" and problem.function.is_cheap_to_expand:  # Its moments are then exact.
        halves = _less_noise(halves, seen, problem.function)
    mean, error = seen.mean(halves), float(halves.std(ddof=1)) / math.sqrt(len(halves))
    spread = (_angle(mean + error) - _angle(mean - error)) / 2
    return Forecast(_angle(mean), spread, likely_optimum(problem, start, seed), False)


def lambda_factor(theta: float, iterations: int) -> float:
    """`(cos(theta) - cos((2K + 1) theta)) / sin(theta)^2`, with its limits at 0 and pi.

    >>> round(lambda_factor(0.296526, 5), 3), lambda_factor(0.0, 5)
    (22.829, 60.0)
    """
    if theta > math.pi / 2:
        return -lambda_factor(math.pi - theta, iterations)
    turns, k = theta / math.pi, iterations
    return float(2 * k * (k + 1) * np.sinc(k * turns) * np.sinc((k + 1) * turns) / np.sinc(turns) ** 2)


def predicted_gain(theta: float, iterations: int, phase: float) -> float:
    """`p_K(x) / p_0(x)` where `f(x)` is `phase`."""
    return 1 + 2 * lambda_factor(theta, iterations) * (math.sin(phase / 2) ** 2 - math.sin(theta / 2) ** 2)


def gain_ceiling(theta: float, phase: float) -> float | None:
    """The most that any number of iterations can gain there, or None if the gain grows without end.

    Lambda lies between `-1 / (1 + cos(theta))` and `1 / (1 - cos(theta))`.
    """
    part = math.sin if math.cos(phase) <= math.cos(theta) else math.cos
    above, below = part(phase / 2) ** 2, part(theta / 2) ** 2
    return above / below if below else None if above else 1.0


def _angle(half: float) -> float:
    return 2 * math.asin(math.sqrt(min(max(half, 0.0), 1.0)))


def _less_noise(samples: Floats, seen: Values, function: PhaseFunction) -> Floats:
    """Take out what F and its square explain, since their means are known: the method of control variates."""
    standard = (seen.values - function.mean) / function.deviation
    controls = np.stack([standard, standard**2 - 1])
    centred = controls - controls.mean(axis=1, keepdims=True)
    covariance = np.einsum("is,js->ij", centred, centred)
    slopes = np.linalg.lstsq(covariance, np.einsum("is,s->i", centred, samples - samples.mean()))[0]
    return np.asarray(samples - np.einsum("i,is->s", slopes, controls))
