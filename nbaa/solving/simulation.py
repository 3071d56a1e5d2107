"""Exact simulation of a program, block by block. It runs no gates, so it is independent of the passes."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, lru_cache

import numpy as np

from nbaa.algorithms.fitting.simulation import MoveMixer
from nbaa.algorithms.start import Start
from nbaa.algorithms.states import (
    State,
    apply_gates,
    apply_matrix,
    bit_rows,
    check_memory,
    prepared_state,
    turns,
)
from nbaa.decoding.counts import Counts
from nbaa.solving.inside import closed_start, simulate_inside
from nbaa_ir import (
    Apply,
    Block,
    Fourier,
    Gate,
    Mix,
    NbaaError,
    Phase,
    PhaseFunction,
    Prepare,
    Program,
    Reflect,
)
from nbaa_ir.arrays import Floats
from nbaa_ir.program import counted_leaves, unroll
from nbaa_passes.options import Progress

TOO_LARGE = (
    "Use a smaller problem, or compile a program (nbaa compile --circuit tuned-qaoa) and run it elsewhere. "
    "In Python, on= also takes a sampler or a machine."
)

_MOST_BLOCKS = 10**7
_WIDE = 16  # From this many qubits, a compiled loop mixes sooner than it loads.


def sample(program: Program, shots: int, seed: int, progress: Progress | None = None) -> Counts:
    """The counts of so many shots."""
    rng = np.random.default_rng(seed)
    if (start := closed_start(program)) is None:
        chances, members = simulate(program, progress), None
    else:
        _check(program, math.ceil(start.num_bits))
        members, chances = simulate_inside(program, start)
    counts = rng.multinomial(shots, chances / chances.sum())
    drawn = np.flatnonzero(counts)
    rows = bit_rows(drawn, len(program.measured)) if members is None else members[drawn]
    total = Counter[tuple[int, ...]]()
    for bits, count in zip(rows.astype(int).tolist(), counts[drawn].tolist(), strict=True):
        total[tuple(bits)] += count
    return total


def simulate(program: Program, progress: Progress | None = None) -> Floats:
    """The distribution of the classical bits, in which bit i has weight `2**i`."""
    state, total = np.empty(0, np.complex128), _count_blocks(program)
    for done, (_, state) in enumerate(evolve(program), 1):  # noqa: B007
        if progress:
            progress(done, total)
    return measure(state, program.measured)


def _count_blocks(program: Program) -> int:
    return sum(count for _, count in counted_leaves(program.blocks))


def _check(program: Program, qubits: int) -> None:
    if program.parameters:
        raise NbaaError(f"{program.name} has symbolic angles, such as {program.parameters[0]}. Give numbers.")
    check_memory(qubits, TOO_LARGE)
    if (blocks := _count_blocks(program)) > _MOST_BLOCKS:
        raise NbaaError(
            f"{program.name} runs {blocks:,} oracles and reflections, and the built-in simulation runs "
            f"at most {_MOST_BLOCKS:,}. Use fewer iterations."
        )


def evolve(program: Program) -> Iterator[tuple[Block, State]]:
    """Each block as it is run, with the state after it, which the next block may overwrite."""
    _check(program, program.num_qubits)
    table = cache(PhaseFunction.table)
    vector = cache(prepared_state)

    @lru_cache(maxsize=1)
    def phases(function: PhaseFunction, scale: float) -> State:
        return turns(scale * table(function))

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
            case Phase(function, float(scale)):
                factors = phases(function, abs(scale))
                state.reshape(-1, len(factors))[:] *= factors if scale > 0 else factors.conj()
            case Reflect(about, angle, control):
                state = _reflect(state, about.qubits, target(about), angle, control)
            case Apply(qubits, gates):
                state = apply_gates(state, gates.on(qubits))
            case Mix(qubits, float(angle)) if len(qubits) == program.num_qubits >= _WIDE:
                MoveMixer(Start(len(qubits))).apply(state, angle)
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
