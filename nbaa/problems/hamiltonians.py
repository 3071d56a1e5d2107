"""Walsh terms as each framework's Hamiltonian. Our spin `1 - 2x` is the eigenvalue of Z."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from nbaa.support.extras import MissingExtraError, require

_Terms = Mapping[tuple[int, ...], float]


def _qiskit(terms: _Terms, labels: Sequence[Hashable]) -> Any:
    entries = [("Z" * len(support), support, value) for support, value in terms.items()]
    return require("qiskit.quantum_info", "qiskit").SparsePauliOp.from_sparse_list(entries, len(labels))


def _cirq(terms: _Terms, labels: Sequence[Hashable]) -> Any:
    cirq = require("cirq", "cirq")
    qubits = cirq.LineQubit.range(len(labels))
    strings = [
        cirq.PauliString(qubit_pauli_map={qubits[i]: cirq.Z for i in support}, coefficient=value)
        for support, value in terms.items()
    ]
    return cirq.PauliSum.from_pauli_strings(strings)


def _pennylane(terms: _Terms, labels: Sequence[Hashable]) -> Any:
    qp = require("pennylane", "pennylane")
    with qp.QueuingManager.stop_recording():
        words = [
            qp.prod(*map(qp.Z, support)) if support else qp.Identity(range(len(labels))) for support in terms
        ]
        return qp.Hamiltonian(list(terms.values()), words)


def _dimod(terms: _Terms, labels: Sequence[Hashable]) -> Any:
    """A quadratic model where the degree allows, in dimod's spins `2x - 1`. Named bits keep their names."""
    try:
        import dimod
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            "dimod is not installed, and this needs it. Run: pip install dimod"
        ) from error
    names = range(len(labels)) if all(isinstance(label, int) for label in labels) else labels
    biases = {(name,): 0.0 for name in names} | {
        tuple(names[i] for i in support): value * (-1) ** len(support) for support, value in terms.items()
    }
    if max(map(len, biases)) > 2:
        return dimod.BinaryPolynomial(biases, "SPIN")
    model = dimod.BinaryQuadraticModel("SPIN")
    model.add_linear_from((key[0], bias) for key, bias in biases.items() if len(key) == 1)
    model.add_quadratic_from((*key, bias) for key, bias in biases.items() if len(key) == 2)
    model.offset = terms[()]
    return model


HAMILTONIANS: dict[str, Callable[[_Terms, Sequence[Hashable]], Any]] = {
    "qiskit": _qiskit,
    "cirq": _cirq,
    "pennylane": _pennylane,
    "dimod": _dimod,
}
