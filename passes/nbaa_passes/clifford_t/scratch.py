"""Compute ANDs and sums of parities into clean work qubits, phase them, and undo them.

A *form* is the XOR of a set of wires, negated if it holds `NOT`. It needs no wire of its own, since CNOTs
read it wherever it is used. So the only work qubits are the ANDs.
"""

from collections import deque
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import NamedTuple

from nbaa_ir import Gate, Gates, Operation
from nbaa_passes.conjunction import toffoli

Form = frozenset[int]
ZERO: Form = frozenset()
NOT: Form = frozenset({-1})


class Mark(NamedTuple):
    position: int
    free: range


class Scratch:
    """A list of gates that grows. The work qubits in `free` are in `|0>`."""

    def __init__(self, work: range) -> None:
        self.free = work
        self.operations: list[Operation] = []
        self._phase = 0.0

    def gates(self) -> Gates:
        return Gates.of(self.operations, self._phase)

    def mark(self) -> Mark:
        return Mark(len(self.operations), self.free)

    def undo(self, start: Mark, stop: Mark) -> None:
        """Run the gates between two marks backwards, and free the qubits that they took."""
        done = self.operations[start.position : stop.position]
        self.operations += [(kind, qubits, -angle) for kind, qubits, angle in reversed(done)]
        self.free = start.free

    def take(self) -> int:
        wire, self.free = self.free[0], self.free[1:]
        return wire

    def flip(self, wire: int, form: Form) -> None:
        """XOR a form onto a wire that it does not hold."""
        for control in sorted(form):
            self.operations.append((Gate.X, (wire,), 0.0) if control < 0 else (Gate.CX, (control, wire), 0.0))

    def rotate(self, form: Form, coefficient: float) -> None:
        """The phase `coefficient` where the form is 0, and its negative where it is 1."""
        wires, signed = form - NOT, -coefficient if form >= NOT else coefficient
        if not wires:
            self._phase += signed
            return
        target = max(wires)
        self.flip(target, wires - {target})
        self.operations.append((Gate.RZ, (target,), -2 * signed))
        self.flip(target, wires - {target})

    def both(self, first: Form, second: Form) -> Form:
        """The AND, on a new work qubit unless it is a form already."""
        twice, once = sorted((first, second), key=len)
        if ZERO in (twice, once) or twice == once ^ NOT:
            return ZERO
        if twice in (NOT, once) or once == NOT:
            return twice if once == NOT else once
        target = self.take()
        for kind, qubits, angle in toffoli(0, 1, 2):  # On a clean target it leaves no sign.
            if kind is Gate.CX:
                self.flip(target, (twice, once)[qubits[0]])
            else:
                self.operations.append((kind, (target,), angle))
        return frozenset({target})

    def all(self, forms: Iterable[Form]) -> Form:
        return reduce(self.both, forms)

    def majority(self, forms: Sequence[Form]) -> Form:
        """Of three forms: the first, unless both of the others differ from it."""
        turns = ((forms[k], forms[k - 1], forms[k - 2]) for k in range(3))
        a, b, c = min(turns, key=lambda turn: len(turn[0]) + len(turn[0] ^ turn[1]) + len(turn[0] ^ turn[2]))
        free = self.free
        overruled = self.both(a ^ b, a ^ c)
        if self.free == free:
            return a ^ overruled
        self.flip(free.start, a)
        return overruled

    def add(self, column: deque[Form], private: set[int]) -> Form:
        """Put the sum of the first three forms, or of the only two, in their place, and return the carry.

        This is a full or a half adder, of one AND. It may overwrite the `private` wires, each of which only
        one form reads, and it keeps that set up to date.
        """
        a, b, c = (column.popleft() if column else ZERO for _ in range(3))
        free = self.free
        carry, total = self.majority((a, b, c)), a ^ b ^ c
        if self.free != free:
            if own := private & total:  # Gathered on one wire, it stays cheap to read.
                self.flip(wire := max(own), total - {wire})
                total = frozenset({wire})
            private.add(free.start)
        else:
            private -= carry
        column.append(total)
        return carry
