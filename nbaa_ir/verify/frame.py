"""How the wires hold the program's qubits between blocks.

The state of the wires is the program's state, put through CNOTs and then through one-qubit unitaries.
Every frame is of this kind, whether a network was left open, qubits were routed, or one-qubit gates
were merged across a boundary. Here variable w stands for the value of wire w.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import sub, xor

from nbaa_ir.function import PhaseFunction
from nbaa_ir.verify.claims import Basis, Symmetry
from nbaa_ir.verify.forms import ONE, Form, Span, Substitution, bits, union, variable
from nbaa_ir.verify.one_qubit import IDENTITY, Matrix, X, times
from nbaa_ir.verify.tracker import Tracker
from nbaa_ir.verify.verdict import Inconclusive

_FEW_TERMS = 1 << 20


@dataclass(frozen=True)
class Frame:
    """Logical qubit i is the form `logical[i]`, and wire w is in the state `pending[w] |forms[w]>`.

    A wire's form is its own variable, or else follows from other wires: 0 for a work qubit.
    """

    logical: tuple[Form, ...]
    forms: tuple[Form, ...]
    pending: tuple[Matrix | None, ...]

    @classmethod
    def of_layout(cls, layout: Sequence[int], width: int) -> "Frame":
        placed = set(layout)
        forms = tuple(variable(wire) * (wire in placed) for wire in range(width))
        return cls(tuple(map(variable, layout)), forms, (None,) * width)

    def key(self) -> Hashable:
        """Equal for frames that differ only by rounding."""
        entries = (entry for matrix in self.pending for entry in matrix or IDENTITY)
        return self.logical, self.forms, tuple((round(z.real, 12), round(z.imag, 12)) for z in entries)

    def distance(self, other: "Frame") -> float:
        """A bound on how far it is from a frame with the same key."""
        pairs = zip(self.pending, other.pending, strict=True)
        return sum(math.hypot(*map(abs, map(sub, a or IDENTITY, b or IDENTITY))) for a, b in pairs if a != b)

    def before(self, wires: Iterable[tuple[int, Matrix]]) -> "Frame":
        """With each matrix ahead of what is pending on its wire."""
        pending = list(self.pending)
        for wire, matrix in wires:
            pending[wire] = times(pending[wire] or IDENTITY, matrix)
        return replace(self, pending=tuple(pending))

    def without(self, changes: Iterable[Basis]) -> "Frame":
        """The frame for the program's state ahead of these changes of basis, which come last first.

        A one-qubit gate needs its qubit alone on a wire. Hadamards on several pass through any CNOTs
        among those, and turn them round.
        """
        logical, turns = list(self.logical), list[tuple[int, Matrix]]()
        copied = union(form for wire, form in enumerate(self.forms) if form != variable(wire))
        shared = _shared(logical)
        for change in changes:
            wires = union(logical[qubit] for qubit in change.qubits)
            inside = set(change.qubits)
            others = (
                shared if len(inside) == 1 else union(f for q, f in enumerate(logical) if q not in inside)
            )
            if wires.bit_count() != len(inside) or wires & (copied | others):
                raise Inconclusive("its frame mixes qubits that the block treats differently")
            turns += [(bit - 1, change.matrix) for bit in bits(wires)]
            if len(inside) > 1:
                _turn_round(logical, change.qubits)
                shared = _shared(logical)
        return replace(self, logical=tuple(logical)).before(turns)

    def resting(self, qubits: Sequence[int], symmetry: Symmetry) -> Form:
        """The wires of these qubits that are known to be in `|+>`: flipping one leaves the state as it is."""
        wires = union(self.logical[qubit] for qubit in qubits)
        wires &= ~union(form for qubit, form in enumerate(self.logical) if qubit not in symmetry.uniform)
        for function in symmetry.functions:
            wires &= ~self._moving(function) if wires else 0
        return wires

    def _moving(self, function: PhaseFunction) -> Form:
        """The wires whose flip may change the function."""
        if not function.has_structure or function.most_terms <= min(function.max_terms, _FEW_TERMS):
            supports = function.expansion.supports()
            return union(reduce(xor, (self.logical[index] for index in support), 0) for support in supports)
        return union(self.logical[index] for index in function.variables.tolist())


def rebase(tracker: Tracker, logical: Sequence[Form]) -> tuple[Frame, Substitution]:
    """The frame in which a tracker has ended, and the way from its variables to that frame's."""
    if not tracker.holds_parities():
        raise Inconclusive("it does not leave every qubit holding a parity")
    span = Span()
    forms = tuple(span.add(form & ~ONE, variable(wire)) for wire, form in enumerate(tracker.forms))
    renaming = Substitution(span.inverse(), tracker.logic.atoms)
    frame = Frame(tuple(map(renaming, logical)), forms, tuple(tracker.pending))
    return frame.before((wire, X) for wire, form in enumerate(tracker.forms) if form & ONE), renaming


def nearest_phase(matrix: Matrix, on_zero: bool) -> tuple[float, float]:
    """The nearest global phase, and the angle between the two. With `on_zero`, only `|0>` matters."""
    a, _, c, d = matrix
    trace, skew = (a, abs(c)) if on_zero else (a + d, math.hypot(abs(c), abs(a - d) / 2))
    return math.atan2(trace.imag, trace.real), math.asin(min(1.0, skew))


def _shared(forms: Iterable[Form]) -> Form:
    """The variables that occur more than once."""
    once = twice = 0
    for form in forms:
        once, twice = once | form, twice | once & form
    return twice


def _turn_round(logical: list[Form], qubits: Sequence[int]) -> None:
    """Between Hadamards, a linear map becomes the transpose of its inverse."""
    inverse = Span((logical[qubit], 1 << qubit) for qubit in qubits).inverse()
    for qubit in qubits:
        logical[qubit] = 0
    for bit, holders in inverse.items():
        for qubit in bits(holders):
            logical[qubit] |= 1 << bit
