"""Cirq: Pauli phasors, its optimiser for the CZ gate set run to a fixed point, and `RouteCQC`."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import cirq
import networkx as nx

from nbaa.comparison.peers.task import Adder, Oracle, Task, in_order
from nbaa_backends.cirq.emit import to_cirq
from nbaa_backends.cirq.load import read_cirq
from nbaa_ir import Circuit, PhasePolynomial


def _phasors(polynomial: PhasePolynomial, task: Task) -> Circuit:
    polynomial, qubits = in_order(polynomial), cirq.LineQubit.range(polynomial.num_variables)
    steps = [
        cirq.PauliSumExponential(cirq.PauliString(cirq.Z(qubits[i]) for i in support), value)
        for support, value in zip(polynomial.supports(), polynomial.coefficients.tolist(), strict=True)
    ]
    return _read(steps, len(qubits))


ORACLES: dict[str, tuple[Oracle, ...]] = {"default": (_phasors,)}
ADDERS: tuple[Adder, ...] = ()


def controlled_x(controls: int, ancillas: int) -> Iterator[Circuit]:
    qubits = cirq.LineQubit.range(controls + 1 + ancillas)
    steps = cirq.decompose_multi_controlled_x(qubits[:controls], qubits[controls], qubits[controls + 1 :])
    yield _read(steps, len(qubits))


def controlled_phase(controls: int, angle: float) -> Circuit:
    return _controlled(controls, cirq.Z ** (angle / math.pi))


def controlled_rz(controls: int, angle: float) -> Circuit:
    return _controlled(controls, cirq.rz(angle))


def optimize(circuit: Circuit, task: Task) -> Circuit:
    def squeeze(loose: Any) -> Any:
        return cirq.optimize_for_target_gateset(loose, gateset=cirq.CZTargetGateset(), max_num_passes=None)

    qubits = cirq.LineQubit.range(circuit.num_qubits)
    squeezed = squeeze(to_cirq(replace(circuit, measured=())))
    if task.device is None:
        return _read(squeezed, len(qubits))
    router = cirq.RouteCQC(nx.relabel_nodes(nx.Graph(task.device.couplings), cirq.LineQubit))
    routed, placed, moved = router.route_circuit(cirq.Circuit(cirq.I.on_each(qubits), squeezed))
    return replace(
        _read(squeeze(routed), task.device.num_qubits),
        initial_layout=tuple(placed[qubit].x for qubit in qubits),
        final_layout=tuple(moved[placed[qubit]].x for qubit in qubits),
    )


def _controlled(controls: int, gate: cirq.Gate) -> Circuit:
    *others, last = cirq.LineQubit.range(controls + 1)
    return _read(cirq.decompose_multi_controlled_rotation(cirq.unitary(gate), others, last), controls + 1)


def _read(steps: Any, num_qubits: int) -> Circuit:
    """Decomposed by Cirq's own rules."""
    elementary = cirq.decompose(
        steps, keep=lambda step: len(step.qubits) < 2 or step.gate in (cirq.CNOT, cirq.CZ)
    )
    return Circuit.of(read_cirq(cirq.Circuit(elementary)).circuit.flatten(), num_qubits)
