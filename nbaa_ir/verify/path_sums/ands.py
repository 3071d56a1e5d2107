"""The atoms that are ANDs of two XORs, made so that undoing a Toffoli gives back the XOR that was there."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from nbaa_ir.verify.path_sums.xors import ONE, ZERO, Xor, by_size, plain

Plane = frozenset[Xor]
"""Two XORs and their own XOR, without constants. ANDs on one plane differ only by members of it."""


class And(NamedTuple):
    """`form` is `left AND right`."""

    left: Xor
    right: Xor
    form: Xor


class Toggle(NamedTuple):
    """A target's new value, the AND that has left it and the one that has entered it."""

    result: Xor
    removed: And | None = None
    added: And | None = None


def plane_of(left: Xor, right: Xor) -> Plane:
    return frozenset((plain(left), plain(right), plain(left ^ right)))


def difference(left: Xor, right: Xor, first: Xor, second: Xor) -> Xor:
    """`left AND right`, XOR `first AND second`, where both lie on one plane."""
    places = {plain(first): (1, 0), plain(second): (0, 1), plain(first ^ second): (1, 1)}
    (a, b), (d, e) = places[plain(left)], places[plain(right)]
    c = (0 in left) ^ a & (0 in first) ^ b & (0 in second)
    f = (0 in right) ^ d & (0 in first) ^ e & (0 in second)
    result = ONE if c & f else ZERO
    if a & d ^ a & f ^ c & d:
        result ^= first
    return result ^ second if b & e ^ b & f ^ c & e else result


def negations(left: Xor, right: Xor) -> Iterator[tuple[Xor, Xor, Xor]]:
    """The operands in each polarity, and what that adds to their AND."""
    yield left, right, ZERO
    yield left ^ ONE, right, right
    yield left, right ^ ONE, left
    yield left ^ ONE, right ^ ONE, left ^ right ^ ONE


class Ands:
    """Numbers the atoms, above the first `width` variables. An atom is newer than all that it is made of."""

    def __init__(self, width: int) -> None:
        self.width = self._newest = width
        self.operands: dict[int, tuple[Xor, Xor]] = {}
        self.latest: dict[Plane, And] = {}
        self.log: dict[int, And] = {}  # Each AND that was computed, by the place of its last gate.
        self._made: dict[Plane, list[And]] = defaultdict(list)
        self._partners: dict[tuple[Xor, Xor], And] = {}  # By the left operand and the target.
        self._last_added: dict[Xor, And] = {}  # By what the target then held.
        self._ones = {0}

    def new_atom(self, at_origin: bool = False) -> Xor:
        self._newest += 1
        if at_origin:
            self._ones.add(self._newest)
        return frozenset({self._newest})

    def at_origin(self, form: Xor) -> int:
        """Its value where every variable is 0."""
        return len(form & self._ones) & 1

    def toggle(
        self, source: Xor, rest: Xor, left: Xor, right: Xor, controls: Collection[Xor], place: int
    ) -> Toggle:
        """`source ^ rest ^ (left AND right)`. The `controls` are preferred as the operands of a new atom."""
        target, plane = source ^ rest, plane_of(left, right)
        removed = next(self._overlapping(source, plane), None)
        if removed:
            target ^= removed.form
            held = plane_of(removed.left, removed.right)
            if held == plane:
                self.latest[plane] = removed
                return Toggle(target ^ difference(left, right, removed.left, removed.right), removed)
            # Two Toffolis have met, and `u v ^ u w` is `u (v ^ w)`.
            (shared,), old, new = held & plane, min(held - plane, key=by_size), min(plane - held, key=by_size)
            target ^= difference(removed.left, removed.right, shared, old) ^ difference(
                left, right, shared, new
            )
            left, right, source = shared, old ^ new, ZERO
            plane = plane_of(left, right)
        first, second, _ = sorted(plane, key=lambda form: (form not in controls, by_size(form)))
        target ^= difference(left, right, first, second)
        # The right polarity leaves the atom alone on the target, or else as the only change.
        first, second, extra = min(
            negations(first, second),
            key=lambda way: (bool(plain(target ^ way[2])), len(plain(target ^ way[2] ^ source))),
        )
        operands = first, second
        if self._made.get(plane) and max(len(plain(first)), len(plain(second))) > 1:
            operands = self._made[plane][0][:2]  # Only a product of literals needs an atom for each polarity.
        rest = difference(first, second, *operands)
        target ^= extra ^ rest
        added = self._conjoin(*operands, plain(target))
        self.latest[plane] = self._last_added[plain(target ^ added.form)] = added
        self.log[place] = And(first, second, added.form ^ rest)
        return Toggle(target ^ added.form, removed, added)

    def _overlapping(self, target: Xor, plane: Plane) -> Iterator[And]:
        """The ANDs in the target that a Toffoli on this plane may undo or change, the likeliest first."""
        last = self._last_added.get(plain(target))
        if last and last.form <= target and plane & plane_of(last.left, last.right):
            yield last
        yield from (known for known in self._made.get(plane, ()) if known.form <= target)
        for atom in filter(self.operands.__contains__, target):
            held = plane_of(*self.operands[atom])
            if len(held & plane) == 1:
                old, new = min(held - plane, key=len), min(plane - held, key=len)
                if plain(target - {atom}) in (ZERO, *held) or len(old ^ new) < len(new):
                    yield And(*self.operands[atom], frozenset({atom}))

    def _conjoin(self, left: Xor, right: Xor, target: Xor) -> And:
        made = self._made[plane_of(left, right)]
        found = next((known for known in made if not difference(left, right, *known[:2])), None)
        if found is None:
            found = And(left, right, self._related(left, right, target) or self._new_and(left, right))
            made.append(found)
        if target:
            self._partners[left, target] = And(left, right, found.form)
            self._partners[right, target] = And(right, left, found.form)
        return found

    def _related(self, left: Xor, right: Xor, target: Xor) -> Xor | None:
        """The AND by way of the last one on this target, if an operand has changed by one atom since.

        A carry chain that is run with and without a carry-in then differs by one product at each link.
        """
        for same, other in (left, right), (right, left):
            if earlier := self._partners.get((same, target)):
                change = other ^ earlier.right
                if len(change) == 1 and change <= self.operands.keys() and change != plain(same):
                    return earlier.form ^ self._conjoin(same, change, ZERO).form
        return None

    def _new_and(self, left: Xor, right: Xor) -> Xor:
        form = self.new_atom(bool(self.at_origin(left) & self.at_origin(right)))
        self.operands[self._newest] = left, right
        return form
