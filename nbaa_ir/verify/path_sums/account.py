"""The account of one parameter's phases, or of the numeric ones: the circuit's, plus what is claimed."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from nbaa_ir.function import PhaseFunction
from nbaa_ir.polynomial import PhasePolynomial
from nbaa_ir.verify.budget import PARAMETER_RANGE, ErrorBudget
from nbaa_ir.verify.path_sums.cubes import EVERYWHERE, Assumptions, Cube, Cubes
from nbaa_ir.verify.path_sums.digits import Digits
from nbaa_ir.verify.path_sums.hamming import Angles, undo_adders
from nbaa_ir.verify.path_sums.sums import Sums
from nbaa_ir.verify.path_sums.xors import (
    NOISE,
    ONE,
    ZERO,
    PhaseSum,
    Renaming,
    Terms,
    Xor,
    simplified,
    times_bit,
    xor_all,
)

_SHORT = 5  # A longer product is seldom expanded.
_MORE_ROUNDS = 8


class Account:
    """`tilts` has, for each XOR that an approximate rotation turned, how far its axis was off.

    A term that nothing cancels is charged to `errors` if it is under `margin`.
    """

    def __init__(
        self, phases: PhaseSum, tilts: dict[Xor, float], digits: Digits, errors: ErrorBudget, margin: float
    ) -> None:
        self._phases, self._tilts, self._errors, self._margin = phases, tilts, errors, margin
        self._ands = digits.ands
        self._size = max(map(abs, phases.angles.values()), default=0.0)
        terms = {form for form, angle in phases.angles.items() if abs(angle) > NOISE}
        self._sums = Sums(digits, terms, by_ands=not digits.atoms or bool(tilts))
        self._cubes: list[tuple[list[Xor], Terms]] = []
        self._angles = Angles()

    def add(self, function: PhaseFunction, scale: float, logical: Sequence[Xor]) -> None:
        """Add `scale * function`, where variable i is `logical[i]`."""
        self._phases.extend(_as_bits((form, scale * size) for form, size in _spins(function.terms, logical)))
        if self._tilts:
            self._angles.expect(*_likely_angles(function, scale))
        multiplier = _spins(function.multiplier, logical) if function.has_structure else ()
        factors = [(form, Fraction(scale) * Fraction(size)) for form, size in multiplier]
        # The multiplier's spins and its constant may each have had adders of their own.
        for part in filter(None, ([f for f in factors if f[0]], [f for f in factors if not f[0]])):
            self._add_structure(function, logical, part)

    def settle(self, zeros: Iterable[int]) -> list[tuple[Cube, Terms]]:
        """What does not cancel. The variables in `zeros` are 0, but rotations of those alone are kept."""
        known = dict.fromkeys(zeros, False)
        kept = [(form, self._phases.angles.pop(form, 0.0)) for form in (frozenset({z}) for z in known)]
        operands = {atom: pair for atom, pair in self._ands.operands.items() if atom not in self._sums.atoms}
        on_ands = {form for form in self._tilts if not operands.keys().isdisjoint(form)}
        if self._tilts:
            self._correct(self._phases, on_ands, self._angles.miss)
            undo_adders(self._phases, operands, self._errors)
        # Digits that a cube tests are named as variables, which they are for the gates that test them.
        names = Renaming((digit, self._ands.new_atom()) for digit in self._sums.tested)
        operands = {atom: (names(left), names(right)) for atom, (left, right) in operands.items()}
        terms = [(names(form), angle) for form, angle in self._phases]
        cubes = Cubes(terms, self._phases.periodic, Assumptions(operands, known), self._neglect)
        for cube, terms in self._cubes:
            cubes.add(map(names, cube), terms)
        terms, left = cubes.settle(self._simplify)
        for _ in range(_MORE_ROUNDS):  # Lowering a cube that tests an AND puts that AND back into the terms.
            if left or all(operands.keys().isdisjoint(form) for form, _ in terms):
                break
            cubes = Cubes(terms, self._phases.periodic, Assumptions(operands, known), self._neglect)
            terms, left = cubes.settle(self._simplify)
        rest = PhaseSum(self._phases.periodic)
        rest.extend([*kept, *((names.undo(form), angle) for form, angle in terms)])
        self._correct(rest, self._tilts.keys() - on_ands, lambda angle: math.remainder(angle, math.pi / 4))
        return [(EVERYWHERE, self._without_atoms(self._neglect(list(rest), False))), *left]

    def _add_structure(
        self, function: PhaseFunction, logical: Sequence[Xor], factors: list[tuple[Xor, Fraction]]
    ) -> None:
        def times(weight: Fraction, spin: Xor = ZERO) -> Terms:
            return _as_bits((form ^ spin, self._rounded(weight * size)) for form, size in factors)

        literals = function.products.literals
        for row, size in zip(literals.supports(), literals.coefficients.tolist(), strict=True):
            cube = [logical[literal >> 1] ^ ONE if literal & 1 else logical[literal >> 1] for literal in row]
            self._cubes.append((cube, times(Fraction(size))))
        finest, _ = min(factors, key=lambda factor: abs(factor[1]))
        for part in function.sums:
            value, weight = self._sums.value(part, logical, finest), Fraction(part.weight)
            terms = [term for form, share in value.spins.items() for term in times(weight * share, form)]
            for sign, cube in value.cubes:
                if len(cube) == 1:
                    terms += times_bit(times(sign * weight), cube[0])
                else:
                    self._cubes.append((cube, times(sign * weight)))
            self._phases.extend(terms)
            if self._tilts:
                sizes = Counter(abs(angle) for form, angle in terms if form != ONE)
                self._angles.expect(sizes, [angle for _, angle in times(weight)] if value.cubes else [])

    def _correct(self, phases: PhaseSum, forms: Iterable[Xor], miss_of: Callable[[float], float]) -> None:
        """Give approximate rotations the angles that they were meant to have, and charge the difference.

        A tilt is charged already, and an error in the angle is at right angles to it.
        """
        for form in forms:
            miss, tilt = miss_of(phases.angles.get(form, 0.0)), self._tilts[form]
            if abs(miss) <= 2 * self._margin:
                phases.extend([(form, -miss), (ONE, miss / 2)])
                self._errors.error += math.hypot(tilt, miss / 2) - tilt

    def _without_atoms(self, terms: Terms) -> Terms:
        """Terms on atoms can still add up to nothing, modulo 2 pi."""
        if not (on_atoms := [term for term in terms if max(term[0]) > self._ands.width]):
            return terms
        others = [term for term in terms if max(term[0]) <= self._ands.width]
        return self._simplify(self._neglect(on_atoms, True) + others)

    def _rounded(self, exact: Fraction) -> float:
        angle, reach = float(exact), 1.0 if self._phases.periodic else PARAMETER_RANGE
        self._errors.error += abs(exact - Fraction(angle)) * reach
        return angle

    def _simplify(self, terms: Terms) -> Terms:
        return simplified(terms, self._errors) if self._phases.periodic else terms

    def _neglect(self, terms: Terms, final: bool) -> Terms:
        errors = ErrorBudget(limit=max(self._errors.limit, self._margin) if final else NOISE)
        if self._phases.periodic:
            kept = [term for term in terms if not errors.neglects(abs(term[1]))]
        else:
            kept = [term for term in terms if not errors.neglects_factor(abs(term[1]), 4 * self._size)]
        self._errors.error += errors.error
        return kept


def _likely_angles(function: PhaseFunction, scale: float) -> tuple[Counter[float], list[float]]:
    """The angles of the Walsh terms, with short products expanded, and those of the products."""
    short = replace(function, products=function.products.split(_SHORT)[0], sums=())
    terms = short.expansion if short.is_cheap_to_expand else function.terms
    factors = [function.multiplier.constant, *function.multiplier.coefficients.tolist()]
    weights = set(function.products.literals.coefficients.tolist())
    return Counter(abs(2 * scale * terms.coefficients).tolist()), [
        scale * w * f for w in weights for f in factors
    ]


def _spins(polynomial: PhasePolynomial, logical: Sequence[Xor]) -> Iterator[tuple[Xor, float]]:
    if polynomial.constant:
        yield ZERO, polynomial.constant
    for support, size in zip(polynomial.supports(), polynomial.coefficients.tolist(), strict=True):
        yield xor_all(logical[index] for index in support), size


def _as_bits(spins: Iterable[tuple[Xor, float]]) -> Terms:
    """A spin is 1 less twice its bit."""
    return [term for form, size in spins for term in ((ONE, size), (form, -2 * size)) if term[0]]
