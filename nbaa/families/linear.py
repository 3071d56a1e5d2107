"""Linear objectives under linear constraints. The answer is the set of variables that are 1."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from numpy.typing import ArrayLike

from nbaa.families.choices import selection
from nbaa.problems.exact import Polynomial
from nbaa.problems.expressions import Constraint, collect, limits_of
from nbaa.problems.inputs import Labels, aligned, exact_real, labels_of, listed, reals, vector
from nbaa.problems.lowering import Penalty, lower_model
from nbaa.problems.problem import Problem
from nbaa.support.types import Label, MatrixLike, Numbers
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS


def knapsack(
    values: Numbers[Label],
    weights: Numbers[Label],
    capacity: float,
    *,
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """The most valuable items whose weights fit. Values and weights are lists, or dicts by item.

    >>> import nbaa
    >>> nbaa.families.knapsack([6, 10, 12], [1, 2, 3], 5).decode([0, 1, 1])
    Solution(objective=22.0, feasible=True, answer={1, 2})
    """
    items = labels_of(values, "values")
    model = selection(items, vector(values, "values", items), "max")
    load = _linear(weights, "weights", items)
    model.constraints.append(Constraint("capacity", load, upper=exact_real(capacity, "capacity")))
    return lower_model(model, "knapsack", penalty, max_terms)


def binary_program(
    c: Numbers[Label],
    *,
    A_ub: MatrixLike | None = None,
    b_ub: ArrayLike | None = None,
    A_eq: MatrixLike | None = None,
    b_eq: ArrayLike | None = None,
    sense: str = "min",
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """`c @ x` over 0/1 variables, with `A_ub @ x <= b_ub` and `A_eq @ x == b_eq`, dense or sparse.

    >>> import nbaa
    >>> nbaa.families.binary_program([2, 3, 4], A_eq=[[1, 1, 1]], b_eq=[2]).decode([1, 1, 0])
    Solution(objective=5.0, feasible=True, answer={0, 1})
    """
    labels = labels_of(c, "c")
    model = selection(labels, vector(c, "c", labels), sense)
    model.constraints.extend([*_rows(A_ub, b_ub, "ub", "<=", labels), *_rows(A_eq, b_eq, "eq", "==", labels)])
    return lower_model(model, "binary program", penalty, max_terms)


def _rows(matrix: Any, limits: Any, suffix: str, operator: str, labels: Labels) -> Iterator[Constraint]:
    if (matrix is None) != (limits is None):
        raise NbaaError(f"Only one of A_{suffix} and b_{suffix} is given. Give both or neither.")
    if matrix is None:
        return
    rows = _sparse_rows if hasattr(matrix, "tocsr") else _dense_rows
    sums = list(rows(matrix, f"A_{suffix}", labels))
    for k, given in enumerate(aligned(limits, f"b_{suffix}", range(len(sums)))):
        limit = exact_real(given, f"b_{suffix}[{k}]")
        yield Constraint(f"A_{suffix}[{k}]", sums[k], *limits_of(operator, limit))


def _dense_rows(matrix: Any, place: str, labels: Labels) -> Iterator[Polynomial]:
    rows = [row for _, row in matrix.iterrows()] if hasattr(matrix, "iterrows") else listed(matrix, place)
    return (_linear(row, f"{place}[{k}]", labels) for k, row in enumerate(rows))


def _sparse_rows(matrix: Any, place: str, labels: Labels) -> Iterator[Polynomial]:
    if matrix.shape[1:] != (len(labels),):
        raise NbaaError(
            f"{place} has shape {matrix.shape}. Give it {len(labels)} columns, one for each variable."
        )
    rows = matrix.tocsr()
    for k, (start, stop) in enumerate(pairwise(rows.indptr)):
        entries = zip(rows.indices[start:stop].tolist(), rows.data[start:stop].tolist(), strict=True)
        yield collect(((2 * j,), exact_real(value, f"{place}[{k}][{j}]")) for j, value in sorted(entries))


def _linear(values: Any, place: str, labels: Labels) -> Polynomial:
    """A constraint's coefficients, none of which is rounded to a float."""
    given = aligned(values, place, labels)
    nonzero = reals(given, lambda k: f"{place}[{labels[k]!r}]").nonzero()[0].tolist()
    return {(2 * k,): exact_real(given[k], place) for k in nonzero}
