"""A `QuantumCircuit` into the IR."""

from dataclasses import replace
from typing import Any

from qiskit.circuit import AnnotatedOperation, ParameterExpression, QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.transpiler.passes import HighLevelSynthesis

from nbaa_backends.read_gates import GATES, SYNONYMS, from_matrix, on
from nbaa_backends.reading import Linear, Reading, Recorder, Value, not_linear
from nbaa_ir import NbaaError
from nbaa_ir.checks import at


def read_qiskit(circuit: QuantumCircuit) -> Reading:
    """Gates are decomposed by their own definitions. A transpiled circuit gives its layouts."""
    recorder = Recorder()
    with at(f"Qiskit circuit {circuit.name!r}"):
        _record(recorder, circuit, range(circuit.num_qubits), range(circuit.num_clbits), top_level=True)
        reading = recorder.finish(circuit.num_qubits)
    if circuit.layout is None:
        return reading
    initial = tuple(circuit.layout.initial_index_layout(filter_ancillas=True))
    final = tuple(circuit.layout.final_index_layout())
    placed = replace(reading.circuit, initial_layout=initial, final_layout=final, physical=True)
    return replace(reading, circuit=placed)


def _record(
    recorder: Recorder, circuit: QuantumCircuit, qubits: Any, bits: Any, top_level: bool = False
) -> None:
    number = dict(zip(circuit.qubits, qubits, strict=True)) | dict(zip(circuit.clbits, bits, strict=True))
    recorder.add([(None, (), _value(circuit.global_phase))])
    for instruction in circuit.data:
        name = SYNONYMS.get(instruction.name, instruction.name)
        wires, read = tuple([number[q] for q in instruction.qubits]), [number[c] for c in instruction.clbits]
        # Anyone may call a gate "cx", so a name counts only on one of Qiskit's own.
        if instruction.is_standard_gate() and name in GATES:
            angles = [_value(parameter) for parameter in instruction.params]
            recorder.add(on(GATES[name].steps(*angles), wires))
        elif name == "measure" and read:
            recorder.measure(wires[0], read[0])
            continue
        elif name == "reset":
            recorder.reset(wires[0])
            continue
        elif instruction.is_directive() or name == "delay":
            continue
        elif isinstance(instruction.operation, UnitaryGate) and len(wires) == 1:
            angles = []
            recorder.add(on(from_matrix(instruction.operation.to_matrix()), wires))
        else:
            angles = []
            _record(recorder, _definition(instruction.operation), wires, read)
        if top_level:
            recorder.call(name, wires, angles)


def _definition(operation: Any) -> QuantumCircuit:
    if isinstance(operation, AnnotatedOperation):
        alone = QuantumCircuit(operation.num_qubits)
        alone.append(operation, alone.qubits)
        return HighLevelSynthesis(qubits_initially_zero=False)(alone)
    if (definition := getattr(operation, "definition", None)) is None:
        raise NbaaError(f"{operation.name} has no definition in gates. Keep to gates and final measurements.")
    return definition


def _value(angle: Any) -> Value:
    if not isinstance(angle, ParameterExpression) or not angle.parameters:
        return float(angle)
    slopes = {parameter: angle.gradient(parameter) for parameter in sorted(angle.parameters, key=str)}
    if any(getattr(slope, "parameters", None) for slope in slopes.values()):
        raise not_linear(angle)
    constant = float(angle.bind(dict.fromkeys(slopes, 0.0)))
    return Linear({parameter.name: complex(slope).real for parameter, slope in slopes.items()}, constant)
