"""How much breaking each constraint can gain. Any larger penalty keeps every optimum feasible.

Take an assignment that breaks a constraint. If some change lowers that constraint's violation by 1, raises
no other, and worsens the objective by less than the penalty, then the assignment is not optimal. Each
constraint gets the cheaper of two such changes:

- Flip bits of its own that no other constraint needs as they are.
- Copy all the bits that constraints tie to it from a feasible assignment: one that a short search finds, or
  else the worst that there could be.

A square in the objective is priced by the terms that it would multiply out to, without making its pairs.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from nbaa.problems.conditions import Condition
from nbaa.problems.constraints import BitConstraint, Parts
from nbaa.problems.exact import IntegerTerms, Polynomial, common_step
from nbaa.problems.expressions import collect
from nbaa.problems.search import search_feasible, total
from nbaa_ir.sums import Sum

_PairSums = dict[int, tuple[float, float]]
"""For each bit of a square, the total size of its positive terms on two bits, and of its negative ones."""


def gains(objective: Parts, constraints: Sequence[BitConstraint]) -> list[float]:
    """For each constraint, a bound on what its least violation takes off a minimised objective."""
    live = [constraint for constraint in constraints if constraint.condition.terms]
    bounds = iter(
        _gains(_with_linear_terms(objective), [c.condition for c in live], [c.gradual for c in live])
    )
    return [next(bounds) if constraint.condition.terms else 0.0 for constraint in constraints]


def _gains(objective: Parts, conditions: Sequence[Condition], gradual: Sequence[bool]) -> list[float]:
    costs = _flip_costs(objective)
    needs = [_needed(condition) for condition in conditions]
    needed_by = Counter(literal for literals in needs for literal in literals)
    flips = []
    for condition, steps, own in zip(conditions, gradual, needs, strict=True):
        linear = all(len(key) == 1 for key in condition.terms)
        literals = {literal ^ flip for key in condition.terms for literal in key for flip in (0, 1)}
        # A linear condition's own needs are no obstacle: they belong to its other limit.
        free = {x: costs[x] for x in literals if needed_by[x] == (linear and x in own)}
        flips.append(max(_repair_cost(*side, condition, free, steps) for side in _sides(condition)))
    searched = (objective.terms.keys() - {()} or objective.sums) and (math.inf in flips or not all(gradual))
    true = search_feasible(conditions, costs) if searched else set()
    return list(map(min, flips, _copy_costs(objective, conditions, true)))


def margin(objective: Parts, in_floats: Polynomial | None) -> float:
    """What a penalty exceeds its gain by: a thousandth of the largest term, rounded up to whole steps.

    The terms are those `in_floats`, unless rounding has changed the largest.
    """
    values = [value for key, value in _with_linear_terms(objective).terms.items() if key]
    values = [*values, *(value for part in objective.sums for value in _step_and_peak(part))] or [1.0]
    rounded = [float(value) for key, value in (in_floats or {}).items() if key]
    if rounded and all(map(math.isfinite, rounded)):
        values = rounded if math.isclose(max(map(abs, rounded)), max(map(abs, values))) else values
    step, least = common_step(values), max(map(abs, values)) / 1000
    return float(step * math.ceil(least / step)) if step else least


def _with_linear_terms(objective: Parts) -> Parts:
    """The terms with those that each square has on single bits. The squares then stand for their pairs."""
    singles = (
        ((2 * bit,), part.weight * (size * (size + 2 * part.offset)))
        for part in objective.sums
        if part.shape == "square"
        for bit, size in zip(part.variables, part.coefficients, strict=True)
    )
    return Parts(collect([*objective.terms.items(), *singles]), objective.sums)


def _step_and_peak(part: Sum) -> tuple[float, float]:
    """The number of which all the terms of a sum are multiples, and the largest of them."""
    if part.shape != "square":
        return part.weight, part.weight
    of_pairs = of_singles = 0
    for size in part.coefficients:
        of_pairs, of_singles = math.gcd(of_pairs, of_singles * size), math.gcd(of_singles, size)
    largest = math.prod(heapq.nlargest(2, map(abs, part.coefficients)))
    return 2 * part.weight * of_pairs, 2 * part.weight * largest


def _pair_sums(weight: float, sizes: Mapping[int, int]) -> _PairSums:
    """Those of `weight * (sum of sizes[bit] * bit)^2`."""
    sums: _PairSums = {}
    totals = [sum(abs(size) for size in sizes.values() if (size > 0) == sign) for sign in (False, True)]
    for bit, size in sizes.items():
        alike, unlike = totals[size > 0] - abs(size), totals[size < 0]
        positive, negative = (alike, unlike) if weight > 0 else (unlike, alike)
        sums[bit] = abs(2 * weight * size) * positive, abs(2 * weight * size) * negative
    return sums


def _sides(condition: Condition) -> Iterator[tuple[IntegerTerms, int]]:
    """The condition as one or two of `terms <= limit`, in which every linear coefficient is positive."""
    for sign, limit in condition.limits:
        terms: IntegerTerms = {}
        for key, value in condition.terms.items():
            if len(key) == 1 and sign * value < 0:
                terms[key[0] ^ 1,] = abs(value)
                limit += abs(value)
            else:
                terms[key] = sign * value
        yield terms, limit


def _needed(condition: Condition) -> set[int]:
    """The literals whose turning false can move the condition towards breaking."""
    signs = [sign for sign, _ in condition.limits]
    return {x ^ (sign * value > 0) for sign in signs for key, value in condition.terms.items() for x in key}


def _flip_costs(objective: Parts) -> defaultdict[int, float]:
    """For each literal, the most that the objective rises when it turns false."""
    costs: defaultdict[int, float] = defaultdict(float)
    for key, value in objective.terms.items():
        for literal in key:
            costs[literal] += -value if len(key) == 1 else max(-value, 0)
            costs[literal ^ 1] += value if len(key) == 1 else max(value, 0)
    for part in objective.sums:
        if part.shape == "square":
            swings = _pair_sums(part.weight, dict(zip(part.variables, part.coefficients, strict=True)))
        else:
            swings = dict.fromkeys(part.variables, (abs(part.weight), abs(part.weight)))
        for bit, (positive, negative) in swings.items():
            costs[2 * bit] += negative
            costs[2 * bit + 1] += positive
    return costs


def _repair_cost(
    terms: IntegerTerms, limit: int, condition: Condition, free: Mapping[int, float], gradual: bool
) -> float:
    """The cost of meeting `terms <= limit`, or of one step towards it, by turning free literals false.

    The dearest terms may stay true as long as they fit, so the cost is set by those that are left.
    """
    # A longer step could pass both limits.
    longest_step = condition.upper - condition.lower + 1 if len(condition.limits) > 1 else math.inf
    priced = [
        (min(free.get(literal, math.inf) for literal in key) if value <= longest_step else math.inf, value)
        for key, value in terms.items()
        if value > 0
    ]
    if limit < 0:
        return math.inf
    left = []
    for cost, value in sorted(priced, reverse=True):
        limit -= value
        if limit < 0:
            left.append(max(cost, 0.0))
    return max(left, default=0.0) if gradual else sum(left)


def _copy_costs(objective: Parts, conditions: Sequence[Condition], true: set[int]) -> list[float]:
    """For each condition, the most that the objective rises when the bits tied to it take feasible values.

    `true` holds the literals of an assignment, used for each group of bits whose conditions it meets.
    """
    leader: dict[int, int] = {}

    def group(literal: int) -> int:
        bit = literal >> 1
        while leader.setdefault(bit, bit) != bit:
            leader[bit] = leader[leader[bit]]
            bit = leader[bit]
        return bit

    literals = [[literal for key in condition.terms for literal in key] for condition in conditions]
    for tied in literals:
        for literal in tied[1:]:
            leader[group(literal)] = group(tied[0])
    groups = [group(tied[0]) for tied in literals]
    unmet = {g for g, c in zip(groups, conditions, strict=True) if not true or c.excess(total(c, true))}
    rises: defaultdict[int, float] = defaultdict(float)
    for key, value in objective.terms.items():
        inside = defaultdict(list)
        for literal in key:
            inside[group(literal)].append(literal)
        for g, part in inside.items():
            holds = true.issuperset(part)
            # A positive term rises only by turning true, and a negative one only by turning false.
            if g in unmet or holds == (value > 0):
                rises[g] += abs(value)
    for whole in objective.sums:
        members = defaultdict(list)
        for bit in whole.variables:
            members[group(2 * bit)].append(bit)
        if whole.shape != "square":
            for g in members:
                rises[g] += abs(whole.weight)
            continue
        sizes = dict(zip(whole.variables, whole.coefficients, strict=True))
        pairs = _pair_sums(whole.weight, sizes)
        for g, bits in members.items():
            ones = None if g in unmet else [bit for bit in bits if 2 * bit in true]
            rises[g] += _rise_of_pairs(whole.weight, {bit: sizes[bit] for bit in bits}, ones, pairs)
    return [rises[g] for g in groups]


def _rise_of_pairs(
    weight: float, sizes: Mapping[int, int], ones: list[int] | None, pairs: _PairSums
) -> float:
    """The most that a square's `pairs` rise when the bits of `sizes` are set: the `ones` to 1, or any way."""
    inside = _pair_sums(weight, sizes)
    if ones is None:
        return sum(sum(pairs[bit]) - sum(inside[bit]) / 2 for bit in sizes)
    both = _pair_sums(weight, {bit: sizes[bit] for bit in ones})
    # A pair with one bit inside is positive and turns true, or negative and turns false.
    across = sum(pairs[bit][bit not in both] - inside[bit][bit not in both] for bit in sizes)
    within = sum(negative for _, negative in inside.values()) + sum(p - n for p, n in both.values())
    return across + within / 2
