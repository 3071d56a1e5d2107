"""A real function of bits, in the parts in which it was stated."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir.arrays import Floats, Ints
from nbaa_ir.limits import MAX_TERMS, check_terms
from nbaa_ir.moments import norm, product_moments, sum_moments
from nbaa_ir.polynomial import PhasePolynomial, add_polynomials
from nbaa_ir.products import OVERLAP, Products, as_parities, sum_groups
from nbaa_ir.sums import Sum

NO_PRODUCTS = Products.from_terms({}, 0)
ONE = PhasePolynomial.from_terms({(): 1.0})

_CHEAP_TERMS = 2**18  # Expanding into this many terms takes about a tenth of a second.
_CHEAP_RATIO = 4  # Terms for each literal, as in a product of four.
_SHORT = 4  # The longest product that has no more than that.


@dataclass(frozen=True)
class PhaseFunction:
    """`terms + multiplier * (products + sums)`, on the variables of `terms`.

    Products and sums are kept whole, since their Walsh terms can far outnumber their literals. The products
    have no constant. The multiplier is 1 for a problem's own F, the ancilla's spin in a conditional oracle,
    and a sum of spins where F is written into a register. `max_terms` limits `expansion`.
    """

    terms: PhasePolynomial
    products: Products = NO_PRODUCTS
    sums: tuple[Sum, ...] = ()
    multiplier: PhasePolynomial = ONE
    max_terms: int = field(default=MAX_TERMS, compare=False)

    def __post_init__(self) -> None:
        # The products span every variable, so that equal functions are equal values.
        literals = replace(self.products.literals, num_variables=2 * self.num_variables)
        object.__setattr__(self, "products", Products(literals))

    @classmethod
    def from_parts(cls, products: Products, sums: Sequence[Sum], max_terms: int) -> "PhaseFunction":
        """Keep each part of three variables or more. The others are no longer as Walsh terms."""
        short, long = products.split(2)
        groups = chain(short.groups(), *(part.groups() for part in sums if len(part.variables) <= 2))
        terms = sum_groups(groups, short.literals.num_variables // 2, short.literals.constant)
        check_terms(len(terms), max_terms, "F")
        return cls(terms, long, tuple(part for part in sums if len(part.variables) > 2), ONE, max_terms)

    @property
    def num_variables(self) -> int:
        return self.terms.num_variables

    @property
    def has_structure(self) -> bool:
        """Whether there is more to it than Walsh terms."""
        return bool(len(self.products) or self.sums)

    @property
    def size(self) -> int:
        """How many bits one evaluation reads."""
        summed = sum(len(part.variables) for part in self.sums)
        return len(self.terms.indices) + len(self.products.literals.indices) + summed

    @cached_property
    def variables(self) -> Ints:
        """The variables that occur, in ascending order."""
        summed = np.fromiter(chain.from_iterable(part.variables for part in self.sums), np.int32)
        used = self.terms.indices, self.products.literals.indices >> 1, summed, self.multiplier.indices
        return np.flatnonzero(np.bincount(np.concatenate(used)))

    @cached_property
    def most_terms(self) -> int:
        """A bound on the Walsh terms of the expansion."""
        factors = len(self.multiplier) + bool(self.multiplier.constant)
        if not self.has_structure:
            return len(self.terms)
        made = self.products.most_terms + sum(part.most_terms for part in self.sums)
        # Parts on few variables must share their terms, though the work of making them counts too.
        distinct = max(min(made, 2 ** len(self.variables) - 1), made // OVERLAP)
        return max(len(self.terms), distinct * factors)

    @property
    def is_cheap_to_expand(self) -> bool:
        """Whether expanding takes a moment, or time in proportion to `size`."""
        return self.most_terms <= min(self.max_terms, _CHEAP_TERMS + _CHEAP_RATIO * self.size)

    @cached_property
    def expansion(self) -> PhasePolynomial:
        """The whole function as Walsh terms. Raises `NbaaError` beyond the term limit."""
        if not self.has_structure:
            return self.terms
        longest = int(self.products.literals.degrees.max(initial=0))
        what = f"F, with a product of {longest} literals," if longest else "F"
        check_terms(self.most_terms, self.max_terms, what)
        groups = chain(self.products.groups(), *(part.groups() for part in self.sums))
        parts = sum_groups(groups, self.num_variables)
        scaled = parts if self.multiplier == ONE else multiply_polynomials(parts, self.multiplier)
        return add_polynomials([self.terms, scaled])

    @property
    def bounds(self) -> tuple[float, float]:
        """Two numbers that the function stays between."""
        parts = [self.products.bounds, *(part.bounds for part in self.sums)]
        ends = np.outer(np.sum(parts, axis=0), self.multiplier.bounds)
        low, high = self.terms.bounds
        return low + float(ends.min()), high + float(ends.max())

    @property
    def mean(self) -> float:
        """The mean over all assignments. That of a threshold of more than 16 bits is sampled."""
        return self._moments[0]

    @property
    def deviation(self) -> float:
        """The standard deviation over all assignments.

        Unless the function is cheap to expand, this leaves out the covariance of a long part with any part
        that has two or more of its variables, beyond that of their linear terms.
        """
        return self._moments[1]

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if self.is_cheap_to_expand or not self.has_structure:
            return self.expansion.constant, norm(self.expansion.coefficients)  # By Parseval's identity.
        short, long = self.products.split(_SHORT)
        parts = [*product_moments(long), *map(sum_moments, self.sums)]
        linear = ((part.variables[:, None], part.coefficients) for part in parts)
        low = sum_groups(chain(short.groups(), linear), self.num_variables, sum(part.mean for part in parts))
        known = add_polynomials([self.terms, multiply_polynomials(low, self.multiplier)])
        factor = math.hypot(self.multiplier.constant, norm(self.multiplier.coefficients))
        remainders = (factor * part.remainders for part in parts)
        return known.constant, norm(np.concatenate([known.coefficients, *remainders]))

    def compact(self) -> "PhaseFunction":
        """The same function of `variables` alone, which are numbered from 0."""
        numbers, count = np.zeros(self.num_variables, np.int32), len(self.variables)
        numbers[self.variables] = np.arange(count)
        literals = self.products.literals
        moved = replace(literals, indices=2 * numbers[literals.indices >> 1] + (literals.indices & 1))
        terms, multiplier = (
            replace(polynomial, num_variables=count, indices=numbers[polynomial.indices])
            for polynomial in (self.terms, self.multiplier)
        )
        sums = (replace(part, variables=tuple(numbers[list(part.variables)].tolist())) for part in self.sums)
        return PhaseFunction(
            terms,
            Products(moved),
            tuple(sums),
            multiplier if len(multiplier) else self.multiplier,
            self.max_terms,
        )

    def affine(self, scale: float, shift: float = 0.0) -> "PhaseFunction":
        """`scale * self + shift`."""
        return replace(
            self,
            terms=self.terms.affine(scale, shift),
            products=Products(self.products.literals.affine(scale)),
            sums=tuple(replace(part, weight=scale * part.weight) for part in self.sums),
        )

    def times_spin(self, variable: int) -> "PhaseFunction":
        """`self * (-1)^x` for a new variable x, numbered above all the others."""
        multiplier = self.multiplier.times_spin(variable) if self.has_structure else ONE
        return replace(self, terms=self.terms.times_spin(variable), multiplier=multiplier)

    def evaluate(self, bits: ArrayLike) -> Floats:
        """The value at each row of a 0/1 matrix, whose column i is variable i. Nothing is expanded."""
        values = self.terms.evaluate(bits)
        if not self.has_structure:
            return values
        parts = sum((part.evaluate(bits) for part in self.sums), self.products.evaluate(bits))
        return values + self.multiplier.evaluate(bits) * parts

    def table(self) -> Floats:
        """All `2**num_variables` values. Variable i has weight `2**i` in the index."""
        if not self.has_structure:
            return self.terms.table()
        n = self.num_variables
        # A product of k literals has 2^k terms, and is true at 2^(n - k) assignments.
        short, long = self.products.split(n // 2)
        cube = short.expand().table().reshape((2,) * n).T  # Axis i is variable i.
        for literals, weight in long.literals.to_terms().items():
            where: list[int | slice] = [slice(None)] * n
            for literal in literals:
                where[literal >> 1] = ~literal & 1
            cube[tuple(where)] += weight
        for part in self.sums:
            shape = [2 if variable in part.variables else 1 for variable in reversed(range(n))]
            cube += part.shaped(part.all_totals()).reshape(shape).T
        parts = cube.T.ravel()
        if self.multiplier != ONE:
            parts *= replace(self.multiplier, num_variables=n).table()
        return self.terms.table() + parts


def add_functions(functions: Sequence[PhaseFunction]) -> PhaseFunction:
    """The sum of functions whose multiplier is 1, with the term limit of the first."""
    return PhaseFunction(
        add_polynomials([function.terms for function in functions]),
        Products(add_polynomials([function.products.literals for function in functions])),
        tuple(part for function in functions for part in function.sums),
        max_terms=functions[0].max_terms,
    )


def multiply_polynomials(first: PhasePolynomial, second: PhasePolynomial) -> PhasePolynomial:
    """The merged product, over as many variables as the wider has."""

    def groups(polynomial: PhasePolynomial) -> list[tuple[np.ndarray, Floats]]:
        constant = np.empty((1, 0), np.int32), np.array([polynomial.constant])
        return [constant, *polynomial.groups()] if polynomial.constant else list(polynomial.groups())

    pieces = (
        piece
        for rows, values in groups(first)
        for other_rows, other_values in groups(second)
        for piece in as_parities(
            np.hstack((rows.repeat(len(other_rows), axis=0), np.tile(other_rows, (len(rows), 1)))),
            np.outer(values, other_values).ravel(),
        )
    )
    return sum_groups(pieces, max(first.num_variables, second.num_variables))
