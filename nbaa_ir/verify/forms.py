"""Boolean functions of a circuit's input, as forms.

A form is an XOR, held in the bits of an int. Bit 0 is the constant 1. The next bits are variables, and
the bits above those are atoms: each is the AND of two earlier forms. A form without atoms is a parity.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import product
from operator import or_, xor

Form = int
ONE: Form = 1

Atoms = dict[int, tuple[Form, Form]]
"""The operands of each atom, by its bit, in ascending order."""


def variable(index: int) -> Form:
    return 2 << index


def bits(form: Form) -> Iterator[int]:
    """The positions of the set bits, highest first."""
    while form:
        top = form.bit_length() - 1
        yield top
        form ^= 1 << top


def union(forms: Iterable[Form]) -> Form:
    return reduce(or_, forms, 0)


def point_of(ones: int, atoms: Atoms) -> int:
    """The bits that are 1 where the variables in `ones` are. A form's value is the parity of those it has."""
    point = ones | ONE
    for bit, (left, right) in atoms.items():
        point |= ((left & point).bit_count() & (right & point).bit_count() & 1) << bit
    return point


def flips(atoms: Atoms) -> Callable[[Form], Form]:
    """For a form, the variables each of which changes its value when it alone is 1."""
    origin, changes = point_of(0, atoms), dict[int, Form]()

    def of(form: Form) -> Form:
        return reduce(xor, (changes.get(bit, 1 << bit) for bit in bits(form & ~ONE)), 0)

    for bit, operands in atoms.items():
        # All variables at once: bit v is the value where v alone is 1, so a true operand starts as all ones.
        left, right = (of(form) ^ -((form & origin).bit_count() & 1) for form in operands)
        changes[bit] = left & right ^ -(origin >> bit & 1)
    return of


@dataclass
class Logic:
    """Makes atoms above the first `width` variables, and never two where one will do."""

    width: int
    atoms: Atoms = field(default_factory=dict)
    _by_span: dict[tuple[Form, ...], int] = field(default_factory=dict)

    def atoms_in(self, form: Form) -> Iterator[int]:
        return bits(form >> self.width + 1 << self.width + 1)

    def conjoin(self, left: Form, right: Form) -> Form:
        if (plain := _plain_and(left, right)) is not None:
            return plain
        span = tuple(sorted(form >> 1 for form in (left, right, left ^ right)))
        bit = self._by_span.setdefault(span, self.width + 1 + len(self.atoms))
        first, second = self.atoms.setdefault(bit, (left, right))
        # With left = a first + b second + c and right = d first + e second + f, multiply out.
        plane = {first * i ^ second * j ^ k: (i, j, k) for i, j, k in product((0, 1), repeat=3)}
        (a, b, c), (d, e, f) = plane[left], plane[right]
        return 1 << bit ^ first * (a & d ^ a & f ^ c & d) ^ second * (b & e ^ b & f ^ c & e) ^ c & f

    def conjoin_all(self, forms: Sequence[Form]) -> Form:
        if len(forms) < 2:
            return forms[0] if forms else ONE
        half = len(forms) // 2
        return self.conjoin(self.conjoin_all(forms[:half]), self.conjoin_all(forms[half:]))

    def from_table(self, table: Sequence[int], inputs: Sequence[Form]) -> Form:
        """The form of a truth table, in whose index `inputs[j]` has the weight `2**j`."""
        if not inputs:
            return table[0]
        half, (*others, last) = len(table) // 2, inputs
        low, high = table[:half], table[half:]
        at_zero = self.from_table(low, others)
        if low == high:
            return at_zero
        change = self.from_table([a ^ b for a, b in zip(low, high, strict=True)], others)
        at_one = at_zero ^ change
        if (at_one >> 1).bit_count() < (at_zero >> 1).bit_count():  # Short forms keep later work small.
            return at_one ^ self.conjoin(last ^ ONE, change)
        return at_zero ^ self.conjoin(last, change)


class Substitution:
    """Replaces some variables, by their bits, all at once. Atoms that become parities are replaced too."""

    def __init__(self, images: Mapping[int, Form], atoms: Atoms) -> None:
        self._images = dict(images)
        self._changed = union(1 << bit for bit in images)
        self.atoms: Atoms = {}
        for bit, (left, right) in atoms.items():
            if (left | right) & self._changed:
                left, right = self(left), self(right)
                if (plain := _plain_and(left, right)) is not None:
                    self._images[bit] = plain
                    self._changed |= 1 << bit
                    continue
            self.atoms[bit] = left, right

    def __call__(self, form: Form) -> Form:
        replaced = form & self._changed
        form ^= replaced
        for bit in bits(replaced):
            form ^= self._images[bit]
        return form


def cone(needed: Form, atoms: Atoms) -> tuple[Form, Atoms]:
    """The variables and the atoms on which the bits of `needed` depend."""
    kept = []
    for bit, (left, right) in reversed(atoms.items()):
        if needed >> bit & 1:
            needed = (needed ^ 1 << bit) | left | right
            kept.append((bit, (left, right)))
    return needed & ~ONE, dict(reversed(kept))


class Span:
    """Gaussian elimination. Each independent form has a tag, and others are XORs of tags."""

    def __init__(self, tagged: Iterable[tuple[Form, Form]] = ()) -> None:
        self._rows: dict[int, tuple[Form, Form]] = {}
        for form, tag in tagged:
            self.add(form, tag)

    def add(self, form: Form, tag: Form) -> Form:
        """The form in terms of tags: `tag` itself if it was independent."""
        rest, used = self._reduce(form)
        if not rest:
            return used
        self._rows[rest.bit_length() - 1] = rest, used ^ tag
        return tag

    def express(self, form: Form) -> Form | None:
        rest, used = self._reduce(form)
        return None if rest else used

    def inverse(self) -> dict[int, Form]:
        """Each variable in terms of tags, by its bit. The forms must have as many variables as tags."""
        images: dict[int, Form] = {}
        for top, (form, used) in sorted(self._rows.items()):
            for bit in bits(form ^ 1 << top):
                used ^= images[bit]
            images[top] = used
        return images

    def _reduce(self, form: Form) -> tuple[Form, Form]:
        used = 0
        while row := self._rows.get(form.bit_length() - 1):
            form, used = form ^ row[0], used ^ row[1]
        return form, used


def _plain_and(left: Form, right: Form) -> Form | None:
    """The AND, where it needs no atom."""
    if not left or not right or left == right ^ ONE:
        return 0
    return right if left in (ONE, right) else left if right == ONE else None
