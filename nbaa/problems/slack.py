"""Slack bits, which follow a problem's own bits, and which a circuit may leave out."""

from collections.abc import Mapping

from nbaa.problems.integers import bit_weights
from nbaa.problems.problem import Bits, Problem
from nbaa.problems.search import total


def count_own_bits(problem: Problem) -> int:
    """The bits of the problem's variables, after which come the slack bits."""
    return problem.num_variables - sum(len(constraint.slack) for constraint in problem.constraints)


def fill_slack(problem: Problem, counts: Mapping[Bits, float]) -> dict[Bits, float]:
    """The counts of a circuit that left slack bits out, with the slack that gives each the least penalty."""
    filled: dict[Bits, float] = {}
    for bits, count in counts.items():
        whole = _with_best_slack(problem, bits)
        filled[whole] = filled.get(whole, 0) + count
    return filled


def _with_best_slack(problem: Problem, bits: Bits) -> Bits:
    own = bits[: count_own_bits(problem)]
    true = {2 * i + 1 - bit for i, bit in enumerate(own)}
    slack: list[int] = []
    for condition in (constraint.condition for constraint in problem.constraints if constraint.slack):
        weights = bit_weights(condition.upper - condition.lower)
        room, chosen = total(condition, true) - condition.lower, []
        while len(weights) > 1:  # The lowest weight has no bit.
            weight = weights.pop()
            chosen.append(int(room > sum(weights)))
            room -= weight * chosen[-1]
        slack += reversed(chosen)
    return (*own, *slack)
