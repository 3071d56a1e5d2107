"""Problems from other libraries' objects. A library is imported only by whoever made the object."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

from nbaa.problems.expressions import Constraint, Variable, collect, limits_of
from nbaa.problems.functions import from_monomials, from_spins, qubo
from nbaa.problems.inputs import Labels, read_terms, real
from nbaa.problems.limits import MAX_TERMS
from nbaa.problems.lowering import Formulation, Penalty, lower_model
from nbaa.problems.problem import Problem
from nbaa.problems.products import Terms
from nbaa_ir import NbaaError


def from_dimod_terms(terms: Mapping[Any, float], vartype: str, sense: str, max_terms: int) -> Problem:
    """dimod's spin is `2x - 1`, the opposite of ours."""
    groups, labels = read_terms(terms, max_terms)
    if vartype == "SPIN":
        return from_spins(groups, labels, sense, max_terms, up=1)
    return from_monomials(
        groups, labels, sense, max_terms, "QUBO" if groups[-1][0].shape[1] < 3 else "polynomial"
    )
