"""Put a rotation in the place of each long word of Clifford and T gates that comes close to one."""

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, lru_cache, reduce
from itertools import accumulate, product
from statistics import median
from typing import NamedTuple

import numpy as np

from nbaa_ir.angle import Parameter
from nbaa_ir.arrays import Floats
from nbaa_ir.gate_kinds import Matrices
from nbaa_ir.gates import Gate, Gates, Operation
from nbaa_ir.program import Apply, Fourier, Phase, Prepare, Program, Reflect, leaves
from nbaa_ir.verify.budget import EPSILON
from nbaa_ir.verify.obligation import MARK, Obligation
from nbaa_ir.verify.one_qubit import IDENTITY, Matrix, adjoint, matrix_of, times

Run = tuple[tuple[Gate, float], ...]

_FEWEST_T, _MOST_TILT = 4, 0.2
_SPARE_T = 8  # The shortest words have about 3 log2(1 / error) T gates, and seldom so many more.
_SPARSE = 32  # Exact angles must lie this many times further apart than a word can miss by.
_EIGHTH = math.pi / 4
_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


class _Word(NamedTuple):
    """Within `tilt` of `exp(i * phase)` times: `before` undone, P by `angle`, and then `after`."""

    before: Run
    angle: float
    after: Run
    phase: float
    tilt: float
    t_gates: int

    @property
    def accuracy(self) -> float:
        """How far a word of this length is likely to be from the rotation that it was made for."""
        return 2 ** ((_SPARE_T - self.t_gates) / 3)


def with_rotations(goal: Obligation) -> Iterator[Obligation]:
    """The goal with rotations for the circuit's words, if it has any.

    First each has the angle that it is nearest to, and a mark, so that a proof can correct it. But
    what turns a wire out of its basis must be exact beforehand. So in a second goal, a word that is
    near an angle of the program's given gates, or of a Fourier transform, has that angle.
    """
    sections = {id(gates): gates for gates, _ in goal.circuit.counted()}
    if all(_t_gates(gates).sum() < _FEWEST_T for gates in sections.values()):
        return
    pieces = {key: list(_pieces(gates)) for key, gates in sections.items()}
    words = {piece[0] for section in pieces.values() for piece in section if isinstance(piece[0], _Word)}
    if not words:
        return
    tilts = {abs(word.angle): word.tilt for word in sorted(words, key=lambda word: -word.tilt)}

    def rewritten(misses: dict[_Word, float]) -> Obligation:
        done = {key: _rewrite(gates, pieces[key], misses) for key, gates in sections.items()}
        distance = sum(count * done[id(gates)][1] for gates, count in goal.circuit.counted())
        circuit = goal.circuit.map_gates(lambda gates: done[id(gates)][0])
        return replace(goal, circuit=circuit, distance=goal.distance + distance, tilts=tilts)

    yield rewritten({})
    miss_of = _misses(goal.program)
    usual = median(word.accuracy for word in words)  # Some angles need longer words for the same accuracy.
    misses = {word: miss for word in words if abs(miss := miss_of(word)) <= 2 * max(word.accuracy, usual)}
    if misses:
        yield rewritten(misses)


Piece = Operation | tuple[_Word, tuple[int, ...], float]


def _pieces(gates: Gates) -> Iterator[Piece]:
    """The operations, with a word in the place of the kind wherever one was found."""
    runs: dict[int, list[tuple[Gate, float]]] = defaultdict(list)

    def end_run(qubit: int) -> Iterator[Piece]:
        run = tuple(runs.pop(qubit, ()))
        words, rest = _split(run) if len(run) > _FEWEST_T else ((), run)
        yield from ((word, (qubit,), 0.0) for word in words)
        yield from ((kind, (qubit,), angle) for kind, angle in rest)

    for kind, qubits, angle in gates:
        if len(qubits) == 1 and not isinstance(angle, Parameter):
            runs[qubits[0]].append((kind, angle))
            continue
        for qubit in qubits:
            yield from end_run(qubit)
        yield kind, qubits, angle
    for qubit in list(runs):
        yield from end_run(qubit)


def _rewrite(gates: Gates, pieces: list[Piece], misses: dict[_Word, float]) -> tuple[Gates, float]:
    """The gates, and a bound on the distance. An error in an angle is at right angles to a tilt."""
    operations: list[Operation] = []
    phases, errors = [gates.phase], [EPSILON * len(gates)]
    for word, qubits, angle in pieces:
        if not isinstance(word, _Word):
            operations.append((word, qubits, angle))
            continue
        miss = misses.get(word, 0.0)
        operations += ((kind, qubits, -turn) for kind, turn in reversed(word.before))
        if word not in misses:
            operations.append((Gate.RZ, qubits, Parameter(MARK, word.angle)))
        operations.append((Gate.P, qubits, word.angle - miss))
        operations += ((kind, qubits, turn) for kind, turn in word.after)
        phases.append(word.phase + miss / 2)
        errors.append(math.hypot(word.tilt, miss / 2))
    result = Gates.of(operations, math.fsum(phases))
    return replace(result, symbolic_phase=gates.symbolic_phase), math.fsum(errors)


def _misses(program: Program) -> Callable[[_Word], float]:
    """How far a word is past the nearest angle that the program fixes, give or take multiples of pi/4."""
    angles, digits = [np.zeros(1)], 0
    for block in leaves(program.blocks):
        match block:
            case Prepare(_, Gates() as gates) | Reflect(Prepare(_, Gates() as gates)) | Apply(_, gates):
                angles.append(np.unique(gates.angles))
            case Fourier(qubits):
                digits = max(digits, len(qubits))
            case Phase(function):
                digits = max(
                    [digits, *(sum(map(abs, part.reach)).bit_length() + 1 for part in function.sums)]
                )
    given = np.outer(np.unique(np.concatenate(angles)), (1, -1)).ravel()

    def miss_of(word: _Word) -> float:
        gaps = (word.angle - given + _EIGHTH / 2) % _EIGHTH - _EIGHTH / 2
        steps = (math.ldexp(math.pi, -digit) for digit in range(digits + 1))
        dyadic = (math.remainder(word.angle, step) for step in steps if step > _SPARSE * word.accuracy)
        return min([float(gaps[np.abs(gaps).argmin()]), *dyadic], key=abs)

    return miss_of


def _t_gates(gates: Gates) -> np.ndarray:
    """Loaders give a T gate as a P, or as an RZ and a phase."""
    eighths = np.isin(gates.kinds, [Gate.P, Gate.RZ]) & (np.abs(np.abs(gates.angles) - _EIGHTH) < 1e-5)
    return np.asarray(np.isin(gates.kinds, [Gate.T, Gate.TDG]) | eighths & (gates.symbols < 0))


@lru_cache(maxsize=1 << 14)
def _split(run: Run) -> tuple[tuple[_Word, ...], Run]:
    """The words with which a run begins, and the rest of it."""
    counts = np.cumsum(_t_gates(Gates.of((kind, (0,), angle) for kind, angle in run)))
    if not run or counts[-1] < _FEWEST_T:
        return (), run
    starts = list(accumulate((_matrix(*gate) for gate in run), lambda earlier, later: later @ earlier))
    word, end = _as_word(starts[-1], int(counts[-1])), len(run)
    if word.tilt > word.accuracy:  # It may be several, about different axes.
        gaps = np.where(counts < _SPARE_T, np.inf, _gaps(np.array(starts)).min(axis=(1, 2)))
        end = int(np.flatnonzero(gaps <= gaps.min() * (1 + 1e-3))[-1]) + 1
        word = _as_word(starts[end - 1], int(counts[end - 1]))
    if word.tilt > _MOST_TILT:
        return (), run
    later, rest = _split(run[end:])
    return (word, *later), rest


def _as_word(matrix: Matrices, t_gates: int) -> _Word:
    """By the one of the `_axes` that the matrix turns most nearly into another."""
    gaps, turns = _gaps(matrix[None])[0], _axes()[0]
    before, after = (turns[at] for at in np.unravel_index(gaps.argmin(), gaps.shape))
    a, b, c, d = matrix.ravel().tolist()
    a, _, c, d = times(adjoint(_turning(after)), times((a, b, c, d), _turning(before)))
    tilt = 2 * math.sin(math.asin(min(1.0, abs(c))) / 2)
    return _Word(before, cmath.phase(d / a), after, cmath.phase(a), tilt, t_gates)


def _gaps(matrices: Matrices) -> Floats:
    """For each matrix, how far it takes each of the `_axes` from each."""
    directions = _axes()[1]
    rotations = np.einsum("nab,ibc,ndc,jda->nij", matrices, _PAULIS, matrices.conj(), _PAULIS).real / 2
    return np.asarray(np.linalg.norm((directions @ rotations)[:, :, None] - directions, axis=3))


@cache
def _matrix(kind: Gate, angle: float) -> Matrices:
    return kind.matrix(angle)


def _turning(turn: Run) -> Matrix:
    return reduce(times, (matrix_of(*gate) for gate in reversed(turn)), IDENTITY)


@cache
def _axes() -> tuple[list[Run], Floats]:
    """Where Clifford gates and at most one T take the Z axis, each with gates that take it there."""
    found: dict[tuple[float, ...], tuple[Run, Floats]] = {}
    for tip, swing in product(np.arange(5) * _EIGHTH, np.arange(8) * _EIGHTH):
        direction = np.array(
            [math.sin(tip) * math.cos(swing), math.sin(tip) * math.sin(swing), math.cos(tip)]
        )
        if np.abs(direction).min() < 1e-9:
            turn = (Gate.RY, float(tip)), (Gate.RZ, float(swing))
            found.setdefault(tuple(direction.round(6) + 0.0), (turn, direction))
    return [turn for turn, _ in found.values()], np.array([direction for _, direction in found.values()])
