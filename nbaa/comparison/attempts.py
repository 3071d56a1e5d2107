"""A peer's attempts at a program: its oracles and controlled gates, put together as its users would."""

import importlib
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from types import ModuleType

from nbaa.comparison.bound import lower_bound
from nbaa.comparison.controlled import ControlledPhases, price
from nbaa.comparison.peers.task import Oracle, Peer, Task
from nbaa.comparison.statements import has_structure, statements
from nbaa.comparison.structure import Tools, compute_parts
from nbaa.comparison.wiring import Wiring
from nbaa_ir import (
    Apply,
    Circuit,
    Fourier,
    Gate,
    Gates,
    Mix,
    Phase,
    PhaseFunction,
    PhasePolynomial,
    Prepare,
    Program,
    Reflect,
    circuit_stats,
    concatenate,
)
from nbaa_ir.gate_kinds import DERIVED
from nbaa_ir.program import unroll
from nbaa_passes.blocks import expand_block


@dataclass(frozen=True)
class Attempt:
    """A finished circuit for `program`, the time that it alone took, and what went into it.

    `oracles` are those of its phase blocks, and the Walsh terms within any that compute products or sums.
    """

    program: Program
    circuit: Circuit
    seconds: float
    oracles: dict[PhaseFunction, Circuit]


def attempts(peer: Peer, task: Task) -> Iterator[Attempt]:
    """The peer's circuits for each statement of the program, but for one that provably needs more gates."""
    if peer.method == "phase-oracle" and task.tabulated:
        task = replace(task, program=task.tabulated)
    fewest = math.inf
    for statement in statements(task):
        if has_structure(statement):
            if peer.takes_terms_only:
                continue
        elif task.ranking == "count" and fewest < math.inf and lower_bound(statement) > fewest:
            continue
        for attempt in _attempts_at(statement, peer, task):
            fewest = min(fewest, circuit_stats(attempt.circuit).two_qubit_gates)
            yield attempt


def warm_up(peer: Peer) -> Iterator[Attempt]:
    """Import the peer and let it build its tables, so that neither is timed."""
    blocks = Phase(PhasePolynomial.from_terms({(0, 1): 0.1})), Reflect(Prepare((0, 1)))
    return attempts(peer, Task(Program("warm-up", (("variable", 2),), blocks), None, 0, 0))


def _attempts_at(statement: Program, peer: Peer, task: Task) -> Iterator[Attempt]:
    """The circuit that each setting of the peer's method builds, and then each as the host optimises it.

    Optimisers can be slow, so the circuits that need none come first, and then the most promising.
    """
    host = _module(peer.host)
    drafts: dict[Circuit, Attempt] = {}
    for setting in _module(peer.framework).ORACLES[peer.method]:
        start = time.perf_counter()
        circuit, oracles = _assemble(statement, setting, host, task)
        if circuit is not None and circuit not in drafts:
            drafts[circuit] = Attempt(task.program, circuit, time.perf_counter() - start, oracles)
            if task.device is None and task.gates is None:
                yield drafts[circuit]
    for draft in sorted(drafts.values(), key=lambda draft: price(draft.circuit.flatten(), task)):
        start = time.perf_counter()
        circuit = host.optimize(draft.circuit, task)
        final = tuple(circuit.final_layout[wire] for wire in draft.circuit.final_layout)
        measured = tuple(final[qubit] for qubit in task.program.measured)
        circuit = replace(circuit, final_layout=final, measured=measured, physical=task.device is not None)
        yield replace(draft, circuit=circuit, seconds=draft.seconds + time.perf_counter() - start)


def _module(framework: str) -> ModuleType:
    return importlib.import_module(f"nbaa.comparison.peers.{framework}")


def _assemble(
    program: Program, setting: Oracle, host: ModuleType, task: Task
) -> tuple[Circuit | None, dict[PhaseFunction, Circuit]]:
    """Every second oracle is the inverse of its opposite, so that neighbours mirror each other."""

    oracles: dict[PhaseFunction, Circuit] = {}

    def synthesize(terms: PhasePolynomial) -> Circuit:
        if (function := PhaseFunction(terms)) not in oracles:
            oracles[function] = setting(terms, task) or host.ORACLES["default"][0](terms, task)
        return oracles[function]

    adders = host.ADDERS if task.gates else ()  # In CNOTs they cost several times the Fourier adder.
    tools = Tools(task, synthesize, ControlledPhases(host, task), adders)
    work = range(program.num_qubits, program.num_qubits + task.work)
    wiring = Wiring(work.stop)
    backwards = False
    for block in unroll(program.blocks):
        match block:
            case Phase(function, float() | int() as scale) if function.size:
                scaled = function.affine(-scale if backwards else scale)
                scaled = replace(scaled, terms=replace(scaled.terms, constant=0.0))
                if (oracle := oracles.get(scaled) or _oracle(scaled, setting, tools)) is None:
                    return None, {}
                oracles[scaled] = oracle
                (wiring.undo if backwards else wiring.run)(oracle, [*range(function.num_variables), *work])
                backwards = not backwards
            case Reflect():
                wiring.add(_reflection(block, work, tools.phases))
            case Prepare() | Mix() | Fourier() | Apply():
                wiring.add(_plain_gates(block))
    circuit = wiring.finish(program.num_qubits)
    return replace(
        circuit, measured=tuple(circuit.final_layout[qubit] for qubit in program.measured)
    ), oracles


def _oracle(function: PhaseFunction, setting: Oracle, tools: Tools) -> Circuit | None:
    """None if the setting is not meant for a function that is only Walsh terms."""
    if not function.has_structure:
        return setting(function.terms, tools.task)
    qubits = range(function.num_variables + tools.task.room)
    wiring = Wiring(len(qubits))
    if len(function.terms):
        wiring.run(tools.synthesize(function.terms), qubits)
    wiring.run(compute_parts(function, tools.task.room, tools), qubits)
    return wiring.finish(function.num_variables)


def _reflection(block: Reflect, work: range, phases: ControlledPhases) -> Gates:
    """Take the state to all ones, turn that one state back by the angle, and return."""
    qubits, control = block.about.qubits, () if block.control is None else (block.control,)
    to_ones = concatenate([_plain_gates(block.about).inverse(), Gates.layer(Gate.X, qubits)])
    turn = phases.cheapest(len(qubits) + len(control), -block.angle, len(work)).on([*control, *qubits, *work])
    return concatenate([Gates.layer(Gate.P, control, block.angle), to_ones, turn, to_ones.inverse()])


def _plain_gates(block: Prepare | Mix | Fourier | Apply) -> Gates:
    """The gates that we start from too, in the kinds that every peer takes."""
    return expand_block(block).gates.decomposed({*DERIVED, Gate.ECR, Gate.RZZ})
