"""Take out of a function the terms that are constant on the assignments that some groups allow."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import TypeVar

import numpy as np

from nbaa.algorithms.feasible.groups import Cardinality, Group, variables_of
from nbaa_ir import PhaseFunction, PhasePolynomial, Sum, add_polynomials
from nbaa_ir.products import Products, Terms, sum_groups

_ROUNDING = 1e-13  # A difference this small beside its operands is what is left of an exact cancellation.
_SHORT_SQUARE = 24  # A square of no more variables is cheapest as Walsh terms in any case.

Number = TypeVar("Number", int, float)


def drop_constant_terms(function: PhaseFunction, groups: Sequence[Group]) -> PhaseFunction:
    """A function with the same values wherever the groups are met, and no more terms of two variables.

    A product of two literals that exclude each other is 0. And where exactly k literals are true, their
    sum times another literal is k times that one, so any one of those products can be traded for it.
    """
    if not groups:
        return function
    counts = [count for group in groups for count in group.cardinalities()]
    exclusive = _Exclusive(counts)
    function = _with_shorter_sums(function, [count for count in counts if count.lower == count.upper])
    pairs = _Quadratic(function.terms, [literal for group in groups for literal in group.literals])
    pairs.drop(exclusive)
    for count in counts:
        if count.lower == count.upper:
            pairs.trade(count, exclusive)
    higher = replace(function.terms.select(function.terms.degrees > 2), constant=0.0)
    literals = function.products.literals
    possible = [not any(exclusive(*pair) for pair in combinations(key, 2)) for key in literals.supports()]
    return replace(
        function,
        terms=add_polynomials([pairs.polynomial(), higher]),
        products=Products(literals.select(np.array(possible, np.bool_))),
    )


def _with_shorter_sums(function: PhaseFunction, counts: Sequence[Cardinality]) -> PhaseFunction:
    """Take from each sum what the exact counts fix. Short squares become terms, to lose more."""
    by_variable = defaultdict(list)
    for count in counts:
        for variable in variables_of(count):
            by_variable[variable].append(count)
    terms, sums = [function.terms], []
    for part in function.sums:
        coefficients, offset = dict(zip(part.variables, part.coefficients, strict=True)), part.offset
        for count in {id(c): c for variable in part.variables for c in by_variable[variable]}.values():
            signs = {literal >> 1: -1 if literal & 1 else 1 for literal in count.literals}
            shift = _commonest([sign * coefficients.get(i, 0) for i, sign in signs.items()])
            coefficients |= {i: coefficients.get(i, 0) - sign * shift for i, sign in signs.items()}
            offset += shift * (count.lower - list(signs.values()).count(-1))
        kept = {i: coefficient for i, coefficient in sorted(coefficients.items()) if coefficient}
        shorter = Sum(part.shape, part.weight, tuple(kept), tuple(kept.values()), offset)
        if not kept:
            terms.append(PhasePolynomial.from_terms({(): shorter.bounds[0]}))
        elif len(kept) <= (_SHORT_SQUARE if part.shape == "square" else 2):
            terms.append(sum_groups(shorter.groups(), function.num_variables))
        else:
            sums.append(shorter)
    return replace(function, terms=add_polynomials(terms), sums=tuple(sums))


class _Exclusive:
    """Whether two literals are never both true."""

    def __init__(self, counts: Sequence[Cardinality]) -> None:
        self._owners: defaultdict[int, set[int]] = defaultdict(set)
        for number, count in enumerate(counts):
            for literal in count.literals if count.upper == 1 else ():
                self._owners[literal].add(number)

    def __call__(self, first: int, second: int) -> bool:
        return not self._owners[first].isdisjoint(self._owners[second])


class _Quadratic:
    """The terms of up to two variables, as a polynomial in one literal of each variable."""

    def __init__(self, terms: PhasePolynomial, literals: Iterable[int]) -> None:
        self._width, self._constant = terms.num_variables, terms.constant
        self._singles: defaultdict[int, float] = defaultdict(float)
        self._pairs: defaultdict[int, dict[int, float]] = defaultdict(dict)
        negated = {literal >> 1 for literal in literals if literal & 1}
        for support, value in terms.select(terms.degrees <= 2).merged().to_terms().items():
            own = [2 * i + (i in negated) for i in support]
            signed = _signed(value, own)  # A spin is 1 - 2 literal, or the opposite.
            self._constant += signed if own else 0.0
            for literal in own:
                self._singles[literal] -= 2 * signed
            if len(own) == 2:
                self._set(own[0], own[1], 4 * signed)

    def drop(self, exclusive: _Exclusive) -> None:
        for first, others in self._pairs.items():
            for second in [other for other in others if exclusive(first, other)]:
                del others[second]

    def trade(self, count: Cardinality, exclusive: _Exclusive) -> None:
        """For each other literal, take the commonest coefficient off its products with the count's."""
        own = set(count.literals)
        for other in sorted({other for literal in own for other in self._pairs[literal]}):
            partners = [x for x in count.literals if x != other and not exclusive(x, other)]
            values = [self._pairs[other].get(literal, 0.0) for literal in partners]
            if shift := _commonest(values):
                self._singles[other] += shift * (count.lower - (other in own))
                for literal, value in zip(partners, values, strict=True):
                    self._set(literal, other, _difference(value, shift))

    def polynomial(self) -> PhasePolynomial:
        singles: Terms = {(literal,): value for literal, value in self._singles.items()}
        pairs: Terms = {
            (a, b): value for a, others in self._pairs.items() for b, value in others.items() if a < b
        }
        return Products.from_terms({(): self._constant, **singles, **pairs}, self._width).expand()

    def _set(self, first: int, second: int, value: float) -> None:
        for a, b in ((first, second), (second, first)):
            if value:
                self._pairs[a][b] = value
            else:
                self._pairs[a].pop(b, None)


def _signed(value: float, literals: Sequence[int]) -> float:
    return -value if sum(literal & 1 for literal in literals) % 2 else value


def _commonest(values: Sequence[Number]) -> Number:
    """At a tie 0, or else the first."""
    tally = Counter(values)
    return max(tally, key=lambda value: (tally[value], not value), default=0)


def _difference(value: float, shift: float) -> float:
    return 0.0 if abs(value - shift) <= _ROUNDING * abs(shift) else value - shift
