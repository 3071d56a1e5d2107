"""Satisfiability. A clause lists literals as DIMACS does: variables count from 1, and -3 is not 3.

A clause is broken when one product is true, so it needs no extra qubit. The answer lists the true literals.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from nbaa.problems.expressions import Constraint, Variable, collect
from nbaa.problems.inputs import listed, vector, whole
from nbaa.problems.lowering import Formulation, Penalty, lower_model
from nbaa.problems.problem import Bits, Problem
from nbaa.problems.solution import Solution
from nbaa_ir import NbaaError, PhaseFunction, PhasePolynomial
from nbaa_ir.function import add_functions
from nbaa_ir.limits import MAX_TERMS, check_variables
from nbaa_ir.products import Products, Terms

Clause = tuple[int, ...]


def sat(
    clauses: Iterable[Iterable[int]],
    *,
    xors: Iterable[Iterable[int]] = (),
    num_variables: int | None = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """The fewest unsatisfied clauses. Each of the `xors` is satisfied by an odd number of true literals.

    >>> sat([[1, -2], [2]]).decode([0, 1])
    Solution(objective=1.0, feasible=True, answer=[-1, 2])
    """
    formula, parities = _checked(clauses, "clauses"), _checked(xors, "xors")
    labels = _labels(formula + parities, num_variables, max_terms)
    broken = Products.from_terms(_broken(formula, [1.0] * len(formula)), len(labels))
    even = PhasePolynomial.from_terms(collect(t for xor in parities for t in _even(xor)), len(labels))
    function = add_functions([PhaseFunction.from_parts(broken, (), max_terms), PhaseFunction(even)])
    bounds = broken.bounds[0] + even.bounds[0], broken.bounds[1] + even.bounds[1]
    decoder = partial(_decode, function)
    return Problem(function, "min", bounds, labels, decoder, "SAT", clauses=formula, xors=parities)


def maxsat(
    soft: Iterable[Iterable[int]],
    *,
    weights: Any = None,
    hard: Iterable[Iterable[int]] = (),
    num_variables: int | None = None,
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """The least weight of unsatisfied soft clauses, with every hard clause satisfied."""
    wishes, musts = _checked(soft, "soft"), _checked(hard, "hard")
    costs = (
        [1.0] * len(wishes) if weights is None else vector(weights, "weights", range(len(wishes))).tolist()
    )
    variables = [Variable(label) for label in _labels(wishes + musts, num_variables, max_terms)]
    constraints = [
        Constraint(f"hard clause {k}", _broken([clause], [1.0]), upper=0) for k, clause in enumerate(musts, 1)
    ]
    model = Formulation(variables, _broken(wishes, costs), constraints, "min", _with_literals, strict=False)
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


def _broken(formula: Sequence[Clause], weights: Sequence[float]) -> Terms:
    """The weight of the false clauses. One that has a literal and its negation never is."""
    return collect(
        (tuple(sorted(2 * abs(literal) - 1 - (literal < 0) for literal in literals)), weight)
        for literals, weight in zip(map(set, formula), weights, strict=True)
        if not any(-literal in literals for literal in literals)
    )


def _even(xor: Clause) -> Iterator[tuple[tuple[int, ...], float]]:
    """The Walsh terms of the function that is 1 where an even number of the literals is true."""
    uses = Counter(abs(literal) - 1 for literal in xor)
    yield (), 0.5
    yield tuple(sorted(k for k in uses if uses[k] % 2)), 0.5 * (-1) ** sum(literal < 0 for literal in xor)


def _decode(function: PhaseFunction, bits: Bits) -> Solution:
    return _with_literals(Solution(bits, function.evaluate(bits).item(), dict(enumerate(bits, 1))))


def _with_literals(solution: Solution) -> Solution:
    return replace(solution, answer=[label if value else -label for label, value in solution.values.items()])
