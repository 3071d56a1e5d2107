import re

import numpy as np
import pennylane as qp
import pytest
from braket.circuits import Circuit as BraketCircuit
from braket.default_simulator.openqasm.interpreter import Interpreter
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import ParameterVector, library
from qiskit.quantum_info import Operator, SparsePauliOp

import nbaa

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[4] q;\nbit[4] c;\n'
HEADER_2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
WASTE = "cx q[0], q[1];\ncx q[0], q[1];\n"


def optimize(text):
    return nbaa.optimize(text, routed=False)


def load(text):
    if "OPENQASM 2" in text:
        return qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    return qasm3.loads(text)


def cnots(circuit):
    return circuit.decompose(reps=4).count_ops().get("cx", 0)


def savings(text):
    """The CNOTs before and after, once Qiskit has found that the two files are the same matrix."""
    circuits = load(text), load(optimize(text))
    assert len({tuple(parameter.name for parameter in circuit.parameters) for circuit in circuits}) == 1
    values = np.random.default_rng(0).uniform(-4, 4, circuits[0].num_parameters)
    np.testing.assert_allclose(*(Operator(c.assign_parameters(values)).data for c in circuits), atol=1e-10)
    return tuple(map(cnots, circuits))


@pytest.mark.parametrize("export", [qasm2.dumps, qasm3.dumps], ids=["2", "3"])
@pytest.mark.parametrize("seed", range(4))
def test_random_files_keep_their_unitary_and_never_gain_a_cnot(export, seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(4)
    names = f"x y t sdg p rz cx cx cz swap rzz rzz cp crz cs {'h ry ccx' * (seed % 2)}".split()
    for kind in map(library.get_standard_gate_name_mapping().get, rng.choice(names, 30)):
        gate = kind.base_class(*rng.uniform(-7, 7, len(kind.params)))
        circuit.append(gate, rng.permutation(4)[: gate.num_qubits].tolist())
    before, after = savings(export(circuit))
    assert after <= before * (1 if seed % 2 else 0.8)


def test_an_exported_ansatz_keeps_its_inputs():
    cost = SparsePauliOp(["ZZII", "ZIZI", "IZZI", "ZIIZ", "IZIZ", "IIZZ", "ZZZZ"], np.arange(1, 8) / -3)
    circuit = library.qaoa_ansatz(cost, reps=2)
    before, after = savings(qasm3.dumps(circuit.assign_parameters(ParameterVector("t", 4))))
    assert after <= 0.65 * before


@pytest.mark.parametrize(
    "lines",
    [
        "input float a; input float b; cp(a*b) q[0], q[1]; crz(b - pi/3) q[1], q[0]; cp(-a/2) q[0], q[1];",
        "ctrl @ inv @ t q[0], q[1]; negctrl @ p(0.3) q[1], q[0]; "
        "ctrl @ gphase(0.4) q[0]; gphase(1.0); cz q[0], q[1];",
        "qubit[2] a; qubit[2] b; cx a, b; t b; cx a, b; cp(-4.0) a, b[0]; cp(0.1) a, b;",
        "gate zz(t) a, b { cx a, b; rz(t / 2) b; cx a, b; gphase(t); }"
        "input float g; zz(g) q[0], q[1]; zz(1) q[1], q[0];",
        "gate mix(t) a, b { h a; cp(t) a, b; cp(0.3) b, a; h b; } mix(0.5) q[2], q[1];",
        "cp(1/2) q[0], q[1]; cp(3/2 * pi) q[1], q[0];",
    ],
    ids=["expressions", "modifiers", "registers", "definitions", "bodies", "integer division"],
)
def test_the_language_is_lifted_with_its_meaning(lines):
    before, after = savings(HEADER + lines)
    assert after < before


def test_a_gate_means_what_its_file_defines():
    text = HEADER + "gate rzz(t) a, b { h a; cx a, b; }\nrzz(0.1) q[0], q[1];\nrzz(0.2) q[0], q[1];\n"
    assert optimize(text) == text


def test_everything_else_keeps_its_text():
    lines = [
        "// Zoë's circuit; /* not a block",
        "  h   q[2] ;  // spaced",
        "/* above; */",
        "cx q[0], q[1]; // first",
        "c[2] = measure q[2]; reset q[2];",
        "cx q[0],",
        "   q[1];",
        "#pragma note; cx q[0], q[1]; cx q[0], q[1];",
        "barrier q[3]; // the end",
    ]
    expected = [*lines[:3], "// first", lines[4], *lines[7:]]
    assert optimize(HEADER + "\n".join(lines)) == HEADER + "\n".join(expected)


@pytest.mark.parametrize(
    "wall",
    [
        "barrier q;",
        "barrier;",
        "c[1] = measure q[1];",
        "reset q[0];",
        "delay[10ns] q[0];",
        "if (c[0]) x q[3];",
        "let both = q[0:1]; h both;",
        "h q[{0, 3}];",
        "int k = 0; h q[k];",
        "input angle a; rz(a) q[0];",
        "rz(c[0] * pi) q[0];",
        "pow(0.5) @ x q[1];",
        "mystery q[1];",
        "@keep\nrz(0.1) q[0];",
        "box { " + WASTE + "}",
        "if (c[0])\nctrl @ p(0.0) q[0], q[1];",
    ],
)
def test_nothing_moves_across_what_is_not_understood(wall):
    text = HEADER + f"cx q[0], q[1];\n{wall}\ncx q[0], q[1];\n"
    assert optimize(text) == text


def test_an_angle_is_not_carried_past_an_assignment():
    text = HEADER + "float a = 1;\ncp(a) q[0], q[1];\na = 2;\ncp(a) q[0], q[1];\n"
    assert optimize(text) == text


@pytest.mark.parametrize(
    "frame",
    [
        "if (c[0]) {\n%s} else {\n%s}\n",
        "for int i in [0:2] {\nwhile (c[1]) {\n%s}\n%s}\n",
        "def f(qubit[2] q) {\n%s}\nswitch (1) { case 1 {\n%s} default { } }\n",
        "if (c[0])\n  h q[3];\n%sconst int n = 2 * 3;\nqubit[n] r;\ncx r[n - 1], q[0];\ncx r[-1], q[0];\n%s",
    ],
)
def test_blocks_are_entered(frame):
    assert optimize(HEADER + frame % (WASTE, WASTE)) == HEADER + re.sub(r"cx r.*\n", "", frame % ("", ""))


def test_version_2_keeps_its_own_names_and_operators():
    lines = "opaque magic(a) b;\nqreg input[2];\ncreg in[2];\nrz(2^3) input[0];\n"
    text = HEADER_2 + lines + "cu1(1/2) input[0], input[1];\ncu1(pi) input[1], input[0];\n"
    result = optimize(text + "magic(1) input[0];\nif (in == 1) x input[0];\n")
    assert result.startswith(HEADER_2 + lines)
    assert qasm2.loads(result, strict=True).count_ops()["cx"] == 2
    assert savings(text) == (4, 2)


def test_braket_and_pennylane_read_what_is_written_for_them():
    body = "OPENQASM 3.0;\nqubit[2] q;\nh q[0];\n{0} q[0], q[1];\nt q[1];\n{0} q[0], q[1];\ncz q[0], q[1];\n"
    texts = [rewrite(body.format("cx")) for rewrite in (str, optimize)]
    first, second = (qp.matrix(qp.from_qasm3(text), wire_order=["q[0]", "q[1]"])() for text in texts)
    np.testing.assert_allclose(first, second, atol=1e-12)

    circuit = Interpreter().build_circuit(optimize(body.format("cnot")))
    assert sum(len(gate.targets) == 2 for gate in circuit.instructions) == 2


def test_a_file_of_gates_that_both_have_still_loads_where_it_came_from():
    text = "OPENQASM 3.0;\nqubit[2] q;\nswap q[0], q[1];\nt q[0];\nswap q[0], q[1];\ncz q[0], q[1];\n"
    assert "swap" not in optimize(text)
    before, after = (
        qp.matrix(qp.from_qasm3(t), wire_order=["q[0]", "q[1]"])() for t in (text, optimize(text))
    )
    np.testing.assert_allclose(before, after, atol=1e-12)

    circuit = BraketCircuit().swap(0, 1).t(0).swap(0, 1).cz(0, 1)
    for written in circuit, circuit.copy().probability():
        shorter = optimize(written.to_ir("OPENQASM").source)
        assert "swap" not in shorter
        np.testing.assert_allclose(
            BraketCircuit.from_ir(shorter).to_unitary(), circuit.to_unitary(), atol=1e-12
        )


def test_a_file_for_hardware_gets_only_gates_that_it_has():
    lines = "sx $0;\ncz $0, $1;\nx $0;\ncz $1, $2;\ncz $0, $1;\nrz(0.1) $1;\n"
    result = nbaa.optimize('OPENQASM 3.0;\ninclude "stdgates.inc";\n' + lines)
    assert set(load(result).count_ops()) == {"sx", "cz", "x", "rz"}
    assert load(result).count_ops()["cz"] == 1
    assert "// global phase left out" in result


def test_a_file_that_is_translated_and_not_routed_keeps_its_phase():
    assert savings(HEADER + "sx q[0];\ncx q[0], q[1];\nrz(pi) q[1];\ncx q[0], q[1];\n") == (2, 0)


def test_definitions_that_double_with_each_line_are_not_expanded():
    doubling = "".join(f"gate g{k + 1} a {{ g{k} a; g{k} a; }}\n" for k in range(60))
    text = HEADER + "gate g0 a { x a; }\n" + doubling + "g60 q[0];\n"
    assert optimize(text + WASTE) == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + WASTE + "cx q[0] q[1];", "line 7: .* is not valid"),
        (HEADER + WASTE + "rz(1 +) q[1];", "line 7: .* is not valid"),
        (HEADER + WASTE + "cx q[0], q[4];", r"line 7: there is no q\[4\]"),
        (HEADER + "cx q[2], q[2];", "line 5: cx acts twice"),
        (HEADER + "qubit[2] r;\ncx q, r;", "line 6: a gate acts on registers"),
        (HEADER + "gate g a {\nx a;\n", "line"),
        ("circuit.qasm", "line 1"),
        ("", "no qubit"),
    ],
    ids=range(8),
)
def test_bad_files_are_refused_with_their_line(text, message):
    with pytest.raises(nbaa.NbaaError, match=message):
        optimize(text)


def test_a_gate_that_is_controlled_on_physical_qubits_keeps_its_phase():
    gate = "gate g a, b { cz a, b; p(0.4) a; cz a, b; }\nctrl @ g $0, $1, $2;\n"
    text = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n' + gate
    result = nbaa.optimize(text)
    assert "cz" not in result
    assert Operator(load(result)) == Operator(load(text))


def test_a_name_in_a_comment_does_not_choose_the_dialect():
    text = 'qubit[2] q;\n// q[0]: "#pragma braket"\n' + "cx q[0], q[1];\n" * 3
    assert optimize(text).count("cx q[0], q[1];") == 1
