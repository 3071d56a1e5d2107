"""The circuits that peers build from products and sums."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import nbaa
from nbaa import families
from nbaa.comparison.attempts import attempts
from nbaa.comparison.checking import checks
from nbaa.comparison.controlled import ControlledPhases
from nbaa.comparison.peers import qiskit
from nbaa.comparison.peers.task import PEERS
from nbaa.comparison.running import make_task
from nbaa.comparison.statements import statements
from nbaa.comparison.structure import Tools, compute_parts
from nbaa.support.worker import collect
from nbaa_backends.qiskit.emit import to_qiskit
from nbaa_ir import Apply, Gate, Gates, Phase, PhaseFunction, PhasePolynomial, Prepare, Products, Program, Sum

NO_TERMS = PhasePolynomial.from_terms({}, 5)
PARTS = {
    "product": PhaseFunction(NO_TERMS, Products.from_terms({(0, 3, 4, 7, 8): -3.7}, 5)),
    "square": PhaseFunction(NO_TERMS, sums=(Sum("square", 0.11, (0, 1, 4), (2, -4, 6), 1),)),
    **{
        f"{shape}, offset {offset}": PhaseFunction(
            NO_TERMS, sums=(Sum(shape, 0.9, (0, 2, 3), (2, -4, 2), offset),)
        )
        for shape, offset in itertools.product(("negative", "nonzero"), (-5, -2, 0, 1, 4))
    },
}


def long_clauses(count, length, variables):
    rng = np.random.default_rng(0)
    picks = (1 + rng.choice(variables, length, replace=False) for _ in range(count))
    return families.sat([(pick * rng.choice([-1, 1], length)).tolist() for pick in picks])


def rows_of(program, **options):
    comparison = nbaa.compare(program, timeout=None, backends=False, **options)
    return {row.name: row for row in comparison.rows}


def check_phases(circuit, function):
    """By Qiskit's simulator, on all inputs at once, with the work qubits at 0 before and after."""
    table = function.table()
    start = np.zeros(2**circuit.num_qubits, complex)
    start[: len(table)] = np.random.default_rng(1).normal(size=len(table))
    start /= np.linalg.norm(start)
    end = Statevector(start).evolve(to_qiskit(circuit)).data
    assert abs(np.vdot(start[: len(table)] * np.exp(1j * table), end[: len(table)])) == pytest.approx(1)


def tools_of(task):
    ladders = qiskit.ORACLES["default"][0]
    return Tools(task, lambda terms: ladders(terms, task), ControlledPhases(qiskit, task), ())


@pytest.mark.parametrize("part", PARTS)
def test_a_computed_part_has_its_phases_alone_and_times_spins(part):
    tools = tools_of(make_task(nbaa.phase_oracle(nbaa.ising({(0,): 1.0}))))
    spins = PhasePolynomial.from_terms({(): 0.5, (5,): -1.0, (5, 6): 0.25})
    times_spins = replace(PARTS[part], terms=PhasePolynomial.from_terms({}, 7), multiplier=spins)
    for function, room in itertools.product(
        (PARTS[part], times_spins), (0, 1, 4) if part == "product" else (4,)
    ):
        check_phases(compute_parts(function, room, tools), function)


def test_qiskits_own_adder_is_taken_where_it_is_cheaper(monkeypatch):
    tools = replace(tools_of(make_task(nbaa.phase_oracle(nbaa.ising({(0,): 1.0})))), adders=qiskit.ADDERS)
    monkeypatch.setattr("nbaa.comparison.structure.price", lambda gates, _: -len(gates))
    circuit = compute_parts(PARTS["square"], 6, tools)
    assert circuit.num_qubits == 5 + 6  # The Fourier adder needs no carries.
    check_phases(circuit, PARTS["square"])


@pytest.mark.parametrize("peer", ["tket", "cirq", "pennylane"])
def test_each_framework_builds_a_controlled_product(peer):
    task = make_task(nbaa.conditional_oracle(families.sat([[1, -2, 3]]), -3.7))
    found, trouble = collect(partial(attempts, PEERS[peer], task), None)
    computed = [attempt for attempt in found if any(function.has_structure for function in attempt.oracles)]
    assert (trouble, {list(checks(attempt))[-1] for attempt in computed}) == (None, {"proved"})


def test_long_clauses_are_never_expanded_and_peers_get_the_workspace():
    program = nbaa.phase_oracle(long_clauses(2, 20, 24), 0.3)
    rows = rows_of(program, levels=[0, 1], peers="qiskit", workspace=17)
    assert rows["nbaa -O0"].status == "too large to expand"
    assert rows["lower bound"].two_qubit_gates is None
    assert rows["qiskit"].two_qubit_gates <= 2 * (6 * 20 - 12)  # The textbook's Toffoli chains.
    assert (rows["qiskit"].qubits, rows["qiskit"].status) == (program.num_qubits + 17, "oracles proved")
    assert rows["nbaa -O1"].qubits > program.num_qubits


def test_a_wrong_term_beside_a_wide_product_is_found():
    function = replace(long_clauses(1, 20, 20).function, terms=PhasePolynomial.from_terms({(0, 1): 0.3}, 20))
    attempt = next(
        attempts(
            PEERS["qiskit"], make_task(Program("wide", (("variable", 20),), (Phase(function),)), workspace=17)
        )
    )
    mistaken = {function.affine(1.1): circuit for function, circuit in attempt.oracles.items()}
    assert list(checks(replace(attempt, oracles=mistaken)))[-1].startswith("wrong: ")


def test_the_expansion_is_one_more_statement_where_it_fits():
    small, large = (statements(make_task(nbaa.phase_oracle(long_clauses(3, k, 30)))) for k in (6, 25))
    assert [program.blocks[0].function.has_structure for program in small] == [True, False]
    assert [program.blocks[0].function.has_structure for program in large] == [True]


def test_a_sum_too_long_to_expand_asks_for_workspace():
    test = PhaseFunction(
        PhasePolynomial.from_terms({}, 40), sums=(Sum("nonzero", 0.3, tuple(range(40)), (1,) * 40, -1),)
    )
    task = make_task(Program("row", (("variable", 40),), (Phase(test),)), workspace=8)
    assert (len(statements(task)), statements(replace(task, workspace=5))) == (1, [])


@pytest.mark.parametrize("build", [nbaa.grover, nbaa.boolean_oracle])
def test_qiskit_takes_a_formula_as_a_phase_oracle_gate_with_no_counter(build):
    program = build(families.sat([[1, -2, 3], [2, 3, 4], [-1, -3, 4], [-4, 2], [1, 2]]))
    row = rows_of(program, levels=[], peers="qiskit-phase-oracle", ancillas=0)["qiskit-phase-oracle"]
    assert (row.status, row.qubits) == ("proved", program.num_qubits - dict(program.registers)["counter"])


def test_peers_get_given_gates_and_start_states():
    state = Gates.of([(Gate.RY, (0,), 0.4), (Gate.CX, (0, 1), 0.0), (Gate.T, (1,), 0.0), (Gate.H, (2,), 0.0)])
    mixer = Gates.of([(Gate.H, (0,), 0.0), (Gate.RZZ, (0, 1), 0.7), (Gate.S, (1,), 0.0)])
    phase = Phase(PhasePolynomial.from_terms({(0, 1): 0.3, (1, 2): -0.8}))
    program = Program("ansatz", (("variable", 3),), (Prepare((0, 1, 2), state), phase, Apply((2, 0), mixer)))
    rows = rows_of(program, levels=[], peers=["qiskit", "tket", "pennylane"])
    assert [row.status for row in rows.values() if row.group == "peer"] == ["proved"] * 3


def test_peers_build_qaoa_within_the_feasible_set():
    problem = families.exact_cover([{0}, {0}, {0}, {1}, {1}], weights=[3, 1, 2, 5, 4])
    program = nbaa.qaoa(problem, 2, initial="feasible", symbolic=True)
    assert any(isinstance(block, Apply) for block in program.blocks)
    assert rows_of(program, levels=[], peers="qiskit", workspace=10**9)["qiskit"].status == "proved"
