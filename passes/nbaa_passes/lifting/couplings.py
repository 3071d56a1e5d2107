"""Keeping a routed circuit on its device, with nothing but the circuit to say what the device is."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

from nbaa_ir import Gate
from nbaa_passes.lifting.actions import Flip, Turn
from nbaa_passes.lifting.stretches import Node

Coupling = tuple[Gate, tuple[int, ...]]

_MAX_NEIGHBOURS = 4


def couplings_used(nodes: Iterable[Node]) -> set[Coupling]:
    """The CX gates, each in its direction, and the CZ gates that the circuit shows its device to have."""
    used: set[Coupling] = set()
    for steps, cost in (node.action for node in nodes if node.action):
        flips = [step for step in steps if isinstance(step, Flip)]
        turns = [step for step in steps if isinstance(step, Turn)]
        if not turns:  # Beside a turn, a CNOT is just part of how a native gate was defined.
            used.update((Gate.CX, (control, target)) for target, control in flips if control is not None)
        elif cost == 1 and not flips:
            used.update((Gate.CZ, tuple(sorted(turn.qubits))) for turn in turns if len(turn.qubits) == 2)
    return used


def looks_routed(nodes: Sequence[Node]) -> bool:
    """Whether the liftable gates couple qubits as a line, a ring, a grid or a heavy-hex lattice could.

    A file does not say that it was routed, and Qiskit's pass manager hides a circuit's layout.
    """
    neighbours: defaultdict[Hashable, set[Hashable]] = defaultdict(set)
    for wires in (node.wires or () for node in nodes if node.cost):
        if len(wires) != 2:
            return False
        first, second = wires
        neighbours[first].add(second)
        neighbours[second].add(first)
    degree = max(map(len, neighbours.values()), default=0)
    if degree <= 2 and len(neighbours) > 3:  # Rings may be odd.
        return True
    import networkx

    return degree <= _MAX_NEIGHBOURS and bool(networkx.is_bipartite(networkx.Graph(neighbours)))
