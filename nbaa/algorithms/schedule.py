"""Fit the two angles of each round of Grover-mixer amplification to a histogram of values.

A round multiplies the amplitude at value u by `exp(i gamma u)`, and then adds `exp(i beta) - 1` times
the mean amplitude. So amplitudes depend on the value alone, and a histogram simulates any number of
qubits. Schedules are arrays `[gamma or beta, round, candidate]`, and all candidates climb together.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nbaa_ir.arrays import Floats

_FLOOR = 1e-3  # Added to a gain before its logarithm is taken.
_BINS, _QUANTILES = 8, 40  # Cuts to a standard deviation, and over all the shares.
_HEATS = ((30, 6), (40, 3), (80, 3))  # Steps to climb, and how many candidates then go on.


@dataclass(frozen=True)
class Histogram:
    """Ascending values in deviations from the mean, higher being better, and their shares of all assignments.

    `belief[j]` is the chance that the optimum has the value `values[j]`.
    """

    values: Floats
    shares: Floats
    belief: Floats


def fit_schedule(histogram: Histogram, rounds: int, report: Callable[[int], object]) -> tuple[Floats, float]:
    """The best `[gammas, betas]` found, and the geometric mean of their gain over the belief.

    Candidates climb on a few bins, and the winner is judged on the whole histogram, where what only
    suited the bins fails. The schedule for half the rounds is a finalist, so doubling them never lowers
    the figure. `report` is called with the number of rounds of each schedule that has been fitted.
    """
    half = fit_schedule(histogram, (rounds + 1) // 2, report)[0] if rounds > 1 else np.zeros((2, 1))
    extensions = _extensions(half, rounds)
    coarse = _coarsen(histogram)
    schedules = np.concatenate([_patterns(histogram, rounds), extensions], axis=2)
    finalists = [extensions[:, :, 0]]
    for steps, kept in _HEATS:
        schedules, scores = _climb(coarse, schedules, steps)
        schedules = schedules[:, :, np.argsort(-scores, kind="stable")[:kept]]
        finalists += list(np.moveaxis(schedules, 2, 0))
    verdicts = [float(score_schedules(histogram, schedule[:, :, None])[0][0]) for schedule in finalists]
    report(rounds)
    return finalists[int(np.argmax(verdicts))], math.exp(max(verdicts)) - _FLOOR


def _coarsen(histogram: Histogram) -> Histogram:
    """Bins that are narrow both in value and in share. A value that may be the optimum has its own."""
    values, shares, belief = histogram.values, histogram.shares, histogram.belief
    above = np.cumsum(shares[::-1])[::-1]
    cuts = np.diff(np.floor(values * _BINS)) + np.abs(np.diff(np.floor(np.sqrt(above) * _QUANTILES)))
    firsts = np.flatnonzero(np.append(1.0, cuts + belief[1:] + belief[:-1]))
    totals = np.add.reduceat(shares, firsts)
    return Histogram(
        np.add.reduceat(shares * values, firsts) / totals, totals, np.add.reduceat(belief, firsts)
    )


def _patterns(histogram: Histogram, rounds: int) -> Floats:
    """Grover's rounds, with the optimum near a phase of pi, in blocks of alternating sign.

    The phases fan the other values out, and a change of sign brings them back like a spin echo.
    """
    optimum = float((histogram.belief * histogram.values).sum())
    median = histogram.values[np.searchsorted(np.cumsum(histogram.shares), 0.5)]
    gamma = math.pi / max(optimum - median, 0.05)
    blocks = sorted({min(length, rounds) for length in (1, 2, 3, 4, 6, rounds)})
    signs = [(-1.0) ** (np.arange(rounds) // length) for length in blocks]
    shapes = ((0.9, 2.8), (0.6, 1.8), (1.3, 2.4), (2.5, 2.8))
    return np.stack(
        [np.stack([size * gamma * sign, beta * sign]) for sign in signs for size, beta in shapes], 2
    )


def _extensions(half: Floats, rounds: int) -> Floats:
    """A shorter schedule followed by idle rounds, by itself, by its mirror images, and stretched."""
    idle = half * [[1.0], [0.0]]
    tails = (idle, half, -half, half[:, ::-1], -half[:, ::-1])
    longer = [np.concatenate([half, tail], axis=1) for tail in tails] + [np.repeat(half, 2, axis=1)]
    return np.stack(longer, axis=2)[:, :rounds]


def _climb(histogram: Histogram, schedules: Floats, steps: int) -> tuple[Floats, Floats]:
    """The best point that each candidate meets in some steps of Adam, and its score."""
    best, top = schedules, np.full(schedules.shape[2], -np.inf)
    rate = np.ones_like(schedules) * 0.15 / math.sqrt(schedules.shape[1])
    rate[0] *= np.abs(schedules[0]).mean(axis=0) / 2
    drift, power = np.zeros_like(schedules), np.zeros_like(schedules)
    for step in range(1, steps + 1):
        scores, slopes = score_schedules(histogram, schedules)
        best, top = np.where(scores > top, schedules, best), np.maximum(scores, top)
        drift, power = 0.8 * drift + 0.2 * slopes, 0.95 * power + 0.05 * slopes**2
        move = drift / (1 - 0.8**step) / (np.sqrt(power / (1 - 0.95**step)) + 1e-9)
        schedules = schedules + rate * (1 - step / (steps + 1)) * move
    return best, top


def score_schedules(histogram: Histogram, schedules: Floats) -> tuple[Floats, Floats]:
    """The expected logarithm of the gain at the optimum, and its gradient from a backward pass."""
    values, shares = histogram.values, histogram.shares
    phases, turns = np.exp(1j * schedules[0, :, :, None] * values), np.exp(1j * schedules[1])
    amplitudes = np.ones_like(phases[0])
    phased, means = np.empty_like(phases), np.empty_like(turns)
    for k, phase in enumerate(phases):
        phased[k] = amplitudes * phase
        means[k] = (phased[k] * shares).sum(axis=1)
        amplitudes = phased[k] + ((turns[k] - 1) * means[k])[:, None]
    gains = np.abs(amplitudes) ** 2 + _FLOOR

    slopes, pull = np.empty_like(schedules), 2 * histogram.belief * amplitudes.conj() / gains
    for k in reversed(range(len(phases))):
        total = pull.sum(axis=1)
        slopes[1, k] = -(turns[k] * means[k] * total).imag
        pull = pull + ((turns[k] - 1) * total)[:, None] * shares
        slopes[0, k] = -((pull * phased[k]).imag * values).sum(axis=1)
        pull = pull * phases[k]
    return (histogram.belief * np.log(gains)).sum(axis=1), slopes
