"""The one gate set in which every row is counted: CNOT, and any one-qubit gate."""

from nbaa_ir import Gate, Gates
from nbaa_ir.verify.one_qubit import IDENTITY, Matrix, matrix_of, times


def count_gates(gates: Gates) -> int:
    """A run of one-qubit gates counts once, or not at all if it does nothing. A CZ is H CNOT H."""
    runs: dict[int, Matrix] = {}

    def turn(qubit: int, kind: Gate, angle: float = 0.0) -> None:
        runs[qubit] = times(matrix_of(kind, angle), runs.get(qubit, IDENTITY))

    def finish(qubit: int) -> int:
        a, b, _, d = runs.pop(qubit, IDENTITY)
        return abs(b) + abs(a - d) > 1e-12

    total = 0
    for (kind, qubits, _), angle in zip(gates, gates.angles.tolist(), strict=True):
        if kind.arity == 1:
            turn(qubits[0], kind, angle)
            continue
        if kind is Gate.CZ:
            turn(qubits[1], Gate.H)
        total += 1 + sum(map(finish, qubits))
        if kind is Gate.CZ:
            turn(qubits[1], Gate.H)
    return total + sum(map(finish, list(runs)))
