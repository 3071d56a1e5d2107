"""Run a circuit on an unknown basis state, as a sum over paths (Amy, arXiv:1805.06908).

Wire w is in the state `pending[w] |forms[w]>`. Where a wire must leave its basis it takes a path variable,
and the state is the sum over both of its values. The variable is summed out once its phase is 0 or pi on
every input, which gives the wire a bit again: the target of a Toffoli, or a digit of a Fourier adder.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import pairwise

from nbaa_ir.gates import Gate
from nbaa_ir.verify.budget import ErrorBudget, wrap
from nbaa_ir.verify.obligation import MARK
from nbaa_ir.verify.one_qubit import H, Matrix, X, as_hadamard, as_monomial, euler, matrix_of, times
from nbaa_ir.verify.path_sums.digits import Digits, Key, Spins, Standard
from nbaa_ir.verify.path_sums.peephole import Node, compose
from nbaa_ir.verify.path_sums.toffolis import toffoli_phase
from nbaa_ir.verify.path_sums.xors import ONE, ZERO, PhaseSum, Xor, plain, times_bit
from nbaa_ir.verify.verdict import Inconclusive

_TOFFOLI_TERMS = range(3, 13)
_MOST_CROSSED, _LONG = 4096, 32
_DUST = 1e-14


class Stalled(Inconclusive):
    """The gates from number `place` on leave qubits in a superposition that cannot be followed."""

    def __init__(self, place: int) -> None:
        super().__init__("it leaves qubits in a superposition that does not come back to bits")
        self.place = place


@dataclass
class _Path:
    """The state has the sign of `path AND source`. `angles` are the terms that have no other path.

    With `due` of those it may have undone a digit, and the next adder may go on with no H to show it.
    """

    place: int
    source: Xor
    due: range
    moved: Xor = ZERO  # What has been added to the path since it took that sign.
    latest: int = 0  # The place of the gate that last gave it a term.
    wires: set[int] = field(default_factory=set)
    angles: dict[Xor, float] = field(default_factory=dict)


class PathSum:
    """`phases` has the terms that each parameter multiplies, and the numeric ones under "".

    `words` has the angles of the marked rotations, by the XOR that each one turned.
    """

    def __init__(
        self, forms: Sequence[Xor], pending: Sequence[Matrix | None], digits: Digits, errors: ErrorBudget
    ) -> None:
        self.forms, self.pending = list(forms), list(pending)
        self.phases = {"": PhaseSum()}
        self.words: dict[Xor, list[float]] = defaultdict(list)
        self._digits, self._errors, self._numeric = digits, errors, self.phases[""]
        self._paths: dict[int, _Path] = {}
        self._live: set[int] = set()
        self._crossed: dict[Xor, float] = {}  # The terms with several paths.
        # Phases that the inverse gates should cancel, in half units: products of XORs, and halves of digits.
        self._products: Counter[frozenset[Xor]] = Counter()
        self._halves: set[Key] = set()
        self._place = self._count = 0

    def run(self, nodes: Iterable[Node | None]) -> None:
        for node in filter(None, nodes):
            self._place, wires, before, angle = node
            for wire, matrix in zip(wires, before, strict=True):
                self.pending[wire] = compose(matrix, self.pending[wire])
            if angle is None:
                self._cz(*wires)
                continue
            (wire,) = wires
            if self._live & self.forms[wire]:
                self._sum_out(wire)
            is_bit = self._to_z_basis(wire) and self._live.isdisjoint(self.forms[wire])
            if angle.name == MARK:
                form = self.forms[wire]
                self.words[plain(form) if is_bit else ZERO].append(
                    -angle.factor if 0 in form else angle.factor
                )
                continue
            if not is_bit:
                raise self._stalled()
            terms = (self.forms[wire], angle.factor), (ONE, -angle.factor / 2)
            self.phases.setdefault(angle.name, PhaseSum(periodic=False)).extend(terms)

    def finish(self) -> None:
        """Sum out every path, and put all phases into `phases`."""
        self._sum_out_all()
        if self._paths:
            raise self._stalled()
        half_unit = math.pi / self._digits.pi / 2
        for forms, angle in self._products.items():
            self._numeric.extend(reduce(times_bit, forms, [(ONE, angle * half_unit)]))
        for key in self._halves:
            self._add_half(key)

    def _cz(self, first: int, second: int) -> None:
        straight = {wire: self._prepare(wire) for wire in (first, second)}
        for wire in first, second:
            if not any(straight.values()) and self._sum_out(wire):
                straight[wire] = self._prepare(wire)
        if not any(straight.values()):
            wire = max(first, second, key=self._readiness)
            diagonal = compose(self.pending[wire], H)
            self._branch(wire)
            self.pending[wire], straight[wire] = diagonal, True
        if all(straight.values()):
            self._sign(self.forms[first], self.forms[second])
            return
        control, target = (first, second) if straight[first] else (second, first)
        if len(self.forms[control]) < _LONG < len(self.forms[target]):
            self._recentre(target)
        self._hold(target, self.forms[target] ^ self.forms[control])  # Behind an H, a CZ is a CNOT.

    def _recentre(self, wire: int) -> None:
        """Let the wire's path stand for all that it holds, so that a long walk adds only short terms."""
        paths = self._live & self.forms[wire]
        if len(paths) == 1 and (number := self._lone_path(wire)) is not None and not self._crossed:
            path, offset = self._paths[number], plain(self.forms[wire]) - paths
            if len(path.angles) < 2 * _LONG:
                path.angles = {form ^ offset: angle for form, angle in path.angles.items()}
                path.moved ^= offset
                self.forms[wire] ^= offset

    def _prepare(self, wire: int) -> bool:
        """Leave nothing pending, and say so, or else leave an H and then a diagonal."""
        paths = (self._paths[number] for number in self._live & self.forms[wire])
        if any(len(path.angles) in _TOFFOLI_TERMS or len(path.angles) in path.due for path in paths):
            self._sum_out(wire, parities=False)
        if self._to_z_basis(wire):
            return True
        if self._to_x_basis(wire):
            return False
        if self._sum_out(wire):
            return self._prepare(wire)
        phase, first, middle, last = euler(self.pending[wire] or H, self._errors)
        self._phase(ONE, phase)
        self._phase(self.forms[wire], first)
        self._branch(wire)
        self._phase(self.forms[wire], middle)
        self.pending[wire] = times(matrix_of(Gate.P, last), H)
        return False

    def _to_z_basis(self, wire: int) -> bool:
        if (matrix := self.pending[wire]) is None:
            return True
        if matrix is H or not (monomial := as_monomial(matrix, self._errors)):
            return False
        flip, at_zero, at_one = monomial
        self._phase(ONE, at_zero)
        self._phase(self.forms[wire], at_one - at_zero)
        self.forms[wire] ^= ONE if flip else ZERO
        self.pending[wire] = None
        return True

    def _to_x_basis(self, wire: int) -> bool:
        if (matrix := self.pending[wire]) is H:
            return True
        if matrix is None or not (hadamard := as_hadamard(matrix, self._errors)):
            return False
        self._phase(self.forms[wire], hadamard[1])
        self.pending[wire] = times(hadamard[0], H)
        return True

    def _readiness(self, wire: int) -> tuple[bool, bool, int]:
        """Of two wires that are both behind an H, the fresh or last computed is likely to be the control."""
        form = self.forms[wire]
        return self._live.isdisjoint(form), not plain(form), max(form, default=0)

    def _branch(self, wire: int) -> None:
        """Apply an H to the wire's bit."""
        source = self.forms[wire]
        if self._lone_path(wire) is not None or len(self._crossed) > _MOST_CROSSED:
            raise self._stalled()
        self._count -= 1
        size = self._digits.sizes.get(max(source, default=0), 0)
        form, is_free = frozenset({self._count}), self._live.isdisjoint(source)
        self._paths[self._count] = _Path(
            self._place, source if is_free else ZERO, range(max(3, size - 3), size + 8)
        )
        self._live |= form
        self._hold(wire, form)
        if not is_free:
            self._sign(source, form)

    def _hold(self, wire: int, form: Xor) -> None:
        if self._live:
            for path in (self._live & form) ^ (self._live & self.forms[wire]):
                self._paths[path].wires ^= {wire}
        self.forms[wire] = form

    def _phase(self, form: Xor, angle: float) -> None:
        if abs(angle) < _DUST:
            self._errors.error += abs(angle)
        elif paths := self._live & form:
            if 0 in form:
                self._numeric.add(ONE, angle)
                form, angle = form - ONE, -angle
            path = self._paths[min(paths)]
            path.latest = self._place
            angles = self._crossed if len(paths) > 1 else path.angles
            angles[form] = angles.get(form, 0.0) + angle
        else:
            self._numeric.add(form, angle)

    def _sign(self, first: Xor, second: Xor) -> None:
        """Pi, where both are 1."""
        if self._live & first or self._live & second:
            for form, angle in times_bit([(first, math.pi)], second):
                self._phase(form, angle)
            return
        for form, other in (first, plain(second)), (second, first):
            if 0 in form:
                self._numeric.add(other, math.pi)
        self._product(frozenset((plain(first), plain(second))), 2 * self._digits.pi)

    def _product(self, forms: frozenset[Xor], angle: int) -> None:
        """A phase in half units, where all of the XORs are 1."""
        if len(forms) < 2:
            self._numeric.add(next(iter(forms), ONE), math.pi * (angle / self._digits.pi / 2))
        elif ZERO not in forms:
            self._products[forms] = (self._products[forms] + angle) % (4 * self._digits.pi)
            if not self._products[forms]:
                del self._products[forms]

    def _lone_path(self, wire: int) -> int | None:
        lone = (path for path in self._live & self.forms[wire] if len(self._paths[path].wires) == 1)
        return min(lone, default=None)

    def _sum_out(self, wire: int, parities: bool = True) -> bool:
        """Give the wire a bit in place of its path, if the path's phase is 0 or pi, up to a constant."""
        if (number := self._lone_path(wire)) is None:
            return False
        path, offset, digits = self._paths[number], plain(self.forms[wire]) - {number}, self._digits
        crossed = {form: angle for form, angle in self._crossed.items() if number in form}
        angles = {form - {number}: angle for form, angle in (path.angles | crossed).items()}
        own, unit = angles.pop(offset, 0.0), math.pi / digits.pi
        spins = {form: round(wrap(angle) / unit) for form, angle in angles.items()}
        misses = [abs(wrap(angle) - spins[form] * unit) for form, angle in angles.items()]
        if max(misses, default=0.0) > self._errors.limit:
            return False
        spins = {form: angle for form, angle in spins.items() if angle}
        # The wire's own angle is free to change, and makes the phase 0 at the origin.
        origin = digits.at_origin(spins) * (-1) ** digits.ands.at_origin(offset)
        spins[offset] = (digits.pi - origin) % (2 * digits.pi) - digits.pi
        standard = digits.standard(spins)
        if not (parities or standard.key):
            return False
        operands = digits.operands(standard)
        if operands and not self._live.isdisjoint(operands[0] | operands[1]):
            return False
        bit = None if operands else digits.bit(standard, create=True)
        if bit is None and not operands:
            return False

        self._errors.error += sum(misses)
        for form in crossed:
            del self._crossed[form]
        flipped = compose(self.pending[wire], X if 0 in self.forms[wire] else None)
        self.pending[wire] = compose(flipped, times(matrix_of(Gate.P, own - spins[offset] * unit), H))
        self._hold(wire, ZERO)
        self._live.remove(number)
        del self._paths[number]
        self._numeric.add(ONE, sum(spins.values()) % (4 * digits.pi) * unit / 2)
        if operands:
            spins = {form ^ offset: angle for form, angle in spins.items()}
            self._hold(wire, self._take_and(path, offset ^ path.moved, spins, standard, operands))
        elif bit is not None:
            self._hold(wire, self._take_digit(path, offset, standard, bit))
        return True

    def _take_and(
        self, path: _Path, offset: Xor, spins: Spins, angles: Standard, operands: tuple[Xor, Xor, Xor]
    ) -> Xor:
        """The wire's new bit. The sum leaves the phase `pi [source] [offset] - spins / 2`."""
        left, right, rest = operands
        controls = {earlier ^ later for earlier, later in pairwise(path.angles)}
        toggle = self._digits.ands.toggle(path.source, rest, left, right, controls, path.latest)
        if not toggle.removed:
            self._digits.record(angles, path.place)
        is_free = all(self._live.isdisjoint(form) for form in (offset, *spins))
        phase = toffoli_phase(spins, self._digits.pi, path.source, offset, toggle) if is_free else None
        if phase is None:
            self._sign(path.source, offset)
            self._add_spins(spins.items(), -math.pi / self._digits.pi / 2)
        for forms, angle in phase or ():
            self._product(forms, angle)
        return toggle.result

    def _take_digit(self, path: _Path, offset: Xor, angles: Standard, bit: Xor) -> Xor:
        """The same, with the phase in the standard frame, where the inverse gates will leave its like."""
        source = path.source
        self._sign(angles.shift ^ offset, source ^ bit)
        self._sign(angles.shift ^ path.moved, source)
        self._add_spins(angles.quarters.items(), -math.pi / 4)
        if key := angles.key:
            atom = self._digits.atoms[key]
            if not atom <= source:
                self._digits.record(angles, path.place)
            if key in self._halves:
                origin = self._digits.at_origin(dict(key)) % (2 * self._digits.pi)
                self._numeric.extend([(atom, math.pi), (ONE, -math.pi * origin / self._digits.pi)])
            self._halves ^= {key}
        return source ^ bit

    def _add_half(self, key: Key) -> None:
        """Minus half of a digit's angles, which is a quarter turn on it and a half turn on its carry."""
        digits, atom = self._digits, self._digits.atoms[key]
        if any(angle % 2 for _, angle in key):
            raise Inconclusive("it adds up more bits than the program has")
        spins = Counter({form: angle // 2 for form, angle in key})
        spins[atom] += digits.pi // 4
        origin = digits.at_origin(spins)
        spins[ZERO] -= origin
        if (carry := digits.bit(digits.standard(spins), create=True)) is None:
            raise Inconclusive("it leaves the phase of a sum that it does not undo")
        constant = math.pi / 4 - math.pi * (origin % (2 * digits.pi)) / digits.pi
        self._numeric.extend([(carry, math.pi), (atom, -math.pi / 2), (ONE, constant)])

    def _add_spins(self, spins: Iterable[tuple[Xor, int]], unit: float) -> None:
        for form, count in spins:
            self._phase(ONE, wrap(count * unit))
            self._phase(form, wrap(-2 * count * unit))

    def _sum_out_all(self) -> None:
        while any([self._sum_out(wire) for path in list(self._paths.values()) for wire in list(path.wires)]):  # noqa: C419
            pass

    def _stalled(self) -> Stalled:
        self._sum_out_all()
        return Stalled(min([self._place, *(path.place for path in self._paths.values())]))
