"""One-qubit unitaries as plain tuples, and every gate as such unitaries around CZs."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.gate_kinds import DERIVED
from nbaa_ir.gates import Gate, Gates, Operation
from nbaa_ir.verify.budget import EPSILON, ErrorBudget

Matrix = tuple[complex, complex, complex, complex]
"""Row by row."""

_ROOT = math.sqrt(0.5)
IDENTITY: Matrix = 1, 0, 0, 1
H: Matrix = _ROOT, _ROOT, _ROOT, -_ROOT
X: Matrix = 0, 1, 1, 0
Z: Matrix = 1, 0, 0, -1
S: Matrix = 1, 0, 0, 1j
SX: Matrix = 0.5 + 0.5j, 0.5 - 0.5j, 0.5 - 0.5j, 0.5 + 0.5j


class Unitary(NamedTuple):
    wire: int
    matrix: Matrix


class Cz(NamedTuple):
    """A CZ."""

    first: int
    second: int


class SymbolicRz(NamedTuple):
    """An RZ by a symbolic angle."""

    wire: int
    angle: Parameter


def times(later: Matrix, earlier: Matrix) -> Matrix:
    (a, b, c, d), (e, f, g, h) = later, earlier
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def adjoint(matrix: Matrix) -> Matrix:
    a, b, c, d = matrix
    return a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()


def matrix_of(kind: Gate, angle: float = 0.0) -> Matrix:
    cos, sin = math.cos(angle / 2), math.sin(angle / 2)
    match kind:
        case Gate.RZ:
            return complex(cos, -sin), 0, 0, complex(cos, sin)
        case Gate.RX:
            return cos, -1j * sin, -1j * sin, cos
        case Gate.RY:
            return cos, -sin, sin, cos
        case Gate.P:
            return 1, 0, 0, cmath.exp(1j * angle)
    return _FIXED[kind]


def as_monomial(matrix: Matrix, errors: ErrorBudget) -> tuple[int, float, float] | None:
    """`(flip, at_zero, at_one)` if the matrix only gives each bit a phase, and then perhaps flips it."""
    a, b, c, d = matrix
    if errors.neglects(abs(c)):
        return 0, cmath.phase(a), cmath.phase(d)
    return (1, cmath.phase(c), cmath.phase(b)) if errors.neglects(abs(a)) else None


def as_hadamard(matrix: Matrix, errors: ErrorBudget) -> tuple[Matrix, float] | None:
    """`(diagonal, angle)` if the matrix is P(angle), then H, then the diagonal."""
    a, b, c, _ = matrix
    if not errors.neglects(abs(abs(a) - abs(c))):
        return None
    return (a / abs(a), 0, 0, c / abs(c)), cmath.phase(b / a)


def euler(matrix: Matrix, errors: ErrorBudget) -> tuple[float, float, float, float]:
    """`(phase, first, middle, last)` if the matrix is P(first), H, P(middle), H and P(last), times a phase.

    The axis of a small rotation is poorly known, so one that may be a multiple of pi/4 is taken as that.
    """
    a, b, c, d = matrix
    middle, last = 2 * math.atan2(abs(c), abs(a)), cmath.phase(1j * c / a)
    miss = math.remainder(last, math.pi / 4)
    if (deviation := 2 * abs(miss) * min(abs(a), abs(c))) < 64 * EPSILON:
        errors.error += deviation
        last -= miss
    if abs(a) > abs(c):
        return cmath.phase(a) - middle / 2, cmath.phase(d / a) - last, middle, last
    return cmath.phase(1j * c) - last - middle / 2, cmath.phase(b / c) + last, middle, last


def operations(gates: Gates, backwards: bool) -> Iterator[Operation]:
    """The gates, or those of the inverse, without the global phase."""
    gates = _with_zz(gates.decomposed(DERIVED))
    if not backwards:
        yield from gates
        return
    for kind, qubits, angle in gates.select(slice(None, None, -1)):
        yield kind, qubits, -angle
        if kind is Gate.SX:
            yield Gate.X, qubits, 0.0


def _with_zz(gates: Gates) -> Gates:
    """Each CX, RZ, CX on one pair as the RZZ that a file spelled out, so that it is one step either way."""
    kinds, qubits = gates.kinds.copy(), gates.qubits.copy()
    around = (kinds[:-2] == Gate.CX) & (kinds[2:] == Gate.CX) & (qubits[:-2] == qubits[2:]).all(axis=1)
    found = around & (kinds[1:-1] == Gate.RZ) & (qubits[1:-1, 0] == qubits[2:, 1])
    kept = np.ones(len(gates), np.bool_)
    for start in np.flatnonzero(found).tolist():
        if kept[start]:
            kept[start] = kept[start + 2] = False
            kinds[start + 1], qubits[start + 1] = Gate.RZZ, qubits[start]
    return replace(gates, kinds=kinds, qubits=qubits).select(kept)


def global_phases(gates: Gates) -> list[tuple[str, float]]:
    """The phase by parameter, with "" for the numeric part."""
    return [("", gates.phase), *((term.name, term.factor) for term in gates.symbolic_phase)]


def expand(kind: Gate, qubits: tuple[int, ...], angle: Angle) -> list[Unitary | Cz | SymbolicRz]:
    """Exactly the gate, global phase included. A symbolic P gives an RZ, and owes half its angle as phase."""
    first, last = qubits[0], qubits[-1]
    if kind in DERIVED:
        return [s for step in Gates.of([(kind, qubits, angle)]).decomposed(DERIVED) for s in expand(*step)]
    if kind is Gate.CZ:
        return [Cz(first, last)]
    if kind is Gate.CX:
        return [Unitary(last, H), Cz(first, last), Unitary(last, H)]
    if kind is Gate.ECR:
        before = Unitary(first, matrix_of(Gate.RZ, math.pi / 2)), Unitary(last, SX)
        return [*before, *expand(Gate.CX, qubits, 0.0), Unitary(first, X)]
    if kind is Gate.RZZ:
        if not isinstance(angle, Parameter) and abs(math.cos(angle)) < EPSILON:
            # A quarter turn is as entangling as one CZ, and is how trapped ions make one.
            rotation = matrix_of(Gate.RZ, angle)
            return [Cz(first, last), Unitary(first, rotation), Unitary(last, matrix_of(Gate.P, angle))]
        cnot = expand(Gate.CX, qubits, 0.0)
        return [*cnot, *expand(Gate.RZ, (last,), angle), *cnot]
    if not isinstance(angle, Parameter):
        return [Unitary(first, matrix_of(kind, angle))]
    basis = _EIGENBASES.get(kind, IDENTITY)
    return [Unitary(first, basis), SymbolicRz(first, angle), Unitary(first, adjoint(basis))]


_FIXED = {Gate.H: H, Gate.X: X, Gate.SX: SX}
_EIGENBASES = {Gate.RX: H, Gate.RY: SX}
