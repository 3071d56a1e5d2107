"""Users' own constrained models."""

import html
import math
from collections.abc import Hashable, Iterable, Sequence
from typing import cast

import numpy as np
from numpy.typing import NDArray

from nbaa.problems.algebra import Expression, Relation, Scope, stated, written
from nbaa.problems.expressions import Constraint, Variable, limits_of
from nbaa.problems.inputs import exact_real
from nbaa.problems.lowering import Formulation, lower_model
from nbaa.problems.problem import Problem
from nbaa.problems.solution import name_of
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS

_SHOWN = 12  # The most variables, and the most constraints, that a model lists.
_SHORT_WORK = 2**20  # Multiplying this many pairs of terms takes a second or two.


class Model:
    """Binary and integer variables, a polynomial objective, and polynomial constraints.

    >>> import nbaa
    >>> model = nbaa.Model()
    >>> x, y = model.binary("x"), model.binary("y")
    >>> model.maximize(3 * x + 2 * y)
    >>> model.require(x + y <= 1)
    >>> print(model)
    Model of 2 variables and 1 constraint
      maximize    3*x + 2*y
      subject to  x + y <= 1
      binary      x, y
    >>> model.to_problem().decode([1, 1])
    Solution(objective=5.0, feasible=False, values={'x': 1, 'y': 1}, violations=('x + y <= 1',))
    """

    def __init__(self) -> None:
        self._scope = Scope()
        self._labels: set[Hashable] = set()
        self._objective, self._sense = Expression(self._scope, {}), "min"
        self._constraints: list[Constraint] = []

    def binary(self, name: Hashable) -> Expression:
        """A new variable that is 0 or 1. `~x` is one minus it.

        >>> import nbaa
        >>> 2 * ~nbaa.Model().binary("x")
        2*~x
        """
        return self.integer(name, 0, 1)

    def integer(self, name: Hashable, lower: float | None = 0, upper: float | None = None) -> Expression:
        """A new integer variable. A bound of None is derived from the constraints.

        >>> import nbaa
        >>> model = nbaa.Model()
        >>> model.require(2 * model.integer("n") <= 7)
        >>> model.to_problem().names
        ('n.0', 'n.1')
        """
        if not isinstance(name, Hashable) or name in self._labels:
            raise NbaaError(f"A variable cannot be named {name!r}. Give each a string or number of its own.")
        low = -math.inf if lower in (None, -math.inf) else exact_real(lower, f"The lower bound of {name}")
        high = math.inf if upper in (None, math.inf) else exact_real(upper, f"The upper bound of {name}")
        self._labels.add(name)
        self._scope.variables.append(Variable(name, low, high))
        return Expression.of_literal(2 * len(self._scope.variables) - 2, self._scope)

    def minimize(self, objective: Expression | float) -> None:
        """Set the objective. Without one, every feasible assignment is optimal.

        >>> import nbaa
        >>> model = nbaa.Model()
        >>> model.minimize((model.integer("n", 0, 3) - 2) ** 2)
        >>> model.to_problem().decode([1, 0]).objective
        1.0
        """
        self._objective, self._sense = Expression.of(objective, self._scope), "min"
        self._objective.parts()  # A sum that is still put off is too deep to pickle.

    def maximize(self, objective: Expression | float) -> None:
        """Set the objective, to be maximised.

        >>> import nbaa
        >>> model = nbaa.Model()
        >>> model.maximize(model.binary("x"))
        >>> model.to_problem().sense
        'max'
        """
        self.minimize(objective)
        self._sense = "max"

    def require(
        self,
        relation: Relation | NDArray[np.bool_] | Iterable[Relation | NDArray[np.bool_]],
        *,
        name: str | None = None,
        penalty: float | None = None,
    ) -> None:
        """Add a constraint made with <=, >= or ==, a comparison of arrays, or a list of either.

        `penalty` replaces the weight derived for each.

        >>> import numpy as np
        >>> import nbaa
        >>> model = nbaa.Model()
        >>> x = np.array([model.binary(k) for k in range(3)])
        >>> model.require(np.array([[1, 1, 0], [0, 1, 1]]) @ x <= [1, 1], name="room")
        >>> model.to_problem().decode([0, 1, 1]).violations
        ('room[1]',)
        """
        relations = self._relations(relation)
        differences = [dict(Expression.of(each.difference, self._scope).terms()) for each in relations]
        for k, (each, terms) in enumerate(zip(relations, differences, strict=True)):
            if name is None:
                label = stated(terms, each.operator, self._scope.variables)
            else:
                label = str(name) if each is relation else f"{name}[{k}]"
            limits = limits_of(each.operator, -terms.pop((), 0))
            self._constraints.append(Constraint(label, terms, *limits, penalty))

    def to_problem(self, *, max_terms: int = MAX_TERMS) -> Problem:
        """Encode the integers in bits, in their declared order, and turn each constraint into a penalty.

        >>> import nbaa
        >>> model = nbaa.Model()
        >>> model.require(model.binary("x") + model.binary("y") <= 1)
        >>> model.to_problem().terms
        {(): 0.25, (0,): -0.25, (1,): -0.25, (0, 1): 0.25}
        """
        return lower_model(formulation_of(self), "model", None, max_terms)

    def __repr__(self) -> str:
        title, rows = self._outline()
        return "\n".join([title, *(f"  {heading:<12}{text}" for heading, text in rows)])

    def _repr_html_(self) -> str:
        title, rows = self._outline()
        cells = (f"<tr><th>{heading}</th><td>{html.escape(text)}</td></tr>" for heading, text in rows)
        return f"<table><caption>{title}</caption>{''.join(cells)}</table>"

    def _relations(self, given: object) -> list[Relation]:
        """The relations in an argument of `require`. Those of compared arrays wait in the scope."""
        compared, self._scope.compared = self._scope.compared, []
        is_list = isinstance(given, Iterable) and not hasattr(given, "__array__")
        parts = list(cast(Iterable[object], given)) if is_list else [given]
        entries = [entry for part in parts for entry in np.asarray(part, object).ravel().tolist()]
        kept = [k for k, entry in enumerate(entries) if entry is True]
        # A bare True comes from comparing lists, which tests their pairs for equality whatever was asked.
        if len(kept) == len(compared) and not any(part is True for part in parts):
            for k, relation in zip(kept, compared, strict=True):
                entries[k] = relation
        elif compared:
            raise NbaaError(
                f"The comparison {compared[0]} was made within an array or a list, and is not what require "
                "was given next. Pass a comparison of arrays straight to require, as in require(A @ x <= b), "
                "or pass a list with a constraint for each row."
            )
        if not all(isinstance(entry, Relation) for entry in entries):
            raise NbaaError(
                f"The constraint is {given!r:.60}. Compare an expression in the model's variables, "
                "as in x + y <= 1."
            )
        return entries

    def _outline(self) -> tuple[str, list[tuple[str, str]]]:
        variables, constraints = self._scope.variables, self._constraints
        counts = (len(variables), "variable"), (len(constraints), "constraint")
        title = "Model of " + " and ".join(f"{n:,} {noun}{'' if n == 1 else 's'}" for n, noun in counts)
        rows = [(f"{self._sense}imize", repr(self._objective))]
        lines = _shortened([_line(c, variables) for c in constraints[:_SHOWN]], len(constraints))
        rows += [("" if k else "subject to", line) for k, line in enumerate(lines)]
        binary = [name_of(v.label) for v in variables if v.is_binary]
        integer = [
            f"{float(v.lower):g} <= {name_of(v.label)} <= {float(v.upper):g}"
            for v in variables
            if not v.is_binary
        ]
        for heading, names in (("binary", binary), ("integer", integer)):
            if names:
                rows.append((heading, ", ".join(_shortened(names, len(names)))))
        return title, rows


def formulation_of(model: Model) -> Formulation:
    model._relations([])  # Refuses a comparison that was never required.
    return formulate(model._objective, model._constraints, model._sense)


def formulate(objective: Expression, constraints: list[Constraint], sense: str) -> Formulation:
    """The model with the objective's squares and products kept whole."""
    (terms, products), scope = objective.parts(), objective.scope
    real = {2 * k for k, variable in enumerate(scope.variables) if variable.continuous}
    rest, squares = Expression(scope, terms), []
    for product in products:
        square = product.as_square()
        if square and not any(real.intersection(key) for key in square[1]):
            weight, inner, constant = square
            squares.append((weight, inner))
            rest += constant
        else:
            rest += Expression(scope, {}, [product])
    is_short = products and constraints and not real and objective.work <= _SHORT_WORK
    return Formulation(
        list(scope.variables),
        rest.terms(most_work=0),
        list(constraints),
        sense,
        squares=squares,
        multiplied_out=objective.terms(_SHORT_WORK) if is_short else None,
        in_floats=objective.in_floats if is_short or not products else None,
    )


def _line(constraint: Constraint, variables: Sequence[Variable]) -> str:
    lower, upper = constraint.lower, constraint.upper
    operator, limit = (
        ("==", lower) if lower == upper else (">=", lower) if upper == math.inf else ("<=", upper)
    )
    text = f"{written(constraint.terms, variables)} {operator} {float(limit):.12g}"
    return text if text == constraint.name else f"{constraint.name}: {text}"


def _shortened(items: list[str], count: int) -> list[str]:
    return [*items[:_SHOWN], f"... and {count - _SHOWN:,} more"] if count > _SHOWN else items
