"""Circuits as Qiskit's `QuantumCircuit`."""

from collections.abc import Iterable, Mapping, Sequence
from math import pi
from typing import Any

from qiskit.circuit import (
    CircuitInstruction,
    ClassicalRegister,
    Measure,
    Parameter,
    QuantumCircuit,
    QuantumRegister,
    Qubit,
)
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import Layout, TranspileLayout

from nbaa_backends.common import columns
from nbaa_ir import Circuit, Gate, Gates, concatenate

_NAMESAKES = get_standard_gate_name_mapping()


class GPIGate(QiskitGate):  # type: ignore[misc]
    """IonQ's GPI. As in IonQ's own Qiskit provider, its angle is in whole turns."""

    def __init__(self, turns: Any) -> None:
        super().__init__("gpi", 1, [turns])

    def _define(self) -> None:
        self.definition = QuantumCircuit(1, global_phase=pi / 2)
        self.definition.r(pi, 2 * pi * self.params[0], 0)


class GPI2Gate(QiskitGate):  # type: ignore[misc]
    """IonQ's GPI2, whose angle is in whole turns too."""

    def __init__(self, turns: Any) -> None:
        super().__init__("gpi2", 1, [turns])

    def _define(self) -> None:
        self.definition = QuantumCircuit(1)
        self.definition.r(pi / 2, 2 * pi * self.params[0], 0)


_OWN_GATES = {Gate.GPI: GPIGate, Gate.GPI2: GPI2Gate}
_GATES = _OWN_GATES | {
    kind: _NAMESAKES["r" if kind is Gate.PRX else kind.name.lower()]._standard_gate
    for kind in Gate
    if kind not in _OWN_GATES
}


def to_qiskit(circuit: Circuit, name: str | None = None, program_qubits: int | None = None) -> QuantumCircuit:
    """A flat circuit on the register `q`, measured into `c`.

    A routed one carries its layout, in which all logical qubits after `program_qubits` are ancillas.
    """
    symbols = {parameter: Parameter(parameter) for parameter in circuit.parameters}
    result = QuantumCircuit(QuantumRegister(circuit.num_qubits, "q"), name=name)
    qubits = list(result.qubits)
    for loop in circuit.loops:
        body = result if loop.count == 1 else result.copy_empty_like()
        _extend(body, _instructions(concatenate(s.gates for s in loop.sections), qubits, symbols))
        if body is not result:
            for _ in range(loop.count):  # Copied inside Qiskit, ten times faster than appending.
                result.compose(body, inplace=True, copy=bool(symbols))
    result.global_phase = sum(
        (term.factor * symbols[term.name] for term in circuit.symbolic_phase), circuit.global_phase
    )
    if circuit.measured:
        bits = ClassicalRegister(len(circuit.measured), "c")
        result.add_register(bits)
        pairs = zip(circuit.measured, bits, strict=True)
        _extend(result, (CircuitInstruction(Measure(), (qubits[q],), (bit,)) for q, bit in pairs))
    if circuit.physical:
        # Qiskit's own pass manager sets it the same way.
        result._layout = _layout(circuit, qubits, program_qubits or len(circuit.initial_layout))
    return result


def _instructions(
    gates: Gates, qubits: Sequence[Qubit], symbols: Mapping[str, Any]
) -> Iterable[CircuitInstruction]:
    """No Python object is built for a standard gate, which is most of what `circuit.cx(a, b)` costs."""
    all_standard = not any(kind.value in gates.kinds for kind in _OWN_GATES)
    build = CircuitInstruction.from_standard if all_standard else _instruction
    return map(build, *columns(gates, _GATES, qubits, symbols))


def _instruction(gate: Any, operands: tuple[Qubit, ...], angles: tuple[Any, ...]) -> CircuitInstruction:
    if isinstance(gate, type):
        return CircuitInstruction(gate(angles[0] / (2 * pi)), operands)
    return CircuitInstruction.from_standard(gate, operands, angles)


def place_observable(observable: SparsePauliOp, circuit: Circuit) -> SparsePauliOp:
    """Move an observable from qubit i to the qubit on which logical qubit i ends, at the circuit's width."""
    return observable.apply_layout(list(circuit.final_layout[: observable.num_qubits]), circuit.num_qubits)


def _extend(circuit: QuantumCircuit, additions: Iterable[CircuitInstruction]) -> None:
    """What `QuantumCircuit._append` does for each instruction, with the loop inside Qiskit."""
    circuit._data.extend(additions)


def _layout(circuit: Circuit, qubits: list[Qubit], logical: int) -> TranspileLayout:
    """What `transpile` would record, with the device's other qubits as its ancillas."""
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
