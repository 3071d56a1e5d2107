"""The other compilers. Each framework has a module here, which only the worker process imports.

A module offers what its framework's users would reach for, as circuits in our IR:

    ORACLES: dict[str, tuple[Oracle, ...]]      for each method, its settings that are worth trying
    controlled_x(controls, ancillas)            ways to flip qubit `controls`; clean qubits follow it
    controlled_phase(controls, angle)           a phase where qubits 0 to `controls` are all 1
    controlled_rz(controls, angle)              RZ on qubit `controls`, where those before it are all 1
    ADDERS: tuple[Adder, ...]                   its adders of Toffoli gates, which can save T gates
    optimize(circuit, task)                     its best optimiser, which routes if there is a device

Peers may drop the global phase and leave their wires permuted, at no charge.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from nbaa_ir import Circuit, PhasePolynomial, Prepare, Program
from nbaa_ir.device import Device

_WIDEST_ADDER = 256  # Qubits. No construction takes more than these, or than one for each of the program's.


@dataclass(frozen=True)
class Task:
    """A program without parameters, and a connected device that is only its couplings.

    `gates` is None for CNOTs and any one-qubit gates, or else Clifford+T within the `tolerance`.
    `tabulated` does the program's job from the truth table of its formula.
    """

    program: Program
    device: Device | None
    ancillas: int
    seed: int
    workspace: int = 0
    objective: str = "count"
    gates: str | None = None
    tolerance: float = 0.0
    tabulated: Program | None = None

    @property
    def work(self) -> int:
        """The work qubits of a peer's reflections: all that it was given, as far as a device has them."""
        logical = self.program.num_qubits
        spare = self.device.num_qubits - logical if self.device else logical + _WIDEST_ADDER
        return min(self.ancillas + self.workspace, spare)

    @property
    def room(self) -> int:
        """The work qubits of oracles. As for us, a program that prepares its own state adds its ancillas."""
        is_whole = any(isinstance(block, Prepare) for block in self.program.blocks)
        return min(self.workspace + self.ancillas * is_whole, self.work)

    @property
    def ranking(self) -> str:
        return ranking(self.objective, self.gates)


def ranking(objective: str, gates: str | None) -> str:
    """What the best circuit has least of: `"count"` or `"depth"` of two-qubit gates, or `"t_gates"`."""
    return "t_gates" if gates else objective


Oracle = Callable[[PhasePolynomial, Task], Circuit | None]
"""Gives `exp(i * polynomial)`, or None if the method is not meant for such a polynomial."""

Adder = Callable[[Sequence[int], int], Circuit | None]
"""Sums bits with positive weights into the first of some work qubits, or gives None if they are too few."""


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

    @property
    def takes_terms_only(self) -> bool:
        """Whether the method is for a whole function, with no product or sum computed beside it."""
        return self.method in ("phase-oracle", "swap-network")


PEERS = {
    "qiskit": Peer("qiskit", "default", "qiskit"),
    "qiskit-rustiq": Peer("qiskit", "rustiq", "qiskit"),
    "qiskit-mcts": Peer("qiskit", "mcts", "qiskit"),
    "qiskit-graysynth": Peer("qiskit", "graysynth", "qiskit"),
    "qiskit-swap-network": Peer("qiskit", "swap-network", "qiskit"),
    "qiskit-phase-oracle": Peer("qiskit", "phase-oracle", "qiskit"),
    "tket": Peer("pytket", "default", "pytket"),
    "tket+qiskit": Peer("pytket", "default", "qiskit"),
    "cirq": Peer("cirq", "default", "cirq"),
    "pennylane": Peer("pennylane", "default", "pennylane"),
}


def distribution(module: str) -> str:
    """What pip calls a framework."""
    return "cirq-core" if module == "cirq" else module
