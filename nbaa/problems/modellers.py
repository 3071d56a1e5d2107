"""The constrained models of dimod, Qiskit, docplex and PuLP, as formulations."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from nbaa.problems.exact import Polynomial
from nbaa.problems.expressions import Constraint, Variable, collect, limits_of
from nbaa.problems.factors import times
from nbaa.problems.inputs import exact_real
from nbaa.problems.lowering import Formulation
from nbaa.problems.solution import distinct, in_order
from nbaa_ir import NbaaError

_ENDLESS = 2**53 - 1  # The libraries write a number at least this large for a missing bound.
_OPERATORS = {"LE": "<=", "GE": ">=", "EQ": "=="}


def dimod_biases(model: Any) -> dict[tuple[Hashable, ...], float]:
    return {(): model.offset, **{(label,): bias for label, bias in model.linear.items()}, **model.quadratic}


def from_dimod(model: Any) -> Formulation:
    """A constrained quadratic model, or a quadratic model with integers."""
    labels = list(model.variables)
    labels = in_order(labels) if all(isinstance(label, int) for label in labels) else labels
    number = {label: k for k, label in enumerate(labels)}

    def terms(part: Any) -> Polynomial:
        return _numbered((map(number.__getitem__, key), bias) for key, bias in dimod_biases(part).items())

    constraints = []
    for name, relation in getattr(model, "constraints", {}).items():
        if relation.lhs.is_soft():
            raise NbaaError(f"The constraint {name} is soft. Make it hard, or add it to the objective.")
        constraints.append(_constraint(str(name), terms(relation.lhs), relation.sense.value, relation.rhs))
    variables = []
    for label in labels:
        kind = model.vartype(label).name
        variable = bounded(label, model.lower_bound(label), model.upper_bound(label), kind == "REAL")
        variables.append(variable._replace(spin=int(kind == "SPIN")))
    return Formulation(variables, terms(getattr(model, "objective", model)), constraints)


def from_qiskit(program: Any) -> Formulation:
    """A `QuadraticProgram`, or the `OptimizationProblem` that succeeds it and has spins and any degree."""

    def terms(part: Any) -> Polynomial:
        pieces = [getattr(part, "quadratic", None), *getattr(part, "higher_order", {}).values()]
        items = [((), getattr(part, "constant", 0)), *(((i,), c) for i, c in part.linear.to_dict().items())]
        return _numbered([*items, *(item for piece in pieces if piece for item in piece.to_dict().items())])

    higher = getattr(program, "higher_order_constraints", ())
    constraints = [
        _constraint(c.name, terms(c), _OPERATORS[c.sense.name], c.rhs)
        for c in (*program.linear_constraints, *program.quadratic_constraints, *higher)
    ]
    variables = []
    for v in program.variables:
        variable = bounded(v.name, v.lowerbound, v.upperbound, v.vartype.name == "CONTINUOUS")
        variables.append(variable._replace(spin=-1 if v.vartype.name == "SPIN" else 0))
    sense = program.objective.sense.name[:3].lower()
    return Formulation(variables, terms(program.objective), constraints, sense)


def from_pulp(problem: Any) -> Formulation:
    """Variables are in PuLP's order, which is by name."""
    if problem.sos1 or problem.sos2:
        raise unmodelled("a special ordered set")
    columns = [column for column in problem.variables() if column.name != "__dummy"]
    number = {id(column): k for k, column in enumerate(columns)}

    def terms(part: Any) -> Polynomial:
        linear = (((number[id(column)],), value) for column, value in part.items() if id(column) in number)
        return _numbered([((), part.constant), *linear])

    rows = problem.constraints() if callable(problem.constraints) else problem.constraints.values()
    constraints = [
        _constraint(row.name or f"row {k}", terms(row), {-1: "<=", 0: "==", 1: ">="}[row.sense], 0)
        for k, row in enumerate(rows, 1)
    ]
    variables = [
        bounded(name, column.lowBound, column.upBound, column.cat == "Continuous")
        for name, column in zip(distinct([column.name for column in columns]), columns, strict=True)
    ]
    objective = {} if problem.objective is None else terms(problem.objective)
    return Formulation(variables, objective, constraints, "min" if problem.sense > 0 else "max")


def from_docplex(model: Any) -> Formulation:
    """Logical constraints come as docplex states them to CPLEX, with the variables that it adds for them."""
    for what, present in (
        ("several objectives", model.has_multi_objective()),
        ("a special ordered set, as abs makes", model.number_of_sos),
        ("a piecewise linear function", model.number_of_pwl_constraints),
        ("a semi-continuous variable", model.number_of_semicontinuous_variables),
        ("a semi-integer variable", model.number_of_semiinteger_variables),
    ):
        if present:
            raise unmodelled(what)
    columns = list(model.iter_variables())
    variables = [
        bounded(name, column.lb, column.ub, column.is_continuous())
        for name, column in zip(distinct([column.lp_name for column in columns]), columns, strict=True)
    ]
    rows = chain(model.iter_constraints(), model.iter_lazy_constraints())
    constraints = [
        constraint
        for k, row in enumerate(rows, 1)
        for constraint in _docplex_constraints(row, row.name or f"row {k}", variables)
    ]
    sense = "max" if model.is_maximized() else "min"
    return Formulation(variables, _docplex_terms(model.objective_expr), constraints, sense)


def bounded(label: Hashable, lower: Any, upper: Any, continuous: bool) -> Variable:
    """A variable whose missing bounds are None, infinite or huge."""
    low = (
        -math.inf if lower is None or lower <= -_ENDLESS else exact_real(lower, f"The lower bound of {label}")
    )
    high = (
        math.inf if upper is None or upper >= _ENDLESS else exact_real(upper, f"The upper bound of {label}")
    )
    return Variable(label, low, high, continuous=continuous)


def unmodelled(what: str) -> NbaaError:
    return NbaaError(
        f"The model has {what}, which cannot be converted. State it with binary variables, plain "
        "constraints and one objective."
    )


def _docplex_constraints(row: Any, name: str, variables: Sequence[Variable]) -> Iterator[Constraint]:
    kinds = {kind.__name__ for kind in type(row).__mro__}
    if "RangeConstraint" in kinds:
        lower, upper = (exact_real(limit, f"A limit of {name}") for limit in (row.lb, row.ub))
        yield Constraint(name, _docplex_terms(row.expr), lower, upper)
    elif "BinaryConstraint" in kinds:
        right = ((key, -value) for key, value in _docplex_terms(row.right_expr).items())
        difference = collect([*_docplex_terms(row.left_expr).items(), *right])
        yield _constraint(name, difference, _OPERATORS[row.sense.name], 0)
    elif kinds & {"IndicatorConstraint", "EquivalenceConstraint"}:
        (inner,) = _docplex_constraints(row.linear_constraint, name, variables)
        when = 2 * row.binary_var.index + (not row.active_value)
        yield inner._replace(when=when)
        if "EquivalenceConstraint" in kinds:
            yield _negated(inner, variables)._replace(when=when ^ 1)
    else:
        raise unmodelled(f"a {type(row).__name__}")


def _negated(constraint: Constraint, variables: Sequence[Variable]) -> Constraint:
    """That a comparison of integers with zero fails."""
    name, terms = constraint.name, constraint.terms
    if constraint.lower == constraint.upper:
        return Constraint(name, times(terms, terms, variables), lower=1)
    return Constraint(name, terms, lower=1) if constraint.upper == 0 else Constraint(name, terms, upper=-1)


def _docplex_terms(expression: Any) -> Polynomial:
    linear = (((column.index,), value) for column, value in expression.iter_terms())
    quadratic = (((a.index, b.index), value) for a, b, value in expression.iter_quad_triplets())
    return _numbered([((), expression.get_constant()), *linear, *quadratic])


def _constraint(name: str, terms: Polynomial, operator: str, limit: Any) -> Constraint:
    endless = limit == (math.inf if operator == "<=" else -math.inf) and operator != "=="
    return Constraint(
        name, terms, *limits_of(operator, limit if endless else exact_real(limit, f"The limit of {name}"))
    )


def _numbered(items: Iterable[tuple[Iterable[int], Any]]) -> Polynomial:
    return collect(
        (tuple(sorted(2 * int(i) for i in key)), exact_real(value, "A coefficient")) for key, value in items
    )
