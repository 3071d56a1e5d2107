"""Simulate several basis states at once, with a state vector only for qubits that are entangled.

An oracle leaves a basis state all but unentangled throughout, so it can be run at any width.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from nbaa.comparison.basis import Complexes, Step
from nbaa_ir.arrays import Floats, Ints

MAX_QUBITS = 16
"""The widest single state. With more inputs, or a long circuit, the limit comes sooner."""
_MAX_WORK = 2**27  # Amplitudes touched by CNOTs, which makes a few seconds.
_SEPARABLE = 1e-10  # The weight that may be lost when a qubit leaves its group.


class TooWideError(Exception):
    """The state is too entangled to follow."""


@dataclass(eq=False)
class _Group:
    """Axis 0 of `amplitudes` runs over the inputs, and axis `1 + i` over the values of `qubits[i]`."""

    qubits: list[int]
    amplitudes: Complexes

    def led_by(self, *qubits: int) -> Complexes:
        """A view of the amplitudes in which these qubits come first."""
        front = [1 + self.qubits.index(qubit) for qubit in qubits]
        return self.amplitudes.transpose(
            0, *front, *(a for a in range(1, self.amplitudes.ndim) if a not in front)
        )


class States:
    """What some steps make of each row of `inputs`, whose column q is qubit q."""

    def __init__(self, inputs: Ints, steps: Iterable[Step]) -> None:
        self._groups = [_Group([q], np.eye(2, dtype=complex)[bits]) for q, bits in enumerate(inputs.T)]
        self._work = 0
        for qubit, other in steps:
            if isinstance(other, int):
                self._cnot(qubit, other)
            else:
                view = self._groups[qubit].led_by(qubit)
                view[...] = (other @ view.reshape(len(view), 2, -1)).reshape(view.shape)

    def amplitudes(self, outputs: Ints) -> Complexes:
        """For each input, the amplitude of its row of `outputs`."""
        rows = np.arange(len(outputs))
        groups = dict.fromkeys(self._groups)
        return np.prod([group.amplitudes[rows, *outputs[:, group.qubits].T] for group in groups], axis=0)

    def distribution(self, qubits: Sequence[int]) -> Floats:
        """For the first input, the probability of each reading of the qubits."""
        joint = reduce(_product, dict.fromkeys(self._groups[qubit] for qubit in qubits))
        weights: Floats = np.abs(joint.led_by(*qubits)[0].reshape(2 ** len(qubits), -1)) ** 2
        return weights.sum(axis=1)

    def _cnot(self, control: int, target: int) -> None:
        group = self._groups[control]
        if group is not self._groups[target]:
            group = self._adopt(_product(group, self._groups[target]))
        self._work += group.amplitudes.size
        if self._work > _MAX_WORK:
            raise TooWideError
        view = group.led_by(control, target)
        view[:, 1] = view[:, 1, ::-1]
        self._release(control)
        self._release(target)

    def _release(self, qubit: int) -> None:
        """Give a qubit a group of its own, if no input has left it entangled."""
        group = self._groups[qubit]
        if len(group.qubits) == 1:
            return
        view = group.led_by(qubit)
        halves = view.reshape(len(view), 2, -1)
        density = halves @ halves.conj().transpose(0, 2, 1)
        weights = density.diagonal(axis1=1, axis2=2).real
        if (weights[:, 0] * weights[:, 1] - np.abs(density[:, 0, 1]) ** 2).max() > _SEPARABLE:
            return
        rows, heavier = np.arange(len(view)), weights.argmax(axis=1)
        norms = np.sqrt(weights[rows, heavier])[:, None]
        self._adopt(_Group([qubit], density[rows, :, heavier] / norms))
        others = [other for other in group.qubits if other != qubit]
        self._adopt(_Group(others, (halves[rows, heavier] / norms).reshape(view[:, 0].shape)))

    def _adopt(self, group: _Group) -> _Group:
        for qubit in group.qubits:
            self._groups[qubit] = group
        return group


def _product(first: _Group, second: _Group) -> _Group:
    inputs, qubits = len(first.amplitudes), first.qubits + second.qubits
    if inputs << len(qubits) > 2**MAX_QUBITS:
        raise TooWideError
    outer = first.amplitudes.reshape(inputs, -1, 1) * second.amplitudes.reshape(inputs, 1, -1)
    return _Group(qubits, outer.reshape(inputs, *[2] * len(qubits)))
