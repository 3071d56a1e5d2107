"""QAOA simulated among the assignments that its start allows, with the gradient from one backward pass."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nbaa.algorithms.feasible.groups import with_free_variables
from nbaa.algorithms.feasible.mixers import BETA, RowSwap, moves_of
from nbaa.algorithms.start import Start
from nbaa.algorithms.states import State, apply_gates, turns
from nbaa_ir import Gates
from nbaa_ir.arrays import Bools, Floats, Ints

_NO_COSTATE = np.empty(0, np.complex128)
_STEP = 1e-6  # Of beta, for the slope of a mixer that is given as gates.

# Work counts the amplitudes that moves touch. These are the other costs in that unit, as timed.
_CALL, _PHASE_MOVES, _GATE_MOVES = 1000, 8, 100


class Angles(NamedTuple):
    """Layer k turns by `gamma[k]` times a weighted sum of the parts of F, and then mixes by `beta[k]`."""

    gamma: Floats
    beta: Floats
    weights: Floats


class Rotation(NamedTuple):
    """One move, as the arguments of `rotate_pairs`."""

    size: int
    inner: int
    pairs: Ints
    tilt: float


class MoveMixer:
    """The mixer that matches a feasible, warm or uniform start. It works in place."""

    def __init__(self, start: Start, warm: bool = False) -> None:
        from nbaa.algorithms.fitting.kernels import rotate_pairs

        self._rotate, self._rotations = rotate_pairs, list(_rotations(start, warm))
        self.moves = len(self._rotations)

    def apply(self, state: State, beta: float) -> None:
        for rotation in self._rotations:
            self._rotate(state, _NO_COSTATE, *rotation, beta)

    def undo(self, state: State, costate: State, beta: float) -> float:
        """Take both back, and return the slope of `<costate|state>` and its conjugate."""
        return 2 * sum(self._rotate(state, costate, *rotation, -beta) for rotation in self._rotations[::-1])


class GateMixer:
    """The same for any gates with the parameter `BETA`, on the state of all qubits."""

    def __init__(self, gates: Gates) -> None:
        self._gates, self.moves = gates, _GATE_MOVES * len(gates)

    def apply(self, state: State, beta: float) -> None:
        state[:] = apply_gates(state, self._gates.bind({BETA.name: beta}))

    def undo(self, state: State, costate: State, beta: float) -> float:
        back = self._gates.bind({BETA.name: beta}).inverse()
        state[:] = apply_gates(state, back)
        more, less = (apply_gates(state, self._gates.bind({BETA.name: beta + d})) for d in (_STEP, -_STEP))
        slope = float((costate.conj() * (more - less)).real.sum()) / _STEP
        costate[:] = apply_gates(costate, back)
        return slope


@dataclass(frozen=True)
class Simulation:
    """`parts[j]` holds the values of one part of F, in the order of the amplitudes of `start`."""

    start: State
    mixer: MoveMixer | GateMixer
    parts: Floats

    @property
    def work(self) -> int:
        """The cost of one layer with its gradient."""
        return (len(self.start) + _CALL) * (self.mixer.moves + _PHASE_MOVES)

    def probabilities(self, angles: Angles) -> Floats:
        state = self._forward(angles)[0]
        return np.asarray(state.real**2 + state.imag**2)

    def expectation(self, angles: Angles, observable: Floats) -> tuple[float, Angles]:
        """The mean of a function of the assignments, and its derivatives."""
        state, phases = self._forward(angles)
        costate = observable * state
        mean = float((state.real * costate.real + state.imag * costate.imag).sum())
        by_beta, by_part = np.zeros(len(phases)), np.zeros((len(phases), len(self.parts)))
        for layer in reversed(range(len(phases))):
            by_beta[layer] = self.mixer.undo(state, costate, float(angles.beta[layer]))
            by_part[layer] = 2 * np.einsum("js,s->j", self.parts, (costate.conj() * state).imag)
            undo = phases[layer].conj()
            state *= undo
            costate *= undo
        return mean, Angles(by_part @ angles.weights, by_beta, angles.gamma @ by_part)

    @cached_property
    def _levels(self) -> tuple[Floats, Ints]:
        """The distinct columns of `parts`, which are often few, and which of them each assignment has."""
        mixture = np.einsum("j,js->s", np.pi ** np.arange(len(self.parts)), self.parts).round(11)
        _, firsts, which = np.unique(mixture, return_index=True, return_inverse=True)
        return self.parts[:, firsts], which

    def _forward(self, angles: Angles) -> tuple[State, list[State]]:
        values = np.einsum("j,js->s", angles.weights, self._levels[0])
        state, phases = self.start.copy(), [turns(-gamma * values)[self._levels[1]] for gamma in angles.gamma]
        for phase, beta in zip(phases, angles.beta.tolist(), strict=True):
            state *= phase
            self.mixer.apply(state, beta)
        return state, phases


def _rotations(start: Start, warm: bool) -> Iterator[Rotation]:
    groups, stride = with_free_variables(start.groups, start.num_variables), 1
    tilts: Sequence[float] = [0.0] * len(groups)
    if warm and start.ones is not None:
        tilts = [math.asin(1 - 2 * one) for one in start.ones]
    for group, tilt in zip(groups, tilts, strict=True):
        members = group.members()
        for move in moves_of(group):
            own, partners = np.arange(len(members)), _positions(move.apply(members), members)
            # A hop is 0 on the members that it leaves alone, and a swap is 1.
            kept = own <= partners if isinstance(move, RowSwap) else own < partners
            yield Rotation(group.size, stride, np.column_stack((own, partners))[kept], tilt)
        stride *= group.size


def _positions(shuffled: Bools, members: Bools) -> Ints:
    """Where each row of a rearrangement of the members stands among them."""
    positions = np.empty(len(members), np.intp)
    positions[np.lexsort(np.packbits(shuffled, axis=1).T)] = np.lexsort(np.packbits(members, axis=1).T)
    return positions
