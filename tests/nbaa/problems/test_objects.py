import itertools

import cirq
import dimod
import numpy as np
import pennylane as qp
import pytest
import sympy
from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp
from qiskit_addon_opt_mapper.problems import OptimizationProblem

import nbaa
from nbaa import NbaaError
from support import all_bits, optima, random_terms, walsh_table

TERMS = random_terms(np.random.default_rng(0), 4, 9)
DIAGONALS = {  # Each indexed with qubit 0 as the lowest bit.
    "qiskit": lambda operator: operator.to_matrix().diagonal(),
    "cirq": lambda operator: operator.matrix(cirq.LineQubit.range(4)[::-1]).diagonal(),
    "pennylane": lambda operator: qp.matrix(operator, wire_order=[3, 2, 1, 0]).diagonal(),
    "dimod": lambda model: model.energies((2 * all_bits(4) - 1, range(4))),
}


@pytest.mark.parametrize("degree", [2, 3])
@pytest.mark.parametrize("framework", DIAGONALS)
def test_a_hamiltonian_has_the_problems_values_and_converts_back(framework, degree):
    terms = {support: value for support, value in TERMS.items() if len(support) <= degree}
    hamiltonian = nbaa.ising(terms).to_hamiltonian(framework)
    assert DIAGONALS[framework](hamiltonian) == pytest.approx(walsh_table(terms, 4))
    assert nbaa.as_problem(hamiltonian).terms == pytest.approx(terms)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_dimod_models_keep_their_energies_and_labels(vartype):
    quadratic = dimod.BQM({"b": 1, ("a", 1): -2, "idle": 0}, {("b", ("a", 1)): 0.5}, 3, vartype)
    cubic = dimod.BinaryPolynomial({("a", "b", "c"): 2, ("c",): -1, (): 4}, vartype)
    for model in (quadratic, cubic):
        problem = nbaa.as_problem(model)
        for bits, value in zip(all_bits(3), problem.polynomial.table(), strict=True):
            values = problem.decode(bits).values
            assert model.energy(values) == value
            assert [v == 1 for v in values.values()] == bits.tolist()
    assert set(nbaa.as_problem(quadratic).to_hamiltonian("dimod").variables) == set(quadratic.variables)


def test_a_constrained_dimod_model_has_the_exact_solvers_optimum():
    x, s, n = dimod.Binary("x"), dimod.Spin("s"), dimod.Integer("n", upper_bound=5)
    model = dimod.CQM()
    model.set_objective(3 * x * s - 2 * n + s * n - x + 1)
    model.add_constraint(n + 2 * x - s <= 4, label="room")
    model.add_constraint(x * n >= 1, label="some")
    best = dimod.ExactCQMSolver().sample_cqm(model).filter(lambda row: row.is_feasible).first
    (solution,) = optima(nbaa.as_problem(model))
    assert (solution.values, solution.objective) == (best.sample, best.energy)


def test_an_opt_mapper_problem_has_its_own_optimum():
    model = OptimizationProblem()
    model.binary_var("x"), model.spin_var("s"), model.integer_var(-1, name="n")
    model.maximize(1, {"x": 1, "n": 0.5}, {("x", "s"): 2, ("n", "n"): 1}, {3: {("x", "s", "n"): -3}})
    model.linear_constraint({"n": 1, "x": 1}, "<=", 3)
    model.quadratic_constraint({"x": 1}, {("s", "n"): 1}, ">=", -1)
    model.higher_order_constraint(higher_order={3: {("x", "s", "n"): 1}}, sense="<=", rhs=1)
    points = [p for p in itertools.product((0, 1), (-1, 1), range(-1, 4)) if model.is_feasible(list(p))]
    best = max(points, key=lambda point: model.objective.evaluate(list(point)))
    (solution,) = optima(nbaa.as_problem(model))
    assert (tuple(solution.values.values()), solution.objective) == (
        best,
        model.objective.evaluate(list(best)),
    )


def test_operators_keep_their_qubits():
    for operator in (SparsePauliOp(["IIZ", "IXI"], [2, 0]), 2 * SparseObservable("IIZ")):
        problem = nbaa.as_problem(operator, "max")
        assert (problem.terms, problem.num_variables, problem.sense) == ({(0,): 2}, 3, "max")
    assert nbaa.as_problem(cirq.Z(cirq.LineQubit(2))).terms == {(2,): 1}
    on_grid = nbaa.as_problem(cirq.Z(cirq.GridQubit(1, 0)) - 3 * cirq.Z(cirq.GridQubit(0, 5)))
    assert (on_grid.names, on_grid.terms) == (("q(0, 5)", "q(1, 0)"), {(0,): -3, (1,): 1})
    named = nbaa.as_problem(qp.Z("b") @ qp.Z("a") + 2 * qp.Z("a"))
    assert (named.names, named.terms) == (("b", "a"), {(1,): 2, (0, 1): 1})


def test_sympy_symbols_are_bits_in_natural_order():
    x1, x2, x10 = sympy.symbols("x1 x2 x10")
    expression = (x10 - 2 * x2 + sympy.Rational(1, 3)) ** 3 + sympy.pi * x1**100 * x10
    expected = [
        float(expression.subs(zip((x1, x2, x10), bits.tolist(), strict=True))) for bits in all_bits(3)
    ]
    assert nbaa.as_problem(expression).polynomial.table() == pytest.approx(expected)
    assert nbaa.as_problem(sympy.Poly(x1 + x2, x2, x1)).names == ("x2", "x1")
    y = sympy.IndexedBase("y")
    assert nbaa.as_problem(y[10] * y[9]).names == ("y[9]", "y[10]")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (SparsePauliOp("XZ"), r"Z\(0\) X\(1\) is not diagonal"),
        (SparsePauliOp("Z", 1j), "real number"),
        (cirq.Y(cirq.LineQubit(0)) + 1, "not diagonal"),
        (qp.Hermitian(np.eye(2), 0), "pauli_decompose"),
        (sympy.sin(sympy.Symbol("x")), r"sin\(x\) is not a polynomial"),
        (1 / sympy.Symbol("x"), "not a polynomial"),
        (dimod.Real("r", upper_bound=2) + dimod.Binary("x"), "r is continuous"),
        (dimod.Integer("n"), "n is unbounded"),
        ({(0, 1): 1}, "nbaa.qubo"),
    ],
)
def test_what_is_no_problem_is_refused(source, message):
    with pytest.raises(NbaaError, match=message):
        nbaa.as_problem(source)


def test_an_operator_is_never_taken_for_a_matrix_of_coefficients():
    assert nbaa.as_problem(Pauli("-ZI")).terms == {(1,): -1}
    with pytest.raises(NbaaError, match="acts on qubits"):
        nbaa.qubo(SparsePauliOp("ZI"))
    with pytest.raises(NbaaError, match="acts on qubits"):
        nbaa.as_problem(SparsePauliOp("ZI").to_operator())


def test_dimods_spins_are_never_taken_for_bits():
    with pytest.raises(NbaaError, match="as_problem"):
        nbaa.polynomial(dimod.BinaryPolynomial({(0, 1): 1}, "SPIN"))


def test_only_rounding_is_forgiven_an_imaginary_part():
    operator = SparsePauliOp(["ZZ", "IZ", "XI", "XI"], [-1.5 + 2e-16j, 0.25, 1j, -1j])
    assert nbaa.as_problem(operator).terms == {(0, 1): -1.5, (0,): 0.25}
    with pytest.raises(NbaaError, match="real number"):
        nbaa.as_problem(SparsePauliOp("Z", 1e-16 + 1e-16j))


def test_a_problem_takes_another_sense_unless_it_has_penalties():
    assert nbaa.as_problem(nbaa.qubo([[1]]), "max").sense == "max"
    with pytest.raises(NbaaError, match="Leave it out"):
        nbaa.as_problem(nbaa.families.vertex_cover([(0, 1)]), "max")
