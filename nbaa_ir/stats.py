"""What a circuit costs. Measurements and the global phase are not gates."""

from dataclasses import dataclass

import numpy as np

from nbaa_ir.circuit import Circuit, Loop
from nbaa_ir.gates import Gate, Gates

_ROUNDING = 1e-12  # An angle this near to a multiple of pi/4, in radians, counts as one.


@dataclass(frozen=True)
class Stats:
    """What a circuit costs, as `Compiled.stats` gives it. Measurements and the global phase are not gates."""

    qubits: int
    gates: int
    two_qubit_gates: int
    depth: int
    two_qubit_depth: int
    success_probability: float | None = None
    """The chance of a run without an error, estimated where a device's error rates are known."""
    t_gates: int = 0
    """T gates, their inverses, and rotations by odd multiples of pi/4, of which each costs one T."""
    rotations: int = 0
    """Gates with an angle that is symbolic or no multiple of pi/4, which Clifford+T can only approximate."""


def circuit_stats(circuit: Circuit) -> Stats:
    """Count without unrolling. On a device, `qubits` is the number in use."""
    runs = list(circuit.counted())
    used = set(circuit.initial_layout).union(*(np.unique(gates.qubits).tolist() for gates, _ in runs)) - {-1}
    non_clifford = [(*non_clifford_gates(gates), count) for gates, count in runs]
    return Stats(
        qubits=len(used) if circuit.physical else circuit.num_qubits,
        gates=sum(len(gates) * count for gates, count in runs),
        two_qubit_gates=sum(int((gates.qubits[:, 1] >= 0).sum()) * count for gates, count in runs),
        depth=_depth(circuit, one_qubit_cost=1),
        two_qubit_depth=_depth(circuit, one_qubit_cost=0),
        t_gates=sum(t_gates * count for t_gates, _, count in non_clifford),
        rotations=sum(rotations * count for _, rotations, count in non_clifford),
    )


def non_clifford_gates(gates: Gates) -> tuple[int, int]:
    """How many are T gates, and how many are other rotations."""
    turned = np.where(gates.kinds == Gate.GPI.value, 2 * gates.angles, gates.angles)  # It is X, then RZ(2a).
    angles = np.array([turned, gates.axes] if len(gates.axes) else [turned])
    eighths = np.round(angles / (np.pi / 4))
    inexact = (np.abs(angles - eighths * (np.pi / 4)) > _ROUNDING).any(axis=0) | (gates.symbols >= 0)
    named = (gates.kinds == Gate.T.value) | (gates.kinds == Gate.TDG.value)
    return int((named | ((eighths % 2 == 1).any(axis=0) & ~inexact)).sum()), int(inexact.sum())


def _depth(circuit: Circuit, one_qubit_cost: int) -> int:
    clocks = [0] * circuit.num_qubits
    for loop in circuit.loops:
        clocks = _after_loop(clocks, loop, one_qubit_cost)
    return max(clocks, default=0)


def _after_loop(clocks: list[int], loop: Loop, one_qubit_cost: int) -> list[int]:
    """Run a loop until two passes in a row advance the clocks alike, and extrapolate from there."""
    advance = None
    for left in reversed(range(loop.count)):
        before, clocks = clocks, _after_pass(clocks, loop, one_qubit_cost)
        last, advance = advance, [now - then for now, then in zip(clocks, before, strict=True)]
        if advance == last and _in_step(advance, loop):
            return [clock + left * step for clock, step in zip(clocks, advance, strict=True)]
    return clocks


def _in_step(advance: list[int], loop: Loop) -> bool:
    """Whether qubits that share a gate advance equally, so that no later pass can differ."""
    steps = np.array(advance)
    pairs = (section.gates.qubits[section.gates.qubits[:, 1] >= 0] for section in loop.sections)
    return all(np.array_equal(steps[pair[:, 0]], steps[pair[:, 1]]) for pair in pairs)


def _after_pass(clocks: list[int], loop: Loop, one_qubit_cost: int) -> list[int]:
    clocks = clocks.copy()
    for section in loop.sections:
        for first, second in zip(*section.gates.qubits.T.tolist(), strict=True):
            if second < 0:
                clocks[first] += one_qubit_cost
            else:
                clocks[first] = clocks[second] = max(clocks[first], clocks[second]) + 1
    return clocks
