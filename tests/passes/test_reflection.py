import numpy as np
import pytest

from nbaa_ir import Circuit, Gate, Gates, Prepare, Reflect, circuit_stats
from nbaa_passes.reflection import phase_on_ones, synthesize_reflection
from support import apply_gates


def cost(gates):
    stats = circuit_stats(Circuit.of(gates, int(gates.qubits.max()) + 1))
    return stats.two_qubit_gates, stats.two_qubit_depth


def random_state(qubits, work=0):
    """A generic state, with the work qubits above it in |0>."""
    rng = np.random.default_rng(qubits)
    state = np.zeros(2 ** (qubits + work), complex)
    state[: 2**qubits] = rng.normal(size=2**qubits) + 1j * rng.normal(size=2**qubits)
    return state


@pytest.mark.parametrize("work", [0, 1, 2, 3])
@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 6, 7, 9, 12, 13])
def test_only_the_state_of_all_ones_gains_the_phase(n, work):
    state = random_state(n, work)
    expected = state.copy()
    expected[2**n - 1] *= np.exp(-4.1j)
    assert np.allclose(apply_gates(phase_on_ones(range(n), -4.1, range(n, n + work)), state), expected)


@pytest.mark.parametrize("k", [2, 3, 4, 7, 20, 100])
@pytest.mark.parametrize("work", [1, 2])
def test_a_work_qubit_gives_six_cnots_a_control(k, work):
    assert cost(phase_on_ones(range(k + 1), np.pi, range(k + 1, k + 1 + work)))[0] == 6 * k - 6


def test_one_work_qubit_is_enough_for_logarithmic_depth():
    depths = [cost(phase_on_ones(range(n), np.pi, [n]))[1] for n in (32, 1024)]
    assert depths[1] < 3 * depths[0] < 200


def test_the_cost_without_work_qubits_is_quadratic():
    counts = [cost(phase_on_ones(range(k + 1), np.pi, []))[0] for k in (1, 2, 3, 4, 5, 6, 30)]
    assert counts == [1, 6, 14, 28, *(6 * k * k - 28 * k + 44 for k in (5, 6, 30))]


@pytest.mark.parametrize("control", [None, 4])
@pytest.mark.parametrize("angle", [np.pi, -0.7])
def test_a_reflection_about_a_prepared_state(angle, control):
    prepare = Gates.of(
        [(Gate.RY, (0,), 0.4), (Gate.SX, (1,), 0.0), (Gate.CX, (0, 2), 0.0), (Gate.RX, (3,), 4.0)], 0.3
    )
    about = apply_gates(prepare, np.eye(16)[0])
    projector = np.outer(about, about.conj())
    reflection = projector + np.exp(1j * angle) * (np.eye(16) - projector)
    state = random_state(5, 1)
    expected = state.reshape(4, 16).copy()
    rows = slice(None) if control is None else slice(1, None, 2)
    expected[rows] = expected[rows] @ reflection.T
    gates = synthesize_reflection(Reflect(Prepare((0, 1, 2, 3), prepare), angle, control), [5])
    assert np.allclose(apply_gates(gates, state), expected.ravel())
