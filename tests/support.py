"""References that the tests hold the compiler to. They share no logic with it."""

import itertools

import numpy as np

from nbaa_ir import Gate, Gates
from nbaa_passes.pipeline import run_pipeline
from nbaa_passes.target import Target

PAPER_QUBO = [[-6, 5, 0, 0], [5, -8, 1, 4], [0, 1, -3, 2], [0, 4, 2, -5]]

_I, _X, _Y, _Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
_GENERATORS = {Gate.RX: _X, Gate.RY: _Y, Gate.RZ: _Z, Gate.RZZ: np.kron(_Z, _Z)}
_MATRICES = {  # A gate's first qubit is the more significant one here.
    Gate.H: (_X + _Z) / np.sqrt(2),
    Gate.X: _X,
    Gate.SX: ((1 + 1j) * _I + (1 - 1j) * _X) / 2,
    Gate.Z: _Z,
    Gate.S: np.diag([1, 1j]),
    Gate.SDG: np.diag([1, -1j]),
    Gate.T: np.diag([1, 1j**0.5]),
    Gate.TDG: np.diag([1, 1j**-0.5]),
    Gate.CX: np.eye(4)[[0, 1, 3, 2]],
    Gate.CZ: np.diag([1, 1, 1, -1]),
    Gate.ECR: (np.kron(_X, _I) - np.kron(_Y, _X)) / np.sqrt(2),
}


def _matrix(kind, angle=0.0, axis=0.0):
    if kind is Gate.GPI:
        return 1j * _matrix(Gate.PRX, np.pi, angle)
    if kind is Gate.GPI2:
        return _matrix(Gate.PRX, np.pi / 2, angle)
    if kind is Gate.PRX:
        return _matrix(Gate.RZ, axis) @ _matrix(Gate.RX, angle) @ _matrix(Gate.RZ, -axis)
    if kind in _GENERATORS:
        return np.cos(angle / 2) * np.eye(2**kind.arity) - 1j * np.sin(angle / 2) * _GENERATORS[kind]
    return np.diag([1, np.exp(1j * angle)]) if kind is Gate.P else _MATRICES[kind]


def apply_gates(gates, states):
    """Apply numeric `Gates` to a state vector, or to each column of a matrix. Qubit q has weight 2**q."""
    width = len(states).bit_length() - 1
    tensor = np.asarray(states, complex).reshape([2] * width + [-1])
    for kind, qubits, angles in gates.rows():
        axes, front = [width - 1 - q for q in qubits], range(len(qubits))
        moved = np.moveaxis(tensor, axes, front)
        product = _matrix(kind, *angles) @ moved.reshape(2 ** len(qubits), -1)
        tensor = np.moveaxis(product.reshape(moved.shape), front, axes)
    return np.exp(1j * gates.phase) * tensor.reshape(np.shape(states))


def unitary(circuit):
    return apply_gates(circuit.flatten(), np.eye(2**circuit.num_qubits))


def final_state(circuit):
    return apply_gates(circuit.flatten(), np.eye(1, 2**circuit.num_qubits)[0])


def measured_distribution(circuit):
    """The exact distribution of the classical bits. Bit i has weight 2**i."""
    index = np.arange(2**circuit.num_qubits)
    outcome = sum((index >> qubit & 1) << bit for bit, qubit in enumerate(circuit.measured))
    return np.bincount(outcome, np.abs(final_state(circuit)) ** 2, 2 ** len(circuit.measured))


def all_bits(n):
    """Row x holds the bits of x."""
    return np.arange(2**n)[:, None] >> np.arange(n) & 1


def walsh_table(terms, n):
    """The values of `{support: coefficient}`, term by term."""
    spins = 1 - 2 * all_bits(n)
    return sum((c * spins[:, list(s)].prod(axis=1) for s, c in terms.items()), np.zeros(2**n))


def random_terms(rng, n, count, degree=3):
    """A lopsided function: a constant and `count` terms, with negative angles and angles past pi."""
    supports = [s for k in range(1, degree + 1) for s in itertools.combinations(range(n), k)]
    chosen = rng.permutation(len(supports))[:count]
    return {s: float(rng.uniform(-5, 5)) for s in [(), *(supports[i] for i in chosen)]}


def amplified_distribution(phases, iterations, start=None):
    """The closed form of non-Boolean amplitude amplification, from the distribution `start`."""
    start = np.full(len(phases), 1 / len(phases)) if start is None else start
    cos_theta = start @ np.cos(phases)
    theta = np.arccos(cos_theta)
    factor = (cos_theta - np.cos((2 * iterations + 1) * theta)) / np.sin(theta) ** 2
    return start * (1 + factor * (cos_theta - np.cos(phases)))


def steps_matrix(steps, n):
    """The matrix of a loader's steps. Qubit q has weight 2**q."""
    matrix = np.eye(2**n, dtype=complex)
    for kind, qubits, angle in steps:
        if kind == "phase":
            matrix *= np.exp(1j * angle * (1 - 2 * all_bits(n)[:, list(qubits)]).prod(axis=1))[:, None]
        elif kind != "error":
            matrix = apply_gates(Gates.of([(kind, qubits, angle)]), matrix)
    return matrix


def optima(problem):
    """Every optimal assignment of a lowered problem, decoded. Each must owe no penalty."""
    values = problem.polynomial.table()
    low, high = problem.bounds
    slop = 1e-11 * max(1, abs(low), abs(high))
    assert low - slop <= values.min() <= values.max() <= high + slop
    best = values.min() if problem.sense == "min" else values.max()
    indices = np.flatnonzero(np.abs(values - best) <= slop)
    solutions = [problem.decode(index >> np.arange(problem.num_variables) & 1) for index in indices]
    assert all(abs(solution.objective - best) <= slop for solution in solutions if solution.feasible)
    return solutions


def circuit_of(program, options, gates=None, device=None):
    return run_pipeline(program, Target.of(device, gates), options).circuit
