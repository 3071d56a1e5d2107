"""State vectors, in which qubit q has weight `2**q`, and whether one fits in memory."""

import os
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import Gates, NbaaError
from nbaa_ir.arrays import Bools, Floats, Ints

State = NDArray[np.complex128]

_COPIES = 4  # Of the state, at the peak of a simulation.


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


def turns(angles: Floats) -> State:
    """`exp(i * angles)`, sooner."""
    result = np.empty(len(angles), np.complex128)
    np.cos(angles, out=result.real)
    np.sin(angles, out=result.imag)
    return result


def bit_rows(indices: Ints, width: int) -> Bools:
    """The bits of each index of a state, in a row."""
    return np.asarray(indices[:, None] >> np.arange(width) & 1, np.bool_)


def apply_matrix(state: State, matrix: NDArray[Any], qubits: tuple[int, ...]) -> State:
    """Apply a matrix whose index has the first of the `qubits` as its most significant bit."""
    width, front = state.size.bit_length() - 1, range(len(qubits))
    axes = [width - 1 - qubit for qubit in qubits]
    moved = np.moveaxis(state.reshape([2] * width), axes, front)
    product: State = np.einsum("ij,jk->ik", matrix, moved.reshape(len(matrix), -1))
    return np.moveaxis(product.reshape(moved.shape), front, axes).ravel()


def prepared_state(gates: Gates, width: int) -> State:
    """What numeric gates make of all zeros, up to a global phase."""
    return apply_gates(np.eye(1, 2**width, dtype=np.complex128)[0], gates)


def apply_gates(state: State, gates: Gates) -> State:
    for kind, qubits, angles in gates.rows():
        state = apply_matrix(state, kind.matrix(*cast(tuple[float, ...], angles)), qubits)
    return state
