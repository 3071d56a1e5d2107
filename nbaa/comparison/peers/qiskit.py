"""Qiskit at optimisation level 3, and the synthesis routines that ship with it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, synthesis, transpile
from qiskit.circuit.library import (
    DiagonalGate,
    MCPhaseGate,
    MCXGate,
    PauliEvolutionGate,
    PhaseOracleGate,
    WeightedSumGate,
)
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap, PassManager, generate_preset_clifford_t_pass_manager
from qiskit.transpiler.passes import HLSConfig
from qiskit.transpiler.passes.routing import commuting_2q_gate_routing as swap_routing

from nbaa.comparison.peers.task import Adder, Oracle, Task, in_order
from nbaa.comparison.statements import MAX_TABULATED
from nbaa_backends.qiskit.emit import to_qiskit
from nbaa_backends.qiskit.load import read_qiskit
from nbaa_ir import Circuit, PhasePolynomial, circuit_stats

_BASIS = ["cx", "rz", "sx", "x"]
_LONGEST_DIAGONAL = 7  # Qubits. A full table of more costs more than any multi-controlled gate.


def evolution(polynomial: PhasePolynomial) -> QuantumCircuit:
    """The oracle as Qiskit's users state it."""
    width, terms = polynomial.num_variables, polynomial.to_terms() or {(): 0.0}
    paulis = [("Z" * len(support), support, -value) for support, value in terms.items()]
    circuit = QuantumCircuit(width)
    circuit.append(PauliEvolutionGate(SparsePauliOp.from_sparse_list(paulis, width), 1.0), range(width))
    return circuit


def level_3(circuit: QuantumCircuit, seed: int, **options: Any) -> QuantumCircuit:
    return transpile(circuit, basis_gates=_BASIS, optimization_level=3, seed_transpiler=seed, **options)


def _ladders(polynomial: PhasePolynomial, task: Task, by_last: bool = False) -> Circuit:
    return _unroll(evolution(in_order(polynomial, by_last=by_last)))


def _diagonal(polynomial: PhasePolynomial, task: Task) -> Circuit | None:
    width = polynomial.num_variables
    if 2**width > 8 * len(polynomial):  # It costs 2**width CNOTs, however few the terms.
        return None
    circuit = QuantumCircuit(width)
    circuit.append(DiagonalGate(np.exp(1j * polynomial.table())), range(width))
    return _unroll(circuit)


def _plugin(name: str, polynomial: PhasePolynomial, task: Task, **options: Any) -> Circuit:
    config = HLSConfig(PauliEvolution=[(name, options | {"preserve_order": False, "upto_phase": True})])
    return _read(level_3(evolution(polynomial), task.seed, hls_config=config))


def _graysynth(polynomial: PhasePolynomial, task: Task) -> Circuit:
    table = np.zeros((polynomial.num_variables, len(polynomial)), int)
    table[polynomial.indices, np.repeat(np.arange(len(polynomial)), polynomial.degrees)] = 1
    angles = (-2 * polynomial.coefficients).tolist()
    return _unroll(synthesis.synth_cnot_phase_aam(table.tolist(), angles, section_size=1))


def _swap_network(polynomial: PhasePolynomial, task: Task) -> Circuit | None:
    """A quadratic oracle on a line of qubits, which level 3 then finds in the device."""
    width, pairs = polynomial.num_variables, polynomial.degrees == 2
    if task.device is None or polynomial.degrees.max(initial=0) != 2:
        return None
    strategy = swap_routing.SwapStrategy.from_line(list(range(width)))
    passes = [swap_routing.FindCommutingPauliEvolutions(), swap_routing.Commuting2qGateRouter(strategy)]
    network = PassManager(passes).run(evolution(replace(polynomial.select(pairs), constant=0.0)))
    holder = list(range(width))
    for swap in network.get_instructions("swap"):
        a, b = (network.find_bit(qubit).index for qubit in swap.qubits)
        holder[a], holder[b] = holder[b], holder[a]
    circuit = evolution(polynomial.select(~pairs)).compose(network)
    return replace(_unroll(circuit), final_layout=tuple(np.argsort(holder).tolist()))


def _phase_oracle(polynomial: PhasePolynomial, task: Task) -> Circuit | None:
    """A function that only changes signs. Qiskit works from its truth table, whatever the expression."""
    width = polynomial.num_variables
    if width > MAX_TABULATED + 1:  # The Boolean oracle has a target too.
        return None
    table = polynomial.table()
    signs = np.exp(1j * (table - table[0]))
    if np.abs(signs.imag).max() > 1e-9:
        return None
    names = [f"x{index}" for index in range(width)]
    marked = min(np.flatnonzero(signs.real < 0), np.flatnonzero(signs.real > 0), key=len).tolist()
    cubes = (" & ".join(name if x >> i & 1 else f"~{name}" for i, name in enumerate(names)) for x in marked)
    circuit = QuantumCircuit(width + task.room)
    circuit.reset(range(width, circuit.num_qubits))  # Tells synthesis which qubits are clean.
    if marked:
        circuit.append(PhaseOracleGate(_any_of(list(cubes)), names), range(width))
    circuit = transpile(circuit, basis_gates=_BASIS, optimization_level=0, qubits_initially_zero=False)
    circuit.data = [step for step in circuit.data if step.name != "reset"]
    return _read(circuit)


def _any_of(expressions: Sequence[str]) -> str:
    """A balanced tree, since Qiskit reads it by recursion."""
    half = len(expressions) // 2
    return f"({_any_of(expressions[:half])}) | ({_any_of(expressions[half:])})" if half else expressions[0]


def _weighted_sum(weights: Sequence[int], work: int) -> Circuit | None:
    gate = WeightedSumGate(len(weights), list(weights))
    return _unroll(synthesis.synth_weighted_sum_carry(gate)) if 2 * gate.num_sum_qubits <= work else None


ADDERS: tuple[Adder, ...] = (_weighted_sum,)
ORACLES: dict[str, tuple[Oracle, ...]] = {
    "default": (_ladders, partial(_ladders, by_last=True), _diagonal),
    # Its resynth_clifford_method=2 is left out: it saves gates by leaving the wires in another linear frame.
    "rustiq": (partial(_plugin, "rustiq"), partial(_plugin, "rustiq", optimize_count=False)),
    "mcts": (partial(_plugin, "mcts"), partial(_plugin, "mcts", num_simulations=10)),
    "graysynth": (_graysynth,),
    "swap-network": (_swap_network,),
    "phase-oracle": (_phase_oracle,),
}


def controlled_x(controls: int, ancillas: int) -> Iterator[Circuit]:
    yield _lone(MCXGate(controls))
    if controls > 2:
        with_work = synthesis.synth_mcx_1_clean_kg24, synthesis.synth_mcx_2_clean_kg24
        yield from (_unroll(build(controls)) for build in with_work[:ancillas])
    if 0 < controls - 2 <= ancillas:
        yield _unroll(synthesis.synth_mcx_n_clean_m15(controls))


def controlled_phase(controls: int, angle: float) -> Circuit:
    return _or_diagonal(_lone(MCPhaseGate(angle, controls)), 0.0, angle)


def controlled_rz(controls: int, angle: float) -> Circuit:
    circuit = QuantumCircuit(controls + 1)
    circuit.mcrz(angle, list(range(controls)), controls)
    return _or_diagonal(_unroll(circuit), -angle / 2, angle / 2)


def optimize(circuit: Circuit, task: Task) -> Circuit:
    couplings = CouplingMap(list(task.device.allowed_pairs())) if task.device else None
    if task.gates:
        return _clifford_t(to_qiskit(circuit), couplings, task)
    return _read(level_3(to_qiskit(circuit), task.seed, coupling_map=couplings))


def _clifford_t(circuit: QuantumCircuit, couplings: CouplingMap | None, task: Task) -> Circuit:
    """Qiskit takes an error for each rotation, so those that its optimiser leaves get equal shares."""
    manager = partial(
        generate_preset_clifford_t_pass_manager, 3, coupling_map=couplings, seed_transpiler=task.seed
    )
    to_rotations = manager()
    to_rotations.t_translation = to_rotations.t_optimization = None
    rotations = circuit_stats(_read(to_rotations.run(circuit))).rotations
    if rotations and not task.tolerance:
        raise ValueError("it has inexact rotations, and there is no tolerance")
    share = task.tolerance / rotations if rotations else 1e-10
    # Qiskit's error is twice the distance between the unitaries.
    errors = {"rz_synthesis_error": min(2 * share, 1.0), "rz_cache_error": 0.0}
    return _read(manager(rz_synthesis_config=errors).run(circuit))


def _or_diagonal(controlled: Circuit, at_zero: float, at_one: float) -> Circuit:
    """The circuit, or `DiagonalGate` if that is cheaper. Its target's two values have these phases."""
    if controlled.num_qubits > _LONGEST_DIAGONAL:
        return controlled
    phases = np.zeros((2, 2 ** (controlled.num_qubits - 1)))
    phases[:, -1] = at_zero, at_one
    table = _lone(DiagonalGate(np.exp(1j * phases.ravel())))
    return min(controlled, table, key=lambda circuit: circuit_stats(circuit).two_qubit_gates)


def _lone(gate: Any) -> Circuit:
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return _unroll(circuit)


def _unroll(circuit: QuantumCircuit) -> Circuit:
    return _read(transpile(circuit, basis_gates=_BASIS, optimization_level=0))


def _read(circuit: QuantumCircuit) -> Circuit:
    return read_qiskit(circuit).circuit
