"""Device files: one JSON object with the fields of a `Device` and the format's version, or Braket's."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from nbaa.devices.braket import from_braket
from nbaa.devices.calibration import MAX_QUBITS, without_dead_parts
from nbaa.formats.source import read_text
from nbaa.support.files import replacing
from nbaa_ir import NbaaError
from nbaa_ir.device import Device
from nbaa_ir.gate_sets import gate_set

VERSION = 2
_GATES_OF_VERSION_1 = None, "cx", "cz", "ecr", "rzz", "zz"

_SMALLEST = '{"version": 1, "num_qubits": 3, "couplings": [[0, 1], [1, 2]]}'


def write_device(device: Device, path: str | os.PathLike[str]) -> None:
    """The file gets the oldest version that can hold the device, so that older releases read it too."""
    is_new = device.operations or device.shots or device.gates not in _GATES_OF_VERSION_1
    content: dict[str, Any] = {"version": VERSION if is_new else 1} | asdict(device)
    dead = content.pop("dead_couplings")  # In a file they are couplings with an error rate of 1.
    content["couplings"] += dead
    if device.coupling_errors or not device.couplings:  # Or else each of them touches a dead qubit.
        content["coupling_errors"] += (1.0,) * len(dead)
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items() if value != ())
    with replacing(path) as stream:
        stream.write("{\n" + ",\n".join(lines) + "\n}\n")


def read_device(path: str) -> Device:
    if not os.path.exists(path):
        raise NbaaError(f"{path}: No such file. Check the path, or write the file with nbaa.save_device.")
    content = parse_json(read_text(path), path)
    try:
        return from_json(content, Path(path).stem)
    except NbaaError as error:
        raise NbaaError(f"{path}: {error}") from None


def parse_json(text: str, place: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise NbaaError(f"{place} is not JSON: {error}. A device file looks like {_SMALLEST}.") from None


def from_json(content: Any, default_name: str) -> Device:
    if not isinstance(content, Mapping):
        raise NbaaError(f"expected an object, found {_shown(content)}. A device file looks like {_SMALLEST}.")
    if "paradigm" in content or "braketSchemaHeader" in content:
        return from_braket(content, default_name)
    return without_dead_parts(_device(content, default_name))


def _device(content: Mapping[str, Any], default_name: str) -> Device:
    def value(key: str, default: Any, valid: Callable[[Any], bool], wanted: str) -> Any:
        if not valid(found := content.get(key, default)):
            fault = f"is {_shown(found)}" if key in content else "is missing"
            raise NbaaError(f'"{key}" {fault}. It must be {wanted}.')
        return found

    def entries(key: str, valid: Callable[[Any], bool], wanted: str, length: int | None = None) -> Any:
        found = value(key, [], lambda found: isinstance(found, list), "a list")
        if found and length is not None and len(found) != length:
            raise NbaaError(f'"{key}" has {len(found)} entries. Give {length}, or leave it out.')
        for position, entry in enumerate(found):
            if not valid(entry):
                raise NbaaError(f'"{key}", entry {position}, is {_shown(entry)}. It must be {wanted}.')
        return tuple(tuple(entry) if isinstance(entry, list) else entry for entry in found)

    version = value("version", VERSION, lambda v: type(v) is int and v > 0, "a positive whole number")
    if version > VERSION:
        raise NbaaError(f"the file has version {version}, and this nbaa reads up to {VERSION}. Upgrade nbaa.")
    known = ["version", *(field.name for field in fields(Device) if field.name != "dead_couplings")]
    if unknown := [key for key in content if key not in known]:
        raise NbaaError(
            f"{_shown(unknown[0])} is not a field of a device. The fields are: {', '.join(known)}."
        )
    count = value(
        "num_qubits",
        None,
        lambda n: type(n) is int and 0 < n <= MAX_QUBITS,
        f"a number from 1 to {MAX_QUBITS}",
    )

    def is_qubit(q: Any) -> bool:
        return type(q) is int and 0 <= q < count

    def is_coupling(pair: Any) -> bool:
        return isinstance(pair, list) and len(pair) == 2 and all(map(is_qubit, pair)) and pair[0] != pair[1]

    def is_place(place: Any) -> bool:
        return isinstance(place, list) and len(place) in (1, 2) and all(type(x) is int for x in place)

    def rates(key: str, length: int) -> Any:
        return entries(key, lambda e: type(e) in (int, float) and 0 <= e <= 1, "a rate from 0 to 1", length)

    couplings = entries("couplings", is_coupling, f"two different qubits from 0 to {count - 1}")
    gates = value("gates", None, lambda g: g is None or isinstance(g, str | list), "the name of a gate set")
    coordinates = entries("coordinates", is_place, "[row, column] or [x]", count)
    if len(set(coordinates)) < len(coordinates) or len(set(map(len, coordinates))) > 1:
        raise NbaaError(
            '"coordinates" repeats a place, or mixes [row, column] with [x]. Give each qubit its own.'
        )
    shots = entries("shots", lambda n: type(n) is int and n > 0, "a positive whole number", 2)
    if shots and shots[0] > shots[1]:
        raise NbaaError(f'"shots" is {_shown(shots)}. Give the fewest first, and then the most.')
    return Device(
        name=value("name", default_name, lambda name: isinstance(name, str), "a string"),
        num_qubits=count,
        couplings=couplings,
        directed=value("directed", False, lambda flag: isinstance(flag, bool), "true or false"),
        gates=None if gates is None else gate_set(gates).name,
        dead_qubits=entries("dead_qubits", is_qubit, f"a qubit from 0 to {count - 1}"),
        coupling_errors=rates("coupling_errors", len(couplings)),
        qubit_errors=rates("qubit_errors", count),
        readout_errors=rates("readout_errors", count),
        coordinates=coordinates,
        operations=entries("operations", lambda name: isinstance(name, str), "the name of a gate"),
        shots=shots,
    )


def _shown(value: Any) -> str:
    text = json.dumps(value, default=repr)
    return text if len(text) <= 40 else text[:37] + "..."
