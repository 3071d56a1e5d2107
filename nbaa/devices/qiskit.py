"""Devices from Qiskit's coupling maps, Targets and backends."""

from collections.abc import Iterator
from math import pi
from typing import Any

from nbaa.devices.calibration import Errors, all_pairs, calibrated, check_size
from nbaa.support.extras import require
from nbaa_ir import Gate, NbaaError
from nbaa_ir.device import Device
from nbaa_ir.gate_sets import LIMITED_GATES, WHAT_A_SET_NEEDS, GateSet, kind_of, sets_within

# Each of our gates, with angles that a Target must take for it. Translation keeps one-qubit rotations within
# half a turn, but leaves a ZZ rotation as large as it is.
_TRIALS: dict[str, list[list[float]]] = {
    **{name: [[]] for name in ("cx", "cz", "ecr", "sx", "x")},
    **{name: [[-pi], [pi]] for name in ("rx", "ry", "rz")},
    **{name: [[least], [greatest]] for name, (_, least, greatest) in LIMITED_GATES.items()},
    "prx": [[0.0, -pi], [pi, pi]],
    "rzz": [[-1e6], [1e6]],
}


def from_coupling_map(coupling: Any) -> Device:
    check_size(coupling.size(), "The coupling map")
    everywhere: Errors = dict.fromkeys((q,) for q in range(coupling.size()))
    device = Device("coupling map", coupling.size(), ())
    return calibrated(device, dict.fromkeys(coupling.get_edges()), everywhere, everywhere)


def from_target(target: Any, name: str) -> Device:
    """The gate set that works on the most couplings, and the qubits that have all of its gates."""
    if not target.num_qubits:
        raise NbaaError(
            f"{name} does not say how many qubits it has. Leave device= out, or give a coupling map."
        )
    check_size(target.num_qubits, name)
    devices = in_every_gate_set(target, name)
    if not devices:
        listed = ", ".join(_described(target, operation) for operation in sorted(target.operation_names))
        raise NbaaError(
            f"{name} has the gates {listed}, and nbaa needs {WHAT_A_SET_NEEDS}. Rotations must take any "
            "angle, but for rx and rzz by pi/2. Give its coupling map as the device, and translate the "
            "result with Qiskit."
        )
    return max(devices, key=lambda d: (len(set(map(frozenset, d.couplings))), -len(d.dead_qubits)))


def in_every_gate_set(target: Any, name: str) -> list[Device]:
    """One device for each gate set that the Target has."""
    return [_in_gate_set(target, name, gates) for gates in dict.fromkeys(sets_within(_offered(target)))]


def _offered(target: Any) -> Iterator[str]:
    """Those of our gates that the Target has under their standard names, for every angle that we may use."""
    for gate, trials in _TRIALS.items():
        name = _qiskit_name(gate)
        if name not in target.operation_names or target.operation_from_name(name).name != name:
            continue
        if all(target.instruction_supported(name, parameters=angles or None) for angles in trials):
            yield gate


def _qiskit_name(gate: str) -> str:
    kind = Gate.RZZ if gate == "rzz" else kind_of(gate)
    return "r" if kind is Gate.PRX else kind.name.lower()


def _described(target: Any, name: str) -> str:
    """The name of an operation, with its angles if they are fixed."""
    angles = getattr(target.operation_from_name(name), "params", None)
    fixed = (
        [f"{angle:.4g}" for angle in angles if isinstance(angle, float)] if isinstance(angles, list) else []
    )
    return f"{name}({', '.join(fixed)})" if fixed else name


def _in_gate_set(target: Any, name: str, gates: GateSet) -> Device:
    def errors(operation: str, arity: int = 1) -> Errors:
        if operation in target.operation_names and None not in target[operation]:
            return {qubits: getattr(known, "error", None) for qubits, known in target[operation].items()}
        qubits = range(target.num_qubits)
        return dict.fromkeys((q,) for q in qubits) if arity == 1 else all_pairs(qubits, name)

    entangler, *others = map(_qiskit_name, gates.gates)
    places = [errors(operation) for operation in others]
    first_pulse = next(found for operation, found in zip(others, places, strict=True) if operation != "rz")
    pulses = {qubit: error for qubit, error in first_pulse.items() if all(qubit in found for found in places)}
    device = Device(name, target.num_qubits, (), gates=gates.name)
    return calibrated(device, errors(entangler, 2), pulses, errors("measure"))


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
