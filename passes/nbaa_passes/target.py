"""What a circuit is compiled for."""

from collections.abc import Iterable
from dataclasses import dataclass

from nbaa_ir import Gate
from nbaa_ir.device import GATE_SETS, Device, gate_set


@dataclass(frozen=True)
class Target:
    """A device's couplings and error rates, and a native gate set.

    With no device there are as many qubits as needed, all coupled. With no gate set the IR's gates stay.
    """

    device: Device | None = None
    gates: str | None = None

    @classmethod
    def of(cls, device: Device | None, gates: str | Iterable[str] | None) -> "Target":
        """The gates that were asked for, or else the device's own."""
        if gates is not None:
            return cls(device, gate_set(gates))
        if device is None:
            return cls()
        return cls(device, device.gates or ("cx" if device.directed else None))

    @property
    def has_zz_rotation(self) -> bool:
        """Whether a CNOT, a Z rotation and the same CNOT can be one gate."""
        return self.gates is not None and GATE_SETS[self.gates][0] is Gate.RZZ


ALL_TO_ALL = Target()
