"""A peer's multi-controlled phases: the cheapest of its framework's gates and of trees of Toffolis."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from types import ModuleType

from nbaa.comparison.peers.task import Task
from nbaa_ir import Circuit, Gate, Gates, PhasePolynomial, circuit_stats, concatenate
from nbaa_ir.function import ONE

_T_PER_ROTATION = 50  # About what gridsynth spends. It only ranks one construction against another.
_EIGHTH = math.pi / 4
# A Toffoli gate up to phases, which its inverse takes back. Qiskit calls it RCCX.
_AND = Gates.of(
    [
        (Gate.H, (2,), 0.0),
        (Gate.P, (2,), _EIGHTH),
        (Gate.CX, (1, 2), 0.0),
        (Gate.P, (2,), -_EIGHTH),
        (Gate.CX, (0, 2), 0.0),
        (Gate.P, (2,), _EIGHTH),
        (Gate.CX, (1, 2), 0.0),
        (Gate.P, (2,), -_EIGHTH),
        (Gate.H, (2,), 0.0),
    ]
)


def price(gates: Gates, task: Task) -> tuple[int, ...]:
    """What a peer's constructions are chosen by, before its optimiser has seen them."""
    stats = circuit_stats(Circuit.of(gates, int(gates.qubits.max(initial=0)) + 1))
    t_gates = stats.t_gates + _T_PER_ROTATION * stats.rotations if task.gates else 0
    return t_gates, stats.two_qubit_gates, stats.qubits if task.device else stats.two_qubit_depth


class ControlledPhases:
    """Asks the `host` framework once for each gate."""

    def __init__(self, host: ModuleType, task: Task) -> None:
        self._host, self._task = host, task
        self._flips = cache(lambda *sizes: [flip.flatten() for flip in host.controlled_x(*sizes)])
        self.cheapest = cache(self._cheapest)

    def _cheapest(self, size: int, angle: float, work: int, multiplier: PhasePolynomial = ONE) -> Gates:
        """A phase of `angle * multiplier` where qubits 0 to `size - 1` are all 1.

        The multiplier's variables follow those qubits, and `work` clean qubits follow them.
        """
        return min(self._ways(size, angle, work, multiplier), key=lambda gates: price(gates, self._task))

    def _ways(self, size: int, angle: float, work: int, multiplier: PhasePolynomial) -> Iterator[Gates]:
        first_work = size + multiplier.num_variables
        spins, clean = range(size, first_work), range(first_work, first_work + work)

        def around(compute: Gates, qubits: Sequence[int]) -> Gates:
            inner = self.cheapest(len(qubits), angle, 0, multiplier)
            return concatenate([compute, inner.on([*qubits, *spins]), compute.inverse()])

        if size > 1 and not len(multiplier) and abs(angle * multiplier.constant) == math.pi:
            turn = Gates.layer(Gate.H, [size - 1])
            for flip in self._flips(size - 1, work):
                yield concatenate([turn, flip.on([*range(size), *clean]), turn])
        else:
            yield concatenate(self._without_work(size, angle, multiplier))
            for flip in self._flips(size, work - 1) if work and size > 1 else ():
                yield around(flip.on([*range(size), *clean]), clean[:1])
        for left in sorted({max(size - work, few) for few in (1, 2, 3)} & set(range(size))):
            pending, ands = list(range(size)), []
            for target in clean[: size - left]:
                ands.append(_AND.on([*pending[:2], target]))
                pending = [*pending[2:], target]
            yield around(concatenate(ands), pending)

    def _without_work(self, size: int, angle: float, multiplier: PhasePolynomial) -> Iterator[Gates]:
        shift = angle * multiplier.constant
        if shift and size == 1:
            yield Gates.layer(Gate.P, [0], shift)
        elif shift:
            yield self._host.controlled_phase(size - 1, shift).flatten()
        for support, factor in zip(multiplier.supports(), multiplier.coefficients.tolist(), strict=True):
            *others, last = (size + spin for spin in support)
            parity = Gates.of((Gate.CX, (other, last), 0.0) for other in others)
            turn = self._host.controlled_rz(size, -2 * angle * factor).flatten()
            yield from (parity, turn.on([*range(size), last]), parity)
