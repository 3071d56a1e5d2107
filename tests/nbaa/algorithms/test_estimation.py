import math

import numpy as np
import pytest

import nbaa
from nbaa import NbaaError
from support import PAPER_QUBO, all_bits, measured_distribution, random_terms, walsh_table


def estimate(program, **options):
    compiled = nbaa.compile(program, **options)
    return nbaa.decode_phase(compiled, dict(enumerate(measured_distribution(compiled.circuit))))


@pytest.mark.parametrize(("sense", "theta", "iterations"), [("max", 0.296526, 5), ("min", 0.498641, 3)])
def test_it_peaks_at_the_papers_theta(sense, theta, iterations):
    problem = nbaa.qubo(PAPER_QUBO, sense)
    found = estimate(nbaa.phase_estimation(problem, span=math.pi / 4), ancillas=1)
    assert abs(found.theta - theta) <= found.resolution / 2 == math.pi / 64
    assert found.probability > 0.8
    facts = nbaa.amplify(problem, span=math.pi / 4, theta=found).facts
    assert (facts["theta"], facts["theta_error"]) == (found.theta, found.resolution)
    assert facts["iterations"] == iterations


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize("ones", [None, [0.8, 0.3]])
@pytest.mark.parametrize("bits", [1, 2, 4])
def test_the_whole_distribution_is_that_of_the_phases_plus_and_minus_theta(level, ones, bits):
    terms = random_terms(np.random.default_rng(bits), 2, 3)
    start = np.where(all_bits(2), ones or 0.5, 1 - np.array(ones or 0.5)).prod(axis=1)
    theta, steps = math.acos(start @ np.cos(walsh_table(terms, 2))), np.arange(2**bits)
    peaks = [np.abs(np.fft.fft(np.exp(1j * angle * steps)) / 2**bits) ** 2 for angle in (theta, -theta)]
    compiled = nbaa.compile(nbaa.phase_estimation(nbaa.ising(terms), bits, "none", initial=ones), level)
    assert np.allclose(measured_distribution(compiled.circuit), np.mean(peaks, axis=0))


@pytest.mark.parametrize("table", [[2.2, 2.9, 1.7, 4.0], [-0.4, -1.2, 0.3, -2.0], [1.0] * 4])
def test_two_runs_give_the_mean_of_the_phase_factor(table):
    problem = nbaa.truth_table(table)
    real, imaginary = (estimate(nbaa.phase_estimation(problem, 5, "none", sine=s)) for s in (False, True))
    mean = np.exp(1j * np.array(table)).mean()
    assert (real.mean, imaginary.mean) == pytest.approx((mean.real, mean.imag), abs=real.resolution / 2)


def test_the_sine_is_of_the_scaled_phase():
    found = estimate(nbaa.phase_estimation(nbaa.truth_table([3, 0, 1, 4], "min"), 5, sine=True))
    assert found.mean == pytest.approx(np.sin(np.array([1, 4, 3, 0]) * math.pi / 8).mean(), abs=0.1)


def test_a_theta_below_the_resolution_asks_for_more_bits():
    problem = nbaa.qubo([[1.0]])
    with pytest.raises(NbaaError, match="more bits"):
        nbaa.amplify(problem, span=0.01, theta=estimate(nbaa.phase_estimation(problem, 3, span=0.01)))


def test_each_decoder_refuses_the_others_program():
    problem = nbaa.qubo([[1.0]])
    with pytest.raises(NbaaError, match="decode_phase"):
        nbaa.compile(nbaa.phase_estimation(problem, 1)).decode({"1": 4})
    with pytest.raises(NbaaError, match="compiled phase_estimation"):
        nbaa.decode_phase(nbaa.compile(nbaa.amplify(problem)), {"1": 4})


@pytest.mark.parametrize("bits", [0, 41, 2.0])
def test_bad_bits_are_refused(bits):
    with pytest.raises(NbaaError, match=f"bits is {bits}"):
        nbaa.phase_estimation(nbaa.qubo([[1.0]]), bits)
