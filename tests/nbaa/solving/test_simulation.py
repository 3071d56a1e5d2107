"""The built-in simulation runs blocks and no gates, so the two check each other."""

import numpy as np
import pytest

import nbaa
from frameworks import lopsided_circuit
from nbaa import NbaaError
from nbaa.algorithms.states import prepared_state
from nbaa.families import sat
from nbaa.solving.rounds import follow
from nbaa.solving.simulation import simulate
from support import final_state, measured_distribution, random_terms

PROBLEM = nbaa.ising(random_terms(np.random.default_rng(2), 3, 5) | {(4,): 0.8})
PROGRAMS = {
    "amplify": lambda: nbaa.amplify(PROBLEM, 3, "none"),
    "warm start": lambda: nbaa.amplify(PROBLEM, 2, initial=[0.1, 0.5, 0.7, 1.0, 0.4]),
    "tuned": lambda: nbaa.tuned_amplify(PROBLEM, 3),
    "qaoa": lambda: nbaa.qaoa(PROBLEM, 2),
    "adaptive": lambda: nbaa.adaptive_search(PROBLEM, iterations=2, precision=4),
    "estimation": lambda: nbaa.phase_estimation(PROBLEM, 3, "none"),
    "grover": lambda: nbaa.grover(sat([[1, -2], [2, 3], [-3, 1], [-2]]), 2),
}


@pytest.mark.parametrize("name", PROGRAMS)
@pytest.mark.parametrize("routed", [False, True])
def test_it_agrees_with_the_gates(name, routed):
    program = PROGRAMS[name]()
    options = {"device": f"line:{program.num_qubits + 1}", "gates": "cz"} if routed else {}
    assert np.allclose(simulate(program), measured_distribution(nbaa.compile(program, **options).circuit))


def test_every_gate_can_prepare_a_state():
    circuit = lopsided_circuit()
    assert abs(np.vdot(prepared_state(circuit.flatten(), 3), final_state(circuit))) == pytest.approx(1)


def test_symbolic_angles_are_refused():
    with pytest.raises(NbaaError, match="symbolic"):
        simulate(nbaa.qaoa(PROBLEM, symbolic=True))


def test_the_history_of_a_program_is_the_gain_of_each_shorter_one():
    gains = [nbaa.amplify(PROBLEM, k, span=0.5).facts["gain"] for k in range(6)]
    assert np.allclose(follow(nbaa.amplify(PROBLEM, 5, span=0.5)).gains, gains)


def test_a_wide_program_is_followed_on_a_sample():
    """Idle variables make the program wide, and leave the exact answer known."""
    wide = nbaa.ising(PROBLEM.terms | {(59,): 0.5})
    program = nbaa.amplify(wide, scaling="centered")
    history = follow(program)
    assert not history.exact
    assert history.gains[-1] == pytest.approx(program.facts["gain"], rel=0.03)
