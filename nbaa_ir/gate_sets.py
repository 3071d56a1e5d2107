"""Native gate sets: a two-qubit gate, and one-qubit gates that make every rotation."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import pi

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.errors import NbaaError
from nbaa_ir.gate_kinds import Gate

LIMITED_GATES = {
    "rx(pi/2)": (Gate.RX, pi / 2, pi / 2),
    "rx(pi)": (Gate.RX, pi, pi),
    "rzz(pi/2)": (Gate.RZZ, pi / 2, pi / 2),
    "rzz(0..pi/2)": (Gate.RZZ, 0.0, pi / 2),
}
"""Gates that take only some angles, with the least and the greatest."""

_UNLIMITED_GATES = {kind.name.lower(): kind for kind in Gate if kind is not Gate.RZZ} | {"zz": Gate.RZZ}
_SYNONYMS = {  # Of Braket, Qiskit, TKET and Quantinuum.
    "cnot": "cx",
    "v": "sx",
    "si": "sdg",
    "ti": "tdg",
    "r": "prx",
    "phasedx": "prx",
    "u1q": "prx",
    "zzphase": "zz",
    "zzmax": "rzz(pi/2)",
}
_ROUNDING = 1e-12


@dataclass(frozen=True)
class GateSet:
    """The names of a machine's gates, with its two-qubit gate first. `zz` is RZZ by any angle."""

    gates: tuple[str, ...]

    @classmethod
    def of(cls, gates: str) -> "GateSet":
        return cls(tuple(gates.split()))

    @property
    def name(self) -> str:
        """What `gate_set` reads back: a key of `GATE_SETS`, or else the gates."""
        return next((name for name, known in GATE_SETS.items() if known == self), str(self))

    @property
    def kinds(self) -> tuple[Gate, ...]:
        return tuple(map(kind_of, self.gates))

    @property
    def entangler(self) -> Gate:
        return kind_of(self.gates[0])

    @property
    def has_zz_rotation(self) -> bool:
        """Whether a CNOT, a Z rotation by a number and the same CNOT are one gate."""
        return self.gates[0] in ("zz", "rzz(0..pi/2)")

    def takes_any_angle(self, kind: Gate) -> bool:
        return any(_UNLIMITED_GATES.get(gate) is kind for gate in self.gates)

    def allows(self, kind: Gate, angle: Angle = 0.0) -> bool:
        """Whether this is one of the gates. A parameter may have any value.

        >>> [GATE_SETS["rx"].allows(Gate.RX, angle) for angle in (pi, 0.3, Parameter("beta"))]
        [True, False, False]
        """
        if self.takes_any_angle(kind):
            return True
        limits = (LIMITED_GATES[gate] for gate in self.gates if gate in LIMITED_GATES)
        return not isinstance(angle, Parameter) and any(
            kind is limited and least - _ROUNDING <= angle <= greatest + _ROUNDING
            for limited, least, greatest in limits
        )

    def __str__(self) -> str:
        return " ".join(self.gates)


CLIFFORD_T = "clifford+t"
"""The one set that makes most rotations only approximately."""

GATE_SETS = {
    "cx": GateSet.of("cx rz sx x"),
    "cz": GateSet.of("cz rz sx x"),
    "ecr": GateSet.of("ecr rz sx x"),
    "rzz": GateSet.of("rzz(0..pi/2) rz sx x"),  # IBM's fractional gate
    "zz": GateSet.of("zz rz rx"),  # Trapped ions
    "rx": GateSet.of("cz rz rx(pi/2) rx(pi)"),  # Rigetti
    "prx": GateSet.of("cz prx"),  # IQM
    "gpi": GateSet.of("zz gpi gpi2"),  # IonQ
    CLIFFORD_T: GateSet.of("cx h s sdg t tdg x z"),
}

# Any of the first can be combined with any of the second. Both are listed with the best first.
_ENTANGLERS = ("zz", "rzz(0..pi/2)", "cz", "ecr", "cx", "rzz(pi/2)")
_BASES = ("rz sx x", "rz rx", "rz ry", "rz rx(pi/2) rx(pi)", "rz rx(pi/2) x", "rz sx", "rz rx(pi/2)")
# These have no RZ. They carry it along in their axes, which only a diagonal two-qubit gate allows.
_PHASED_BASES = ("prx", "gpi gpi2")


def kind_of(gate: str) -> Gate:
    """The kind of one of the names in a `GateSet`."""
    return LIMITED_GATES[gate][0] if gate in LIMITED_GATES else _UNLIMITED_GATES[gate]


def gate_set(gates: str | Iterable[str]) -> GateSet:
    """The set with this name, or the best one that a list of a machine's gates holds.

    >>> gate_set("CNOT").name, gate_set(["GPI", "GPI2", "ZZ"]).name, gate_set("cx, id, rx, rz").name
    ('cx', 'gpi', 'cx rz rx')
    """
    words = gates.replace(",", " ").split() if isinstance(gates, str) else gates
    names = _standard_names(words) if isinstance(words, Iterable) else set()
    if len(names) == 1 and names <= GATE_SETS.keys():
        return GATE_SETS[names.pop()]
    if best := next(sets_within(names), None):
        return best
    raise NbaaError(
        f"gates={gates!r:.200} is not a native gate set. "
        f"Choose one of: {', '.join(GATE_SETS)}. Or list {WHAT_A_SET_NEEDS}."
    )


WHAT_A_SET_NEEDS = (
    "cx, cz, ecr or rzz together with rz and one of sx, rx and ry; or cz or rzz with prx, or gpi and gpi2"
)


def sets_within(gates: Iterable[str]) -> Iterator[GateSet]:
    """Every set that a machine with these gates can run, the best first."""
    offered = _standard_names(gates)
    if "rzz" in offered:  # Next to SX and X it is IBM's, which has a limited range.
        offered.add("rzz(0..pi/2)" if offered >= {"sx", "x"} else "zz")
    if "rx" in offered:
        offered |= {"rx(pi/2)", "rx(pi)"}
    for entangler in _ENTANGLERS:
        bases = _BASES if entangler in ("cx", "ecr") else _BASES + _PHASED_BASES
        named = [
            known for known in GATE_SETS.values() if known.gates[0] == entangler and known.name != CLIFFORD_T
        ]
        candidates = [*named, *(GateSet.of(f"{entangler} {basis}") for basis in bases)]
        yield from (candidate for candidate in candidates if offered.issuperset(candidate.gates))


def _standard_names(gates: Iterable[object]) -> set[str]:
    names = {str(gate).lower() for gate in gates}
    synonyms = _SYNONYMS | ({"zz": "rzz(pi/2)"} if "u1q" in names else {})  # Quantinuum's ZZ has no angle.
    return {synonyms.get(name, name) for name in names}
