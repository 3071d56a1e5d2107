"""Follow a sum through full and half adders that are made of ANDs.

For any bits a, p and q, `a + (a ^ p) + (a ^ q) = (a ^ p ^ q) + 2 (a ^ (p AND q))`. Each step subtracts a
multiple of that, so the sum keeps its value whichever ANDs are taken for its adders.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from nbaa_ir.verify.path_sums.ands import And
from nbaa_ir.verify.path_sums.xors import ONE, ZERO, Xor, plain, xor_all

_MOST_MISSES = 200  # ANDs in a row that belong to something else, as where a schedule interleaves gates.


def add_up(
    bits: dict[Xor, int], offset: int, width: int, ands: Sequence[And], start: int
) -> Iterator[tuple[dict[Xor, int], int, int]]:
    """The sum and its offset, modulo `2 ** width`, each time that it has no carry left to make.

    With each comes the number of the next AND. The first adder must be `ands[start]`.
    """
    total, misses = _Total(bits, offset, width), 0
    for number, made in enumerate(islice(ands, start, None), start + 1):
        if total.apply(made, ands[number] if number < len(ands) else None):
            misses = 0
            if total.may_be_done:
                yield total.weights, total.offset, number
        elif number == start + 1 or (misses := misses + 1) > _MOST_MISSES:
            return


class _Total:
    """`offset` plus XORs without constants, whose `weights` have either sign."""

    def __init__(self, bits: dict[Xor, int], offset: int, width: int) -> None:
        self.weights: dict[Xor, int] = {}
        self.offset, self._width = offset, width
        self._holders: dict[int, set[Xor]] = defaultdict(set)
        self._low = 0  # The XORs below the top column, where nothing carries.
        for form, weight in bits.items():
            self._add(form, weight)

    @property
    def may_be_done(self) -> bool:
        return self._low < self._width

    def apply(self, made: And, following: And | None) -> bool:
        """Take the AND for the carry of an adder, if the sum has that adder's bits.

        Adding 1 to a bit and adding 0 to its negation take the same AND, so the `following` one decides.
        """
        options = [
            (inputs, unit)
            for inputs in sorted(self._adders(made), key=self._misfit)
            if (unit := self._unit(inputs))
        ]
        if following and options and not all(map(plain, options[0][0])):
            for inputs, unit in options:
                self._replace(inputs, made, unit)
                if any(self._adders(following)):
                    return True
                self._replace(inputs, made, -unit)
        for inputs, unit in options[:1]:
            self._replace(inputs, made, unit)
        return bool(options)

    def _replace(self, inputs: Sequence[Xor], made: And, unit: int) -> None:
        for bit in inputs:
            self._add(bit, -unit)
        self._add(xor_all(inputs), unit)
        self._add(inputs[0] ^ made.form, 2 * unit)

    def _unit(self, inputs: Sequence[Xor]) -> int:
        """Their column, or 0 for the top. Only a bit of the problem may wait in several."""
        deciding = max(filter(plain, inputs), key=lambda bit: (len(plain(bit)) > 1, abs(self._column(bit))))
        unit = self._column(deciding)
        return 0 if abs(unit) >> self._width - 1 else unit

    def _adders(self, made: And) -> Iterator[tuple[Xor, Xor, Xor]]:
        """Three bits of the sum or constants, where the AND says that the first differs from both others."""
        same = made.left ^ made.right ^ ONE
        for left, right in (made.left, made.right), (made.left, same), (made.right, same):
            for first in (
                ZERO,
                *(form ^ change for form in self._holders[max(left)] for change in (ZERO, left)),
            ):
                inputs = first, first ^ left, first ^ right
                if all(map(self._column, filter(plain, inputs))):
                    yield inputs

    def _misfit(self, inputs: Sequence[Xor]) -> int:
        return len(set(map(self._column, filter(plain, inputs))))

    def _column(self, bit: Xor) -> int:
        """The largest power of two in the bit's weight, with the weight's sign."""
        weight = -self.weights.get(bit ^ ONE, 0) if 0 in bit else self.weights.get(bit, 0)
        return weight & -weight if weight > 0 else -(weight & -weight)

    def _add(self, form: Xor, weight: int) -> None:
        if 0 in form:
            self.offset += weight
            form, weight = form ^ ONE, -weight
        if not form:
            return
        old = self.weights.pop(form, 0)
        new, top = old + weight, 1 << self._width - 1
        self._low += bool(new % top) - bool(old % top)
        if new:
            self.weights[form] = new
        if not (old and new):
            for element in form:
                self._holders[element] ^= {form}
