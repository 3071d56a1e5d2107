"""Check a peer's circuit by simulation. Its gates are arbitrary, which puts a proof out of reach."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from nbaa.comparison.attempts import Attempt
from nbaa.comparison.basis import Complexes, to_basis
from nbaa.comparison.simulation import MAX_QUBITS, States, TooWideError
from nbaa_ir import Circuit, Gates, Phase, PhasePolynomial, Program, concatenate
from nbaa_ir.arrays import Floats, Ints
from nbaa_passes.options import Options
from nbaa_passes.pipeline import lower

CORRECT, ORACLES_CORRECT, UNCHECKED = "correct", "oracles correct", "too wide to check"
_TOLERANCE = 1e-4
_INPUTS = 8


def check(program: Program, attempt: Attempt) -> str:
    """Simulate the whole circuit or, failing that, the oracles that it was built from."""

    def oracles_error() -> float:
        return max((_oracle_error(*pair) for pair in attempt.oracles.items()), default=0.0)

    checks: dict[str, Callable[[], float]] = {
        CORRECT: partial(_error, program, attempt.circuit),
        ORACLES_CORRECT: oracles_error,
    }
    for verdict, measure in checks.items():
        try:
            error = measure()
        except TooWideError:
            continue
        return verdict if error <= _TOLERANCE else f"wrong by {error:.1g}"
    return UNCHECKED


def _error(program: Program, circuit: Circuit) -> float:
    match program.blocks:
        case [Phase(polynomial, float() | int() as scale)]:
            return _oracle_error(polynomial.affine(scale), circuit)
    if program.measured:
        if program.num_qubits > MAX_QUBITS:
            raise TooWideError
        return float(np.abs(_distribution(circuit) - _expected_distribution(program)).sum() / 2)
    reference, width = lower(program, Options(level=1)), program.num_qubits
    wires = [
        *circuit.final_layout[:width],
        *range(circuit.num_qubits, circuit.num_qubits + reference.num_qubits),
    ]
    return _spread(_returned(circuit, _inputs(width), reference.flatten().inverse().on(wires)))


def _oracle_error(polynomial: PhasePolynomial, circuit: Circuit) -> float:
    inputs = _inputs(polynomial.num_variables)
    return _spread(_returned(circuit, inputs, Gates.of([])) * np.exp(-1j * polynomial.evaluate(inputs)))


def _inputs(width: int) -> Ints:
    """Random basis states and their complements, so that every qubit takes both values."""
    half = np.random.default_rng(0).integers(0, 2, (_INPUTS // 2, width))
    return np.concatenate([half, 1 - half])


def _returned(circuit: Circuit, inputs: Ints, then: Gates) -> Complexes:
    """The amplitude with which each input comes back from the circuit and some further gates."""
    width, gates = inputs.shape[1], concatenate([circuit.flatten(), then])
    before, after = np.zeros((2, len(inputs), max(circuit.num_qubits, gates.qubits.max(initial=0) + 1)), int)
    before[:, circuit.initial_layout[:width]] = after[:, circuit.final_layout[:width]] = inputs
    return States(before, to_basis(gates)).amplitudes(after)


def _spread(amplitudes: Complexes) -> float:
    """How far the amplitudes are from one common phase."""
    return float(np.abs(amplitudes - np.exp(1j * np.angle(amplitudes[0]))).max())


def _distribution(circuit: Circuit) -> Floats:
    zeros = np.zeros((1, circuit.num_qubits), int)
    return States(zeros, to_basis(circuit.flatten())).distribution(circuit.measured)


@lru_cache(maxsize=1)
def _expected_distribution(program: Program) -> Floats:
    return _distribution(lower(program, Options(level=1)))
