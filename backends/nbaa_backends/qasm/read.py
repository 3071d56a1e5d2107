"""OpenQASM 2 and 3 into the IR. Comments that our own files carry give the phase, layouts and sections."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any, cast, get_args

from nbaa_backends.qasm.dialects import DIALECTS
from nbaa_backends.qasm.read_statements import MAX_QUBITS, Interpreter
from nbaa_backends.qasm.read_syntax import Piece, is_qasm2, named, parse, pieces, without_new_words
from nbaa_backends.reading import Linear, Reading, Step, Value
from nbaa_ir import NbaaError
from nbaa_ir.checks import at, check_qubits
from nbaa_ir.circuit import Role

_REMARK = re.compile(r"//\s*(block|dialect|global phase|initial layout|final layout):\s*(.*)")
_PRODUCT = re.compile(r"(-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?)(?:\*([A-Za-z_]\w*))?")
_OPERAND = re.compile(r"(\$[0-9]+)|(\w+)\[([0-9]+)\]")
_MAX_CACHED_LINES = 1 << 18


def read_qasm(text: str, source: str = "OpenQASM") -> Reading:
    """Linear in the size of the file. `source` names it in errors, which give the line."""
    with named(text, source) as clean:
        return _read(without_new_words(clean) if is_qasm2(clean) else clean)


def _read(text: str) -> Reading:
    machine = Interpreter(qasm2=is_qasm2(text))
    remarks: dict[str, Piece] = {}
    known: dict[str, list[Step]] = {}  # A repeated block repeats its lines.
    for piece in pieces(text):
        if piece.parts:
            try:
                if (steps := known.get(piece.text)) is None:
                    steps = _plain_call(machine, *piece.parts)
                    if len(known) < _MAX_CACHED_LINES:
                        known[piece.text] = steps
                machine.recorder.add(steps)
            except NbaaError as error:
                raise NbaaError(f"line {piece.line}: {error}") from None
        elif remark := _REMARK.match(piece.text):
            key, value = remark.groups()
            remarks.setdefault(key, Piece(piece.line, value))
            if key == "block" and value in get_args(Role):
                machine.recorder.begin(cast(Role, value))
            elif key == "dialect" and value in DIALECTS:
                machine.gphase_sign = DIALECTS[value].gphase_sign
        else:
            for statement in parse(piece.text, piece.line, machine.qasm2).statements:
                with at(f"line {piece.line + cast(Any, statement.span).start_line - 1}"):
                    machine.run(statement, machine.names)
                known.clear()
    return _finish(machine, remarks)


def _plain_call(machine: Interpreter, name: str, arguments: str | None, operands: str) -> list[Step]:
    angles = [_angle(text.strip(), machine) for text in arguments.split(",")] if arguments else []
    qubits = tuple(
        machine.element(physical or register, int(index or 0), machine.qubits)
        for physical, register, index in _OPERAND.findall(operands)
    )
    machine.work = max(0, machine.work - 100)  # Each line pays for a definition of ordinary size.
    return machine.call(name, angles, qubits)


def _angle(text: str, machine: Interpreter) -> Value:
    product = _PRODUCT.fullmatch(text) if len(text) < 100 else None
    if product and (product[2] is None or product[2] in machine.names):
        return float(product[1]) * machine.names[product[2]] if product[2] else float(product[1])
    return machine.angle(_expression(text, machine.qasm2), machine.names)


@lru_cache(maxsize=1024)
def _expression(text: str, qasm2: bool) -> Any:
    try:
        (statement,) = parse(f"gphase({text});", qasm2=qasm2).statements
        return cast(Any, statement).argument
    except (ValueError, AttributeError):
        raise NbaaError(f"{text!r:.60} is not an angle. Write a number or plain arithmetic.") from None


def _finish(machine: Interpreter, remarks: dict[str, Piece]) -> Reading:
    layouts = {}
    for key in ("initial layout", "final layout"):
        if remark := remarks.get(key):
            with at(f"line {remark.line}"):
                if not re.fullmatch(r"[0-9]{1,9}(\s+[0-9]{1,9})*", remark.text):
                    raise NbaaError(f"the {key} is {remark.text!r:.60}. Give qubit numbers, as in 3 0 1.")
                layouts[key] = tuple(map(int, remark.text.split()))
                check_qubits(layouts[key], machine.width if machine.qubits else MAX_QUBITS)
    width = max([machine.width, *(max(layout) + 1 for layout in layouts.values())])
    if not width:
        raise NbaaError("there is no qubit in it. Give a circuit in OpenQASM 2 or 3.")

    phase: Value | None = 0.0 if machine.has_gphase else None
    if remark := remarks.get("global phase"):
        with at(f"line {remark.line}"):
            phase = sum((_angle(term, machine) for term in remark.text.split(" + ")), Linear({}))
    reading = machine.recorder.finish(width, phase)
    initial = layouts.get("initial layout", reading.circuit.initial_layout)
    final = layouts.get("final layout", initial)
    physical = bool(machine.physical_width or layouts)
    circuit = replace(reading.circuit, initial_layout=initial, final_layout=final, physical=physical)
    return replace(reading, circuit=circuit, dialect=remarks.get("dialect", Piece(0, "")).text)
