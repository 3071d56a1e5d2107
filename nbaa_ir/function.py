"""A real function of bits, in the parts in which it was stated."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir.arrays import Floats
from nbaa_ir.limits import MAX_TERMS, check_terms
from nbaa_ir.polynomial import PhasePolynomial, add_polynomials
from nbaa_ir.products import Products, as_parities, sum_groups
from nbaa_ir.sums import Sum

NO_PRODUCTS = Products.from_terms({}, 0)
ONE = PhasePolynomial.from_terms({(): 1.0})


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

    @property
    def num_variables(self) -> int:
        return self.terms.num_variables

    @property
    def has_structure(self) -> bool:
        """Whether there is more to it than Walsh terms."""
        return bool(len(self.products) or self.sums)

    @cached_property
    def expansion(self) -> PhasePolynomial:
        """The whole function as Walsh terms. Raises `NbaaError` beyond the term limit."""
        if not self.has_structure:
            return self.terms
        check_terms(sum(part.most_terms for part in self.sums), self.max_terms, "The function")
        products = self.products.expand(self.max_terms, "The function")
        groups = chain(products.groups(), *(part.groups() for part in self.sums))
        parts = sum_groups(groups, self.num_variables, products.constant)
        factors = len(self.multiplier) + bool(self.multiplier.constant)
        check_terms(len(parts) * factors, self.max_terms, "The function")
        return add_polynomials([self.terms, multiply_polynomials(parts, self.multiplier)])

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
        return self.expansion.table()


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
