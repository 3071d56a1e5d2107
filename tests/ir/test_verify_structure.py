"""Circuits that compute into qubits are proved at any width, and wrong ones of each kind are not."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter as QiskitParameter

import nbaa
from damage import mutants
from nbaa import families
from nbaa_ir import (
    Circuit,
    Fourier,
    Gate,
    Parameter,
    Phase,
    PhaseFunction,
    PhasePolynomial,
    Prepare,
    Products,
    Program,
    Sum,
)
from nbaa_ir.verify.obligation import Obligation
from nbaa_ir.verify.oracle import sum_oracle_paths, track_oracle
from nbaa_ir.verify.verdict import Inconclusive
from support import apply_gates

WIDE = 30  # Too many qubits to simulate.


def clauses(n, lengths):
    rng = random.Random(0)
    rows = [[v * rng.choice((-1, 1)) for v in rng.sample(range(1, n + 1), k)] for k in lengths]
    return families.sat(rows, num_variables=n)


def summed(shape, n, largest):
    rng = random.Random(0)
    weights = tuple(rng.randint(1, largest) * rng.choice((1, 1, -1)) for _ in range(n))
    part = Sum(shape, 0.11, tuple(range(n)), weights, -(sum(weights) // 2))
    return PhaseFunction(PhasePolynomial.from_terms({(0, n - 1): 0.3}), sums=(part,))


def at_most(k, n):
    return PhaseFunction(
        PhasePolynomial.from_terms({}, n), sums=(Sum("negative", 0.11, tuple(range(n)), (-1,) * n, k),)
    )


def oracle(function, scale=0.7):
    return Program("the oracle", (("variable", function.num_variables),), (Phase(function, scale),))


def near_misses(function):
    """Functions that differ from this one on few inputs, or by little."""
    if len(function.products):
        terms = function.products.literals.to_terms()
        longest = max(terms, key=len)
        others = {row: weight for row, weight in terms.items() if row != longest}
        for row, weight in (longest, 1.01), ((*longest[:-1], longest[-1] ^ 1), 1), (longest[1:], 1):
            changed = others | {row: weight * terms[longest]}
            yield replace(function, products=Products.from_terms(changed, function.num_variables))
    for part in function.sums:
        first, *rest = part.coefficients
        for change in {"offset": part.offset + 1}, {"coefficients": (first + 2, *rest)}, {"weight": 0.12}:
            yield replace(function, sums=(replace(part, **change),))


FUNCTIONS = {
    "shared ANDs": (clauses(WIDE, [8] * 12 + [22]).function, 24),
    "conditionally clean": (clauses(WIDE, [4, 9, 25]).function, 1),
    "borrowed": (clauses(WIDE, [9, 24]).function, 0),
    "nothing to borrow": (clauses(24, [24]).function.times_spin(24), 0),
    "square": (summed("square", 60, 1), 16),
    "square in rounds": (summed("square", 60, 1), 4),
    "comparator": (summed("negative", WIDE, 40), 12),
    "narrow comparator": (summed("negative", 24, 10**4), 12),
    "equality": (summed("nonzero", WIDE, 9), 10),
    "narrow count": (at_most(16, 100), 6),
}
TARGETS = [{}, {"gates": "gpi"}, {"device": "grid:9x9", "gates": "ecr"}]


@pytest.mark.parametrize(("number", "name"), list(enumerate(FUNCTIONS)))
def test_an_oracle_is_proved_and_its_near_misses_are_not(number, name):
    function, workspace = FUNCTIONS[name]
    compiled = nbaa.compile(oracle(function), level=1, workspace=workspace, **TARGETS[number % 3])
    assert nbaa.verify(oracle(function), compiled).error < 1e-7
    for other in near_misses(function):
        assert status(oracle(other), compiled.circuit) != "proved"


@pytest.mark.parametrize("name", ["conditionally clean", "comparator"])
def test_symbolic_angles_from_a_file(name):
    function, workspace = FUNCTIONS[name]
    program = oracle(function, Parameter("gamma", 0.3))
    text = nbaa.compile(program, level=1, workspace=workspace, gates="cz").to_qasm3()
    assert nbaa.verify(program, text)
    assert not nbaa.verify(oracle(function, Parameter("gamma", 0.3000001)), text)


def test_a_wrong_product_is_shown_with_an_input():
    function, workspace = FUNCTIONS["conditionally clean"]
    compiled = nbaa.compile(oracle(function), level=1, workspace=workspace)
    verdict = nbaa.verify(oracle(next(near_misses(function))), compiled)
    assert verdict.status == "different"
    assert "is off by -0.007" in verdict.message


def test_a_work_qubit_must_come_back():
    program = nbaa.phase_oracle(nbaa.polynomial({tuple(range(WIDE)): 0.9}))
    ladder = QuantumCircuit(2 * WIDE - 1)
    for step in range(WIDE - 1):
        ladder.rccx(WIDE + step - 1 if step else 0, step + 1, WIDE + step)
    circuit = ladder.copy()
    circuit.p(0.9, 2 * WIDE - 2)
    circuit.compose(ladder.inverse(), inplace=True)
    assert nbaa.verify(program, circuit)
    del circuit.data[WIDE]  # The last AND stays, on one input in a billion.
    assert not nbaa.verify(program, circuit)


PROGRAMS = {
    "amplify": lambda problem: nbaa.amplify(problem, 1),
    "qaoa": lambda problem: nbaa.qaoa(problem, 2, symbolic=True),
    "boolean": nbaa.boolean_oracle,
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_whole_programs_with_and_without_marks(name):
    program = PROGRAMS[name](clauses(WIDE, [3, 9, 22]))
    circuit = nbaa.compile(program, level=1, workspace=3).circuit
    assert nbaa.verify(program, circuit)
    assert nbaa.verify(program, replace(circuit, loops=Circuit.of(circuit.flatten(), 1).loops))
    assert not nbaa.verify(PROGRAMS[name](clauses(WIDE, [3, 9, 23])), circuit)


def test_a_routed_reflection_with_a_resting_wire():
    ring = nbaa.ising({(node, node + 1): 0.3 for node in range(WIDE - 1)} | {(0, WIDE - 1): 0.3})
    program = nbaa.amplify(ring, 2)
    circuit = nbaa.compile(program, level=1, device="grid:6x6").circuit
    assert nbaa.verify(program, circuit)

    def without_a_cnot(gates):
        is_reflection = (gates.kinds == Gate.RY).sum() > WIDE
        return (
            gates.select(np.arange(len(gates)) != np.argmax(gates.kinds == Gate.CX))
            if is_reflection
            else gates
        )

    assert not nbaa.verify(program, circuit.map_gates(without_a_cnot))


def status(program, circuit):
    n = program.num_qubits
    placed = replace(
        circuit, initial_layout=circuit.initial_layout[:n], final_layout=circuit.final_layout[:n]
    )
    try:
        return sum_oracle_paths(Obligation(program, placed, list(map(str, range(n))), False, 1e-6)).status
    except Inconclusive:
        return "undecided"


SMALL = [
    (clauses(8, [7, 7, 6]).function, {"workspace": 3}),
    (clauses(9, [9]).function, {"workspace": 1, "gates": "cz"}),
    (clauses(9, [8]).function, {}),
    (summed("negative", 8, 2), {"workspace": 3}),
    (summed("nonzero", 8, 2), {"workspace": 3}),
]


@pytest.mark.parametrize(("function", "options"), SMALL)
def test_mutants_are_judged_as_a_simulation_judges_them(function, options):
    rng, program = np.random.default_rng(0), oracle(function)
    circuit = nbaa.compile(program, level=1, **options).circuit
    assert (circuit.flatten().kinds != Gate.RZ).sum() < 600, "It should be computed, and not expanded."
    state = np.zeros((2**circuit.num_qubits, 1), complex)
    size = 2**function.num_variables
    state[:size, 0] = np.exp(2j * np.pi * rng.random(size))
    expected = state.copy()
    expected[:size, 0] *= np.exp(0.7j * function.table())
    assert status(program, circuit) == "proved"
    for mutant in mutants(circuit, rng, 25):
        if (found := status(program, mutant)) != "undecided":
            assert (found == "proved") == np.allclose(
                apply_gates(mutant.flatten(), state), expected, atol=1e-6
            )


def integer_weights():
    rng = random.Random(0)
    pairs = {(rng.randrange(node), node) for node in range(1, WIDE) for _ in range(2)}
    return nbaa.ising({pair: rng.choice((-5, -2, 1, 3)) for pair in sorted(pairs)}).function


T_FUNCTIONS = {
    "one at a time": (nbaa.ising({(i, i + 1): 0.1 + 0.013 * i for i in range(WIDE - 1)}).function, 0),
    "Hamming weights": (integer_weights(), 20),
    "products": (clauses(WIDE, [3, 3, 3, 6, 8, 8, 22]).function, 12),
    "comparator": (summed("negative", 24, 7), 20),
}


@pytest.mark.parametrize("name", T_FUNCTIONS)
def test_clifford_t_is_proved_within_its_own_bound_and_no_less(name):
    function, workspace = T_FUNCTIONS[name]
    program = oracle(function)
    compiled = nbaa.compile(program, level=1, gates="clifford+t", tolerance=1e-3, workspace=workspace)
    bound, circuit = compiled.phase_error, compiled.circuit
    assert nbaa.verify(program, compiled.to_qasm3(), tolerance=bound).error == pytest.approx(bound, rel=0.05)
    assert "Give a larger one" in nbaa.verify(program, circuit, tolerance=bound / 2).message
    assert not nbaa.verify(oracle(function, 0.71), circuit, tolerance=bound)
    gates = circuit.flatten()
    for lost in np.random.default_rng(0).choice(np.flatnonzero(gates.kinds == Gate.T), 2):
        damaged = Circuit.of(gates.select(np.arange(len(gates)) != lost), circuit.num_qubits)
        assert not nbaa.verify(program, damaged, tolerance=0.01, up_to_phase=True)


def test_the_bound_of_a_word_is_no_less_than_its_distance():
    function = nbaa.ising({(0, 1): 0.4, (1, 2): -1.3, (0,): 0.9}).function
    compiled = nbaa.compile(oracle(function), gates="clifford+t", tolerance=0.01)
    difference = apply_gates(compiled.circuit.flatten(), np.eye(8)) - np.diag(np.exp(0.7j * function.table()))
    assert np.linalg.norm(difference, 2) <= nbaa.verify(oracle(function), compiled, tolerance=0.01).error


def budget(n, limit):
    model = nbaa.Model()
    bits = [model.binary(f"x{index}") for index in range(n)]
    model.minimize(sum((index % 7 - 3) * bit for index, bit in enumerate(bits)))
    model.require(sum(bits) == limit)
    return model.to_problem()


def weighted(coefficients):
    part = Sum("negative", 0.11, tuple(range(len(coefficients))), coefficients, -(sum(coefficients) // 2))
    return oracle(PhaseFunction(PhasePolynomial.from_terms({}, len(coefficients)), sums=(part,)))


T_PROGRAMS = {
    "a counter": (lambda size: nbaa.boolean_oracle(clauses(WIDE, [4, 4, 2, 3, size])), 8),
    "an expanded square": (lambda size: nbaa.phase_oracle(budget(24, size), 0.01), 2),
    "a sum in chunks": (lambda size: weighted((size, *(5 * i % 29 + 1 for i in range(23)))), 24),
    "a Dicke state": (lambda size: nbaa.qaoa(budget(24, size - 1), 1, initial="feasible", mixer="xy"), 0),
}


@pytest.mark.parametrize("name", T_PROGRAMS)
def test_clifford_t_programs_are_proved_past_simulation(name):
    make, workspace = T_PROGRAMS[name]
    compiled = nbaa.compile(make(3), level=1, gates="clifford+t", tolerance=1e-3, workspace=workspace)
    assert nbaa.verify(make(3), compiled, tolerance=1e-3)
    if name != "a sum in chunks":  # The search for adders that are not there is slow.
        assert not nbaa.verify(make(4), compiled, tolerance=1e-3)


@pytest.mark.parametrize("inverse", [False, True])
def test_a_routed_fourier_transform(inverse):
    def transform(inverse):
        chain = PhasePolynomial.from_terms({(i, i + 1): 0.3 + 0.1 * i for i in range(WIDE - 1)})
        blocks = Prepare(tuple(range(WIDE))), Phase(chain), Fourier(tuple(range(10)), inverse)
        return Program("the transform", (("variable", WIDE),), blocks)

    compiled = nbaa.compile(transform(inverse), level=1, device="grid:6x6", gates="cz")
    assert nbaa.verify(transform(inverse), compiled)
    assert not nbaa.verify(transform(not inverse), compiled)


def test_the_rounding_of_an_expanded_square_is_charged():
    """The circuit has the very terms that the verifier expands into, and both have lost digits."""
    part = Sum("square", 1.0, (0, 1, 2), (10**9 + 7, 10**9 + 9, 5), 1)
    program = oracle(PhaseFunction(PhasePolynomial.from_terms({}, 3), sums=(part,)), 1.0)
    circuit = nbaa.compile(oracle(PhaseFunction(program.blocks[0].polynomial), 1.0), level=0).circuit
    assert not track_oracle(Obligation(program, circuit, "abc", True, 1e-6))


@pytest.mark.parametrize("name", ["", " "])
def test_a_parameter_needs_a_name(name):
    """The provers keep numeric phases under one of these names, and mark words with the other."""
    circuit = QuantumCircuit(1)
    circuit.rz(-0.6 * QiskitParameter(name), 0)
    with pytest.raises(nbaa.NbaaError, match="name"):
        nbaa.verify(nbaa.phase_oracle(nbaa.ising({(0,): 0.3})), circuit)


@pytest.mark.parametrize("seed", range(4))
def test_coarse_rotations_of_digits_are_told_from_each_other(seed):
    rng = np.random.default_rng(seed)
    scale = rng.uniform(0.05, 0.5)
    terms = {edge: float(rng.integers(1, 16)) for edge in nx.random_regular_graph(3, 40, seed).edges}
    program = nbaa.phase_oracle(nbaa.ising(terms), scale)
    compiled = nbaa.compile(program, level=1, gates="clifford+t", tolerance=0.01, workspace=4)
    assert nbaa.verify(program, compiled, tolerance=0.01)
    assert not nbaa.verify(nbaa.phase_oracle(nbaa.ising(terms), scale + 1e-3), compiled, tolerance=0.01)


def test_an_objective_is_added_up_in_a_finer_unit_than_its_penalty():
    rng = random.Random(1)
    weights = [rng.randint(1, 100) for _ in range(WIDE)]
    program = nbaa.phase_oracle(families.knapsack([w + 3 for w in weights], weights, sum(weights) // 2), 1e-3)
    compiled = nbaa.compile(program, level=1, gates="clifford+t", tolerance=1e-3, workspace=64)
    assert nbaa.verify(program, compiled, tolerance=1e-3)
