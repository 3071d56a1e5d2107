"""Devices from Braket: a machine, its offline emulator, or its capabilities as an object or as JSON.

Capabilities have the same fields in each form, so Braket is not imported.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from nbaa.devices.calibration import Errors, all_pairs, calibrated, check_size
from nbaa.support.extras import packages_of
from nbaa_ir import Gate, NbaaError
from nbaa_ir.device import Device
from nbaa_ir.gate_sets import WHAT_A_SET_NEEDS, GateSet, sets_within

_PROGRAMS = "braket.ir.openqasm.program"
_NO_BETTER_THAN_CHANCE = 0.5  # The fidelity that a part whose calibration failed is given.
_PULSE_BENCHMARKS = "RANDOMIZED_BENCHMARKING", "SIMULTANEOUS_RANDOMIZED_BENCHMARKING"
_BENCHMARK_OF_NOISE = {"Depolarizing": ("RANDOMIZED_BENCHMARKING", 2 / 3), "BitFlip": ("READOUT", 1.0)}


def is_from_braket(source: Any) -> bool:
    """Whether it is a Braket device, simulators included, or the capabilities of one."""
    return "braket" in packages_of(source) or _field(_capabilities(source), "paradigm") is not None


def is_emulator(source: Any) -> bool:
    return hasattr(source, "validate") and hasattr(source, "noise_model")


def has_usable_gates(source: Any) -> bool:
    """Whether it is a machine, or the emulator of one, with native gates that can be compiled to."""
    return any(sets_within(_field(_capabilities(source), "paradigm", "nativeGateSet") or ()))


def shots_range(source: Any) -> tuple[int, ...]:
    """The fewest and the most shots of one task, or nothing if they are not stated."""
    stated = _field(_capabilities(source), "service", "shotsRange")
    return (max(int(stated[0]), 1), int(stated[1])) if stated else ()


def from_braket(source: Any, name: str | None = None) -> Device:
    name = name or _field(source, "name") or "Braket device"
    if not _field(_capabilities(source), "paradigm", "nativeGateSet"):
        raise NbaaError(f"{name} lists no native gates, so it is no gate-based machine. Leave device= out.")
    try:
        return _device(source, name)
    except NbaaError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise NbaaError(
            f"The capabilities of {name} are not as Braket publishes them ({error!s:.80}). "
            "Save them again, from device.properties.json()."
        ) from error


def _device(source: Any, name: str) -> Device:
    capabilities = _capabilities(source)
    native = _field(capabilities, "paradigm", "nativeGateSet")
    if (gates := next(sets_within(native), None)) is None:
        raise NbaaError(
            f"{name} has the native gates {', '.join(native)}, and nbaa needs {WHAT_A_SET_NEEDS}. "
            "Leave the device out, or give its topology_graph. Without a verbatim box, Braket translates."
        )
    qubits, pairs = _topology(source, capabilities, name)
    if min(qubits) < 0:
        raise ValueError(f"there is a qubit {min(qubits)}")
    check_size(max(qubits) + 1, name)
    operations = _field(capabilities, "action", _PROGRAMS, "supportedOperations") or ()
    device = Device(name, max(qubits) + 1, (), gates=gates.name, shots=shots_range(source))
    device = replace(device, operations=tuple(operation.lower() for operation in operations))
    return calibrated(
        device,
        _coupling_errors(capabilities, pairs, gates),
        _qubit_errors(capabilities, qubits, _PULSE_BENCHMARKS, "1Q"),
        _qubit_errors(capabilities, qubits, ("READOUT",), "spam"),
    )


def _topology(source: Any, capabilities: Any, name: str) -> tuple[list[int], Errors]:
    """The machine's own qubit numbers, and its ordered pairs."""
    connectivity = _field(capabilities, "paradigm", "connectivity")
    graph = _field(connectivity, "connectivityGraph") or _field(source, "topology_graph", "adj") or {}
    pairs: Errors = dict.fromkeys((int(a), int(b)) for a in graph for b in graph[a])
    qubits = sorted({*map(int, graph), *(b for _, b in pairs)})
    if not qubits:
        count = _field(capabilities, "paradigm", "qubitCount")
        check_size(count, name)
        qubits = list(range(count))
    return qubits, all_pairs(qubits, name) if _field(connectivity, "fullyConnected") or not graph else pairs


def _coupling_errors(capabilities: Any, pairs: Errors, gates: GateSet) -> Errors:
    """Where couplers are calibrated one by one, only those with a figure for our gate have that gate."""
    couplers = _field(capabilities, "standardized", "twoQubitProperties")
    if not couplers:
        return dict.fromkeys(pairs, _mean_error(capabilities, "2Q"))
    gate = {Gate.CX: "cnot", Gate.RZZ: "zz"}.get(gates.entangler, gates.entangler.name.lower())
    errors = {
        frozenset(map(int, coupler.split("-"))): _error(figure)
        for coupler, known in couplers.items()
        for figure in _field(known, "twoQubitGateFidelity")
        if _field(figure, "gateName").lower() == gate
    }
    return {pair: errors[frozenset(pair)] for pair in pairs if frozenset(pair) in errors}


def _qubit_errors(capabilities: Any, qubits: Iterable[int], benchmarks: Iterable[str], mean: str) -> Errors:
    """Each qubit's rate by the first of the benchmarks that it has, or else the machine's mean."""
    errors: dict[tuple[int, ...], float | None] = {}
    for qubit in qubits:
        figures = _field(capabilities, "standardized", "oneQubitProperties", str(qubit), "oneQubitFidelity")
        by_name = {_field(figure, "fidelityType", "name"): figure for figure in figures or ()}
        found = (_error(by_name[benchmark]) for benchmark in benchmarks if benchmark in by_name)
        errors[qubit,] = next(found, _mean_error(capabilities, mean))
    return errors


def _mean_error(capabilities: Any, what: str) -> float | None:
    fidelity = _field(capabilities, "provider", "fidelity", what, "mean")
    return None if fidelity is None else _error({"fidelity": fidelity})


def _error(figure: Any) -> float:
    """A failed part stays in the graph, with a fidelity of 0.5 and a standard error of 1. It gets rate 1."""
    fidelity = float(_field(figure, "fidelity"))
    working = fidelity > _NO_BETTER_THAN_CHANCE and (_field(figure, "standardError") or 0) < 1
    return max(1 - fidelity, 0.0) if working else 1.0


def _capabilities(source: Any) -> Any:
    try:
        return getattr(source, "properties", source)
    except NotImplementedError:
        return _from_validators(source) if is_emulator(source) else None


def _from_validators(emulator: Any) -> dict[str, Any]:
    """An emulator that was made from JSON keeps the capabilities only in its validators and its noise."""
    validators = {type(check).__name__: check for check in _field(emulator, "_pass_manager", "_passes") or ()}
    actions = _field(validators, "ProgramSetValidator", "device_actions")
    samples = _field(actions, _PROGRAMS, "supportedResultTypes") or ()
    native = _field(validators, "GateValidator", "_native_gates") or ()
    shots = next(((sample.minShots, sample.maxShots) for sample in samples if sample.name == "Sample"), None)
    graph = _field(validators, "GateConnectivityValidator", "_gate_connectivity_graph", "adj")
    return {
        "paradigm": {
            "nativeGateSet": sorted(gate.__name__ for gate in native),
            "connectivity": {"connectivityGraph": graph},
        },
        "action": actions,
        "service": {"shotsRange": shots},
        "standardized": _from_noise(emulator.noise_model),
    }


def _from_noise(model: Any) -> dict[str, Any]:
    """The calibration. An emulator's noise is the infidelity times 3/2 for a pulse, and 5/4 for a coupler."""
    qubits, couplers = defaultdict[str, list[Any]](list), defaultdict[str, list[Any]](list)
    for instruction in _field(model, "instructions") or ():
        noise, where = instruction.noise, instruction.criteria.to_dict()
        for place in where.get("qubits") or ():
            if noise.name == "TwoQubitDepolarizing":
                fidelity = 1 - noise.probability * 4 / 5
                figures = [{"gateName": gate, "fidelity": fidelity} for gate in where["gates"]]
                couplers["{}-{}".format(*map(int, place))] += figures
            elif noise.name in _BENCHMARK_OF_NOISE:
                benchmark, factor = _BENCHMARK_OF_NOISE[noise.name]
                figure = {"fidelityType": {"name": benchmark}, "fidelity": 1 - noise.probability * factor}
                qubits[str(int(place))].append(figure)
    return {
        "oneQubitProperties": {qubit: {"oneQubitFidelity": known} for qubit, known in qubits.items()},
        "twoQubitProperties": {pair: {"twoQubitGateFidelity": known} for pair, known in couplers.items()},
    }


def _field(source: Any, *path: str) -> Any:
    """What lies at a path of keys or attributes, or None."""
    for name in path:
        source = source.get(name) if isinstance(source, Mapping) else getattr(source, name, None)
    return source
