"""`compare` on the real peers, and on circuits and jobs that go wrong."""

import csv
import itertools
import json
import os
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import nbaa
from nbaa.cli import main
from nbaa.comparison import Comparison
from nbaa.comparison.attempts import Attempt, attempts
from nbaa.comparison.basis import count_gates
from nbaa.comparison.bound import lower_bound
from nbaa.comparison.checking import checks
from nbaa.comparison.peers.task import PEERS, Peer
from nbaa.comparison.report import Row
from nbaa.comparison.running import make_task
from nbaa.support.worker import collect
from nbaa_ir import Gate, Gates, NbaaError
from support import PAPER_QUBO, random_terms

TERMS = {(): 0.3, (0,): -3.5, (0, 1): 0.7, (1, 2): 4.1, (0, 2): -0.2}
PROBLEM = nbaa.ising(TERMS)
GENERAL = [name for name, peer in PEERS.items() if not peer.takes_terms_only]


def peers_of(comparison):
    return {row.name: row for row in comparison.rows if row.group == "peer"}


def test_every_peer_and_every_backend_agrees_on_a_program():
    calls = []
    program = nbaa.amplify(nbaa.ising({(0,): -3.5, (0, 1): 0.7}), 1, "none")
    comparison = nbaa.compare(program, timeout=None, progress=lambda *step: calls.append(step))
    statuses = {name: row.status for name, row in peers_of(comparison).items()}
    assert statuses == dict.fromkeys(GENERAL, "proved")
    assert [(row.name, row.status) for row in comparison.rows[:3]] == [
        (f"nbaa -O{k}", "proved") for k in range(3)
    ]
    assert {(row.two_qubit_gates, row.status) for row in comparison.backends} == {
        (comparison.ours.two_qubit_gates, "the same")
    }
    assert len(comparison.backends) == 4
    assert calls[-1] == (len(calls), len(calls))


def test_every_peer_routes_an_oracle():
    comparison = nbaa.compare(nbaa.phase_oracle(PROBLEM), levels=[], device="line:4", timeout=None)
    assert {name: row.status for name, row in peers_of(comparison).items()} == dict.fromkeys(
        [*GENERAL, "qiskit-swap-network"], "proved"
    )
    assert comparison.best_peer.two_qubit_gates > 5  # What a triangle costs where all qubits are coupled.


@pytest.mark.parametrize(
    "build",
    [
        partial(nbaa.qaoa, layers=3, symbolic=True),
        partial(nbaa.tuned_amplify, iterations=2),
        partial(nbaa.phase_estimation, bits=2),
        partial(nbaa.amplify, iterations=2, initial=[0.2, 0.9, 0.4]),
        lambda _: nbaa.boolean_oracle(nbaa.truth_table([0, 1, 1, 1, 0, 0, 1, 0])),
    ],
)
def test_peers_build_every_kind_of_program(build):
    chosen = ["qiskit-graysynth", "tket+qiskit", "pennylane"]
    comparison = nbaa.compare(build(PROBLEM), levels=[], peers=chosen, timeout=None)
    assert [row.status for row in peers_of(comparison).values()] == ["proved"] * 3


def test_wires_that_a_peer_leaves_permuted_are_followed_from_layer_to_layer():
    terms = {(0,): 0.3, (0, 3): 0.7, (1, 3): -0.4, (0, 2): 1.1, (2, 4): 0.2}
    program = nbaa.qaoa(nbaa.ising(terms), 3)
    comparison = nbaa.compare(program, levels=[], peers="qiskit-swap-network", device="line:5", timeout=None)
    assert comparison.best_peer.status == "proved"


def test_a_wide_program_has_its_oracles_proved():
    ring = nbaa.ising({(i, (i + 1) % 30): 0.1 + i / 100 for i in range(30)})
    program = nbaa.amplify(ring, 2, "none")
    *_, optimised = attempts(PEERS["qiskit"], make_task(program))
    assert list(checks(optimised)) == ["oracles proved"]


def test_a_wrong_circuit_is_called_wrong_and_a_rounded_one_is_not():
    program = nbaa.phase_oracle(PROBLEM)

    def verdicts(scale):
        circuit = nbaa.compile(nbaa.phase_oracle(PROBLEM, scale), 1).circuit
        return list(checks(Attempt(program, circuit, 0.0, {})))

    assert verdicts(1.0) == ["proved"]
    assert verdicts(1.00001)[0].startswith("proved within")
    assert verdicts(1.1)[0].startswith("wrong: ")


def test_clifford_t_is_compared_with_qiskit_at_one_error_and_ranked_by_t_gates():
    oracle = nbaa.phase_oracle(nbaa.ising({(i, (i + 1) % 7): 0.3 for i in range(7)}))
    options = {"gates": "clifford+t", "tolerance": 0.01, "workspace": 4}
    comparison = nbaa.compare(
        oracle, levels=1, peers=["qiskit", "cirq"], timeout=None, backends=False, **options
    )
    ours, theirs = comparison.ours, comparison.best_peer
    assert ours.t_gates == nbaa.compile(oracle, 1, **options).stats.t_gates < theirs.t_gates
    assert ours.two_qubit_gates > theirs.two_qubit_gates
    assert f"nbaa -O1 wins: {ours.t_gates} T gates against {theirs.t_gates}" in comparison.summary()
    for row in ours, theirs:  # Neither is held to less error than it was allowed.
        assert (row.rotations, 0.003 < float(row.status.removeprefix("proved within")) <= 0.01) == (0, True)
    assert peers_of(comparison)["cirq"].status == "does not apply"
    assert "<th>T gates</th>" in comparison._repr_html_()
    assert comparison.plot().axes[0].get_xlabel() == "T gates"


def test_a_run_of_one_qubit_gates_counts_once_or_not_at_all():
    h, rz, cz = (Gate.H, (1,), 0.0), (Gate.RZ, (0,), 0.3), (Gate.CZ, (0, 1), 0.0)
    assert count_gates(Gates.of([rz, (Gate.SX, (0,), 0.0), h, cz, h, rz, (Gate.RZ, (0,), -0.3)])) == 2
    assert count_gates(Gates.of([cz, rz])) == 4


def test_a_peer_that_is_missing_fails_or_times_out_gets_a_row(monkeypatch):
    monkeypatch.setitem(PEERS, "absent", Peer("no_such_compiler", "default", "qiskit"))
    monkeypatch.setitem(PEERS, "broken", Peer("qiskit", "no such method", "qiskit"))
    names = ["absent", "broken", "qiskit-swap-network"]
    comparison = nbaa.compare(nbaa.phase_oracle(PROBLEM), levels=1, peers=names, backends=False)
    assert [row.status for row in peers_of(comparison).values()] == [
        "not installed: pip install no_such_compiler",
        "failed: KeyError: 'no such method'",
        "does not apply",
    ]
    assert comparison.summary() == "No peer gave a circuit to compare with."


def test_a_worker_is_stopped_or_replaced(monkeypatch):
    monkeypatch.setattr("nbaa.support.worker._idle", idle := [])
    assert collect(partial(map, os._exit, [3]), None) == ([], "crashed (3)")
    assert collect(partial(map, print, ["noise on standard output"]), None) == ([None], None)
    assert collect(partial(map, time.sleep, [600]), 0.1) == ([], "timed out after 0.1 s")
    assert not idle


def test_the_lower_bound_is_met_on_cliques_and_never_passed():
    clique = nbaa.ising(dict.fromkeys(itertools.combinations(range(6), 2), 0.1))
    assert lower_bound(nbaa.phase_oracle(clique)) == 15 + 6 - 1
    assert lower_bound(nbaa.phase_oracle(nbaa.ising({(0, 1): np.pi / 4}))) == 0
    for seed, build in itertools.product(
        range(8), [nbaa.phase_oracle, nbaa.conditional_oracle, nbaa.amplify]
    ):
        program = build(nbaa.ising(random_terms(np.random.default_rng(seed), 5, 3 * seed + 1)))
        assert lower_bound(program) <= nbaa.compile(program).stats.two_qubit_gates


def test_a_peer_that_wins_is_named_unless_it_is_wrong(tmp_path):
    table = (
        Row("nbaa", "nbaa -O2", 4, 10, 5, 20, 0.1, "proved"),
        Row("peer", "fewer", 4, 8, 7, 20, 0.1, "proved"),
        Row("peer", "fewest", 4, 1, 1, 2, 0.1, "wrong: a term differs"),
        Row("peer", "slow", status="timed out after 30 s"),
    )
    comparison = Comparison("test", "count", table, (), {})
    assert comparison.summary() == "fewer wins: 8 two-qubit gates against 10 for nbaa -O2, 20% fewer."
    assert replace(comparison, objective="depth").summary().startswith("nbaa -O2 wins: 5 layers")
    assert "<td>timed out after 30 s</td>" in comparison._repr_html_()
    gates = comparison.plot(tmp_path / "chart.svg").axes[0]
    assert [bar.get_width() for bar in gates.patches] == [10, 8, 1, 0]
    assert "timed out" in gates.texts[3].get_text()


def test_the_command_prints_a_table_csv_or_json(tmp_path, capsys):
    np.savetxt(tmp_path / "paper.csv", PAPER_QUBO, "%d", ",")

    def output(*options):
        line = ["compare", str(tmp_path / "paper.csv"), "--circuit", "conditional-oracle", "--no-backends"]
        assert main([*line, "-O", "0", "--peers", "qiskit", *options]) == 0
        return capsys.readouterr().out

    assert "against 30 for nbaa -O0" in " ".join((table := output()).split())
    assert max(map(len, table.splitlines())) <= 80
    released = "group,name,qubits,two_qubit_gates,two_qubit_depth,gates,seconds,status"
    assert output("--csv", "--workspace", "1").splitlines()[0] == f"{released},t_gates,rotations"
    assert next(csv.DictReader(output("--csv").splitlines()))["two_qubit_gates"] == "30"
    report = json.loads(output("--json"))
    assert [row["group"] for row in report["rows"]] == ["nbaa", "peer", "bound"]
    assert list(report["versions"]) == ["qiskit"]


@pytest.mark.parametrize(
    ("subject", "options", "message"),
    [
        (PROBLEM, {}, "takes a program"),
        (nbaa.amplify(PROBLEM, 10**9), {}, "fewer iterations"),
        (nbaa.amplify(PROBLEM), {"timeout": -1}, "timeout is -1"),
        (nbaa.amplify(PROBLEM), {"workspace": -1}, "workspace is -1"),
        (nbaa.amplify(PROBLEM), {"gates": "clifford+t"}, "tolerance"),
        (nbaa.amplify(PROBLEM), {"gates": "cz"}, "gates is 'cz'"),
        (nbaa.amplify(PROBLEM), {"tolerance": 0.1}, "--gates clifford"),
        (nbaa.amplify(PROBLEM), {"levels": [4]}, "level is 4"),
        (nbaa.amplify(PROBLEM), {"levels": [], "objective": "speed"}, "objective is 'speed'"),
        (nbaa.amplify(PROBLEM), {"levels": [], "device": "line:3"}, "4 qubits"),
    ],
)
def test_bad_arguments_are_refused(subject, options, message):
    with pytest.raises(NbaaError, match=message):
        nbaa.compare(subject, **options)
