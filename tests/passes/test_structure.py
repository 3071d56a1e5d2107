"""Products and sums: every way of building them is the exact diagonal, at the cost that is stated."""

import numpy as np
import pytest

from nbaa_ir import (
    Parameter,
    Phase,
    PhaseFunction,
    PhasePolynomial,
    Products,
    Program,
    Sum,
    circuit_stats,
)
from nbaa_passes.cost import CostModel
from nbaa_passes.options import Options
from nbaa_passes.structure.computing import compute_parts
from support import all_bits, apply_gates, circuit_of, random_terms, walsh_table

MULTIPLIERS = [{(): 1.0}, {(0,): 1.0}, {(): 1.0, (0,): -1.0}, {(0,): -0.5, (1,): 0.3, (2,): 1.1}]


def random_products(rng, n, count, lengths):
    """`{ascending literals: weight}`."""
    chosen = (np.sort(rng.choice(n, rng.choice(lengths), replace=False)) for _ in range(count))
    return {tuple((2 * row + rng.integers(2, size=len(row))).tolist()): rng.uniform(-4, 4) for row in chosen}


def random_sum(rng, n, shape, largest):
    variables = np.sort(rng.choice(n, rng.integers(n - 2, n + 1), replace=False))
    coefficients = rng.integers(1, largest + 1, len(variables)) * rng.choice([-1, 1], len(variables))
    offset = -int(coefficients @ rng.integers(2, size=len(variables)))
    return Sum(shape, rng.uniform(-2, 2), tuple(variables.tolist()), tuple(coefficients.tolist()), offset)


def stated(n, products=None, sums=(), multiplier=MULTIPLIERS[0], terms=None):
    """A function whose multiplier has its own qubits, after the n variables, and its values by definition."""
    spins = {tuple(n + q for q in support): value for support, value in multiplier.items()}
    factor = PhasePolynomial.from_terms(spins)
    width = max(n, factor.num_variables)
    whole = PhasePolynomial.from_terms(terms or {}, width)
    function = PhaseFunction(whole, Products.from_terms(products or {}, n), tuple(sums), factor)

    bits, parts = all_bits(width), np.zeros(2**width)
    for literals, weight in (products or {}).items():
        parts += weight * np.all([bits[:, literal >> 1] != literal & 1 for literal in literals], axis=0)
    for part in sums:
        s = bits[:, list(part.variables)] @ part.coefficients + part.offset
        parts += part.weight * {"square": s * s, "negative": s < 0, "nonzero": s != 0}[part.shape]
    return function, walsh_table(terms or {}, width) + walsh_table(spins, width) * parts


def oracle(function, scale=1.0):
    return Program("test", (("variable", function.num_variables),), (Phase(function, scale),))


def computed(function, room, scale=1.0, objective="count"):
    """The circuit in which every part is computed, whatever that costs."""
    program = compute_parts(oracle(function, scale), room, CostModel(objective), Options(1, objective))
    return circuit_of(program, Options(1, workspace=room))


def assert_diagonal(circuit, phases):
    """A random state, with its work qubits at 0, takes these phases and nothing else."""
    rng = np.random.default_rng(0)
    state, expected = np.zeros((2, 2**circuit.num_qubits), complex)
    amplitudes = rng.uniform(1, 2, len(phases)) * np.exp(7j * rng.random(len(phases)))
    bits = all_bits(len(phases).bit_length() - 1)
    before, after = (
        bits @ 2 ** np.array(w[: bits.shape[1]]) for w in (circuit.initial_layout, circuit.final_layout)
    )
    state[before], expected[after] = amplitudes, amplitudes * np.exp(1j * phases)
    assert np.allclose(apply_gates(circuit.flatten(), state), expected)


def cnots(circuit):
    return circuit_stats(circuit).two_qubit_gates


@pytest.mark.parametrize("multiplier", MULTIPLIERS)
@pytest.mark.parametrize(
    ("room", "objective"), [(0, "count"), (1, "count"), (2, "count"), (4, "count"), (4, "depth")]
)
def test_computed_products_are_the_exact_diagonal(room, objective, multiplier):
    rng = np.random.default_rng(room)
    function, values = stated(7, random_products(rng, 7, 10, range(3, 8)), multiplier=multiplier)
    circuit = computed(function, room, -1.3, objective)
    assert circuit.num_qubits <= function.num_variables + room
    assert_diagonal(circuit, -1.3 * values)


@pytest.mark.parametrize(("size", "n"), [(9, 9), (13, 13), (12, 14), (9, 14)])
@pytest.mark.parametrize("multiplier", MULTIPLIERS[:2])
def test_a_long_product_borrows_what_there_is(size, n, multiplier):
    function, values = stated(
        n, random_products(np.random.default_rng(n), n, 1, [size]), multiplier=multiplier
    )
    assert_diagonal(computed(function, 0), values)


@pytest.mark.parametrize("multiplier", MULTIPLIERS[:2])
@pytest.mark.parametrize("shape", ["negative", "nonzero"])
@pytest.mark.parametrize("largest", [1, 3, 6])
def test_computed_thresholds_are_the_exact_diagonal(largest, shape, multiplier):
    rng = np.random.default_rng(largest)
    function, values = stated(7, sums=[random_sum(rng, 7, shape, largest)], multiplier=multiplier)
    assert_diagonal(computed(function, 5, 0.7), 0.7 * values)


def test_symbolic_angles_bind_to_the_same_diagonal():
    rng = np.random.default_rng(0)
    parts = random_products(rng, 8, 4, [7, 8]), [random_sum(rng, 8, "negative", 1)]
    function, values = stated(8, *parts, terms=random_terms(rng, 8, 9))
    circuit = circuit_of(oracle(function, Parameter("g", -2.0)), Options(1, workspace=3))
    assert circuit.num_qubits > 8
    assert_diagonal(circuit.bind({"g": 1.9}), -3.8 * values)
