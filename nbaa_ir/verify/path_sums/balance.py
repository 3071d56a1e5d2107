"""Set a circuit's phases against the program's, so that only phases on parities are left to compare."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.function import PhaseFunction
from nbaa_ir.gates import Operation
from nbaa_ir.polynomial import PhasePolynomial
from nbaa_ir.verify.budget import PARAMETER_RANGE, ErrorBudget
from nbaa_ir.verify.forms import Form, bits
from nbaa_ir.verify.one_qubit import Matrix
from nbaa_ir.verify.path_sums.ands import Ands
from nbaa_ir.verify.path_sums.cubes import Assumptions, Cube, Cubes
from nbaa_ir.verify.path_sums.digits import Digits
from nbaa_ir.verify.path_sums.peephole import Peephole, compose
from nbaa_ir.verify.path_sums.state import PathSum
from nbaa_ir.verify.path_sums.sums import Sums
from nbaa_ir.verify.path_sums.xors import (
    NOISE,
    ONE,
    ZERO,
    PhaseSum,
    Terms,
    Xor,
    simplified,
    times_bit,
    xor_all,
)
from nbaa_ir.verify.tracker import Tracker
from nbaa_ir.verify.verdict import Inconclusive

_PRECISIONS = (
    5,
    42,
)  # Binary digits of pi in an adder's angles: enough for a Toffoli, and all that a float has.
_CLOSE = 1e-9
_MOST_LEFT = 5000  # Literals that may be handed on, for a search for an input on which they matter.


class Phased(NamedTuple):
    """`scale * function`, where variable i is `logical[i]`."""

    function: PhaseFunction
    scale: Angle
    logical: Sequence[Form]


def balance(
    forms: Sequence[Form],
    pending: Sequence[Matrix | None],
    operations: Iterable[Operation],
    claims: Sequence[Phased],
    margin: float,
    zeros: Form = 0,
) -> Tracker:
    """A tracker that has run the gates and added the claims. Terms under `margin` may have been charged.

    The variables in `zeros` are known to be 0. Rotations of those alone are kept all the same.
    """
    reaches = (part.reach for claim in claims for part in claim.function.sums)
    widest = max((max(-low, high, high - low).bit_length() for low, high in reaches), default=0)
    digits = Digits(Ands(len(forms)), min(max(widest + 3, _PRECISIONS[0]), _PRECISIONS[1]))
    errors = ErrorBudget(limit=min(_CLOSE, math.pi / digits.pi / 4))
    peephole = Peephole(operations, len(forms), errors)
    state = PathSum(list(map(_sparse, forms)), pending, digits, errors)
    state.run(peephole.nodes)
    state.pending = list(map(compose, peephole.pending, state.pending))
    state.finish()
    if any(max(form, default=0) > len(forms) for form in state.forms):
        raise Inconclusive("it does not leave every qubit holding a parity")

    tracker = Tracker(
        [_packed(state.forms[wire]) for wire in peephole.wires],
        [state.pending[wire] for wire in peephole.wires],
    )
    by_name = defaultdict[str, list[Phased]](list)
    for claim in claims:
        by_name[claim.scale.name if isinstance(claim.scale, Parameter) else ""].append(claim)
    for name in sorted({*state.phases, *by_name}):
        account = _Account(state.phases.get(name) or PhaseSum(periodic=False), digits, errors, margin)
        for claim in by_name[name]:
            account.add(claim)
        tracker.phases[name] += account.settle(tracker, zeros)
    for term in peephole.symbolic_phase:
        tracker.phases[term.name].append((1, term.factor))
    tracker.errors.error = errors.error
    return tracker


class _Account:
    """The phases that one parameter multiplies, or the numeric ones."""

    def __init__(self, phases: PhaseSum, digits: Digits, errors: ErrorBudget, margin: float) -> None:
        self._phases, self._digits, self._errors, self._margin = phases, digits, errors, margin
        self._size = max(map(abs, phases.angles.values()), default=0.0)
        self._sums = Sums(digits, {form for form, angle in phases.angles.items() if abs(angle) > NOISE})
        self._cubes: list[tuple[list[Xor], Terms]] = []

    def add(self, claim: Phased) -> None:
        function, logical = claim.function, list(map(_sparse, claim.logical))
        scale = claim.scale.factor if isinstance(claim.scale, Parameter) else claim.scale
        self._phases.extend(_as_bits((form, scale * size) for form, size in _spins(function.terms, logical)))
        factors = [
            (form, Fraction(scale) * Fraction(size)) for form, size in _spins(function.multiplier, logical)
        ]
        # The multiplier's spins and its constant may each have had adders of their own.
        for part in [f for f in factors if f[0]], [f for f in factors if not f[0]]:
            if part and function.has_structure:
                self._add_structure(function, logical, part)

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
            for form, share in value.spins.items():
                self._phases.extend(times(weight * share, form))
            for sign, cube in value.cubes:
                if len(cube) == 1:
                    self._phases.extend(times_bit(times(sign * weight), cube[0]))
                else:
                    self._cubes.append((cube, times(sign * weight)))

    def settle(self, tracker: Tracker, zeros: Form) -> list[tuple[Form, float]]:
        """What does not cancel, as forms of the tracker."""
        ands = self._digits.ands
        operands = ands.operands
        if self._sums.tested:
            operands = {atom: pair for atom, pair in operands.items() if atom not in self._sums.tested}
        kept = [(1 << bit, self._phases.angles.pop(frozenset({bit}), 0.0)) for bit in bits(zeros)]
        start = Assumptions(operands, dict.fromkeys(bits(zeros), False))
        cubes = Cubes(self._phases, operands, start, self._neglect)
        for cube, terms in self._cubes:
            cubes.add(cube, terms)
        terms, left = cubes.settle(self._simplify)
        terms = self._neglect(terms, False)
        if any(max(form) > ands.width for form, _ in terms):
            on_atoms = self._neglect([term for term in terms if max(term[0]) > ands.width], True)
            terms = self._simplify([*on_atoms, *(term for term in terms if max(term[0]) <= ands.width)])
        return kept + self._as_forms([(frozenset(), terms), *left], tracker)

    def _as_forms(self, parts: list[tuple[Cube, Terms]], tracker: Tracker) -> list[tuple[Form, float]]:
        if sum(len(cube) * len(terms) for cube, terms in parts) > _MOST_LEFT:
            raise Inconclusive("many of its products are not the program's")
        logic, result = tracker.logic, []
        for cube, terms in parts:
            if any(max(form) > logic.width for form in (*cube, *(form for form, _ in terms))):
                raise Inconclusive("it has phases on computed bits that the program has not")
            inside = logic.conjoin_all(sorted(map(_packed, cube)))
            result += [(logic.conjoin(inside, _packed(form)), angle) for form, angle in terms]
        return result

    def _rounded(self, exact: Fraction) -> float:
        angle = float(exact)
        self._errors.error += abs(exact - Fraction(angle)) * (
            1.0 if self._phases.periodic else PARAMETER_RANGE
        )
        return angle

    def _simplify(self, terms: Terms) -> Terms:
        return simplified(terms, self._errors) if self._phases.periodic else terms

    def _neglect(self, terms: Terms, final: bool) -> Terms:
        errors = ErrorBudget(limit=max(_CLOSE, self._margin) if final else NOISE)
        if self._phases.periodic:
            kept = [term for term in terms if not errors.neglects(abs(term[1]))]
        else:
            kept = [term for term in terms if not errors.neglects_factor(abs(term[1]), 4 * self._size)]
        self._errors.error += errors.error
        return kept


def _spins(polynomial: PhasePolynomial, logical: Sequence[Xor]) -> Iterator[tuple[Xor, float]]:
    if polynomial.constant:
        yield ZERO, polynomial.constant
    for support, size in zip(polynomial.supports(), polynomial.coefficients.tolist(), strict=True):
        yield xor_all(logical[index] for index in support), size


def _as_bits(spins: Iterable[tuple[Xor, float]]) -> Terms:
    """A spin is 1 less twice its bit."""
    return [term for form, size in spins for term in ((ONE, size), (form, -2 * size)) if term[0]]


def _sparse(form: Form) -> Xor:
    return frozenset(bits(form))


def _packed(form: Xor) -> Form:
    return sum(1 << element for element in form)
