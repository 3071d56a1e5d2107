"""Each wrapping of OpenQASM, loaded by the reader that it is meant for."""

import io
import re
import tracemalloc
from dataclasses import replace

import cirq
import numpy as np
import openqasm3
import pennylane as qp
import pytest
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program as BraketProgram
from cirq.contrib.qasm_import import circuit_from_qasm
from pytket.qasm import circuit_from_qasm_str
from qiskit import qasm2, qasm3

import nbaa
from frameworks import (
    cirq_distribution,
    cirq_unitary,
    compiled_from,
    lopsided_circuit,
    pennylane_distribution,
    pennylane_unitary,
    qiskit_distribution,
)
from nbaa_backends.qasm.dialects import DIALECTS
from nbaa_ir import Circuit, Gate, Gates, Loop, NbaaError, Parameter, Section
from support import final_state, measured_distribution, unitary

pytestmark = pytest.mark.filterwarnings("ignore:This is an experimental native version")


def braket_state(text, inputs=None):
    """The final state of a file's gates, with qubit i at weight 2**i."""
    gates = re.sub(r".*(measure|bit\[\d+\] c;).*\n", "", text)
    program = BraketProgram(source=f"{gates}#pragma braket result state_vector\n", inputs=inputs)
    state = LocalSimulator().run(program, shots=0).result().values[0]
    return state.reshape([2] * (len(state).bit_length() - 1)).T.ravel()


def marginal(state, measured):
    index = np.arange(len(state))
    return np.bincount(sum((index >> q & 1) << bit for bit, q in enumerate(measured)), np.abs(state) ** 2)


def pennylane_gates(text, num_qubits, **inputs):
    """The gates on integer wires, and the measured wires, which are imported as mid-circuit measurements."""
    tape = qp.tape.make_qscript(qp.from_qasm3(text))(**inputs)
    (tape,), _ = qp.map_wires(tape, {f"q[{q}]": q for q in range(num_qubits)})
    read = [step.wires[0] for step in tape.operations if step.name.startswith("MidMeasure")]
    return lambda: [qp.apply(step) for step in tape.operations[: len(tape.operations) - len(read)]], read


def through_pennylane(compiled):
    gates, read = pennylane_gates(compiled.to_qasm3("pennylane"), compiled.circuit.num_qubits)
    return pennylane_distribution(gates, read[: len(compiled.measured)])


def through_tket(compiled):
    circuit = circuit_from_qasm_str(compiled.to_qasm2())
    read = {bit.index[0]: qubit.index[0] for qubit, bit in circuit.qubit_to_bit_map.items()}
    gates = circuit_from_qasm_str(re.sub("(measure|creg).*\n", "", compiled.to_qasm2()))
    state = gates.get_statevector().reshape([2] * circuit.n_qubits).T.ravel()
    return marginal(state, [read[bit] for bit in range(len(read))])


READERS = {
    "qiskit": lambda c: qiskit_distribution(qasm3.loads(c.to_qasm3())),
    "qiskit-fast": lambda c: qiskit_distribution(qasm3.loads_experimental(c.to_qasm3())),
    "cirq": lambda c: cirq_distribution(by_key(circuit_from_qasm(c.to_qasm3()))),
    "pennylane": through_pennylane,
    "braket": lambda c: marginal(braket_state(c.to_qasm3("braket")), c.measured),
    "qiskit-2": lambda c: qiskit_distribution(qasm2.loads(c.to_qasm2(), strict=True)),
    "cirq-2": lambda c: cirq_distribution(by_key(circuit_from_qasm(c.to_qasm2()))),
    "tket-2": through_tket,
}


def by_key(circuit):
    """The same Cirq circuit with its measurements last, in the order of their bits."""
    steps = list(circuit.all_operations())
    keyed = sorted((step for step in steps if hasattr(step.gate, "key")), key=lambda step: step.gate.key)
    return type(circuit)(step for step in steps if step not in keyed) + circuit.from_moments(*keyed)


@pytest.mark.parametrize("reader", READERS)
def test_a_program_gives_the_same_distribution_in_every_reader(reader):
    compiled = nbaa.compile(nbaa.amplify(nbaa.polynomial({(0,): 1, (1,): -2, (0, 1, 2): 0.5}), 1))
    assert np.allclose(READERS[reader](compiled), measured_distribution(compiled.circuit), atol=1e-7)


@pytest.mark.parametrize("reader", READERS)
def test_every_gate_and_any_readout_loads(reader):
    # The fast loader takes no definitions, which only ECR and ZZ rotations need.
    kinds = [kind for kind in Gate if reader != "qiskit-fast" or kind not in DIALECTS["standard"].definitions]
    circuit = lopsided_circuit(kinds, measured=(2, 0))
    assert np.allclose(READERS[reader](compiled_from(circuit)), measured_distribution(circuit), atol=1e-7)


def test_gphase_means_the_same_to_pennylane_and_braket():
    circuit = lopsided_circuit()
    gates, _ = pennylane_gates(compiled_from(circuit).to_qasm3("pennylane", global_phase=True), 3)
    assert np.allclose(pennylane_unitary(gates, 3), unitary(circuit))
    assert np.allclose(
        braket_state(compiled_from(circuit).to_qasm3("braket", global_phase=True)), final_state(circuit)
    )


def test_a_comment_states_the_phase():
    compiled = compiled_from(lopsided_circuit())
    for text in (compiled.to_qasm3(), compiled.to_qasm2()):
        assert "\n// global phase: -4.1\n" in text
        assert "gphase" not in text


def test_angles_round_trip_exactly():
    angles = [1e-7, -3.0, 0.1 + 0.2, 5e-324, 1e22, -np.pi, 1 / 3]
    compiled = compiled_from(Circuit.of(Gates.layer(Gate.RZ, [0] * len(angles), angles), 1))
    text = compiled.to_qasm3()
    for loaded in (
        qasm3.loads(text),
        qasm3.loads_experimental(text),
        qasm2.loads(compiled.to_qasm2(), strict=True),
    ):
        assert [instruction.params[0] for instruction in loaded.data] == angles


def test_inputs_bind_in_braket_cirq_and_pennylane():
    gates = Gates.of(
        [(Gate.RY, (0,), Parameter("beta_0", -2.0)), (Gate.RX, (1,), Parameter("gamma_0", 1e-5))]
    )
    compiled, values = compiled_from(Circuit.of(gates, 2)), {"beta_0": 0.4, "gamma_0": 3e4}
    expected = final_state(compiled.bind(values).circuit)
    assert np.allclose(braket_state(compiled.to_qasm3("braket"), values), expected)
    imported = cirq.resolve_parameters(circuit_from_qasm(compiled.to_qasm3()), values)
    assert np.allclose(cirq_unitary(imported)[:, 0], expected)
    function, _ = pennylane_gates(compiled.to_qasm3("pennylane"), 2, **values)
    assert np.allclose(pennylane_unitary(function, 2)[:, 0], expected)
    with pytest.raises(NbaaError, match="OpenQASM 2 has no parameters"):
        compiled.to_qasm2()


def test_names_stay_inside_their_comments():
    names = ["a\nx q[0];", "b\r*/ x q[1]; /*", "\u2028\u00e9\\", '"; include "x']
    compiled = nbaa.compile(
        nbaa.amplify(nbaa.polynomial({(name,): 1 + i for i, name in enumerate(names)}), 1)
    )
    text = compiled.to_qasm3()
    assert text.isascii()
    assert text.count("\n") == len(text.splitlines())
    assert '// q[0]: variable 0 "a\\nx q[0];", read into c[0]\n' in text
    assert "// q[4]: ancilla\n" in text
    assert qasm3.loads_experimental(text).size() == compiled.stats.gates + 4


@pytest.fixture
def routed():
    """Two logical qubits that start on 5 and 2 and end on 2 and 5."""
    gates = lopsided_circuit([Gate.SX, Gate.RZ, Gate.CZ, Gate.X], 2).flatten().on([2, 5])
    return compiled_from(
        Circuit(7, (Loop((Section("gates", gates),)),), (5, 2), (2, 5), (2, 5), physical=True)
    )


def test_hardware_files_name_physical_qubits(routed):
    text = routed.to_qasm3()
    assert "// $5: variable 0, ends on $2, read into c[0]\n" in text
    assert "q[" not in text
    loaded = qasm3.loads(text)
    assert {loaded.find_bit(q).index for instruction in loaded.data for q in instruction.qubits} == {2, 5}
    assert np.allclose(qiskit_distribution(loaded), measured_distribution(routed.circuit))


def test_a_verbatim_box_holds_every_gate_in_brakets_native_spelling(routed):
    text = routed.to_qasm3("braket", verbatim=True, global_phase=True)
    (box,) = (s for s in openqasm3.parse(text).statements if isinstance(s, openqasm3.ast.Box))
    assert len(box.body) == routed.stats.gates
    assert {gate.name.name for gate in box.body} == {"rx", "rz", "cz"}
    assert np.allclose(braket_state(text), final_state(routed.circuit)[[0, 4, 32, 36]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dialect": "quil"}, "standard, pennylane, braket"),
        ({"verbatim": True}, "--dialect braket"),
        ({"dialect": "braket", "verbatim": True}, "--device"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, options, message):
    path = tmp_path / "kept.qasm"
    path.write_text("kept")
    with pytest.raises(NbaaError, match=message):
        compiled_from(lopsided_circuit()).write_qasm3(path, **options)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]


def test_files_and_streams_get_the_same_text(tmp_path):
    compiled, stream = compiled_from(lopsided_circuit()), io.StringIO()
    compiled.write_qasm3(stream, "braket")
    compiled.write_qasm2(tmp_path / "two.qasm")
    assert stream.getvalue() == compiled.to_qasm3("braket")
    assert (tmp_path / "two.qasm").read_bytes() == compiled.to_qasm2().encode()


def test_a_long_circuit_is_streamed(tmp_path):
    long, short = (Section("gates", Gates.numeric(Gate.CX, [[0, 1]] * size)) for size in (500_000, 500))
    circuit = replace(lopsided_circuit(), loops=(Loop((long,)), Loop((short,), 3000)))
    tracemalloc.start()
    compiled_from(circuit).write_qasm3(tmp_path / "long.qasm")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    text = (tmp_path / "long.qasm").read_text()
    assert text.count("cx q[0], q[1];\n") == 2_000_000
    assert peak < len(text) / 5
