import numpy as np
import pytest

from nbaa_ir import (
    Fourier,
    Measure,
    Mix,
    Parameter,
    Phase,
    PhasePolynomial,
    Prepare,
    Program,
    Reflect,
    Repeat,
    circuit_stats,
)
from nbaa_ir.program import unroll
from nbaa_passes.options import Options
from support import (
    amplified_distribution,
    circuit_of,
    final_state,
    measured_distribution,
    random_terms,
    unitary,
    walsh_table,
)

SETTINGS = [Options(0), Options(1), Options(2), Options(2, "depth"), Options(2, ancillas=0)]


def program(n, *blocks):
    return Program("test", (("variable", n),), blocks)


def amplification(terms, n, iterations):
    oracle = PhasePolynomial.from_terms(terms, n).times_spin(n)
    start = Prepare(tuple(range(n + 1)))
    pair = Phase(oracle), Reflect(start), Phase(oracle, -1.0), Reflect(start)
    return program(
        n + 1, start, Repeat(pair, iterations // 2), *pair[: iterations % 2 * 2], Measure(tuple(range(n)))
    )


def run_blocks(blocks, n):
    """The state after a uniform start, from each block's definition."""
    state = np.full(2**n, 2 ** (-n / 2), complex)
    for block in unroll(blocks):
        tensor = state.reshape([2] * n)
        if isinstance(block, Phase):
            state = state * np.exp(1j * block.scale * walsh_table(block.polynomial.to_terms(), n))
        elif isinstance(block, Mix):
            for q in block.qubits:
                tensor = np.cos(block.angle) * tensor - 1j * np.sin(block.angle) * np.flip(tensor, n - 1 - q)
            state = tensor.ravel()
        else:
            along = tensor.mean(tuple(n - 1 - q for q in block.about.qubits), keepdims=True)
            reflected = (along + np.exp(1j * block.angle) * (tensor - along)).ravel()
            acts = True if block.control is None else np.arange(2**n) >> block.control & 1
            state = np.where(acts, reflected, state)
    return state


@pytest.mark.parametrize("options", SETTINGS)
@pytest.mark.parametrize("seed", range(12))
def test_an_oracle_is_the_exact_diagonal(seed, options):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 7))
    terms = random_terms(rng, n, int(rng.integers(0, 25)), degree=int(rng.integers(1, 6)))
    circuit = circuit_of(program(n + 1, Phase(PhasePolynomial.from_terms(terms, n), -1.3)), options)
    assert np.allclose(unitary(circuit), np.diag(np.exp(-1.3j * walsh_table(terms, n + 1))))


@pytest.mark.parametrize("options", SETTINGS)
@pytest.mark.parametrize("seed", range(10))
def test_amplification_gives_the_closed_form(seed, options):
    rng = np.random.default_rng(seed)
    n, iterations = int(rng.integers(2, 8)), seed % 5 + 1
    terms = random_terms(rng, n - 1, int(rng.integers(1, 20)))
    circuit = circuit_of(amplification(terms, n, iterations), options)
    assert np.allclose(
        measured_distribution(circuit), amplified_distribution(walsh_table(terms, n), iterations)
    )


@pytest.mark.parametrize("seed", range(40))
def test_any_mixture_of_blocks_keeps_its_exact_state(seed):
    rng = np.random.default_rng(seed)
    n = 6
    first, second = (PhasePolynomial.from_terms(random_terms(rng, 4, count), n) for count in (9, 2))

    def block():
        angle = rng.uniform(-4, 4)
        return [
            Phase(first, angle),
            Phase(first.affine(angle, 1.0)),
            Phase(second, angle),
            Reflect(Prepare(tuple(range(n))), angle),
            Reflect(Prepare(tuple(range(5))), control=5),
            Reflect(Prepare((0, 1, 2, 3)), angle),
            Reflect(Prepare((1, 2))),
            Mix((0, 4), angle),
        ][rng.choice(8, p=[0.3, 0.1, 0.05, 0.25, 0.1, 0.1, 0.05, 0.05])]

    def repeat():
        return Repeat(tuple(block() for _ in range(rng.integers(4))), int(rng.integers(4)))

    blocks = [block() if rng.random() < 0.7 else repeat() for _ in range(7)]
    state = final_state(circuit_of(program(n, Prepare(tuple(range(n))), *blocks), Options()))
    assert np.allclose(state[: 2**n], run_blocks(blocks, n))


@pytest.mark.parametrize("width", [1, 2, 4])
def test_the_fourier_block_is_the_discrete_transform_with_its_bits_reversed(width):
    size, qubits = 2**width, tuple(range(width))
    reversed_bits = [int(f"{k:0{width}b}"[::-1], 2) for k in range(size)]
    expected = np.fft.ifft(np.eye(size), norm="ortho")[reversed_bits]
    assert np.allclose(unitary(circuit_of(program(width, Fourier(qubits)), Options())), expected)
    assert np.allclose(
        unitary(circuit_of(program(width, Fourier(qubits, True)), Options())), expected.conj().T
    )


@pytest.mark.parametrize("options", SETTINGS)
def test_symbolic_angles_bind_to_the_numeric_program(options):
    polynomial = PhasePolynomial.from_terms(random_terms(np.random.default_rng(1), 4, 9))
    qubits = (0, 1, 2, 3)
    layer = Phase(polynomial, Parameter("g", -2.0)), Mix(qubits, Parameter("b"))
    circuit = circuit_of(program(4, Prepare(qubits), Repeat(layer, 2)), options)
    assert circuit.parameters == ("g", "b")
    expected = run_blocks([Phase(polynomial, -0.6), Mix(qubits, 3.5)] * 2, 4)
    assert np.allclose(final_state(circuit.bind({"g": 0.3, "b": 3.5})), expected)


def test_a_billion_iterations_are_stored_once():
    terms = random_terms(np.random.default_rng(0), 6, 15)
    circuit = circuit_of(amplification(terms, 6, 10**9), Options())
    assert sum(len(gates) for gates, _ in circuit.counted()) < 500
    assert circuit_stats(circuit).two_qubit_depth > 10**9
