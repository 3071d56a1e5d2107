"""Whole OpenQASM files, as a stream of text."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain

from nbaa_backends.qasm.dialects import Dialect
from nbaa_backends.qasm.statements import literal, statements
from nbaa_ir import Circuit, Gate, NbaaError, Section
from nbaa_ir.gate_kinds import DEFINITIONS

# The registers, and the constants, standard gates and keywords that someone might choose for an angle.
_TAKEN_NAMES = re.compile(
    "q|c|pi|tau|euler|[xyzhstpU]|sdg|tdg|sx|c?r[xyz]|rzz|c[xyzph]|phase|cphase|gphase|swap|id|u[123]"
    "|angle|float|int|bit|gate|delay|duration|stretch|input|output|in|pow|inv|end|const"
)


def document(
    circuit: Circuit,
    dialect: Dialect,
    *,
    title: Sequence[str] = (),
    labels: Sequence[str] = (),
    global_phase: bool = False,
    verbatim: bool = False,
    operations: Collection[str] = (),
) -> Iterator[str]:
    """The file's text in chunks. Whatever cannot be written is refused before the first one.

    The header holds the lines of `title`, and says that logical qubit i is `labels[i]`. Loops are
    unrolled, since few readers take them, but each one's body is rendered once. `operations` are the gates
    that a Braket machine supports outside a verbatim box, where they are known.
    """
    if circuit.parameters and dialect.version == 2:
        raise NbaaError(
            f"OpenQASM 2 has no parameters, and this circuit has {len(circuit.parameters)}. "
            "Bind them first, or build the program with numeric angles, or write OpenQASM 3."
        )
    for name in filter(_TAKEN_NAMES.fullmatch, circuit.parameters):
        raise NbaaError(
            f'OpenQASM already uses the name {name}. Give the parameter another, such as "gamma".'
        )
    if global_phase and dialect.version == 2:
        raise NbaaError("OpenQASM 2 has no gphase, so a comment states the phase. Write OpenQASM 3 for it.")
    if verbatim and not (dialect.name == "braket" and circuit.physical):
        raise NbaaError(
            "A verbatim box is Braket's, and holds a device's own qubits and gates. "
            "Compile for the machine (--device) and choose the braket dialect (--dialect braket)."
        )
    unwritten = _unwritten_kinds(circuit, dialect, verbatim, operations)
    circuit = circuit.map_gates(lambda gates: gates.decomposed(unwritten))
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
    return {Gate(kind) for gates, _ in circuit.counted() for kind in set(gates.kinds.tobytes())}


def _unwritten_kinds(
    circuit: Circuit, dialect: Dialect, verbatim: bool, operations: Collection[str]
) -> set[Gate]:
    """The kinds that the readers lack, for which the file has their definitions' gates."""
    missing = DEFINITIONS.keys() - dialect.spelling.keys()
    if dialect.name != "braket":
        return missing
    if verbatim:  # Among Braket's machines, only those with ECR have X and SX as native gates.
        return set() if Gate.ECR in _kinds(circuit) else {Gate.X, Gate.SX}
    if operations:
        return {kind for kind in DEFINITIONS if dialect.spelling[kind] not in operations}
    return {Gate.SX, Gate.P}  # Rigetti's machines lack the first, and IonQ's the second.
