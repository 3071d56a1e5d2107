"""OpenQASM's gate calls as instructions. A name means what the file, or else its library, defines."""

import contextlib
from collections import ChainMap
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from math import pi
from typing import Any

from openqasm3 import ast

from nbaa_backends.qasm.dialects import DIALECTS
from nbaa_backends.qasm.expressions import evaluate, whole
from nbaa_backends.qasm.scope import DefinedGate, Register, Scope
from nbaa_backends.qasm.script import Statement
from nbaa_backends.standard_gates import BRAKET_NAMES, GATES, SYNONYMS, checked_name, standard
from nbaa_backends.steps import MAX_CONTROLS, MAX_VERIFIED_CONTROLS, controlled, inverse
from nbaa_ir import NbaaError
from nbaa_ir.instructions import Instruction, Linear, Opaque, Step, Value

STANDARD_NAMES = {name: name for name in GATES if name not in BRAKET_NAMES} | SYNONYMS
LIBRARIES = {
    "stdgates.inc": STANDARD_NAMES,
    "qelib1.inc": STANDARD_NAMES,
    "hqslib1.inc": STANDARD_NAMES | {"Rz": "rz", "U1q": "prx", "RZZ": "rzz", "ZZ": "zzmax"},
}
"""The standard gate that each name stands for. A file that includes nothing has Braket's names too."""

_BUILT_IN = STANDARD_NAMES | BRAKET_NAMES
_PROBES = (1.0 + pi / 7, -2.0 - pi / 11, 0.5 + pi / 13, pi / 17)  # Angles at which no two gates agree.


def load_call(tree: Any, scope: Scope) -> list[Instruction]:
    """A gate on registers is a gate on each of their elements in turn."""
    operands = scope.operands(tree)
    angles = [scope.angle(argument) for argument in _arguments(tree)]
    single = tuple([qubits[0] for qubits in operands if len(qubits) == 1])
    rows = [single] if len(single) == len(operands) else _broadcast(operands, scope)
    try:
        return [_instruction(tree, qubits, angles, scope) for qubits in rows]
    except Opaque as reason:
        return [Instruction(qubits or None, None, reason=str(reason)) for qubits in rows]


def define(statement: Statement, scope: Scope) -> None:
    """Note a gate of the file's own. Under a standard name, it is held to that gate's matrix."""
    tree, name = statement.tree, statement.tree.name.name
    body = [inner.tree for inner in statement.blocks[0] if isinstance(inner.tree, ast.QuantumGate)]
    callees = {
        inner.name.name: scope.gates[inner.name.name] for inner in body if inner.name.name in scope.gates
    }
    if name in scope.gates or any(inner.name.name == name for inner in body):
        raise NbaaError(f"the gate {name} is defined twice, or by itself. Rename it.")
    # In an edited text a symbol is a name, which may mean something else where the gate is called.
    kinds = int | float if scope.context.editing else int | float | Linear
    numbers = {key: value for key, value in scope.names.items() if isinstance(value, kinds)}
    calls = sum(getattr(callees.get(inner.name.name), "calls", 0) + 1 for inner in body)
    gate = DefinedGate(statement, replace(scope, names=ChainMap(numbers), gates=callees), calls, name)
    if name in _BUILT_IN:
        gate.name, qubits, angles = f"custom {name}", range(len(tree.qubits)), _PROBES[: len(tree.arguments)]
        with contextlib.suppress(Opaque):
            gate.name = checked_name(name, qubits, angles, _expanded(gate, qubits, angles))
    scope.gates[name] = gate


def _broadcast(operands: Sequence[Sequence[int]], scope: Scope) -> list[tuple[int, ...]]:
    size, *others = sizes = sorted(set(map(len, operands)) - {1})
    if others:
        raise NbaaError(f"a gate acts on registers of the sizes {sizes}. Make them equal.")
    scope.context.spend(size)
    return [tuple([qubits[at % len(qubits)] for qubits in operands]) for at in range(size)]


def _arguments(tree: Any) -> list[Any]:
    return [tree.argument] if isinstance(tree, ast.QuantumPhase) else list(tree.arguments)


def _instruction(tree: Any, qubits: tuple[int, ...], angles: Sequence[Value], scope: Scope) -> Instruction:
    """Controls commute with inverses and whole powers, so they are applied last and together."""
    name = tree.name.name if isinstance(tree, ast.QuantumGate) else "gphase"
    if len(set(qubits)) < len(qubits):
        raise NbaaError(f"{name} acts twice on one qubit. Its qubits must differ.")
    if not tree.modifiers:
        return _plain(name, qubits, angles, scope)
    power, values = 1, list[int]()
    for modifier in tree.modifiers:
        kind = modifier.modifier.name
        count = 1 if modifier.argument is None else whole(modifier.argument, scope.names)
        if kind in ("inv", "pow"):
            power *= -1 if kind == "inv" else count
        elif 0 < count <= len(qubits) - len(values):
            values += [kind == "ctrl"] * count
        else:
            raise NbaaError(f"{name} has {count} controls, and {len(qubits)} qubits. Name each control.")
    base = _plain(name, qubits[len(values) :], angles, scope)
    steps = list(base.steps or ())
    scope.context.spend(abs(power) * (1 + len(steps)) * (8 << min(len(values), 12) if values else 1))
    steps = (inverse(steps) if power < 0 else steps) * abs(power)
    limit = MAX_CONTROLS if scope.context.editing else MAX_VERIFIED_CONTROLS
    steps = controlled(steps, qubits[: len(values)], values, limit)
    return Instruction(qubits, steps, f"modified {name}", saving=base.saving * abs(power))


def _plain(name: str, qubits: tuple[int, ...], angles: Sequence[Value], scope: Scope) -> Instruction:
    context = scope.context
    if name == "gphase":
        sign = DIALECTS.get(context.script.dialect, DIALECTS["standard"]).gphase_sign
        if qubits:
            raise Opaque("readers disagree on a gphase with qubits that are no controls. Leave them out.")
        return Instruction((), [("phase", (), angles[0] * float(sign))])
    if gate := scope.gates.get(name):
        fits = name in STANDARD_NAMES and GATES[STANDARD_NAMES[name]][:2] == (len(angles), len(qubits))
        if context.script.qasm2 and fits and gate.name == f"custom {name}":
            raise Opaque(f"some readers take {name} for the standard gate, which it is not. Rename it.")
        return Instruction(qubits, _expanded(gate, qubits, angles), gate.name, angles, saving=gate.saving)
    known = _standard_name(name, *context.libraries)
    if known is None or name in scope.gates:
        raise Opaque(f"there is no gate {name}. Define it before it is used.")
    _check_arity(name, GATES[known][:2], qubits, angles)
    angles = [angle * 1.0 for angle in angles]
    return Instruction(qubits, standard(known, qubits, angles), known, angles)


@lru_cache(maxsize=1024)
def _standard_name(name: str, *included: str) -> str | None:
    libraries = [LIBRARIES[library] for library in included] or [_BUILT_IN]
    return next((library[name] for library in libraries if name in library), None)


def _expanded(gate: DefinedGate, qubits: Sequence[int], angles: Sequence[Value]) -> list[Step]:
    tree, context = gate.statement.tree, gate.scope.context
    parameters = [parameter.name for parameter in tree.arguments]
    _check_arity(tree.name.name, (len(parameters), len(tree.qubits)), qubits, angles)
    if context.script.dialect == "standard" and not context.script.qasm2 and parameters != sorted(parameters):
        raise Opaque(f"Qiskit binds the angles of {tree.name.name} in alphabetical order. Name them so.")
    context.spend(gate.calls)
    context.work += gate.calls - len(gate.statement.blocks[0])  # The gates that it calls pay their own share.
    scope = gate.scope.inside()
    if context.libraries:  # Otherwise Braket may be the reader, which keeps an integer argument an integer.
        angles = [angle * 1.0 for angle in angles]
    scope.names.update(zip(parameters, angles, strict=True))
    scope.names.update(
        (name.name, Register([qubit])) for name, qubit in zip(tree.qubits, qubits, strict=True)
    )
    steps: list[Step] = []
    for inner, *_ in gate.statement.blocks[0]:
        if isinstance(inner, ast.QuantumBarrier):
            steps.append(("idle", tuple(qubits), 0.0))
            continue
        is_call = isinstance(inner, ast.QuantumGate | ast.QuantumPhase) and not scope.context.keeps(inner)
        if not is_call or not all(isinstance(q, ast.Identifier) and q.name[0] != "$" for q in inner.qubits):
            raise Opaque(f"the body of {tree.name.name} is more than gates on its qubits. Keep to those.")
        values = [evaluate(angle, scope.names, not context.script.qasm2) for angle in _arguments(inner)]
        operands = tuple([scope.operand(qubit)[0] for qubit in inner.qubits])
        steps += _instruction(inner, operands, values, scope).steps or ()
    return steps


def _check_arity(name: str, arity: tuple[int, int], qubits: Sequence[int], angles: Sequence[Value]) -> None:
    if arity != (len(angles), len(qubits)):
        given = f"{len(angles)} and {len(qubits)}"
        raise Opaque(f"{name} takes {arity[0]} angles and {arity[1]} qubits, and was given {given}.")
