"""Whether a device can run a circuit as it stands."""

import math
from collections.abc import Iterable

from nbaa_ir.device import Device
from nbaa_ir.gate_sets import gate_set
from nbaa_ir.verify.verdict import ROUNDING

Call = tuple[str, tuple[int, ...], float]
"""A gate as its circuit names it, with its qubits. A two-qubit gate has its numeric angle, or else 0."""


def device_fault(calls: Iterable[Call], measured: Iterable[int], device: Device, braket: bool) -> str | None:
    """Words for a gate or a measurement that the device would refuse, if there is one.

    A Cirq device takes any one-qubit gate. Braket's machines, and IBM's with fractional gates, have RX.
    """
    pairs, dead = device.allowed_pairs(), set(device.dead_qubits)
    native = [gate.name.lower() for gate in gate_set(device.gates).kinds] if device.gates else None
    also = ("id", "measure", "gphase", *["rx"] * (braket or device.gates == "rzz"))
    for name, qubits, angle in [*sorted(calls), *(("measure", (qubit,), 0.0) for qubit in measured)]:
        gate = f"{name} on {' and '.join(map(str, qubits))}"
        if unusable := [qubit for qubit in qubits if qubit >= device.num_qubits or qubit in dead]:
            return f"{gate}, and {device.name} has no working qubit {unusable[0]}"
        if len(qubits) > 1 and qubits not in pairs:
            return f"{gate}, which {device.name} does not couple{' in that order' * (qubits[::-1] in pairs)}"
        if native and name not in (*native, *also) and not (device.coordinates and len(qubits) == 1):
            return f"{gate}, and the gate set of {device.name} is {', '.join(native)}"
        if name == device.gates == "rzz" and not -ROUNDING <= angle <= math.pi / 2 + ROUNDING:
            return f"{gate} with the angle {angle:.6g}, and {device.name} takes 0 to pi/2"
    return None
