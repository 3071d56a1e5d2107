"""No one OpenQASM file loads everywhere. A dialect is what one family of readers needs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from nbaa_ir import Gate, NbaaError

_NAMESAKES = {kind: kind.name.lower() for kind in Gate}

# Each has the matrix of its namesake, global phase included. Qiskit's loader binds the angles of a defined
# gate in alphabetical order.
_DEFINITIONS = {
    Gate.PRX: "gate prx(alpha, phi) a { rz(-phi) a; rx(alpha) a; rz(phi) a; }",
    Gate.GPI: "gate gpi(phi) a { rz(-phi) a; x a; rz(phi) a; }",
    Gate.GPI2: "gate gpi2(phi) a { rz(-phi) a; rx(1.5707963267948966) a; rz(phi) a; }",
    Gate.ECR: "gate ecr a, b { rz(1.5707963267948966) a; sx b; cx a, b; x a; }",
    Gate.RZZ: "gate rzz(theta) a, b { cx a, b; rz(theta) b; cx a, b; }",
}


@dataclass(frozen=True)
class Dialect:
    name: str
    version: int = 3
    include: str | None = None
    spelling: Mapping[Gate, str] = field(default_factory=lambda: _NAMESAKES)
    """The name of each gate. One that is missing is written as its definition."""
    definitions: Mapping[Gate, str] = field(default_factory=dict)
    """What a file must declare before it uses a gate."""
    physical_qubits: bool = False
    """Whether the readers take `$3` for a device's own qubit."""
    measures_by_index: bool = True
    """Whether the readers take `c[3] = measure q[3];`."""
    gphase_sign: int = 1


def _without(*kinds: Gate) -> dict[Gate, str]:
    return {kind: name for kind, name in _NAMESAKES.items() if kind not in kinds}


DIALECTS = {
    "standard": Dialect("standard", include="stdgates.inc", definitions=_DEFINITIONS, physical_qubits=True),
    "pennylane": Dialect(
        "pennylane",
        spelling=_without(*_DEFINITIONS),  # Its importer puts a defined gate on the wrong qubits.
        measures_by_index=False,
        gphase_sign=-1,
    ),
    "braket": Dialect(
        "braket",
        spelling=_NAMESAKES
        | {
            Gate.SX: "v",
            Gate.P: "phaseshift",
            Gate.SDG: "si",
            Gate.TDG: "ti",
            Gate.CX: "cnot",
            Gate.RZZ: "zz",
        },
        physical_qubits=True,
    ),
}
"""The wrappings of OpenQASM 3, by name."""

QASM2 = Dialect(
    "qasm2",
    version=2,
    include="qelib1.inc",
    spelling=_NAMESAKES | {Gate.P: "u1"},
    definitions=_DEFINITIONS
    | {
        Gate.SX: "gate sx a { h a; s a; h a; }",
        Gate.ECR: _DEFINITIONS[Gate.ECR].replace("sx b;", "h b; s b; h b;"),
    },
)

QASM2_DIALECTS = {
    "standard": QASM2,
    "quantinuum": Dialect(
        "quantinuum",
        version=2,
        include="hqslib1.inc",
        spelling=_without(Gate.SX, Gate.P, Gate.GPI, Gate.GPI2, Gate.ECR)
        | {Gate.RZ: "Rz", Gate.PRX: "U1q", Gate.RZZ: "RZZ"},
    ),
}
"""The wrappings of OpenQASM 2, by name."""


def find_dialect(name: str, version: int) -> Dialect:
    dialects, others = (DIALECTS, QASM2_DIALECTS) if version == 3 else (QASM2_DIALECTS, DIALECTS)
    if name in dialects:
        return dialects[name]
    if name in others:
        other = others[name].version
        raise NbaaError(f"The dialect {name!r} is one of OpenQASM {other}. Call to_qasm{other}({name!r}).")
    raise NbaaError(f"The dialect is {name!r}. Choose one of: {', '.join(dialects)}.")
