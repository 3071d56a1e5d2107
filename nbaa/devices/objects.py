"""Devices from the objects of networkx, Qiskit and Cirq."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import combinations
from numbers import Integral
from typing import Any

from nbaa.devices.shapes import MAX_QUBITS
from nbaa.support.extras import require
from nbaa_ir import NbaaError
from nbaa_ir.device import Device
from nbaa_ir.gate_sets import GATE_SETS

_Errors = Mapping[tuple[int, ...], float | None]


def without_dead_parts(device: Device) -> Device:
    """Treat an error rate of 1 as providers mean it: the qubit or the coupling is out of service."""
    rates = device.qubit_errors, device.readout_errors
    dead = {q for errors in rates for q, error in enumerate(errors) if error >= 1}.union(device.dead_qubits)
    errors = device.coupling_errors
    broken = {frozenset(pair) for pair, error in zip(device.couplings, errors, strict=False) if error >= 1}
    live = [
        k
        for k, pair in enumerate(device.couplings)
        if dead.isdisjoint(pair) and frozenset(pair) not in broken
    ]
    qubit_errors, readout_errors = (tuple(0.0 if q in dead else e for q, e in enumerate(r)) for r in rates)
    return replace(
        device,
        couplings=tuple(device.couplings[k] for k in live),
        dead_qubits=tuple(sorted(dead)),
        coupling_errors=tuple(errors[k] for k in live if errors),
        qubit_errors=qubit_errors,
        readout_errors=readout_errors,
    )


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
    if count > MAX_QUBITS:
        raise NbaaError(f"The device graph has a qubit {count - 1:,}. Number its nodes below {MAX_QUBITS:,}.")
    pairs = {(min(number[a], number[b]), max(number[a], number[b])) for a, b in graph.edges() if a != b}
    gaps = sorted(set(range(count)) - set(number.values()))
    return Device(name, count, tuple(sorted(pairs)), dead_qubits=tuple(gaps), coordinates=coordinates)


def _coordinates(node: Any) -> tuple[int, ...]:
    if hasattr(node, "row") and hasattr(node, "col"):
        return node.row, node.col
    return (node.x,) if type(node).__name__ == "LineQubit" else ()


def from_coupling_map(coupling: Any) -> Device:
    return _with_pairs(Device("coupling map", coupling.size(), ()), dict.fromkeys(coupling.get_edges()))


def from_target(target: Any, name: str) -> Device:
    count = target.num_qubits
    if not count:
        raise NbaaError(
            f"{name} does not say how many qubits it has. Leave device= out, or give a coupling map."
        )
    offered = set(target.operation_names)
    usable = [
        key for key, gates in GATE_SETS.items() if offered >= {gate.name.lower() for gate in gates.kinds}
    ]
    if not usable:
        raise NbaaError(
            f"{name} has the gates {', '.join(sorted(offered))}, and nbaa needs cx, cz, ecr or rzz with rz, "
            "sx and x. Give its coupling map as the device, and translate the result with Qiskit."
        )

    def errors(operation: str, everywhere: Iterable[tuple[int, ...]]) -> _Errors:
        if operation not in offered or None in target[operation]:
            return dict.fromkeys(everywhere)
        return {qubits: getattr(known, "error", None) for qubits, known in target[operation].items()}

    def pair_errors(key: str) -> _Errors:
        return errors(GATE_SETS[key].entangler.name.lower(), _all_pairs(count))

    # The gate on the most couplings wins, and then the one that can do the most: a ZZ rotation.
    gates = max(
        usable, key=lambda key: (len(set(map(frozenset, pair_errors(key)))), key == "rzz", key == "zz")
    )
    singles = [(q,) for q in range(count)]
    pulses, readouts = (
        errors(GATE_SETS[gates].kinds[-2 if gates != "zz" else -1].name.lower(), singles),
        errors("measure", singles),
    )
    device = Device(
        name,
        count,
        (),
        gates=gates,
        dead_qubits=tuple(q for q in range(count) if (q,) not in pulses or (q,) not in readouts),
        qubit_errors=_filled(map(pulses.get, singles)),
        readout_errors=_filled(map(readouts.get, singles)),
    )
    return _with_pairs(device, pair_errors(gates))


def _all_pairs(count: int) -> Iterable[tuple[int, ...]]:
    return (pair for a, b in combinations(range(count), 2) for pair in ((a, b), (b, a)))


def _with_pairs(device: Device, errors: _Errors) -> Device:
    """Add ordered pairs. If each comes both ways round, the device is not directed and lists it once."""
    directed = any(pair[::-1] not in errors for pair in errors)
    pairs = sorted((a, b) for a, b in errors if directed or a < b)
    worse_way = (max(filter(None, (errors[p], errors.get(p[::-1]))), default=errors[p]) for p in pairs)
    device = replace(device, couplings=tuple(pairs), directed=directed, coupling_errors=_filled(worse_way))
    return without_dead_parts(device)


def _filled(errors: Iterable[float | None]) -> tuple[float, ...]:
    """Error rates with the median standing in for each unknown one, or nothing if none is known."""
    rates = list(errors)
    known = sorted(rate for rate in rates if rate is not None)
    working = [rate for rate in known if rate < 1] or [0.0]
    return tuple(float(working[len(working) // 2] if rate is None else rate) for rate in rates if known)


def from_ibm_name(name: str) -> Device | None:
    """The offline backend called, say, `FakeFez`, `fake_fez`, `ibm_fez` or `fez`, if there is one."""

    def city(text: str) -> str:
        letters = text.lower().replace("_", "").replace("-", "")
        return letters.removeprefix("fake").removeprefix("ibm").removesuffix("v2").removesuffix("backend")

    provider = require("qiskit_ibm_runtime.fake_provider", "ibm")
    for known in dir(provider):
        if (
            known.startswith("Fake")
            and city(known) == city(name)
            and hasattr(getattr(provider, known), "target")
        ):
            backend = getattr(provider, known)()
            return from_target(backend.target, backend.name)
    return None


def from_cirq(device: Any) -> Device:
    cirq = require("cirq", "cirq")
    name = type(device).__name__
    if device.metadata is None:
        raise NbaaError(f"{name} does not list its qubits. Leave device= out, or give a networkx graph.")
    graph = device.metadata.nx_graph.copy()
    graph.add_nodes_from(device.metadata.qubit_set)
    if not all(map(_coordinates, graph)):
        raise NbaaError(
            f"{name} has qubits other than GridQubit and LineQubit. Give its metadata.nx_graph instead."
        )
    accepted = getattr(device.metadata, "gateset", None)
    if accepted is None:
        return from_graph(graph, name)
    for gates, sample in ("zz", cirq.ZZ**0.123), ("cz", cirq.CZ), ("cx", cirq.CNOT):
        if sample in accepted:
            return replace(from_graph(graph, name), gates=gates)
    raise NbaaError(
        f"{name} accepts none of CZ, CNOT and ZZ rotations. Give its metadata.nx_graph as the device, and "
        "translate the result with cirq.optimize_for_target_gateset."
    )
