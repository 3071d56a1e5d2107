"""Terms that were rotated together, through their Hamming weight.

A full adder makes the carry `a ^ (p AND q)` of the bits a, `a ^ p` and `a ^ q`. Twice the carry is their
sum less their parity, so a phase on the carry goes back to the three bits.
"""

import math
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterable
from fractions import Fraction

from nbaa_ir.verify.budget import ErrorBudget, wrap
from nbaa_ir.verify.path_sums.cubes import Operands
from nbaa_ir.verify.path_sums.xors import NOISE, ONE, PhaseSum, Xor, plain, simplified, xor_all

_LEVELS, _FINEST_UNIT, _MOST_SIZES = 24, 1 << 12, 256
_CLOSE = 1e-9


class Angles:
    """The exact angles that approximate rotations of computed bits are likely to stand for."""

    def __init__(self) -> None:
        self._angles = {step * math.pi / 4 for step in range(5)}
        self._sorted: list[float] = []

    def expect(self, terms: Counter[float], products: Iterable[float]) -> None:
        """Digits double a unit that several terms share, and the steps of a product halve its angle."""
        families = Counter[float]()
        for size, count in terms.items():
            families[round(math.frexp(size * math.e)[0], 12)] += count
        shared = {size for size in terms if families[round(math.frexp(size * math.e)[0], 12)] > 2}
        for size in {*shared, *_common_units(terms)}:
            self._angles.update(abs(wrap(math.ldexp(size, level))) for level in range(_LEVELS))
        for size in products:
            self._angles.update(abs(wrap(math.ldexp(size, level))) for level in range(-_LEVELS, _LEVELS))
        self._sorted = []

    def miss(self, angle: float) -> float:
        """How far this angle is past the nearest of them, or of their negatives."""
        self._sorted = self._sorted or sorted(self._angles)
        at = bisect(self._sorted, abs(angle))
        nearest = min(self._sorted[max(0, at - 1) : at + 1], key=lambda exact: abs(exact - abs(angle)))
        return angle - math.copysign(nearest, angle)


def undo_adders(phases: PhaseSum, operands: Operands, errors: ErrorBudget) -> None:
    """From the newest AND down, move each phase that is on a carry to the bits that made it."""
    holders: dict[int, set[Xor]] = defaultdict(set)

    def note(form: Xor) -> None:
        for atom in filter(operands.__contains__, form):
            holders[atom].add(plain(form))

    for form in phases.angles:
        note(form)
    for atom in sorted(operands, reverse=True):
        bucket = [
            (form - {atom}, phases.angles[form]) for form in holders.pop(atom, ()) if form in phases.angles
        ]
        if (found := _as_carry(bucket, errors)) is None:
            continue
        (first, angle), (left, right) = found, operands[atom]
        for rest, _ in bucket:
            del phases.angles[rest | {atom}]
        bits = [(first ^ change, angle / 2) for change in (frozenset(), left, right)]
        terms = [*bucket, (first, -angle), *bits, (first ^ left ^ right, -angle / 2)]
        phases.extend(terms)
        for form, _ in terms:
            if abs(phases.angles.get(plain(form), NOISE)) < NOISE:
                errors.error += abs(phases.angles.pop(plain(form)))
            note(form)


def _as_carry(terms: list[tuple[Xor, float]], errors: ErrorBudget) -> tuple[Xor, float] | None:
    """`(first, angle)` if an atom changes these terms as it changes `angle * [first ^ atom]`."""
    angle, trial = wrap(math.fsum(size for _, size in terms)), ErrorBudget(limit=_CLOSE)
    change = [
        term for term in simplified([(rest, -2 * size) for rest, size in terms], trial) if term[0] != ONE
    ]
    first = xor_all(form for form, _ in change)
    if not terms or simplified([*change, (first, 2 * angle)], trial):
        return None
    errors.error += trial.error
    return first, angle


def _common_units(terms: Counter[float]) -> list[float]:
    """Ever finer units, of which ever more of the sizes are whole multiples."""
    sizes = [size for size, _ in terms.most_common(_MOST_SIZES) if size]
    denominators = [1]
    for size in sizes[1:]:
        ratio = Fraction(size / sizes[0]).limit_denominator(_FINEST_UNIT)
        finer = math.lcm(denominators[-1], ratio.denominator)
        if math.isclose(ratio * sizes[0], size, rel_tol=1e-13) and denominators[-1] < finer <= _FINEST_UNIT:
            denominators.append(finer)
    return [size / denominator for size in sizes[:1] for denominator in denominators]
