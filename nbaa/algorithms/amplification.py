"""Non-Boolean amplitude amplification (Shyamsundar, arXiv:2102.04975), as Elgebali and Scherer use it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from nbaa.algorithms.arguments import MAX_ITERATIONS, limited, scalable
from nbaa.algorithms.estimation import Estimate, iteration_pair
from nbaa.algorithms.facts import LazyFacts
from nbaa.algorithms.prediction import Forecast, forecast, gain_ceiling, lambda_factor, predicted_gain
from nbaa.algorithms.scaling import Scaling, choose_scaling, likely_optimum
from nbaa.algorithms.start import Start, begin
from nbaa.problems import Problem
from nbaa.problems.inputs import real, whole
from nbaa.problems.objects import ProblemLike
from nbaa.support.types import InitialState
from nbaa_ir import Measure, NbaaError, Program, Repeat

_MOST_ITERATIONS = 10**6  # That are chosen unasked.


def amplify(
    problem: ProblemLike,
    iterations: int | None = None,
    scaling: str = "bounds",
    span: float = math.pi / 2,
    *,
    theta: float | Estimate | None = None,
    initial: InitialState | None = None,
    large_cosine: bool = False,
    seed: int = 0,
    inequalities: str = "slack",
) -> Program:
    """The paper's algorithm: K iterations that alternate `S U_f` and `S U_f^dagger`, then a measurement.

    The program's `facts` give theta, lambda, the gain that the optimum will have, and its ceiling.

    Args:
        iterations: K. By default `floor(pi / (2 theta))`, which gains the most.
        scaling: How F becomes the phase f. `"bounds"` is the paper's, and maps F's bounds onto
            `[0, span]`. `"centered"` puts the zero near F's mean, and gains far more on all but
            the smallest problems. With `"none"`, F is the phase already and the sense is ignored.
        span: The phase at the wanted extreme.
        theta: A known theta, such as one from `decode_phase`. Otherwise it is exact up to 24
            variables, and estimated from a sample above that.
        initial: The state to start from: `"uniform"`, the default; `"feasible"`, which holds the
            constraints that it can; each variable's probability of being 1; or a circuit that
            prepares it, from Qiskit, Cirq or PennyLane or in OpenQASM.
        large_cosine: Amplify large `cos f`, with a K whose lambda is negative. This gains little.
        seed: Of the sample from which theta is estimated.
        inequalities: `"slack"` keeps their slack bits, and `"sign"` tests each by the sign of a sum.

    >>> import math
    >>> import nbaa
    >>> facts = nbaa.amplify(nbaa.qubo([[1, 0], [0, -2]]), span=math.pi / 4).facts
    >>> facts["iterations"], round(facts["theta"], 3), round(facts["gain"], 2)
    (3, 0.485, 2.52)
    """
    restated, start = begin(scalable(problem), initial, inequalities)
    problem, n, seed = restated.problem, start.num_variables, whole(seed, "seed")
    phases = choose_scaling(problem, scaling, span, start, seed, large_cosine)
    predict: Callable[[], Forecast | None] = partial(_forecast, problem, phases, start, seed, _given(theta))
    facts: Mapping[str, Any]
    if iterations is None:
        known = predict()
        iterations = _best_iterations(known, large_cosine) if problem.function.size else 0
        facts = _facts(lambda: known, phases, iterations, restated.facts)
    else:
        iterations = limited(iterations, "iterations", 0, MAX_ITERATIONS)
        facts = LazyFacts(partial(_facts, predict, phases, iterations, restated.facts))

    prepare = start.with_ancilla()
    pair = iteration_pair(phases.oracle(problem), prepare)
    pairs, odd = divmod(iterations, 2)
    blocks = (prepare, *([Repeat(pair, pairs)] if pairs else []), *pair[: 2 * odd], Measure(tuple(range(n))))
    return Program("amplify", (("variable", n), ("ancilla", 1)), blocks, facts, restated.measured)


def _given(theta: float | Estimate | None) -> tuple[float, float] | None:
    """The user's theta, and its error."""
    if theta is None:
        return None
    if isinstance(theta, Estimate) and not theta.theta:
        raise NbaaError(
            f"Theta was estimated as 0, to a resolution of {theta.resolution:.3g}. Use more bits."
        )
    value, error = (theta.theta, theta.resolution) if isinstance(theta, Estimate) else (theta, 0.0)
    if not 0 < real(value, "theta") <= math.pi:
        raise NbaaError(f"theta is {value!r}. Use an angle above 0 and at most pi.")
    return float(value), error


def _forecast(
    problem: Problem, phases: Scaling, start: Start, seed: int, given: tuple[float, float] | None
) -> Forecast | None:
    found = forecast(problem, phases, start, seed)
    if given is None:
        return found
    if found is None:
        return Forecast(*given, likely_optimum(problem, start, seed), exact=False)
    return replace(found, theta=given[0], error=given[1])


def _best_iterations(known: Forecast | None, large_cosine: bool) -> int:
    """The K that brings `(2K + 1) theta` nearest to pi, or for a negative lambda to 2 pi."""
    if known is None:
        raise NbaaError(
            "This initial circuit is too wide to simulate for theta. "
            "Give iterations, or a theta from phase_estimation."
        )
    best = math.pi / (known.theta if large_cosine else 2 * known.theta) if known.theta else 0.0
    if best > _MOST_ITERATIONS:
        raise NbaaError(
            f"Theta is {known.theta:.3g}, which calls for {best:.3g} iterations. "
            "Give iterations, or a larger span."
        )
    return math.floor(best)


def _facts(
    predict: Callable[[], Forecast | None], phases: Scaling, iterations: int, held: dict[str, list[str]]
) -> dict[str, Any]:
    if (known := predict()) is None:
        return {"iterations": iterations, **held}
    phase = phases.scale * (known.best - phases.zero)
    return {
        "theta": known.theta,
        "theta_error": known.error,
        "iterations": iterations,
        "lambda": lambda_factor(known.theta, iterations),
        "optimum" if known.exact else "assumed_optimum": known.best,
        "phase_at_optimum": phase,
        "gain": predicted_gain(known.theta, iterations, phase),
        "ceiling": gain_ceiling(known.theta, phase),
        **held,
    }
