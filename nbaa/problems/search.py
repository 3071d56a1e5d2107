"""A short local search for a feasible assignment. Penalties are smaller when one is known."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from nbaa.problems.conditions import Condition

# The budget counts terms looked at, so that the result does not depend on the machine.
_LEAST_WORK = 50_000
_WORK_PER_LITERAL = 30


def search_feasible(conditions: Sequence[Condition], costs: Mapping[int, float]) -> set[int]:
    """The true literals of the last assignment tried, which may still break conditions.

    `costs[literal]` is what making it false costs the objective. Starting from the cheaper value of each bit,
    flip the bit of a broken condition that most lowers the weighted sum of all excesses. Where none does,
    weigh that condition more (Morris, "The breakout method for escaping from local minima", 1993).
    """
    uses: defaultdict[int, list[tuple[int, tuple[int, ...], int]]] = defaultdict(list)
    for k, condition in enumerate(conditions):
        for key, value in condition.terms.items():
            for literal in key:
                uses[literal >> 1].append((k, key, value))
    true = {2 * bit + (costs[2 * bit] <= costs[2 * bit + 1]) for bit in uses}
    totals = [total(condition, true) for condition in conditions]
    units = [len(c.terms) / (c.high - c.low) for c in conditions]
    weights = units.copy()
    excesses = [condition.excess(start) for condition, start in zip(conditions, totals, strict=True)]
    limits = [(condition.lower, condition.upper) for condition in conditions]
    multiplied = {x >> 1 for condition in conditions for key in condition.terms if len(key) > 1 for x in key}
    constant: dict[int, dict[int, int]] = {}  # A bit that is in no product always moves the totals alike.

    def changes(literal: int) -> dict[int, int]:
        """How each total moves if this true literal turns false."""
        if literal in constant:
            return constant[literal]
        moves: defaultdict[int, int] = defaultdict(int)
        true.add(literal ^ 1)  # With both of the bit's literals true, only the other bits decide a term.
        for k, key, value in uses[literal >> 1]:
            if true.issuperset(key):
                moves[k] += -value if literal in key else value
        true.remove(literal ^ 1)
        if literal >> 1 not in multiplied:
            constant[literal] = moves
        return moves

    def harm(literal: int) -> tuple[float, float, int]:
        worse = 0.0
        for k, change in changes(literal).items():  # The hot loop, so `Condition.excess` is written out.
            (lower, upper), moved = limits[k], totals[k] + change
            excess = lower - moved if moved < lower else moved - upper if moved > upper else 0
            worse += weights[k] * (excess - excesses[k])
        return worse, costs[literal], literal

    work = _LEAST_WORK + _WORK_PER_LITERAL * sum(map(len, uses.values()))
    broken = {k for k, excess in enumerate(excesses) if excess}
    while work > 0 and broken:
        work -= len(conditions)
        for k in (k for k in sorted(broken) if excesses[k]):
            literals = {x if x in true else x ^ 1 for key in conditions[k].terms for x in key}
            work -= sum(len(uses[literal >> 1]) for literal in literals)
            if work < 0:
                break
            worse, _, literal = min(map(harm, literals))
            if worse >= 0:
                weights[k] += units[k]
                continue
            for other, change in changes(literal).items():
                totals[other] += change
                excesses[other] = conditions[other].excess(totals[other])
                if excesses[other]:
                    broken.add(other)
                else:
                    broken.discard(other)
            true ^= {literal, literal ^ 1}
    return true


def total(condition: Condition, true: set[int]) -> int:
    return sum(value for key, value in condition.terms.items() if true.issuperset(key))
