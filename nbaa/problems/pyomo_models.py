"""Pyomo's models. Their expressions are trees, so squares and products are kept as they were written."""

import math
from typing import Any

from nbaa.problems.algebra import Expression, Scope, total
from nbaa.problems.expressions import Constraint, Variable
from nbaa.problems.inputs import exact_real
from nbaa.problems.lowering import Formulation
from nbaa.problems.model import formulate
from nbaa.problems.modellers import bounded, unmodelled
from nbaa_ir import NbaaError

_UNDERSTOOD = {
    *("Var", "Constraint", "Objective", "Expression", "Block"),
    *("Param", "Set", "RangeSet", "SetOf", "Suffix", "BuildAction", "BuildCheck"),
}


def from_pyomo(model: Any) -> Formulation:
    """The active objective and constraints, in the variables that they use, as those were declared."""
    import pyomo.environ as pyo
    from pyomo.core.expr import identify_variables

    if not model.is_constructed():
        raise NbaaError("The Pyomo model is abstract. Give its create_instance(data) instead.")
    for kind in sorted(kind.__name__ for kind in model.collect_ctypes(active=True)):
        if kind not in _UNDERSTOOD:
            raise unmodelled(f"a {kind}")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        raise NbaaError(f"The model has {len(objectives)} active objectives. Deactivate all but one.")
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    roots = [*(objective.expr for objective in objectives), *(row.body for row in rows)]
    used = {id(column): column for root in roots for column in identify_variables(root)}
    declared = (column for column in model.component_data_objects(pyo.Var) if id(column) in used)
    columns = {id(column): column for column in declared} | used

    scope = Scope([_variable(column) for column in columns.values()])
    known = {
        key: Expression.of(column.value, scope) if column.fixed else Expression(scope, {(2 * k,): 1})
        for k, (key, column) in enumerate(columns.items())
    }
    constraints = [
        Constraint(
            row.name,
            _converted(row.body, known, scope).terms(),
            -math.inf if row.lb is None else exact_real(row.lb, f"The lower limit of {row.name}"),
            math.inf if row.ub is None else exact_real(row.ub, f"The upper limit of {row.name}"),
        )
        for row in rows
    ]
    objective = total(scope, (_converted(each.expr, known, scope) for each in objectives))
    sense = "min" if all(each.is_minimizing() for each in objectives) else "max"
    return formulate(objective, constraints, sense)


def _variable(column: Any) -> Variable:
    if column.fixed:
        value = exact_real(column.value, f"The fixed value of {column.name}")
        return Variable(column.name, value, value, continuous=value != int(value))
    if not (column.is_integer() or column.is_continuous()):
        raise unmodelled(f"the variable {column.name}, whose domain has gaps")
    return bounded(column.name, column.lb, column.ub, column.is_continuous())


def _converted(root: Any, known: dict[int, Expression], scope: Scope) -> Expression:
    """Children come before their parent, on a stack of our own, since a tree may be of any depth."""
    import pyomo.environ as pyo

    stack = [root]
    nodes = dict[int, Expression]()
    while stack:
        node = stack[-1]
        if id(node) in known:
            nodes[id(node)] = known[id(node)]
        elif not hasattr(node, "is_potentially_variable") or not node.is_potentially_variable():
            nodes[id(node)] = Expression.of(pyo.value(node), scope)
        elif waiting := [part for part in node.args if id(part) not in nodes]:
            stack += waiting
            continue
        else:
            nodes[id(node)] = _applied(node, [nodes[id(part)] for part in node.args], scope)
        stack.pop()
    return nodes[id(root)]


def _applied(node: Any, operands: list[Expression], scope: Scope) -> Expression:
    from pyomo.core import expr
    from pyomo.environ import value

    if node.is_named_expression_type() or isinstance(node, expr.SumExpression):
        return total(scope, operands)
    if isinstance(node, expr.NegationExpression):
        return -operands[0]
    if isinstance(node, expr.ProductExpression):
        return operands[0] * operands[1]
    if node.is_fixed():
        return Expression.of(value(node), scope)
    if isinstance(node, expr.DivisionExpression | expr.PowExpression) and expr.numvalue.is_fixed(
        node.args[1]
    ):
        number: float = value(node.args[1])
        if isinstance(node, expr.DivisionExpression):
            return operands[0] / number
        if number >= 0 and number == int(number):
            return operands[0] ** int(number)
    raise NbaaError(
        f"{node!s:.60} is not a polynomial. Use only sums, products and whole powers of variables."
    )
