"""Continuous variables, which no qubit holds. Each is removed exactly, or else discretised or refused.

- A constant has equal bounds, or rows in which it is alone make them equal.
- A slack or a range occurs in one row and nowhere else. It widens that row's limits.
- A variable that an equation gives in terms of integers is replaced by those terms.
- The objective's own value is replaced likewise, or else counted in the steps of the rows that bound it.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from nbaa.problems.exact import Number, Polynomial, exact, in_steps
from nbaa.problems.expressions import Constraint, Variable, collect
from nbaa.problems.factors import Factored, check_pairs
from nbaa.problems.integers import least_of
from nbaa.problems.solution import name_of
from nbaa_ir import NbaaError

_MOST_STEPS = 2**24  # Of the objective's own value. With finer steps, the user chooses a resolution.
_ROUNDING = 1e-15  # Rounded bounds this near to each other are one number.


class Definitions(NamedTuple):
    """Each continuous variable as a polynomial in the integers. A slack has None."""

    polynomials: Mapping[int, Polynomial | None]

    def values(self, integers: dict[Hashable, int]) -> Mapping[Hashable, float]:
        """The values of a model's variables, slacks aside, from those of its integers."""
        if not self.polynomials:
            return integers
        known = list(integers.values())
        values: dict[Hashable, float] = {}
        for k, (label, value) in enumerate(integers.items()):
            if k not in self.polynomials:
                values[label] = value
            elif (terms := self.polynomials[k]) is not None:
                total = sum(c * math.prod(_literal(x, known) for x in key) for key, c in terms.items())
                values[label] = int(total) if total == int(total) else float(total)
        return values


def discretise(
    variables: Sequence[Variable],
    objective: Polynomial,
    constraints: Sequence[Constraint],
    sense: str,
    resolution: float | None,
) -> tuple[list[Variable], Polynomial, list[Constraint], Definitions]:
    """The same model in integers alone. Variables keep their numbers, and a removed one is fixed at 0."""
    if not any(variable.continuous for variable in variables):
        return list(variables), objective, list(constraints), Definitions({})
    model = _Elimination(variables, objective, constraints, sense)
    model.remove_all()
    for k in sorted(model.left):
        if resolution is None:
            raise NbaaError(
                f"The variable {name_of(variables[k].label)} is continuous, and a qubit cannot hold it. "
                "Declare it binary or integer, or give load or as_problem a resolution= (--resolution), the "
                "step to which to discretise it. Either way it needs bounds."
            )
        model.count_in(k, exact(resolution))
    rows = [row._replace(terms=model.rewritten(row.terms)) for row in model.rows]
    return model.variables, model.rewritten(model.objective), rows, Definitions(model.definitions)


class _Elimination:
    """A model whose continuous variables are being defined, one at a time. Its terms are left as stated."""

    def __init__(
        self,
        variables: Sequence[Variable],
        objective: Polynomial,
        constraints: Sequence[Constraint],
        sense: str,
    ) -> None:
        self.variables = [v._replace(lower=exact(v.lower), upper=exact(v.upper)) for v in variables]
        self.objective = _exact(objective)
        self.rows = [
            c._replace(terms=_exact(c.terms), lower=exact(c.lower), upper=exact(c.upper)) for c in constraints
        ]
        self.definitions: dict[int, Polynomial | None] = {}
        self.left = {k for k, variable in enumerate(variables) if variable.continuous}
        self._sense = sense
        self._priced = self._left_in(self.objective)
        self._multiplied = self._left_in(key for row in self.rows for key in row.terms if len(key) > 1)
        self._members = [self._left_in(row.terms) for row in self.rows]
        self._uses: defaultdict[int, set[int]] = defaultdict(set)
        for r, members in enumerate(self._members):
            for k in members:
                self._uses[k].add(r)

    def remove_all(self) -> None:
        """Try each variable, and again whenever it becomes the last continuous one in a row."""
        for remove in (self._remove_constant, self._remove_dependent):
            waiting = sorted(self.left, reverse=True)
            while waiting:
                k = waiting.pop()
                if k in self.left and remove(k):
                    waiting += (min(self._members[r]) for r in self._uses[k] if len(self._members[r]) == 1)

    def count_in(self, k: int, step: Number) -> None:
        """Let the variable stand for its number of steps."""
        variable, size = self.variables[k], Fraction(step)
        self._define(k, {(2 * k,): step})
        self.variables[k] = variable._replace(lower=variable.lower / size, upper=variable.upper / size)

    def rewritten(self, terms: Polynomial) -> Polynomial:
        """With each variable that is defined so far replaced."""
        items: list[tuple[tuple[int, ...], Number]] = []
        for key, value in terms.items():
            if any(x >> 1 in self.definitions for x in key):
                factors = tuple(self.definitions.get(x >> 1, {(x,): 1}) or {} for x in key)
                items += Factored(value, factors).multiplied_out(self.variables).items()
                check_pairs(len(items))
            else:
                items.append((key, value))
        return collect(items)

    def _remove_constant(self, k: int) -> bool:
        """First turn the rows in which the variable is alone into its bounds."""
        label, lower, upper = self.variables[k][:3]
        for r in sorted(self._uses[k]):
            if self._is_solvable(k, r) and self._solved(k, r, 0).keys() <= {()}:
                limits = self.rows[r].lower, self.rows[r].upper
                low, high = sorted(self._solved(k, r, limit).get((), 0) for limit in limits)
                lower, upper = max(lower, low), min(upper, high)
                self.rows[r] = Constraint(self.rows[r].name, {})
                self._uses[k].remove(r)
                self._members[r].clear()
        if float in (type(lower), type(upper)) and math.isclose(lower, upper, rel_tol=_ROUNDING):
            upper = lower
        if lower > upper or lower == math.inf or upper == -math.inf:
            raise NbaaError(
                f"{name_of(label)} must be at least {float(lower):g} and at most {float(upper):g}, which no "
                "number is. Check its bounds and constraints."
            )
        self.variables[k] = Variable(label, lower, upper, continuous=True)
        if lower == upper or not (self._uses[k] or k in self._priced):
            self._define(k, {(): min(max(lower, 0), upper)})
        return k not in self.left

    def _remove_dependent(self, k: int) -> bool:
        if self._remove_constant(k):
            return True
        uses = sorted(self._uses[k])
        equations = [r for r in uses if self.rows[r].lower == self.rows[r].upper and self._is_solvable(k, r)]
        if len(uses) == 1 and k not in self._priced and k not in self._multiplied:
            self._widen(k, uses[0])
            self._define(k, None)
        elif equations:
            self._solve(k, equations[0], self.rows[equations[0]].lower)
        elif self._is_objective(k) and all(self._is_solvable(k, r) for r in uses):
            self._remove_objective_value(k, uses)
        return k not in self.left

    def _remove_objective_value(self, k: int, uses: Sequence[int]) -> None:
        """The objective pushes it onto the nearest of its rows and its bound, which are called its floors."""
        sign = 1 if (self.objective[2 * k,] > 0) == (self._sense == "min") else -1
        ends = {r: self.rows[r].lower if sign * self._factor(k, r) > 0 else self.rows[r].upper for r in uses}
        limits = {r: end for r, end in ends.items() if -math.inf < end < math.inf}
        if not limits:
            return
        variable, box = self.variables[k], [[v.lower, v.upper] for v in self.variables]
        bound = variable.lower if sign > 0 else -variable.upper
        floors = [_scaled(self._solved(k, r, limit), sign) for r, limit in limits.items()]
        least = max(least_of(floor, box) for floor in floors)
        if len(floors) == 1 and least >= bound:
            self._solve(k, *limits.popitem())
            return
        if bound > least:
            floors.append({(): bound})
        most = max(-least_of(_scaled(floor, -1), box) for floor in floors)
        _, step = in_steps([value for floor in floors for value in floor.values()])
        low, high = sorted((sign * max(least, bound), sign * most))
        if high - low < _MOST_STEPS * step:
            self.variables[k] = variable._replace(
                lower=max(low, variable.lower), upper=min(high, variable.upper)
            )
            self.count_in(k, step)

    def _is_objective(self, k: int) -> bool:
        return k in self._priced and all(
            key == (2 * k,) or all(self._is_constant(x >> 1) for x in key) for key in self.objective
        )

    def _is_constant(self, k: int) -> bool:
        return (self.definitions.get(k) or {(2 * k,): 1}).keys() == {()}

    def _is_solvable(self, k: int, r: int) -> bool:
        return len(self._members[r]) == 1 and self.rows[r].always_binds and k not in self._multiplied

    def _factor(self, k: int, r: int) -> Number:
        return self.rows[r].terms[2 * k,]

    def _solved(self, k: int, r: int, limit: Number) -> Polynomial:
        """The variable's value where the row is at this limit."""
        others = self.rewritten(_without(self.rows[r].terms, k))
        return _scaled(collect([*others.items(), ((), -limit)]), Fraction(-1) / self._factor(k, r))

    def _solve(self, k: int, r: int, limit: Number) -> None:
        """Hold the row at a limit, which gives the variable. The row is left to keep it within its bounds."""
        terms = self._solved(k, r, limit)
        self.rows[r] = self.rows[r]._replace(lower=limit, upper=limit)
        self._widen(k, r)
        self.rows[r] = self.rows[r]._replace(terms=_without(self.rows[r].terms, k))
        self._define(k, terms)

    def _widen(self, k: int, r: int) -> None:
        """Move a row's limits out by as much as the variable could add to it."""
        row, variable, factor = self.rows[r], self.variables[k], self._factor(k, r)
        least, most = sorted((factor * variable.lower, factor * variable.upper))
        self.rows[r] = row._replace(lower=row.lower - most, upper=row.upper - least)

    def _define(self, k: int, terms: Polynomial | None) -> None:
        self.definitions[k] = terms
        self.variables[k] = Variable(self.variables[k].label, 0, 0)
        self.left.remove(k)
        for r in self._uses[k]:
            self._members[r].remove(k)

    def _left_in(self, keys: Iterable[tuple[int, ...]]) -> set[int]:
        return {literal >> 1 for key in keys for literal in key if literal >> 1 in self.left}


def _exact(terms: Polynomial) -> Polynomial:
    return {key: exact(value) for key, value in terms.items() if value}


def _scaled(terms: Polynomial, factor: Number) -> Polynomial:
    return {key: factor * value for key, value in terms.items()}


def _without(terms: Polynomial, k: int) -> Polynomial:
    return {key: value for key, value in terms.items() if key != (2 * k,)}


def _literal(literal: int, values: Sequence[int]) -> int:
    return 1 - values[literal >> 1] if literal & 1 else values[literal >> 1]
