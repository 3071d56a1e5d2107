"""The other compilers. Each framework has a module here, which only the worker process imports.

A module offers what its framework's users would reach for, as circuits in our IR:

    ORACLES: dict[str, tuple[Oracle, ...]]      for each method, its settings that are worth trying
    controlled_x(controls, ancillas)            ways to flip qubit `controls`; clean qubits follow it
    controlled_phase(controls, angle)           a phase where qubits 0 to `controls` are all 1
    optimize(circuit, task)                     its best optimiser, which routes if there is a device

Peers may drop the global phase and leave their wires permuted, at no charge.
"""

from collections.abc import Callable
from dataclasses import dataclass

from nbaa_ir import Circuit, PhasePolynomial, Program
from nbaa_ir.device import Device


@dataclass(frozen=True)
class Task:
    """A program without parameters, and a connected device that is only its couplings."""

    program: Program
    device: Device | None
    ancillas: int
    seed: int


Oracle = Callable[[PhasePolynomial, Task], Circuit | None]
"""Gives `exp(i * polynomial)`, or None if the method is not meant for such a polynomial."""


def in_order(polynomial: PhasePolynomial, *, by_last: bool = False) -> PhasePolynomial:
    """Terms sorted by their first variables or their last, so that a peer can cancel between ladders."""
    keys = [support[::-1] if by_last else support for support in polynomial.supports()]
    return polynomial.select(sorted(range(len(keys)), key=keys.__getitem__))


@dataclass(frozen=True)
class Peer:
    """Oracles by a `method` of one `framework`, and everything else by the `host` framework."""

    framework: str
    method: str
    host: str


PEERS = {
    "qiskit": Peer("qiskit", "default", "qiskit"),
    "qiskit-rustiq": Peer("qiskit", "rustiq", "qiskit"),
    "qiskit-mcts": Peer("qiskit", "mcts", "qiskit"),
    "qiskit-graysynth": Peer("qiskit", "graysynth", "qiskit"),
    "qiskit-swap-network": Peer("qiskit", "swap-network", "qiskit"),
    "tket": Peer("pytket", "default", "pytket"),
    "tket+qiskit": Peer("pytket", "default", "qiskit"),
    "cirq": Peer("cirq", "default", "cirq"),
    "pennylane": Peer("pennylane", "default", "pennylane"),
}


def distribution(module: str) -> str:
    """What pip calls a framework."""
    return "cirq-core" if module == "cirq" else module
