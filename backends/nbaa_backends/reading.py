"""A loader's instructions as a circuit of the IR, for the verifier. Whatever is opaque is refused."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, cast

import numpy as np

from nbaa_backends.steps import ladder, substituted
from nbaa_ir import Circuit, Gate, Gates, Loop, NbaaError, Operation, Parameter, Section
from nbaa_ir.circuit import Role
from nbaa_ir.instructions import Instruction, Linear, Opaque, Step, Value, total
from nbaa_ir.verify.hardware import Call

MAX_GATES = 30_000_000
MAX_QUBITS = 1 << 20

_LIMITED_GATES = "rx", "prx", "rzz"  # Some devices take them only with some angles.
_ROUNDING = 4 * sys.float_info.epsilon  # What a division by pi and a multiplication by it leave of a factor.


@dataclass(frozen=True)
class Reading:
    """A circuit, and what else its source says. Where it states no layout, qubits keep their numbers."""

    circuit: Circuit
    calls: frozenset[Call]
    has_phase: bool = True
    """Whether the source states a global phase."""
    resets: bool = False
    """Whether it starts by resetting a qubit, so that it stands for a state and not a unitary."""
    error: float = 0.0
    """A bound, in radians, on how far `circuit` is from what the framework would run."""
    doubt: str = ""
    """Why the framework may run something else, so that nothing can be proved."""
    other_readout: str = ""
    """Why its results are not bits 0, 1, ... of qubits, so that it can be no program that measures."""
    alternative: Circuit | None = None
    """The circuit with the angles that readers who ignore types would run. A proof must hold for both."""


def not_linear(what: object) -> Opaque:
    return Opaque(f"an angle is {what!s:.60}, and must be linear in the parameters. Bind them first.")


@dataclass
class Recorder:
    """Collects a circuit in the order in which it runs."""

    resolve: Callable[[Any], Value]
    """A loader's symbol in terms of the names of parameters. It raises `Opaque` if that is not linear."""
    other_readout: str = ""
    _calls: set[Call] = field(default_factory=set)
    _bits: dict[int, int] = field(default_factory=dict)
    _sections: list[Section] = field(default_factory=list)
    _role: Role | None = None
    _steps: list[Step] = field(default_factory=list)
    _phases: list[Value] = field(default_factory=list)
    _used: set[int] = field(default_factory=set)
    _measured: set[int] = field(default_factory=set)
    _resets: bool = False
    _error: float = 0.0
    _doubt: str = ""
    _count: int = 0

    def add(self, instruction: Instruction) -> None:
        wires, steps, name, angles, reason, _ = instruction
        if steps is None:
            raise NbaaError(reason)
        self._doubt = self._doubt or reason
        if name and wires:
            angle = angles[0] if name in _LIMITED_GATES else 0.0
            qubits: Any = wires  # Those of a gate are a tuple of numbers.
            self._calls.add((name, qubits, math.inf if isinstance(angle, Linear) else angle))
        self._count += len(steps)
        if self._count > MAX_GATES:
            raise NbaaError(f"the circuit has more than {MAX_GATES:,} gates, which is the limit for reading.")
        for step in steps:
            self._step(step)

    def begin(self, role: Role | None) -> None:
        """End the section so far, and start another."""
        phase = total(self._phases)
        if self._role or self._steps or phase:
            self._sections.append(Section(self._role or "gates", _gates(self._steps, phase)))
        self._role, self._steps, self._phases = role, [], []

    def finish(self, num_qubits: int, phase: Value | None = 0.0) -> Reading:
        """The circuit times `exp(i * phase)`. None says that the source states no phase."""
        if num_qubits > MAX_QUBITS:
            raise NbaaError(f"it has a qubit {num_qubits - 1}. Number the qubits below {MAX_QUBITS}.")
        if unwritten := set(range(len(self._bits))).difference(self._bits):
            self.other_readout = (
                f"bit {max(self._bits)} is measured into, and bit {min(unwritten)} never is. "
                "Read variable i into bit i, and declare no other bits before those."
            )
        self._step(("phase", (), phase or 0.0))
        self.begin(None)
        runs = [section.gates for section in self._sections]
        names = [name for run in runs for name in run.parameters]
        names += [term.name for run in runs for term in run.symbolic_phase]
        layout, measured = tuple(range(num_qubits)), tuple(self._bits[bit] for bit in sorted(self._bits))
        loops = (Loop(tuple(self._sections)),)
        circuit = Circuit(num_qubits, loops, layout, layout, measured, tuple(dict.fromkeys(names)))
        calls, has_phase = frozenset(self._calls), phase is not None
        return Reading(circuit, calls, has_phase, self._resets, self._error, self._doubt, self.other_readout)

    def _step(self, step: Step) -> None:
        kind, qubits, value = step
        if isinstance(kind, Gate):
            if self._measured and not self._measured.isdisjoint(qubits):
                raise NbaaError("a gate follows the measurement of its qubit. Measure only at the end.")
            self._used.update(qubits)
            if isinstance(value, Linear):
                step = kind, qubits, substituted(value, self.resolve)
            self._steps.append(step)
        elif kind == "phase" and qubits:
            gather = ladder(qubits)
            for gate in (*gather, (Gate.RZ, qubits[-1:], value * -2.0), *reversed(gather)):
                self._step(gate)
        elif kind == "phase":
            self._phases.append(substituted(value, self.resolve))
        elif kind == "measure":
            self._measured.update(qubits)
            self._bits[cast(int, value)] = qubits[0]
        elif kind == "reset":
            if not self._used.isdisjoint(qubits):
                raise NbaaError("a qubit is reset after a gate. Only unitary circuits can be read.")
            self._resets = True
        elif kind == "error":
            self._error += cast(float, value)


def _gates(steps: Sequence[Step], phase: Value) -> Gates:
    factors, constant = (phase.factors, phase.constant) if isinstance(phase, Linear) else ({}, phase)
    angles: list[Any] = [step[2] for step in steps]
    if Linear in set(map(type, angles)):
        gates = Gates.of(_operations(steps), constant)
    else:  # A third of the time, which counts in a long file.
        kinds = np.frombuffer(bytes(cast("list[Gate]", [step[0] for step in steps])), np.int8)
        pairs = np.fromiter(chain.from_iterable([(*step[1], -1)[:2] for step in steps]), np.int32)
        gates = replace(Gates.numeric(kinds, pairs, np.array(angles, np.float64)), phase=constant)
    if not (np.isfinite(gates.angles).all() and all(map(math.isfinite, (constant, *factors.values())))):
        raise NbaaError("an angle is NaN or infinite. Give finite angles.")
    return replace(gates, symbolic_phase=tuple(Parameter(*term) for term in factors.items()))


def _operations(steps: Sequence[Step]) -> Iterator[Operation]:
    """A rotation by a sum is a rotation by each summand."""
    cancelled = _cancelled(steps)
    for at, step in enumerate(steps):
        kind, qubits, angle = cast("tuple[Gate, tuple[int, ...], Value]", step)
        if not isinstance(angle, Linear):
            yield kind, qubits, angle
        elif at not in cancelled:
            yield from ((kind, qubits, Parameter(*term)) for term in angle.factors.items())
            if angle.constant:
                yield kind, qubits, angle.constant


def _cancelled(steps: Sequence[Step]) -> set[int]:
    """The symbolic RZ gates that undo one another in pairs, which is how Cirq holds a symbolic phase."""
    open_turns: dict[int, tuple[int, Linear]] = {}
    cancelled: set[int] = set()
    for at, (kind, qubits, angle) in enumerate(steps):
        before = [open_turns.pop(qubit) for qubit in qubits if qubit in open_turns]
        if kind is Gate.RZ and isinstance(angle, Linear):
            if before and _opposite(angle, before[0][1]):
                cancelled |= {before[0][0], at}
            else:
                open_turns[qubits[0]] = at, angle
    return cancelled


def _opposite(first: Linear, second: Linear) -> bool:
    return (first.constant, first.factors.keys()) == (-second.constant, second.factors.keys()) and all(
        math.isclose(factor, -second.factors[name], rel_tol=_ROUNDING)
        for name, factor in first.factors.items()
    )
