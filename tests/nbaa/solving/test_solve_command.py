import json
import signal
import subprocess
import sys

import numpy as np
import pytest
import qiskit.qasm2

import nbaa
from frameworks import qiskit_distribution
from nbaa.cli import main
from nbaa.cli.programs import CIRCUITS
from nbaa.solving.methods import METHODS
from nbaa.solving.simulation import simulate


@pytest.fixture
def formula(tmp_path):
    """Only x1 and x2, without x3, satisfy it."""
    path = tmp_path / "formula.cnf"
    path.write_text("p cnf 3 3\n1 0\n-1 2 0\n-2 -3 0\n")
    return str(path)


def solved(capsys, *arguments):
    assert main(["solve", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_solves(capsys, formula, method):
    result = solved(capsys, formula, "--method", method, "--top", 1)
    assert [(s["bits"], s["objective"]) for s in result["solutions"]] == [("110", 0)]
    assert (result["method"], result["on"]) == (method, "built-in")


@pytest.mark.parametrize("on", ["built-in", "qiskit", "cirq", "pennylane"])
def test_it_finds_the_cut_of_a_published_graph(capsys, shared_problems, on):
    result = solved(capsys, shared_problems / "edgelist" / "mc_008_003_000.txt", "--on", on)
    assert result["solutions"][0]["objective"] == 10
    assert result["gain"] > 10


def test_the_table_says_where_it_ran_and_what_it_gained_and_cost(capsys, formula, tmp_path):
    assert main(["solve", formula, "--plot", str(tmp_path / "run.svg")]) == 0
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("built-in exact simulation", "times uniform", "gates a shot"))
    assert "<svg" in (tmp_path / "run.svg").read_text()


@pytest.mark.parametrize("circuit", CIRCUITS)
def test_every_program_compiles_with_its_defaults(capsys, formula, circuit):
    assert main(["compile", formula, "--circuit", circuit]) == 0
    program = getattr(nbaa, circuit.replace("-", "_"))(nbaa.load(formula))
    assert capsys.readouterr().out == nbaa.compile(program).to_qasm3()


@pytest.mark.parametrize(
    ("words", "build"),
    [
        ("--initial 0.9,0.6,0.2", lambda p: nbaa.amplify(p, initial=[0.9, 0.6, 0.2])),
        ("--initial start.qasm", lambda p: nbaa.amplify(p, initial=[1, 0.5, 0])),
        ("--large-cosine --theta pi/3.5", lambda p: nbaa.amplify(p, 3, large_cosine=True)),
        ("--circuit qaoa --gamma 0.3,-pi/2", lambda p: nbaa.qaoa(p, gamma=[0.3, -np.pi / 2])),
        (
            "--circuit qaoa --initial 0.9,0.6,0.2 --mixer x",
            lambda p: nbaa.qaoa(p, initial=[0.9, 0.6, 0.2], mixer="x"),
        ),
        ("--circuit tuned-qaoa --layers 1 --initial uniform", lambda p: nbaa.tuned_qaoa(p, 1)),
        ("--circuit adaptive --threshold 1", lambda p: nbaa.adaptive_search(p, 1)),
        ("--circuit phase-estimation --bits 2 --sine", lambda p: nbaa.phase_estimation(p, 2, sine=True)),
    ],
)
def test_options_reach_the_algorithm(capsys, formula, tmp_path, monkeypatch, words, build):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "start.qasm").write_text(
        'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[3] q;\nx q[0];\nh q[1];\n'
    )
    assert main(["compile", formula, "--qasm2", *words.split()]) == 0
    found = qiskit_distribution(qiskit.qasm2.loads(capsys.readouterr().out))
    assert np.allclose(found, simulate(build(nbaa.load(formula))))


def test_a_named_scale_is_an_input_unless_the_name_is_taken(capsys, formula):
    oracle = ["compile", formula, "--circuit", "phase-oracle", "--scale"]
    assert main([*oracle, "gamma"]) == 0
    assert "input float[64] gamma;" in capsys.readouterr().out
    assert main([*oracle, "t"]) == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--scaling centered", "--method auto has no --scaling. It takes --initial,"),
        ("--method adaptive --iterations 2", "It takes --precision."),
        ("--method qaoa --gamma 0.1,x", "'x' is not an angle"),
        ("--method amplify --initial 0.5,0.5", "needs 3 probabilities"),
        ("--method amplify --initial 0.5,x,0.5", "neither"),
        ("--mixer yx", "x or xy"),
        ("--on ibm", "qiskit, cirq, pennylane"),
        ("--plot run.gif", ".png"),
    ],
)
def test_bad_options_exit_with_2(capsys, formula, words, message):
    assert main(["solve", formula, *words.split()]) == 2
    printed = capsys.readouterr()
    assert (printed.out, message in printed.err) == ("", True)


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_ctrl_c_does_not_wait_for_a_long_simulation(tmp_path):
    np.savetxt(tmp_path / "large.csv", np.ones((20, 20)), delimiter=",")
    announce_the_job = (
        "import signal, sys, qiskit_aer as aer; from nbaa.cli import main; run = aer.AerSimulator.run\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "aer.AerSimulator.run = lambda *a, **k: (run(*a, **k), print('running', flush=True))[0]\n"
        "sys.exit(main('solve large.csv --on qiskit --method amplify --iterations 60 -O1'.split()))"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", announce_the_job], cwd=tmp_path, **pipes) as process:
        try:
            assert process.stdout.readline() == "running\n"
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in errors) == (130, False)
