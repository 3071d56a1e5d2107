"""Products of polynomials in a model's variables, and how they are multiplied out.

In a term `2 * i` stands for variable i, once for each power, and `2 * i + 1` for one minus it.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from nbaa.problems.exact import Number, Polynomial
from nbaa.problems.expressions import Variable, collect
from nbaa_ir import NbaaError

MAX_PAIRS = 10**7
"""The most pairs of terms that are multiplied to write out one expression."""

_ROUNDING = 2e-15
_HALF = Fraction(1, 2)


class Factored(NamedTuple):
    """`weight` times the product of the factors."""

    weight: Number
    factors: tuple[Polynomial, ...]

    def multiplied_out(self, variables: Sequence[Variable]) -> Polynomial:
        check_pairs(self.work(variables))
        # Factors of one term go in at once, so that a long product of literals takes linear time.
        lone = [next(iter(factor.items())) for factor in self.factors if len(factor) == 1]
        key = _reduced([literal for literals, _ in lone for literal in literals], variables)
        product: Polynomial = {key: reduce(_multiplied, (value for _, value in lone), self.weight)}
        for factor in self.factors:
            if len(factor) != 1:
                product = times(product, factor, variables)
        return product

    def work(self, variables: Sequence[Variable]) -> int:
        """A bound on the pairs of terms that are multiplied, from how many distinct terms there can be."""
        if len(self.factors) <= 2:
            return math.prod(map(len, self.factors))
        literals = {literal for factor in self.factors for key in factor for literal in key}
        binary = all(variables[literal >> 1].is_binary for literal in literals)
        work, terms, degree = 0, 1, 0
        for factor in self.factors:
            work, terms = work + terms * len(factor), terms * len(factor)
            degree += max(map(len, factor), default=0)
            if terms > 1:
                terms = min(
                    terms, math.comb(len(literals) + degree, degree), 2 ** len(literals) if binary else terms
                )
            if work > MAX_PAIRS:
                break
        return work

    def with_negations(self, variables: Sequence[Variable]) -> "Factored":
        """The same product with each `1 - x` as the one term `~x`, so that it does not double the terms."""
        factors: list[Polynomial] = []
        for factor in self.factors:
            literal = negated_literal(factor, variables)
            factors.append(factor if literal is None else {(literal ^ 1,): factor[()]})
        return Factored(self.weight, tuple(factors))

    def as_square(self) -> tuple[Number, Polynomial, Number] | None:
        """`(weight, sum, rest)` such that this is `weight * sum^2 + rest`, for a linear sum, or None."""
        if len(self.factors) != 2 or (ratio := linear_ratio(*self.factors)) is None:
            return None
        first, second = self.factors
        # (s + a)(s + b) is (s + (a + b)/2)^2 - ((a - b)/2)^2.
        a, b, weight = first.get((), 0), second.get((), 0) / ratio, self.weight * ratio
        return weight, {**first, (): (a + b) * _HALF}, -weight * ((a - b) * _HALF) ** 2


def check_pairs(count: int) -> None:
    if count > MAX_PAIRS:
        raise NbaaError(
            f"An expression takes more than {MAX_PAIRS:,} products of terms to multiply out. Give each of "
            "its long sums an integer variable of its own, and require the two to be equal."
        )


def times(left: Polynomial, right: Polynomial, variables: Sequence[Variable]) -> Polynomial:
    return within_range(
        (_reduced(a + b, variables) if a and b else a or b, c * d)
        for a, c in left.items()
        for b, d in right.items()
    )


def _reduced(literals: Sequence[int], variables: Sequence[Variable]) -> tuple[int, ...]:
    """The term of a product. With three factors or more, a binary variable comes once."""
    if len(literals) > 2 and len(distinct := set(literals)) < len(literals):
        powers = [literal for literal in literals if not variables[literal >> 1].is_binary]
        literals = [*powers, *distinct.difference(powers)]
    return tuple(sorted(literals))


def _multiplied(first: Number, second: Number) -> Number:
    return within_range([((), first * second)]).get((), 0)


def within_range(items: Iterable[tuple[tuple[int, ...], Number]]) -> Polynomial:
    """The collected terms, unless one is too large for a float."""
    try:
        terms = collect(items)
        if all(map(math.isfinite, terms.values())):
            return terms
    except OverflowError:
        pass
    raise NbaaError("An expression has a coefficient that is more than a float can hold. Scale it down.")


def negated_literal(terms: Polynomial, variables: Sequence[Variable]) -> int | None:
    """The literal x of a binary variable, if the terms are a multiple of `1 - x`."""
    if len(terms) == 2 and () in terms:
        key = max(terms)
        if len(key) == 1 and terms[key] == -terms[()] and variables[key[0] >> 1].is_binary:
            return key[0]
    return None


def linear_ratio(first: Polynomial, second: Polynomial) -> Number | None:
    """The number by which the second is a multiple of the first, constants aside, if both are linear."""
    if abs(len(first) - len(second)) > 1:
        return None
    keys = first.keys() - {()}
    if not keys or keys != second.keys() - {()} or any(len(key) > 1 for key in keys):
        return None
    ratio = Fraction(second[min(keys)]) / Fraction(first[min(keys)])
    return ratio if first == second or all(_agree(second[key], ratio * first[key]) for key in keys) else None


def _agree(first: Number, second: Number) -> bool:
    rounded = isinstance(first, float) or isinstance(second, float)
    return math.isclose(first, second, rel_tol=_ROUNDING) if rounded else first == second
