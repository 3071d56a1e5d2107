"""Keeping a routed circuit on its device, with nothing but the circuit to say what the device is."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

from nbaa_ir import Gate
from nbaa_passes.lifting.nodes import Node

Coupling = tuple[object, tuple[int, ...]]

_MAX_NEIGHBOURS = 4


def couplings_used(nodes: Iterable[Node]) -> set[Coupling]:
    """The CX gates, each in its direction, and the CZ gates that the circuit shows its device to have."""
    used: set[Coupling] = set()
    for _, steps, cost in nodes:
        # Beside a rotation, a CNOT is just part of how a native gate was defined.
        if all(kind in (Gate.CX, Gate.X) or not qubits for kind, qubits, _ in steps):
            used.update((Gate.CX, qubits) for kind, qubits, _ in steps if kind is Gate.CX)
        elif cost == 1:
            used.update((Gate.CZ, tuple(sorted(qubits))) for kind, qubits, _ in steps if kind is Gate.CZ)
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
