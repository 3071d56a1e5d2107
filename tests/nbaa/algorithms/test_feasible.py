"""Constraints that the circuit holds: the gates against enumeration, on Qiskit's simulator."""

import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector

import nbaa
from nbaa import NbaaError, families
from nbaa.algorithms.feasible.groups import Cardinality
from nbaa.algorithms.feasible.mixers import Hop, moves_of
from nbaa.solving.inside import closed_start, simulate_inside
from support import all_bits


def model(n, rules, seed=0):
    """A dense objective on n bits under some rules, which are a function of the variables."""
    made, rng = nbaa.Model(), np.random.default_rng(seed)
    x = np.array([made.binary(f"x{i}") for i in range(n)])
    made.minimize(x @ rng.integers(-9, 10, (n, n)) @ x + (x @ rng.integers(1, 3, n) - 2) ** 2)
    for rule in rules(x):
        made.require(rule)
    return made.to_problem()


def matrix_rules(height, width):
    def rules(x):
        cells = x.reshape(height, width)
        return [*(sum(row) <= 1 for row in cells), *(sum(column) == 1 for column in cells.T)]

    return rules


HELD = {
    "one-hot and a free bit": (6, lambda x: [sum(x[:5]) == 1]),
    "at most one": (6, lambda x: [sum(x[1:5]) <= 1, x[1] + x[3] <= 1]),
    "k of n": (7, lambda x: [sum(x) == 3]),
    "all but one": (5, lambda x: [sum(x) == 4]),
    "two inequalities": (6, lambda x: [sum(x) <= 2, sum(x) >= 2]),
    "at most k": (9, lambda x: [sum(x) <= 3]),
    "negated": (6, lambda x: [x[0] - x[1] + x[2] - x[3] == 0, x[4] <= x[5]]),
    "a product": (3, lambda x: [x[0] * x[2] == 0]),
    "permutation": (9, matrix_rules(3, 3)),
    "assignment": (8, matrix_rules(4, 2)),
}


def chances(program, **options):
    compiled = nbaa.compile(program, 1, **options)
    return Statevector(compiled.to_qiskit(measure=False)).probabilities(list(compiled.measured))


def decoded(program):
    return [program.problem.decode(bits) for bits in all_bits(program.problem.num_variables)]


@pytest.mark.parametrize("name", HELD)
def test_the_start_is_uniform_on_the_feasible_set_and_no_algorithm_leaves_it(name):
    problem = model(*HELD[name])
    start = nbaa.tuned_amplify(problem, 0, initial="feasible")
    feasible = np.array([solution.feasible for solution in decoded(start)])
    assert np.allclose(chances(start), feasible / feasible.sum())
    assert (start.num_qubits, start.facts["penalized"]) == (HELD[name][0], [])
    for program in (
        nbaa.qaoa(problem, gamma=[0.3, -0.2], beta=[-0.7, 4.0], initial="feasible", mixer="xy"),
        nbaa.amplify(problem, 1, "centered", initial="feasible"),
    ):
        found = chances(program, ancillas=1)
        assert found[feasible].sum() == pytest.approx(1)
        bits, inside = simulate_inside(program, closed_start(program))
        assert np.allclose(np.bincount(bits @ 2 ** np.arange(bits.shape[1]), inside, len(found)), found)


@pytest.mark.parametrize("name", HELD)
def test_what_is_left_of_the_function_is_the_objective_on_the_feasible_set(name):
    program = nbaa.qaoa(model(*HELD[name]), 1, initial="feasible")
    values = program.blocks[1].function.table()
    assert all(
        v == pytest.approx(s.objective) for v, s in zip(values, decoded(program), strict=True) if s.feasible
    )


def test_terms_that_are_constant_on_the_feasible_set_cost_no_gates():
    made = nbaa.Model()
    x = [made.binary(f"x{i}") for i in range(8)]
    made.minimize(sum(x) * sum(x) + 3 * sum(x[:4]) * sum(x[4:]) + x[0])
    made.require(sum(x[:4]) == 2)
    made.require(sum(x[4:]) == 1)
    assert nbaa.qaoa(made, 1, initial="feasible").blocks[1].polynomial.degrees.max() == 1


def test_hops_join_every_literal_of_a_group():
    for size in range(2, 70):
        hops = [m for m in moves_of(Cardinality(tuple(range(0, 2 * size, 2)), 1, 1)) if isinstance(m, Hop)]
        graph = nx.Graph((hop.first, hop.second) for hop in hops)
        assert (len(graph), nx.is_connected(graph)) == (size, True)


def test_a_file_needs_no_marks_and_the_rest_is_penalised(tmp_path):
    path = tmp_path / "p.opb"
    path.write_text("min: +1 x1 +2 x2 -3 x4 ;\n+1 x1 +1 x2 +1 x3 = 1 ;\n+2 x3 +3 x4 +4 x1 <= 4 ;\n")
    facts = nbaa.qaoa(nbaa.load(path), initial="feasible").facts
    assert (len(facts["held"]), len(facts["penalized"]), facts["mixer"]) == (1, 1, "xy")


def test_the_sign_of_a_sum_needs_no_slack_and_decodes_by_the_true_constraint():
    problem = families.knapsack(range(3, 12), [4, 7, 2, 9, 5, 3, 8, 6, 7], 20)
    program = nbaa.qaoa(problem, 1, inequalities="sign")
    values, solutions = program.blocks[1].function.table(), decoded(program)
    assert program.num_qubits == 9 < problem.num_variables
    assert solutions[values.argmax()].objective == max(s.objective for s in solutions if s.feasible)
    assert all(
        (v == pytest.approx(s.objective)) == s.feasible for v, s in zip(values, solutions, strict=True)
    )
    assert np.allclose(chances(program, workspace=4), chances(program, ancillas=0))
    best = nbaa.decode(problem, {"000000011": 3, "111111111": 1}, "qiskit").best
    assert (best.objective, problem.function.evaluate(best.bits)[0]) == (7, 7)


@pytest.mark.parametrize("device", [None, "line:9"])
def test_the_verifier_proves_the_states_and_mixers(device):
    problem = model(*HELD["permutation"])
    for program in (
        nbaa.qaoa(problem, 2, initial="feasible", symbolic=True),
        nbaa.tuned_amplify(problem, 1, initial="feasible"),
    ):
        assert nbaa.verify(program, nbaa.compile(program, 1, device))


def test_a_warm_start_is_left_alone_by_its_mixer():
    program = nbaa.qaoa(model(2, lambda x: []), gamma=[0], beta=[0.9], initial=[0.2, 0.9])
    assert np.allclose(chances(program), [0.8 * 0.1, 0.2 * 0.1, 0.8 * 0.9, 0.2 * 0.9])


def own_circuits():
    start, mixer = QuantumCircuit(3), QuantumCircuit(3)
    start.x(1)
    for pair in ((0, 1), (1, 2)):
        mixer.rxx(angle := mixer.parameters[0] if mixer.parameters else Parameter("b"), *pair)
        mixer.ryy(angle, *pair)
    return start, mixer


def test_the_users_start_and_mixer_run_as_given():
    problem, (start, mixer) = model(3, lambda x: [sum(x) == 1]), own_circuits()
    state = Statevector(start)
    for gamma, beta in ((0.3, 0.5), (-0.4, 3.9)):
        phased = Statevector(state.data * np.exp(-1j * gamma * problem.function.table()))
        state = phased.evolve(mixer.assign_parameters([beta]))
    program = nbaa.qaoa(problem, gamma=[0.3, -0.4], beta=[0.5, 3.9], initial=start, mixer=mixer)
    assert np.allclose(chances(program), state.probabilities())
    for options in ({"initial": start, "mixer": "xy"}, {"initial": "feasible", "mixer": mixer}):
        program = nbaa.tuned_qaoa(problem, 3, **options)
        assert program.facts["penalized"] == []
        assert chances(program)[problem.function.table().argmin()] > 0.8


def rotation():
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("b"), 0)
    return circuit


@pytest.mark.parametrize(
    ("rules", "options", "message", "remedy"),
    [
        (None, {"initial": "feasible", "mixer": "x"}, "out of the feasible set", {"mixer": "xy"}),
        (None, {"initial": "feasible", "mixer": rotation()}, "out of the feasible", {"initial": "uniform"}),
        (None, {"mixer": "xy"}, "uniform start is not inside", {"initial": "feasible"}),
        (None, {"mixer": "xy", "initial": [1, 1, 0, 0]}, "not inside", {"mixer": "x"}),
        (lambda x: [], {"mixer": "xy"}, "no one-hot group", {"mixer": "x"}),
        (None, {"initial": [1, 0, 0, 0]}, "can change no bit", {"mixer": "x"}),
        (None, {"initial": "feasable"}, '"uniform", "feasible"', {"initial": "feasible"}),
        (None, {"mixer": QuantumCircuit(2)}, "exactly one", {"mixer": rotation()}),
        (None, {"inequalities": "square"}, "slack, sign", {"inequalities": "sign"}),
        (None, {"gamma": [1e308]}, "Lower it", {"gamma": [1]}),
        (None, {"beta": [np.nan]}, "Entry 0 of beta", {"beta": [1]}),
        (lambda x: [sum(x) == 1, sum(x) == 2], {"initial": "feasible"}, "is empty", {"initial": "uniform"}),
        (lambda x: [sum(x) == 1, x[0] + x[1] == 2], {"initial": "feasible"}, "empty", {"initial": "uniform"}),
    ],
)
def test_a_refusal_names_a_remedy_that_works(rules, options, message, remedy):
    problem = model(4, rules or (lambda x: [sum(x) == 1]))
    with pytest.raises(NbaaError, match=message):
        nbaa.qaoa(problem, **options)
    assert nbaa.qaoa(problem, **options | remedy).name == "qaoa"


def two_inequalities():
    """The feasible start holds the first, and the second keeps its slack bits."""
    return model(8, lambda x: [sum(x[:7]) <= 3, x @ np.arange(2, 10) <= 14])


def test_a_result_decodes_with_only_some_of_the_slack_bits():
    problem = two_inequalities()
    compiled = nbaa.compile(nbaa.qaoa(problem, 1, initial="feasible"), 1)
    assert 8 < len(compiled.measured) < problem.num_variables
    result = StatevectorSampler(seed=1).run([compiled.to_qiskit()], shots=50).result()
    alone, with_circuit = (
        sorted((tuple(o.values.values()), o.objective, o.feasible, o.count) for o in solutions)
        for solutions in (nbaa.decode(problem, result), compiled.decode(result))
    )
    assert alone == with_circuit


@pytest.mark.parametrize("counts", [{"1" * 7: 2}, {"1" * 13: 2}, {"1" * 9: 1, "1" * 8: 1}])
def test_a_result_needs_every_variable_and_one_width(counts):
    with pytest.raises(nbaa.NbaaError, match="were expected"):
        nbaa.decode(two_inequalities(), counts, "big")


@pytest.mark.parametrize(
    ("counts", "order", "warns"),
    [({129: 2}, "cirq", True), ({129: 1, 2048: 1}, "cirq", False), ({129: 2}, "qiskit", False)],
)
def test_numbers_that_may_lack_slack_bits_are_not_read_silently(caplog, counts, order, warns):
    nbaa.decode(two_inequalities(), counts, order)
    assert ("compiled.decode" in caplog.text) == warns


def test_solve_says_that_nothing_is_feasible():
    odd_cycle = model(3, lambda x: [x[i] + x[i - 1] == 1 for i in range(3)])
    run = nbaa.solve(odd_cycle, layers=1, level=1)
    assert len(run.best.violations) == 1
    assert "The feasible set is empty" in run.notes[-1]


def test_the_gain_of_a_start_with_one_assignment_is_over_all_assignments():
    assert nbaa.tuned_qaoa(model(4, lambda x: [sum(x) == 4]), 1).facts["gain"] == pytest.approx(16)
