"""The one gate set in which every row is counted and checked: CNOT, and any one-qubit gate."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import Gate, Gates

Complexes = NDArray[np.complex128]
Step = tuple[int, int] | tuple[int, Complexes]
"""A CNOT as `(control, target)`, or a qubit and its matrix."""

_I, _X, _Y, _Z = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_H = (_X + _Z) / np.sqrt(2)

# Up to a phase, a one-qubit gate turns by a fixed angle plus its own about an axis.
_TURNS = {
    Gate.H: (_H, np.pi),
    Gate.X: (_X, np.pi),
    Gate.SX: (_X, np.pi / 2),
    Gate.RX: (_X, 0.0),
    Gate.RY: (_Y, 0.0),
    Gate.RZ: (_Z, 0.0),
    Gate.P: (_Z, 0.0),
    Gate.CX: (_I, 0.0),
    Gate.CZ: (_I, 0.0),
}
_AXES, _FIXED = (np.array(column) for column in zip(*(_TURNS[kind] for kind in sorted(_TURNS)), strict=True))


def to_basis(gates: Gates) -> Iterator[Step]:
    """The same gates up to a phase. A run of one-qubit gates becomes one, or none if it does nothing."""
    halves = ((_FIXED[gates.kinds] + gates.angles) / 2)[:, None, None]
    matrices = np.cos(halves) * _I - 1j * np.sin(halves) * _AXES[gates.kinds]
    runs: dict[int, Complexes] = {}

    def finish(qubit: int) -> Iterator[Step]:
        run = runs.pop(qubit, None)
        if run is not None and abs(run[0, 1]) + abs(run[0, 0] - run[1, 1]) > 1e-12:
            yield qubit, run

    for kind, (first, second), matrix in zip(
        gates.kinds.tolist(), gates.qubits.tolist(), matrices, strict=True
    ):
        if second < 0:
            runs[first] = matrix @ runs[first] if first in runs else matrix
            continue
        if kind == Gate.CZ:
            runs[second] = _H @ runs.get(second, _I)
        yield from finish(first)
        yield from finish(second)
        yield first, second
        if kind == Gate.CZ:
            runs[second] = _H
    for qubit in list(runs):
        yield from finish(qubit)
