"""What a circuit is compiled for."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from nbaa_ir import Gate
from nbaa_ir.device import Device
from nbaa_ir.gate_sets import CLIFFORD_T, GateSet, gate_set

Word = tuple[Gate, ...]
"""One-qubit gates without angles, in the order in which they run."""

Gridsynth = Callable[[float, float], Word]
"""Takes the angle of a Z rotation and a spectral distance, and gives a word that near, up to a phase."""


@dataclass(frozen=True)
class Target:
    """A device's couplings and error rates, and the name of a native gate set.

    With no device there are as many qubits as needed, all coupled. With no gate set the IR's gates stay.
    Clifford+T needs a `gridsynth`, which comes from a framework.
    """

    device: Device | None = None
    gates: str | None = None
    gridsynth: Gridsynth | None = field(default=None, compare=False)

    @classmethod
    def of(cls, device: Device | None, gates: str | Iterable[str] | None) -> "Target":
        """The gates that were asked for, or else the device's own."""
        if gates is not None:
            return cls(device, gate_set(gates).name)
        if device is None:
            return cls()
        return cls(device, device.gates or ("cx" if device.directed else None))

    @cached_property
    def gate_set(self) -> GateSet | None:
        return None if self.gates is None else gate_set(self.gates)

    @property
    def is_clifford_t(self) -> bool:
        return self.gates == CLIFFORD_T

    @property
    def has_zz_rotation(self) -> bool:
        """Whether a CNOT, a Z rotation and the same CNOT can be one gate."""
        return self.gate_set is not None and self.gate_set.has_zz_rotation


ALL_TO_ALL = Target()
