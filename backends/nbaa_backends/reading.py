"""What the readers share: they record another framework's circuit as IR gates, with its exact phase."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nbaa_ir import Circuit, Gate, Gates, Loop, NbaaError, Parameter, Section
from nbaa_ir.circuit import Role
from nbaa_ir.verify.hardware import Call

MAX_GATES = 30_000_000


@dataclass(frozen=True)
class Linear:
    """An angle that depends on parameters: `constant + sum of factor * parameter`."""

    factors: Mapping[str, float]
    constant: float = 0.0

    def __add__(self, other: "Value") -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.factors, self.constant + other)
        sums = {name: self.factors.get(name, 0.0) + factor for name, factor in other.factors.items()}
        return Linear({**self.factors, **sums}, self.constant + other.constant)

    def __mul__(self, other: "Value") -> "Linear":
        if isinstance(other, Linear):
            raise not_linear("a product of parameters")
        return Linear({name: factor * other for name, factor in self.factors.items()}, self.constant * other)

    def __neg__(self) -> "Linear":
        return self * -1.0

    __radd__, __rmul__ = __add__, __mul__


Value = float | Linear

Step = tuple[Gate | None, tuple[int, ...], Value]
"""An operation of the IR, or with None for its kind a global phase."""


def not_linear(what: object) -> NbaaError:
    return NbaaError(f"an angle is {what}, and must be linear in the parameters. Bind them first.")


@dataclass(frozen=True)
class Reading:
    """A circuit, and what else its source says. Where it states no layout, qubits keep their numbers."""

    circuit: Circuit
    calls: frozenset[Call]
    has_phase: bool = True
    """Whether the source states a global phase."""
    resets: bool = False
    """Whether it starts by resetting a qubit, so that it stands for a state and not a unitary."""
    dialect: str = ""
    """The dialect that an OpenQASM file says it is in."""
    error: float = 0.0
    """A bound, in radians, on how far `circuit` is from what the framework would run."""


@dataclass
class Recorder:
    """Collects a circuit in the order in which it runs."""

    calls: set[Call] = field(default_factory=set)
    bits: dict[int, int] = field(default_factory=dict)
    _sections: list[Section] = field(default_factory=list)
    _role: Role | None = None
    _steps: list[Step] = field(default_factory=list)
    _measured: set[int] = field(default_factory=set)
    _resets: bool = False
    _stored: int = 0

    def call(self, name: str, qubits: tuple[int, ...], angles: Sequence[Value] = ()) -> None:
        """Note a top-level gate, for the check against a device. `add` takes what it does."""
        if len(set(qubits)) < len(qubits):
            raise NbaaError(f"{name} acts twice on one qubit. Its qubits must differ.")
        angle = angles[0] if len(qubits) == 2 and angles and not isinstance(angles[0], Linear) else 0.0
        self.calls.add((name, qubits, angle))

    def add(self, steps: Iterable[Step]) -> None:
        start = len(self._steps)
        self._steps += steps
        if self._measured and not all(self._measured.isdisjoint(step[1]) for step in self._steps[start:]):
            raise NbaaError("a gate follows the measurement of its qubit. Measure only at the end.")
        if self._stored + len(self._steps) > MAX_GATES:
            raise NbaaError(f"the circuit has more than {MAX_GATES:,} gates, which is the limit for reading.")

    def measure(self, qubit: int, bit: int) -> None:
        self._measured.add(qubit)
        self.bits[bit] = qubit

    def reset(self, qubit: int) -> None:
        stored = any((section.gates.qubits == qubit).any() for section in self._sections)
        if stored or any(qubit in qubits for _, qubits, _ in self._steps):
            raise NbaaError("a qubit is reset after a gate. Only unitary circuits can be read.")
        self._resets = True

    def begin(self, role: Role | None) -> None:
        """End the section so far, and start another."""
        if self._role or self._steps:
            self._sections.append(Section(self._role or "gates", _gates(self._steps)))
        self._role, self._steps, self._stored = role, [], self._stored + len(self._steps)

    def finish(self, num_qubits: int, phase: Value | None = 0.0) -> Reading:
        """The circuit times `exp(i * phase)`. It keeps the classical bits up to the first unwritten one."""
        self.add([(None, (), phase)] if phase else [])
        self.begin(None)
        layout = tuple(range(num_qubits))
        written = next(bit for bit in range(len(self.bits) + 1) if bit not in self.bits)
        measured = tuple(self.bits[bit] for bit in range(written))
        runs = [section.gates for section in self._sections]
        names = [
            *(n for run in runs for n in run.parameters),
            *(p.name for r in runs for p in r.symbolic_phase),
        ]
        loops = (Loop(tuple(self._sections)),)
        circuit = Circuit(num_qubits, loops, layout, layout, measured, tuple(dict.fromkeys(names)))
        return Reading(circuit, frozenset(self.calls), phase is not None, self._resets)


def _cancel_symbols(steps: Sequence[Step]) -> Iterator[Step]:
    """Leave out a symbolic RZ that the next gate on its qubit undoes: Cirq holds a symbolic phase so."""
    latest: dict[int, int] = {}
    cancelled: set[int] = set()
    for at, (kind, qubits, angle) in enumerate(steps):
        before = latest.get(qubits[0], at) if kind is Gate.RZ else at
        if (
            before < at
            and before not in cancelled
            and steps[before][0] is kind
            and _opposite(angle, steps[before][2])
        ):
            cancelled |= {before, at}
        for qubit in qubits:
            latest[qubit] = at
    return (step for at, step in enumerate(steps) if at not in cancelled)


def _opposite(first: Value, second: Value) -> bool:
    if not (isinstance(first, Linear) and isinstance(second, Linear)):
        return False
    rest = first + second
    return not rest.constant and all(
        abs(factor) <= 1e-14 * abs(first.factors.get(name, 0.0)) for name, factor in rest.factors.items()
    )


def _gates(steps: Sequence[Step]) -> Gates:
    """A rotation by a sum is a rotation by each summand."""
    rows: list[tuple[int, int, int, int]] = []
    angles: list[float] = []
    names: dict[str, int] = {}
    phase: Value = 0.0
    for kind, qubits, angle in _cancel_symbols(steps):
        if kind is None:
            phase = phase + angle
            continue
        second = qubits[1] if len(qubits) > 1 else -1
        if isinstance(angle, Linear):
            rows += [(kind, qubits[0], second, names.setdefault(name, len(names))) for name in angle.factors]
            angles += angle.factors.values()
            if not (angle := angle.constant):
                continue
        rows.append((kind, qubits[0], second, -1))
        angles.append(angle)
    table, total = np.array(rows, np.int32).reshape(-1, 4), Linear({}) + phase
    if not (np.isfinite(angles).all() and math.isfinite(total.constant + sum(total.factors.values()))):
        raise NbaaError("an angle is NaN or infinite. Give finite angles.")
    gates = Gates(table[:, 0], table[:, 1:3], np.array(angles), table[:, 3], tuple(names), total.constant)
    return replace(gates, symbolic_phase=tuple(Parameter(*term) for term in total.factors.items()))
