"""The account of one parameter's phases, or of the numeric ones: the circuit's, plus what is claimed."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from nbaa_ir.function import PhaseFunction
from nbaa_ir.polynomial import PhasePolynomial
from nbaa_ir.verify.budget import PARAMETER_RANGE, ErrorBudget
from nbaa_ir.verify.obligation import Obligation
from nbaa_ir.verify.path_sums.cubes import EVERYWHERE, Assumptions, Cube, Cubes, Operands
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
_ERROR_PER_TILT = 4  # No rotation is likely to be off by more than this many times the largest tilt.
_MOST_EXPANDED = 64  # The terms that hold one AND.

Scaled = tuple[PhaseFunction, float, Sequence[Xor]]
"""A function, its scale, and the XOR that each of its variables is."""


class Account:
    """`words` has the angles of the approximate rotations that turned each XOR.

    A term that nothing cancels is charged to `errors` if it is under the goal's margin.
    """

    def __init__(
        self,
        phases: PhaseSum,
        words: Mapping[Xor, list[float]],
        digits: Digits,
        errors: ErrorBudget,
        goal: Obligation,
        claims: Sequence[Scaled],
    ) -> None:
        self._phases, self._words, self._errors, self._margin = phases, words, errors, goal.margin
        self._tilts = {form: sum(goal.tilts[abs(angle)] for angle in words[form]) for form in words}
        self._coarseness = _ERROR_PER_TILT * max(goal.tilts.values(), default=0.0)
        self._ands = digits.ands
        self._size = max(map(abs, phases.angles.values()), default=0.0)
        self._spins = {
            form for function, _, logical in claims for form, _ in _spins(function.multiplier, logical)
        }
        apart = PhaseSum(phases.periodic)  # As if the circuit rotated each term on its own.
        apart.angles = dict(phases.angles)
        if words and any(function.sums for function, *_ in claims):
            self._undo_adders(apart, self._ands.operands)
        terms = {form for form, angle in apart.angles.items() if abs(angle) > NOISE}
        self._sums = Sums(digits, terms, by_ands=not digits.atoms or bool(words))
        self._cubes: list[tuple[list[Xor], Terms]] = []
        self._angles = Angles()
        for claim in claims:
            self._add(*claim)

    def _undo_adders(self, phases: PhaseSum, operands: Operands, most_terms: int = 0) -> float:
        """Gives the error."""
        errors = ErrorBudget(limit=self._coarseness)
        undo_adders(phases, operands, self._spins, errors, most_terms)
        return errors.error

    def _add(self, function: PhaseFunction, scale: float, logical: Sequence[Xor]) -> None:
        """Add `scale * function`, where variable i is `logical[i]`."""
        terms = _as_bits((form, scale * size) for form, size in _spins(function.terms, logical))
        if self._tilts and function.sums:  # The terms may have been added up apart from the sums.
            self._angles.expect(terms, [])
        multiplier = _spins(function.multiplier, logical) if function.has_structure else ()
        factors = [(form, Fraction(scale) * Fraction(size)) for form, size in multiplier]
        # The multiplier's spins and its constant may each have had adders of their own.
        for part in filter(None, ([f for f in factors if f[0]], [f for f in factors if not f[0]])):
            terms += self._add_structure(function, logical, part)
        self._phases.extend(terms)
        if self._tilts:
            self._expect(function, scale, logical, terms)

    def _expect(self, function: PhaseFunction, scale: float, logical: Sequence[Xor], terms: Terms) -> None:
        """The angles of the products, and of the merged terms, with short products expanded and without."""
        factors = [size for _, size in _spins(function.multiplier, logical)]
        weights = function.products.literals.coefficients.tolist()
        self._angles.expect(terms, [scale * weight * factor for weight in weights for factor in factors])
        short = replace(
            function, terms=function.terms.affine(0.0), products=function.products.split(_SHORT)[0], sums=()
        )
        if short.has_structure and short.is_cheap_to_expand:
            expanded = _as_bits((form, scale * size) for form, size in _spins(short.expansion, logical))
            self._angles.expect(terms + expanded, [])

    def settle(self, zeros: Iterable[int]) -> list[tuple[Cube, Terms]]:
        """What does not cancel. The variables in `zeros` are 0, but rotations of those alone are kept."""
        known = dict.fromkeys(zeros, False)
        kept = [(form, self._phases.angles.pop(form, 0.0)) for form in (frozenset({z}) for z in known)]
        operands = {atom: pair for atom, pair in self._ands.operands.items() if atom not in self._sums.atoms}
        on_ands = {form for form in self._tilts if not operands.keys().isdisjoint(form)}
        if self._tilts:
            self._correct(
                self._phases, on_ands, lambda form, angle: self._angles.miss(angle, self._words[form])
            )
            self._errors.error += self._undo_adders(self._phases, operands)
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
        on_parities = {form for form in self._tilts if not self._is_computed(form)}
        self._correct(rest, self._tilts.keys() - on_ands - on_parities, _past_t)
        rest = self._without_atoms(rest)
        self._correct(rest, on_parities, _past_t)
        return [(EVERYWHERE, self._neglect(list(rest), False)), *left]

    def _add_structure(
        self, function: PhaseFunction, logical: Sequence[Xor], factors: list[tuple[Xor, Fraction]]
    ) -> Terms:
        """Add the cubes of the products and sums, and give their terms."""

        def times(weight: Fraction, spin: Xor = ZERO) -> Terms:
            return _as_bits((form ^ spin, self._rounded(weight * size)) for form, size in factors)

        literals = function.products.literals
        for row, size in zip(literals.supports(), literals.coefficients.tolist(), strict=True):
            cube = [logical[literal >> 1] ^ ONE if literal & 1 else logical[literal >> 1] for literal in row]
            self._cubes.append((cube, times(Fraction(size))))
        finest, _ = min(factors, key=lambda factor: abs(factor[1]))
        found: Terms = []
        for part in function.sums:
            value, weight = self._sums.value(part, logical, finest), Fraction(part.weight)
            terms = [term for form, share in value.spins.items() for term in times(weight * share, form)]
            for sign, cube in value.cubes:
                if len(cube) == 1:
                    terms += times_bit(times(sign * weight), cube[0])
                else:
                    self._cubes.append((cube, times(sign * weight)))
            found += terms
            if self._tilts:
                self._angles.expect(terms, [angle for _, angle in times(weight)] if value.cubes else [])
        return found

    def _correct(
        self, phases: PhaseSum, forms: Iterable[Xor], miss_of: Callable[[Xor, float], float]
    ) -> None:
        """Give approximate rotations the angles that they were meant to have, and charge the difference.

        A tilt is charged already, and an error in the angle is at right angles to it.
        """
        for form in forms:
            miss, tilt = miss_of(form, phases.angles.get(form, 0.0)), self._tilts[form]
            if abs(miss) <= 2 * self._margin:
                phases.extend([(form, -miss), (ONE, miss / 2)])
                self._errors.error += math.hypot(tilt, miss / 2) - tilt

    def _is_computed(self, form: Xor) -> bool:
        return max(form, default=0) > self._ands.width

    def _without_atoms(self, phases: PhaseSum) -> PhaseSum:
        """Terms on atoms may be small, or add up to nothing modulo 2 pi, or be few enough to expand."""
        if not phases.periodic:
            return phases
        for form in list(filter(self._is_computed, phases.angles)):
            if abs(phases.angles[form]) / 2 < max(self._errors.limit, self._coarseness or self._margin):
                phases.drop(form, self._errors)
        if not any(map(self._is_computed, phases.angles)):
            return phases
        rest = PhaseSum()
        rest.extend(self._simplify(list(phases)))
        self._errors.error += self._undo_adders(rest, self._ands.operands, _MOST_EXPANDED)
        return rest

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


def _past_t(_: Xor, angle: float) -> float:
    """What is left of a term once the claims are in, but for T gates that belong elsewhere."""
    return math.remainder(angle, math.pi / 4)


def _spins(polynomial: PhasePolynomial, logical: Sequence[Xor]) -> Iterator[tuple[Xor, float]]:
    if polynomial.constant:
        yield ZERO, polynomial.constant
    for support, size in zip(polynomial.supports(), polynomial.coefficients.tolist(), strict=True):
        yield xor_all(logical[index] for index in support), size


def _as_bits(spins: Iterable[tuple[Xor, float]]) -> Terms:
    """A spin is 1 less twice its bit."""
    return [term for form, size in spins for term in ((ONE, size), (form, -2 * size)) if term[0]]
