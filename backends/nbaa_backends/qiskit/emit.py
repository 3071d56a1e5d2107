"""Circuits as Qiskit's `QuantumCircuit`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import (
    CircuitInstruction,
    ClassicalRegister,
    Measure,
    Parameter,
    QuantumCircuit,
    QuantumRegister,
    Qubit,
)
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.transpiler import Layout, TranspileLayout

from nbaa_ir import Circuit, Gate, Gates

_NAMESAKES = get_standard_gate_name_mapping()
_STANDARD_GATES = [_NAMESAKES[kind.name.lower()]._standard_gate for kind in Gate]
_TAKES_ANGLE = [kind.takes_angle for kind in Gate]


def to_qiskit(circuit: Circuit, name: str | None = None) -> QuantumCircuit:
    """A flat circuit on the register `q`, measured into `c`. A routed one carries its layout."""
    symbols = {parameter: Parameter(parameter) for parameter in circuit.parameters}
    result = QuantumCircuit(QuantumRegister(circuit.num_qubits, "q"), name=name)
    qubits = list(result.qubits)
    for loop in circuit.loops:
        body = result if loop.count == 1 else result.copy_empty_like()
        for section in loop.sections:
            _extend(body, instructions(section.gates, qubits, symbols))
        if body is not result:
            for _ in range(loop.count):  # Copied inside Qiskit, ten times faster than appending.
                result.compose(body, inplace=True, copy=False)
    result.global_phase = sum(
        (term.factor * symbols[term.name] for term in circuit.symbolic_phase), circuit.global_phase
    )
    if circuit.measured:
        bits = ClassicalRegister(len(circuit.measured), "c")
        result.add_register(bits)
        pairs = zip(circuit.measured, bits, strict=True)
        _extend(result, (CircuitInstruction(Measure(), (qubits[q],), (bit,)) for q, bit in pairs))
    if circuit.physical:
        result._layout = _layout(circuit, qubits)  # Qiskit's own pass manager sets it the same way.
    return result


def instructions(
    gates: Gates, qubits: Sequence[Qubit], symbols: Mapping[str, Any]
) -> Iterator[CircuitInstruction]:
    """The gates, their phase aside, with `symbols[name]` standing for each parameter.

    No Python gate object is built, which is most of what `circuit.cx(a, b)` costs.
    """
    angles = gates.angles.tolist()
    for at in np.flatnonzero(gates.symbols >= 0).tolist() if gates.parameters else ():
        angles[at] *= symbols[gates.parameters[gates.symbols[at]]]
    build = CircuitInstruction.from_standard
    for kind, first, second, angle in zip(
        gates.kinds.tolist(), *gates.qubits.T.tolist(), angles, strict=True
    ):
        operands = (qubits[first],) if second < 0 else (qubits[first], qubits[second])
        yield build(_STANDARD_GATES[kind], operands, (angle,) if _TAKES_ANGLE[kind] else ())


def _extend(circuit: QuantumCircuit, additions: Iterable[CircuitInstruction]) -> None:
    """What `QuantumCircuit._append` does for each instruction, with the loop inside Qiskit."""
    circuit._data.extend(additions)


def _layout(circuit: Circuit, qubits: list[Qubit]) -> TranspileLayout:
    """What `transpile` would record, with the device's other qubits as its ancillas."""
    logical = len(circuit.initial_layout)
    spare = circuit.num_qubits - logical
    virtual = [*QuantumRegister(logical, "q"), *QuantumRegister(spare, "ancilla")]
    start, end = (
        [*layout, *sorted(set(range(circuit.num_qubits)).difference(layout))]
        for layout in (circuit.initial_layout, circuit.final_layout)
    )
    return TranspileLayout(
        initial_layout=Layout(dict(zip(virtual, start, strict=True))),
        input_qubit_mapping={qubit: index for index, qubit in enumerate(virtual)},
        final_layout=Layout({qubits[before]: after for before, after in zip(start, end, strict=True)}),
        _input_qubit_count=logical,
        _output_qubit_list=qubits,
    )
