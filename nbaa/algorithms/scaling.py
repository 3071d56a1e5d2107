"""Maps from a problem's values F to the phases f of its oracle."""

from dataclasses import dataclass

from nbaa.algorithms.arguments import one_of, positive
from nbaa.algorithms.start import Start
from nbaa.algorithms.values import direction, reach
from nbaa.problems import Problem
from nbaa_ir import NbaaError, Phase

SCALINGS = ("bounds", "centered", "none")
_USE_BOUNDS = 'Use scaling="bounds" (--scaling bounds).'


@dataclass(frozen=True)
class Scaling:
    """`f = scale * (F - zero)`."""

    zero: float
    scale: float

    def oracle(self, problem: Problem) -> Phase:
        """The paper's U_f."""
        return Phase(problem.function.affine(1.0, -self.zero).times_spin(problem.num_variables), self.scale)


def choose_scaling(
    problem: Problem, name: str, span: float, start: Start, seed: int, large_cosine: bool = False
) -> Scaling:
    """Give the wanted values the small cosines, or with `large_cosine` the large ones."""
    span = positive(span, "span")
    if one_of(name, "scaling", SCALINGS) == "none":
        return Scaling(0.0, 1.0)
    if name == "centered":
        if large_cosine:
            raise NbaaError(f"Centred scaling gives the optimum a small cosine. {_USE_BOUNDS}")
        return _centered(problem, span, start, seed)
    low, high = problem.bounds
    scale = span / (high - low) if high > low else 0.0
    return Scaling(low, scale) if (problem.sense == "max") != large_cosine else Scaling(high, -scale)


def likely_optimum(problem: Problem, start: Start, seed: int) -> float:
    """Where the best of as many normal values with F's moments would lie, or the bound if that is nearer."""
    everything, sign = Start(start.num_variables, start.groups), direction(problem)
    mean, sigma = everything.moments(problem.function, seed)
    distance = sigma * reach(everything.bits(problem.function))
    return mean + sign * min(distance, sign * (_wanted_bound(problem) - mean))


def _wanted_bound(problem: Problem) -> float:
    return problem.bounds[problem.sense == "max"]


def _centered(problem: Problem, span: float, start: Start, seed: int) -> Scaling:
    """Put the zero of phase 1/z deviations behind the mean, for an optimum that is z deviations ahead.

    Small phases then gain `z^2 + 1`, and the figure hardly depends on guessing z well. The bound gets
    at most twice the span, so that at the default span a better value never has a larger cosine.
    """
    if not start.is_known:
        raise NbaaError(f"This initial circuit is too wide to find its mean. {_USE_BOUNDS}")
    (mean, sigma), sign = start.moments(problem.function, seed), direction(problem)
    ahead = max(sign * (likely_optimum(problem, start, seed) - mean), sigma)
    if not ahead:
        return Scaling(mean, 0.0)
    behind = sigma * (sigma / ahead)
    extent = max(ahead + behind, (sign * (_wanted_bound(problem) - mean) + behind) / 2)
    return Scaling(mean - sign * behind, sign * span / extent)
