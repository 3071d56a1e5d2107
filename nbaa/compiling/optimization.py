"""Optimise a circuit that already exists, in whichever form it is."""

import os
from dataclasses import asdict
from functools import partial
from inspect import isroutine
from typing import Any, TypeVar, cast

from nbaa.support.types import FrameworkCircuit
from nbaa_ir import NbaaError
from nbaa_passes.lifting import Settings

__all__ = ["optimize"]

AnyCircuit = TypeVar("AnyCircuit", bound=FrameworkCircuit | str)


def optimize(
    circuit: AnyCircuit,
    *,
    level: int = 2,
    objective: str = "count",
    seed: int = 0,
    routed: bool | None = None,
) -> AnyCircuit:
    """Synthesise the diagonal stretches of a circuit again, wherever that takes fewer CNOTs.

    The result has the same unitary, parameters and global phase, and the argument is not changed.

    Args:
        circuit: OpenQASM 2 or 3 text, a Qiskit or Cirq circuit, or a PennyLane QNode, quantum
            function or tape. The result is of the same kind.
        level: 1 shares CNOT ladders, 2 synthesises parity networks, and 3 searches longer.
        objective: Lower the `"count"` of CNOTs in each stretch, or their `"depth"`. Neither adds any.
        routed: Whether the circuit is laid out on a device, and may only get two-qubit gates that
            it already has. If None, that is assumed of every circuit that could be.

    >>> import nbaa
    >>> from qiskit import QuantumCircuit
    >>> circuit = QuantumCircuit(3)
    >>> for pair in (0, 1), (1, 2), (0, 2):
    ...     _ = circuit.rzz(0.3, *pair)  # Two CNOTs each.
    >>> nbaa.optimize(circuit, routed=False).count_ops()["cx"]
    5
    """
    return cast(AnyCircuit, _optimized(circuit, Settings(level, objective, seed, routed)))


def _optimized(circuit: Any, settings: Settings) -> Any:
    """A framework is imported only once one of its objects is in hand."""
    options = asdict(settings)
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(circuit).__mro__}
    if isinstance(circuit, str) and os.path.isfile(circuit):
        raise NbaaError(f"{circuit} is a path. Pass the file's text, or run: nbaa optimize {circuit}")
    if isinstance(circuit, str):
        from nbaa_backends.qasm.plugin import optimize_text

        return optimize_text(circuit, settings).text
    if ("qiskit", "QuantumCircuit") in kinds:
        from nbaa.qiskit import OptimizeDiagonals

        return OptimizeDiagonals(**options)(circuit)
    if ("cirq", "AbstractCircuit") in kinds:
        import cirq

        from nbaa.cirq import optimize_diagonals

        result = optimize_diagonals(circuit, context=cirq.TransformerContext(deep=True), **options)
        return result.freeze() if isinstance(circuit, cirq.FrozenCircuit) else result
    is_tape = ("pennylane", "QuantumScript") in kinds
    if is_tape or ("pennylane", "QNode") in kinds or isroutine(circuit) or isinstance(circuit, partial):
        from nbaa.pennylane import optimize_diagonals

        result = optimize_diagonals(circuit, **options)
        return result[0][0] if is_tape else result
    raise NbaaError(
        f"optimize was given a {type(circuit).__name__}. It takes OpenQASM text, a Qiskit or Cirq circuit, "
        "or a PennyLane QNode, function or tape. For a file pass its text; for a program use nbaa.compile."
    )
