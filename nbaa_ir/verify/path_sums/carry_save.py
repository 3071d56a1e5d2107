"""Follow a sum through full and half adders that are made of ANDs.

For any bits a, p and q, `a + (a ^ p) + (a ^ q) = (a ^ p ^ q) + 2 (a ^ (p AND q))`. Each step subtracts a
multiple of that, so the sum keeps its value whichever ANDs are taken for its adders.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from nbaa_ir.verify.forms import bits, union
from nbaa_ir.verify.path_sums.ands import And
from nbaa_ir.verify.path_sums.xors import ONE, ZERO, Xor, plain, xor_all

_MOST_MISSES = 200  # ANDs in a row that belong to something else, as where a schedule interleaves gates.
_MISS = 3  # The misfit of an AND that is no adder, which is more than that of any that is.
_SUSPECTS, _REPLAYS_PER_AND = 4, 100


class _Step(NamedTuple):
    """An AND as an adder of `inputs` in the column `unit`. `misfit` of them are not waiting there."""

    made: And
    inputs: tuple[Xor, ...] = ()
    unit: int = 0
    misfit: int = _MISS


def add_up(
    addends: dict[Xor, int], offset: int, width: int, ands: Sequence[And], start: int
) -> Iterator[tuple[dict[Xor, int], int, int]]:
    """The sum and its offset, modulo `2 ** width`, each time that it has no carry left to make.

    With each comes the number of the next AND. The first adder must be `ands[start]`.
    """
    total, misses = _Total(addends, offset, width), 0
    for number, made in enumerate(islice(ands, start, None), start + 1):
        if total.follow(made):
            misses = 0
            if total.may_be_done:
                yield total.weights, total.offset, number
        elif number == start + 1 or (misses := misses + 1) > _MOST_MISSES:
            return


class _Total:
    """`offset` plus XORs without constants, whose `weights` have either sign."""

    def __init__(self, addends: dict[Xor, int], offset: int, width: int) -> None:
        self.weights: dict[Xor, int] = {}
        self.offset, self._width = offset, width
        self._holders: dict[int, set[Xor]] = defaultdict(set)
        self._low = 0  # The XORs below the top column, where nothing carries.
        self._steps: list[_Step] = []
        self._guesses: list[int] = []  # The steps that could have been taken another way.
        self._replays = 0
        for form, weight in addends.items():
            self._add(form, weight)

    @property
    def may_be_done(self) -> bool:
        return self._low < self._width

    def follow(self, made: And) -> bool:
        """Take the AND for the carry of an adder, if the sum has that adder's bits.

        A half adder is ambiguous, since adding 1 to a bit takes no AND, and adding 1 to two bits takes the
        same AND as adding 0 to their negations. So where an AND fits badly, earlier ones are reconsidered.
        """
        options = self._options(made)
        self._take(options[0])
        if self._steps[-1].misfit:
            read = made.left | made.right
            suspects = (
                at
                for at in reversed(self._guesses)
                if any(
                    max(bit, default=0) in read - ONE
                    for bit in (self._steps[at].made.form, *self._steps[at].inputs)
                )
            )
            for at in list(islice(suspects, _SUSPECTS)):
                if self._replays < _REPLAYS_PER_AND * len(self._guesses) and self._reconsider(at):
                    break
        if len(options) > 1:
            self._guesses.append(len(self._steps) - 1)
        return bool(self._steps[-1].unit)

    def _reconsider(self, at: int) -> bool:
        """Take the step another way, if it and all that follow then fit better."""
        old = self._rewind(at)
        for option in self._options(old[0].made):
            if option == old[0]:
                continue
            allowed = sum(step.misfit for step in old) - self._take(option)
            for step in old[1:]:
                if allowed > 0:
                    allowed -= self._take(self._options(step.made)[0])
                    self._replays += 1
            if allowed > 0:
                return True
            self._rewind(at)
        for step in old:
            self._take(step)
        return False

    def _take(self, step: _Step) -> int:
        self._steps.append(step)
        self._replace(step, step.unit)
        return step.misfit

    def _rewind(self, at: int) -> list[_Step]:
        self._steps, undone = self._steps[:at], self._steps[at:]
        for step in undone:
            self._replace(step, -step.unit)
        return undone

    def _replace(self, step: _Step, unit: int) -> None:
        if unit:
            for bit in step.inputs:
                self._add(bit, -unit)
            self._add(xor_all(step.inputs), unit)
            self._add(step.inputs[0] ^ step.made.form, 2 * unit)

    def _options(self, made: And) -> list[_Step]:
        """The best first. A bit waits in each column where its weight has a 1. The top has no adder."""
        found = {}
        for inputs in self._adders(made):
            weights = [self._weight(bit) for bit in inputs if plain(bit)]
            for place in bits(union(map(abs, weights)) % (1 << self._width - 1)):
                for unit in 1 << place, -1 << place:
                    misfit = sum(weight * unit < 0 or not abs(weight) >> place & 1 for weight in weights)
                    found[frozenset(inputs), unit] = _Step(made, inputs, unit, misfit)
        ranked = sorted(found.values(), key=lambda step: (step.misfit, abs(step.unit), step.unit < 0))
        return [step for step in ranked if step.misfit <= min(ranked[0].misfit + 1, _MISS - 1)] or [
            _Step(made)
        ]

    def _adders(self, made: And) -> Iterator[tuple[Xor, Xor, Xor]]:
        """Three bits of the sum or constants, where the AND says that the first differs from both others."""
        same = made.left ^ made.right ^ ONE
        for left, right in (made.left, made.right), (made.left, same), (made.right, same):
            for first in (
                ZERO,
                *(form ^ change for form in self._holders[max(left)] for change in (ZERO, left)),
            ):
                inputs = first, first ^ left, first ^ right
                if all(map(self._weight, filter(plain, inputs))):
                    yield inputs

    def _weight(self, bit: Xor) -> int:
        return -self.weights.get(bit ^ ONE, 0) if 0 in bit else self.weights.get(bit, 0)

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
