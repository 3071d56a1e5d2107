"""Boolean functions as sparse XORs, and sums of phases on them.

An `Xor` is a form held as a set, so that its cost does not grow with the width of the circuit. Element 0 is
the constant 1, the next are the variables, and those above are atoms. Path variables are negative.
"""

import math
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import xor

from nbaa_ir.verify.budget import ErrorBudget, wrap, wrapped_sum
from nbaa_ir.verify.forms import bits
from nbaa_ir.verify.phases import simplify

Xor = frozenset[int]
ZERO: Xor = frozenset()
ONE: Xor = frozenset({0})

Terms = list[tuple[Xor, float]]
"""Angles, each of which counts where its XOR is 1."""

NOISE = 1e-12
"""Angles below this are charged as error at once. Larger ones are given the chance to cancel."""


def xor_all(forms: Iterable[Xor]) -> Xor:
    return reduce(xor, forms, ZERO)


def plain(form: Xor) -> Xor:
    """Without the constant."""
    return form - ONE if 0 in form else form


def by_size(form: Xor) -> tuple[int, list[int]]:
    """A key that sorts the shortest first, and always in the same way."""
    return len(form), sorted(form)


def times_bit(terms: Terms, bit: Xor) -> Terms:
    """The terms where the bit is 1, and nothing elsewhere: `2 [a] [b] = [a] + [b] - [a ^ b]`."""
    halves = [(form, angle / 2) for form, angle in terms if form != ONE]
    own = math.fsum(angle if form == ONE else angle / 2 for form, angle in terms)
    return [*halves, (bit, own), *((form ^ bit, -angle) for form, angle in halves)]


class PhaseSum:
    """Merged terms, whose XORs have no constant. A parameter's factors are not `periodic`."""

    def __init__(self, periodic: bool = True) -> None:
        self.periodic = periodic
        self.angles: dict[Xor, float] = {}
        self._constants: list[float] = []

    def add(self, form: Xor, angle: float) -> None:
        if 0 in form:
            self._constants.append(angle)
            form, angle = form - ONE, -angle
        if not form:
            return
        if self.periodic:
            angle = wrap(self.angles.get(form, 0.0) + wrap(angle))
        else:
            angle += self.angles.get(form, 0.0)
        if angle:
            self.angles[form] = angle
        else:
            self.angles.pop(form, None)

    def extend(self, terms: Iterable[tuple[Xor, float]]) -> None:
        for form, angle in terms:
            self.add(form, angle)

    def drop(self, form: Xor, errors: ErrorBudget) -> None:
        """Put half of a numeric term's angle in its place, and charge the other half."""
        half = self.angles.pop(form) / 2
        self._constants.append(half)
        errors.error += abs(half)

    def __iter__(self) -> Iterator[tuple[Xor, float]]:
        yield from self.angles.items()
        if constant := wrapped_sum(self._constants) if self.periodic else math.fsum(self._constants):
            yield ONE, constant


def simplified(terms: Terms, errors: ErrorBudget) -> Terms:
    """`phases.simplify`, on no more bits than the terms have elements."""
    elements = sorted(ONE.union(*(form for form, _ in terms)))
    place = {element: bit for bit, element in enumerate(elements)}
    packed = [(sum(1 << place[element] for element in form), angle) for form, angle in terms]
    return [
        (frozenset(elements[bit] for bit in bits(form)), angle) for form, angle in simplify(packed, errors)
    ]


class Renaming:
    """Gives some XORs new names, and uses those wherever that makes another XOR shorter."""

    def __init__(self, names: Iterable[tuple[Xor, Xor]]) -> None:
        self._rows: dict[int, Xor] = {}  # XORs that are 0, by the element that each removes.
        self._meanings: dict[int, Xor] = {}
        for form, name in names:
            if rest := self._unnamed(row := self._reduce(form)):
                self._rows[max(rest)], self._meanings[max(name)] = row ^ name, form

    def __call__(self, form: Xor) -> Xor:
        if not self._rows:
            return form
        renamed = self._reduce(form)
        return renamed if len(self._unnamed(renamed)) < len(plain(form)) else form

    def undo(self, form: Xor) -> Xor:
        names = [element for element in form if element in self._meanings]
        return form.difference(names) ^ xor_all(map(self._meanings.__getitem__, names)) if names else form

    def _unnamed(self, form: Xor) -> list[int]:
        return [element for element in form if element and element not in self._meanings]

    def _reduce(self, form: Xor) -> Xor:
        while pivots := [element for element in form if element in self._rows]:
            form ^= self._rows[max(pivots)]
        return form
