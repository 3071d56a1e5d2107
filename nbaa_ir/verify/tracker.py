"""Run a circuit on a basis state whose bits are unknown, by tracking forms and phases.

Wire w is in the state `pending[w] |forms[w]>`, unless it is in a cluster. One-qubit gates only gather
in `pending`, so it does not matter how a compiler spelled, merged or moved them.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.gates import Gate, Gates, Operation
from nbaa_ir.verify import one_qubit
from nbaa_ir.verify.budget import ErrorBudget
from nbaa_ir.verify.cluster import Cluster
from nbaa_ir.verify.forms import ONE, Form, Logic
from nbaa_ir.verify.one_qubit import IDENTITY, Cz, H, Matrix, Unitary, Z, times
from nbaa_ir.verify.phases import Term, evaluate
from nbaa_ir.verify.verdict import Inconclusive

Phases = defaultdict[str, list[Term]]
"""The terms that each parameter multiplies. The numeric ones are under ""."""


def sign_of_both(first: Form, second: Form) -> list[Term]:
    """`pi * [first] * [second]`."""
    return [(first, math.pi / 2), (second, math.pi / 2), (first ^ second, -math.pi / 2)]


def rotate(phases: Phases, form: Form, angle: Angle) -> None:
    """An RZ on a wire that holds the form."""
    name, size = (angle.name, angle.factor) if isinstance(angle, Parameter) else ("", angle)
    phases[name] += (form, size), (ONE, -size / 2)


class Tracker:
    """`pending[w]` is None for the identity, but never in a cluster."""

    def __init__(self, forms: Sequence[Form], pending: Sequence[Matrix | None] = ()) -> None:
        self.forms = list(forms)
        self.pending = list(pending) or [None] * len(forms)
        self.clusters: dict[int, Cluster] = {}
        self.logic = Logic(len(forms))
        self.phases: Phases = defaultdict(list)
        self.errors = ErrorBudget()

    def run(self, gates: Gates) -> None:
        self.apply(gates)
        for name, angle in one_qubit.global_phases(gates):
            self.phases[name].append((ONE, angle))

    def apply(self, operations: Iterable[Operation]) -> None:
        forms, pending, to_z_basis = self.forms, self.pending, self.to_z_basis
        for kind, qubits, angle in operations:
            first, last = qubits[0], qubits[-1]
            if kind is Gate.CX and to_z_basis(first) and to_z_basis(last):
                forms[last] ^= forms[first]
            elif kind is Gate.RZ and pending[first] is None:
                rotate(self.phases, forms[first], angle)
            elif kind is Gate.RZZ and to_z_basis(first) and to_z_basis(last):
                rotate(self.phases, forms[first] ^ forms[last], angle)
            else:
                self._apply_expanded(kind, qubits, angle)

    def to_z_basis(self, wire: int) -> bool:
        """Whether the wire holds its form in the standard basis. If so nothing is left pending on it."""
        if (matrix := self.pending[wire]) is None:
            return True
        if wire in self.clusters or not (monomial := one_qubit.as_monomial(matrix, self.errors)):
            return False
        flip, at_zero, at_one = monomial
        self.phases[""] += (ONE, at_zero), (self.forms[wire], at_one - at_zero)
        self.forms[wire] ^= flip
        self.pending[wire] = None
        return True

    def holds_parities(self) -> bool:
        """Whether every wire holds a parity, in some basis of its own."""
        return not self.clusters and not any(self.logic.atoms_in(max(self.forms, default=0)))

    def amplitude(self, expected: Sequence[int]) -> complex:
        """Of one basis state, after a run in which every form was a constant."""
        result = cmath.exp(1j * evaluate(self.phases[""], {}, 0))
        for wire, bit in enumerate(expected):
            if wire in self.clusters:
                self._cluster(wire)
            else:
                result *= (self.pending[wire] or IDENTITY)[2 * bit + self.forms[wire]]
        for cluster in set(self.clusters.values()):
            result *= cluster.states[(0, *(expected[wire] for wire in cluster.wires))]
        return result

    def _apply_expanded(self, kind: Gate, qubits: tuple[int, ...], angle: Angle) -> None:
        for step in one_qubit.expand(kind, qubits, angle):
            if isinstance(step, Unitary):
                self.unitary(*step)
            elif isinstance(step, Cz):
                self._cz(*step)
            elif self.to_z_basis(step.wire):
                rotate(self.phases, self.forms[step.wire], step.angle)
                if kind is Gate.P:
                    self.phases[step.angle.name].append((ONE, step.angle.factor / 2))
            else:
                raise Inconclusive(
                    f"it rotates qubit {step.wire} by {step.angle.name} about an unexpected axis"
                )

    def unitary(self, wire: int, matrix: Matrix) -> None:
        earlier = self.pending[wire]
        self.pending[wire] = matrix if earlier is None else times(matrix, earlier)

    def _cz(self, first: int, second: int) -> None:
        if self.to_z_basis(second):
            first, second = second, first
        if not self.to_z_basis(first):
            cluster, other = self._cluster(first), self._cluster(second)
            if other is not cluster:
                cluster.absorb(other)
                self.clusters.update(dict.fromkeys(other.wires, cluster))
            cluster.cz(first, second)
            self._release(cluster, (first, second))
            return
        control, matrix = self.forms[first], self.pending[second]
        if matrix is None:
            self.phases[""] += sign_of_both(control, self.forms[second])
        elif control <= ONE:
            self.unitary(second, Z if control else IDENTITY)
        elif second not in self.clusters and (hadamard := one_qubit.as_hadamard(matrix, self.errors)):
            diagonal, angle = hadamard  # Behind an H, a CZ is a CNOT.
            self.phases[""].append((self.forms[second], angle))
            self.forms[second] ^= control
            self.pending[second] = times(diagonal, H)
        else:
            cluster = self._cluster(second)
            cluster.z_where(second, control)
            self._release(cluster, (second,))

    def _cluster(self, wire: int) -> Cluster:
        """The wire's cluster, which may be new, with what was pending applied."""
        if wire not in self.clusters:
            self.clusters[wire] = Cluster(self.logic)
            self.clusters[wire].enter(wire, self.forms[wire])
        self.clusters[wire].unitary(wire, self.pending[wire] or IDENTITY)
        self.pending[wire] = IDENTITY
        return self.clusters[wire]

    def _release(self, cluster: Cluster, wires: Iterable[int]) -> None:
        for wire in wires:
            if left := cluster.leave(wire, self.errors):
                self.forms[wire], self.pending[wire] = left
                del self.clusters[wire]
        if not cluster.wires:
            self.phases[""] += cluster.phases()
