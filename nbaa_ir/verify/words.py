"""Put a rotation in the place of each long word of Clifford and T gates that comes close to one."""

import cmath
import math
from collections import defaultdict
from dataclasses import replace
from functools import cache, lru_cache, reduce
from itertools import product

import numpy as np

from nbaa_ir.angle import Parameter
from nbaa_ir.circuit import Circuit
from nbaa_ir.gates import Gate, Gates, Operation
from nbaa_ir.verify.budget import EPSILON
from nbaa_ir.verify.one_qubit import IDENTITY, Matrix, adjoint, matrix_of, times

TILT = "the tilt of an axis"
"""The name of a parameter that is 0. An RZ by it marks a word, and its factor is how far the axis was off."""

Word = tuple[tuple[Gate, float], ...]

_FEWEST_T, _MOST_TILT = 4, 0.2
_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def with_rotations(circuit: Circuit) -> tuple[Circuit, float] | None:
    """A circuit with rotations for its words, and a bound on the distance. None if it has no such word."""
    if not any(
        len(gates) > _FEWEST_T and _t_gates(gates).sum() >= _FEWEST_T for gates, _ in circuit.counted()
    ):
        return None
    rewritten = {id(gates): _rewrite(gates) for gates, _ in circuit.counted()}
    if not any(TILT in gates.parameters for gates, _ in rewritten.values()):
        return None
    error = sum(count * rewritten[id(gates)][1] for gates, count in circuit.counted())
    return circuit.map_gates(lambda gates: rewritten[id(gates)][0]), error


def _t_gates(gates: Gates) -> np.ndarray:
    """Loaders give a T gate as a P, or as an RZ and a phase."""
    eighths = np.isin(gates.kinds, [Gate.P, Gate.RZ]) & np.isclose(np.abs(gates.angles), math.pi / 4)
    return np.asarray(np.isin(gates.kinds, [Gate.T, Gate.TDG]) | eighths & (gates.symbols < 0))


def _rewrite(gates: Gates) -> tuple[Gates, float]:
    operations: list[Operation] = []
    runs: dict[int, list[tuple[Gate, float]]] = defaultdict(list)
    phases, errors = [gates.phase], [0.0]

    def end_run(qubit: int) -> None:
        run = tuple(runs.pop(qubit, ()))
        if found := _as_rotation(run) if len(run) > _FEWEST_T else None:
            operations.extend((kind, (qubit,), angle) for kind, angle in found[0])
            phases.append(found[1])
            errors.append(found[2] + EPSILON * len(run))
        else:
            operations.extend((kind, (qubit,), angle) for kind, angle in run)

    for kind, qubits, angle in gates:
        if len(qubits) == 1 and not isinstance(angle, Parameter):
            runs[qubits[0]].append((kind, angle))
            continue
        for qubit in qubits:
            end_run(qubit)
        operations.append((kind, qubits, angle))
    for qubit in list(runs):
        end_run(qubit)
    result = Gates.of(operations, math.fsum(phases))
    return replace(result, symbolic_phase=gates.symbolic_phase), math.fsum(errors)


@lru_cache(maxsize=1 << 14)
def _as_rotation(run: Word) -> tuple[list[tuple[Gate, float | Parameter]], float, float] | None:
    """Gates, a phase and the distance, if the run turns one of the `_axes` nearly into another."""
    if _t_gates(Gates.of((kind, (0,), angle) for kind, angle in run)).sum() < _FEWEST_T:
        return None
    matrix = reduce(np.matmul, (_matrix(*gate) for gate in reversed(run)))
    turns, directions = _axes()
    images = np.einsum("ab,ibc,dc->iad", matrix, np.tensordot(directions, _PAULIS, 1), matrix.conj())
    images = np.einsum("iad,jda->ij", images, _PAULIS).real / 2
    gaps = np.linalg.norm(images[:, None] - directions, axis=2)
    before, after = (turns[at] for at in np.unravel_index(gaps.argmin(), gaps.shape))
    a, _, c, d = times(adjoint(_turning(after)), times(tuple(matrix.ravel().tolist()), _turning(before)))
    if (tilt := 2 * math.sin(math.asin(min(1.0, abs(c))) / 2)) > _MOST_TILT:
        return None
    entering = [(kind, -angle) for kind, angle in reversed(before)]
    mark = Gate.RZ, Parameter(TILT, tilt + EPSILON)
    return [*entering, mark, (Gate.P, cmath.phase(d / a)), *after], cmath.phase(a), tilt


@cache
def _matrix(kind: Gate, angle: float) -> np.ndarray:
    return kind.matrix(angle)


def _turning(turn: Word) -> Matrix:
    return reduce(times, (matrix_of(*gate) for gate in reversed(turn)), IDENTITY)


@cache
def _axes() -> tuple[list[Word], np.ndarray]:
    """Where Clifford gates and at most one T take the Z axis, each with gates that take it there."""
    found: dict[tuple[float, ...], tuple[Word, np.ndarray]] = {}
    for tip, swing in product(np.arange(5) * math.pi / 4, np.arange(8) * math.pi / 4):
        direction = np.array(
            [math.sin(tip) * math.cos(swing), math.sin(tip) * math.sin(swing), math.cos(tip)]
        )
        if np.abs(direction).min() < 1e-9:
            turn = (Gate.RY, float(tip)), (Gate.RZ, float(swing))
            found.setdefault(tuple(direction.round(6) + 0.0), (turn, direction))
    return [turn for turn, _ in found.values()], np.array([direction for _, direction in found.values()])
