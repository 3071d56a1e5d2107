import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import nbaa
from support import PAPER_QUBO, random_terms, unitary, walsh_table


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 4}, "level is 4. Choose 0, 1, 2 or 3"),
        ({"level": "2"}, "level is '2'"),
        ({"objective": "speed"}, "objective is 'speed'"),
        ({"ancillas": -1}, "ancillas is -1"),
        ({"seed": 0.5}, "seed is 0.5"),
        ({"tolerance": float("nan")}, "tolerance is nan"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(nbaa.NbaaError, match=message):
        nbaa.compile(nbaa.amplify(nbaa.qubo(PAPER_QUBO)), **options)


def test_a_problem_is_not_a_program():
    with pytest.raises(nbaa.NbaaError, match=r"nbaa\.amplify\(problem\)"):
        nbaa.compile(nbaa.qubo(PAPER_QUBO))


@pytest.mark.parametrize(
    "options", [{"level": 2.0}, {"level": np.int8(2)}, {"seed": 2**70}, {"seed": np.int8(99)}]
)
def test_any_whole_number_will_do(options):
    program = nbaa.amplify(nbaa.families.labs(7), 2)
    assert nbaa.verify(program, nbaa.compile(program, **options))


def test_a_ccz_costs_six_gates_and_a_dense_table_thirty():
    ccz = nbaa.phase_oracle(nbaa.polynomial({(0, 1, 2): np.pi}))
    table = nbaa.phase_oracle(nbaa.truth_table(np.random.default_rng(0).normal(size=32)))
    assert [nbaa.compile(oracle).stats.two_qubit_gates for oracle in (ccz, table)] == [6, 30]


@pytest.mark.parametrize("device", [None, "line:5"])
def test_trivial_programs_cost_next_to_nothing(device):
    idle = nbaa.phase_oracle(nbaa.qubo(PAPER_QUBO), scale=0)
    single = nbaa.amplify(nbaa.ising({(0,): 0.4}), iterations=1, scaling="none")
    for program, most in ((idle, 0), (single, 2)):
        compiled = nbaa.compile(program, device=device)
        assert nbaa.verify(program, compiled)
        assert compiled.stats.two_qubit_gates <= most


@pytest.mark.parametrize("tolerance", [1e-4, 0.05, 2.0, 100.0])
def test_approximation_stays_within_its_bound(tolerance):
    terms = random_terms(np.random.default_rng(1), 5, 20)
    terms = {support: value * 0.6**k for k, (support, value) in enumerate(terms.items())}
    oracle = nbaa.phase_oracle(nbaa.ising(terms), scale=-1.5)
    compiled = nbaa.compile(oracle, tolerance=tolerance)
    error = np.abs(unitary(compiled.circuit) - np.diag(np.exp(-1.5j * walsh_table(terms, 5)))).max()
    assert error - 1e-12 <= compiled.phase_error <= tolerance
    if tolerance > 0.01:
        assert compiled.stats.two_qubit_gates < nbaa.compile(oracle).stats.two_qubit_gates


def test_the_bound_counts_every_iteration():
    program = nbaa.amplify(nbaa.ising({(0, 1): 0.5, (1, 2): 0.001}), iterations=7, scaling="none")
    assert nbaa.compile(program, tolerance=0.006).phase_error == 0
    assert nbaa.compile(program, tolerance=0.008).phase_error == pytest.approx(0.007)


def test_symbolic_angles_cannot_be_approximated():
    with pytest.raises(nbaa.NbaaError, match="symbolic"):
        nbaa.compile(nbaa.qaoa(nbaa.qubo(PAPER_QUBO), 1, symbolic=True), tolerance=0.1)


@pytest.mark.parametrize(
    "pool",
    [ThreadPoolExecutor, lambda count: ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))],
)
def test_a_batch_gives_the_same_circuits_on_any_executor(pool):
    programs = [nbaa.amplify(nbaa.families.labs(n), 2) for n in (9, 5, 7)]
    alone = [nbaa.compile(program, seed=3).to_qasm3() for program in programs]
    with pool(2) as executor:
        batch = nbaa.compile_batch(programs, executor, seed=3)
    assert [compiled.to_qasm3() for compiled in batch] == alone
    assert [compiled.to_qasm3() for compiled in nbaa.compile_batch(programs, seed=3)] == alone
    assert batch[1].decode({"00010": 1}).best.objective == 2


def test_another_process_writes_the_same_bytes():
    code = "import nbaa; print(nbaa.compile(nbaa.amplify(nbaa.families.labs(10), 3)).to_qasm3(), end='')"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert run.stdout == nbaa.compile(nbaa.amplify(nbaa.families.labs(10), 3)).to_qasm3()
