"""The actions of Qiskit's gates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    ControlledGate,
    ControlModifier,
    InverseModifier,
    ParameterExpression,
    QuantumCircuit,
)
from qiskit.circuit.library import (
    DiagonalGate,
    PauliEvolutionGate,
    PhaseOracleGate,
    get_standard_gate_name_mapping,
)
from qiskit.transpiler.passes.synthesis.hls_plugins import PauliEvolutionSynthesisDefault

from nbaa_passes.lifting import Action
from nbaa_passes.lifting.actions import controlled, inverse, pauli_rotation, rotation, sequence, standard
from nbaa_passes.lifting.diagonals import diagonal

_STANDARD = {name: gate.base_class for name, gate in get_standard_gate_name_mapping().items()}
_MAX_PRICED_TERMS = 2000  # Qiskit's search takes time that grows faster than the terms.


def gate_action(gate: Any, qubits: Sequence[int]) -> Action | None:
    """What an operation does to these qubits, if it can be lifted. A name alone is never trusted."""
    if gate.name in _STANDARD and isinstance(gate, _STANDARD[gate.name]):
        angles = list(map(_angle, gate.params))
        return (
            rotation((), 1.0, *angles) if gate.name == "global_phase" else standard(gate.name, qubits, angles)
        )
    if isinstance(gate, DiagonalGate):
        return diagonal(qubits, np.angle(gate.params))
    if isinstance(gate, PauliEvolutionGate):
        return _evolution(gate, qubits)
    # Binding a parameter leaves the definition of a base gate as it was, so only the whole gate's is true.
    if isinstance(gate, ControlledGate) and (_is_qiskits(gate.base_gate) or not gate.params):
        return _modified(gate.base_gate, [ControlModifier(gate.num_ctrl_qubits, gate.ctrl_state)], qubits)
    if isinstance(gate, AnnotatedOperation):
        return _modified(gate.base_op, gate.modifiers, qubits)
    if _is_qiskits(gate) and not isinstance(gate, PhaseOracleGate):
        return None  # Asking one of these for its definition could start a long synthesis.
    definition = getattr(gate, "definition", None)
    return None if definition is None or gate.num_clbits else _circuit_action(definition, qubits)


def _is_qiskits(gate: Any) -> bool:
    kind: type = getattr(gate, "base_class", type(gate))  # A singleton's own type has no module.
    return kind.__module__.startswith("qiskit.circuit.library")


def _evolution(gate: PauliEvolutionGate, qubits: Sequence[int]) -> Action | None:
    """Qiskit's own synthesis often beats a ladder for each term, so that is the cost to beat."""
    operators = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    time = _angle(gate.time)
    action = sequence(
        pauli_rotation(word, [qubits[at] for at in support], -float(coefficient.real), time)
        for operator in operators
        for word, support, coefficient in operator.to_sparse_list()
    )
    if action is None or not 1 < len(action.steps) <= _MAX_PRICED_TERMS:
        return action
    usual = PauliEvolutionSynthesisDefault().run(PauliEvolutionGate(operators, time))
    wide = (step.operation for step in usual.data if len(step.qubits) > 1)
    cost = sum(part.cost if (part := gate_action(one, range(one.num_qubits))) else 1 for one in wide)
    return action._replace(cost=min(cost, action.cost))


def _modified(base: Any, modifiers: Sequence[Any], qubits: Sequence[int]) -> Action | None:
    """The last modifier is the outermost, and its controls come first."""
    match modifiers:
        case []:
            return gate_action(base, qubits) if base.num_qubits == len(qubits) else None
        case [*inner, InverseModifier()]:
            return inverse(_modified(base, inner, qubits))
        case [*inner, ControlModifier(num_ctrl_qubits=count, ctrl_state=state)]:
            values = [state >> bit & 1 for bit in range(count)]
            return controlled(_modified(base, inner, qubits[count:]), qubits[:count], values)
    return None


def _circuit_action(circuit: QuantumCircuit, qubits: Sequence[int]) -> Action | None:
    outer = dict(zip(circuit.qubits, qubits, strict=True))
    body = sequence(gate_action(step.operation, [outer[q] for q in step.qubits]) for step in circuit.data)
    return sequence((body, rotation((), 1.0, _angle(circuit.global_phase))))


def _angle(parameter: Any) -> Any:
    bound = isinstance(parameter, ParameterExpression) and not parameter.parameters
    return float(parameter) if bound else parameter
