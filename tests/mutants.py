"""Break the circuits that we emit, and hold each proof to the framework's own simulator.

`python tests/mutants.py 20000` makes a long run, and tests/backends/test_mutants.py a short one.
"""

import logging
import re
import sys
import warnings
from collections import Counter
from functools import cache

import cirq
import numpy as np
import pennylane as qp
from braket.circuits import Circuit as BraketCircuit
from braket.default_simulator import DensityMatrixSimulator
from braket.ir.openqasm import Program as BraketProgram
from qiskit import ClassicalRegister, qasm2, qasm3, transpile
from qiskit.quantum_info import Operator
from qiskit.transpiler.passes import UnrollForLoops
from qiskit_aer import AerSimulator

import constructs
import nbaa
from frameworks import qiskit_distribution

PROBLEM = nbaa.ising({(0,): 0.7, (0, 1): 0.25, (1, 2): -1.5})
PROGRAMS = nbaa.phase_oracle(PROBLEM), nbaa.qaoa(PROBLEM, 1)
SHOTS = 4000
BRAKET_READOUT = "".join(f"c[{q}] = measure q[{q}];\n" for q in range(3))


def pick(rng, options):
    return options[rng.integers(len(options))]


def operands(rng, qubits=range(3)):
    return *(qubits[q] for q in rng.permutation(3)), float(rng.uniform(-7, 7))


def shuffled(rng, items):
    """One item dropped, doubled, or swapped with the next."""
    at = rng.integers(len(items) - 1)
    first, second = items[at : at + 2]
    return [*items[:at], *pick(rng, [[second], [first, first, second], [second, first]]), *items[at + 2 :]]


def place(rng, items):
    """Where a construct goes. The two ends have rules of their own."""
    return pick(rng, [0, len(items), *rng.integers(len(items), size=3)])


def frequencies(outcomes):
    return np.bincount(outcomes, minlength=8) / len(outcomes)


class Qiskit:
    """`run` gives the outcome distribution of a measured program, and otherwise the unitary."""

    def mutant(self, compiled, rng):
        emitted = compiled.to_qiskit()
        circuit, steps = emitted.copy_empty_like(), list(emitted.data)
        at, kind = place(rng, steps), rng.integers(5)
        if not circuit.clbits:
            circuit.add_register(ClassicalRegister(3))
        steps = shuffled(rng, steps) if kind == 0 else steps
        for step in steps[:at]:
            circuit.append(step)
        *qubits, angle = operands(rng)
        if kind == 1:
            pick(rng, constructs.QISKIT_STATEMENTS)(circuit, *qubits, angle)
        elif kind:
            gate = pick(rng, constructs.QISKIT_GATES)(angle)
            circuit.append(gate, qubits[: gate.num_qubits])
            if kind > 2:
                undo = gate.inverse() if kind == 3 else Operator(gate).adjoint().to_instruction()
                circuit.append(undo, qubits[: gate.num_qubits])
        for step in steps[at:]:
            circuit.append(step)
        return circuit

    def run(self, circuit, measured):
        plain = {"for_loop", "if_else", "box", "store", "reset", "kraus", "initialize"}.isdisjoint(
            circuit.count_ops()
        )
        unmeasured = circuit.remove_final_measurements(inplace=False)
        if not measured:
            if "for_loop" in circuit.count_ops() or "box" in circuit.count_ops():
                unmeasured = unrolled(unmeasured)
            return Operator(unmeasured).data
        if plain and "measure" not in unmeasured.count_ops() and circuit.count_ops()["measure"] == 3:
            return qiskit_distribution(circuit)
        simulator = AerSimulator(seed_simulator=0)
        job = simulator.run(transpile(circuit, simulator, optimization_level=0), shots=SHOTS, memory=True)
        return frequencies([int(bits.split()[-1], 2) for bits in job.result().get_memory()])


def unrolled(circuit):
    flat = circuit.copy_empty_like()
    for step in UnrollForLoops()(circuit).data:
        flat.compose(step.operation.body if step.name == "box" else step.operation, step.qubits, inplace=True)
    return flat


class Cirq:
    qubits = cirq.LineQubit.range(3)

    def mutant(self, compiled, rng):
        steps, kind = list(compiled.to_cirq().all_operations()), rng.integers(6)
        at, given = place(rng, steps), operands(rng, self.qubits)
        if kind == 0:
            return cirq.Circuit(shuffled(rng, steps))
        if kind == 1 and compiled.measured:
            return cirq.Circuit(steps[:-1], pick(rng, constructs.CIRQ_READOUTS)(*given))
        added = [pick(rng, constructs.CIRQ_STATEMENTS if kind < 3 else constructs.CIRQ_GATES)(*given)]
        if kind == 4:
            added.append(cirq.inverse(added[0]))
        elif kind == 5:
            added.append(cirq.MatrixGate(cirq.unitary(added[0]).conj().T).on(*added[0].qubits))
        return cirq.Circuit(steps[:at], added, steps[at:])

    def run(self, circuit, measured):
        if not measured:
            return circuit.unitary(self.qubits[::-1])
        readouts = [step for step in circuit.all_operations() if cirq.is_measurement(step)]
        if readouts == [cirq.measure(*self.qubits, key="x")] and circuit.are_all_measurements_terminal():
            gates = cirq.drop_terminal_measurements(circuit)
            if cirq.has_unitary(gates):
                return np.abs(gates.unitary(self.qubits[::-1])[:, 0]) ** 2
        result = cirq.DensityMatrixSimulator(seed=0).run(circuit, repetitions=SHOTS // 4)
        return frequencies(result.records["x"][:, -1] @ [1, 2, 4])


class PennyLane:
    def mutant(self, compiled, rng):
        steps, kind = qp.tape.make_qscript(compiled.to_pennylane())().operations, rng.integers(7)
        at, given = place(rng, steps), operands(rng)
        steps = shuffled(rng, steps) if kind == 0 else steps
        construct = pick(rng, constructs.PENNYLANE_STATEMENTS if kind == 3 else constructs.PENNYLANE_GATES)
        readout = pick(rng, constructs.PENNYLANE_READOUTS) if kind == 1 else lambda *_: qp.probs([0, 1, 2])

        def function():
            for step in steps[:at]:
                qp.apply(step)
            if kind >= 3:
                gate = construct(*given)
            if kind == 5:
                qp.adjoint(construct(*given))
            elif kind == 6:
                qp.QubitUnitary(qp.matrix(gate).conj().T, gate.wires)
            for step in steps[at:]:
                qp.apply(step)
            return readout(*given) if compiled.measured else qp.state()

        qp.tape.make_qscript(function)()  # A construct that cannot be built fails here.
        qnode = qp.QNode(function, qp.device("default.qubit", wires=3))
        return pick(rng, constructs.PENNYLANE_TRANSFORMS)(qnode) if kind == 2 else qnode

    def run(self, qnode, measured):
        if measured:
            return np.reshape(qnode(), (2, 2, 2)).transpose().ravel()
        tape = qp.workflow.construct_tape(qnode, level="device")()
        return qp.matrix(tape, wire_order=[2, 1, 0])


class OpenQasm:
    def __init__(self, version, dialect, run, *more):
        self.version, self.dialect, self.run = version, dialect, run
        self.constructs = "\n".join([constructs.QASM, *more]).split("\n")

    def mutant(self, compiled, rng):
        if self.version == 2:
            text = compiled.to_qasm2() if self.dialect == "standard" else compiled.to_qasm2(self.dialect)
        else:
            text = compiled.to_qasm3(self.dialect, global_phase=True)
        head, body = text.split("// block", 1)
        lines = f"// block{body}".splitlines()
        if not compiled.measured:
            head += "creg c[3];\n" if self.version == 2 else "bit[3] c;\n"
        if rng.random() < 0.1:
            return head + "\n".join(shuffled(rng, lines)) + "\n"
        a, b, c, angle = operands(rng, ["q[0]", "q[1]", "q[2]"])
        words = {"A": a, "B": b, "C": c, "T": repr(angle), "CX": "cnot" if self.dialect == "braket" else "cx"}
        construct = re.sub(r"\b([ABCT]|CX)\b", lambda word: words[word[0]], pick(rng, self.constructs))
        lines.insert(place(rng, lines), construct.replace("\\n", "\n"))
        return head + "\n".join(lines) + "\n"


def run_in_qiskit(text, measured):
    if "OPENQASM 3" in text:
        return Qiskit().run(qasm3.loads(text), measured)
    return Qiskit().run(qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS), measured)


def run_in_tket(text, measured):
    from pytket.qasm import circuit_from_qasm_str

    circuit = circuit_from_qasm_str(text)
    read = {bit.index[0]: qubit.index[0] for qubit, bit in circuit.qubit_to_bit_map.items()}
    gates = type(circuit)(3)
    for command in circuit.get_commands():
        if command.op.type.name not in ("Measure", "Barrier"):
            gates.add_gate(command.op, command.args)
    return _from_big_endian(gates.get_unitary(), [read[bit] for bit in range(3)] if measured else None)


def run_in_braket(text, measured):
    circuit = BraketCircuit.from_ir(text)
    if not measured:
        return _from_big_endian(circuit.to_unitary(), None)
    if "pragma" in text or text.count("measure") > 3 or not text.endswith(BRAKET_READOUT):
        result = DensityMatrixSimulator().run(BraketProgram(source=text), shots=SHOTS)
        return frequencies(np.array(result.measurements, int)[:, :3] @ [1, 2, 4])
    return _from_big_endian(circuit.to_unitary(), [0, 1, 2])


def run_in_pennylane(text, measured):
    wires = [f"q[{q}]" for q in (2, 1, 0)]
    matrix = qp.matrix(qp.from_qasm3(text.replace("c = measure q;", "")), wire_order=wires)()
    return np.abs(matrix[:, 0]) ** 2 if measured else matrix


def _from_big_endian(matrix, read):
    if read:
        return np.abs(matrix[:, 0].reshape(2, 2, 2).transpose(read[::-1]).ravel()) ** 2
    return matrix.reshape([2] * 6).transpose(2, 1, 0, 5, 4, 3).reshape(8, 8)


LANGUAGES = {
    "qiskit": Qiskit(),
    "cirq": Cirq(),
    "pennylane": PennyLane(),
    "qasm3": OpenQasm(3, "standard", run_in_qiskit, constructs.QASM3),
    "qasm3 braket": OpenQasm(3, "braket", run_in_braket, constructs.QASM3, constructs.BRAKET),
    "qasm3 pennylane": OpenQasm(3, "pennylane", run_in_pennylane, constructs.QASM3),
    "qasm2": OpenQasm(2, "standard", run_in_qiskit),
    "qasm2 quantinuum": OpenQasm(2, "quantinuum", run_in_tket, constructs.QUANTINUUM),
}


@cache
def compiled_and_meaning(which):
    compiled = nbaa.compile(PROGRAMS[which], level=1)
    return compiled, Qiskit().run(compiled.to_qiskit(), bool(compiled.measured))


def agrees(found, expected, up_to_phase):
    if found.shape != expected.shape:
        return False
    if found.ndim == 1:
        sampled = np.allclose(found * SHOTS, np.rint(found * SHOTS))
        return np.abs(found - expected).max() < (0.07 if sampled else 1e-5)
    phase = np.exp(1j * np.angle(np.vdot(expected, found))) if up_to_phase else 1
    return np.allclose(found, phase * expected, atol=1e-5)


def trial(name, seed):
    """What became of one mutant, and the mutant. Only a proof is worth simulating."""
    language, rng = LANGUAGES[name], np.random.default_rng([seed, len(name)])
    compiled, expected = compiled_and_meaning(seed % 2)
    try:
        mutant = language.mutant(compiled, rng)
    except Exception:  # The framework has no inverse or no matrix for the construct.
        return "not built", None
    try:
        if not nbaa.verify(compiled.program, mutant):
            return "not proved", mutant
    except nbaa.NbaaError:
        return "refused", mutant
    try:
        found = language.run(mutant, bool(compiled.measured))
    except Exception:
        return "proved, and its framework cannot run it", mutant
    return "proved" if agrees(found, expected, name.startswith("qasm2")) else "WRONGLY PROVED", mutant


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable()
    tally, seed = Counter(), int(sys.argv[2]) if sys.argv[2:] else 0
    while sum(count for (_, outcome), count in tally.items() if outcome != "not built") < int(sys.argv[1]):
        for name in LANGUAGES:
            try:
                outcome, _ = trial(name, seed)
            except Exception as error:
                outcome = f"CRASHED with {type(error).__name__}"
            tally[name, outcome] += 1
            if outcome[0].isupper():
                print(name, seed, outcome, flush=True)
        seed += 1
        if seed % 125 == 0:
            print(f"{tally.total()} so far", flush=True)
    for (name, outcome), count in sorted(tally.items()):
        print(f"{name:18}{count:6} {outcome}")
