"""Our synthesis applied to OpenQASM 2 or 3. Whatever is not replaced keeps its text, comments included."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from openqasm3 import ast

from nbaa_backends.qasm.dialects import DIALECTS, QASM2, Dialect
from nbaa_backends.qasm.plugin_gates import BRAKET_NAMES, Scope
from nbaa_backends.qasm.plugin_text import Source, Statement
from nbaa_backends.qasm.read_syntax import named
from nbaa_backends.qasm.statements import literal
from nbaa_backends.reading import Linear, Value
from nbaa_ir import Gate, NbaaError
from nbaa_passes.lifting import Node, Replacement, Settings, rewrite

_WRITTEN = (Gate.CX, Gate.CZ, Gate.X, Gate.RZ, Gate.P)
_HARDWARE_GATES = {"rz", "sx", "x", "cx", "cz", "ecr", "rzz", "rx", "id"}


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
    with named(text, name) as clean:
        editor = _Editor(Source(clean), settings)
    before, saved = sum(editor.costs), editor.saved
    return Optimized(editor.result, len(editor.costs), before, before - saved)


class _Editor:
    def __init__(self, source: Source, settings: Settings) -> None:
        self.source = source
        self.costs: list[int] = []
        self.saved = 0
        physical = bool(re.search(r"\$[0-9]", source.code))
        self.settings = replace(settings, routed=True) if physical and settings.routed is None else settings
        block = source.statements(source.trees)
        if not physical and not any(isinstance(tree, ast.QubitDeclaration) for tree, _, _ in block):
            raise NbaaError("there is no qubit in it. Give a circuit in OpenQASM 2 or 3.")
        calls = {tree.name.name for tree, _, _ in block if isinstance(tree, ast.QuantumGate)}
        controls = re.search(r"ctrl\b", source.code)  # A control makes the phase of a gate's body count.
        self.native = not controls and (physical or {"sx"} <= calls <= _HARDWARE_GATES)
        self.dialect = _dialect(source)
        edits, _, _ = self._block(block, Scope(source.qasm2), braced=True)
        self.result = self._edited(0, len(source.text), edits)

    def _block(
        self, block: list[Statement], scope: Scope, braced: bool
    ) -> tuple[list[_Edit], list[Node], int]:
        """The edits to a block, its nodes as they were, and the CNOTs that it saves."""
        nodes, inner = [], []
        for statement in block:
            inner.append(self._enter(statement.tree, scope))
            try:
                scope.declare(statement.tree)
                nodes.append(scope.node(statement.tree))
            except NbaaError as error:
                raise NbaaError(f"line {self.source.line(statement.start)}: {error}") from None
        writable = self.dialect and not any(self.dialect.spelling[kind] in scope.names for kind in _WRITTEN)
        plan = rewrite(nodes, self.settings) if braced and writable else []
        replacements = [item for item in plan if isinstance(item, Replacement)]
        if not replacements:
            return [edit for edits in inner for edit in edits], nodes, 0
        saved = sum(new.saved for new in replacements)
        self.costs += [sum(nodes[at].cost for at in new.members) for new in replacements]
        self.saved += saved
        return [self._reordered(block, inner, plan, list(scope.qubits))], nodes, saved

    def _enter(self, tree: Any, outer: Scope) -> list[_Edit]:
        """The edits inside a statement."""
        edits = []
        for trees in _bodies(tree):
            scope, block = outer.inside(tree), self.source.statements(trees)
            braced = bool(block) and self.source.before(block[0]) == "{"
            found, nodes, saved = self._block(block, scope, braced)
            edits += found
            if isinstance(tree, ast.QuantumGateDefinition):
                outer.define(tree, nodes, saved)
        return edits

    def _reordered(
        self,
        block: list[Statement],
        inner: list[list[_Edit]],
        plan: Sequence[int | Replacement],
        labels: list[str],
    ) -> _Edit:
        """A statement moves with the comments above it and beside it, and they outlive it."""
        text = self.source.text
        bounds = [len(text[: block[0].start].rstrip(" \t")), *map(self.source.end_of, block)]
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
            parts += [f"{indent}{line}\n" for line in self._lines(item, labels)]
        return _Edit(bounds[0], bounds[-1], "".join(parts))

    def _lines(self, new: Replacement, labels: list[str]) -> Iterator[str]:
        gates, phase = list(new.gates), new.phase
        if _text(phase) != "0.0":
            if new.routed and self.native:  # Hardware would refuse any gate for it.
                yield f"// global phase left out: {_text(phase)}"
            else:  # Several readers refuse gphase, and one flips its sign. P and RZ differ by just a phase.
                gates += [(Gate.P, (new.qubit,), phase * 2.0), (Gate.RZ, (new.qubit,), phase * -2.0)]
        assert self.dialect is not None
        for kind, qubits, angle in gates:
            arguments = f"({_text(angle)})" if kind.takes_angle else ""
            operands = ", ".join(labels[qubit] for qubit in qubits)
            yield self.source.original_names(f"{self.dialect.spelling[kind]}{arguments} {operands};")

    def _edited(self, start: int, stop: int, edits: Sequence[_Edit]) -> str:
        parts = []
        for edit in edits:
            parts += [self.source.text[start : edit.start], edit.text]
            start = edit.stop
        return "".join([*parts, self.source.text[start:stop]])


def _dialect(source: Source) -> Dialect | None:
    """How the file names its gates. None if it includes only libraries that we do not know."""
    included = {tree.filename for tree in source.trees if isinstance(tree, ast.Include)}
    if QASM2.include in included:
        return QASM2
    if DIALECTS["standard"].include in included:
        return DIALECTS["standard"]
    if included or source.qasm2:
        return None
    has_its_gates = re.search(rf"\b({'|'.join(BRAKET_NAMES)})\b", source.code)
    says_so = re.search(r"(?m)^\s*(#?pragma|// dialect:) braket", source.text)
    return DIALECTS["braket" if has_its_gates or says_so else "pennylane"]


def _bodies(tree: Any) -> list[list[Any]]:
    """The blocks inside a statement. An annotation may say that they are to stay as they are."""
    match tree:
        case _ if getattr(tree, "annotations", None):
            return []
        case ast.QuantumGateDefinition(body=body) | ast.SubroutineDefinition(body=body):
            return [body]
        case ast.ForInLoop(block=body) | ast.WhileLoop(block=body) | ast.CompoundStatement(statements=body):
            return [body]
        case ast.BranchingStatement():
            return [tree.if_block, tree.else_block]
        case ast.SwitchStatement():
            return [case.statements for case in (*(case for _, case in tree.cases), tree.default) if case]
    return []


def _text(angle: Value) -> str:
    """An angle as OpenQASM.

    >>> _text(Linear({"gamma": 1.0, "(a * b)": -0.5, "gone": 0.0}, 2.0))
    'gamma - 0.5*(a * b) + 2.0'
    """
    factors, constant = (angle.factors, angle.constant) if isinstance(angle, Linear) else ({}, angle)
    terms = [name if size == 1 else f"{literal(size)}*{name}" for name, size in factors.items() if size]
    first, *rest = [*terms, literal(constant + 0.0)] if constant or not terms else terms
    return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in rest)
