"""Sums of angles that are always 0 or pi, and the bits that they stand for.

Here an angle multiplies a spin, `(-1) ** xor`, and is a whole number of units. A Hadamard gate turns such
a phase into a bit. That is a parity if the angles are multiples of pi/2, and an AND if four of them are odd
multiples of pi/4. Anything else is a digit of a sum: a new atom, known only by its angles. Those are always
0 or pi exactly if twice them is always 0, and twice them are the angles of the digit below.
"""

from collections import Counter
from typing import NamedTuple

from nbaa_ir.verify.path_sums.ands import Ands, Plane, difference, plane_of
from nbaa_ir.verify.path_sums.xors import ONE, ZERO, Xor, by_size, plain, xor_all

Spins = dict[Xor, int]
"""The angle of each XOR, which has no constant. `ZERO` has the constant angle."""

Key = frozenset[tuple[Xor, int]]
"""What is left of the angles below pi/2, in their standard frame."""

_MOST_TIES = 16


class Standard(NamedTuple):
    """The angles times the spin of `shift`, which leaves 0 and pi as they are, in two parts.

    The angles in `key` are below pi/2, and those in `quarters` count in quarter turns.
    """

    shift: Xor
    key: Key
    quarters: Spins

    @property
    def is_and(self) -> bool:
        return len(self.key) == 4 and len({angle for _, angle in self.key}) == 1 and not xor_all(self.forms)

    @property
    def forms(self) -> list[Xor]:
        return [form for form, _ in self.key]


class Digits:
    """Pi is `2 ** precision` units. `adders` has the XORs that each one read, by its first gate."""

    def __init__(self, ands: Ands, precision: int) -> None:
        self.ands, self.pi = ands, 1 << precision
        self.atoms: dict[Key, Xor] = {}
        self.sizes: dict[int, int] = {}  # How many angles each atom has.
        self.adders: dict[int, frozenset[Xor]] = {}
        self._below: dict[Key, Key | Plane] = {}
        self._adder_of: dict[Key | Plane, int] = {}

    def standard(self, spins: Spins) -> Standard:
        """The same for angles that differ only by a shift, so that an adder and its inverse agree."""
        quarter = self.pi // 2
        fine = {form: angle for form, angle in spins.items() if angle % quarter}
        shift = _centre(list(fine))
        if fine:
            pivot = min(fine, key=lambda form: (fine[form] & -fine[form], by_size(form ^ shift)))
            if fine[pivot] // (fine[pivot] & -fine[pivot]) % 4 == 3:
                shift |= ONE
        sign, moved = -1 if 0 in shift else 1, plain(shift)
        parts = {form ^ moved: divmod(sign * angle, quarter) for form, angle in spins.items()}
        key = frozenset((form, rest) for form, (_, rest) in parts.items() if rest)
        return Standard(shift, key, {form: whole for form, (whole, _) in parts.items() if whole})

    def at_origin(self, spins: Spins) -> int:
        return sum(-angle if self.ands.at_origin(form) else angle for form, angle in spins.items())

    def operands(self, angles: Standard) -> tuple[Xor, Xor, Xor] | None:
        """If the bit is an AND of two XORs plus a third, those three."""
        if not angles.is_and or next(iter(angles.key))[1] != self.pi // 4:
            return None
        corner, first, second, _ = sorted(angles.forms, key=by_size)
        left, right = corner ^ first ^ ONE, corner ^ second ^ ONE  # The four spins cancel unless they agree.
        both = self.ands.at_origin(left) & self.ands.at_origin(right)
        return left, right, self._completed(angles, ZERO) ^ (ONE if both else ZERO)

    def bit(self, angles: Standard, create: bool = False) -> Xor | None:
        """The bit, if the angles are known to be 0 or pi. They must be so where every variable is 0."""
        if not angles.key:
            return self._completed(angles, ZERO)
        if operands := self.operands(angles):
            left, right, rest = operands
            known = self.ands.latest.get(plane_of(left, right))
            return known and known.form ^ difference(left, right, known.left, known.right) ^ rest
        if angles.key not in self.atoms:
            if not create or any(min(form, default=0) < 0 for form in angles.forms):
                return None
            doubled = {form: 2 * angle for form, angle in angles.key}
            below = self.standard(doubled)
            if self.bit(below) not in (ZERO, ONE):
                return None
            self.atoms[angles.key] = self.ands.new_atom()
            self.sizes[max(self.atoms[angles.key])] = len(angles.key)
            self._below[angles.key] = self._name(below)
        return self._completed(angles, self.atoms[angles.key])

    def record(self, angles: Standard, place: int) -> None:
        """Note an adder that began at this gate. That of the digit below was only a part of it."""
        self.adders.pop(self._adder_of.pop(self._below.get(angles.key, frozenset()), -1), None)
        self._adder_of[self._name(angles)] = place
        self.adders[place] = frozenset(angles.forms)

    def of_sum(self, weights: dict[Xor, int], offset: int, count: int) -> list[Xor]:
        """The lowest digits of `offset + sum of the weighted bits`, as far as the circuit has made them."""
        doubled: Counter[Xor] = Counter({ZERO: 2 * offset})  # Twice a bit is 1 less its spin.

        def add(form: Xor, weight: int) -> None:
            doubled[ZERO] += weight
            doubled[plain(form)] += weight if 0 in form else -weight

        for form, weight in weights.items():
            add(form, weight)
        found: list[Xor] = []
        while len(found) < count and (unit := self.pi >> len(found) + 1):
            digit = self.bit(self.standard({form: unit * size for form, size in doubled.items()}))
            if digit is None:
                break
            add(digit, -(1 << len(found)))
            found.append(digit)
        return found

    def _name(self, angles: Standard) -> Key | Plane:
        operands = self.operands(angles)
        return plane_of(*operands[:2]) if operands else angles.key

    def _completed(self, angles: Standard, atom: Xor) -> Xor:
        """The atom, which is 0 at the origin, with the parity and the constant that the angles add to it."""
        form = xor_all(form for form, whole in angles.quarters.items() if whole % 2) ^ atom
        origin = self.at_origin(dict(angles.key)) + self.at_origin(angles.quarters) * self.pi // 2
        return form ^ ONE if self.ands.at_origin(form) != origin // self.pi % 2 else form


def _centre(forms: list[Xor]) -> Xor:
    """The XOR that is nearest to them all. Ties go the same way however the forms were shifted."""
    counts = Counter(element for form in forms for element in form)
    most = frozenset(element for element, count in counts.items() if 2 * count > len(forms))
    tied = frozenset(element for element, count in counts.items() if 2 * count == len(forms))
    if not tied or len(forms) > _MOST_TIES:
        return most
    choices = {most | form & tied for form in forms}
    return min(choices, key=lambda shift: sorted(by_size(form ^ shift) for form in forms))
