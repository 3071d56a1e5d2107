"""Whether a device can run a circuit as it stands."""

import math
from collections.abc import Callable, Iterable, Sequence

from nbaa_ir.angle import Parameter
from nbaa_ir.device import Device
from nbaa_ir.gate_sets import GateSet, gate_set
from nbaa_ir.gates import Gate

Call = tuple[str, tuple[int, ...], float]
"""A gate's name, its qubits, and the angle of an RZZ, RX or PRX, which is infinite if it is symbolic.

Only a gate that a loader knows to be a standard one has that gate's name.
"""

_KINDS = {kind.name.lower(): kind for kind in Gate}
_EVERYWHERE = ("id", "measure", "gphase")
_PULSES = {math.pi: Gate.GPI, math.pi / 2: Gate.GPI2}  # Cirq and PennyLane write these as a PRX.


def device_fault(calls: Iterable[Call], measured: Iterable[int], views: Sequence[Device]) -> str | None:
    """Words for a gate or a measurement that a machine would refuse, if there is one.

    `views` show the machine in each gate set that it has, the usual one first.
    """
    checks = [_check(device) for device in views]
    for call in [*sorted(calls), *(("measure", (qubit,), 0.0) for qubit in measured)]:
        if all(check(call) for check in checks):
            return checks[0](call)
    return None


def _check(device: Device) -> Callable[[Call], str | None]:
    pairs, dead = device.allowed_pairs(), set(device.dead_qubits)
    native = gate_set(device.gates) if device.gates else None

    def fault(call: Call) -> str | None:
        name, qubits, angle = call
        gate = f"{name} on {' and '.join(map(str, qubits))}"
        if unusable := [qubit for qubit in qubits if qubit >= device.num_qubits or qubit in dead]:
            return f"{gate}, and {device.name} has no working qubit {unusable[0]}"
        if len(qubits) > 1 and qubits not in pairs:
            order = " in that order" if qubits[::-1] in pairs else ""
            return f"{gate}, which {device.name} does not couple{order}"
        if native is None or name in _EVERYWHERE or (name in _KINDS and _allows(device, native, name, angle)):
            return None
        if _KINDS.get(name) in native.kinds:
            gate += f" with the angle {angle:.6g}" if math.isfinite(angle) else " with a symbolic angle"
        return f"{gate}, and the gate set of {device.name} is {', '.join(native.gates)}"

    return fault


def _allows(device: Device, native: GateSet, name: str, angle: float) -> bool:
    """A Cirq device takes any one-qubit gate, and IBM's machines with a fractional RZZ have RX too."""
    kind = _KINDS[name]
    if (device.coordinates and kind.arity == 1) or (kind is Gate.RX and native.name == "rzz"):
        return True
    if kind is Gate.PRX and any(math.isclose(angle, own) and native.allows(p) for own, p in _PULSES.items()):
        return True
    return native.allows(kind, angle if math.isfinite(angle) else Parameter(""))
