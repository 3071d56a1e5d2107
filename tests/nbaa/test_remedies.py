"""Each case meets an error, and then does literally what its message says."""

import json
import re

import networkx as nx
import numpy as np
import pulp
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer import AerSimulator

import nbaa
from nbaa.cli import main

NAMES = [f"x{i}" for i in range(40)]
TOTAL = " + ".join(f"{i % 11 + 3} {name}" for i, name in enumerate(NAMES))
FILES = {
    "q.csv": "1,3\n0,-2\n",
    "rows.txt": "0 1 2\n1 2 3\n0 2 1\n",
    "places.csv": "0,0\n3,4\n6,1\n2,7\n",
    "weights.adjlist": "1 2 0.5\n2 3 1.5\n",
    "terms.txt": "{(0, 1): 1.5, (1,): -2}",
    "graph.col": "p edge 3 2\ne 1 2\ne 2 3\n",
    "counts.json": '{"10": 5}',
    "one.lp": "Minimize\n x + 2 y + 3 z\nSubject To\n x + y + z = 1\nBinary\n x y z\nEnd\n",
    "none.lp": "Minimize\n x + y + z\nSubject To\n x + y + z = 1\n x + y + z = 2\nBinary\n x y z\nEnd\n",
    "long.lp": f"Maximize\n {TOTAL}\nSubject To\n {TOTAL} <= 150\nBinary\n {' '.join(NAMES)}\nEnd\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


@pytest.mark.parametrize(
    ("line", "count"),
    [
        ("compile rows.txt", 1),
        ("compile places.csv --problem tsp", 2),
        ("compile weights.adjlist", 1),
        ("compile terms.txt", 1),
        ("compile graph.col", 1),
        ("compile q.csv --layers 2", 2),
        ("compile q.csv --symbolic", 1),
        ("compile q.csv --scaling centered --large-cosine", 1),
        ("compile q.csv --circuit qaoa --mixer xy", 1),
        ("compile q.csv --circuit qaoa --initial 0,1", 1),
        ("compile q.csv --circuit qaoa --gates clifford+t", 1),
        ("compile q.csv --circuit qaoa --gates clifford+t --tolerance 1e-15", 1),
        ("compile q.csv --device line:4 --verbatim", 1),
        ("compile one.lp --circuit qaoa --mixer xy", 2),
        ("compile one.lp --circuit qaoa --mixer x --initial feasible", 2),
        ("compile none.lp --circuit qaoa --initial feasible", 1),
        ("compile long.lp --circuit qaoa --inequalities sign", 1),
        ("solve q.csv --scaling centered", 1),
        ("solve q.csv --gamma 0.1", 1),
        ("compare q.csv --peers , --no-backends --tolerance 0.01", 1),
        ("compare q.csv --peers , --no-backends --timeout 0", 1),
        ("decode q.csv counts.json", 3),
    ],
)
def test_every_option_and_value_that_an_error_offers_works(line, count, capsys):
    words = line.split() + ([] if line.startswith("decode") else ["-O1"])
    assert main(words) == 2
    *_, remedy = capsys.readouterr().err.partition("error: ")[2].partition(". ")
    offers = re.findall(r"(--[a-z-]+) ([\w+-]+(?:\.\d+)?)", remedy)
    assert len(offers) == count, remedy
    for offer in offers:
        assert main([*words, *offer]) == 0, offer


def test_the_run_that_an_error_names_in_a_sweep_decodes():
    problem = nbaa.load("q.csv")
    compiled = nbaa.compile(nbaa.qaoa(problem, 1, symbolic=True), level=1)
    free, bound = compiled.to_qiskit(), compiled.bind([0.1, 0.2]).to_qiskit()
    jobs = [
        AerSimulator().run([bound, bound], shots=7),
        *(
            StatevectorSampler().run(pubs, shots=7)
            for pubs in ([bound, bound], [(free, np.zeros((3, 2)))], [(free, np.zeros((3, 2, 2)))])
        ),
    ]
    for job in jobs:
        with pytest.raises(nbaa.NbaaError, match="Decode one") as refusal:
            nbaa.decode(problem, job.result())
        example = str(refusal.value).partition("such as ")[2].removesuffix(".")
        assert nbaa.decode(problem, eval(example, {"result": job.result()})).shots == 7


def test_a_continuous_variable_is_discretised_where_the_error_says():
    model = pulp.LpProblem(sense=pulp.LpMaximize)
    u, v = model.add_variable("u", 0, 2), model.add_variable("v", 0, 2)
    model += u + 2 * v
    model += u + v <= 2.5
    model += v - u <= 1
    with pytest.raises(nbaa.NbaaError, match="as_problem a resolution="):
        nbaa.qaoa(model)
    assert nbaa.solve(nbaa.as_problem(model, resolution=0.5), "qaoa", level=1).best.objective == 4


def test_fewer_layers_are_offered_only_where_they_would_help():
    for size, helps in (20, True), (30, False):
        with pytest.raises(nbaa.NbaaError, match="symbolic") as refusal:
            nbaa.tuned_qaoa(nbaa.families.maxcut(nx.cycle_graph(size)), 5, initial=QuantumCircuit(size))
        assert ("fewer layers" in str(refusal.value)) == helps


@pytest.mark.parametrize(
    "options", ["compile --circuit qoaa", "compile --layers 2", "compile -O7", "compare --peers qsikit"]
)
def test_a_sweep_refuses_a_bad_option_once_and_records_nothing(options, tmp_path, capsys):
    assert main([*options.split(), "q.csv", "one.lp", "--records", "runs.csv"]) == 2
    assert capsys.readouterr().err.count("error:") == 1
    assert not (tmp_path / "runs.csv").exists()


def test_the_hamiltonian_of_a_circuit_without_slack_bits_is_on_its_own_qubits(tmp_path):
    total, names = " + ".join(TOTAL.split(" + ")[:12]), " ".join(NAMES[:12])
    (tmp_path / "k.lp").write_text(f"Maximize\n {total}\nSubject To\n {total} <= 40\nBinary\n {names}\nEnd\n")
    line = "compile k.lp --circuit qaoa --inequalities sign -O1 --hamiltonian h.json -o k.qasm"
    assert main(line.split()) == 0
    problem = nbaa.load("k.lp")
    compiled = nbaa.compile(nbaa.qaoa(problem, inequalities="sign"), level=1)
    assert compiled.program.num_qubits < problem.num_variables
    written = SparsePauliOp.from_sparse_list(**json.loads((tmp_path / "h.json").read_text()))
    assert written.equiv(compiled.to_hamiltonian("qiskit"))
