"""Run the statements of an OpenQASM file into a `Recorder`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import openqasm3
from openqasm3 import ast

from nbaa_backends.qasm.read_syntax import evaluate, refuse_whole_division
from nbaa_backends.read_gates import GATES, SYNONYMS, Definition, controlled, inverse, on
from nbaa_backends.reading import Linear, Recorder, Step, Value
from nbaa_ir import Gate, NbaaError

Scope = Mapping[str, Value]
Registers = dict[str, range]

MAX_QUBITS = 1 << 20
_MAX_WORK = 3_000_000  # The steps that loops, powers and defined gates may expand to, in all.
_LIBRARIES = ("stdgates.inc", "qelib1.inc")


@dataclass
class Interpreter:
    """What the file has declared so far. Registers are numbered one after another, in that order."""

    qasm2: bool
    recorder: Recorder = field(default_factory=Recorder)
    qubits: Registers = field(default_factory=dict)
    bits: Registers = field(default_factory=dict)
    aliases: dict[str, Sequence[int]] = field(default_factory=dict)
    names: dict[str, Value] = field(default_factory=dict)
    gates: dict[str, Definition] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    """How many calls each defined gate expands to."""
    physical_width: int = 0
    gphase_sign: int = 1
    has_gphase: bool = False
    work: int = 0

    @property
    def width(self) -> int:
        return self.physical_width or sum(map(len, self.qubits.values()))

    def run(self, statement: Any, scope: Scope) -> None:
        match statement:
            case ast.QuantumGate() | ast.QuantumPhase():
                self.has_gphase |= isinstance(statement, ast.QuantumPhase)
                for qubits in _broadcast([self.operand(q, self.qubits, scope) for q in statement.qubits]):
                    self.recorder.add(self._steps(statement, qubits, scope))
            case ast.QuantumGateDefinition():
                self.gates[statement.name.name] = self._define(statement)
            case ast.QubitDeclaration(qubit=name, size=size):
                self._declare(self.qubits, name.name, size, scope)
            case ast.ClassicalDeclaration(
                type=ast.BitType(size=size), identifier=name, init_expression=value
            ):
                self._declare(self.bits, name.name, size, scope)
                if isinstance(value, ast.QuantumMeasurement):
                    self.run(ast.QuantumMeasurementStatement(value, name), scope)
            case ast.IODeclaration(type=ast.BitType(size=size), identifier=name):
                self._declare(self.bits, name.name, size, scope)
            case ast.IODeclaration(type=ast.FloatType() | ast.AngleType(), identifier=name):
                self.names[name.name] = Linear({name.name: 1.0})
            case ast.ConstantDeclaration(identifier=name, init_expression=value) if scope is self.names:
                whole = isinstance(statement.type, ast.IntType | ast.UintType)
                self.names[name.name] = _whole(value, scope) if whole else self.angle(value, scope)
            case ast.AliasStatement(target=name, value=ast.IndexExpression(ast.Identifier() as whole, index)):
                self.aliases[name.name] = self.operand(
                    ast.IndexedIdentifier(whole, [index]), self.qubits, scope
                )
            case ast.QuantumMeasurementStatement(ast.QuantumMeasurement(source), target) if (
                target is not None
            ):
                self._measure(
                    self.operand(source, self.qubits, scope), self.operand(target, self.bits, scope)
                )
            case ast.QuantumReset(qubits=operand):
                for qubit in self.operand(operand, self.qubits, scope):
                    self.recorder.reset(qubit)
            case ast.ForInLoop(identifier=name, set_declaration=values, block=body):
                for step in _indices(values, scope):
                    self._spend(100 * (1 + len(body)))
                    for inner in body:
                        self.run(inner, {**scope, name.name: step})
            case ast.Box(body=body):
                for inner in body:
                    self.run(inner, scope)
            case ast.Include(filename=filename) if filename not in _LIBRARIES:
                raise NbaaError(f"only {' and '.join(_LIBRARIES)} can be included. Paste {filename} in.")
            case ast.Include() | ast.QuantumBarrier() | ast.DelayInstruction() | ast.Pragma():
                pass
            case _:
                shown = openqasm3.dumps(statement).split("\n")[0]
                raise NbaaError(f"{shown!r:.60} cannot be read. Keep to gates, loops and final measurements.")

    def call(self, name: str, angles: Sequence[Value], qubits: tuple[int, ...]) -> list[Step]:
        """What a top-level gate without modifiers does."""
        self.recorder.call(SYNONYMS.get(name, name), qubits, angles)
        return _apply(name, self._definition(name), angles, qubits)

    def angle(self, expression: Any, scope: Scope) -> Value:
        if not self.qasm2:
            refuse_whole_division(expression)
        return evaluate(expression, scope)

    def operand(self, operand: Any, registers: Registers, scope: Scope) -> Sequence[int]:
        if isinstance(operand, ast.Identifier):
            return self.register(operand.name, registers)
        if len(operand.indices) > 1 or (isinstance(index := operand.indices[0], list) and len(index) > 1):
            raise NbaaError(f"{operand.name.name} has more than one index. Give one.")
        size = len(self.register(operand.name.name, registers))
        chosen = _indices(index[0] if isinstance(index, list) else index, scope, size)
        return [self.element(operand.name.name, at, registers) for at in chosen]

    def register(self, name: str, registers: Registers) -> Sequence[int]:
        if name in self.aliases and registers is self.qubits:
            return self.aliases[name]
        if name.startswith("$") and registers is self.qubits:
            if self.qubits or len(name) > 10 or int(name[1:]) >= MAX_QUBITS:
                raise NbaaError(f"{name} must be below {MAX_QUBITS}, in a file that declares no qubits.")
            self.physical_width = max(self.physical_width, int(name[1:]) + 1)
            return range(int(name[1:]), int(name[1:]) + 1)
        if name not in registers:
            raise NbaaError(f"there is no register {name}. Declare it before it is used.")
        return registers[name]

    def element(self, name: str, index: int, registers: Registers) -> int:
        register = self.register(name, registers)
        if not -len(register) <= index < len(register):
            raise NbaaError(f"there is no {name}[{index}]. The register has {len(register)} elements.")
        return register[index]

    def _measure(self, qubits: Sequence[int], bits: Sequence[int]) -> None:
        if len(qubits) != len(bits):
            raise NbaaError(f"{len(qubits)} qubits are measured into {len(bits)} bits. Give as many of each.")
        for qubit, bit in zip(qubits, bits, strict=True):
            self.recorder.measure(qubit, bit)

    def _declare(self, registers: Registers, name: str, size: Any, scope: Scope) -> None:
        start, length = sum(map(len, registers.values())), 1 if size is None else _whole(size, scope)
        if name in registers or (registers is self.qubits and self.physical_width):
            raise NbaaError(f"{name} is declared twice, or beside physical qubits. Remove it.")
        if not 0 <= length <= MAX_QUBITS - start:
            raise NbaaError(f"{name} has the size {length}. The limit is {MAX_QUBITS} in all.")
        registers[name] = range(start, start + length)

    def _definition(self, name: str) -> Definition:
        """A file's own definition counts, even of a standard name."""
        if definition := self.gates.get(name) or GATES.get(SYNONYMS.get(name, name)):
            return definition
        raise NbaaError(f"there is no gate {name}. Define it before it is used.")

    def _define(self, gate: Any) -> Definition:
        arguments, wires = [a.name for a in gate.arguments], {q.name: at for at, q in enumerate(gate.qubits)}
        body = [inner for inner in gate.body if not isinstance(inner, ast.QuantumBarrier)]
        for inner in body:
            if not isinstance(inner, ast.QuantumGate | ast.QuantumPhase) or not all(
                isinstance(qubit, ast.Identifier) and qubit.name in wires for qubit in inner.qubits
            ):
                raise NbaaError(f"the body of {gate.name.name} may hold only gates on its own qubits.")
        callees = {s.name.name: self._definition(s.name.name) for s in body if isinstance(s, ast.QuantumGate)}
        size = sum(self.sizes.get(s.name.name, 1) for s in body if isinstance(s, ast.QuantumGate))
        self.sizes[gate.name.name] = size

        def steps(*angles: Value) -> list[Step]:
            self._spend(size)
            scope = self.names | dict(zip(arguments, angles, strict=True))
            calls = ((inner, tuple(wires[qubit.name] for qubit in inner.qubits)) for inner in body)
            return [step for inner, qubits in calls for step in self._steps(inner, qubits, scope, callees)]

        return Definition(len(arguments), len(gate.qubits), steps)

    def _steps(
        self,
        call: Any,
        qubits: tuple[int, ...],
        scope: Scope,
        callees: Mapping[str, Definition] | None = None,
    ) -> list[Step]:
        """What a call does. Inside a definition, `callees` holds the gates as they were known there."""
        name = call.name.name if isinstance(call, ast.QuantumGate) else "gphase"
        if len(set(qubits)) < len(qubits):
            raise NbaaError(f"{name} acts twice on one qubit. Its qubits must differ.")
        modifiers, targets = [], qubits
        for modifier in call.modifiers:
            kind = modifier.modifier.name
            count = 1 if modifier.argument is None else _whole(modifier.argument, scope)
            taken = count if kind.endswith("ctrl") else 0
            if kind.endswith("ctrl") and not 0 < count <= len(targets):
                raise NbaaError(f"{name} has {count} controls, and {len(targets)} qubits. Name each control.")
            modifiers.append((kind, count, targets[:taken]))
            targets = targets[taken:]
        if name == "gphase":
            steps: list[Step] = [(None, (), self.angle(call.argument, scope) * self.gphase_sign)]
        else:
            angles = [self.angle(argument, scope) for argument in call.arguments]
            if callees is None:
                self.recorder.call(
                    "".join(f"{m[0]} @ " for m in modifiers) + SYNONYMS.get(name, name), qubits, angles
                )
            steps = _apply(name, callees[name] if callees else self._definition(name), angles, targets)
        return self._modified(steps, modifiers)

    def _modified(
        self, steps: list[Step], modifiers: Sequence[tuple[str, int, tuple[int, ...]]]
    ) -> list[Step]:
        """Controls commute with inverses and whole powers, so they are applied last and together."""
        controls: tuple[int, ...] = ()
        flips: list[Step] = []
        for kind, count, qubits in modifiers:
            controls += qubits
            flips += [(Gate.X, (qubit,), 0.0) for qubit in qubits if kind == "negctrl"]
            if kind == "inv" or count < 0:
                steps = inverse(steps)
            if kind == "pow":
                self._spend(abs(count) * (1 + len(steps)))
                steps = steps * abs(count)
        self._spend(1 + len(steps) * 8 ** bool(controls) * 2 ** min(len(controls), 12))
        return [*flips, *controlled(steps, controls), *flips] if controls else steps

    def _spend(self, work: int) -> None:
        self.work += work
        if self.work > _MAX_WORK:
            raise NbaaError("its loops and definitions expand to too many gates. Write the gates out.")


def _apply(name: str, gate: Definition, angles: Sequence[Value], qubits: tuple[int, ...]) -> list[Step]:
    if (len(angles), len(qubits)) != (gate.angles, gate.qubits):
        raise NbaaError(
            f"{name} takes {gate.angles:d} angles and {gate.qubits} qubits, "
            f"and was given {len(angles)} and {len(qubits)}."
        )
    return on(gate.steps(*angles), qubits)


def _whole(expression: Any, scope: Scope) -> int:
    value = evaluate(expression, scope)
    if isinstance(value, Linear) or value != int(value):
        raise NbaaError(f"{openqasm3.dumps(expression)!r:.60} must be a whole number.")
    return int(value)


def _indices(node: Any, scope: Scope, size: int = 0) -> Iterable[int]:
    """An index, a set, or a range, which includes its end. A register of `size` gives the defaults."""
    if isinstance(node, ast.DiscreteSet):
        return [_whole(value, scope) for value in node.values]
    if not isinstance(node, ast.RangeDefinition):
        return [_whole(node, scope)]
    parts = zip((node.start, node.end, node.step), (0, size - 1, 1), strict=True)
    first, last, step = (default if part is None else _whole(part, scope) for part, default in parts)
    if not step:
        raise NbaaError("a range has the step 0. Give another.")
    return range(first + size * (first < 0), last + size * (last < 0) + (1 if step > 0 else -1), step)


def _broadcast(operands: Sequence[Sequence[int]]) -> list[tuple[int, ...]]:
    """A gate on registers is a gate on each of their elements in turn."""
    sizes = {len(operand) for operand in operands} - {1}
    if len(sizes) > 1:
        raise NbaaError(f"a gate acts on registers of the sizes {sorted(sizes)}. They must be equal.")
    return [tuple(operand[at % len(operand)] for operand in operands) for at in range(min(sizes, default=1))]
