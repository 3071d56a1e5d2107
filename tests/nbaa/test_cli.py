"""`nbaa compile`, `inspect` and `decode`, and what all commands share."""

import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from qiskit import qasm2, qasm3
from qiskit.result import Result

import nbaa
from frameworks import qiskit_distribution
from nbaa.cli import main
from nbaa.cli.app import COMMANDS
from nbaa.cli.drawing import draw
from nbaa.cli.programs import CIRCUITS
from nbaa_ir import Circuit, Gate, Gates, Parameter
from support import PAPER_QUBO

pytestmark = pytest.mark.filterwarnings("ignore:This is an experimental native version")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder with a few problems, and gives its output and its notes."""
    monkeypatch.chdir(tmp_path)
    np.savetxt("paper.csv", PAPER_QUBO, "%d", ",")
    (tmp_path / "lopsided.csv").write_text("1,0\n0,-2\n")
    (tmp_path / "small.cnf").write_text("p cnf 3 3\n1 -2 0\n2 3 0\n-1 -3 0\n")

    def run(line, code=0):
        assert main(line.split()) == code
        return capsys.readouterr()

    return run


def test_compile_writes_the_papers_circuit(run, tmp_path):
    out, err = run("compile paper.csv --sense max --span pi/4 -o out.qasm")
    text = (tmp_path / "out.qasm").read_text()
    assert out == ""
    assert "paper.csv as matrix" in err
    assert qiskit_distribution(qasm3.loads_experimental(text))[0b1111] == pytest.approx(0.118354, abs=1e-6)
    assert run("compile paper.csv --sense max --span pi/4").out == text


def test_level_0_spends_30_cnots_on_the_papers_oracle(run):
    out, err = run("compile paper.csv --circuit conditional-oracle -O0 --qasm2")
    assert qasm2.loads(out).count_ops()["cx"] == 30
    assert "30 two-qubit gates" in err


@pytest.mark.parametrize("circuit", CIRCUITS)
def test_every_program_compiles_and_reports_what_is_in_its_file(run, tmp_path, circuit):
    report = json.loads(run(f"compile small.cnf --circuit {circuit} -O1 -o out.qasm --json").out)
    loaded = qasm3.loads_experimental((tmp_path / "out.qasm").read_text())
    assert loaded.num_qubits == report["qubits"] == len(report["final_layout"])
    assert loaded.num_nonlocal_gates() == report["two_qubit_gates"] > 0


def test_options_reach_the_api(run):
    out = run(
        "compile paper.csv --circuit qaoa --layers 2 --symbolic --dialect braket --global-phase -O1"
    ).out
    program = nbaa.qaoa(nbaa.qubo(PAPER_QUBO), 2, symbolic=True)
    assert out == nbaa.compile(program, 1).to_qasm3("braket", global_phase=True)


def test_dropped_terms_are_reported_in_the_notes_and_in_the_file(run):
    out, err = run("compile paper.csv --circuit phase-oracle --tolerance 0.6")
    assert "at most 0.5 radians" in err
    assert "// Approximate: the phase error is at most 0.5" in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compile missing.csv -o kept.qasm", "missing.csv"),
        ("compile paper.csv -o kept.qasm -O 7", "Choose 0, 1, 2 or 3"),
        ("compile paper.csv -o kept.qasm --dialect quil", "standard, pennylane, braket"),
        ("compile paper.csv -o kept.qasm --qasm2 --global-phase", "OpenQASM 2 has no"),
        ("compile paper.csv -o kept.qasm --iterations 1000000000", "Choose fewer iterations"),
        ("compile paper.csv -o kept.qasm --unheard-of", "--unheard-of"),
        ("compile paper.csv -o paper.csv", "is the input"),
        ("compile paper.csv -o nowhere/out.qasm", "folder that exists"),
        ("compile paper.csv -o .", "is a directory"),
        ("compile paper.csv --json", "Name a file"),
        ("inspect paper.csv --iterations 100000 --draw", "too many to draw"),
        ("inspect paper.csv --plot kept.qasm", ".png, .svg or .pdf"),
        ("compare paper.csv -o kept.qasm --levels two", "--levels 1,2"),
        ("compare paper.csv -o kept.qasm --peers quilc", "no peer called 'quilc'"),
        ("compare paper.csv -o kept.qasm --csv --json", "Choose one"),
        ("transpile paper.csv", "No such command"),
    ],
)
def test_bad_input_exits_2_and_loses_nothing(run, tmp_path, line, message):
    (tmp_path / "kept.qasm").write_text("kept")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    out, err = run(line, 2)
    assert (out, message in err) == ("", True), err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_link_is_followed_and_permissions_stay(run, tmp_path):
    target, link = tmp_path / "target.qasm", tmp_path / "link.qasm"
    target.touch(0o600)
    link.symlink_to(target)
    run("compile paper.csv -o link.qasm")
    assert link.is_symlink()
    assert target.read_text().startswith("OPENQASM 3.0;")
    assert target.stat().st_mode & 0o777 == 0o600


def test_inspect_reports_the_papers_figures(run):
    report = json.loads(run("inspect paper.csv --sense max --span pi/4 --terms 2 --ir --json").out)
    program = report["program"]
    assert (program["theta"], program["iterations"], program["lambda"]) == pytest.approx(
        (0.296526, 5, 22.8289), 1e-5
    )
    assert program["gain"] == pytest.approx(16 * 0.118354, 1e-5)
    assert report["terms"] == [
        {"variables": [0, 1], "coefficient": 2.5},
        {"variables": [1, 3], "coefficient": 2},
    ]
    assert len({stage["pass"] for stage in report["ir"]}) >= 3


def test_inspect_draws_only_small_circuits(run, tmp_path):
    assert "q1: " in run("inspect lopsided.csv --plot gain.svg").out
    assert "q1: " not in run("inspect paper.csv --iterations 1000").out
    assert "<svg" in (tmp_path / "gain.svg").read_text()


def test_json_is_strict_for_a_constant_function(run, tmp_path):
    (tmp_path / "zero.csv").write_text("0,0\n0,0\n")
    report = json.loads(run("inspect zero.csv --json").out, parse_constant=pytest.fail)
    assert report["circuit"]["two_qubit_gates"] == 0


def test_a_drawing_shows_controls_angles_and_bits():
    steps = [(Gate.H, (0,), 0.0), (Gate.CX, (2, 0), 0.0), (Gate.RZ, (1,), Parameter("g", -math.pi))]
    assert draw(Circuit.of(Gates.of(steps), 3, (2,))).splitlines() == [
        "q0: -H--X--------------------",
        "        |",
        "q1: ----|--RZ(-3.14 g)-------",
        "        |",
        "q2: ----@---------------M>c0-",
    ]


QISKIT_RESULT = {
    "success": True,
    "results": [{"shots": 8, "success": True, "data": {"counts": {"0x2": 5, "0x1": 3}}}],
}


@pytest.mark.parametrize(
    ("order", "counts"),
    [
        ("qiskit", {"10": 5, "01": 3}),
        ("qiskit", Result.from_dict(QISKIT_RESULT).to_dict()),
        ("little", ["10"] * 5 + ["01"] * 3),
        ("braket", {"measurements": [[0, 1]] * 5 + [[1, 0]] * 3, "measuredQubits": [0, 1]}),
        ("cirq", {"01": 5.0, "10": 3.0}),
    ],
)
def test_decode_reads_what_providers_save(run, tmp_path, order, counts):
    (tmp_path / "counts.json").write_text(json.dumps(counts), encoding="utf-16")
    best, other = json.loads(run(f"decode lopsided.csv counts.json --bit-order {order} --json").out)[
        "solutions"
    ]
    assert (best["values"], best["objective"], best["count"]) == ({"x0": 0, "x1": 1}, -2, 5)
    assert other["count"] == 3
    assert "x0=0 x1=1" in run(f"decode lopsided.csv counts.json --bit-order {order} --top 1").out


@pytest.mark.parametrize(
    ("options", "text", "message"),
    [
        ("", '{"10": 5}', "Give --bit-order qiskit if"),
        ("--bit-order ibm", '{"10": 5}', "--bit-order is 'ibm'"),
        ("--bit-order big", '{"10": 5', "counts.json: it is not JSON"),
        ("--bit-order big", '{"101": 5}', "counts.json: the outcome '101' has 3 bits, and 2 were expected"),
        ("--bit-order big", '{"10": 5, "10": 2}', "'10' stands 2 times"),
        ("--bit-order big", "17", "holds 17, and no counts"),
        ("--bit-order big", '[{"10": 5}, {"10": 2}]', "results of 2 runs"),
    ],
)
def test_decode_refuses_what_it_would_have_to_guess(run, tmp_path, options, text, message):
    (tmp_path / "counts.json").write_text(text)
    assert message in run(f"decode lopsided.csv counts.json {options}", 2).err


def test_help_lists_the_commands_and_groups_their_options(run):
    assert all(f"  {command} " in run("").out for command in COMMANDS)
    own, _, shared = run("compile -h").out.partition("Problem options:")
    assert "--hamiltonian" in own
    assert "--level" in shared.partition("Compile options:")[2]
    assert run("--version").out.startswith("nbaa 0.")


def test_a_small_job_reads_a_pipe_and_imports_no_framework():
    command = [sys.executable, "-X", "importtime", "-m", "nbaa", "compile", "-", "--format", "matrix", "-O0"]
    done = subprocess.run(command, input="1,0\n0,-2\n", capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.stdout.startswith("OPENQASM 3.0;")
    assert "numpy" in imported
    assert not imported & {
        "qiskit",
        "cirq",
        "pennylane",
        "scipy",
        "networkx",
        "rich",
        "openqasm3",
        "matplotlib",
    }


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a POSIX shell.")
def test_standard_output_is_appended_to_and_holds_no_notes_when_standard_error_is_closed(run, tmp_path):
    (tmp_path / "log").write_text("kept\n")
    subprocess.run(f"'{sys.executable}' -m nbaa compile paper.csv -O0 -o /dev/stdout >>log 2>&-", shell=True)
    assert (tmp_path / "log").read_text().startswith("kept\nOPENQASM 3.0;")


SLOW_STEP = """
import sys
from nbaa.cli.progress import progress_bar
with progress_bar("Pondering") as progress:
    progress(1, 4)
    sys.stdin.read()
"""


def test_a_long_step_shows_its_progress_on_a_terminal():
    screen, terminal = pytest.importorskip("pty").openpty()
    command, environment = [sys.executable, "-c", SLOW_STEP], os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=terminal, env=environment):
        os.close(terminal)
        shown = b""
        while b"25%" not in shown:
            shown += os.read(screen, 1000)
    os.close(screen)
    assert b"Pondering" in shown
