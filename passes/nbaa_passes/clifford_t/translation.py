"""Rewrite a circuit in CNOTs, one-qubit Clifford gates and T gates."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import chain

import numpy as np

from nbaa_ir import Circuit, Gate, Gates, NbaaError
from nbaa_ir.arrays import Ints, offsets_of
from nbaa_ir.gate_kinds import DEFINITIONS, Definition, Part
from nbaa_passes.clifford_t.costs import rounding_of
from nbaa_passes.clifford_t.rotations import approximate, matrix_of, phase_between
from nbaa_passes.clifford_t.runs import Run, normal_form, run_matrix
from nbaa_passes.native.anchors import against_the_grain
from nbaa_passes.native.euler import total_phase
from nbaa_passes.target import Target

_HADAMARDS = Part(Gate.H), Part(Gate.H, (1,))
_TURNED_CNOT = Definition([*_HADAMARDS, Part(Gate.CX, (1, 0)), *_HADAMARDS])
_CNOT = 0  # Its number among the runs.
_COARSEST_EXACT = 1e-6  # An angle that is held this closely is accepted at any tolerance.


def to_clifford_t(circuit: Circuit, target: Target, tolerance: float) -> tuple[Circuit, float]:
    """The circuit, and a bound of at most `tolerance` on its spectral distance from the one that was given.

    The global phase counts. Each distinct run of one-qubit gates is rewritten once, within its section.
    """
    circuit = replace(circuit, loops=tuple(loop for loop in circuit.loops if loop.count))
    circuit = circuit.map_gates(lambda gates: _in_rotations(gates, target))
    _check_precision(circuit, tolerance)
    numbers: dict[Run, int] = {(): _CNOT}
    steps = {id(gates): _steps(gates, numbers) for gates, _ in circuit.counted()}
    forms = list(map(normal_form, numbers))

    uses: Counter[float] = Counter()
    for gates, count in circuit.counted():
        for number, times in Counter(steps[id(gates)][:, 0].tolist()).items():
            for angle in forms[number].inexact_angles():
                uses[angle] += count * times
    assert target.gridsynth, "A Clifford+T target has one."
    approximations, error = approximate(uses, tolerance, target.gridsynth)

    words = [form.word(approximations) for form in forms]
    phases = np.array(
        [phase_between(matrix_of(w), run_matrix(r)) for w, r in zip(words, numbers, strict=True)]
    )
    words[_CNOT] = (Gate.CX,)
    kinds, starts = np.fromiter(chain(*words), np.int8), offsets_of(list(map(len, words)))

    def spelled_out(gates: Gates) -> Gates:
        which, qubits = steps[id(gates)][:, 0], steps[id(gates)][:, 1:]
        lengths = np.diff(starts)[which]
        places = np.arange(lengths.sum()) + np.repeat(starts[which] - offsets_of(lengths)[:-1], lengths)
        written = Gates.numeric(kinds[places], np.repeat(qubits, lengths, axis=0))
        return written.with_phase(gates.phase + total_phase(phases[which]))

    return circuit.map_gates(spelled_out), error


def _check_precision(circuit: Circuit, tolerance: float) -> None:
    """A float that is coarser than the tolerance would pass for a multiple of pi/4, with no error."""
    largest = max((float(np.abs(gates.angles).max(initial=0)) for gates, _ in circuit.counted()), default=0)
    if rounding_of(largest) > max(tolerance, _COARSEST_EXACT):
        raise NbaaError(
            f"This circuit has an angle of {largest:.3g} radians, which a float holds only to within "
            f"{rounding_of(largest):.1g}, so tolerance={tolerance:g} cannot be kept. Lower the scale."
        )


def _in_rotations(gates: Gates, target: Target) -> Gates:
    gates = gates.decomposed(DEFINITIONS)
    turned = (gates.kinds == Gate.CX) & against_the_grain(gates, target.device)
    return gates.substitute(turned, _TURNED_CNOT)


def _steps(gates: Gates, numbers: dict[Run, int]) -> Ints:
    """A row for each CNOT and each run: its number, and its qubits. New runs are added to `numbers`."""
    rows: list[int] = []
    pending: dict[int, list[tuple[int, float]]] = defaultdict(list)

    def end_run(qubit: int) -> None:
        if qubit in pending:
            rows.extend((numbers.setdefault(tuple(pending.pop(qubit)), len(numbers)), qubit, -1))

    columns = gates.kinds.tolist(), *gates.qubits.T.tolist(), gates.angles.tolist()
    for kind, first, second, angle in zip(*columns, strict=True):
        if second < 0:
            pending[first].append((kind, angle))
        else:
            end_run(first)
            end_run(second)
            rows.extend((_CNOT, first, second))
    for qubit in sorted(pending):
        end_run(qubit)
    return np.array(rows, np.int32).reshape(-1, 3)
