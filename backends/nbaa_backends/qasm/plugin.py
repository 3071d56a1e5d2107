"""Our synthesis applied to OpenQASM 2 or 3. Whatever is not replaced keeps its text, comments included."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from openqasm3 import ast

from nbaa_backends.qasm.calls import STANDARD_NAMES
from nbaa_backends.qasm.dialects import DIALECTS, QASM2_DIALECTS, Dialect
from nbaa_backends.qasm.load import NO_QUBIT, load
from nbaa_backends.qasm.scope import Context, Scope
from nbaa_backends.qasm.script import Script, Statement, parsed
from nbaa_backends.qasm.statements import literal
from nbaa_backends.standard_gates import BRAKET_NAMES
from nbaa_ir import Gate, NbaaError
from nbaa_ir.instructions import Instruction, Linear, Value
from nbaa_passes.lifting import Replacement, Settings, rewrite

_WRITTEN = (Gate.CX, Gate.CZ, Gate.X, Gate.RZ, Gate.P)
_HARDWARE_GATES = {"rz", "sx", "x", "cx", "cz", "ecr", "rzz", "rx", "id"}
_COMMON_GATES = {"h", "x", "y", "z", "s", "t", "rx", "ry", "rz", "cy", "cz", "swap", "cswap"}
_BRAKET_GATES = {*BRAKET_NAMES, "U", "iswap", "ecr"}
_BRAKET_SYNTAX = re.compile(r"pragma\s+braket|\$[0-9]|\]\s*=\s*measure")  # Each file that it writes has one.
_MAX_WORK = 1 << 14  # The steps of one statement. Definitions that call one another can double each line.
_REST_OF_LINE = re.compile(r"[ \t]*(?://.*)?\n")


class Optimized(NamedTuple):
    """The new text, how many stretches were replaced, and the CNOTs of those before and after."""

    text: str
    stretches: int
    before: int
    after: int


class _Edit(NamedTuple):
    start: int
    stop: int
    text: str


def optimize_text(text: str, settings: Settings, name: str = "OpenQASM") -> Optimized:
    """Optimise the program and the bodies of its gates, subroutines, loops and branches. Boxes are kept."""
    with parsed(text, name) as script:
        editor = _Editor(script, settings)
    done = editor.replacements
    return Optimized(
        editor.result, len(done), sum(new.before for new in done), sum(new.after for new in done)
    )


class _Editor:
    def __init__(self, script: Script, settings: Settings) -> None:
        self.script = script
        self.replacements: list[Replacement] = []
        physical, trees = bool(script.physical_width), [statement.tree for statement in script.statements]
        self.settings = replace(settings, routed=True) if physical and settings.routed is None else settings
        if not physical and not any(isinstance(tree, ast.QubitDeclaration) for tree in trees):
            raise NbaaError(NO_QUBIT)
        calls = {tree.name.name for tree in trees if isinstance(tree, ast.QuantumGate)}
        controls = re.search(r"ctrl\b", script.code)  # A control makes the phase of a gate's body count.
        self.native = not controls and (physical or {"sx"} <= calls <= _HARDWARE_GATES)
        dialect = _dialect(script)
        self.library = dialect.include if dialect else None
        self.spelling: dict[object, str] = (
            {kind: name for kind, name in dialect.spelling.items() if kind in _WRITTEN} if dialect else {}
        )
        edits, _ = self._block(script.statements, Scope(Context(script, True, script.physical_width)), True)
        self.result = self._edited(0, len(script.text), edits)

    def _block(self, block: Sequence[Statement], scope: Scope, braced: bool) -> tuple[list[_Edit], int]:
        """The edits to a block, and the CNOTs by which it then beats the steps of its statements."""
        instructions, inner = [], []
        for statement in block:
            scope.context.work = _MAX_WORK
            instruction = _merged(load(statement, scope))
            included = self.library is None or self.library in scope.context.libraries
            instructions.append(instruction if included else Instruction(None, None))
            inner.append(self._enter(statement, scope))
        shadowed = any(name in scope.names or name in scope.gates for name in self.spelling.values())
        plan = rewrite(instructions, self.settings) if braced and self.spelling and not shadowed else []
        replacements = [item for item in plan if isinstance(item, Replacement)]
        self.replacements += replacements
        saving = sum(new.before - new.after for new in replacements) + sum(i.saving for i in instructions)
        if not replacements:
            return [edit for edits in inner for edit in edits], saving
        return [self._reordered(block, inner, plan, scope)], saving

    def _enter(self, statement: Statement, scope: Scope) -> list[_Edit]:
        """The edits inside a statement. A box, or an annotation, may be there to keep it as it is."""
        tree, edits = statement.tree, list[_Edit]()
        if not statement.blocks or isinstance(tree, ast.Box) or tree.annotations:
            return edits
        for block in filter(None, statement.blocks):
            braced = self.script.code[statement.start : block[0].start].rstrip().endswith("{")
            found, saving = self._block(block, scope.inside(tree), braced)
            edits += found
            if isinstance(tree, ast.QuantumGateDefinition) and (gate := scope.gates[tree.name.name]):
                gate.saving = saving
        return edits

    def _reordered(
        self,
        block: Sequence[Statement],
        inner: list[list[_Edit]],
        plan: Sequence[int | Replacement],
        scope: Scope,
    ) -> _Edit:
        """A statement moves with the comments above it and beside it, and they outlive it."""
        text = self.script.text
        bounds = [len(text[: block[0].start].rstrip(" \t")), *map(self._end_of, block)]
        parts = []
        for item in plan:
            if isinstance(item, int):
                parts.append(self._edited(bounds[item], bounds[item + 1], inner[item]))
                continue
            first = block[item.members[0]].start
            lead = text[bounds[item.members[0]] : first]
            indent = lead[len(lead.rstrip(" \t")) :]
            for at in item.members:
                above, beside = text[bounds[at] : block[at].start], text[block[at].stop : bounds[at + 1]]
                parts.append(above.rstrip(" \t") + ("\n" if above.rstrip(" \t").endswith("/") else ""))
                parts.append(indent + beside.lstrip() if beside.strip() else "")
            parts += [f"{indent}{line}\n" for line in self._lines(item, scope)]
        return _Edit(bounds[0], bounds[-1], "".join(parts))

    def _lines(self, new: Replacement, scope: Scope) -> Iterator[str]:
        gates, phase = list(new.gates), new.phase
        if _text(phase) != "0.0":
            if Gate.P not in self.spelling or (new.routed and self.native):  # No gate for it would run.
                yield self.script.in_own_version(f"// global phase left out: {_text(phase)}")
            else:  # Several readers refuse gphase, and one flips its sign. P and RZ differ by just a phase.
                gates += [(Gate.P, (new.qubit,), phase * 2.0), (Gate.RZ, (new.qubit,), phase * -2.0)]
        for kind, qubits, angle in gates:
            arguments = f"({_text(angle)})" if kind in (Gate.RZ, Gate.P) else ""
            operands = ", ".join(map(scope.label, qubits))
            yield self.script.in_own_version(f"{self.spelling[kind]}{arguments} {operands};")

    def _end_of(self, statement: Statement) -> int:
        """Where a statement ends, along with its line if nothing but a comment follows."""
        rest = _REST_OF_LINE.match(self.script.text, statement.stop)
        return rest.end() if rest else statement.stop

    def _edited(self, start: int, stop: int, edits: Sequence[_Edit]) -> str:
        parts = []
        for edit in edits:
            parts += [self.script.text[start : edit.start], edit.text]
            start = edit.stop
        return "".join([*parts, self.script.text[start:stop]])


def _merged(instructions: Sequence[Instruction]) -> Instruction:
    """A statement on whole registers stays or goes as one."""
    if len(instructions) == 1:
        return instructions[0]
    wires = list(dict.fromkeys(wire for instruction in instructions for wire in instruction.wires or ()))
    steps = [step for instruction in instructions for step in instruction.steps or ()]
    return Instruction(wires or None, steps, saving=sum(instruction.saving for instruction in instructions))


def _dialect(script: Script) -> Dialect | None:
    """How the file names its gates. None if it uses no library that we know."""
    trees = [statement.tree for statement in script.statements]
    if included := {tree.filename for tree in trees if isinstance(tree, ast.Include)}:
        dialects = (*QASM2_DIALECTS.values(), *DIALECTS.values())
        return next((dialect for dialect in dialects if dialect.include in included), None)
    defined = {tree.name.name for tree in trees if isinstance(tree, ast.QuantumGateDefinition)}
    called = set(_called(script.statements)) - defined
    if script.qasm2 or called <= {"U"}:
        return None
    # Two readers take no library. A file is PennyLane's unless something in it shows that it is Braket's.
    if script.dialect in ("braket", "pennylane"):
        return DIALECTS[script.dialect]
    could_be_brakets = called.isdisjoint(STANDARD_NAMES.keys() - _COMMON_GATES - _BRAKET_GATES)
    has_its_syntax = called & _BRAKET_GATES or _BRAKET_SYNTAX.search(script.code)
    is_brakets = called & BRAKET_NAMES.keys() or (could_be_brakets and has_its_syntax)
    return DIALECTS["braket" if is_brakets else "pennylane"]


def _called(block: Sequence[Statement]) -> Iterator[str]:
    for tree, _, _, blocks in block:
        if isinstance(tree, ast.QuantumGate):
            yield tree.name.name
        for inner in blocks:
            yield from _called(inner)


def _text(angle: Value) -> str:
    """An angle as OpenQASM.

    >>> _text(Linear({"gamma": 1.0, "(a * b)": -0.5, "gone": 0.0}, 2.0))
    'gamma - 0.5*(a * b) + 2.0'
    """
    factors, constant = (angle.factors, angle.constant) if isinstance(angle, Linear) else ({}, angle)
    terms = [name if size == 1 else f"{literal(size)}*{name}" for name, size in factors.items() if size]
    first, *rest = [*terms, literal(constant + 0.0)] if constant or not terms else terms
    return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in rest)
