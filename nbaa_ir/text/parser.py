"""Read back what the printer wrote. Every value is checked as it is read, so that errors have a line."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar, cast, get_args

import numpy as np

from nbaa_ir.angle import Parameter
from nbaa_ir.arrays import offsets_of
from nbaa_ir.checks import check_block, check_circuit, check_function, check_program, check_qubits, check_sum
from nbaa_ir.circuit import Circuit, Loop, Role, Section
from nbaa_ir.errors import NbaaError
from nbaa_ir.function import NO_PRODUCTS, ONE, PhaseFunction
from nbaa_ir.gates import Gate, Gates, Operation
from nbaa_ir.polynomial import PhasePolynomial
from nbaa_ir.products import Products
from nbaa_ir.program import Apply, Block, Fourier, Measure, Mix, Phase, Prepare, Program, Reflect, Repeat
from nbaa_ir.sums import Shape, Sum
from nbaa_ir.text.lines import MAX_QUBITS, Lines
from nbaa_ir.text.printer import MAGIC, VERSION, Printable

Defined = dict[str, PhaseFunction | Gates]
Named = TypeVar("Named", PhaseFunction, Gates)
Row = tuple[float, Sequence[int]]
"""A coefficient, and the variables or literals that it multiplies."""

_KINDS = {kind.name.lower(): kind for kind in Gate}
_LITERAL = re.compile(r"(~?)([0-9]{1,9})")
_SUMMAND = re.compile(r"(-?[0-9]{1,1000})\*([0-9]{1,9})")


def from_text(text: str, source: str = "IR") -> Printable:
    """The program or the circuit in the text, or else its one polynomial. `source` names it in errors."""
    lines = Lines(text)
    try:
        return _document(lines)
    except NbaaError as error:
        raise NbaaError(f"{source}, line {lines.number}: {error}") from None


def _document(lines: Lines) -> Printable:
    if lines.advance() != MAGIC:
        raise NbaaError(f"this is not saved IR, which starts with '{MAGIC} {VERSION}'.")
    if not 1 <= (version := lines.count()) <= VERSION:
        raise NbaaError(f"this is IR of version {version}, and this nbaa reads 1 to {VERSION}. Upgrade nbaa.")
    defined: Defined = {}
    while (word := lines.advance()) in ("polynomial", "state", "gates"):
        name = lines.word("a name such as %0")
        if name[0] != "%" or name in defined:
            raise NbaaError(f"expected a new name such as %{len(defined)}, found {name!r:.40}.")
        defined[name] = _function(lines) if word == "polynomial" else _gates(lines, MAX_QUBITS)
    if word is None and len(defined) == 1 and isinstance(only := defined[name], PhaseFunction):
        return only if only.has_structure else only.terms
    if word not in ("program", "circuit"):
        raise _unknown(word, "polynomial, state, gates, program or circuit")
    value = _program(lines, defined) if word == "program" else _circuit(lines)
    if (after := lines.advance()) is not None:
        raise _unknown(after, f"nothing after the {word}")
    return value


def _function(lines: Lines) -> PhaseFunction:
    width, constant = _sizes(lines)
    terms, products, sums, multiplier = [], [], [], ONE
    for word in lines.body():
        match word:
            case "term":
                terms.append(_term(lines, width))
            case "product":
                products.append(_product(lines, width))
            case "sum":
                sums.append(_sum(lines, width))
            case "multiplier" if multiplier is ONE:
                multiplier = _multiplier(lines)
            case _:
                raise _unknown(word, "term, product, sum or one multiplier")
    literals = Products(_polynomial(2 * width, 0.0, products)) if products else NO_PRODUCTS
    function = PhaseFunction(_polynomial(width, constant, terms), literals, tuple(sums), multiplier)
    check_function(function)
    return function


def _sizes(lines: Lines) -> tuple[int, float]:
    return lines.expect("variables").count(), lines.expect("constant").real()


def _polynomial(width: int, constant: float, rows: Sequence[Row]) -> PhasePolynomial:
    indices = np.array([index for _, support in rows for index in support])
    offsets = offsets_of([len(support) for _, support in rows])
    return PhasePolynomial(width, constant, offsets, indices, np.array([value for value, _ in rows]))


def _term(lines: Lines, width: int) -> Row:
    coefficient, support = lines.real(), lines.qubits()
    lines.finish()
    _check_ascending(support, width, "term")
    return coefficient, support


def _product(lines: Lines, width: int) -> Row:
    weight = lines.real()
    literals = [
        2 * int(v) + bool(negated) for negated, v in lines.each(_LITERAL, "a literal such as 3 or ~3")
    ]
    _check_ascending([literal >> 1 for literal in literals], width, "product")
    return weight, literals


def _sum(lines: Lines, width: int) -> Sum:
    shape, weight, offset = lines.word("a shape"), lines.real(), lines.expect("offset").integer()
    summands = lines.each(_SUMMAND, "a coefficient times a variable, such as -3*7")
    variables, coefficients = tuple(int(v) for _, v in summands), tuple(int(c) for c, _ in summands)
    part = Sum(cast(Shape, shape), weight, variables, coefficients, offset)
    check_sum(part, width)
    return part


def _multiplier(lines: Lines) -> PhasePolynomial:
    width, constant = _sizes(lines)
    terms = []
    for word in lines.body():
        if word != "term":
            raise _unknown(word, "term")
        terms.append(_term(lines, width))
    return _polynomial(width, constant, terms)


def _check_ascending(variables: Sequence[int], width: int, what: str) -> None:
    if not variables or any(low >= high for low, high in pairwise((*variables, width))):
        raise NbaaError(f"a {what} needs ascending variables below {width}, and has {list(variables)!r:.60}.")


def _program(lines: Lines, defined: Defined) -> Program:
    name = lines.string()
    registers: list[tuple[str, int]] = []
    facts: dict[str, Any] = {}
    blocks: list[Block] = []
    for word in lines.body():
        if word == "register":
            registers.append((lines.string(), lines.count()))
        elif word == "fact":
            key = lines.string()
            facts[key] = lines.json()
        else:
            blocks.append(_block(word, lines, defined, sum(size for _, size in registers)))
    program = Program(name, tuple(registers), tuple(blocks), facts)
    check_program(program)
    return program


def _block(word: str, lines: Lines, defined: Defined, width: int, repeated: bool = False) -> Block:
    def prepared() -> Prepare:
        return Prepare(lines.qubits(), _lookup(lines, defined, Gates) if lines.accept("state") else None)

    block: Block
    match word:
        case "phase":
            block = Phase(_lookup(lines, defined, PhaseFunction), lines.expect("scale").angle())
        case "reflect":
            about, angle = prepared(), lines.expect("angle").real()
            block = Reflect(about, angle, lines.count() if lines.accept("control") else None)
        case "mix":
            block = Mix(lines.qubits(), lines.expect("angle").angle())
        case "fourier":
            block = Fourier(lines.qubits(), lines.accept("inverse"))
        case "apply":
            gates = _lookup(lines, defined, Gates)
            block = Apply(lines.qubits(), gates)
        case _ if repeated:
            raise _unknown(word, "phase, reflect, mix, fourier or apply inside a repeat")
        case "prepare":
            block = prepared()
        case "measure":
            block = Measure(lines.qubits())
        case "repeat":
            count = lines.count(math.inf)
            block = Repeat(tuple(_block(inner, lines, defined, width, True) for inner in lines.body()), count)
        case _:
            raise _unknown(
                word, "register, fact, prepare, phase, reflect, mix, fourier, apply, repeat or measure"
            )
    check_block(block, width)
    return block


def _circuit(lines: Lines) -> Circuit:
    width, physical = lines.expect("qubits").count(), lines.accept("physical")
    stated: dict[str, tuple[Any, ...]] = {}
    loops = []
    for word in lines.body():
        if word == "loop":
            count = lines.count(math.inf)
            loops.append(Loop(tuple(_section(inner, lines, width) for inner in lines.body()), count))
        elif word in stated or word not in ("initial", "final", "measure", "parameters"):
            raise _unknown(word, "loop, or one each of initial, final, parameters and measure")
        elif word == "parameters":
            stated[word] = _parameters(lines)
        else:
            stated[word] = lines.qubits()
            check_qubits(stated[word], width)
    if not stated.keys() >= {"initial", "final"}:
        raise NbaaError("the circuit must state its initial and final layouts.")
    measured, parameters = stated.get("measure", ()), stated.get("parameters", ())
    circuit = Circuit(width, tuple(loops), stated["initial"], stated["final"], measured, parameters, physical)
    check_circuit(circuit)
    return circuit


def _section(word: str, lines: Lines, width: int) -> Section:
    if word != "section":
        raise _unknown(word, "section")
    if (role := lines.word("a role")) not in get_args(Role):
        raise _unknown(role, f"one of {', '.join(get_args(Role))}")
    return Section(cast(Role, role), _gates(lines, width))


def _gates(lines: Lines, width: int) -> Gates:
    operations: list[Operation] = []
    parameters: tuple[str, ...] = ()
    phases, axes = [], []
    for word in lines.body():
        if word == "parameters" and not parameters:
            parameters = _parameters(lines)
        elif word == "gphase":
            phases.append(lines.angle())
        elif word in _KINDS:
            kind = _KINDS[word]
            qubits = tuple(lines.count() for _ in range(kind.arity))
            check_qubits(qubits, width)
            angle = lines.expect("angle").angle() if kind.takes_angle else 0.0
            if isinstance(angle, Parameter) and angle.name not in parameters:
                raise NbaaError(f"{angle.name} is not declared. List it in this section's parameters.")
            operations.append((kind, qubits, angle))
            axes.append(lines.expect("axis").real() if kind is Gate.PRX else 0.0)
        else:
            raise _unknown(word, f"gphase or a gate ({', '.join(_KINDS)})")
    gates = Gates.of(operations, sum(phase for phase in phases if isinstance(phase, float)), axes)
    return replace(
        gates,
        symbols=np.array([*map(parameters.index, gates.parameters), -1])[gates.symbols],
        parameters=parameters,
        symbolic_phase=tuple(phase for phase in phases if isinstance(phase, Parameter)),
    )


def _parameters(lines: Lines) -> tuple[str, ...]:
    names = lines.rest()
    if len(set(names)) < len(names) or not all(name.isidentifier() for name in names):
        raise _unknown(" ".join(names), "different names of letters, digits and underscores")
    return names


def _lookup(lines: Lines, defined: Defined, kind: type[Named]) -> Named:
    name = lines.word("a name such as %0")
    if not isinstance(value := defined.get(name), kind):
        raise _unknown(name, f"the name of a {'state' if kind is Gates else 'polynomial'} defined above")
    return value


def _unknown(word: str | None, expected: str) -> NbaaError:
    return NbaaError(
        f"expected {expected}, found {'the end of the text' if word is None else repr(word)[:40]}."
    )
