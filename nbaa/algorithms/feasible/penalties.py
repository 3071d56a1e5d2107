"""What is left of a problem once its circuit holds some constraints: fewer terms, and fewer slack bits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from nbaa.algorithms.feasible.finding import split_constraints
from nbaa.algorithms.feasible.groups import Group
from nbaa.algorithms.feasible.reduction import drop_constant_terms
from nbaa.problems import Problem
from nbaa.problems.constraints import BitConstraint, penalized
from nbaa.problems.slack import count_own_bits
from nbaa_ir import PhaseFunction


@dataclass(frozen=True)
class Restated:
    """`problem` has the penalised constraints alone, and its F is right wherever the `held` ones are met."""

    original: Problem
    problem: Problem
    held: tuple[BitConstraint, ...]

    @property
    def measured(self) -> Problem:
        """The problem whose bits a circuit measures. Both decode by the true constraints."""
        if self.problem.num_variables == self.original.num_variables:
            return self.original
        kept = [*(constraint.thresholded() for constraint in self.held), *self.problem.constraints]
        order = {id(constraint.condition): k for k, constraint in enumerate(self.original.constraints)}
        return replace(self.problem, constraints=tuple(sorted(kept, key=lambda c: order[id(c.condition)])))

    @property
    def facts(self) -> dict[str, list[str]]:
        if not self.original.constraints:
            return {}
        penalised = list(self.problem.penalties)
        held = dict.fromkeys(c.name for c in self.held if c.name not in self.problem.penalties)
        return {"held": list(held), "penalized": penalised}


def restate(problem: Problem, groups: Sequence[Group], slack: bool = True) -> Restated:
    """Drop the penalties that the groups make 0. Without `slack`, test each linear inequality by its sign."""
    held, stated = split_constraints(problem.constraints, groups)
    if not groups and (slack or not any(c.slack and c.linear for c in stated)):
        return Restated(problem, problem, ())
    first = count_own_bits(problem)
    labels, left = list(problem.labels[:first]), []
    low, high = problem.objective.bounds
    for constraint in stated:
        if constraint.slack and constraint.linear and not slack:
            # One step of a square is paid for by its weight, and a threshold must pay for all of them.
            weight = min(constraint.weight * constraint.peak, constraint.weight + high - low)
            left.append(replace(constraint.thresholded(), weight=weight))
        else:
            left.append(replace(constraint, slack=range(len(labels), len(labels) + len(constraint.slack))))
            labels += [problem.labels[bit] for bit in constraint.slack]
    objective = on_bits(problem.objective, len(labels))
    whole = penalized(objective, left, problem.sense)
    function = drop_constant_terms(whole, groups)
    lows, highs = zip(whole.bounds, function.bounds, *([problem.bounds] if slack else []), strict=True)
    restated = replace(
        problem,
        function=function,
        bounds=(max(lows), max(*lows, min(highs))),
        labels=tuple(labels),
        _objective=drop_constant_terms(objective, groups) if left else function,
        constraints=tuple(left),
    )
    return Restated(problem, restated, tuple(held))


def on_bits(function: PhaseFunction, count: int) -> PhaseFunction:
    """A function of no more than the first `count` bits, as one of just those."""
    return replace(function, terms=replace(function.terms, num_variables=count))
