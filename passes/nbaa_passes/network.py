"""Parity networks: CNOT circuits that bring every term's parity onto some wire, where it is rotated.

A frame is the set of parities that the wires hold. In the identity frame wire i holds variable i.
A network is closed if it starts and ends there.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir import Gate, Gates, PhasePolynomial
from nbaa_ir.arrays import Ints


class CnotNetwork(NamedTuple):
    """The CNOTs of a network's body, and those that lead from the identity frame to its start."""

    entry: Ints
    body: Ints

    @property
    def cnots(self) -> Ints:
        """The entry and then the body."""
        return np.concatenate(self)

    def on(self, wires: ArrayLike) -> "CnotNetwork":
        """The same gates with wire w renamed `wires[w]`."""
        return CnotNetwork(*(np.asarray(wires)[part] for part in self))

    def turned(self) -> "CnotNetwork":
        """The same frames, from the last to the first."""
        return CnotNetwork(self.cnots, self.body[::-1])


@dataclass(frozen=True, eq=False)
class ParityNetwork:
    """Rows of (control, target). Term j is on wire `wires[j]` after the first `slots[j]` of them."""

    cnots: Ints
    slots: Ints
    wires: Ints

    def __len__(self) -> int:
        return len(self.cnots)

    def reversed(self) -> "ParityNetwork":
        """The same frames in the opposite order, which serve the same terms."""
        return ParityNetwork(self.cnots[::-1], len(self) - self.slots, self.wires)

    def gates(self, polynomial: PhasePolynomial) -> Gates:
        """`exp(i * polynomial)` and the change of frame. Only the supports must be the network's own."""
        order = np.argsort(self.slots, kind="stable")
        rotations = self.slots[order] + np.arange(len(order))
        kinds = np.full(len(self) + len(order), Gate.CX, np.int8)
        kinds[rotations] = Gate.RZ
        qubits = np.full((len(kinds), 2), -1, np.int32)
        qubits[kinds == Gate.CX] = self.cnots
        qubits[rotations, 0] = self.wires[order]
        angles = np.zeros(len(kinds))
        angles[rotations] = -2 * polynomial.coefficients[order]
        return Gates.numeric(kinds, qubits, angles).with_phase(polynomial.constant)


@dataclass(frozen=True, eq=False)
class OpenNetwork:
    """A network that starts in the frame to which the CNOTs of `entry` lead, and ends in any frame."""

    entry: Ints
    body: ParityNetwork

    @property
    def busy_wires(self) -> frozenset[int]:
        """The wires that the body touches."""
        return frozenset(np.union1d(self.body.cnots, self.body.wires).tolist())
