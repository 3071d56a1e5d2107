"""Turn whatever `device=` takes into a `Device`."""

import os
from collections.abc import Mapping
from typing import Any

from nbaa.devices.braket import from_braket, is_from_braket
from nbaa.devices.files import from_json, parse_json, read_device, write_device
from nbaa.devices.graphs import from_cirq, from_graph
from nbaa.devices.qiskit import from_coupling_map, from_ibm_name, from_target
from nbaa.devices.shapes import SHAPES, from_shape
from nbaa.support.types import DeviceLike
from nbaa_ir import NbaaError
from nbaa_ir.device import Device

_CHOICES = "line:N, ring:N, grid:RxC, heavy-hex:N, an IBM offline backend such as FakeFez, or a JSON file"


def as_device(device: Any) -> Device:
    """Read whatever `device=` takes.

    That is a networkx graph; a Qiskit backend, Target or CouplingMap; a Cirq device; a Braket device,
    its emulator or its capabilities; `"line:N"`, `"ring:N"`, `"grid:RxC"` or `"heavy-hex:N"`; the name
    of an IBM offline backend; or the path of a file from `save_device` or of Braket's capabilities.

    >>> as_device("ring:4").couplings
    ((0, 1), (0, 3), (1, 2), (2, 3))
    """
    if isinstance(device, Device):
        return device
    if isinstance(device, str | os.PathLike):
        return _from_text(os.fspath(device))
    if isinstance(device, type):
        raise NbaaError(f"device= was given a class. Give an instance: {device.__name__}().")
    if hasattr(device, "adj"):
        return from_graph(device)
    if hasattr(device, "get_edges"):
        return from_coupling_map(device)
    if hasattr(device, "operation_names"):
        return from_target(getattr(device, "target", device), getattr(device, "name", "Qiskit target"))
    if hasattr(device, "validate_circuit"):
        return from_cirq(device)
    if isinstance(device, Mapping):
        return from_json(device, "device")
    if is_from_braket(device):
        return from_braket(device)
    raise NbaaError(
        f"device= cannot take this {type(device).__name__}. Give a networkx graph, a Qiskit backend, Target "
        f"or CouplingMap, a Cirq or Braket device, or one of: {_CHOICES}."
    )


def save_device(device: DeviceLike, path: str | os.PathLike[str]) -> None:
    """Write a device, such as a live backend with today's error rates, to a file that `device=` reads.

    >>> import nbaa
    >>> nbaa.save_device("ring:4", "ring.json")
    >>> nbaa.compile(nbaa.qaoa(nbaa.ising({(0, 1): 1.0})), level=1, device="ring.json").stats.two_qubit_gates
    6
    """
    write_device(as_device(device), path)


def _from_text(text: str) -> Device:
    if text.lstrip().startswith("{") and not os.path.isfile(text):
        return from_json(parse_json(text, "device="), "device")
    shape, _, size = text.lower().partition(":")
    if shape in SHAPES and not os.path.isfile(text):
        return from_shape(shape, size)
    if text.lower().endswith(".json") or os.path.isfile(text):
        return read_device(text)
    if ":" not in text and (device := from_ibm_name(text)):
        return device
    raise NbaaError(f"There is no device or file called {text!r:.100}. Give {_CHOICES}.")
