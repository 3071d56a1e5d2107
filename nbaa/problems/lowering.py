"""From a constrained model to a function of bits: the one way for families, files and users' models."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nbaa.problems.constraints import Condition, Violation, normalize, reach, violation
from nbaa.problems.expressions import Constraint, Variable, collect
from nbaa.problems.functions import spin_bounds
from nbaa.problems.inputs import real
from nbaa.problems.integers import Encoding, encode
from nbaa.problems.penalties import gains, margin
from nbaa.problems.problem import Bits, Problem, check_sense
from nbaa.problems.solution import Solution
from nbaa_ir import NbaaError, PhaseFunction, PhasePolynomial
from nbaa_ir.arrays import Floats, Ints, offsets_of
from nbaa_ir.limits import check_terms, check_variables
from nbaa_ir.products import Products, Terms

_PRECISION = 2**50  # The most steps of the objective that a penalty may span, in a float of 53 bits.

Penalty = float | Mapping[str, float] | None
"""One weight for all constraints, or the weights of some by name, or None to derive them all."""


class Formulation(NamedTuple):
    """A model as data. In its terms `2 * i` is variable i, and `2 * i + 1` is one minus a 0/1 variable i.

    A family adds `interpret`, which fills in a solution's natural answer, and may add a `gain` that it has
    proved no violation exceeds. It may well be infeasible, so its impossible constraints are not refused.
    """

    variables: list[Variable]
    objective: Terms
    constraints: list[Constraint]
    sense: str = "min"
    interpret: Callable[[Solution], Solution] | None = None
    gain: float = math.inf


def lower_model(model: Formulation, kind: str, penalty: Penalty, max_terms: int) -> Problem:
    """The objective plus each constraint's weighted violation. Slack bits follow the variables' bits."""
    check_sense(model.sense)
    if not model.variables and not model.interpret:
        raise NbaaError(f"The {kind} has no variables. Give it at least one.")
    check_variables(len(model.variables), max_terms, f"The {kind}")
    encoding = encode(model.variables, model.constraints)
    objective = _in_bits(model.objective, encoding, max_terms, "The objective")
    names = _distinct([constraint.name for constraint in model.constraints])
    conditions = {
        name: normalize(_in_bits(c.terms, encoding, max_terms, f"The constraint {name}"), c.lower, c.upper)
        for name, c in zip(names, model.constraints, strict=True)
    }
    labels = encoding.bit_labels()
    violations = _violations(conditions, labels, max_terms, strict=model.interpret is None)
    chosen = _chosen(penalty, dict(zip(names, (c.penalty for c in model.constraints), strict=True)))
    weights = _weights(model, objective, conditions, violations, chosen)

    sign = 1 if model.sense == "min" else -1
    added = [(form.terms, sign * weights[name]) for name, form in violations.items()]
    summands = ((key, c * weight) for terms, weight in [(objective, 1), *added] for key, c in terms.items())
    labels = labels or ["idle"]  # A circuit needs a qubit, even if every variable is fixed.
    plain = Products.from_terms(objective, len(labels))
    with np.errstate(over="ignore", invalid="ignore"):  # Problem refuses what overflows.
        total = Products.from_terms(collect(summands), len(labels))
        terms = total.expand(max_terms, f"The {kind}")
        worst = sign * sum(weights[name] * form.peak for name, form in violations.items())
        summed = plain.bounds[0] + min(worst, 0), plain.bounds[1] + max(worst, 0)
        lows, highs = zip(summed, total.bounds, spin_bounds(terms), strict=True)
    checks = _Checks.of({name: conditions[name] for name in violations}, len(labels))
    decoder = _Decoder(encoding, plain, checks, model.interpret)
    bounds = max(lows), min(highs)
    return Problem(PhaseFunction(terms), model.sense, bounds, tuple(labels), decoder, kind, penalties=weights)


def fixed_or_refused(continuous: Variable) -> Variable:
    """A continuous variable is acceptable only as a constant, which is how some writers state an offset."""
    if continuous.lower != continuous.upper or not float(continuous.lower).is_integer():
        raise NbaaError(
            f"The variable {continuous.label} is continuous, and a qubit cannot hold it. "
            "Declare it binary or integer, scaled to the precision that you need."
        )
    return continuous


def _in_bits(terms: Terms, encoding: Encoding, max_terms: int, what: str) -> Terms:
    terms = encoding.substitute(terms, max_terms, what)
    if not math.isfinite(sum(map(abs, terms.values()))):
        raise NbaaError(
            f"{what} has coefficients that add up to more than a float can hold. Scale them down."
        )
    return terms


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


def _violations(
    conditions: Mapping[str, Condition], labels: list[Hashable], max_terms: int, strict: bool
) -> dict[str, Violation]:
    """The violation of each condition that can be broken. Slack bits are appended to `labels`."""
    violations, made = {}, 0
    for name, condition in conditions.items():
        if condition.always:
            continue
        form = violation(condition, len(labels), max_terms, f"The constraint {name}")
        if form is None and strict:
            raise NbaaError(
                f"The constraint {name} can never hold. Check its numbers and its variables' bounds."
            )
        form = form or Violation({(): 1.0}, 0, 1.0, False)
        labels += [f"slack.{k} of {name}" for k in range(form.slack)]
        made += len(form.terms)
        check_terms(made, max_terms, f"The model, up to the constraint {name},")
        if form.peak:
            violations[name] = form
    return violations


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


def _weights(
    model: Formulation,
    objective: Terms,
    conditions: Mapping[str, Condition],
    violations: Mapping[str, Violation],
    chosen: Mapping[str, float],
) -> dict[str, float]:
    if math.isinf(model.gain):
        sign = 1 if model.sense == "min" else -1
        names = [name for name in violations if conditions[name].terms]
        minimised = {key: sign * value for key, value in objective.items()}
        bounds = gains(minimised, [conditions[n] for n in names], [violations[n].gradual for n in names])
        derived = dict(zip(names, bounds, strict=True))
    else:  # A family's proof needs the weight on every constraint, so the two kinds of bound do not mix.
        derived = dict.fromkeys(violations, model.gain)
    step = margin(objective)
    weights = {name: chosen.get(name, derived.get(name, 0.0) + step) for name in violations}
    for name, form in violations.items():
        if name not in chosen and weights[name] * form.peak > _PRECISION * step:
            low, high = reach(conditions[name].terms)
            raise NbaaError(
                f"The constraint {name} spans {high - low:.3g} steps, so rounding in its penalty would hide "
                "the objective. Round its coefficients to fewer digits, tighten its variables' bounds, or "
                "choose its penalty yourself."
            )
    return weights


@dataclass(frozen=True)
class _Checks:
    """All conditions in one array of products, `owners` saying whose each product is."""

    names: tuple[str, ...]
    products: Products
    owners: Ints
    limits: Floats

    @classmethod
    def of(cls, conditions: Mapping[str, Condition], num_variables: int) -> "_Checks":
        keys = [key for condition in conditions.values() for key in condition.terms]
        values = [value for condition in conditions.values() for value in condition.terms.values()]
        literals = np.array([literal for key in keys for literal in key], np.int32)
        table = PhasePolynomial(
            2 * num_variables, 0.0, offsets_of(list(map(len, keys))), literals, np.array(values)
        )
        owners = np.repeat(np.arange(len(conditions)), [len(c.terms) for c in conditions.values()])
        limits = np.array([(c.lower, c.upper) for c in conditions.values()]).reshape(-1, 2)
        return cls(tuple(conditions), Products(table), owners, limits)

    def broken(self, bits: Bits) -> tuple[str, ...]:
        totals = np.bincount(self.owners, self.products.summands(bits), len(self.names))
        outside = (totals < self.limits[:, 0]) | (totals > self.limits[:, 1])
        return tuple(self.names[k] for k in np.flatnonzero(outside))


@dataclass(frozen=True)
class _Decoder:
    encoding: Encoding
    objective: Products
    checks: _Checks
    interpret: Callable[[Solution], Solution] | None

    def __call__(self, bits: Bits) -> Solution:
        objective, values = self.objective.value(bits), self.encoding.values(bits)
        solution = Solution(bits, objective, values, self.checks.broken(bits))
        return self.interpret(solution) if self.interpret else solution
