"""F as a few parts whose weights are fitted: the objective, the penalties, and the parabolas of inequalities.

An inequality `d <= 0` gets the unbalanced penalty `a d^2 + b d` (Montañez-Barrera et al., arXiv:2211.13914).
It needs no slack bit and no work qubit, but is not 0 where the inequality holds, so a and b must be fitted.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from nbaa.algorithms.feasible.groups import Group
from nbaa.algorithms.feasible.reduction import drop_constant_terms
from nbaa.algorithms.values import direction
from nbaa.problems import Problem
from nbaa.problems.constraints import BitConstraint, Parts, total_penalty, weighted_sum
from nbaa_ir import PhaseFunction, Sum
from nbaa_ir.products import Terms

_SHORT = 4  # An inequality of no more bits than this has an exact penalty that is as cheap.
_DIGITS = 20  # Bits of its largest coefficient that a parabola keeps.


@dataclass(frozen=True)
class Split:
    """The parts by name, each with higher values better, and what judges an assignment.

    `violations` is 0 where the constraints are met, and at least 1 elsewhere. `stated` is the problem's F.
    """

    parts: dict[str, PhaseFunction]
    violations: PhaseFunction
    stated: PhaseFunction

    def map(self, change: Callable[[PhaseFunction], PhaseFunction]) -> "Split":
        parts = {name: change(part) for name, part in self.parts.items()}
        return Split(parts, change(self.violations), change(self.stated))


def is_long_inequality(constraint: BitConstraint) -> bool:
    """Whether its penalty is a threshold of a sum, for which a parabola can stand in."""
    linear = constraint.linear
    if constraint.form != "threshold" or linear is None or len(linear.variables) <= _SHORT:
        return False
    return bool(constraint.violation().sums)


def split_function(
    problem: Problem, constraints: Sequence[BitConstraint], groups: Sequence[Group], unbalanced: bool
) -> Split:
    """The problem's objective, with some of its constraints."""
    curved = [c for c in constraints if unbalanced and is_long_inequality(c)]
    exact = [c for c in constraints if not (unbalanced and is_long_inequality(c))]
    tests = (c.thresholded() if c.slack and c.linear else c for c in constraints)

    def function(parts: Parts) -> PhaseFunction:
        return parts.function(problem.num_variables, problem.function.max_terms)[0]

    parabolas = [_parabola(constraint) for constraint in curved]
    penalties = {
        "penalties": total_penalty(exact, "max"),
        "curvature": weighted_sum((-1.0, square) for square, _ in parabolas),
        "slope": weighted_sum((-1.0, slope) for _, slope in parabolas),
    }
    parts = {"objective": problem.objective.affine(direction(problem))}
    parts |= {name: drop_constant_terms(function(part), groups) for name, part in penalties.items()}
    violations = function(weighted_sum((1.0, test.violation()) for test in tests))
    return Split(parts, violations, problem.function)


def fitted_penalties(
    constraints: Iterable[BitConstraint], weights: dict[str, float], unbalanced: bool
) -> dict[str, object]:
    """The weight of each exact penalty, and the two of the parabolas, as facts."""
    exact = [c for c in constraints if not (unbalanced and is_long_inequality(c))]
    facts: dict[str, object] = {name: weights[name] for name in ("curvature", "slope") if name in weights}
    if exact:
        facts["penalties"] = {c.name: c.weight * weights.get("penalties", 0.0) for c in exact}
    return facts


def _parabola(constraint: BitConstraint) -> tuple[Parts, Parts]:
    """`d^2` and d, for the distance d past the limit in units of the norm of the coefficients.

    With two limits, d is the distance from their middle, and has no slope.
    """
    assert constraint.linear is not None
    variables, coefficients, lower, upper = constraint.linear
    signs = [sign for sign, _ in constraint.condition.limits]
    twice_limit = lower + upper if len(signs) == 2 else 2 * (upper if signs[0] > 0 else lower)
    shift = max(0, max(map(abs, coefficients)).bit_length() - _DIGITS)
    kept = {
        i: rounded
        for i, c in zip(variables, coefficients, strict=True)
        if (rounded := 2 * round(c / 2**shift))
    }
    offset, size = -(twice_limit >> shift), math.hypot(*kept.values())
    square = Sum("square", size**-2, tuple(kept), tuple(kept.values()), offset)
    slope: Terms = {(2 * i,): c / size for i, c in kept.items()}
    slope[()] = offset / size
    return Parts({}, (square,)), weighted_sum([(sum(signs), Parts(slope))])
