"""Gates as CZs between one-qubit unitaries, with SWAPs taken out however they were spelled or merged."""

from collections.abc import Iterable
from typing import NamedTuple

from nbaa_ir.angle import Parameter
from nbaa_ir.gates import Gate, Operation
from nbaa_ir.verify import one_qubit
from nbaa_ir.verify.budget import ErrorBudget
from nbaa_ir.verify.one_qubit import (
    IDENTITY,
    Cz,
    H,
    Matrix,
    Unitary,
    Z,
    as_hadamard,
    as_monomial,
    matrix_of,
    times,
)
from nbaa_ir.verify.path_sums.xors import NOISE


class Node(NamedTuple):
    """A CZ on two wires or an RZ by `angle` on one, after a unitary on each. It was gate number `place`."""

    place: int
    wires: tuple[int, ...]
    before: tuple[Matrix | None, ...]
    angle: Parameter | None = None


def compose(later: Matrix | None, earlier: Matrix | None) -> Matrix | None:
    """None is the identity."""
    if later is None or earlier is None:
        return later or earlier
    return None if later is H and earlier is H else times(later, earlier)


class Peephole:
    """After the `nodes`, wire w takes `pending[w]`. Qubit q of the circuit ends on wire `wires[q]`."""

    def __init__(self, operations: Iterable[Operation], width: int, errors: ErrorBudget) -> None:
        self.nodes: list[Node | None] = []
        self.wires = list(range(width))
        self.pending: list[Matrix | None] = [None] * width
        self.symbolic_phase: list[Parameter] = []
        self._history: list[list[int]] = [[] for _ in range(width)]
        self._joined: set[int] = set()
        self._errors = errors
        for place, (kind, qubits, angle) in enumerate(operations):
            for step in one_qubit.expand(kind, qubits, angle):
                if isinstance(step, Unitary):
                    self._unitary(*step)
                elif isinstance(step, Cz):
                    self._cz(place, *step)
                else:
                    self._append(place, (self.wires[step.wire],), step.angle)
                    if kind is Gate.P:
                        self.symbolic_phase.append(step.angle * 0.5)

    def _unitary(self, qubit: int, matrix: Matrix) -> None:
        wire = self.wires[qubit]
        self.pending[wire] = compose(matrix, self.pending[wire])

    def _append(self, place: int, wires: tuple[int, ...], angle: Parameter | None = None) -> None:
        self.nodes.append(Node(place, wires, tuple(self.pending[wire] for wire in wires), angle))
        for wire in wires:
            self.pending[wire] = None
            self._history[wire].append(len(self.nodes) - 1)

    def _cz(self, place: int, *qubits: int) -> None:
        first, second = wires = tuple(self.wires[qubit] for qubit in qubits)
        last = self._history[first][-1:]
        if not (last and last == self._history[second][-1:] and self._join(qubits)):
            self._append(place, wires)

    def _join(self, qubits: tuple[int, ...]) -> bool:
        """Make one CZ or none of this CZ and the last, which was on the same two wires.

        Only the CZs of a SWAP cancel. Those of two Toffolis that meet are left to keep the Toffolis apart.
        """
        between = [self.pending[self.wires[qubit]] or IDENTITY for qubit in qubits]
        trial = ErrorBudget(limit=NOISE)
        if self._history[self.wires[qubits[0]]][-1] in self._joined and all(
            flips := [as_monomial(matrix, trial) for matrix in between]
        ):
            self._take_back(qubits)
            # Between two CZs, a flip of one wire brings a Z on the other.
            on_second, on_first = (Z if monomial and monomial[0] else IDENTITY for monomial in flips)
            self._unitary(qubits[0], times(between[0], on_first))
            self._unitary(qubits[1], times(on_second, between[1]))
            self._errors.error += 2 * trial.error
            return True
        trial.error = 0.0
        first, second = (as_hadamard(matrix, trial) for matrix in between)
        if not (first and second):
            return False
        # CZ, H on both and CZ is the same as H on both, CZ, H on both and a SWAP.
        place = self._take_back(qubits)
        for qubit, (_, angle) in zip(qubits, (first, second), strict=True):
            self._unitary(qubit, times(H, matrix_of(Gate.P, angle)))
        self._cz(place, *qubits)
        self._joined.update(self._history[self.wires[qubits[0]]][-1:])
        self.wires[qubits[0]], self.wires[qubits[1]] = self.wires[qubits[1]], self.wires[qubits[0]]
        for qubit, (diagonal, _) in zip(qubits, (first, second), strict=True):
            self._unitary(qubit, times(diagonal, H))
        self._errors.error += trial.error
        return True

    def _take_back(self, qubits: tuple[int, ...]) -> int:
        """Remove the last CZ on these qubits and all that followed it, and give its place."""
        at, _ = (self._history[self.wires[qubit]].pop() for qubit in qubits)
        node, self.nodes[at] = self.nodes[at], None
        assert node is not None, "A wire's history lists only the nodes that are left."
        for wire, matrix in zip(node.wires, node.before, strict=True):
            self.pending[wire] = matrix
        return node.place
