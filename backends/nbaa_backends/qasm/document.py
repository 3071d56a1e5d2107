"""Whole OpenQASM files, as a stream of text."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from nbaa_backends.qasm.dialects import Dialect
from nbaa_backends.qasm.statements import literal, statements
from nbaa_ir import Circuit, Gate, Gates, NbaaError, Operation, Parameter, Section


def document(
    circuit: Circuit,
    dialect: Dialect,
    *,
    title: Sequence[str] = (),
    labels: Sequence[str] = (),
    global_phase: bool = False,
    verbatim: bool = False,
) -> Iterator[str]:
    """The file's text in chunks. Whatever cannot be written is refused before the first one.

    The header holds the lines of `title`, and says that logical qubit i is `labels[i]`. Loops are
    unrolled, since few readers take them, but each one's body is rendered once.
    """
    if circuit.parameters and dialect.version == 2:
        raise NbaaError(
            f"OpenQASM 2 has no parameters, and this circuit has {len(circuit.parameters)}. "
            "Bind them first, or write OpenQASM 3."
        )
    if global_phase and dialect.version == 2:
        raise NbaaError("OpenQASM 2 has no gphase, so a comment states the phase. Write OpenQASM 3 for it.")
    if verbatim and not (dialect.name == "braket" and circuit.physical):
        raise NbaaError(
            "A verbatim box is Braket's, and holds a device's own qubits and gates. "
            "Compile for a device (--device) and choose the braket dialect (--dialect braket)."
        )
    if not _kinds(circuit) <= dialect.spelling.keys():
        circuit = circuit.map_gates(_with_cnots)
    if verbatim and Gate.ECR not in _kinds(circuit):
        circuit = circuit.map_gates(_with_x_rotations)
    physical = circuit.physical and dialect.physical_qubits
    operands = [f"${q}" if physical else f"q[{q}]" for q in range(circuit.num_qubits)]
    declared_bits, measurements, bits = _readout(circuit, dialect, operands)

    head = [f"OPENQASM {dialect.version}.0;"]
    head += [f'include "{dialect.include}";'] if dialect.include else []
    head += map(_comment, [*title, f"dialect: {dialect.name}", *_legend(circuit, labels, operands, bits)])
    head += [] if global_phase else [_comment(f"global phase: {_phase(circuit, 1)}")]
    head += [dialect.definitions[kind] for kind in sorted(_kinds(circuit) & dialect.definitions.keys())]
    head += [f"input float[64] {name};" for name in sorted(circuit.parameters)]  # Cirq wants the width.
    if not physical:
        head.append(("qreg q[{}];" if dialect.version == 2 else "qubit[{}] q;").format(circuit.num_qubits))
    head += declared_bits
    head += [f"gphase({_phase(circuit, dialect.gphase_sign)});"] if global_phase else []
    opening, closing = (["#pragma braket verbatim", "box {"], ["}"]) if verbatim else ([], [])
    return chain(_lines(head + opening), _body(circuit, dialect, operands), _lines(closing + measurements))


def _body(circuit: Circuit, dialect: Dialect, operands: Sequence[str]) -> Iterator[str]:
    def render(sections: Iterable[Section]) -> Iterator[str]:
        for section in sections:
            yield f"// block: {section.role}\n"
            yield from statements(section.gates, dialect.spelling, operands)

    for loop in circuit.loops:
        chunks = render(loop.sections) if loop.count == 1 else list(render(loop.sections))
        for _ in range(loop.count):
            yield from chunks


def _readout(
    circuit: Circuit, dialect: Dialect, operands: Sequence[str]
) -> tuple[list[str], list[str], dict[int, str]]:
    """The declarations of the bits, the measurements, and the bit that each measured qubit goes to."""
    measured, width = circuit.measured, len(circuit.measured)
    if not measured:
        return [], [], {}
    bits = {q: f"c[{i}]" for i, q in enumerate(measured)}
    if dialect.version == 2:
        return [f"creg c[{width}];"], [f"measure {operands[q]} -> {bit};" for q, bit in bits.items()], bits
    if dialect.measures_by_index:
        return [f"bit[{width}] c;"], [f"{bit} = measure {operands[q]};" for q, bit in bits.items()], bits
    if measured == tuple(range(width)):
        bits = {q: f"c[{q}]" for q in range(circuit.num_qubits)}
        return [f"bit[{circuit.num_qubits}] c;"], ["c = measure q;"], bits
    bits = {q: f"c{i}" for i, q in enumerate(measured)}
    aliased = [f"let q{q} = {operands[q]};\n{bit} = measure q{q};" for q, bit in bits.items()]
    return [f"bit {bit};" for bit in bits.values()], aliased, bits


def _legend(
    circuit: Circuit, labels: Sequence[str], operands: Sequence[str], bits: dict[int, str]
) -> Iterator[str]:
    for label, start, end in zip(labels, circuit.initial_layout, circuit.final_layout, strict=False):
        moved = f", ends on {operands[end]}" if end != start else ""
        read = f", read into {bits[end]}" if end in bits else ""
        yield f"{operands[start]}: {label}{moved}{read}"
    if circuit.physical:
        yield f"initial layout: {' '.join(map(str, circuit.initial_layout))}"
        yield f"final layout: {' '.join(map(str, circuit.final_layout))}"


def _comment(text: str) -> str:
    """Printable ASCII only, so that no reader and no editor finds the end of a line inside it."""
    return "// " + re.sub("[^ -~]", lambda found: ascii(found[0])[1:-1], text)


def _phase(circuit: Circuit, sign: int) -> str:
    terms = (f"{literal(sign * term.factor)}*{term.name}" for term in circuit.symbolic_phase)
    return " + ".join([literal(sign * circuit.global_phase + 0.0), *terms])


def _lines(lines: Iterable[str]) -> list[str]:
    return ["".join(f"{line}\n" for line in lines)]


def _kinds(circuit: Circuit) -> set[Gate]:
    return {kind for gates, _ in circuit.counted() for kind in Gate if kind.value in gates.kinds}


def _with_x_rotations(gates: Gates) -> Gates:
    """The same gates with RX for X and SX, which among Braket's machines only those with ECR have."""
    turns = np.select([gates.kinds == Gate.X, gates.kinds == Gate.SX], [np.pi, np.pi / 2])
    rotated = replace(gates, kinds=np.where(turns, Gate.RX, gates.kinds), angles=gates.angles + turns)
    return rotated.with_phase(float(turns.sum()) / 2)


def _with_cnots(gates: Gates) -> Gates:
    """The same gates with each ECR and ZZ rotation spelled out."""

    def spell(kind: Gate, qubits: tuple[int, ...], angle: float | Parameter) -> list[Operation]:
        first, second, cnot = qubits[:1], qubits[1:], (Gate.CX, qubits, 0.0)
        if kind is Gate.ECR:
            return [(Gate.RZ, first, np.pi / 2), (Gate.SX, second, 0.0), cnot, (Gate.X, first, 0.0)]
        return [cnot, (Gate.RZ, second, angle), cnot] if kind is Gate.RZZ else [(kind, qubits, angle)]

    spelled = Gates.of((step for operation in gates for step in spell(*operation)), gates.phase)
    return replace(spelled, symbolic_phase=gates.symbolic_phase)
