import re
from dataclasses import replace

import numpy as np
import pytest
import qiskit.qasm2
import qiskit.qasm3
from braket.circuits import Circuit as BraketCircuit
from braket.circuits import observables
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator

import nbaa
from constructs import BRAKET, QASM, QASM3
from frameworks import compiled_from, lopsided_circuit, qiskit_unitary
from nbaa.verifying.verification import read_circuit
from nbaa_backends.qasm.load import read_qasm
from nbaa_ir import Circuit, Gate, Gates, NbaaError, Parameter
from support import unitary

WRITERS = {
    "qasm2": lambda compiled: compiled.to_qasm2(),
    "quantinuum": lambda compiled: compiled.to_qasm2("quantinuum"),
    "standard": lambda compiled: compiled.to_qasm3(),
    "gphase": lambda compiled: compiled.to_qasm3(global_phase=True),
    "pennylane": lambda compiled: compiled.to_qasm3("pennylane", global_phase=True),
    "braket": lambda compiled: compiled.to_qasm3("braket"),
}

RICH = """\
/* A comment, with qubit[9] wrong; in it
   // and more */
OPENQASM 3.0;
include "stdgates.inc";
const float half = pi / 2;
gate pair(a, b) x0, x1 {
  rz(a - b) x0;  // no } here
  ctrl @ ry(2 * b) x0, x1;
  gphase(a);
}
qubit[2] q; qubit r;
bit[3] c;
h q;
pair(0.3, -half / 3) q[1],
    r;
for int i in [0:1] { cx q[i], r; t q[i]; }
negctrl @ ctrl @ inv @ sx q[0], r, q[1];
pow(-2) @ pair(cos(1.0), 1e-1) r, q[0];
ctrl @ gphase(0.4) r;
barrier q, r;
U(0.1, 0.2, 0.3) q[-1];
c[0:1] = measure q;
measure r -> c[2];
"""


@pytest.mark.parametrize("physical", [False, True])
@pytest.mark.parametrize("writer", WRITERS)
def test_every_dialect_of_ours_reads_back(writer, physical):
    circuit = lopsided_circuit(num_qubits=4, measured=(0, 1))
    if physical:
        circuit = replace(circuit, initial_layout=(3, 1), final_layout=(2, 3), measured=(2, 3), physical=True)
    reading = read_qasm(WRITERS[writer](compiled_from(circuit)))
    read = reading.circuit
    assert reading.has_phase
    assert np.allclose(unitary(read), unitary(circuit))
    assert (read.initial_layout, read.final_layout) == (circuit.initial_layout, circuit.final_layout)
    assert read.measured[:2] == circuit.measured


@pytest.mark.parametrize("writer", ["standard", "gphase", "pennylane"])
def test_inputs_become_parameters(writer):
    gates = Gates.of([(Gate.RX, (0,), Parameter("b", -0.5)), (Gate.RZZ, (1, 0), Parameter("a", 1e-7))], 0.3)
    circuit = Circuit.of(gates.with_phase(Parameter("a", -2.0)), 2)
    values = {"a": 1e7, "b": 4.0}
    read = read_qasm(WRITERS[writer](compiled_from(circuit))).circuit
    assert np.allclose(unitary(read.bind(values)), unitary(circuit.bind(values)))


def test_the_language_beyond_flat_gates_means_what_it_does_in_qiskit():
    reading = read_qasm(RICH)
    spelled_out = RICH.replace("const float half = pi / 2;", "").replace("half", "(pi / 2)")
    spelled_out = spelled_out.replace("cos(1.0)", str(np.cos(1.0))).replace("q[-1]", "q[1]")
    loop = "for int i in [0:1] { cx q[i], r; t q[i]; }"
    spelled_out = spelled_out.replace(loop, "cx q[0], r; t q[0]; cx q[1], r; t q[1];")
    expected = qiskit.qasm3.loads(spelled_out).remove_final_measurements(inplace=False)
    assert np.allclose(unitary(reading.circuit), qiskit_unitary(expected))
    assert reading.circuit.measured == (0, 1, 2)


@pytest.mark.parametrize("exporter", [qiskit.qasm2, qiskit.qasm3])
@pytest.mark.parametrize("seed", range(3))
def test_files_that_qiskit_exports_state_no_phase(exporter, seed):
    circuit = random_circuit(4, 6, max_operands=3, seed=seed)
    assert Operator(unitary(read_qasm(exporter.dumps(circuit)).circuit)).equiv(Operator(circuit))
    assert not read_qasm("OPENQASM 2.0; qreg q[1]; rz(2^-1) q[0];").has_phase


def test_version_2_may_use_the_keywords_of_version_3_as_names():
    read = read_qasm(
        "OPENQASM 2.0;\nqreg input[1];\ngate box(angle) in { rz(angle/2) in; }\nbox(1/2) input[0];"
    )
    assert list(read.circuit.flatten()) == [(Gate.RZ, (0,), 0.25)]


def test_the_gates_of_braket():
    circuit = BraketCircuit().v(0).vi(1).si(0).ti(1).cnot(0, 1).xx(1, 2, 0.3).yy(0, 1, 0.4).zz(0, 2, 4.0)
    circuit.prx(0, 0.3, 0.5).cphaseshift(2, 1, 0.9).ccnot(2, 0, 1).cv(1, 0).iswap(0, 2).ecr(1, 2).i(0)
    read = read_qasm(circuit.to_ir("OPENQASM").source).circuit
    assert Operator(unitary(read)).equiv(Operator(circuit.to_unitary()).reverse_qargs())


def test_a_definition_in_the_file_counts_and_not_the_name():
    read = read_qasm("qubit[2] q;\ngate ecr a, b { x b; }\necr q[0], q[1];").circuit
    assert list(read.flatten()) == [(Gate.X, (1,), 0.0)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_as_people_save_it(encoding, tmp_path):
    path = tmp_path / "circuit.qasm"
    path.write_bytes(("// é\n" + RICH).replace("\n", " \r\n\r\n").replace("  ", "\t").encode(encoding))
    assert read_circuit(path) == read_circuit(str(path)) == read_circuit(RICH)


DOUBLING = "gate g0 a { x a; }\n" + "".join(f"gate g{k + 1} a {{ g{k} a; g{k} a; }} " for k in range(60))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("h q[2];", r"line 3: there is no q\[2\]"),
        ("h r[0];", "line 3: there is no register r"),
        ("\nfoo q[0];", "line 4: there is no gate foo"),
        ("cx q[0], q[0];", "line 3: cx acts twice on one qubit"),
        ("rz q[0];", "line 3: rz takes 1 angles and 1 qubits, and was given 0 and 1"),
        ("rz(1/0) q[0];", "line 3: an expression has no finite value"),
        ("rz(-1/2*pi) q[0];", "line 3: readers disagree on how '-1 / 2' is rounded. Write -0.5"),
        ("rz(1e999) q[0];", "line 3: an expression has no finite value"),
        ("rz(0,5 +) q[0];", "line 3: .* is not valid OpenQASM"),
        ("input float a;\nrz(a*a) q[0];", "line 4: .* must be linear"),
        ("h q[0]\nh q[1];", "line 4: 'h q.1.;' is not valid OpenQASM"),
        ("h q[0];\ncx q[0], q", "line 4: the file ends inside a statement"),
        ("bit c = measure q[0];\nx q[0];", "line 4: a gate follows the measurement"),
        ("bit c;\nif (c) { x q[0]; }", r"line 4: 'if \(c\) {' cannot be read"),
        ("x q[0];\nreset q;", "line 4: a qubit is reset after a gate"),
        ("gate g a { g a; }", "line 3: the gate g is defined twice, or by itself"),
        ('include "mine.inc";', "line 3: only stdgates.inc, qelib1.inc"),
        ("qubit[1000000000] r;", "line 3: r has the size 1000000000"),
        ("pow(1000000000) @ x q[0];", "line 3: .* too many gates"),
        ("for int i in [0:1000000000] { }", "line 3: .* too many gates"),
        (DOUBLING + "\ng60 q[0];", "line 5: .* too many gates"),
        ("// final layout: 0 5", "line 3: there is no qubit 5"),
    ],
    ids=lambda text: text[:25],
)
def test_bad_text_is_refused_with_its_line(body, message):
    with pytest.raises(NbaaError, match=f"in.qasm, {message}"):
        read_qasm(f"OPENQASM 3;\nqubit[2] q;\n{body}\n", "in.qasm")


def damaged_text(rng):
    """A few constructs, with some words dropped, doubled or replaced by others of the language."""
    lines = f"{QASM}\n{QASM3}\n{BRAKET}".replace("\\n", "\n").split("\n")
    head = rng.choice(["qubit[3] q; bit[3] c;", 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg c[3];'])
    text = "\n".join([head, *rng.choice(lines, 2), "// global phase: 0.5", "cx A, B; cx A, B;"])
    for name, value in {"A": "q[0]", "B": "q[1]", "C": "q[2]", "T": "0.3"}.items():
        text = re.sub(rf"\b{name}\b", value, text)
    words = re.findall(r"[\w.$]+|\W", text)
    others = [*re.findall(r"\w+|\S", RICH), *words, "", "$1", "-", "0", "1e999", "9" * 400, "\0", "π", "2im"]
    for at in rng.integers(len(words), size=rng.integers(3)):
        words[at] = rng.choice(others) + rng.choice(["", words[at]])
    return "".join(words)


@pytest.mark.parametrize("command", [read_qasm, nbaa.optimize])
def test_damaged_text_gives_a_result_or_our_error(command):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(80):
        try:
            command(damaged_text(rng))
        except NbaaError:
            refused += 1
    assert 20 < refused < 80


@pytest.mark.parametrize(
    ("refused", "remedy", "mended"),
    [
        ("const int n = 1; rz(n/2) q[0];", "Write 0.5", "rz(0.5) q[0];"),
        ("for int i in [1:1] { rz(i/2) q[0]; }", "Write 0.5", "for int i in [1:1] { rz(0.5) q[0]; }"),
        ("gate g(n) a { rz(n/2) a; } g(1) q[0];", "Write 0.5", "gate g(n) a { rz(0.5) a; } g(1) q[0];"),
        (
            "const uint[2] n = 5; rz(n/10.0) q[0];",
            "as a float or an int",
            "const int n = 5; rz(n/10.0) q[0];",
        ),
        ("float a = 0.5; rz(a) q[0];", "as a const", "const float a = 0.5; rz(a) q[0];"),
        ("@twirl\nbox { rz(0.5) q[0]; }", "Remove it", "box { rz(0.5) q[0]; }"),
        ("#pragma braket noise bit_flip(0.1) q[0]", "Keep to gates", "rz(0.5) q[0];"),
        ('bit[1] c = "1";', "Only measure into them", "rz(0.5) q[0]; bit c = measure q[0];"),
        ('include "stdgates.inc"; rz(0.5) q[0:-1];', "one by one", "rz(0.5) q[0];"),
        ("rz(0.5) q[0:-1:0];", "one by one", "rz(0.5) q[0];"),
        ("x $0;", "Keep to one kind", "rz(0.5) q[0];"),
        (
            "// dialect: standard\ngate g(t, s) a { rz(t) a; } g(0.5, 0.0) q[0];",
            "alphabetical order",
            "// dialect: standard\ngate g(s, t) a { rz(s) a; } g(0.5, 0.0) q[0];",
        ),
        ("// dialect: pennylane\nrz(0.5) q;", "single qubits", "// dialect: pennylane\nrz(0.5) q[0];"),
    ],
    ids=range(13),
)
def test_what_readers_would_run_differently_is_refused_with_a_remedy(refused, remedy, mended):
    with pytest.raises(NbaaError, match=remedy):
        read_qasm(f"OPENQASM 3;\nqubit[2] q;\n{refused}\n")
    assert list(read_qasm(f"OPENQASM 3;\nqubit[2] q;\n{mended}\n").circuit.flatten()) == [
        (Gate.RZ, (0,), 0.5)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "OPENQASM 3;\nx $0;\nx $0;",
        "qubit[1] q; for int i in [0:0] x q[0]; x q[0];",
        "OPENQASM 2.0; qreg q[1]; opaque magic(a)\nb; gate g(a) b { U(0*2^a^2, 0, 0) b; } x q[0]; x q[0];",
    ],
    ids=range(3),
)
def test_no_plain_call_is_lost(text):
    assert list(read_qasm(text).circuit.flatten()) == [(Gate.X, (0,), 0.0)] * 2


@pytest.mark.parametrize("name", ["zz", "phase", "r", "rzz"])
def test_version_2_may_give_a_gate_any_name_that_no_reader_would_run_as_its_own(name):
    text = f'OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; gate {name}(g) a, b {{ cx a, b; rz(2 * g) b; }}'
    text += f"{name}(0.25) q[0], q[1];"
    if name == "rzz":
        with pytest.raises(NbaaError, match="some readers take rzz for the standard gate"):
            read_qasm(text)
    else:
        assert np.allclose(unitary(read_qasm(text).circuit), Operator(qiskit.qasm2.loads(text)).data)


@pytest.mark.parametrize(
    "text",
    [
        "const angle a = 0.5; rz(a) q[0];",
        "const float[32] a = 0.25; rz(2 * a) q[0];",
        "const bool unused = true; rz(0.5) q[0];",
        "rz(0.5) q[-2:-2];",
        "let last = q[-2:-1]; rz(0.5) last[0];",
        "@mine 1\ngate g a {\n@mine 2\nrz(0.5) a; }\n@mine 3\nfor int i in [0:0] {\n@mine 4\ng q[i]; }",
        'bit[2] c = "00"; rz(0.5) q[0];',
        "rz(0.5) q[0]; // global phase: not worked out",
    ],
    ids=range(8),
)
def test_what_all_readers_run_alike_is_read(text):
    reading = read_qasm(f"OPENQASM 3;\nqubit[2] q;\n{text}\n")
    assert (list(reading.circuit.flatten()), reading.alternative) == ([(Gate.RZ, (0,), 0.5)], None)


@pytest.mark.parametrize(
    ("constant", "angle", "options", "status"),
    [
        ("float[32] a = 0.7", 0.7, {}, "proved"),
        ("float[16] a = 0.7", 0.7, {}, "different"),
        ("float[16] a = 0.7", 0.7, {"tolerance": 1e-3}, "proved"),
        ("float[16] a = 0.7", 0.7001953125, {}, "undecided"),
        ("angle[32] a = 0.7", 0.7, {}, "proved"),
        ("angle[3] a = 0.7", 0.7, {}, "different"),
        ("angle a = -0.7", -0.7, {"up_to_phase": True}, "proved"),
        ("angle a = -0.7", -0.7, {}, "different"),
    ],
)
def test_a_constant_is_proved_both_with_its_type_and_without(constant, angle, options, status):
    oracle = nbaa.phase_oracle(nbaa.ising({(0,): -angle / 2}))
    verdict = nbaa.verify(oracle, f"qubit q; const {constant}; gphase(0.0); rz(a) q;", **options)
    assert verdict.status == status
    assert not verdict or "float" not in constant or verdict.error > abs(float(np.float32(0.7)) - 0.7) / 2


def test_brakets_results_are_bits_unless_they_turn_or_reorder_the_qubits():
    def text(add_result):
        return add_result(BraketCircuit().zz(0, 1, -0.5)).to_ir("OPENQASM").source

    oracle, z = nbaa.phase_oracle(nbaa.ising({(0, 1): 0.25})), observables.Z
    for plain in (
        lambda c: c.probability([0, 1]),
        lambda c: c.density_matrix(),
        lambda c: c.expectation(z(0) @ z(1)),
        lambda c: c.sample(z()),
    ):
        assert nbaa.verify(oracle, text(plain))
    for other in (lambda c: c.probability([1, 0]), lambda c: c.sample(z(0) @ observables.X(1))):
        assert "measurements were left out" in nbaa.verify(oracle, text(other)).message
        with pytest.raises(NbaaError, match="not a readout of bits"):
            nbaa.verify(nbaa.qaoa(nbaa.ising({(0, 1): 0.25}), 1), text(other))


@pytest.mark.parametrize(
    "fault", ["qubit q r;", "h q[0]; rz(1 +) q[0];", "h q[0]; h q[1]; gate {", "h q[0]; h"]
)
def test_a_syntax_error_after_plain_calls_has_its_own_line(fault):
    with pytest.raises(NbaaError, match="line 7: "):
        read_qasm("qubit[2] q;\nh q[0];\n\nh q[1];\nbarrier q;\nx q[0];\n" + fault + "\n")


def test_deep_brackets_are_refused_with_their_line():
    with pytest.raises(NbaaError, match="line 3: blocks or brackets nest too deeply"):
        read_qasm(f"OPENQASM 3.0;\nqubit q;\nrz({'(' * 20000}1{')' * 20000}) q;\n")
    with pytest.raises(NbaaError, match="line 3: an expression has more than 1,000 operators"):
        read_qasm(f"OPENQASM 3.0;\nqubit q;\nrz({'1 + ' * 20000}1) q;\n")
