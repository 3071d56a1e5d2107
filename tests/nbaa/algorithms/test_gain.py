"""Centred scaling and the tuned schedule: what they gain on the optimum."""

from functools import cache
from statistics import geometric_mean

import networkx as nx
import numpy as np
import pytest

import nbaa
from benchmarks.methods import optimal, problems
from frameworks import aer_distribution
from nbaa import NbaaError, families
from nbaa.algorithms.schedule import Histogram, score_schedules
from nbaa.solving.simulation import simulate
from nbaa_ir import PhaseFunction, PhasePolynomial
from support import PAPER_QUBO, measured_distribution


def gain(problem, distribution):
    best = optimal(problem)
    return distribution[best].sum() / best.mean()


def centred_limit(problem):
    table = problem.polynomial.table()
    return ((table[optimal(problem)][0] - table.mean()) / table.std()) ** 2 + 1


@pytest.mark.parametrize("name", problems(12, 0))
def test_the_gates_of_centred_scaling_near_their_limit(name):
    problem = problems(12, 0)[name]
    found = aer_distribution(nbaa.compile(nbaa.amplify(problem, scaling="centered")))
    assert 0.8 < gain(problem, found) / centred_limit(problem) <= 1


def test_centred_scaling_on_a_published_graph_of_twenty_nodes(shared_problems):
    problem = nbaa.load(shared_problems / "edgelist" / "mc_020_003_000.txt")
    assert gain(problem, simulate(nbaa.amplify(problem, scaling="centered"))) > 0.8 * centred_limit(problem)


def test_centred_phases_do_not_wrap_around_a_distant_optimum():
    needle = nbaa.truth_table(np.eye(1, 1024, 77)[0], "max")
    assert gain(needle, simulate(nbaa.amplify(needle, scaling="centered"))) > 800


def test_the_gates_of_five_tuned_iterations_gain_forty_times():
    gains = [
        gain(problem, aer_distribution(nbaa.compile(nbaa.tuned_amplify(problem, 5), ancillas=1)))
        for problem in problems(16, 1).values()
    ]
    assert 40 < geometric_mean(gains) < 121


@cache
def unusual_problems():
    rng = np.random.default_rng(7)
    return {
        **problems(16, 2),
        "a long tail": nbaa.ising(dict.fromkeys(nx.gnp_random_graph(15, 0.5, 3).edges, -1.0)),
        "a needle": nbaa.truth_table(-np.eye(1, 2**14, 5)[0]),
        "no tail": families.number_partition(rng.integers(1, 100, 14).tolist()),
        "penalties": families.independent_set(nx.gnp_random_graph(14, 0.3, 1)),
        "a tiny problem": nbaa.qubo(PAPER_QUBO),
    }


@pytest.mark.parametrize("name", unusual_problems())
def test_ten_iterations_do_no_worse_than_five_and_the_estimate_is_fair(name):
    problem = unusual_problems()[name]
    programs = [nbaa.tuned_amplify(problem, iterations) for iterations in (5, 10)]
    five, ten = (gain(problem, simulate(program)) for program in programs)
    assert 2.5 < five <= ten
    assert 0.5 < programs[0].facts["gain"] / five < 2


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize(("sense", "best"), [("min", 0b10), ("max", 0b01)])
def test_the_sense_is_followed_at_every_level(level, sense, best):
    program = nbaa.tuned_amplify(nbaa.polynomial({(0,): 1, (1,): -2}, sense), 3)
    assert measured_distribution(nbaa.compile(program, level).circuit)[best] > 0.9


def test_the_fit_sees_only_a_seeded_sample(monkeypatch):
    problem, seen, evaluate = problems(20, 0)["3-SAT"], [], PhaseFunction.evaluate
    monkeypatch.delattr(PhasePolynomial, "table")
    monkeypatch.setattr(
        PhaseFunction, "evaluate", lambda p, bits: seen.append(len(bits)) or evaluate(p, bits)
    )
    program = nbaa.tuned_amplify(problem, 2)
    assert sum(seen) == 10_000
    assert program == nbaa.tuned_amplify(problem, 2) != nbaa.tuned_amplify(problem, 2, seed=1)


def test_the_gradient_is_that_of_the_score():
    rng = np.random.default_rng(0)
    histogram = Histogram(np.linspace(-2, 3, 9), *rng.dirichlet(np.ones(9), 2))
    schedule, step = rng.normal(size=(2, 4, 1)), 1e-6 * rng.normal(size=(2, 4, 1))
    change = score_schedules(histogram, schedule + step)[0] - score_schedules(histogram, schedule - step)[0]
    assert change[0] == pytest.approx(2 * (score_schedules(histogram, schedule)[1] * step).sum(), rel=1e-6)


def test_a_constant_and_no_iterations_leave_the_uniform_state():
    for program in nbaa.tuned_amplify(nbaa.truth_table([1, 1]), 4), nbaa.tuned_amplify(nbaa.qubo([[1]]), 0):
        assert np.allclose(measured_distribution(nbaa.compile(program).circuit), 0.5)
        assert program.facts == {"iterations": 0, "gain": 1, "ceiling": 1}


@pytest.mark.parametrize("iterations", [-1, 201, "5"])
def test_bad_iterations_are_refused(iterations):
    with pytest.raises(NbaaError, match="iterations is"):
        nbaa.tuned_amplify(nbaa.qubo(PAPER_QUBO), iterations)
