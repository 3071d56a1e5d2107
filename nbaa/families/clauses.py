"""Satisfiability. A clause lists literals as DIMACS does: variables count from 1, and -3 is not 3.

A clause is broken when one product is true, so it needs no extra qubit. The answer lists the true literals.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nbaa.problems.expressions import Constraint, Variable
from nbaa.problems.formulas import Clause, false_clauses, from_clauses
from nbaa.problems.inputs import listed, vector, whole
from nbaa.problems.lowering import Formulation, Penalty, lower_model
from nbaa.problems.problem import Problem
from nbaa.problems.solution import Solution
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS, check_variables


def sat(
    clauses: Iterable[Iterable[int]],
    *,
    xors: Iterable[Iterable[int]] = (),
    num_variables: int | None = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """The fewest unsatisfied clauses. Each of the `xors` is satisfied by an odd number of true literals.

    >>> import nbaa
    >>> nbaa.families.sat([[1, -2], [2]]).decode([0, 1])
    Solution(objective=1.0, feasible=True, answer=[-1, 2])
    """
    formula, parities = _checked(clauses, "clauses"), _checked(xors, "xors")
    labels = _labels(formula + parities, num_variables, max_terms)
    return from_clauses(formula, parities, labels, _with_literals, max_terms)


def maxsat(
    soft: Iterable[Iterable[int]],
    *,
    weights: ArrayLike | None = None,
    hard: Iterable[Iterable[int]] = (),
    num_variables: int | None = None,
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """The least weight of unsatisfied soft clauses, with every hard clause satisfied.

    >>> import nbaa
    >>> nbaa.families.maxsat([[1], [2]], weights=[3, 5], hard=[[-1, -2]]).decode([0, 1])
    Solution(objective=3.0, feasible=True, answer=[-1, 2])
    """
    wishes, musts = _checked(soft, "soft"), _checked(hard, "hard")
    costs = (
        [1.0] * len(wishes) if weights is None else vector(weights, "weights", range(len(wishes))).tolist()
    )
    variables = [Variable(label) for label in _labels(wishes + musts, num_variables, max_terms)]
    constraints = [
        Constraint(f"hard clause {k}", false_clauses([clause], [1.0]), upper=0)
        for k, clause in enumerate(musts, 1)
    ]
    model = Formulation(
        variables, false_clauses(wishes, costs), constraints, "min", _with_literals, strict=False
    )
    return lower_model(model, "MaxSAT", penalty, max_terms)


def _checked(clauses: Any, what: str) -> tuple[Clause, ...]:
    formula = [listed(clause, f"{what}[{k}]") for k, clause in enumerate(listed(clauses, what))]
    for k, clause in enumerate(formula):
        for literal in clause:
            if not isinstance(literal, int | np.integer) or not literal:
                raise NbaaError(
                    f"{what}[{k}] has the literal {literal!r}. Count from 1, and negate with a minus."
                )
    return tuple(tuple(map(int, clause)) for clause in formula)


def _labels(formula: Sequence[Clause], num_variables: int | None, max_terms: int) -> range:
    count = max((abs(literal) for clause in formula for literal in clause), default=1)
    if num_variables is not None:
        count = whole(num_variables, "num_variables", count)
    check_variables(count, max_terms, "The formula")
    return range(1, count + 1)


def _with_literals(solution: Solution) -> Solution:
    return replace(solution, answer=[label if value else -label for label, value in solution.values.items()])
