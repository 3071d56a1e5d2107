"""Polynomials in a model's variables, written with Python's operators."""

import math
import opcode
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, islice
from typing import Any, NoReturn

from nbaa.problems.exact import Number, Polynomial
from nbaa.problems.expressions import Variable, collect
from nbaa.problems.factors import Factored, check_pairs, linear_ratio, negated_literal, times, within_range
from nbaa.problems.inputs import exact_real, whole
from nbaa.problems.solution import name_of
from nbaa_ir import NbaaError
from nbaa_ir.products import OVERLAP

MAX_EXPONENT = 1000
MAX_FACTORS = 100_000
_SHOWN_TERMS = 8
_TAKES_TRUTH = 16 if sys.version_info >= (3, 13) else 0  # The flag of a comparison that an `if` tests.
_FLOAT_DEGREE, _FLOAT_PAIRS = 4, 2**8  # The largest products that are kept in floats too.
_PLAIN_WORK = 2**12  # With more terms than this makes, a constraint's square would pass the term limit.


@dataclass(eq=False)
class Scope:
    """What a model's expressions share: its variables, and the relations that NumPy has just made."""

    variables: list[Variable] = field(default_factory=list)
    compared: list["Relation"] = field(default_factory=list)


class Expression:
    """A polynomial in the variables of one `Model`. Comparing two gives a relation to require.

    It is a sum of plain terms, and of products that are far shorter than their terms: those with factors
    such as `1 - x`, and squares of sums. While it is short, it is also multiplied out in plain floats, which
    define the step that a penalty's margin is rounded to.
    """

    __slots__ = ("_added_to", "_in_floats", "_products", "_terms", "scope")

    def __init__(
        self,
        scope: Scope,
        terms: Polynomial,
        products: Sequence[Factored] = (),
        added_to: "Expression | None" = None,
        in_floats: Polynomial | None = None,
    ) -> None:
        self.scope = scope
        self._terms = terms
        self._products = products
        self._in_floats = in_floats
        self._added_to = added_to  # Sums are put off, so that `sum` of n expressions takes O(n).

    @classmethod
    def of(cls, value: Any, scope: Scope) -> "Expression":
        """A number, or an expression in these variables."""
        if not isinstance(value, Expression):
            number = exact_real(value, "A number in an expression")
            return cls(scope, {(): number}, in_floats={(): float(number)})
        if value.scope is not scope:
            raise NbaaError(f"{value} belongs to another model. Use the variables of one model only.")
        return value

    @classmethod
    def of_literal(cls, literal: int, scope: Scope) -> "Expression":
        return cls(scope, {(literal,): 1}, in_floats={(literal,): 1.0})

    def parts(self) -> tuple[Polynomial, Sequence[Factored]]:
        """The plain terms, and the products."""
        if self._added_to is not None:
            links = [self]
            while (link := links[-1]._added_to) is not None:
                links.append(link)
            self._terms = within_range(item for link in reversed(links) for item in link._terms.items())
            self._products = _merged(product for link in reversed(links) for product in link._products)
            floats = [link._in_floats for link in reversed(links) if link._in_floats is not None]
            summands = (item for terms in floats for item in terms.items())
            self._in_floats = collect(summands) if len(floats) == len(links) else None
            self._added_to = None
        return self._terms, self._products

    @property
    def in_floats(self) -> Polynomial | None:
        self.parts()
        return self._in_floats

    @property
    def work(self) -> int:
        """A bound on the pairs of terms that it takes to multiply everything out."""
        return sum(product.work(self.scope.variables) for product in self.parts()[1])

    def terms(self, most_work: int = _PLAIN_WORK) -> Polynomial:
        """All of it multiplied out. Past `most_work`, each factor `1 - x` becomes the one term `~x`."""
        (terms, products), variables = self.parts(), self.scope.variables
        if not products:
            return terms
        if self.work > most_work:
            products = [product.with_negations(variables) for product in products]
        check_pairs(sum(product.work(variables) for product in products) // OVERLAP)
        pieces = (product.multiplied_out(variables).items() for product in products)
        return within_range(chain(terms.items(), chain.from_iterable(pieces)))

    def __add__(self, other: Any) -> "Expression":
        if _is_array(other):
            return NotImplemented
        other = Expression.of(other, self.scope)
        terms, products = other.parts()
        return Expression(self.scope, terms, products, self, other.in_floats)

    def __mul__(self, other: Any) -> "Expression":
        if _is_array(other):
            return NotImplemented
        other = Expression.of(other, self.scope)
        product, left, right = self._times(other), self.in_floats, other.in_floats
        if left is not None and right is not None and _is_short(left, right):
            pairs = ((tuple(sorted(a + b)), c * d) for a, c in left.items() for b, d in right.items())
            product._in_floats = collect(pairs)
        return product

    __radd__, __rmul__ = __add__, __mul__

    def _times(self, other: "Expression") -> "Expression":
        variables = self.scope.variables
        for scalar, scaled in ((other, self), (self, other)):
            terms, products = scalar.parts()
            if not products and terms.keys() <= {()}:
                weight, (plain, kept) = terms.get((), 0), scaled.parts()
                kept = [Factored(weight * product.weight, product.factors) for product in kept if weight]
                return Expression(self.scope, times(plain, terms, variables), kept)
        left, right = self._summands(), other._summands()
        if len(left) > 1 and len(right) > 1:
            left, right = [Factored(1, (self.terms(),))], [Factored(1, (other.terms(),))]
        products = [_checked(a.weight * b.weight, a.factors + b.factors) for a in left for b in right]
        if len(products) == 1 and not _is_worth_keeping(products[0], variables):
            return Expression(self.scope, products[0].multiplied_out(variables))
        return Expression(self.scope, {}, products)

    def _summands(self) -> list[Factored]:
        terms, products = self.parts()
        return [Factored(1, (terms,)), *products] if terms else list(products)

    def __pos__(self) -> "Expression":
        return self

    def __neg__(self) -> "Expression":
        return self * -1

    def __sub__(self, other: Any) -> "Expression":
        return NotImplemented if _is_array(other) else self + -Expression.of(other, self.scope)

    def __rsub__(self, other: Any) -> "Expression":
        return (-self).__add__(other)

    def __truediv__(self, divisor: float) -> "Expression":
        if _is_array(divisor):
            return NotImplemented
        if not (number := exact_real(divisor, "The divisor")):
            raise NbaaError(f"The divisor is 0. Divide {self} by another number.")
        return self * (Fraction(1) / number)

    def __pow__(self, exponent: int) -> "Expression":
        exponent = whole(exponent, "The exponent", most=MAX_EXPONENT)
        if exponent <= 2:
            return math.prod([self] * exponent, start=Expression.of(1, self.scope))
        summands = self._summands()
        weight, factors = summands[0] if len(summands) == 1 else (1, (self.terms(),))
        size: Polynomial = {(): weight}
        return Expression(self.scope, {}, [_checked(1, (size, *factors) * exponent)])

    def __invert__(self) -> "Expression":
        """`1 - x` for a binary variable."""
        match list(self.terms().items()):
            case [((literal,), 1)] if self.scope.variables[literal >> 1].is_binary:
                return Expression.of_literal(literal ^ 1, self.scope)
        raise NbaaError(f"~ applies to one binary variable, not to {self}. Write 1 - (...) instead.")

    def __le__(self, other: Any) -> "Relation":
        return NotImplemented if _is_array(other) else Relation(self - other, "<=", _caller())

    def __ge__(self, other: Any) -> "Relation":
        return NotImplemented if _is_array(other) else Relation(self - other, ">=", _caller())

    def __eq__(self, other: Any) -> "Relation":  # type: ignore[override]
        return NotImplemented if _is_array(other) else Relation(self - other, "==", _caller())

    def __lt__(self, other: Any) -> NoReturn:
        raise NbaaError(f"{self} is compared with <, > or !=. Use <=, >= or ==.")

    __gt__ = __ne__ = __lt__

    def __bool__(self) -> bool:
        raise NbaaError(
            f"{self} has no truth value. For `and`, `or` and `not`, write x * y, 1 - ~x * ~y and ~x."
        )

    def __repr__(self) -> str:
        (terms, products), variables = self.parts(), self.scope.variables
        summands = [written(terms, variables)] if terms or not products else []
        for weight, factors in products[:_SHOWN_TERMS]:
            shown = (written(factor, variables) for factor in factors[:_SHOWN_TERMS])
            size = [] if weight == 1 else [f"{float(weight):.12g}"]
            summands.append("*".join([*size, *(f"({text})" if " " in text else text for text in shown)]))
            summands[-1] += "*..." if len(factors) > _SHOWN_TERMS else ""
        return " + ".join(summands) + (" + ..." if len(products) > _SHOWN_TERMS else "")


@dataclass(frozen=True, eq=False)
class Relation:
    """`difference <= 0`, `difference >= 0` or `difference == 0`, and the instruction that made it."""

    difference: Expression
    operator: str
    origin: tuple[int, int] | None

    def __bool__(self) -> bool:
        """NumPy compares two arrays by taking the truth of each pair's relation, and then drops the relation.

        It does both within one instruction, which tells it from an `if`. Nothing else does: the arrays are
        the user's own, and NumPy consults no `__array_ufunc__` of their entries. The relation is kept for
        `require`.
        """
        if self.origin is None or _caller() != self.origin:
            raise NbaaError(
                f"{self} has no truth value. Pass it to Model.require, and write a <= x <= b as two "
                "constraints."
            )
        self.difference.scope.compared.append(self)
        return True

    def __repr__(self) -> str:
        return stated(self.difference.terms(), self.operator, self.difference.scope.variables)


def stated(difference: Polynomial, operator: str, variables: Sequence[Variable]) -> str:
    """A relation, with its constant on the right."""
    terms = dict(difference)
    right = 0 - float(terms.pop((), 0))
    return f"{written(terms, variables)} {operator} {right:.12g}"


def written(terms: Polynomial, variables: Sequence[Variable]) -> str:
    """The first terms, as they would be typed."""
    shown = []
    for key, value in islice(terms.items(), _SHOWN_TERMS):
        factors = ["~" * (literal & 1) + name_of(variables[literal >> 1].label) for literal in key]
        size = [] if key and abs(value) == 1 else [f"{math.fabs(value):.12g}"]
        shown.append(("- " if value < 0 else "+ ") + "*".join(size + factors))
    text = " ".join(shown + ["+ ..."] * (len(terms) > len(shown))) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]


def total(scope: Scope, summands: Iterable[Any]) -> Expression:
    """The sum of numbers and expressions, which is an expression even if they are all numbers."""
    return sum(summands, Expression(scope, {}))


def _checked(weight: Number, factors: tuple[Polynomial, ...]) -> Factored:
    if len(factors) > MAX_FACTORS:
        raise NbaaError(
            f"A product has more than {MAX_FACTORS:,} factors. Give its parts variables of their own."
        )
    return Factored(weight, factors)


def _merged(products: Iterable[Factored]) -> list[Factored]:
    """Add up the multiples of one product, so that doubling an expression does not double its length."""
    merged: dict[int, Factored] = {}
    for weight, factors in products:
        earlier = merged.get(id(factors))
        merged[id(factors)] = Factored(weight + earlier.weight if earlier else weight, factors)
    return list(merged.values())


def _is_worth_keeping(product: Factored, variables: Sequence[Variable]) -> bool:
    factors = product.factors
    if len(factors) > 2 or any(negated_literal(factor, variables) is not None for factor in factors):
        return True
    return len(factors) == 2 and len(factors[0]) > 1 and linear_ratio(*factors) is not None


def _is_short(left: Polynomial, right: Polynomial) -> bool:
    """Whether a product is quick to write out, and will be even if many factors follow."""
    degree = sum(max(map(len, terms), default=0) for terms in (left, right))
    return degree <= _FLOAT_DEGREE and (len(left) - 1) * (len(right) - 1) <= _FLOAT_PAIRS


def _is_array(value: Any) -> bool:
    return getattr(value, "ndim", 0) > 0


def _caller() -> tuple[int, int] | None:
    """The instruction that is calling the function which calls this one.

    None if it takes a comparison's truth by itself, as `in` does, and from Python 3.13 `if x <= 1`.
    """
    frame = sys._getframe(2)
    number, flags = frame.f_code.co_code[frame.f_lasti : frame.f_lasti + 2]
    name = opcode.opname[number]
    if name == "CONTAINS_OP" or (name == "COMPARE_OP" and flags & _TAKES_TRUTH):
        return None
    return id(frame.f_code), frame.f_lasti
