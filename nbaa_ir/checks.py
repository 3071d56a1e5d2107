"""The invariants of the IR that its types cannot state. Each check raises `NbaaError` or returns nothing."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from numbers import Integral, Real
from typing import get_args

import numpy as np

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.circuit import Circuit
from nbaa_ir.errors import NbaaError
from nbaa_ir.function import PhaseFunction
from nbaa_ir.gates import Gate, Gates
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
from nbaa_ir.sums import Shape, Sum


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place` in front of the message of any `NbaaError`."""
    try:
        yield
    except NbaaError as error:
        raise NbaaError(f"{place}: {error}") from None


def check_program(program: Program) -> None:
    """Linear in the size of the program. A function that blocks share is checked once."""
    for name, size in program.registers:
        _check_count(size, f"the size of register {name!r}")
    used: set[int] = set()
    for number, block in enumerate(program.blocks, 1):
        with at(f"{program.name}, block {number}"):
            check_block(block, program.num_qubits)
            if isinstance(block, Measure) and number < len(program.blocks):
                raise NbaaError("a measurement must be the last block.")
            if isinstance(block, Prepare) and not used.isdisjoint(block.qubits):
                qubit = min(used.intersection(block.qubits))
                raise NbaaError(f"qubit {qubit} is prepared twice. Prepare each qubit once.")
            used.update(block.qubits if isinstance(block, Prepare) else ())
    shared = {id(b.function): b.function for b in leaves(program.blocks) if isinstance(b, Phase)}
    with at(program.name):
        for function in shared.values():
            check_function(function)


def check_block(block: Block, width: int) -> None:
    """One block of a program on `width` qubits, but for the parts of its functions."""
    match block:
        case Prepare(qubits, state):
            check_qubits(qubits, width)
            if state is not None:
                check_gates(state, len(qubits))
                if state.parameters:
                    raise NbaaError(f"the preparation depends on {state.parameters[0]}. Bind it first.")
        case Phase(function, scale):
            check_angle(scale)
            if function.num_variables > width:
                raise NbaaError(f"the function has {function.num_variables} variables, on {width} qubits.")
        case Apply(qubits, gates):
            check_qubits(qubits, width)
            check_gates(gates, len(qubits))
        case Reflect(about, angle, control):
            check_block(about, width)
            check_qubits(about.qubits if control is None else (*about.qubits, control), width)
            if isinstance(angle, Parameter):
                raise NbaaError(f"a reflection cannot have the symbolic angle {angle.name}. Give a number.")
            check_angle(angle)
        case Mix(qubits, angle):
            check_qubits(qubits, width)
            check_angle(angle)
        case Fourier(qubits) | Measure(qubits):
            check_qubits(qubits, width)
        case Repeat(blocks, count):
            _check_count(count, "the number of repeats")
            for inner in blocks:
                if isinstance(inner, Repeat | Prepare | Measure):
                    raise NbaaError(f"a repeat cannot hold a {type(inner).__name__.lower()}. Move it out.")
                check_block(inner, width)
        case _:
            raise NbaaError(f"{block!r:.60} is not a block.")


def check_function(function: PhaseFunction) -> None:
    width, literals = function.num_variables, function.products.literals
    for polynomial in (function.terms, function.multiplier, literals):
        check_polynomial(polynomial)
    if function.multiplier.num_variables > width:
        raise NbaaError(f"the multiplier must keep to the function's {width} variables.")
    if literals.constant:
        raise NbaaError("the products have a constant. Move it to the terms.")
    repeated = np.append(False, np.diff(literals.indices >> 1) == 0)[: len(literals.indices)]
    repeated[literals.offsets[:-1]] = False
    if repeated.any():
        raise NbaaError(f"a product has variable {literals.indices[repeated][0] >> 1} twice. List it once.")
    for part in function.sums:
        check_sum(part, width)


def check_sum(part: Sum, width: int) -> None:
    if part.shape not in get_args(Shape):
        raise NbaaError(f"a sum has the shape {part.shape!r:.40}. Use one of: {', '.join(get_args(Shape))}.")
    if any(low >= high for low, high in pairwise((-1, *part.variables, width))):
        raise NbaaError(f"a sum needs ascending variables below {width}, and has {part.variables!r:.60}.")
    if len(part.variables) != len(part.coefficients) or not all(part.coefficients):
        raise NbaaError("a sum needs one coefficient, other than 0, for each of its variables.")
    if not all(isinstance(number, int) for number in (*part.coefficients, part.offset)):
        raise NbaaError("a sum's coefficients and offset must be Python integers.")
    if not math.isfinite(part.weight):
        raise NbaaError("a sum's weight is NaN or infinite. Give a finite number.")


def check_polynomial(polynomial: PhasePolynomial) -> None:
    offsets, indices = polynomial.offsets, polynomial.indices
    if len(offsets) != len(polynomial) + 1 or offsets[0] or offsets[-1] != len(indices):
        raise NbaaError("the polynomial's offsets do not match its coefficients and indices.")
    if (polynomial.degrees <= 0).any():
        raise NbaaError(f"term {np.argmax(polynomial.degrees <= 0)} has no variable. Add it to the constant.")
    wrong = (indices < 0) | (indices >= polynomial.num_variables)
    unordered = np.append(False, indices[1:] <= indices[:-1])
    unordered[offsets[:-1]] = False
    if wrong.any() or unordered.any():
        term = np.searchsorted(offsets, np.argmax(wrong | unordered), "right") - 1
        raise NbaaError(
            f"term {term} is on {indices[offsets[term] : offsets[term + 1]].tolist()}. "
            f"Its variables must ascend, and be below {polynomial.num_variables}."
        )
    if not (np.isfinite(polynomial.coefficients).all() and math.isfinite(polynomial.constant)):
        raise NbaaError("a coefficient is NaN or infinite. Give finite numbers.")


def check_circuit(circuit: Circuit) -> None:
    """Linear in the stored gates."""
    for name in ("initial_layout", "final_layout", "measured"):
        with at(name):
            check_qubits(getattr(circuit, name), circuit.num_qubits)
    if len(circuit.initial_layout) != len(circuit.final_layout):
        sizes = f"{len(circuit.initial_layout)} and {len(circuit.final_layout)}"
        raise NbaaError(f"the initial and final layouts have {sizes} qubits. They must have as many.")
    for loop in circuit.loops:
        _check_count(loop.count, "the count of a loop")
    for number, (gates, _) in enumerate(circuit.counted(), 1):
        with at(f"section {number}"):
            check_gates(gates, circuit.num_qubits)
            names = {*gates.parameters, *(term.name for term in gates.symbolic_phase)}
            if unknown := sorted(names.difference(circuit.parameters)):
                raise NbaaError(f"{unknown[0]} is not among the circuit's parameters.")


def check_gates(gates: Gates, width: int) -> None:
    if not len(gates) == len(gates.qubits) == len(gates.angles) == len(gates.symbols):
        raise NbaaError("the arrays of the gates differ in length.")
    first, second = gates.qubits.T
    paired = gates.kinds >= Gate.CX
    plain = ~np.isin(gates.kinds, [kind for kind in Gate if kind.takes_angle])
    faults = {
        "is of no known kind": (gates.kinds < 0) | (gates.kinds >= len(Gate)),
        "has the wrong number of qubits": (first < 0) | np.where(paired, second < 0, second != -1),
        f"must act on different qubits below {width}": (first == second)
        | (gates.qubits >= width).any(axis=1),
        "has an angle that is NaN or infinite": ~np.isfinite(gates.angles),
        "takes no angle": plain & ((gates.angles != 0) | (gates.symbols != -1)),
        "names no parameter": (gates.symbols < -1) | (gates.symbols >= len(gates.parameters)),
    }
    for fault, where in faults.items():
        if where.any():
            index = int(np.argmax(where))
            raise NbaaError(
                f"gate {index}, on {[q for q in gates.qubits[index].tolist() if q >= 0]}, {fault}."
            )
    check_angle(gates.phase)
    for angle in (*gates.symbolic_phase, *map(Parameter, gates.parameters)):
        check_angle(angle)


def check_qubits(qubits: Sequence[int], width: int) -> None:
    seen: set[int] = set()
    for qubit in qubits:
        if not isinstance(qubit, Integral) or not 0 <= qubit < width:
            raise NbaaError(f"there is no qubit {qubit!r}. The qubits are 0 to {width - 1}.")
        if qubit in seen:
            raise NbaaError(f"qubit {qubit} is listed twice. List each qubit once.")
        seen.add(qubit)


def check_angle(angle: Angle) -> None:
    if isinstance(angle, Parameter) and not angle.name.isidentifier():
        raise NbaaError(f"{angle.name!r} cannot name a parameter. Use letters, digits and underscores.")
    value = angle.factor if isinstance(angle, Parameter) else angle
    if not isinstance(value, Real) or not math.isfinite(value):
        raise NbaaError(f"an angle is {value!r}. Give a finite number of radians.")


def _check_count(count: int, what: str) -> None:
    if not isinstance(count, Integral) or count < 0:
        raise NbaaError(f"{what} is {count!r}. Give a whole number, 0 or more.")


def check_tolerance(tolerance: float) -> None:
    if not isinstance(tolerance, Real) or not 0 <= tolerance < math.inf:
        raise NbaaError(f"tolerance is {tolerance!r}. Give a finite number of radians, 0 or more.")
