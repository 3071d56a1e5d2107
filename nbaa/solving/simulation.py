"""Exact simulation of a program, block by block. It runs no gates, so it is independent of the passes."""

from collections.abc import Callable, Iterator
from functools import cache, lru_cache

import numpy as np

from nbaa.algorithms.states import State, apply_matrix, check_memory, prepared_state
from nbaa_ir import Block, Fourier, Gate, Mix, NbaaError, Phase, PhasePolynomial, Prepare, Program, Reflect
from nbaa_ir.arrays import Floats
from nbaa_ir.program import unroll

TOO_LARGE = "Use a smaller problem, pass a sampler as on=, or compile the circuit and run it elsewhere."


def simulate(program: Program, progress: Callable[[int, int], object] | None = None) -> Floats:
    """The distribution of the classical bits, in which bit i has weight `2**i`."""
    total = sum(1 for _ in unroll(program.blocks)) if progress else 0
    state = np.empty(0, np.complex128)
    for done, (_, state) in enumerate(evolve(program), 1):  # noqa: B007
        if progress:
            progress(done, total)
    return measure(state, program.measured)


def evolve(program: Program) -> Iterator[tuple[Block, State]]:
    """Each block as it is run, with the state after it, which the next block may overwrite."""
    if program.parameters:
        raise NbaaError(f"{program.name} has symbolic angles, such as {program.parameters[0]}. Give numbers.")
    check_memory(program.num_qubits, TOO_LARGE)
    table = cache(PhasePolynomial.table)
    vector = cache(prepared_state)

    @lru_cache(maxsize=1)
    def turns(polynomial: PhasePolynomial, scale: float) -> State:
        angles = scale * table(polynomial)
        result = np.empty(len(angles), np.complex128)
        np.cos(angles, out=result.real)
        np.sin(angles, out=result.imag)
        return result

    def target(about: Prepare) -> State:
        """The prepared state, or for the uniform one its single amplitude."""
        width = len(about.qubits)
        return (
            np.full(1, 0.5 ** (width / 2), np.complex128)
            if about.state is None
            else vector(about.state, width)
        )

    state = np.eye(1, 2**program.num_qubits, dtype=np.complex128)[0]
    for block in unroll(program.blocks):
        match block:
            case Prepare(qubits):
                rows, restore = _rows(state, qubits)
                rows[:] = rows[:, :1] * target(block)
                state = restore(rows)
            case Phase(polynomial=polynomial, scale=float(scale)):
                factors = turns(polynomial, abs(scale))
                state.reshape(-1, len(factors))[:] *= factors if scale > 0 else factors.conj()
            case Reflect(about, angle, control):
                state = _reflect(state, about.qubits, target(about), angle, control)
            case Mix(qubits, float(angle)):
                for qubit in qubits:
                    state = apply_matrix(state, Gate.RX.matrix(2 * angle), (qubit,))
            case Fourier(qubits, inverse):
                source, result = (qubits[::-1], qubits) if inverse else (qubits, qubits[::-1])
                transform = np.fft.fft if inverse else np.fft.ifft
                state = _rows(state, result)[1](transform(_rows(state, source)[0], norm="ortho"))
        yield block, state


def measure(state: State, qubits: tuple[int, ...]) -> Floats:
    rows, _ = _rows(state, qubits)
    return np.asarray((rows.real**2 + rows.imag**2).sum(axis=0))


def _reflect(state: State, qubits: tuple[int, ...], about: State, angle: float, control: int | None) -> State:
    rows, restore = _rows(state, qubits if control is None else (*qubits, control))
    active = rows if control is None else rows[:, rows.shape[1] // 2 :]
    overlap = active.sum(axis=1) * about[0] if len(about) == 1 else (active * about.conj()).sum(axis=1)
    turn = np.exp(1j * angle)
    active *= turn
    active += (1 - turn) * overlap[:, None] * about
    return restore(rows)


def _rows(state: State, qubits: tuple[int, ...]) -> tuple[State, Callable[[State], State]]:
    """A matrix in whose column index `qubits[i]` has weight `2**i`, and the way back to a state vector."""
    width = state.size.bit_length() - 1
    shape, axes, last = [2] * width, [width - 1 - q for q in qubits], [-1 - i for i in range(len(qubits))]
    rows = np.moveaxis(state.reshape(shape), axes, last).reshape(-1, 2 ** len(qubits))
    return rows, lambda matrix: np.moveaxis(matrix.reshape(shape), last, axes).ravel()
