"""Amplification with its own two angles in each round (Grover-mixer QAOA, arXiv:2006.00354)."""

import math
from collections.abc import Callable

import numpy as np

from nbaa.algorithms.arguments import scalable
from nbaa.algorithms.schedule import Histogram, fit_schedule
from nbaa.algorithms.start import begin
from nbaa.algorithms.values import EXACT_VARIABLES, direction, sample_values
from nbaa.problems.inputs import whole
from nbaa.problems.objects import ProblemLike
from nbaa.support.types import InitialState
from nbaa_ir import Measure, NbaaError, Phase, Program, Reflect
from nbaa_ir.arrays import Floats

_MOST_ITERATIONS = 200
_REACH = 26  # No run meets the best of more than about 2^26 values, so the fit aims no further.
_GUESSES = 16  # Of where an optimum lies that the sample missed.


def tuned_amplify(
    problem: ProblemLike,
    iterations: int | None = None,
    *,
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
    initial: InitialState | None = None,
    inequalities: str = "slack",
) -> Program:
    """Rounds of a phase oracle and a partial reflection, with angles fitted to how F is distributed.

    The fit sees only F's mean and variance, and its values at up to 10,000 random assignments.
    It does not know where the optimum lies, and does well over the whole range where it may. No
    schedule gains more than `(2 * iterations + 1)^2`. `facts["gain"]` is the fit's own estimate.

    Args:
        iterations: By default half the number of variables, and at most 10.
        seed: Of the sample.
        progress: Called with the work done and the work planned.
        initial: As in `amplify`. The gain is over the start state.
        inequalities: As in `amplify`.

    >>> import nbaa
    >>> nbaa.tuned_amplify(nbaa.families.labs(6), iterations=2).facts["gain"] > 1
    True
    """
    restated, start = begin(scalable(problem), initial, inequalities)
    if not start.is_known:
        raise NbaaError(
            f"The initial circuit has over {EXACT_VARIABLES} qubits, too many to simulate for a fit. "
            "Give each variable's probability, or use amplify and give it iterations."
        )
    bits = start.bits(restated.problem.function)
    rounds = min(10, math.ceil(bits / 2)) if iterations is None else whole(iterations, "iterations")
    if rounds > _MOST_ITERATIONS:
        raise NbaaError(
            f"iterations is {rounds:,}, and a schedule is fitted for at most {_MOST_ITERATIONS}. "
            "Use at most that, or amplify, which takes more."
        )
    function = restated.problem.function.affine(1.0, -restated.problem.function.terms.constant)
    mean, deviation = start.moments(function, whole(seed, "seed"))
    gammas: list[float] = []
    betas: list[float] = []
    gain = 1.0
    if rounds and deviation:
        unit = direction(restated.problem) * deviation
        histogram = _histogram((sample_values(function, start.draw, seed) - mean) / unit, bits)
        schedule, gain = fit_schedule(histogram, rounds, lambda done: progress and progress(done, rounds))
        # Up to a global phase, turning the mean one way is turning all the rest the other way.
        gammas, betas = (schedule[0] / unit).tolist(), [math.remainder(-b, math.tau) for b in schedule[1]]

    prepare = start.prepare()
    pairs = ((Phase(function, g), Reflect(prepare, b)) for g, b in zip(gammas, betas, strict=True))
    blocks = (prepare, *(block for pair in pairs for block in pair), Measure(prepare.qubits))
    facts = {"iterations": len(gammas), "gain": gain, "ceiling": (2 * len(gammas) + 1) ** 2, **restated.facts}
    return Program("tuned_amplify", (("variable", start.num_variables),), blocks, facts, restated.measured)


def _histogram(sample: Floats, bits: float) -> Histogram:
    """Count a standardised sample, and spread the belief from its best value to where its tail leads."""
    # Rounding keeps the last bits of a sum, which vary from machine to machine, out of the fit.
    sample, total = np.sort(sample.round(6)), 2.0 ** min(bits, _REACH)
    top, size = sample[-1], len(sample)
    missed = math.exp(-size / total)
    if (unseen := 1 - np.square(sample).mean()) > 0.9 and sample.mean() < 0:
        # A needle: the one rare value that would make up both the mean and the variance.
        guesses, belief = np.array([min(unseen / -sample.mean(), math.sqrt(total))]), np.ones(1)
    else:
        guesses = np.linspace(top, max(top, _extrapolate(sample, total)), _GUESSES)
        belief = np.linspace(1.0, 0.3, _GUESSES)
        belief *= missed / belief.sum()
        belief[0] += 1 - missed
    values, members = np.unique(np.append(sample, guesses.round(6)), return_inverse=True)
    shares = np.bincount(members, np.append(np.ones(size), belief * missed * min(1.0, size / total) + 1e-9))
    return Histogram(values, shares / shares.sum(), np.asarray(np.bincount(members[size:], belief), float))


def _extrapolate(sample: Floats, total: float) -> float:
    """The best of `total` values, if the sorted sample's tail goes on exponentially. Most fall off sooner."""
    tail = sample[::-1][: max(20, len(sample) // 50)]
    rarity = np.log(len(sample) / (np.arange(len(tail)) + 0.5))
    offsets = rarity - rarity.mean()
    slope = (offsets * tail).sum() / np.square(offsets).sum()
    return float(tail.mean() + slope * (math.log(2 * total) - rarity.mean()))
