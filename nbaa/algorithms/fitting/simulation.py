"""QAOA simulated inside the feasible set of some groups, with the gradient from one backward pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nbaa.algorithms.feasible.groups import BitRows, Group
from nbaa.algorithms.feasible.mixers import RowSwap, moves_of
from nbaa.algorithms.states import State
from nbaa_ir.arrays import Floats, Ints

_NO_COSTATE = np.empty((0, 0, 0), np.complex128)


class Angles(NamedTuple):
    """Layer k turns by `gamma[k]` times a weighted sum of the parts of F, and then mixes by `beta[k]`."""

    gamma: Floats
    beta: Floats
    weights: Floats


class Rotation(NamedTuple):
    """One move, on a state reshaped to `shape`. See `rotate_pairs`."""

    shape: tuple[int, int, int]
    pairs: Ints
    tilt: float


@dataclass(frozen=True)
class Simulation:
    """`parts[j]` holds the values of one part of F, in the order of the amplitudes of `start`."""

    start: State
    mixer: Sequence[Rotation]
    parts: Floats

    @property
    def work(self) -> int:
        """The cost of one layer with its gradient, in amplitudes that are touched."""
        return (len(self.start) + _CALL) * (len(self.mixer) + _PHASE_MOVES)

    def probabilities(self, angles: Angles) -> Floats:
        state = self._forward(angles, self._values(angles))[0]
        return np.asarray(state.real**2 + state.imag**2)

    def expectation(self, angles: Angles, observable: Floats) -> tuple[float, Angles]:
        """The mean of a function of the assignments, and its derivatives."""
        from nbaa.algorithms.fitting.kernels import rotate_pairs

        state, phases = self._forward(angles, self._values(angles))
        costate = observable * state
        mean = float((state.real * costate.real + state.imag * costate.imag).sum())
        by_beta, by_part = np.zeros(len(phases)), np.zeros((len(phases), len(self.parts)))
        for layer in reversed(range(len(phases))):
            back = -angles.beta[layer]
            for shape, pairs, tilt in reversed(self.mixer):
                shaped = costate.reshape(shape)
                by_beta[layer] += 2 * rotate_pairs(state.reshape(shape), pairs, tilt, back, shaped)
                rotate_pairs(shaped, pairs, tilt, back, _NO_COSTATE)
            by_part[layer] = 2 * np.einsum("js,s->j", self.parts, (costate.conj() * state).imag)
            undo = phases[layer].conj()
            state *= undo
            costate *= undo
        return mean, Angles(by_part @ angles.weights, by_beta, angles.gamma @ by_part)

    def _values(self, angles: Angles) -> Floats:
        return np.asarray(np.einsum("j,js->s", angles.weights, self.parts))

    def _forward(self, angles: Angles, values: Floats) -> tuple[State, list[State]]:
        from nbaa.algorithms.fitting.kernels import rotate_pairs

        state, phases = self.start.copy(), [np.exp(-1j * gamma * values) for gamma in angles.gamma]
        for phase, beta in zip(phases, angles.beta, strict=True):
            state *= phase
            for shape, pairs, tilt in self.mixer:
                rotate_pairs(state.reshape(shape), pairs, tilt, beta, _NO_COSTATE)
        return state, phases


_CALL, _PHASE_MOVES = 600, 6


def rotations(groups: Sequence[Group], tilts: Sequence[float]) -> Iterator[Rotation]:
    """The moves of groups that cover every variable, with a tilt for each group."""
    stride = 1
    for group, tilt in zip(groups, tilts, strict=True):
        members = group.members()
        for move in moves_of(group):
            own, partners = np.arange(len(members)), _positions(move.apply(members), members)
            # A hop is 0 on the members that it leaves alone, and a swap is 1.
            kept = own <= partners if isinstance(move, RowSwap) else own < partners
            yield Rotation((-1, group.size, stride), np.column_stack((own, partners))[kept], tilt)
        stride *= group.size


def _positions(shuffled: BitRows, members: BitRows) -> Ints:
    """Where each row of a rearrangement of the members stands among them."""
    positions = np.empty(len(members), np.intp)
    positions[np.lexsort(np.packbits(shuffled, axis=1).T)] = np.lexsort(np.packbits(members, axis=1).T)
    return positions
