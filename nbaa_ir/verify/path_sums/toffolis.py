"""The phase that a Toffoli leaves behind, written so that it cancels when the Toffoli is undone.

It is a function of a few bits. What can be a rotation of the target before or after is taken as that, since
the one-qubit gates around the Toffoli hold the opposite. The rest is a sum of monomials, which is unique.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from nbaa_ir.arrays import Ints
from nbaa_ir.verify.path_sums.ands import And, Toggle
from nbaa_ir.verify.path_sums.digits import Spins
from nbaa_ir.verify.path_sums.xors import ZERO, Xor, plain

Place = tuple[int, bool]
"""An XOR of the basis, as a mask, and whether it has the constant."""

Side = tuple[Place, tuple[Place, Place] | None]
"""A value of the target: an XOR of the basis, plus perhaps the AND of two more."""

_MOST_BITS = 6


def toffoli_phase(
    spins: Spins, pi: int, before: Xor, offset: Xor, toggle: Toggle
) -> Iterator[tuple[frozenset[Xor], int]] | None:
    """`pi [before] [offset] - spins / 2`, as products of XORs with their angles in half units.

    None if it depends on too many bits. The target held `before`, and now holds `toggle.result`.
    """
    sides = [(before, toggle.removed), (toggle.result, toggle.added)]
    rests = [form ^ held.form if held else form for form, held in sides]
    operands = [plain(form) for _, held in sides if held for form in held[:2]]
    basis = _Basis(list(dict.fromkeys(operands)), [*spins, plain(offset), *map(plain, rests)])
    if len(basis.forms) > _MOST_BITS or not basis.has_operands:
        return None

    def side(rest: Xor, held: And | None) -> Side:
        return basis.place(rest), held and (basis.place(held.left), basis.place(held.right))

    angles = tuple(sorted((basis.place(form)[0], angle) for form, angle in spins.items()))
    first, last = (side(rest, held) for rest, (_, held) in zip(rests, sides, strict=True))
    rotations, monomials = _decompose(len(basis.forms), pi, angles, basis.place(offset), first, last)
    products = [frozenset({form}) for form, _ in sides]
    products += [
        frozenset(f for bit, f in enumerate(basis.forms) if mask >> bit & 1) for mask, _ in monomials
    ]
    return zip(products, (*rotations, *(angle for _, angle in monomials)), strict=True)


class _Basis:
    """The operands, and then a basis of the other XORs that does not depend on their order."""

    def __init__(self, operands: Sequence[Xor], others: Sequence[Xor]) -> None:
        self.forms: list[Xor] = []
        self._rows: list[tuple[int, Xor, int]] = []  # A pivot, an XOR that has it, and that XOR's mask.
        for form in operands:
            self._add(form)
        self.has_operands = len(self.forms) == len(operands)
        left = {self._reduce(form)[0] for form in others} - {ZERO}
        echelon: list[Xor] = []
        while left:
            row = max(left, key=max)
            pivot = max(row)
            left = {form ^ row if pivot in form else form for form in left} - {ZERO}
            echelon = [*(form ^ row if pivot in form else form for form in echelon), row]
        for form in echelon:
            self._add(form)

    def place(self, form: Xor) -> Place:
        return self._reduce(plain(form))[1], 0 in form

    def _add(self, form: Xor) -> None:
        rest, mask = self._reduce(form)
        if rest:
            self._rows.append((max(rest), rest, mask | 1 << len(self.forms)))
            self.forms.append(form)

    def _reduce(self, form: Xor) -> tuple[Xor, int]:
        used = 0
        for pivot, row, mask in self._rows:
            if pivot in form:
                form, used = form ^ row, used ^ mask
        return form, used


@lru_cache(maxsize=4096)
def _decompose(
    size: int, pi: int, angles: tuple[tuple[int, int], ...], offset: Place, before: Side, after: Side
) -> tuple[list[int], list[tuple[int, int]]]:
    """The rotation of each side, and the angle of each monomial of the basis."""
    rows = np.arange(1 << size)

    def values(place: Place) -> Ints:
        return np.asarray(np.bitwise_count(rows & place[0]) & 1 ^ place[1], np.int64)

    def held(side: Side) -> Ints:
        rest, operands = side
        return values(rest) ^ values(operands[0]) & values(operands[1]) if operands else values(rest)

    def monomials(table: Ints) -> Ints:
        for bit in range(size):
            table = table - np.where(rows >> bit & 1, table[rows ^ 1 << bit], 0)
        return table

    table = 2 * pi * held(before) * values(offset)
    left = monomials(table - sum(angle * (1 - 2 * values((mask, False))) for mask, angle in angles))
    rotations = []
    for side in before, after:
        own = monomials(held(side))
        both = side[1] and side[1][0][0] | side[1][1][0]
        rotations.append(int(left[both] * own[both]) if both else 0)  # `own[both]` is 1 or -1.
        left = left - rotations[-1] * own
    return rotations, [(mask, angle) for mask, angle in enumerate((left % (4 * pi)).tolist()) if angle]
