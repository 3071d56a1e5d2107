"""A peer's attempts at a program: its oracles and controlled gates, put together as its users would."""

import importlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from types import ModuleType

import numpy as np

from nbaa.comparison.peers.task import Oracle, Peer, Task
from nbaa_ir import (
    Circuit,
    Fourier,
    Gate,
    Gates,
    Mix,
    Phase,
    PhasePolynomial,
    Prepare,
    Program,
    Reflect,
    circuit_stats,
    concatenate,
)
from nbaa_ir.program import unroll
from nbaa_passes.blocks import expand_block


@dataclass(frozen=True)
class Attempt:
    """A finished circuit, the time that it alone took, and the `oracles` that went into it."""

    circuit: Circuit
    seconds: float
    oracles: dict[PhasePolynomial, Circuit]


def attempts(peer: Peer, task: Task) -> Iterator[Attempt]:
    """The circuit that each setting of the peer's method builds, and then each as the host optimises it.

    Optimisers can be slow, so the circuits that need none come first, and then the most promising.
    """
    host, drafts = _module(peer.host), []
    for synthesize in _module(peer.framework).ORACLES[peer.method]:
        start = time.perf_counter()
        circuit, oracles = _assemble(task, synthesize, cache(partial(_controlled_phase, host, task)))
        if circuit is not None:
            drafts.append(Attempt(circuit, time.perf_counter() - start, oracles))
            yield from drafts[-1:] if task.device is None else ()
    for draft in sorted(drafts, key=lambda draft: circuit_stats(draft.circuit).two_qubit_gates):
        start = time.perf_counter()
        circuit = host.optimize(draft.circuit, task)
        final = tuple(circuit.final_layout[wire] for wire in draft.circuit.final_layout)
        measured = tuple(final[qubit] for qubit in task.program.measured)
        circuit = replace(circuit, final_layout=final, measured=measured, physical=task.device is not None)
        yield Attempt(circuit, draft.seconds + time.perf_counter() - start, draft.oracles)


def warm_up(peer: Peer) -> Iterator[Attempt]:
    """Import the peer and let it build its tables, so that neither is timed."""
    blocks = Phase(PhasePolynomial.from_terms({(0, 1): 0.1})), Reflect(Prepare((0, 1)))
    return attempts(peer, Task(Program("warm-up", (("variable", 2),), blocks), None, 0, 0))


def _module(framework: str) -> ModuleType:
    return importlib.import_module(f"nbaa.comparison.peers.{framework}")


def _assemble(
    task: Task, synthesize: Oracle, controlled_phase: Callable[[int, float], Gates]
) -> tuple[Circuit | None, dict[PhasePolynomial, Circuit]]:
    """Every second oracle is the inverse of its opposite, so that neighbours mirror each other."""
    logical = task.program.num_qubits
    wires = np.arange(logical + task.ancillas)  # Where each qubit is, after the oracles' permutations.
    runs: list[Gates] = []
    oracles: dict[PhasePolynomial, Circuit] = {}
    backwards = False
    for block in unroll(task.program.blocks):
        match block:
            case Phase(polynomial=polynomial, scale=float() | int() as scale) if len(polynomial):
                scaled = replace(polynomial.affine(-scale if backwards else scale), constant=0.0)
                if (oracle := oracles.get(scaled) or synthesize(scaled, task)) is None:
                    return None, {}
                oracles[scaled], end = oracle, np.array(oracle.final_layout)
                if backwards:
                    wires[end] = wires[: len(end)].copy()
                    runs.append(oracle.flatten().inverse().on(wires))
                else:
                    runs.append(oracle.flatten().on(wires))
                    wires[: len(end)] = wires[end]
                backwards = not backwards
            case Reflect():
                runs.append(_reflection(block, range(logical, len(wires)), controlled_phase).on(wires))
            case Prepare() | Mix() | Fourier():
                runs.append(expand_block(block).gates.on(wires))
    gates = concatenate(runs)
    final = tuple(wires[: max(logical, int(gates.qubits.max(initial=0)) + 1)].tolist())
    circuit = Circuit.of(gates, len(final), tuple(final[qubit] for qubit in task.program.measured))
    return replace(circuit, final_layout=final), oracles


def _reflection(block: Reflect, work: range, controlled_phase: Callable[[int, float], Gates]) -> Gates:
    """Take the state to all ones, turn that one state back by the angle, and return."""
    qubits, control = block.about.qubits, () if block.control is None else (block.control,)
    to_ones = concatenate([expand_block(block.about).gates.inverse(), Gates.layer(Gate.X, qubits)])
    turn = controlled_phase(len(qubits) + len(control) - 1, -block.angle).on([*control, *qubits, *work])
    return concatenate([Gates.layer(Gate.P, control, block.angle), to_ones, turn, to_ones.inverse()])


def _controlled_phase(host: ModuleType, task: Task, controls: int, angle: float) -> Gates:
    """The cheapest of the host's ways to shift the phase where qubits 0 to `controls` are all 1."""
    if not controls:
        return Gates.layer(Gate.P, [0], angle)
    if abs(angle) == math.pi:
        turn = Gates.layer(Gate.H, [controls])
        ways = [[turn, flip.flatten(), turn] for flip in host.controlled_x(controls, task.ancillas)]
    else:
        shift = Gates.layer(Gate.P, [controls + 1], angle)
        flips = host.controlled_x(controls + 1, task.ancillas - 1) if task.ancillas else ()
        ways = [[flip.flatten(), shift, flip.flatten().inverse()] for flip in flips]
        ways.append([host.controlled_phase(controls, angle).flatten()])

    def cost(gates: Gates) -> tuple[int, int]:
        stats = circuit_stats(Circuit.of(gates, int(gates.qubits.max()) + 1))
        return stats.two_qubit_gates, stats.qubits if task.device else stats.two_qubit_depth

    return min(map(concatenate, ways), key=cost)
