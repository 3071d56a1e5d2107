"""Linear objectives under linear constraints. The answer is the set of variables that are 1."""

from collections.abc import Iterator
from typing import Any

from nbaa.families.choices import selection, weighted
from nbaa.problems.expressions import Constraint, limits_of
from nbaa.problems.inputs import Labels, labels_of, listed, real, vector
from nbaa.problems.lowering import Penalty, lower_model
from nbaa.problems.problem import Problem
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS


def knapsack(
    values: Any, weights: Any, capacity: float, *, penalty: Penalty = None, max_terms: int = MAX_TERMS
) -> Problem:
    """The most valuable items whose weights fit. Values and weights are lists, or dicts by item.

    >>> knapsack([6, 10, 12], [1, 2, 3], 5).decode([0, 1, 1])
    Solution(objective=22.0, feasible=True, answer={1, 2})
    """
    items = labels_of(values, "values")
    model = selection(items, vector(values, "values", items), "max")
    load = weighted(enumerate(vector(weights, "weights", items)))
    model.constraints.append(Constraint("capacity", load, upper=real(capacity, "capacity")))
    return lower_model(model, "knapsack", penalty, max_terms)


def binary_program(
    c: Any,
    *,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    sense: str = "min",
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """`c @ x` over 0/1 variables, with `A_ub @ x <= b_ub` and `A_eq @ x == b_eq`, dense or sparse."""
    labels = labels_of(c, "c")
    model = selection(labels, vector(c, "c", labels), sense)
    model.constraints.extend([*_rows(A_ub, b_ub, "ub", "<=", labels), *_rows(A_eq, b_eq, "eq", "==", labels)])
    return lower_model(model, "binary program", penalty, max_terms)


def _rows(matrix: Any, limits: Any, suffix: str, operator: str, labels: Labels) -> Iterator[Constraint]:
    if (matrix is None) != (limits is None):
        raise NbaaError(f"Only one of A_{suffix} and b_{suffix} is given. Give both or neither.")
    if matrix is None:
        return
    if hasattr(matrix, "tocsr"):
        matrix = matrix.toarray()
    rows = (
        [row for _, row in matrix.iterrows()]
        if hasattr(matrix, "iterrows")
        else listed(matrix, f"A_{suffix}")
    )
    for k, limit in enumerate(vector(limits, f"b_{suffix}", range(len(rows)))):
        row = vector(rows[k], f"A_{suffix}[{k}]", labels)
        terms = weighted((int(j), row[j]) for j in row.nonzero()[0])
        yield Constraint(f"A_{suffix}[{k}]", terms, *limits_of(operator, float(limit)))
