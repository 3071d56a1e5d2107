"""State vectors, in which qubit q has weight `2**q`, and whether one fits in memory."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import Gate, Gates, NbaaError

State = NDArray[np.complex128]

_COPIES = 4  # Of the state, at the peak of a simulation.
_X, _Y, _Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
_AXES = {Gate.RX: _X, Gate.RY: _Y, Gate.RZ: _Z, Gate.RZZ: np.kron(_Z, _Z)}
_FIXED = {
    Gate.H: (_X + _Z) / np.sqrt(2),
    Gate.X: _X,
    Gate.SX: (np.eye(2) - 1j * _X) * (1 + 1j) / 2,
    Gate.CX: np.eye(4)[[0, 1, 3, 2]],
    Gate.CZ: np.diag([1, 1, 1, -1]),
    Gate.ECR: (np.kron(_X, np.eye(2)) - np.kron(_Y, _X)) / np.sqrt(2),
}


def largest_state() -> int:
    """The most qubits that can be simulated in half of this machine's memory."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else 2**33
    return (memory // (2 * _COPIES * 16)).bit_length() - 1


def check_memory(qubits: int, remedy: str) -> None:
    if qubits > largest_state():
        size = f"{2 ** (qubits - 26):,} GiB" if 26 <= qubits < 46 else f"2^{qubits + 4} bytes"
        raise NbaaError(
            f"Simulating {qubits:,} qubits takes {size} for each copy of the state, and this machine has "
            f"the memory for {largest_state()} qubits. {remedy}"
        )


def apply_matrix(state: State, matrix: NDArray[Any], qubits: tuple[int, ...]) -> State:
    """Apply a matrix whose index has the first of the `qubits` as its most significant bit."""
    width, front = state.size.bit_length() - 1, range(len(qubits))
    axes = [width - 1 - qubit for qubit in qubits]
    moved = np.moveaxis(state.reshape([2] * width), axes, front)
    product: State = np.einsum("ij,jk->ik", matrix, moved.reshape(len(matrix), -1))
    return np.moveaxis(product.reshape(moved.shape), front, axes).ravel()


def gate_matrix(kind: Gate, angle: float) -> NDArray[Any]:
    if kind in _AXES:
        return np.asarray(np.cos(angle / 2) * np.eye(2**kind.arity) - 1j * np.sin(angle / 2) * _AXES[kind])
    return np.diag([1, np.exp(1j * angle)]) if kind is Gate.P else _FIXED[kind]


def prepared_state(gates: Gates, width: int) -> State:
    """What numeric gates make of all zeros, up to a global phase."""
    state: State = np.eye(1, 2**width, dtype=np.complex128)[0]
    for (kind, qubits, _), angle in zip(gates, gates.angles.tolist(), strict=True):
        state = apply_matrix(state, gate_matrix(kind, angle), qubits)
    return state
