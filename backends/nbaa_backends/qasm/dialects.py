"""No one OpenQASM file loads everywhere. A dialect is what one family of readers needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from nbaa_ir import Gate

_NAMESAKES = {kind: kind.name.lower() for kind in Gate}

# Each has the matrix of its namesake, global phase included.
_ECR = "gate ecr a, b { rz(1.5707963267948966) a; sx b; cx a, b; x a; }"
_RZZ = "gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }"


@dataclass(frozen=True)
class Dialect:
    name: str
    version: int = 3
    include: str | None = None
    spelling: Mapping[Gate, str] = field(default_factory=lambda: _NAMESAKES)
    """The name of each gate. One that is missing cannot be written."""
    definitions: Mapping[Gate, str] = field(default_factory=dict)
    """What a file must declare before it uses a gate."""
    physical_qubits: bool = False
    """Whether the readers take `$3` for a device's own qubit."""
    measures_by_index: bool = True
    """Whether the readers take `c[3] = measure q[3];`."""
    gphase_sign: int = 1


DIALECTS = {
    "standard": Dialect(
        "standard", include="stdgates.inc", definitions={Gate.ECR: _ECR, Gate.RZZ: _RZZ}, physical_qubits=True
    ),
    "pennylane": Dialect(
        "pennylane",
        # Its importer has neither gate, and puts a defined gate on the wrong qubits.
        spelling={kind: name for kind, name in _NAMESAKES.items() if kind not in (Gate.ECR, Gate.RZZ)},
        measures_by_index=False,
        gphase_sign=-1,
    ),
    "braket": Dialect(
        "braket",
        spelling=_NAMESAKES | {Gate.SX: "v", Gate.P: "phaseshift", Gate.CX: "cnot", Gate.RZZ: "zz"},
        physical_qubits=True,
    ),
}
"""The wrappings of OpenQASM 3, by name."""

QASM2 = Dialect(
    "qasm2",
    version=2,
    include="qelib1.inc",
    spelling=_NAMESAKES | {Gate.P: "u1"},
    definitions={
        Gate.SX: "gate sx a { h a; s a; h a; }",
        Gate.ECR: _ECR.replace("sx b;", "h b; s b; h b;"),
        Gate.RZZ: _RZZ,
    },
)
