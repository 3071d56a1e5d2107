"""Devices from networkx graphs, and from Cirq's devices, which hold one."""

from dataclasses import replace
from numbers import Integral
from typing import Any

from nbaa.devices.calibration import check_size
from nbaa.support.extras import require
from nbaa_ir import NbaaError
from nbaa_ir.device import Device


def from_graph(graph: Any, name: str = "graph") -> Device:
    """Non-negative integer nodes are qubit numbers. Cirq's qubits are sorted, and others keep their order."""
    nodes = list(graph)
    coordinates: tuple[tuple[int, ...], ...] = ()
    if nodes and all(isinstance(node, Integral) and int(node) >= 0 for node in nodes):
        number = {node: int(node) for node in nodes}
    else:
        if all(map(_coordinates, nodes)):
            nodes.sort(key=_coordinates)
            coordinates = tuple(map(_coordinates, nodes))
        number = {node: q for q, node in enumerate(nodes)}
    count = max(number.values(), default=-1) + 1
    check_size(count, "The device graph")
    pairs = {(min(number[a], number[b]), max(number[a], number[b])) for a, b in graph.edges() if a != b}
    gaps = sorted(set(range(count)) - set(number.values()))
    return Device(name, count, tuple(sorted(pairs)), dead_qubits=tuple(gaps), coordinates=coordinates)


def _coordinates(node: Any) -> tuple[int, ...]:
    if hasattr(node, "row") and hasattr(node, "col"):
        return node.row, node.col
    return (node.x,) if type(node).__name__ == "LineQubit" else ()


def from_cirq(device: Any) -> Device:
    import networkx as nx

    cirq = require("cirq", "cirq")
    name = type(device).__name__
    if device.metadata is None:
        raise NbaaError(f"{name} does not list its qubits. Leave device= out, or give a networkx graph.")
    graph = nx.Graph(device.metadata.nx_graph)  # IonQ's is a list of pairs.
    graph.add_nodes_from(device.metadata.qubit_set)
    if not all(map(_coordinates, graph)):
        raise NbaaError(
            f"{name} has qubits other than GridQubit and LineQubit. Give its metadata.nx_graph instead."
        )
    accepted = getattr(device.metadata, "gateset", getattr(device, "gateset", None))
    if accepted is None:
        return from_graph(graph, name)
    for gates, sample in ("zz", cirq.ZZ**0.123), ("cz", cirq.CZ), ("cx", cirq.CNOT):
        if sample in accepted:
            return replace(from_graph(graph, name), gates=gates)
    raise NbaaError(
        f"{name} accepts none of CZ, CNOT and ZZ rotations. Give its metadata.nx_graph as the device, and "
        "translate the result with cirq.optimize_for_target_gateset."
    )
