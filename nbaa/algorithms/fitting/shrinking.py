"""A smaller problem of the same shape, whose angles carry over to the large one.

It keeps a few variables that are closely tied, and smaller groups of the same kinds. Every other variable
stands at its mean, and a constraint that loses most of itself is left out.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from nbaa.algorithms.feasible.groups import (
    Assignment,
    Cardinality,
    Group,
    variables_of,
    with_free_variables,
)
from nbaa.algorithms.fitting.parts import Split, split_function
from nbaa.algorithms.start import Start
from nbaa.problems import Problem
from nbaa.problems.constraints import BitConstraint
from nbaa_ir import PhaseFunction, PhasePolynomial, Sum, add_polynomials
from nbaa_ir.arrays import Floats, Ints, offsets_of
from nbaa_ir.moments import norm
from nbaa_ir.products import Products, regroup, sum_groups

_MOST_ASSIGNMENTS = 2**14
_ROWS, _ONE_HOT, _LITERALS = 6, 8, 14  # The most of an assignment, of a one-hot group, and of k of n.
_LONG = 3  # A constraint is kept if it keeps all of its bits, or more than this many.


def shrink(problem: Problem, start: Start, unbalanced: bool, seed: int) -> tuple[Start, Split]:
    units = with_free_variables(start.groups, start.num_variables)
    chosen = list(_close_units(problem.function, units, np.random.default_rng(seed)))
    kept = np.unique(np.concatenate([variables_of(unit) for unit in chosen]))
    places = np.full(start.num_variables, -1, np.int32)
    places[kept] = np.arange(len(kept))
    ones = _shares_of_ones(start)
    grouped = {variable for group in start.groups for variable in variables_of(group)}
    groups = tuple(_moved(unit, places) for unit in chosen if variables_of(unit)[0] in grouped)
    split = split_function(problem, list(_surviving(problem.constraints, places)), start.groups, unbalanced)
    small = Start(len(kept), groups, None if start.ones is None else ones[kept])
    shrunk = split.map(partial(_restrict, places=places, ones=ones, coupled=False))
    objective = _restrict(split.parts["objective"], places, ones, coupled=True)
    return small, replace(shrunk, parts=shrunk.parts | {"objective": objective})


def _close_units(
    function: PhaseFunction, units: Sequence[Group], rng: np.random.Generator
) -> Iterator[Group]:
    """Groups, cut down to size, of which each is the one that is most tied to those before it."""
    n, literals = function.num_variables, function.products.literals
    summed = np.fromiter(chain.from_iterable(part.variables for part in function.sums), np.int32)
    members = np.concatenate([function.terms.indices, literals.indices >> 1, summed])
    lengths = np.concatenate(
        [function.terms.degrees, literals.degrees, [len(s.variables) for s in function.sums]]
    )
    lengths, owner = lengths.astype(np.intp), np.empty(n, np.intp)
    for number, unit in enumerate(units):
        owner[variables_of(unit)] = number
    busy = np.bincount(owner[members], minlength=len(units)) > 0
    bias = np.where(busy, rng.random(len(units)) * 1e-6, -np.inf)
    taken, size = np.zeros(n), 1
    while bias.max() >= 0:
        pulls = np.add.reduceat(taken[members], offsets_of(lengths)[:-1]) / lengths
        number = int((np.bincount(owner[members], np.repeat(pulls, lengths), len(units)) + bias).argmax())
        unit = _cut(units[number])
        if (size := size * unit.size) > _MOST_ASSIGNMENTS and taken.any():
            return
        taken[variables_of(unit)], bias[number] = 1.0, -np.inf
        yield unit


def _cut(group: Group) -> Group:
    if isinstance(group, Assignment):
        return Assignment(tuple(row[: _ROWS - (len(row) < len(group.rows))] for row in group.rows[:_ROWS]))
    literals = group.literals[: _ONE_HOT if group.upper == 1 else _LITERALS]
    share = len(literals) / len(group.literals)
    lower, upper = (max(round(share * limit), min(limit, 2)) for limit in (group.lower, group.upper))
    return Cardinality(literals, lower, upper)


def _moved(group: Group, places: Ints) -> Group:
    def moved(literals: Iterable[int]) -> tuple[int, ...]:
        return tuple(2 * int(places[literal >> 1]) + (literal & 1) for literal in literals)

    if isinstance(group, Assignment):
        return Assignment(tuple(map(moved, group.rows)))
    return replace(group, literals=moved(group.literals))


def _shares_of_ones(start: Start) -> Floats:
    ones = np.full(start.num_variables, 0.5) if start.ones is None else start.ones.copy()
    for group in start.groups:
        ones[variables_of(group)] = [
            1 - group.share if literal & 1 else group.share for literal in group.literals
        ]
    return ones


def _surviving(constraints: Iterable[BitConstraint], places: Ints) -> Iterator[BitConstraint]:
    for constraint in constraints:
        inside = places[constraint.condition.bits] >= 0
        if inside.all() or (constraint.linear and inside.sum() > _LONG):
            yield constraint


def _restrict(function: PhaseFunction, places: Ints, ones: Floats, coupled: bool) -> PhaseFunction:
    """The function of the kept variables. With `coupled`, its couplings make up for those that are lost."""
    count, spins = int(places.max()) + 1, 1 - 2 * ones
    if coupled and not function.sums and function.is_cheap_to_expand:
        function = PhaseFunction(function.expansion)
    terms = [_at_means(function.terms, places, spins)]
    if coupled:
        terms += _lost_couplings(function.terms, places, spins)
    literal_places = np.where(places[:, None] < 0, -1, 2 * places[:, None] + [0, 1]).ravel()
    products = _at_means(
        function.products.literals, literal_places, np.column_stack([ones, 1 - ones]).ravel()
    )
    sums = [_restrict_sum(part, places, ones) for part in function.sums]
    rest = PhaseFunction.from_parts(
        Products(products), [part for part in sums if part.variables], function.max_terms
    )
    return replace(rest, terms=replace(add_polynomials([rest.terms, *terms]), num_variables=count))


def _at_means(polynomial: PhasePolynomial, places: Ints, means: Floats) -> PhasePolynomial:
    """Put each factor that has no place at its mean."""
    pieces: list[tuple[Ints, Floats]] = []
    for rows, values in polynomial.groups():
        kept = places[rows] >= 0
        pieces += regroup(places[rows], values * np.where(kept, 1.0, means[rows]).prod(axis=1), kept)
    return sum_groups(pieces, int(places.max()) + 1, polynomial.constant)


def _lost_couplings(terms: PhasePolynomial, places: Ints, spins: Floats) -> Iterator[PhasePolynomial]:
    """More of the couplings that are kept, so that each degree weighs on a variable as it did."""
    count = int(places.max()) + 1
    for rows, values in terms.groups():
        kept = places[rows] >= 0
        if rows.shape[1] == 1 or not (whole := kept.all(axis=1)).any():
            continue
        factor = norm(values * np.sqrt(kept.mean(axis=1))) / norm(values[whole])
        rows, more = rows[whole], values[whole] * (factor - 1)
        yield PhasePolynomial.from_groups([(places[rows], more)], count)
        if rows.shape[1] == 2:  # Only the fluctuations about the means are to grow.
            fields = -(more[:, None] * spins[rows[:, ::-1]]).ravel()
            yield PhasePolynomial.from_groups([(places[rows].reshape(-1, 1), fields)], count)


def _restrict_sum(part: Sum, places: Ints, ones: Floats) -> Sum:
    """The kept variables must make up their share of the distance from the mean to zero."""
    pairs = [(i, c) for i, c in zip(part.variables, part.coefficients, strict=True) if places[i] >= 0]
    if not pairs or len(pairs) == len(part.variables):
        return replace(part, variables=tuple(int(places[i]) for i, _ in pairs))
    variables, coefficients = zip(*pairs, strict=True)
    share = sum(map(abs, coefficients)) / sum(map(abs, part.coefficients))
    mean = part.offset + math.fsum(
        ones[i] * c for i, c in zip(part.variables, part.coefficients, strict=True)
    )
    offset = round(share * mean - math.fsum(ones[i] * c for i, c in pairs))
    return Sum(part.shape, part.weight, tuple(places[list(variables)].tolist()), coefficients, offset)
