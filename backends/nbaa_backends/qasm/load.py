"""OpenQASM's statements as instructions. In our own files, comments give the phase, layouts and sections."""

import gc
import re
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, cast, get_args

from openqasm3 import ast

from nbaa_backends.qasm.calls import LIBRARIES, define, load_call
from nbaa_backends.qasm.expressions import shown
from nbaa_backends.qasm.scope import Context, Scope
from nbaa_backends.qasm.script import Remark, Script, Statement, arguments, parsed
from nbaa_backends.reading import MAX_QUBITS, Reading, Recorder
from nbaa_ir import NbaaError
from nbaa_ir.checks import check_qubits
from nbaa_ir.circuit import Role
from nbaa_ir.instructions import BITS, Instruction, Linear, Opaque, Value, total

NO_QUBIT = "there is no qubit in it. Give a circuit in OpenQASM 2 or 3."

_WORK, _WORK_PER_CHARACTER = 3_000_000, 10  # The steps that a file may expand to.
_WORK_PER_STATEMENT = 100
_NOTHING = Instruction(None, [("idle", (), 0.0)])
_BLOCKS = ast.Box, ast.CompoundStatement, ast.ForInLoop
_DECLARATIONS = (
    ast.QubitDeclaration,
    ast.ClassicalDeclaration,
    ast.ConstantDeclaration,
    ast.IODeclaration,
    ast.AliasStatement,
)
_PLAIN_PRAGMA = re.compile(  # These results turn no qubit to another basis.
    r"braket (verbatim|result (state_vector|(amplitude|density_matrix)\b.*|probability( all)?"
    r"|(expectation|variance|sample) (z all|[zi]\([^()]*\)( ?@ ?[zi]\([^()]*\))*)))\s*"
)
_RESULT = re.compile(r"braket result\b")
_PROBABILITY = re.compile(r"braket result probability ((\w+\[[0-9]+\],? ?)+)\s*")


def read_qasm(text: str, name: str = "OpenQASM") -> Reading:
    """The whole file, for the verifier, with its loops unrolled. Errors give the `name` and the line."""
    with _uncollected(), parsed(text, name) as script:
        context = Context(script, False, script.physical_width, work=_WORK + _WORK_PER_CHARACTER * len(text))
        untyped = replace(context, libraries=[], typed=False)
        reading = _read(context)
        return replace(reading, alternative=_read(untyped).circuit) if context.rounded else reading


@contextmanager
def _uncollected() -> Iterator[None]:
    """The trees and steps all stay in use, so searching them for cycles wastes a quarter of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _read(context: Context) -> Reading:
    script, scope, recorder = context.script, Scope(context), Recorder(lambda symbol: Linear({symbol: 1.0}))
    roles = deque(r for r in script.remarks if r.key == "block" and r.value in get_args(Role))
    for start, instructions in _run(script.statements, scope):
        while roles and roles[0].start < start:
            recorder.begin(cast(Role, roles.popleft().value))
        try:
            for instruction in instructions:
                recorder.add(instruction)
        except NbaaError as error:
            raise script.located(error, start) from None
    for role in roles:
        recorder.begin(cast(Role, role.value))
    recorder.other_readout = context.other_readout
    return _finished(recorder, scope)


def load(statement: Statement, scope: Scope) -> list[Instruction]:
    """One statement, whose declarations go into the scope. One that is malformed raises `NbaaError`."""
    try:
        instructions = _instructions(statement, scope)
        if scope.context.keeps(statement.tree):
            return [Instruction(None, None)]
        if scope.context.script.dialect == "pennylane" and _pennylane_misreads(statement.tree, instructions):
            raise Opaque(f"PennyLane misreads {shown(statement.tree)}. Write plain gates on single qubits.")
    except Opaque as reason:
        return [Instruction(None, None, reason=str(reason))]
    except NbaaError as error:
        raise scope.context.script.located(error, statement.start) from None
    return instructions


def _instructions(statement: Statement, scope: Scope) -> list[Instruction]:
    match tree := statement.tree:
        case ast.QuantumGate(duration=None) | ast.QuantumPhase():
            return load_call(tree, scope)
        case ast.QuantumMeasurementStatement(ast.QuantumMeasurement(qubit), target) if target:
            return _measurements(scope.operand(qubit), scope.operand(target, quantum=False))
        case ast.QuantumReset():
            qubits = tuple(scope.operand(tree.qubits))
            return [Instruction(qubits, [("reset", qubits, 0.0)])]
        case ast.QuantumBarrier() | ast.DelayInstruction():
            qubits = tuple(qubit for operand in tree.qubits for qubit in scope.operand(operand))
            return [Instruction(qubits or None, [("idle", qubits, 0.0)])]
        case ast.QuantumGateDefinition():
            define(statement, scope)
        case ast.SubroutineDefinition() | ast.ExternDeclaration():
            scope.gates[tree.name.name] = None
        case _ if isinstance(tree, _DECLARATIONS):
            scope.declare(tree)
            if isinstance(tree, ast.ClassicalDeclaration) and not _is_blank(value := tree.init_expression):
                if not isinstance(value, ast.QuantumMeasurement):
                    raise Opaque(f"{shown(tree)} writes to bits. Only measure into them.")
                return _measurements(scope.operand(value.qubit), scope.operand(tree.identifier, False))
        case ast.Include(filename=library):
            if library not in LIBRARIES:
                raise Opaque(f"only {', '.join(LIBRARIES)} can be included. Paste {library} in.")
            scope.context.libraries.append(library)
        case ast.Pragma(command=command) if _is_plain_pragma(command):
            pass
        case ast.Pragma(command=command) if _RESULT.match(command) and not scope.context.editing:
            scope.context.other_readout = (
                f"{shown(tree)} is not a readout of bits. Measure the qubits instead."
            )
        case ast.Box() if tree.annotations:
            raise Opaque("an annotation may change what its box does. Remove it.")
        case _:
            raise Opaque(f"{shown(tree)} cannot be read. Keep to gates, loops and final measurements.")
    return [_NOTHING]


def _is_blank(initial: Any) -> bool:
    """Whether bits start at 0, as they do if nothing is said."""
    return initial is None or (
        isinstance(initial, ast.BitstringLiteral | ast.IntegerLiteral) and not initial.value
    )


def _is_plain_pragma(command: str) -> bool:
    """Probabilities count only if they list the qubits from 0 up, which keeps the order of the bits."""
    if listed := _PROBABILITY.fullmatch(command):
        names, indices = zip(*re.findall(r"(\w+)\[([0-9]+)", listed[1]), strict=True)
        return len(set(names)) == 1 and list(indices) == [str(at) for at in range(len(indices))]
    return bool(_PLAIN_PRAGMA.fullmatch(command))


def _measurements(qubits: Sequence[int], bits: Sequence[int]) -> list[Instruction]:
    if len(qubits) != len(bits):
        raise NbaaError(f"{len(qubits)} qubits are measured into {len(bits)} bits. Give as many of each.")
    pairs = zip(qubits, bits, strict=True)
    return [Instruction((*qubits, BITS), [("measure", (qubit,), bit) for qubit, bit in pairs])]


def _pennylane_misreads(tree: Any, instructions: Sequence[Instruction]) -> bool:
    """Its importer puts defined gates and whole registers on other qubits."""
    if isinstance(tree, ast.QuantumGate):
        return len(instructions) != 1
    return isinstance(tree, ast.QuantumGateDefinition)


def _run(block: Sequence[Statement], scope: Scope) -> Iterator[tuple[int, list[Instruction]]]:
    """The instructions of each statement as it runs, and where it stands."""
    known: dict[int, list[Instruction]] = {}  # Equal calls share a tree, and a long file repeats them.
    for statement in block:
        tree, start, _, blocks = statement
        if isinstance(tree, ast.QuantumGate):
            if (instructions := known.get(id(tree))) is None:
                instructions = known[id(tree)] = load(statement, scope)
            yield start, instructions
        elif isinstance(tree, _BLOCKS) and not scope.context.keeps(tree):
            try:
                for inner in _passes(statement, scope):
                    yield from _run(blocks[0], inner)
            except Opaque as reason:
                raise scope.context.script.located(reason, start) from None
        else:
            known.clear()
            yield start, load(statement, scope)


def _passes(statement: Statement, scope: Scope) -> Iterator[Scope]:
    """The scope of each pass through the block of a statement."""
    tree = statement.tree
    if not isinstance(tree, ast.ForInLoop):
        yield scope.inside()
        return
    if scope.context.script.dialect == "pennylane":
        raise Opaque("PennyLane stops a loop before the end of its range. Write the gates out.")
    for value in scope.indices(tree.set_declaration):
        scope.context.spend(_WORK_PER_STATEMENT * (1 + len(statement.blocks[0])))
        inner = scope.inside()
        inner.assign(tree.identifier.name, value, tree.type)
        yield inner


def _finished(recorder: Recorder, scope: Scope) -> Reading:
    script, declared = scope.context.script, scope.context.qubits - scope.context.script.physical_width
    if declared and script.physical_width:
        raise NbaaError("it declares qubits, and also uses physical ones such as $0. Keep to one kind.")
    layouts: dict[str, tuple[int, ...]] = {}
    phases: dict[Any, Value] = {}
    for remark in script.remarks:
        try:
            if remark.key.endswith("layout"):
                layouts.setdefault(remark.key, _layout(remark, declared or MAX_QUBITS))
            elif remark.key.startswith("global phase"):
                phase = total(map(scope.angle, arguments(remark.value.replace(" + ", ", "))))
                phases.setdefault(remark.key if remark.key == "global phase" else remark.start, phase)
        except NbaaError as error:
            raise script.located(error, remark.start) from None
    width = max([scope.context.qubits, *(max(layout) + 1 for layout in layouts.values())])
    if not width:
        raise NbaaError(NO_QUBIT)

    states_phase = "global phase" in phases or _has_gphase(script)
    reading = recorder.finish(width, total(phases.values()) if states_phase else None)
    initial = layouts.get("initial layout", reading.circuit.initial_layout)
    final = layouts.get("final layout", initial)
    physical = bool(script.physical_width or layouts)
    circuit = replace(reading.circuit, initial_layout=initial, final_layout=final, physical=physical)
    return replace(reading, circuit=circuit)


def _has_gphase(script: Script) -> bool:
    """Exporters write one in the bodies of their gates, and still drop the phase of the circuit."""
    blocks = [script.statements] if "gphase" in script.code else []
    for block in blocks:
        if any(isinstance(statement.tree, ast.QuantumPhase) for statement in block):
            return True
        blocks += [list(s.blocks[0]) for s in block if isinstance(s.tree, ast.Box | ast.ForInLoop)]
    return False


def _layout(remark: Remark, width: int) -> tuple[int, ...]:
    if not re.fullmatch(r"[0-9]{1,9}(\s+[0-9]{1,9})*", remark.value):
        raise NbaaError(f"the {remark.key} is {remark.value!r:.60}. Give qubit numbers, as in 3 0 1.")
    layout = tuple(map(int, remark.value.split()))
    check_qubits(layout, width)
    return layout
