"""What the names in an OpenQASM block stand for: registers, numbers and gates."""

import contextlib
from collections import ChainMap
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import openqasm3
from openqasm3 import ast

from nbaa_backends.qasm.expressions import UNKNOWN, converted, evaluate, is_steady, whole
from nbaa_backends.qasm.script import Script, Statement
from nbaa_backends.reading import MAX_QUBITS
from nbaa_ir import NbaaError
from nbaa_ir.instructions import Linear, Opaque, Value


class Register(NamedTuple):
    """The numbers of its qubits or bits. One that is not `indexed` is a single qubit or bit."""

    numbers: Sequence[int]
    quantum: bool = True
    indexed: bool = True


@dataclass
class DefinedGate:
    """A gate of the file's own, with the names and the gates that were known where it stands."""

    statement: Statement
    scope: "Scope"
    calls: int
    """How many calls it expands to."""
    name: str = ""
    saving: int = 0


@dataclass
class Context:
    """What all the blocks of a file share. Registers are numbered in order, after any physical qubits."""

    script: Script
    editing: bool
    """Whether the text is to be edited, and not run. An angle can then be any expression in that text."""
    qubits: int
    bits: int = 0
    libraries: list[str] = field(default_factory=list)
    work: int = 0
    """The steps that loops, powers and defined gates may still expand to."""
    typed: bool = True
    """Whether a constant is rounded and wrapped to its type, as in Braket. PennyLane ignores the type."""
    rounded: bool = False
    """Whether that has made a difference."""
    other_readout: str = ""

    def keeps(self, tree: Any) -> bool:
        """Whether a statement is opaque for its annotations, which editing must not lose.

        Qiskit hands those of a box to its users' code. Readers ignore all others.
        """
        return bool(getattr(tree, "annotations", None)) and (self.editing or isinstance(tree, ast.Box))

    def spend(self, work: int) -> None:
        if work > self.work:
            raise Opaque("its loops and definitions expand to too many gates. Write the gates out.")
        self.work -= work


@dataclass(frozen=True)
class Scope:
    """A name stands for a `Register`, a number, `UNKNOWN`, or None if it is not modelled."""

    context: Context
    names: ChainMap[str, Any] = field(default_factory=ChainMap)
    gates: dict[str, DefinedGate | None] = field(default_factory=dict)
    _qubits: dict[int, Sequence[int]] = field(default_factory=dict, init=False)
    """The operands of calls so far, by the identity of their trees, which equal plain operands share."""

    def inside(self, tree: Any = None) -> "Scope":
        """The scope of a block of this statement, for any values of its arguments or loop variable."""
        scope = replace(self, names=self.names.new_child())
        match tree:
            case ast.QuantumGateDefinition():
                scope.names.update({name.name: Linear({name.name: 1.0}) for name in tree.arguments})
                for qubit in tree.qubits:
                    scope._allocate(qubit.name, None, quantum=True)
            case ast.SubroutineDefinition():
                for argument in tree.arguments:
                    with contextlib.suppress(Opaque):
                        scope.declare(argument)
            case ast.ForInLoop():
                scope.names[tree.identifier.name] = _variable(tree.identifier.name, tree.type)
        return scope

    def declare(self, tree: Any) -> None:
        """Note the name that a declaration introduces. It raises `Opaque` if that is not modelled."""
        fields = ("qubit", "identifier", "target", "name")
        name = next(getattr(tree, field).name for field in fields if hasattr(tree, field))
        if name in self.names.maps[0]:
            raise NbaaError(f"{name} is declared twice. Rename one.")
        self.names[name], kind = None, getattr(tree, "type", None)
        self._qubits.clear()
        match tree:
            case ast.QubitDeclaration() | ast.QuantumArgument():
                self._allocate(name, tree.size, quantum=True)
            case ast.AliasStatement(value=ast.IndexExpression(ast.Identifier() as register, index)):
                self.names[name] = Register(self.operand(ast.IndexedIdentifier(register, [index])))
            case ast.AliasStatement():
                raise Opaque(f"the alias {name} is no part of one register. Name its qubits instead.")
            case ast.ConstantDeclaration(type=ast.BoolType() | ast.BitType() | ast.DurationType()):
                pass  # Only what is opaque can use it.
            case ast.ConstantDeclaration():
                self.names[name] = _variable(name, kind) and UNKNOWN
                self.assign(name, evaluate(tree.init_expression, self.names), kind)
            case _ if isinstance(kind, ast.BitType):
                self._allocate(name, kind.size, quantum=False)
            case ast.IODeclaration(type=ast.AngleType()) if not self.context.editing:  # It cannot be scaled.
                self.names[name] = Linear({name: 1.0})
            case _:
                self.names[name] = _variable(name, kind)
                if not (isinstance(tree, ast.IODeclaration) and tree.io_identifier.name == "input"):
                    raise Opaque(f"{name} is a classical variable. Declare it as a const or an input.")

    def assign(self, name: str, value: Value, kind: Any) -> None:
        """Give a constant or a loop variable its value."""
        held = converted(value, kind, self.names)
        if held != value:
            if self.context.editing:
                raise Opaque(f"readers disagree on the value of {name}.")
            self.context.rounded = True
            held = held if self.context.typed else value * 1.0
        self.names[name] = held

    def angle(self, expression: Any) -> Value:
        """In a text that is edited, what cannot be evaluated is a symbol, for its reader to evaluate."""
        try:
            return evaluate(expression, self.names, not self.context.script.qasm2)
        except Opaque:
            if self.context.editing and is_steady(expression, self.names):
                return Linear({f"({openqasm3.dumps(expression)})": 1.0})
            raise

    def operands(self, call: Any) -> list[Sequence[int]]:
        known = self._qubits
        return [known.get(id(q)) or known.setdefault(id(q), self.operand(q)) for q in call.qubits]

    def operand(self, operand: Any, quantum: bool = True) -> Sequence[int]:
        """The numbers of the qubits, or else of the bits."""
        name = operand.name if isinstance(operand, ast.Identifier) else operand.name.name
        if quantum and name.startswith("$") and len(name) <= 10 and isinstance(operand, ast.Identifier):
            return [int(name[1:])]
        register = self.names.get(name)
        if not isinstance(register, Register) or register.quantum != quantum:
            raise Opaque(f"there is no register {name}. Declare it before it is used.")
        size = len(register.numbers)
        match getattr(operand, "indices", None):
            case None:
                return register.numbers
            case [[index]] | [ast.DiscreteSet() as index]:
                places = self.indices(index, size)
            case _:
                raise Opaque(f"{name} has more than one index. Give one.")
        if (absent := next((at for at in places if not -size <= at < size), None)) is not None:
            raise NbaaError(f"there is no {name}[{absent}]. {name} has {size} elements, numbered from 0.")
        return [register.numbers[at] for at in places]

    def indices(self, tree: Any, size: int = 0) -> Sequence[int]:
        """An index, a set, or a range, which includes its end. A register of `size` gives the defaults."""
        if not isinstance(tree, ast.RangeDefinition):
            return [whole(value, self.names) for value in getattr(tree, "values", [tree])]
        parts = zip((tree.start, tree.end, tree.step), (0, size - 1, 1), strict=True)
        first, last, step = (default if part is None else whole(part, self.names) for part, default in parts)
        if not step:
            raise NbaaError("a range has the step 0. Give another.")
        if size:
            # Qiskit, which needs a library, stops a slice one past its end. Past -1 or 0 it finds nothing.
            misread = last == -1 and bool(self.context.libraries)
            if misread or (step < 0 and (last in (0, -1) or None in (tree.start, tree.end))):
                raise Opaque("readers disagree on where this slice ends. Name its qubits one by one.")
            if min(first, last) < -size or max(first, last) >= size:
                raise Opaque(
                    f"a slice reaches past the {size} elements of its register. Keep it within them."
                )
            first, last = (at + size if at < 0 else at for at in (first, last))
        return range(first, last + (1 if step > 0 else -1), step)

    def label(self, qubit: int) -> str:
        """How the text names a qubit. The outermost register comes first, and so before its aliases."""
        if qubit < self.context.script.physical_width:
            return f"${qubit}"
        for name, register in self.names.items():
            if isinstance(register, Register) and register.quantum and qubit in register.numbers:
                return f"{name}[{register.numbers.index(qubit)}]" if register.indexed else name
        raise AssertionError(qubit)

    def _allocate(self, name: str, size: Any, quantum: bool) -> None:
        start = self.context.qubits if quantum else self.context.bits
        length = 1 if size is None else whole(size, self.names)
        if not 0 <= length <= MAX_QUBITS - start:
            raise NbaaError(f"{name} has the size {length}. The limit is {MAX_QUBITS} in all.")
        self.names[name] = Register(range(start, start + length), quantum, size is not None)
        if quantum:
            self.context.qubits += length
        else:
            self.context.bits += length


def _variable(name: str, kind: Any) -> Any:
    if isinstance(kind, ast.FloatType):
        return Linear({name: 1.0})
    numbers = isinstance(getattr(kind, "base_type", kind), ast.FloatType | ast.IntType | ast.UintType)
    return UNKNOWN if numbers else None
