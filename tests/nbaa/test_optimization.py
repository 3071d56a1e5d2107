import gzip
import io
import subprocess
import sys

import cirq
import numpy as np
import pennylane as qp
import pytest
from qiskit import qasm2
from qiskit.quantum_info import Operator

import nbaa
from nbaa.cli import main

TRIANGLE = """OPENQASM 2.0;
include "qelib1.inc";
qreg spin[3];  // Größe
cu1(0.3) spin[0], spin[1];
crz(-4.0) spin[1], spin[2];
cu1(pi/5) spin[0], spin[2];
h spin[1];
"""
FAR_CNOT = TRIANGLE.split("cu1")[0] + "cx spin[0], spin[1];\ncx spin[1], spin[2];\n" * 2


@pytest.fixture
def triangle(tmp_path):
    path = tmp_path / "in.qasm"
    path.write_text(TRIANGLE, "utf-8")
    return path


def test_each_kind_of_circuit_comes_back_as_its_own_kind():
    original = qasm2.loads(TRIANGLE)
    for result in (nbaa.optimize(original), qasm2.loads(nbaa.optimize(TRIANGLE))):
        assert result.count_ops()["cx"] == 5
        np.testing.assert_allclose(Operator(result).data, Operator(original).data, atol=1e-12)
    assert original == qasm2.loads(TRIANGLE)

    thrice = cirq.FrozenCircuit([cirq.CNOT(*cirq.LineQubit.range(2))] * 3)
    assert nbaa.optimize(thrice) == thrice[:1]

    def gates():
        return [qp.CNOT([0, 1]) for _ in range(3)]

    assert nbaa.optimize(qp.tape.QuantumScript(gates())).operations == gates()[:1]
    assert qp.tape.make_qscript(nbaa.optimize(gates))().operations == gates()[:1]


def test_anything_else_is_told_what_is_taken(triangle):
    for wrong in (triangle, None, nbaa.qubo([[1.0]])):
        with pytest.raises(nbaa.NbaaError, match="It takes OpenQASM text"):
            nbaa.optimize(wrong)


def test_the_command_writes_the_file_and_says_what_it_saved(triangle, capsys):
    output = triangle.with_name("out.qasm")
    assert main(["optimize", str(triangle), "-o", str(output)]) == 0
    assert output.read_text("utf-8") == nbaa.optimize(TRIANGLE)
    assert capsys.readouterr().err.endswith("Replaced 1 stretch: 5 CNOTs where there were 6.\n")

    assert main(["optimize", str(output)]) == 0
    printed = capsys.readouterr()
    assert printed.out == output.read_text("utf-8")
    assert "unchanged" in printed.err


@pytest.mark.parametrize(
    "data",
    [
        TRIANGLE.replace("\n", "\r\n").encode("utf-16"),
        TRIANGLE.encode("cp1252"),
        gzip.compress(TRIANGLE.encode()),
    ],
    ids=["utf-16", "cp1252", "gzip"],
)
def test_standard_input_is_read_however_it_was_saved(data, monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert main(["optimize", "-"]) == 0
    assert capsys.readouterr().out == nbaa.optimize(TRIANGLE)


@pytest.mark.parametrize(("flags", "left"), [([], 4), (["--routed"], 4), (["--no-routed"], 1)])
def test_a_file_that_fits_a_line_leaves_it_only_when_told(flags, left, triangle, capsys):
    triangle.write_text(FAR_CNOT, "utf-8")
    assert main(["optimize", str(triangle), *flags]) == 0
    assert capsys.readouterr().out.count("cx ") == left


def test_bad_input_loses_nothing(triangle, capsys):
    broken = triangle.with_name("broken.qasm")
    broken.write_text(TRIANGLE + "cx spin[0], spin[3];\n", "utf-8")
    assert main(["optimize", str(broken), "-o", str(triangle)]) == 2
    assert "broken.qasm, line 8: there is no spin[3]" in capsys.readouterr().err
    assert main(["optimize", str(triangle), "-o", str(triangle)]) == 2
    assert triangle.read_text("utf-8") == TRIANGLE


def test_the_command_loads_no_framework(triangle):
    code = (
        "import sys, nbaa.cli; code = nbaa.cli.main(sys.argv[1:]);"
        "sys.exit(code or bool({'qiskit', 'cirq', 'pennylane', 'sympy'} & set(sys.modules)))"
    )
    assert (
        subprocess.run([sys.executable, "-c", code, "optimize", triangle], capture_output=True).returncode
        == 0
    )
