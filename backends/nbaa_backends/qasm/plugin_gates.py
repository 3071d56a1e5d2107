"""The actions of OpenQASM statements, and the declarations that they depend on.

A symbolic angle is a `Linear` whose names are pieces of the file's own text, such as `gamma` or `(a * b)`.
"""

from collections import ChainMap
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, NamedTuple

import openqasm3
from openqasm3 import ast

from nbaa_backends.qasm.read_syntax import CONSTANTS, evaluate, refuse_whole_division
from nbaa_backends.reading import Linear, Value
from nbaa_ir import NbaaError
from nbaa_passes.lifting import Action, Node
from nbaa_passes.lifting.actions import Flip, Turn, controlled, inverse, rotation, sequence, standard

BRAKET_NAMES = {"cnot": "cx", "zz": "rzz", "phaseshift": "p", "cphaseshift": "cp", "si": "sdg", "ti": "tdg"}
_SYNONYMS = {"CX": "cx", "phase": "p", "cphase": "cp", **BRAKET_NAMES}
_FUNCTIONS = {"sin", "cos", "tan", "arcsin", "arccos", "arctan", "exp", "log", "ln", "sqrt"}
_MAX_STEPS = 1 << 14  # Of one statement. Definitions that call one another can double with each line.


class Register(NamedTuple):
    """A size of None is a single qubit."""

    size: int | None


class Number(NamedTuple):
    """A variable that only an assignment can change. `value` is that of a constant integer."""

    is_float: bool
    value: float | None = None


class Definition(NamedTuple):
    """A gate's action on qubits 0 to `width - 1`, with angles that are linear in its parameters."""

    parameters: list[str]
    width: int
    action: Action


@dataclass(frozen=True)
class Scope:
    """What each name stands for, or None if nothing liftable. Qubits are numbered as they are met."""

    qasm2: bool
    names: ChainMap[str, Register | Number | Definition | None] = field(default_factory=ChainMap)
    qubits: dict[str, int] = field(default_factory=dict)

    def inside(self, tree: Any) -> "Scope":
        """The scope of a block of this statement."""
        scope = replace(self, names=self.names.new_child(), qubits={})
        match tree:
            case ast.QuantumGateDefinition(arguments=parameters, qubits=qubits):
                scope.names.update({parameter.name: Number(is_float=True) for parameter in parameters})
                scope.names.update({qubit.name: Register(None) for qubit in qubits})
                scope.qubits.update({qubit.name: at for at, qubit in enumerate(qubits)})
            case ast.SubroutineDefinition():
                for argument in tree.arguments:
                    scope.declare(argument)
            case ast.ForInLoop():
                scope._declare_variable(tree.identifier.name, tree.type)
        return scope

    def define(self, tree: ast.QuantumGateDefinition, body: Sequence[Node], saved: int) -> None:
        """Note a gate, whose body has since lost `saved` CNOTs."""
        parameters, width = [parameter.name for parameter in tree.arguments], len(tree.qubits)
        small = sum(len(node.action.steps) for node in body if node.action) <= _MAX_STEPS
        closed = all(wire in range(width) for node in body for wire in node.wires or ())
        action = sequence(node.action for node in body) if small and closed else None
        symbols = [step.symbol for step in action.steps if isinstance(step, Turn)] if action else []
        if action and all(name in parameters for symbol in symbols if symbol for name in symbol.factors):
            self.names[tree.name.name] = Definition(
                parameters, width, action._replace(cost=action.cost - saved)
            )
        else:
            self.names[tree.name.name] = None

    def declare(self, tree: Any) -> None:
        """Note the name that a statement or an argument of a subroutine introduces, if any."""
        match tree:
            case ast.QubitDeclaration(qubit=name, size=size) | ast.QuantumArgument(name=name, size=size):
                known = self.integer(size) if size else None
                self.names[name.name] = None if size and known is None else Register(known)
            case ast.ConstantDeclaration(type=ast.IntType() | ast.UintType(), identifier=name):
                self.names[name.name] = Number(False, self.integer(tree.init_expression))
            case ast.AliasStatement(target=name):
                self.names[name.name] = None
            case (
                ast.ClassicalDeclaration(identifier=name)
                | ast.ConstantDeclaration(identifier=name)
                | ast.IODeclaration(identifier=name)
                | ast.ClassicalArgument(name=name)
            ):
                self._declare_variable(name.name, tree.type)

    def _declare_variable(self, name: str, kind: Any) -> None:
        """Bits change when they are measured into, and the `angle` type cannot be scaled."""
        kind = getattr(kind, "base_type", kind)
        number = isinstance(kind, ast.FloatType | ast.IntType | ast.UintType)
        self.names[name] = Number(isinstance(kind, ast.FloatType)) if number else None

    def node(self, tree: Any) -> Node:
        """A statement that is not understood stays in order with every other."""
        match tree:
            case ast.QuantumGate(annotations=[], duration=None):
                return self._call(tree, tree.name.name, tree.arguments)
            case ast.QuantumPhase(annotations=[]):
                return self._call(tree, None, [tree.argument])
            case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement(qubit=qubit)):
                return self._opaque([qubit], "bits")
            case ast.QuantumReset():
                return self._opaque([tree.qubits])
            case ast.QuantumBarrier(qubits=[_, *_]):
                return self._opaque(tree.qubits)
        return Node(None)

    def integer(self, expression: Any) -> int | None:
        """The value of a constant integer expression."""
        if isinstance(expression, ast.IntegerLiteral):
            return expression.value
        parts = list(_parts(expression))
        numbers = {part.name: self.names.get(part.name) for part in parts if isinstance(part, ast.Identifier)}
        known = {
            name: n.value for name, n in numbers.items() if isinstance(n, Number) and n.value is not None
        }
        value = None if any(map(_divides, parts)) else self._evaluated(expression, known)
        return int(value) if isinstance(value, int | float) and value % 1 == 0 else None

    def _opaque(self, operands: Sequence[Any], *others: Hashable) -> Node:
        qubits = [self._operand(operand) for operand in operands]
        return Node(None if None in qubits else [*chain.from_iterable(filter(None, qubits)), *others])

    def _call(self, tree: Any, name: str | None, arguments: Sequence[Any]) -> Node:
        operands, angles = list(map(self._operand, tree.qubits)), list(map(self._angle, arguments))
        if None in operands or None in angles:
            return Node(None)
        columns = list(filter(None, operands))
        repeats = max(map(len, columns), default=1)  # A whole register repeats the gate.
        if any(len(column) not in (1, repeats) for column in columns):
            raise NbaaError("the registers of one gate differ in size. They must match.")
        rows = [[column[at % len(column)] for column in columns] for at in range(repeats)]
        if any(len(set(row)) < len(row) for row in rows):
            raise NbaaError(f"{name} acts twice on one qubit. Its qubits must differ.")
        action = sequence(self._modified(tree.modifiers, name, row, angles) for row in rows)
        return Node(list(dict.fromkeys(chain.from_iterable(columns))), action)

    def _modified(
        self, modifiers: Sequence[Any], name: str | None, qubits: list[int], angles: list[Any]
    ) -> Action | None:
        if modifiers:
            kind, argument = modifiers[0].modifier.name, modifiers[0].argument
            if kind == "inv":
                return inverse(self._modified(modifiers[1:], name, qubits, angles))
            count = 1 if argument is None else self.integer(argument)
            if kind == "pow" or count is None or not 0 < count <= len(qubits):
                return None
            target = self._modified(modifiers[1:], name, qubits[count:], angles)
            return controlled(target, qubits[:count], [kind == "ctrl"] * count)
        if name is None:
            return None if qubits else rotation((), 1.0, *angles)
        if name not in self.names:
            return standard(_SYNONYMS.get(name, name), qubits, angles)
        definition = self.names[name]
        return _instance(definition, qubits, angles) if isinstance(definition, Definition) else None

    def _operand(self, operand: Any) -> list[int] | None:
        """The qubits of an operand, unless only running the program would tell."""
        name = operand.name if isinstance(operand, ast.Identifier) else operand.name.name
        register = self.names.get(name, Register(None) if name.startswith("$") else None)
        if not isinstance(register, Register):
            return None
        match getattr(operand, "indices", None), register.size:
            case None, None:
                labels = [name]
            case None, int(size) if size <= _MAX_STEPS:
                labels = [f"{name}[{at}]" for at in range(size)]
            case [[ast.Expression() as expression]], int(size) if (
                at := self.integer(expression)
            ) is not None:
                if not -size <= at < size:
                    raise NbaaError(f"{name}[{at}] is not there. {name} has {size} qubits, numbered from 0.")
                labels = [f"{name}[{at % size}]"]
            case _:
                return None
        return [self.qubits.setdefault(label, len(self.qubits)) for label in labels]

    def _angle(self, expression: Any) -> Value | None:
        """None if the expression could change, or do something, between one gate and the next."""
        if isinstance(expression, ast.FloatLiteral):
            return self._evaluated(expression, {})
        floats: dict[str, Value] = {}
        for part in _parts(expression):
            match part:
                case ast.Identifier(name=name) if isinstance(number := self.names.get(name), Number):
                    floats |= {name: Linear({name: 1.0})} if number.is_float else {}
                case ast.Identifier(name=name) if name in CONSTANTS:
                    pass
                case ast.BinaryExpression(op=op) if op.name in ("+", "-", "*", "/", "**"):
                    pass
                case ast.FunctionCall(name=function) if function.name in _FUNCTIONS:
                    pass
                case (
                    ast.IntegerLiteral() | ast.FloatLiteral() | ast.UnaryExpression() | ast.IndexExpression()
                ):
                    pass
                case _:
                    return None
        value = self._evaluated(expression, floats)
        return Linear({f"({openqasm3.dumps(expression)})": 1.0}) if value is None else value

    def _evaluated(self, expression: Any, values: Mapping[str, Value]) -> Value | None:
        """None also where readers disagree, as on `1/2`, so that each is left to make up its own mind."""
        try:
            if not self.qasm2:
                refuse_whole_division(expression)
            return evaluate(expression, values)
        except NbaaError:
            return None


def _instance(definition: Definition, qubits: Sequence[int], angles: Sequence[Value]) -> Action | None:
    parameters, width, action = definition
    if (len(parameters), width) != (len(angles), len(qubits)):
        return None
    values = dict(zip(parameters, angles, strict=True))

    def placed(step: Flip | Turn) -> Flip | Turn:
        if isinstance(step, Flip):
            return Flip(qubits[step.target], None if step.control is None else qubits[step.control])
        symbol = step.symbol or Linear({}, 1.0)
        angle = sum((factor * values[name] for name, factor in symbol.factors.items()), symbol.constant)
        return rotation((qubits[at] for at in step.qubits), step.factor, angle).steps[0]

    return Action(tuple(map(placed, action.steps)), action.cost)


def _parts(expression: Any) -> Iterator[Any]:
    """An expression and all those inside it."""
    yield expression
    inner: list[Any]
    match expression:
        case ast.UnaryExpression():
            inner = [expression.expression]
        case ast.BinaryExpression():
            inner = [expression.lhs, expression.rhs]
        case ast.FunctionCall():
            inner = expression.arguments
        case ast.IndexExpression(index=list(index)):
            inner = [expression.collection, *index]
        case _:
            inner = []
    yield from chain.from_iterable(map(_parts, inner))


def _divides(expression: Any) -> bool:
    return isinstance(expression, ast.BinaryExpression) and expression.op.name in ("/", "%")
