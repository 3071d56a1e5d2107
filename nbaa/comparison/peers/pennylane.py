"""PennyLane: `MultiRZ`, graph-based decomposition with CNOTs weighted heavily, `compile` and `transpile`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import networkx as nx
import pennylane as qp

from nbaa.comparison.peers.task import Adder, Oracle, Task, in_order
from nbaa_backends.pennylane.emit import OPERATIONS, operations
from nbaa_ir import Circuit, Gate, Gates, PhasePolynomial

_KINDS = {OPERATIONS[kind].__name__: kind for kind in Gate if kind <= Gate.P or kind is Gate.CX}
_COSTS = dict.fromkeys([*_KINDS, "GlobalPhase"], 1) | {"CNOT": 100}

qp.decomposition.enable_graph()  # A global switch, which is why peers have a process of their own.


def _rotations(polynomial: PhasePolynomial, task: Task) -> Circuit:
    polynomial = in_order(polynomial, by_last=True)
    terms = zip(polynomial.supports(), polynomial.coefficients.tolist(), strict=True)
    return _read([qp.MultiRZ(-2 * value, support) for support, value in terms], polynomial.num_variables)


ORACLES: dict[str, tuple[Oracle, ...]] = {"default": (_rotations,)}
ADDERS: tuple[Adder, ...] = ()


def controlled_x(controls: int, ancillas: int) -> Iterator[Circuit]:
    for count in sorted({min(count, ancillas) for count in (0, 1, 2, controls)}):
        work = range(controls + 1, controls + 1 + count)
        yield _read([qp.MultiControlledX(range(controls + 1), None, work, "zeroed")], work.stop)


def controlled_phase(controls: int, angle: float) -> Circuit:
    return _read([qp.ctrl(qp.PhaseShift(angle, controls), range(controls))], controls + 1)


def controlled_rz(controls: int, angle: float) -> Circuit:
    return _read([qp.ctrl(qp.RZ(angle, controls), range(controls))], controls + 1)


def optimize(circuit: Circuit, task: Task) -> Circuit:
    wires = range(circuit.num_qubits)
    (tape,), _ = qp.compile(qp.tape.QuantumScript(operations(circuit.flatten(), wires, {})), num_passes=2)
    if task.device is None:
        return _read(tape.operations, len(wires))
    # It has no placement of its own, so the circuit goes on a connected patch of the device.
    graph = nx.Graph(task.device.couplings)
    patch = list(nx.bfs_tree(graph, nx.center(graph)[0]))[: len(wires)]
    (tape,), _ = qp.map_wires(tape.copy(measurements=[qp.probs(wires)]), dict(enumerate(patch)))
    (tape,), _ = qp.transforms.transpile(tape, list(graph.edges))
    end = tuple(tape.measurements[0].wires)
    (tape,), _ = qp.compile(_decomposed(tape.operations), num_passes=2)
    return replace(_read(tape.operations, len(graph)), initial_layout=tuple(patch), final_layout=end)


def _decomposed(steps: list[Any]) -> Any:
    (tape,), _ = qp.transforms.decompose(qp.tape.QuantumScript(steps), gate_set=_COSTS)
    return tape


def _read(steps: list[Any], num_qubits: int) -> Circuit:
    gates = (step for step in _decomposed(steps).operations if step.name != "GlobalPhase")
    return Circuit.of(Gates.of((_KINDS[g.name], tuple(g.wires), float(*g.data)) for g in gates), num_qubits)
