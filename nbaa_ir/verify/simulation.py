"""The last resort for a few qubits: state vectors of the circuit, and of each block's definition.

A state is a tensor with an axis for each qubit, in order, and then an axis for several inputs at once.
"""

import random
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.gates import Gate, Operation
from nbaa_ir.program import Apply, Block, Fourier, Mix, Phase, Prepare, Reflect, Repeat, unroll
from nbaa_ir.verify import one_qubit
from nbaa_ir.verify.obligation import Obligation
from nbaa_ir.verify.one_qubit import IDENTITY, Matrix
from nbaa_ir.verify.verdict import Inconclusive, Verdict

State = NDArray[np.complex128]

_MAX_AMPLITUDES = 1 << 22
_MAX_WORK = 1 << 33  # Amplitudes times gates, where a gate counts as at least 2**12.
_NOISE = 1e-10  # Rounding stays below this, which is no reason to call two states different.


def simulate(goal: Obligation) -> Verdict:
    """Exact for a state, and for a unitary whose every column fits. Else it can only find a difference."""
    program, values = goal.program, generic_values(goal)
    n, room = program.num_qubits, _room(goal)
    complete = goal.is_state or room >= 1 << n
    if complete:
        inputs = np.eye(1 << n, 1 if goal.is_state else 1 << n, dtype=np.complex128)
    else:
        inputs = np.exp(2j * np.pi * np.random.default_rng(0).random((1 << n, 1))) / np.sqrt(1 << n)
    found, expected, axis = _run_both(goal, inputs.reshape(*[2] * n, -1), values)

    if by_outcome := goal.is_state and bool(program.measured and goal.circuit.measured):
        observed = _marginal(found, [axis[wire] for wire in goal.circuit.measured])
        gap = float(np.abs(observed - _marginal(expected, program.measured)).sum() / 2)
        words = f"its outcomes differ from the program's by {gap:.3g} in total variation"
    else:
        expected = _embedded(expected, [axis[wire] for wire in goal.circuit.final_layout], len(axis))
        phase = float(np.angle(np.vdot(expected, found)))
        gap = _operator_norm(found - np.exp(1j * phase) * expected, goal.tolerance)
        words = f"its output is {gap:.3g} away from the program's, whatever the global phase"
    rounding = goal.rounding  # Of the tables of the program's functions.
    # The phase that is best on average may leave twice the distance that the best phase does.
    if gap > goal.margin * (2 if found.shape[-1] > 1 else 1) + _NOISE:
        return Verdict("different", f"in a simulation, {words}.")
    if values or not complete:
        raise Inconclusive(
            f"a simulation with {'one choice of parameters' if values else 'one random input'} agrees"
        )
    if by_outcome:
        same = f"the circuit's outcomes have the distribution of {program.name}"
        return goal.conclude({}, gap + rounding, "by simulation", same)
    return goal.conclude({"": phase}, gap + rounding, "by simulation")


def _operator_norm(columns: State, enough: float) -> float:
    """The most that it stretches a state, or a quicker bound on that if the bound is well under `enough`."""
    matrix = columns.reshape(-1, columns.shape[-1])
    bound = float(np.linalg.norm(matrix))
    if bound < enough / 4 or matrix.shape[1] == 1:
        return bound
    return float(np.sqrt(np.linalg.eigvalsh(matrix.conj().T @ matrix)[-1]))


def phase_at_zero(goal: Obligation) -> float:
    """How much more phase the circuit gives to all zeros than a diagonal program does."""
    _room(goal)
    if generic_values(goal):
        raise Inconclusive("it has parameters")
    n = goal.program.num_qubits
    found, expected, _ = _run_both(goal, np.eye(1 << n, 1, dtype=np.complex128).reshape(*[2] * n, 1), {})
    return float(np.angle(found.flat[0] / expected.flat[0]))


def generic_values(goal: Obligation) -> dict[str, float]:
    """An unremarkable value for each parameter."""
    generator = random.Random(0)
    return {
        name: generator.uniform(0.3, 1.3)
        for name in sorted({*goal.program.parameters, *goal.circuit.parameters})
    }


def _room(goal: Obligation) -> int:
    """How many inputs can be simulated at once."""
    blocks = sum(len(b.blocks) * b.count if isinstance(b, Repeat) else 1 for b in goal.program.blocks)
    amplitudes = min(_MAX_AMPLITUDES, _MAX_WORK // (1 + goal.length + blocks * goal.program.num_qubits))
    if amplitudes < max(1 << 12, size := 1 << len(goal.wires)):
        raise Inconclusive("it is too large to simulate")
    return amplitudes // size


def _run_both(
    goal: Obligation, inputs: State, values: Mapping[str, float]
) -> tuple[State, State, dict[int, int]]:
    """The circuit's output, the program's, and the axis of each wire."""
    axis = {wire: at for at, wire in enumerate(goal.wires)}
    gates = goal.circuit.flatten().bind(values)
    found = _embedded(inputs, [axis[wire] for wire in goal.circuit.initial_layout], len(axis))
    _apply(found, ((kind, tuple(axis[q] for q in qubits), angle) for kind, qubits, angle in gates))
    expected = inputs.copy()
    for block in unroll(goal.program.blocks):
        _run_block(expected, block, values)
    return found * np.exp(1j * gates.phase), expected, axis


def _run_block(state: State, block: Block, values: Mapping[str, float]) -> None:
    def bound(angle: Angle) -> float:
        return angle.factor * values[angle.name] if isinstance(angle, Parameter) else angle

    def prepare(about: Prepare, backwards: bool = False) -> None:
        if about.state is None:
            _apply(state, ((Gate.H, (qubit,), 0.0) for qubit in about.qubits))
        else:
            _apply(state, one_qubit.operations(about.state.on(about.qubits), backwards))
            state[...] *= np.exp(1j * about.state.phase * (-1) ** backwards)

    match block:
        case Prepare():
            prepare(block)
        case Phase(function, scale):
            table = np.exp(1j * bound(scale) * function.table()).reshape([2] * function.num_variables).T
            state *= table.reshape(table.shape + (1,) * (state.ndim - table.ndim))
        case Apply(qubits, gates):
            prepare(Prepare(qubits, gates.bind(values)))
        case Mix(qubits, angle):
            _apply(state, ((Gate.RX, (qubit,), 2 * bound(angle)) for qubit in qubits))
        case Reflect(about, angle, control):
            acting = {} if control is None else {control: 1}
            prepare(about, backwards=True)
            state[_where(state, acting)] *= np.exp(1j * angle)
            state[_where(state, acting | dict.fromkeys(about.qubits, 0))] *= np.exp(-1j * angle)
            prepare(about)
        case Fourier(qubits, inverse):
            digits, reverse = (
                np.moveaxis(state, order, range(len(qubits))) for order in (qubits[::-1], qubits)
            )
            source, target, transform = (
                (reverse, digits, np.fft.fft) if inverse else (digits, reverse, np.fft.ifft)
            )
            target[...] = transform(source.reshape(1 << len(qubits), -1), axis=0, norm="ortho").reshape(
                target.shape
            )


def _apply(state: State, operations: Iterable[Operation]) -> None:
    """In place. One-qubit gates in a row are multiplied first."""
    pending: dict[int, Matrix] = {}

    def flush(axis: int) -> None:
        a, b, c, d = pending.pop(axis, IDENTITY)
        zero, one = state[_where(state, {axis: 0})], state[_where(state, {axis: 1})]
        if b or c:
            zero[...], one[...] = a * zero + b * one, c * zero + d * one
        elif (a, d) != (1, 1):
            zero *= a
            one *= d

    for kind, qubits, angle in operations:
        for step in [one_qubit.Cz(*qubits)] if kind is Gate.CX else one_qubit.expand(kind, qubits, angle):
            if isinstance(step, one_qubit.Unitary):
                pending[step.wire] = one_qubit.times(step.matrix, pending.get(step.wire, IDENTITY))
            elif isinstance(step, one_qubit.Cz):
                flush(step.first)
                flush(step.second)
                zero, one = (state[_where(state, {step.first: 1, step.second: bit})] for bit in (0, 1))
                if kind is Gate.CX:
                    zero[...], one[...] = one, zero.copy()
                else:
                    one *= -1
    for axis in list(pending):
        flush(axis)


def _where(state: State, fixed: Mapping[int, int]) -> tuple[int | slice, ...]:
    return tuple(fixed.get(axis, slice(None)) for axis in range(state.ndim))


def _embedded(state: State, axes: Sequence[int], width: int) -> State:
    """The state with qubit i on `axes[i]`, and zeros on the other axes."""
    result = np.zeros((*[2] * width, state.shape[-1]), np.complex128)
    front = np.moveaxis(result, axes, range(len(axes)))
    front[_where(front, dict.fromkeys(range(len(axes), width), 0))] = state
    return result


def _marginal(state: State, axes: Sequence[int]) -> NDArray[np.float64]:
    weights: NDArray[np.float64] = np.moveaxis(np.abs(state) ** 2, axes, range(len(axes)))
    return np.asarray(weights.reshape(1 << len(axes), -1).sum(axis=1))
