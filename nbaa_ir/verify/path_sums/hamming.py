"""Terms that were rotated together, through their Hamming weight.

A full adder makes the carry `a ^ (p AND q)` of the bits a, `a ^ p` and `a ^ q`. Twice the carry is their
sum less their parity, so a phase on the carry goes back to the three bits.
"""

import math
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import product

from nbaa_ir.verify.budget import ErrorBudget, wrap
from nbaa_ir.verify.path_sums.cubes import Operands
from nbaa_ir.verify.path_sums.xors import (
    NOISE,
    ONE,
    ZERO,
    PhaseSum,
    Terms,
    Xor,
    by_size,
    plain,
    simplified,
    xor_all,
)

_LEVELS, _FINEST_UNIT, _MOST_SIZES = 24, 1 << 12, 256
_CLOSE = 1e-9


class Angles:
    """The exact angles that approximate rotations of computed bits are likely to stand for."""

    def __init__(self) -> None:
        self._angles = {step * math.pi / 4 for step in range(5)}
        self._sorted: list[float] = []

    def expect(self, terms: Terms, products: Sequence[float]) -> None:
        """Digits double a unit that several terms share, and the steps of a product halve its angle.

        No digit outweighs the whole sum. Leaving those out spares a coarse rotation a wrong near miss.
        """
        merged = PhaseSum(periodic=False)
        merged.extend(terms)
        sizes, families = Counter(map(abs, merged.angles.values())), Counter[float]()
        for size, count in sizes.items():
            families[round(math.frexp(size * math.e)[0], 12)] += count
        shared = {size for size in sizes if families[round(math.frexp(size * math.e)[0], 12)] > 2}
        most = 2 * (sum(sizes.elements()) + sum(map(abs, products)))  # Signed digits can overshoot a sum.
        for units, lowest in ({*shared, *_common_units(sizes)}, 0), (set(products), -_LEVELS):
            digits = (math.ldexp(unit, level) for unit in units for level in range(lowest, _LEVELS))
            self._angles.update(abs(wrap(digit)) for digit in digits if abs(digit) <= most)
        self._sorted = []

    def miss(self, total: float, words: Sequence[float]) -> float:
        """How far a bit's angle is off, taken as a whole or else word by word. Words absorb T gates."""
        if len(words) < 2:
            return self._miss(total)
        turned = ((wrap(word + step * math.pi / 4) for step in range(8)) for word in words)
        return min(self._miss(total), sum(min(map(self._miss, ways), key=abs) for ways in turned), key=abs)

    def _miss(self, angle: float) -> float:
        """How far this angle is past the nearest of them, or of their negatives."""
        self._sorted = self._sorted or sorted(self._angles)
        at = bisect(self._sorted, abs(angle))
        nearest = min(self._sorted[max(0, at - 1) : at + 1], key=lambda exact: abs(exact - abs(angle)))
        return angle - math.copysign(nearest, angle)


def undo_adders(
    phases: PhaseSum, operands: Operands, spins: Collection[Xor], errors: ErrorBudget, most_terms: int = 0
) -> None:
    """From the newest AND down, move each phase that is on a carry to the bits that made it.

    A carry may be rotated once with each of the `spins` that multiply the function. Any other AND is
    expanded in the same way if at most `most_terms` hold it. Terms that are in the way may be neglected:
    they stand for rotations that were too small to be made.
    """
    gaps = {plain(first ^ second) for first, second in product({ZERO, *spins}, repeat=2)}
    holders: dict[int, set[Xor]] = defaultdict(set)

    def note(form: Xor) -> None:
        for atom in filter(operands.__contains__, form):
            holders[atom].add(form)

    for form in phases.angles:
        note(form)
    for atom in sorted(operands, reverse=True):
        if not (
            held := {form: phases.angles[form] for form in holders.pop(atom, ()) if form in phases.angles}
        ):
            continue
        carry = min(held, key=lambda form: (abs(held[form]) / 2 < errors.limit, by_size(form)))
        others = [form for form in held if form ^ carry not in gaps]
        if all(abs(held[form]) / 2 < errors.limit for form in others):
            for form in others:
                del held[form]
                phases.drop(form, errors)
            others = []
        bucket, (left, right) = [(form - {atom}, angle) for form, angle in held.items()], operands[atom]
        has_two_inputs = not gaps.isdisjoint(plain(carry - {atom} ^ bit) for bit in (ZERO, left, right))
        if (
            has_two_inputs
            and not most_terms
            and not any(plain(rest ^ left ^ right) in phases.angles for rest, _ in bucket)
        ):
            continue  # A half adder has a phase on its sum too. This is a product.
        if not (carries := _as_carry(bucket, errors) if others and len(held) > most_terms else bucket):
            continue
        for form in held:
            del phases.angles[form]
        terms = list(bucket)
        for first, angle in carries:
            terms += [(first ^ change, -angle / 2) for change in (ZERO, left ^ right)]
            terms += [(first ^ change, angle / 2) for change in (left, right)]
        phases.extend(terms)
        for form in dict.fromkeys(plain(form) for form, _ in terms):
            if 0 < abs(phases.angles.get(form, 0.0)) < NOISE:
                phases.drop(form, errors)
            note(form)


def _as_carry(terms: Terms, errors: ErrorBudget) -> Terms:
    """The term `(first, angle)`, if an atom changes these terms as it changes `angle * [first ^ atom]`."""
    angle, trial = wrap(math.fsum(size for _, size in terms)), ErrorBudget(limit=_CLOSE)
    change = [
        term for term in simplified([(rest, -2 * size) for rest, size in terms], trial) if term[0] != ONE
    ]
    first = xor_all(form for form, _ in change)
    if simplified([*change, (first, 2 * angle)], trial):
        return []
    errors.error += trial.error
    return [(first, angle)]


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
