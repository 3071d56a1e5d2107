"""Products and sums: every way of building them is the exact diagonal, at the cost that is stated."""

import re
from collections import Counter, defaultdict
from functools import partial
from itertools import combinations

import numpy as np
import pytest

import nbaa
from nbaa.devices import as_device
from nbaa_ir import (
    Gate,
    Gates,
    Measure,
    NbaaError,
    Parameter,
    Phase,
    PhaseFunction,
    PhasePolynomial,
    Prepare,
    Products,
    Program,
    Reflect,
    Repeat,
    Sum,
    circuit_stats,
)
from nbaa_passes.cost import CostModel
from nbaa_passes.options import Options
from nbaa_passes.structure.adder import Bit, add_bits, adder_cnots
from nbaa_passes.structure.computing import compute_parts
from support import (
    all_bits,
    amplified_distribution,
    apply_gates,
    circuit_of,
    measured_distribution,
    random_terms,
    walsh_table,
)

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


def function_of(n, products=None, sums=(), multiplier=MULTIPLIERS[0], terms=None):
    """The multiplier has its own qubits, after the n variables."""
    factor = PhasePolynomial.from_terms({tuple(n + q for q in s): value for s, value in multiplier.items()})
    whole = PhasePolynomial.from_terms(terms or {}, max(n, factor.num_variables))
    return PhaseFunction(whole, Products.from_terms(products or {}, n), tuple(sums), factor)


def stated(n, products=None, sums=(), multiplier=MULTIPLIERS[0], terms=None):
    """A function, and its values by definition."""
    function = function_of(n, products, sums, multiplier, terms)
    width, spins = function.num_variables, function.multiplier.to_terms()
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


def assert_phases(circuit, function, scale, inputs):
    """Follow inputs through a wide circuit, in which each qubit keeps a state of its own.

    A CNOT leaves it so if its control is 0 or 1, which holds wherever sums are added.
    """
    gates, matrices = circuit.flatten(), defaultdict(dict)
    states = np.eye(2, dtype=complex)[np.pad(inputs, ((0, 0), (0, circuit.num_qubits - len(inputs[0])))).T]
    start = states.copy()
    for kind, qubits, angle in gates:
        if kind is Gate.CX:
            ones = np.abs(states[qubits[0], :, 1])
            assert np.abs(ones - ones.round()).max() < 1e-6
            states[qubits[1], ones > 0.5] = states[qubits[1], ones > 0.5, ::-1]
        elif kind is Gate.RZ:
            states[qubits[0]] *= np.exp([-0.5j * angle, 0.5j * angle])
        else:
            if angle not in matrices[kind]:
                matrices[kind][angle] = apply_gates(Gates.layer(kind, [0], angle), np.eye(2)).T
            states[qubits[0]] @= matrices[kind][angle]
    amplitudes = (states * start).sum(axis=2).prod(axis=0) * np.exp(1j * gates.phase)
    assert np.allclose(amplitudes, np.exp(1j * scale * function.evaluate(inputs)))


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


@pytest.mark.parametrize("multiplier", [MULTIPLIERS[0], MULTIPLIERS[1], MULTIPLIERS[3]])
@pytest.mark.parametrize(
    ("shape", "largest", "room", "objective"),
    [
        ("square", 1, 2, "count"),
        ("square", 1, 12, "depth"),
        ("square", 4, 5, "count"),
        ("square", 30, 12, "count"),
        ("negative", 9, 20, "depth"),
    ],
)
def test_wide_sums_give_each_input_its_phase(shape, largest, room, objective, multiplier):
    rng = np.random.default_rng(room + largest)
    function = function_of(
        48, sums=[random_sum(rng, 48, shape, largest) for _ in range(2)], multiplier=multiplier
    )
    circuit = computed(function, room, 0.01, objective)
    assert_phases(circuit, function, 0.01, rng.integers(2, size=(3, function.num_variables)))


@pytest.mark.parametrize("shape", ["negative", "nonzero"])
@pytest.mark.parametrize(("largest", "ones"), [(10**9, 1), (10**14, 1), (10**13, 25)])
def test_a_sum_wider_than_the_workspace_is_tested_exactly(largest, ones, shape):
    rng = np.random.default_rng(0)
    weights, tight = rng.integers(1, largest, 30), rng.integers(2, size=30)
    weights[:ones], tight[0] = 1, 1
    part = Sum(shape, 0.7, tuple(range(30)), tuple(weights.tolist()), -int(weights @ tight))
    function = function_of(30, sums=[part])
    circuit = circuit_of(oracle(function), Options(1, workspace=26))
    assert circuit.num_qubits <= 56
    one_short = np.append(0, tight[1:])
    assert function.evaluate([tight, one_short]).tolist() == [0.0, 0.7]
    assert_phases(circuit, function, 1.0, [tight, one_short, np.ones(30, int)])


@pytest.mark.parametrize("seed", range(12))
def test_an_adder_adds_at_the_cost_that_it_is_priced(seed):
    rng = np.random.default_rng(seed)
    weights, width, offset = [1, *rng.integers(1, 9, seed % 5).tolist()], seed % 4 + 1, seed - 6
    n = len(weights)
    gates, wires = add_bits(list(map(Bit, weights, range(n))), range(n, n + width - 1), offset)
    amplitudes = np.abs(apply_gates(gates, np.eye(2 ** (n + width - 1), 2**n)))
    digits = amplitudes.argmax(axis=0)[:, None] >> np.array(wires) & 1
    assert np.allclose(amplitudes.max(axis=0), 1)
    assert (digits @ 2 ** np.arange(width) == (all_bits(n) @ weights + offset) % 2**width).all()
    assert (gates.qubits[:, 1] >= 0).sum() == adder_cnots(Counter(weights), width)


@pytest.mark.parametrize("size", [6, 16, 40, 200])
def test_a_product_costs_gates_in_proportion_to_its_length(size):
    product = {tuple(range(0, 2 * size, 2)): 1.0}
    alone, with_others = function_of(size, product), function_of(2 * size, product)
    assert cnots(circuit_of(oracle(alone), Options(1))) < 70 * size
    assert cnots(circuit_of(oracle(with_others), Options(1))) < 36 * size
    assert cnots(circuit_of(oracle(alone.times_spin(size)), Options(1))) <= 12 * size - 34
    for workspace in (1, 10**9):
        circuit = circuit_of(oracle(alone), Options(workspace=workspace))
        assert (cnots(circuit), circuit.num_qubits) == (6 * size - 12, size + 1)


def test_products_past_the_budget_for_sharing_are_built_alone(monkeypatch):
    monkeypatch.setattr("nbaa_passes.structure.sharing._MOST_LITERALS", 20)
    function, values = stated(7, random_products(np.random.default_rng(0), 7, 10, range(3, 8)))
    assert_diagonal(computed(function, 3), values)


def test_products_share_the_starts_of_their_chains():
    start = tuple(range(0, 16, 2))
    function = function_of(28, {(*start, literal, literal + 2): 1.0 for literal in range(16, 56, 4)})
    assert cnots(circuit_of(oracle(function), Options(workspace=7))) == 6 * 7 + 6 * 10


@pytest.mark.parametrize(
    ("options", "gates", "device"),
    [
        (Options(1, workspace=3), None, None),
        (Options(2, workspace=3), None, None),
        (Options(2, "depth", workspace=3), None, None),
        (Options(2, workspace=3), "rzz", None),
        (Options(1, workspace=3), "ecr", "grid:3x4"),
        (Options(1), None, "line:9"),
    ],
)
@pytest.mark.parametrize(("count", "lengths"), [(3, [4, 9]), (40, [4, 5, 6])])
def test_the_choice_is_exact_and_no_worse_than_expanding(count, lengths, options, gates, device):
    rng, device = np.random.default_rng(count), device and as_device(device)
    function, values = stated(9, random_products(rng, 9, count, lengths), terms=random_terms(rng, 9, 12))
    ours, expanded = (circuit_of(oracle(f), options, gates, device) for f in (function, function.expansion))
    measure = "two_qubit_depth" if options.objective == "depth" else "two_qubit_gates"
    assert getattr(circuit_stats(ours), measure) <= getattr(circuit_stats(expanded), measure)
    assert_diagonal(ours, values)


def test_a_square_is_expanded_where_its_terms_are_there_anyway():
    row = Sum("square", 1.0, tuple(range(60)), (1,) * 60, -20)
    pairs = dict.fromkeys(combinations(range(60), 2), 0.25)
    options = Options(1, workspace=8)
    assert circuit_of(oracle(function_of(60, sums=[row])), options).num_qubits > 60
    assert circuit_of(oracle(function_of(60, sums=[row], terms=pairs)), options).num_qubits == 60


def test_level_0_expands_everything():
    function = function_of(7, random_products(np.random.default_rng(0), 7, 2, [7]))
    options = Options(0, workspace=4)
    assert circuit_of(oracle(function), options) == circuit_of(oracle(function.expansion), options)


@pytest.mark.parametrize(("workspace", "ancillas"), [(0, 0), (0, 1), (0, 2), (2, 1)])
@pytest.mark.parametrize("device", [None, "grid:3x4"])
def test_a_whole_program_shares_its_work_qubits_with_its_reflections(device, workspace, ancillas):
    function, values = stated(7, random_products(np.random.default_rng(1), 7, 3, [6, 7]))
    start, conditional = Prepare(tuple(range(8))), function.times_spin(7)
    pair = Phase(conditional), Reflect(start), Phase(conditional, -1.0), Reflect(start)
    program = Program("test", (("variable", 8),), (start, Repeat(pair, 2), Measure(tuple(range(7)))))
    options = Options(1 if device else 2, ancillas=ancillas, workspace=workspace)
    circuit = circuit_of(program, options, device=device and as_device(device))
    assert len(circuit.initial_layout) <= 8 + workspace + ancillas
    assert np.allclose(measured_distribution(circuit), amplified_distribution(values, 4))


@pytest.mark.parametrize("workspace", [0, 1])
def test_the_note_on_workspace_is_true(workspace):
    function = function_of(20, random_products(np.random.default_rng(0), 20, 30, [12]))
    first = nbaa.compile(oracle(function), 1, workspace=workspace)
    (note,) = first.notes
    saving, wanted = (int(n) for n in re.search(r"about (\d+).*=(\d+)", note.replace(",", "")).groups())
    second = nbaa.compile(oracle(function), 1, workspace=wanted)
    assert first.stats.two_qubit_gates - second.stats.two_qubit_gates == pytest.approx(saving, rel=0.15)
    assert not nbaa.compile(oracle(function), 1, workspace=40).notes


def test_what_is_too_large_is_refused_with_the_workspace_that_would_do():
    budget = Sum("negative", 1.0, tuple(range(200)), tuple(range(1, 201)), -5000)
    program = oracle(function_of(200, sums=[budget]))
    with pytest.raises(NbaaError, match=r"a sum of 200 variables.*workspace=16"):
        nbaa.compile(program)
    with pytest.raises(NbaaError, match="Level 0 expands"):
        nbaa.compile(program, 0, workspace=16)
    assert nbaa.compile(program, workspace=16).stats.two_qubit_gates < 32 * 200


def test_a_tolerance_drops_a_small_product_whole():
    function = function_of(30, {tuple(range(0, 60, 2)): 1e-4, tuple(range(1, 41, 2)): 1.0})
    compiled = nbaa.compile(oracle(function), 1, workspace=1, tolerance=1e-3)
    assert (compiled.stats.two_qubit_gates, compiled.phase_error) == (6 * 20 - 12, 1e-4)


@pytest.mark.parametrize("build", [nbaa.boolean_oracle, partial(nbaa.grover, iterations=1)])
def test_a_formula_costs_gates_in_proportion_to_its_literals(build):
    formula = nbaa.families.sat([range(start, start + 40) for start in range(1, 20)])
    assert nbaa.compile(build(formula), 1).stats.two_qubit_gates < 26 * 40 * 19


def test_a_square_may_be_computed_for_one_factor_of_its_multiplier_and_expanded_for_the_other():
    part = Sum("square", 1.0, tuple(range(7)), (2, 1, 3, -5, 1, 1, 1), 3)
    multiplier = PhasePolynomial.from_terms({(): 1.0, (7,): -1.0})
    function = PhaseFunction(PhasePolynomial.from_terms({}, 8), sums=(part,), multiplier=multiplier)
    program = Program("oracle", (("variable", 8),), (Phase(function, 0.3),))
    assert nbaa.verify(program, nbaa.compile(program, 1, workspace=1)).status == "proved"
