"""Users' own constrained models."""

import math
from collections.abc import Hashable

from nbaa.problems.expressions import Constraint, Expression, Relation, Variable, limits_of, terms_of
from nbaa.problems.inputs import real
from nbaa.problems.lowering import Formulation, lower_model
from nbaa.problems.problem import Problem
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS


class Model:
    """Binary and integer variables, a polynomial objective, and polynomial constraints.

    >>> model = Model()
    >>> x, y = model.binary("x"), model.binary("y")
    >>> model.maximize(3 * x + 2 * y)
    >>> model.require(x + y <= 1)
    >>> model.to_problem().decode([1, 1])
    Solution(objective=5.0, feasible=False, values={'x': 1, 'y': 1}, violations=('x + y <= 1',))
    """

    def __init__(self) -> None:
        self._formulation = Formulation([], {}, [])
        self._labels: set[Hashable] = set()

    def binary(self, name: Hashable) -> Expression:
        """A new variable that is 0 or 1. `~x` is one minus it."""
        return self.integer(name, 0, 1)

    def integer(self, name: Hashable, lower: float | None = 0, upper: float | None = None) -> Expression:
        """A new integer variable. A bound of None is derived from the constraints."""
        if not isinstance(name, Hashable) or name in self._labels:
            raise NbaaError(f"A variable cannot be named {name!r}. Give each a string or number of its own.")
        low = -math.inf if lower in (None, -math.inf) else real(lower, f"The lower bound of {name}")
        high = math.inf if upper in (None, math.inf) else real(upper, f"The upper bound of {name}")
        variables = self._formulation.variables
        self._labels.add(name)
        variables.append(Variable(name, low, high))
        return Expression(variables, {(2 * len(variables) - 2,): 1.0})

    def minimize(self, objective: Expression | float) -> None:
        """Set the objective. Without one, every feasible assignment is optimal."""
        terms = terms_of(objective, self._formulation.variables)
        self._formulation = self._formulation._replace(objective=terms, sense="min")

    def maximize(self, objective: Expression | float) -> None:
        """Set the objective, to be maximised."""
        self.minimize(objective)
        self._formulation = self._formulation._replace(sense="max")

    def require(self, relation: Relation, *, name: str | None = None, penalty: float | None = None) -> None:
        """Add a constraint made with <=, >= or ==. `penalty` replaces the weight derived for it."""
        if not isinstance(relation, Relation):
            raise NbaaError(
                f"The constraint is {relation!r:.60}. Compare an expression in the model's variables, "
                "as in x + y <= 1."
            )
        terms = dict(terms_of(relation.difference, self._formulation.variables))
        limits = limits_of(
            relation.operator, -terms.pop((), 0.0)
        )  # Kept apart, so its size sets the tolerance.
        name = repr(relation) if name is None else str(name)
        self._formulation.constraints.append(Constraint(name, terms, *limits, penalty))

    def to_problem(self, *, max_terms: int = MAX_TERMS) -> Problem:
        """Encode the integers in bits, in their declared order, and turn each constraint into a penalty."""
        return lower_model(self._formulation, "model", None, max_terms)
