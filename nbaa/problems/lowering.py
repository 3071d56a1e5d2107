"""From a constrained model to a function of bits: the one way for families, files and users' models."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from nbaa.problems.conditions import Checks, Condition, without_negations
from nbaa.problems.constraints import TABLE_BITS, BitConstraint, Parts, constrain, total_penalty, weighted_sum
from nbaa.problems.continuous import Definitions, discretise
from nbaa.problems.exact import MOST_PARTS, Number, Polynomial, exact, in_steps, to_integers
from nbaa.problems.expressions import Constraint, Variable, collect
from nbaa.problems.inputs import real
from nbaa.problems.integers import Encoding, Row, encode, multiply
from nbaa.problems.penalties import gains, margin
from nbaa.problems.problem import Bits, Problem, check_sense
from nbaa.problems.solution import Solution, distinct, name_of
from nbaa_ir import NbaaError, PhaseFunction
from nbaa_ir.limits import MAX_TERMS, check_terms, check_variables
from nbaa_ir.products import Products, Terms
from nbaa_ir.sums import Sum

_PRECISION = 2**50  # The most steps of the objective that a penalty may span, in a float of 53 bits.
_MAX_SUM_BITS = 1000  # The longest integer that a constraint may add up to, which a float can still hold.
_MAX_SQUARE_BITS = 200  # The same for a sum in the objective, which is squared.

Penalty = float | Mapping[str, float] | None
"""One weight for all constraints, or the weights of some by name, or None to derive them all."""


class Formulation(NamedTuple):
    """A model as data. In its terms `2 * i` is variable i, and `2 * i + 1` is one minus a 0/1 variable i.

    `interpret` completes a solution, as with a family's natural answer. A family may add a `gain` that it
    has proved no violation exceeds. It may well be infeasible, so it is not `strict`: a constraint that
    can never hold is not refused.

    Each of the `squares` adds a weight times the square of a linear sum to the objective. `multiplied_out`
    is the whole objective in plain terms, if that is short: they give tighter penalties. `in_floats` is the
    same as floats would compute it, and sets the penalties' margin.
    """

    variables: list[Variable]
    objective: Polynomial
    constraints: list[Constraint]
    sense: str = "min"
    interpret: Callable[[Solution], Solution] | None = None
    gain: float = math.inf
    strict: bool = True
    squares: Sequence[tuple[Number, Polynomial]] = ()
    multiplied_out: Polynomial | None = None
    in_floats: Polynomial | None = None


def lower_model(
    model: Formulation, kind: str, penalty: Penalty, max_terms: int, resolution: float | None = None
) -> Problem:
    """The objective plus each constraint's weighted violation. Slack bits follow the variables' bits.

    A continuous variable that cannot be removed exactly becomes a multiple of `resolution`.
    """
    check_sense(model.sense)
    if not model.variables and model.strict:
        raise NbaaError(f"The {kind} has no variables. Give it at least one.")
    check_variables(len(model.variables), max_terms, f"The {kind}")
    entries = len(model.objective) + sum(len(constraint.terms) for constraint in model.constraints)
    # A low limit is meant for expansions, so the model as it was stated may pass it.
    check_terms(entries, max(max_terms, MAX_TERMS), f"The {kind}")
    if resolution is not None and (resolution := real(resolution, "resolution")) <= 0:
        raise NbaaError(f"resolution is {resolution:g}. Use a positive step, such as 0.1.")
    variables, terms, given, definitions = discretise(
        model.variables, model.objective, model.constraints, model.sense, resolution
    )
    stated = dict(zip(distinct([constraint.name for constraint in given]), given, strict=True))
    rows = {name: _row(name, constraint, variables) for name, constraint in stated.items()}
    encoding = encode(variables, [rows[name] for name, c in stated.items() if c.always_binds], max_terms)

    hard, soft = [], []
    for name, constraint in stated.items():
        for condition in _conditions(name, rows[name], constraint, encoding):
            if constraint.cost is None:
                forms = _breakable(name, condition, model.strict)
                hard += [c.thresholded() if _is_too_fine(constraint, c.condition) else c for c in forms]
            else:
                soft += [replace(c, weight=constraint.cost) for c in _breakable(name, condition, False)]
    costs = total_penalty((constraint.thresholded() for constraint in soft), model.sense)
    priced = objective = _objective(terms, model.squares, costs, encoding)
    if model.multiplied_out is not None:
        priced = _objective(model.multiplied_out, (), costs, encoding)
    chosen = _chosen(penalty, {name: c.penalty for name, c in stated.items() if c.cost is None})
    labels = encoding.bit_labels()
    constraints = tuple(_with_slack(_weighted(model, priced, hard, chosen, encoding), labels, max_terms))
    labels = labels or ["idle"]  # A circuit needs a qubit, even if every variable is fixed.

    plain, function, bounds = _functions(objective, constraints, model.sense, len(labels), max_terms)
    products = Products.from_terms(objective.terms, len(labels))
    checks = Checks.of([constraint.condition for constraint in constraints])
    checked = tuple(constraint.name for constraint in constraints)
    decoder = _Decoder(encoding, definitions, products, objective.sums, checked, checks, model.interpret)
    return Problem(function, model.sense, bounds, tuple(labels), decoder, kind, plain, constraints)


def _row(name: str, constraint: Constraint, variables: Sequence[Variable]) -> Row:
    if constraint.when is not None:
        label, lower, upper, _, continuous = variables[constraint.when >> 1]
        if lower < 0 or upper > 1 or continuous:
            raise NbaaError(
                f"The constraint {name} depends on {name_of(label)} being 0 or 1. Declare it binary."
            )
    _check_size(constraint.terms, f"The constraint {name}")
    return Row(*to_integers(constraint.terms, constraint.lower, constraint.upper))


def _check_size(terms: Polynomial, what: str) -> None:
    try:
        size = math.fsum(map(math.fabs, terms.values()))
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


def _is_too_fine(stated: Constraint, condition: Condition) -> bool:
    """Whether a short constraint has so many decimals that a penalty for each step drowns the objective."""
    is_fine = min(map(abs, condition.terms.values()), default=0) > MOST_PARTS
    return is_fine and len(condition.bits) <= TABLE_BITS and any(value % 1 for value in stated.terms.values())


def _objective(
    terms: Polynomial, squares: Sequence[tuple[Number, Polynomial]], costs: Parts, encoding: Encoding
) -> Parts:
    """The objective on bits, made worse by the costs of soft constraints."""
    summands = [Parts(_floats(encoding.substitute(terms, "The objective"))), costs]
    summands += (_square(weight, encoding.substitute(inner, "The objective")) for weight, inner in squares)
    return weighted_sum((1.0, summand) for summand in summands)


def _square(weight: Number, inner: Polynomial) -> Parts:
    """`weight * inner^2` as the square of a sum of integers, plus linear terms for the constant's rest."""
    terms = without_negations(inner)
    constant, keys = terms.pop((), 0), sorted(terms)
    counts, step = in_steps([exact(terms[key]) for key in keys])
    if len(keys) < 3 or sum(map(abs, counts)).bit_length() > _MAX_SQUARE_BITS:
        return Parts(_floats(multiply(inner, {key: weight * value for key, value in inner.items()})))
    offset = round(Fraction(constant) / step)
    rest = constant - offset * step
    linear: dict[tuple[int, ...], Number] = {
        key: 2 * weight * rest * value for key, value in terms.items() if rest
    }
    linear[()] = weight * rest * (constant + offset * step)
    size = _floats({(): weight * step * step})[()]
    return Parts(
        _floats(linear), (Sum("square", size, tuple(key[0] >> 1 for key in keys), tuple(counts), offset),)
    )


def _floats(terms: Polynomial) -> Terms:
    _check_size(terms, "The objective")
    return {key: float(value) for key, value in terms.items()}


def _functions(
    objective: Parts, constraints: Sequence[BitConstraint], sense: str, num_variables: int, max_terms: int
) -> tuple[PhaseFunction, PhaseFunction, tuple[float, float]]:
    """F without its penalties, F, and the tightest of three bounds on F."""
    with np.errstate(over="ignore", invalid="ignore"):  # Problem refuses what overflows.
        plain, (low, high) = objective.function(num_variables, max_terms)
        total = weighted_sum([(1.0, objective), (1.0, total_penalty(constraints, sense))])
        function, merged = total.function(num_variables, max_terms)
        worst = sum(constraint.weight * constraint.peak for constraint in constraints)
        summed = (low, high + worst) if sense == "min" else (low - worst, high)
        expanded = function.expansion.bounds if function.is_cheap_to_expand else merged
    lows, highs = zip(summed, merged, expanded, strict=True)
    return plain, function, (max(lows), min(highs))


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
    model: Formulation,
    objective: Parts,
    constraints: list[BitConstraint],
    chosen: Mapping[str, float],
    encoding: Encoding,
) -> list[BitConstraint]:
    """Give each constraint its weight. One whose penalty would round the objective away gets a threshold."""
    if all(constraint.name in chosen for constraint in constraints):
        return [replace(constraint, weight=chosen[constraint.name]) for constraint in constraints]
    step = margin(objective, model.in_floats and encoding.substitute(model.in_floats, "The objective"))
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
    return _weighted(model, objective, levelled, chosen, encoding)


def _with_slack(
    constraints: Sequence[BitConstraint], labels: list[Hashable], max_terms: int
) -> Iterator[BitConstraint]:
    """Number the slack bits, and append them to `labels`."""
    made, used = 0, Counter[str]()  # An indicator's equation is two constraints of one name.
    for constraint in constraints:
        name, first, slack = constraint.name, len(labels), len(constraint.slack)
        if constraint.form == "square" and constraint.linear is None:
            made += math.comb(len(constraint.condition.terms) + slack + 1, 2)
            check_terms(made, max_terms, f"The model, up to the constraint {name},")
        labels += [f"slack.{used[name] + k} of {name}" for k in range(slack)]
        used[name] += slack
        yield replace(constraint, slack=range(first, first + slack)) if slack else constraint


@dataclass(frozen=True)
class _Decoder:
    encoding: Encoding
    definitions: Definitions
    products: Products
    sums: tuple[Sum, ...]
    names: tuple[str, ...]
    checks: Checks
    interpret: Callable[[Solution], Solution] | None

    def __call__(self, bits: Bits) -> Solution:
        array = np.array(bits, np.bool_)
        objective = self.products.value(array) + sum(part.evaluate(array).item() for part in self.sums)
        broken = tuple(dict.fromkeys(self.names[k] for k in np.flatnonzero(self.checks.broken(array))))
        solution = Solution(bits, objective, self.definitions.values(self.encoding.values(bits)), broken)
        return self.interpret(solution) if self.interpret else solution
