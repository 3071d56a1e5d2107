"""Steps for gates that are given as matrices. What the steps miss is measured, and stated as an error."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbaa_backends.steps import diagonalized, gray_walk, inverse
from nbaa_ir import Gate
from nbaa_ir.arrays import Floats
from nbaa_ir.instructions import Opaque, Step, parity_phases
from nbaa_ir.walsh import walsh_hadamard

Matrix = NDArray[np.complex128]

MAX_MATRIX_QUBITS = 8
"""The widest gate whose decomposition is compared with its matrix."""

_NOISE = 1e-14  # What rounding leaves in a Walsh coefficient when `exp` was given some tens of radians.
_ROUNDING = 1e-13  # In a product of some dozens of small matrices.
_MAX_ERROR = 1e-3  # Radians. Beyond this a matrix and its steps are two different gates.
_HADAMARD = np.array([[1, 1], [1, -1]]) / math.sqrt(2)


def from_matrix(matrix: ArrayLike, qubit: int) -> list[Step]:
    """A one-qubit unitary, by its Euler angles."""
    unitary = np.asarray(matrix, complex)
    error = _error(np.linalg.norm(unitary @ unitary.conj().T - np.eye(2)) * 2, "a matrix is not unitary")
    root = cmath.sqrt(unitary[0, 0] * unitary[1, 1] - unitary[0, 1] * unitary[1, 0])
    top, bottom = unitary[:, 0] / root
    total, difference = -cmath.phase(top), cmath.phase(bottom)
    return [
        (Gate.RZ, (qubit,), total - difference),
        (Gate.RY, (qubit,), 2 * math.atan2(abs(bottom), abs(top))),
        (Gate.RZ, (qubit,), total + difference),
        ("phase", (), cmath.phase(root)),
        error,
    ]


def diagonal(qubits: Sequence[int], phases: ArrayLike, moduli: ArrayLike = 1.0) -> list[Step]:
    """`|x> -> moduli[x] * exp(i * phases[x]) |x>`, where `qubits[k]` has weight `2**k` in x."""
    table = np.asarray(phases, np.float64)
    if table.shape != (2 ** len(qubits),) or not (np.abs(table) < 1 / _NOISE).all():
        raise Opaque("a diagonal gate has a phase that is NaN or huge, or too few. Give one for each state.")
    spectrum = walsh_hadamard(table / len(table))
    spectrum = min(spectrum, _unwrapped(spectrum), key=lambda terms: np.sum(np.abs(terms) > _NOISE))
    spectrum[np.abs(spectrum) <= _NOISE] = 0.0
    missed = np.exp(1j * walsh_hadamard(spectrum)) - np.multiply(moduli, np.exp(1j * table))
    steps = [("phase", (), float(spectrum[0])), _error(np.abs(missed).max(), "a diagonal is not unitary")]
    for k, qubit in enumerate(qubits):
        steps += gray_walk(qubits[:k], qubit, spectrum[2**k : 2 ** (k + 1)].tolist())
    return steps


def matched(steps: Sequence[Step], qubits: Sequence[int], matrix: ArrayLike, name: str) -> list[Step]:
    """A gate's decomposition, with the global phase of its matrix and a bound on what else differs.

    Frameworks simulate the matrix and compile the decomposition, which may be approximate.
    """
    phase, distance = compare(steps, qubits, matrix)
    return [*steps, ("phase", (), phase), _error(distance, f"the matrix of {name} is not its decomposition")]


def is_exactly(steps: Sequence[Step], qubits: Sequence[int], matrix: ArrayLike) -> bool:
    """Whether numeric steps have this matrix, global phase included, but for rounding."""
    return max(map(abs, compare(steps, qubits, matrix))) <= _ROUNDING


def compare(steps: Sequence[Step], qubits: Sequence[int], matrix: ArrayLike) -> tuple[float, float]:
    """The phase by which the matrix leads numeric steps, and the distance that is left.

    `qubits[k]` has weight `2**k`. A vector stands for the first column alone.
    """
    expected = np.asarray(matrix, complex).reshape(2 ** len(qubits), -1)
    found = unitary(steps, qubits, expected.shape[1])
    phase = float(np.angle(np.vdot(found, expected)))
    difference = expected - cmath.exp(1j * phase) * found
    return phase, float(np.linalg.norm(difference, 2)) if np.isfinite(difference).all() else math.inf


def unitary(steps: Sequence[Step], qubits: Sequence[int], columns: int | None = None) -> Matrix:
    """The matrix of numeric steps, or its first columns. `qubits[k]` has weight `2**k`."""
    size, place = 2 ** len(qubits), {qubit: k for k, qubit in enumerate(qubits)}
    matrix, index, pending = np.eye(size, columns, dtype=complex), np.arange(size), list(reversed(steps))
    while pending:
        kind, wires, _ = step = pending.pop()
        if kind is Gate.H:
            matrix = (_HADAMARD @ matrix.reshape(size >> place[wires[0]] + 1, 2, -1)).reshape(size, -1)
        elif kind is Gate.CX:
            matrix = matrix[index ^ (index >> place[wires[0]] & 1) << place[wires[1]]]
        elif (terms := parity_phases(step)) is not None:
            for support, angle in terms:
                odd = np.bitwise_count(index & sum(1 << place[qubit] for qubit in support)) & 1
                matrix = matrix * np.exp(1j * np.array([angle, -angle]))[odd, None]
        elif isinstance(kind, Gate):
            for basis, turn in reversed(diagonalized(step)):
                pending += reversed([*basis, turn, *inverse(basis)])
    return matrix


def _error(distance: float | np.floating, fault: str) -> Step:
    if not distance <= _MAX_ERROR:
        raise Opaque(f"{fault}. Write the gate in standard gates.")
    return "error", (), float(distance)


def _unwrapped(spectrum: Floats) -> Floats:
    """The spectrum of the same gate whose coefficients of degree d are within `pi / 2**d` of zero.

    A gate keeps its phases only modulo 2 pi, and that wrapping smears a sparse spectrum over every
    term. Adding 2 pi times a product of d bits changes no phase. It moves the term on those bits by
    `2 pi / 2**d`, and otherwise only terms of lower degree, so the degrees are settled from the top.
    A function of degree d comes back with degree d. O(n^2 2^n).
    """
    size = len(spectrum)
    width, unit = size.bit_length() - 1, 2 * np.pi / size
    degrees = np.bitwise_count(np.arange(size))
    shifts = np.zeros(size, np.int64)  # In whole units, so that no rounding accumulates.
    for degree in range(width, -1, -1):
        period = size >> degree
        wraps = np.where(degrees == degree, np.rint((spectrum / unit - shifts) / period), 0)
        moves = wraps.astype(np.int64) * period
        for bit in range(width):  # A product of bits is a signed sum over all its subsets.
            pairs = moves.reshape(-1, 2, 1 << bit)
            pairs[:, 0] -= pairs[:, 1]
        shifts += moves
        shifts = np.where(degrees < degree, shifts % size, shifts)
    return spectrum - unit * shifts
