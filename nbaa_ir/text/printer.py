"""Print a polynomial, a program or a circuit."""

import json
from collections.abc import Iterable, Iterator
from itertools import groupby

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.circuit import Circuit
from nbaa_ir.function import ONE, PhaseFunction
from nbaa_ir.gates import Gates
from nbaa_ir.polynomial import PhasePolynomial
from nbaa_ir.program import (
    Apply,
    Block,
    Fourier,
    Measure,
    Mix,
    Phase,
    Prepare,
    Program,
    Reflect,
    Repeat,
    leaves,
)

MAGIC, VERSION = "nbaa-ir", 2

Printable = PhasePolynomial | PhaseFunction | Program | Circuit

Names = dict[PhaseFunction | Gates, str]
"""The name of each function and run of gates. What blocks share is printed once."""


def to_text(value: Printable) -> str:
    """Text that `from_text` reads back as an equal value. A program's `problem` is left out.

    >>> print(to_text(PhasePolynomial.from_terms({(): 1.0, (0, 2): -0.5})), end="")
    nbaa-ir 2
    polynomial %0 variables 3 constant 1.0 {
      term -0.5 0 2
    }
    """
    if isinstance(value, PhasePolynomial):
        lines = _function("%0", PhaseFunction(value))
    elif isinstance(value, PhaseFunction):
        lines = _function("%0", value)
    else:
        lines = _program(value) if isinstance(value, Program) else _circuit(value)
    return "\n".join([f"{MAGIC} {VERSION}", *lines, ""])


def _function(name: str, function: PhaseFunction) -> Iterator[str]:
    head = f"polynomial {name} variables {function.num_variables} constant {_angle(function.terms.constant)}"
    lines = [*_terms(function.terms)]
    for literals, weight in _rows(function.products.literals):
        words = (f"~{literal >> 1}" if literal & 1 else str(literal >> 1) for literal in literals)
        lines.append(f"product {weight!r} {' '.join(words)}")
    for part in function.sums:
        summands = (f" {c}*{v}" for c, v in zip(part.coefficients, part.variables, strict=True))
        lines.append(f"sum {part.shape} {_angle(part.weight)} offset {part.offset}{''.join(summands)}")
    if (multiplier := function.multiplier) != ONE:
        sizes = f"variables {multiplier.num_variables} constant {_angle(multiplier.constant)}"
        lines += _braces(f"multiplier {sizes}", _terms(multiplier))
    return _braces(head, lines)


def _rows(polynomial: PhasePolynomial) -> Iterator[tuple[tuple[int, ...], float]]:
    return zip(polynomial.supports(), polynomial.coefficients.tolist(), strict=True)


def _terms(polynomial: PhasePolynomial) -> Iterator[str]:
    return (f"term {value!r} {' '.join(map(str, support))}" for support, value in _rows(polynomial))


def _program(program: Program) -> Iterator[str]:
    names: Names = {}
    for block in leaves(program.blocks):
        match block:
            case Phase(function) if function not in names:
                yield from _function(names.setdefault(function, f"%{len(names)}"), function)
            case Prepare(_, Gates() as state) | Reflect(Prepare(_, Gates() as state)) if state not in names:
                yield from _braces(f"state {names.setdefault(state, f'%{len(names)}')}", _gates(state))
            case Apply(_, gates) if gates not in names:
                yield from _braces(f"gates {names.setdefault(gates, f'%{len(names)}')}", _gates(gates))
    lines = [f"register {json.dumps(name)} {size}" for name, size in program.registers]
    for key, fact in program.facts.items():
        lines.append(f"fact {json.dumps(key)} {json.dumps(fact, default=lambda value: value.tolist())}")
    lines += (line for block in program.blocks for line in _block(block, names))
    yield from _braces(f"program {json.dumps(program.name)}", lines)


def _block(block: Block, names: Names) -> Iterator[str]:
    def prepared(prepare: Prepare) -> str:
        return _qubits(prepare.qubits) + ("" if prepare.state is None else f" state {names[prepare.state]}")

    match block:
        case Prepare():
            yield f"prepare{prepared(block)}"
        case Phase(function, scale):
            yield f"phase {names[function]} scale {_angle(scale)}"
        case Apply(qubits, gates):
            yield f"apply {names[gates]}{_qubits(qubits)}"
        case Reflect(about, angle, control):
            controlled = "" if control is None else f" control {control}"
            yield f"reflect{prepared(about)} angle {_angle(angle)}{controlled}"
        case Mix(qubits, angle):
            yield f"mix{_qubits(qubits)} angle {_angle(angle)}"
        case Fourier(qubits, inverse):
            yield f"fourier{_qubits(qubits)}{' inverse' if inverse else ''}"
        case Measure(qubits):
            yield f"measure{_qubits(qubits)}"
        case Repeat(blocks, count):
            yield from _braces(f"repeat {count}", (line for inner in blocks for line in _block(inner, names)))


def _circuit(circuit: Circuit) -> Iterator[str]:
    lines = [f"initial{_qubits(circuit.initial_layout)}", f"final{_qubits(circuit.final_layout)}"]
    lines += [f"parameters {' '.join(circuit.parameters)}"] if circuit.parameters else []
    for loop in circuit.loops:
        sections = (_braces(f"section {section.role}", _gates(section.gates)) for section in loop.sections)
        lines += _braces(f"loop {loop.count}", (line for section in sections for line in section))
    lines += [f"measure{_qubits(circuit.measured)}"] if circuit.measured else []
    return _braces(f"circuit qubits {circuit.num_qubits}{' physical' if circuit.physical else ''}", lines)


def _gates(gates: Gates) -> Iterator[str]:
    if gates.parameters:
        yield f"parameters {' '.join(gates.parameters)}"
    for kind, qubits, angles in gates.rows():
        words = (f" {word} {_angle(angle)}" for word, angle in zip(("angle", "axis"), angles, strict=False))
        yield f"{kind.name.lower()} {' '.join(map(str, qubits))}{''.join(words)}"
    if gates.phase:
        yield f"gphase {_angle(gates.phase)}"
    yield from (f"gphase {_angle(term)}" for term in gates.symbolic_phase)


def _braces(head: str, body: Iterable[str]) -> Iterator[str]:
    yield head + " {"
    yield from (f"  {line}" for line in body)
    yield "}"


def _angle(angle: Angle) -> str:
    return f"{float(angle.factor)!r}*{angle.name}" if isinstance(angle, Parameter) else repr(float(angle))


def _qubits(qubits: Iterable[int]) -> str:
    """Each qubit after a space, with three or more in a row as `first..last`."""
    runs = ([q for _, q in run] for _, run in groupby(enumerate(qubits), lambda pair: pair[1] - pair[0]))
    return "".join(f" {run[0]}..{run[-1]}" if len(run) > 2 else "".join(f" {q}" for q in run) for run in runs)
