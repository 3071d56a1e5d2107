"""Choosing among subsets, given as a list or a dict. One qubit for each, and the answer is a set."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from nbaa.families.choices import count, selection
from nbaa.problems.expressions import Constraint
from nbaa.problems.inputs import listed, vector
from nbaa.problems.lowering import Formulation, Penalty, lower_model
from nbaa.problems.problem import Problem
from nbaa.problems.solution import in_order
from nbaa.support.types import Label, Numbers
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS

Subsets = Iterable[Iterable[Hashable]] | Mapping[Label, Iterable[Hashable]]


def set_cover(
    subsets: Subsets[Label],
    *,
    weights: Numbers[Label] | None = None,
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """The lightest choice of subsets that has every element.

    >>> import nbaa
    >>> nbaa.families.set_cover({"a": {1, 2}, "b": {2, 3}}).decode([1, 0]).violations
    ('element 3',)
    """
    return lower_model(_formulate(subsets, weights, "min", 1, math.inf), "set cover", penalty, max_terms)


def exact_cover(
    subsets: Subsets[Label],
    *,
    weights: Numbers[Label] | None = None,
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """The lightest choice of subsets that has every element exactly once.

    >>> import nbaa
    >>> nbaa.families.exact_cover([{1, 2}, {2, 3}, {3}]).decode([1, 0, 1])
    Solution(objective=2.0, feasible=True, answer={0, 2})
    """
    return lower_model(_formulate(subsets, weights, "min", 1, 1), "exact cover", penalty, max_terms)


def set_packing(
    subsets: Subsets[Label],
    *,
    weights: Numbers[Label] | None = None,
    penalty: Penalty = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """The heaviest choice of subsets that has no element twice.

    >>> import nbaa
    >>> nbaa.families.set_packing([{1, 2}, {2, 3}, {3}], weights=[1, 5, 1]).decode([0, 1, 0])
    Solution(objective=5.0, feasible=True, answer={1})
    """
    return lower_model(_formulate(subsets, weights, "max", 0, 1), "set packing", penalty, max_terms)


def _formulate(subsets: Subsets[Label], weights: Any, sense: str, least: float, most: float) -> Formulation:
    named = subsets if isinstance(subsets, Mapping) else dict(enumerate(listed(subsets, "subsets")))
    if not named:
        raise NbaaError("There are no subsets. Give at least one.")
    holders: dict[Hashable, set[int]] = {}
    for k, (name, subset) in enumerate(named.items()):
        for element in listed(subset, f"Subset {name!r}"):
            if not isinstance(element, Hashable):
                raise NbaaError(f"Subset {name!r} holds {element!r:.60}. Use numbers, strings or tuples.")
            holders.setdefault(element, set()).add(k)
    model = selection(
        named, [1] * len(named) if weights is None else vector(weights, "weights", tuple(named)), sense
    )
    model.constraints.extend(
        Constraint(f"element {element}", count(sorted(holders[element])), least, most)
        for element in in_order(holders)
    )
    return model
