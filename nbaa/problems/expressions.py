"""Polynomials in a model's variables, written with Python's operators."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from nbaa.problems.exact import Number, Polynomial
from nbaa.problems.inputs import real, whole
from nbaa.problems.solution import name_of
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS, check_terms
from nbaa_ir.products import Terms

Coefficient = TypeVar("Coefficient", int, float, Number)


class Variable(NamedTuple):
    """An integer between two bounds. An infinite bound is still to be derived.

    A spin lies between -1 and 1 and is never 0. `spin` is then its value where its bit is 1.
    """

    label: Hashable
    lower: float = 0
    upper: float = 1
    spin: int = 0


class Constraint(NamedTuple):
    """`lower <= terms <= upper`. A penalty of None is still to be derived.

    With `when`, it binds only where that literal is true. With a `cost` it is soft: it may be broken, and
    the objective then pays that much.
    """

    name: str
    terms: Polynomial
    lower: Number = -math.inf
    upper: Number = math.inf
    penalty: float | None = None
    when: int | None = None
    cost: float | None = None


class Expression:
    """A polynomial in the variables of one `Model`. Comparing two gives a relation to require.

    In its terms `2 * i` stands for variable i, once for each power, and `2 * i + 1` for one minus it.
    """

    __slots__ = ("_added_to", "_terms", "variables")

    def __init__(self, variables: list[Variable], terms: Terms, added_to: "Expression | None" = None) -> None:
        self.variables = variables
        self._terms = terms
        self._added_to = added_to  # Sums are put off, so that `sum` of n expressions takes O(n).

    @property
    def terms(self) -> Terms:
        if self._added_to is not None:
            parts, link = [self._terms], self
            while link._added_to is not None:
                link = link._added_to
                parts.append(link._terms)
            self._terms = collect(item for part in reversed(parts) for item in part.items())
            self._added_to = None
        return self._terms

    def __add__(self, other: Any) -> "Expression":
        if _is_array(other):
            return NotImplemented
        return Expression(self.variables, terms_of(other, self.variables), self)

    def __mul__(self, other: Any) -> "Expression":
        if _is_array(other):
            return NotImplemented
        left, right = self.terms, terms_of(other, self.variables)
        check_terms(len(left) * len(right) // 2, MAX_TERMS, "A product of two expressions")
        pairs = ((tuple(sorted(a + b)), c * d) for a, c in left.items() for b, d in right.items())
        return Expression(self.variables, collect(pairs))

    __radd__, __rmul__ = __add__, __mul__

    def __pos__(self) -> "Expression":
        return self

    def __neg__(self) -> "Expression":
        return Expression(self.variables, {key: -value for key, value in self.terms.items()})

    def __sub__(self, other: Any) -> "Expression":
        if _is_array(other):
            return NotImplemented
        return self + -Expression(self.variables, terms_of(other, self.variables))

    def __rsub__(self, other: Any) -> "Expression":
        return (-self).__add__(other)

    def __truediv__(self, divisor: float) -> "Expression":
        if not real(divisor, "The divisor"):
            raise NbaaError(f"The divisor is 0. Divide {self} by another number.")
        return self * (1 / divisor)

    def __pow__(self, exponent: int) -> "Expression":
        return math.prod(
            [self] * whole(exponent, "The exponent"), start=Expression(self.variables, {(): 1.0})
        )

    def __invert__(self) -> "Expression":
        """`1 - x` for a binary variable. Unlike `1 - x`, a long product of these stays one term."""
        match list(self.terms.items()):
            case [((literal,), 1)] if self.variables[literal >> 1][1:3] == (0, 1):
                return Expression(self.variables, {(literal ^ 1,): 1.0})
        raise NbaaError(f"~ applies to one binary variable, not to {self}. Write 1 - (...) instead.")

    def __le__(self, other: Any) -> "Relation":
        return Relation(self - other, "<=")

    def __ge__(self, other: Any) -> "Relation":
        return Relation(self - other, ">=")

    def __eq__(self, other: Any) -> "Relation":  # type: ignore[override]
        return Relation(self - other, "==")

    def __lt__(self, other: Any) -> Any:
        raise NbaaError(f"{self} is compared with <, > or !=. Use <=, >= or ==.")

    __gt__ = __ne__ = __lt__

    def __bool__(self) -> bool:
        raise NbaaError(
            f"{self} has no truth value. For `and`, `or` and `not`, write x * y, 1 - ~x * ~y and ~x."
        )

    def __repr__(self) -> str:
        return _written(self.terms, self.variables)


@dataclass(frozen=True, eq=False)
class Relation:
    """`difference <= 0`, `difference >= 0` or `difference == 0`."""

    difference: Expression
    operator: str

    def __bool__(self) -> bool:
        raise NbaaError(
            f"{self} has no truth value. Pass it to Model.require, and write a <= x <= b as two constraints."
        )

    def __repr__(self) -> str:
        terms = dict(self.difference.terms)
        right = 0 - terms.pop((), 0.0)
        return f"{_written(terms, self.difference.variables)} {self.operator} {right:.12g}"


def limits_of(operator: str, value: float) -> tuple[float, float]:
    """The lower and upper limit that `<= value`, `>= value` or `== value` sets."""
    return -math.inf if operator == "<=" else value, math.inf if operator == ">=" else value


def terms_of(value: Any, variables: list[Variable]) -> Terms:
    """The terms of a number, or of an expression in these variables."""
    if not isinstance(value, Expression):
        return {(): real(value, "A number in an expression")}
    if value.variables is not variables:
        raise NbaaError(f"{value} belongs to another model. Use the variables of one model only.")
    return value.terms


def collect(items: Iterable[tuple[tuple[int, ...], Coefficient]]) -> dict[tuple[int, ...], Coefficient]:
    """Add up like terms, and drop those that cancel."""
    terms: dict[tuple[int, ...], Coefficient] = {}
    for key, value in items:
        terms[key] = terms.get(key, 0) + value
    return terms if all(terms.values()) else {key: value for key, value in terms.items() if value}


def _is_array(value: Any) -> bool:
    return getattr(value, "ndim", 0) > 0


def _written(terms: Terms, variables: list[Variable]) -> str:
    def summand(key: tuple[int, ...], value: float) -> str:
        factors = ["~" * (literal & 1) + name_of(variables[literal >> 1].label) for literal in key]
        size = [] if key and abs(value) == 1 else [f"{abs(value):.12g}"]
        return ("- " if value < 0 else "+ ") + "*".join(size + factors)

    shown = [summand(*item) for item, _ in zip(terms.items(), range(8), strict=False)]
    text = " ".join(shown + ["+ ..."] * (len(terms) > len(shown))) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]
