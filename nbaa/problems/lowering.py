"""From a constrained model to a function of bits: the one way for families, files and users' models."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nbaa.problems.conditions import Checks, Condition
from nbaa.problems.constraints import TABLE_BITS, BitConstraint, Parts, constrain, total_penalty, weighted_sum
from nbaa.problems.exact import Polynomial, to_integers
from nbaa.problems.expressions import Constraint, Variable, collect
from nbaa.problems.inputs import real
from nbaa.problems.integers import Encoding, Row, encode
from nbaa.problems.penalties import gains, margin
from nbaa.problems.problem import Bits, Problem, check_sense
from nbaa.problems.solution import Solution
from nbaa_ir import NbaaError
from nbaa_ir.limits import check_terms, check_variables
from nbaa_ir.products import Products
from nbaa_ir.sums import Sum

_PRECISION = 2**50  # The most steps of the objective that a penalty may span, in a float of 53 bits.
_MAX_SUM_BITS = 1000  # The longest integer that a constraint may add up to, which a float can still hold.

Penalty = float | Mapping[str, float] | None
"""One weight for all constraints, or the weights of some by name, or None to derive them all."""


class Formulation(NamedTuple):
    """A model as data. In its terms `2 * i` is variable i, and `2 * i + 1` is one minus a 0/1 variable i.

    `interpret` completes a solution, as with a family's natural answer. A family may add a `gain` that it
    has proved no violation exceeds. It may well be infeasible, so it is not `strict`: a constraint that
    can never hold is not refused.
    """

    variables: list[Variable]
    objective: Polynomial
    constraints: list[Constraint]
    sense: str = "min"
    interpret: Callable[[Solution], Solution] | None = None
    gain: float = math.inf
    strict: bool = True


def lower_model(model: Formulation, kind: str, penalty: Penalty, max_terms: int) -> Problem:
    """The objective plus each constraint's weighted violation. Slack bits follow the variables' bits."""
    check_sense(model.sense)
    if not model.variables and model.strict:
        raise NbaaError(f"The {kind} has no variables. Give it at least one.")
    check_variables(len(model.variables), max_terms, f"The {kind}")
    names = _distinct([constraint.name for constraint in model.constraints])
    stated = dict(zip(names, model.constraints, strict=True))
    rows = {name: _row(name, c) for name, c in stated.items()}
    binding = [rows[name] for name, c in stated.items() if c.when is None and c.cost is None]
    encoding = encode(model.variables, binding, max_terms)

    hard, soft = [], []
    for name, constraint in stated.items():
        for condition in _conditions(name, rows[name], constraint, encoding):
            if constraint.cost is None:
                hard += _breakable(name, condition, model.strict)
            else:
                soft += [replace(c, weight=constraint.cost) for c in _breakable(name, condition, False)]
    objective = _objective(model, soft, encoding)
    chosen = _chosen(penalty, {name: c.penalty for name, c in stated.items() if c.cost is None})
    labels = encoding.bit_labels()
    constraints = tuple(_with_slack(_weighted(model, objective, hard, chosen), labels, max_terms))
    labels = labels or ["idle"]  # A circuit needs a qubit, even if every variable is fixed.

    with np.errstate(over="ignore", invalid="ignore"):  # Problem refuses what overflows.
        plain, (low, high) = objective.function(len(labels), max_terms)
        total = weighted_sum([(1.0, objective), (1.0, total_penalty(constraints, model.sense))])
        function, merged = total.function(len(labels), max_terms)
        worst = sum(constraint.weight * constraint.peak for constraint in constraints)
        summed = (low, high + worst) if model.sense == "min" else (low - worst, high)
        expanded = function.expansion.bounds if function.is_cheap_to_expand else merged
        lows, highs = zip(summed, merged, expanded, strict=True)
        bounds = max(lows), min(highs)
    products = Products.from_terms(objective.terms, len(labels))
    checks = Checks.of([constraint.condition for constraint in constraints])
    checked = tuple(constraint.name for constraint in constraints)
    decoder = _Decoder(encoding, products, objective.sums, checked, checks, model.interpret)
    return Problem(function, model.sense, bounds, tuple(labels), decoder, kind, plain, constraints)


def fixed_or_refused(continuous: Variable) -> Variable:
    """A continuous variable is acceptable only as a constant, which is how some writers state an offset."""
    if continuous.lower != continuous.upper or not float(continuous.lower).is_integer():
        raise NbaaError(
            f"The variable {continuous.label} is continuous, and a qubit cannot hold it. "
            "Declare it binary or integer, scaled to the precision that you need."
        )
    return continuous


def _distinct(names: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        while seen[name]:
            seen[name] += 1
            name = f"{name} ({seen[name]})"
        seen[name] = 1
        distinct.append(name)
    return distinct


def _row(name: str, constraint: Constraint) -> Row:
    _check_size(constraint.terms, f"The constraint {name}")
    return Row(*to_integers(constraint.terms, constraint.lower, constraint.upper))


def _check_size(terms: Polynomial, what: str) -> None:
    try:
        size = math.fsum(map(abs, terms.values()))
    except OverflowError:
        size = math.inf
    if not math.isfinite(size):
        raise NbaaError(
            f"{what} has coefficients that add up to more than a float can hold. Scale them down."
        )


def _conditions(name: str, row: Row, stated: Constraint, encoding: Encoding) -> Iterator[Condition]:
    """The row on bits. One that binds only sometimes gives a condition for each of its limits."""
    what = f"The constraint {name}"
    condition = Condition.of(encoding.substitute(row.terms, what), row.lower, row.upper)
    if (bits := (condition.high - condition.low).bit_length()) > _MAX_SUM_BITS:
        raise NbaaError(
            f"{what} needs integers of {bits:,} bits to be exact, and the limit is {_MAX_SUM_BITS:,}. "
            "Leave out its smallest coefficients."
        )
    if stated.when is None:
        yield condition
        return
    # Where it does not bind, the limit moves out to the end of the terms' reach: the least "big M" there is.
    off = encoding.substitute({(stated.when ^ 1,): 1}, what)
    for sign, limit in condition.limits:
        room = (condition.high if sign > 0 else -condition.low) - limit
        signed = [(key, sign * value) for key, value in condition.terms.items()]
        yield Condition.of(
            collect([*signed, *((key, -room * v) for key, v in off.items())]), -math.inf, limit
        )


def _breakable(name: str, condition: Condition, strict: bool) -> list[BitConstraint]:
    """The condition as a constraint, or nothing if it always holds."""
    if not condition.limits:
        return []
    constraint = constrain(name, condition)
    never = condition.lower > condition.upper
    # A linear condition with one limit reaches both sides of it. Any other may not, as its table shows.
    doubtful = condition.linear is None or len(condition.limits) > 1
    if doubtful and not never and not constraint.gradual and len(condition.bits) <= TABLE_BITS:
        if not condition.table.any():
            return []
        never = bool(condition.table.all())
    if never and strict:
        raise NbaaError(f"The constraint {name} can never hold. Check its numbers and its variables' bounds.")
    return [constrain(name, Condition.of({}, 1, 1)) if never else constraint]


def _objective(model: Formulation, soft: Sequence[BitConstraint], encoding: Encoding) -> Parts:
    """The objective on bits, made worse by the cost of each soft constraint that is broken."""
    terms = encoding.substitute(model.objective, "The objective")
    _check_size(terms, "The objective")
    costs = total_penalty((constraint.thresholded() for constraint in soft), model.sense)
    return weighted_sum([(1.0, Parts({key: float(value) for key, value in terms.items()})), (1.0, costs)])


def _chosen(penalty: Penalty, stated: dict[str, float | None]) -> dict[str, float]:
    """The weights that the user has set."""
    if isinstance(penalty, Mapping):
        for name in penalty.keys() - stated.keys():
            raise NbaaError(f"No constraint is named {name!r}. The names are the keys of problem.penalties.")
        stated = stated | dict(penalty)
    elif penalty is not None:
        stated = dict.fromkeys(stated, penalty)
    chosen = {name: real(v, f"The penalty of {name}") for name, v in stated.items() if v is not None}
    for name, weight in chosen.items():
        if weight < 0:
            raise NbaaError(f"The penalty of {name} is {weight:g}. Use a positive one, whatever the sense.")
    return chosen


def _weighted(
    model: Formulation, objective: Parts, constraints: list[BitConstraint], chosen: Mapping[str, float]
) -> list[BitConstraint]:
    """Give each constraint its weight. One whose penalty would round the objective away gets a threshold."""
    if all(constraint.name in chosen for constraint in constraints):
        return [replace(constraint, weight=chosen[constraint.name]) for constraint in constraints]
    step = margin(objective)
    # A family's proof needs its weight on every constraint, so the two kinds of bound do not mix.
    minimised = weighted_sum([(1.0 if model.sense == "min" else -1.0, objective)])
    bounds = gains(minimised, constraints) if math.isinf(model.gain) else [model.gain] * len(constraints)
    weighted = [
        replace(c, weight=chosen.get(c.name, gain + step))
        for c, gain in zip(constraints, bounds, strict=True)
    ]
    steep = [c.gradual and c.name not in chosen and c.weight * c.peak > _PRECISION * step for c in weighted]
    if not any(steep):
        return weighted
    levelled = [c.thresholded() if too_steep else c for c, too_steep in zip(constraints, steep, strict=True)]
    return _weighted(model, objective, levelled, chosen)


def _with_slack(
    constraints: Sequence[BitConstraint], labels: list[Hashable], max_terms: int
) -> Iterator[BitConstraint]:
    """Number the slack bits, and append them to `labels`."""
    made = 0
    for constraint in constraints:
        name, first, slack = constraint.name, len(labels), len(constraint.slack)
        if constraint.form == "square" and constraint.linear is None:
            made += math.comb(len(constraint.condition.terms) + slack + 1, 2)
            check_terms(made, max_terms, f"The model, up to the constraint {name},")
        labels += [f"slack.{k} of {name}" for k in range(slack)]
        yield replace(constraint, slack=range(first, first + slack)) if slack else constraint


@dataclass(frozen=True)
class _Decoder:
    encoding: Encoding
    products: Products
    sums: tuple[Sum, ...]
    names: tuple[str, ...]
    checks: Checks
    interpret: Callable[[Solution], Solution] | None

    def __call__(self, bits: Bits) -> Solution:
        array = np.array(bits, np.bool_)
        objective = self.products.value(array) + sum(part.evaluate(array).item() for part in self.sums)
        broken = tuple(dict.fromkeys(self.names[k] for k in np.flatnonzero(self.checks.broken(array))))
        solution = Solution(bits, objective, self.encoding.values(bits), broken)
        return self.interpret(solution) if self.interpret else solution
