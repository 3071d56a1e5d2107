"""TKET: greedy Pauli synthesis, the full peephole optimiser, and its default mapping."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pytket
from pytket import OpType, passes
from pytket.architecture import Architecture
from pytket.circuit import Op, QControlBox
from pytket.predicates import CompilationUnit

from nbaa.comparison.peers.task import Adder, Oracle, Task
from nbaa_ir import Circuit, Gate, Gates, PhasePolynomial

# TKET's angles are in half turns.
_TYPES = {
    Gate.H: OpType.H,
    Gate.X: OpType.X,
    Gate.SX: OpType.SX,
    Gate.RX: OpType.Rx,
    Gate.RY: OpType.Ry,
    Gate.RZ: OpType.Rz,
    Gate.P: OpType.U1,
    Gate.CX: OpType.CX,
    Gate.CZ: OpType.CZ,
}
_KINDS = {_TYPES[kind]: kind for kind in (Gate.CX, Gate.RZ, Gate.RX)}


def _greedy(polynomial: PhasePolynomial, task: Task, **options: Any) -> Circuit:
    circuit = pytket.Circuit(polynomial.num_variables)
    for support, value in zip(polynomial.supports(), polynomial.coefficients, strict=True):
        circuit.add_gate(OpType.PhaseGadget, [-2 * value / math.pi], list(support))
    return _run(circuit, passes.GreedyPauliSimp(seed=task.seed, **options))


ORACLES: dict[str, tuple[Oracle, ...]] = {
    "default": (partial(_greedy, trials=5), partial(_greedy, depth_weight=0.0))
}
ADDERS: tuple[Adder, ...] = ()


def controlled_x(controls: int, ancillas: int) -> Iterator[Circuit]:
    yield _run(pytket.Circuit(controls + 1).add_gate(OpType.CnX, range(controls + 1)))


def controlled_phase(controls: int, angle: float) -> Circuit:
    box = QControlBox(Op.create(OpType.U1, angle / math.pi), controls)
    return _run(pytket.Circuit(controls + 1).add_gate(box, range(controls + 1)), passes.DecomposeBoxes())


def controlled_rz(controls: int, angle: float) -> Circuit:
    return _run(pytket.Circuit(controls + 1).add_gate(OpType.CnRz, [angle / math.pi], range(controls + 1)))


def optimize(circuit: Circuit, task: Task) -> Circuit:
    converted = pytket.Circuit(circuit.num_qubits)
    for kind, qubits, angle in circuit.flatten():
        converted.add_gate(_TYPES[kind], [angle * (1 / math.pi)] * kind.takes_angle, qubits)
    if task.device is None:
        return _run(converted, passes.FullPeepholeOptimise())
    mapping = passes.DefaultMappingPass(Architecture(task.device.couplings))
    tidying = passes.KAKDecomposition(allow_swaps=False), passes.CliffordSimp(allow_swaps=False)
    return _run(converted, passes.FullPeepholeOptimise(), mapping, *tidying, passes.SynthesiseTket())


def _run(circuit: Any, *steps: Any) -> Circuit:
    unit = CompilationUnit(circuit)
    for step in (*steps, passes.AutoRebase(set(_KINDS))):
        step.apply(unit)
    result = unit.circuit
    gates = Gates.of(
        (_KINDS[step.op.type], tuple(q.index[0] for q in step.qubits), float(*step.op.params) * math.pi)
        for step in result.get_commands()
    )
    moved = result.implicit_qubit_permutation()
    wire_of = {output: wire for wire, output in moved.items()}
    return replace(
        Circuit.of(gates, 1 + max(qubit.index[0] for qubit in result.qubits)),
        initial_layout=tuple(unit.initial_map[qubit].index[0] for qubit in circuit.qubits),
        final_layout=tuple(wire_of[unit.final_map[qubit]].index[0] for qubit in circuit.qubits),
    )
