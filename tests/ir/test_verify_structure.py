"""Circuits that compute into qubits are proved at any width, and wrong ones of each kind are not."""

import random
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit

import nbaa
from damage import mutants
from nbaa import families
from nbaa_ir import Circuit, Gate, Parameter, Phase, PhaseFunction, PhasePolynomial, Products, Program, Sum
from nbaa_ir.verify.obligation import Obligation
from nbaa_ir.verify.oracle import sum_oracle_paths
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
