"""The same model in each library, and what each can state that the others cannot."""

import itertools
import math

import pulp
import pyomo.environ as pyo
import pytest
from docplex.mp.model import Model as Docplex
from qiskit_optimization import QuadraticProgram
from qiskit_optimization.translators import from_docplex_mp

import nbaa
from nbaa import NbaaError
from support import all_bits, optima

POINTS = [dict(zip("abn", point, strict=True)) for point in itertools.product((0, 1), (0, 1), range(-1, 4))]


def worth(a, b, n):
    return 3 * a - 0.5 * b + 2 * n + 1


def rules(a, b, n):
    return [0.1 * a + 0.2 * n <= 0.5, a + b >= 1, 2 * b + n - a >= 0]


def in_docplex():
    model = Docplex()
    x = model.binary_var("a"), model.binary_var("b"), model.integer_var(-1, 3, "n")
    model.maximize(worth(*x))
    model.add_constraints(rules(*x))
    return model


def in_pulp():
    model = pulp.LpProblem("test", pulp.LpMaximize)
    x = [model.add_variable(name, cat="Binary") for name in "ab"] + [
        model.add_variable("n", -1, 3, "Integer")
    ]
    model += worth(*x)
    for rule in rules(*x):
        model += rule
    return model


def in_pyomo():
    model = pyo.ConcreteModel()
    model.a, model.b = pyo.Var(domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    model.n, model.unused = pyo.Var(domain=pyo.Integers, bounds=(-1, 3)), pyo.Var()
    model.worth = pyo.Objective(expr=worth(model.a, model.b, model.n), sense=pyo.maximize)
    model.rules = pyo.ConstraintList()
    for rule in rules(model.a, model.b, model.n):
        model.rules.add(rule)
    return model


def in_nbaa():
    model = nbaa.Model()
    x = model.binary("a"), model.binary("b"), model.integer("n", -1, 3)
    model.maximize(worth(*x))
    model.require(rules(*x))
    return model


def in_qiskit():
    return from_docplex_mp(in_docplex())


def feasible_set(problem, names="abn"):
    """`{values: objective}` of each feasible assignment."""
    solutions = map(problem.decode, all_bits(problem.num_variables))
    return {tuple(s.values[name] for name in names): s.objective for s in solutions if s.feasible}


def expected(objective=worth, also=lambda a, b, n: True):
    return {tuple(p.values()): objective(**p) for p in POINTS if all(rules(**p)) and also(**p)}


@pytest.mark.parametrize("build", [in_docplex, in_pulp, in_pyomo, in_qiskit, in_nbaa])
def test_each_library_gives_the_same_problem(build):
    problem = nbaa.as_problem(build())
    assert feasible_set(problem) == expected()
    assert [solution.values for solution in optima(problem)] == [{"a": 1, "b": 0, "n": 2}]
    least = nbaa.as_problem(build(), "min", penalty=50)
    assert optima(least)[0].objective == min(expected().values())
    assert set(least.penalties.values()) == {50}


@pytest.mark.parametrize(
    ("add", "meaning"),
    [
        (lambda m, a, b, n: m.add_range(1, a + n, 2), lambda a, b, n: 1 <= a + n <= 2),
        (lambda m, a, b, n: m.add(a * n + n**2 <= 3), lambda a, b, n: a * n + n**2 <= 3),
        (lambda m, a, b, n: m.add_indicator(a, n >= 2, 0), lambda a, b, n: a or n >= 2),
        (lambda m, a, b, n: m.add_equivalence(b, n <= 1), lambda a, b, n: b == (n <= 1)),
        (lambda m, a, b, n: m.add(n != 1), lambda a, b, n: n != 1),
        (lambda m, a, b, n: m.add(m.if_then(n >= 1, a == b)), lambda a, b, n: n < 1 or a == b),
        (lambda m, a, b, n: m.add(m.logical_and(a, b) == 0), lambda a, b, n: not (a and b)),
        (lambda m, a, b, n: m.add_lazy_constraint(n <= 1), lambda a, b, n: n <= 1),
    ],
)
def test_docplexs_kinds_of_constraint(add, meaning):
    model = in_docplex()
    add(model, *model.iter_variables())
    assert feasible_set(nbaa.as_problem(model)) == expected(also=meaning)


def test_pyomo_keeps_squares_and_reads_parameters_blocks_and_fixed_variables():
    m = in_pyomo()
    m.p, m.k = pyo.Param(initialize=3, mutable=True), pyo.Var(initialize=0.5)
    m.k.fix()
    m.total = pyo.Expression(expr=m.a - 2 * m.b + m.n / m.k)
    m.worth.deactivate()
    m.rules.add(m.n <= -1).deactivate()
    m.part = pyo.Block()
    m.part.cost = pyo.Objective(expr=(m.total - m.p) ** 2 - m.a * m.b * m.n**3 * pyo.exp(m.k))
    m.part.range = pyo.Constraint(expr=(1, m.a + m.n, m.p - 1))
    problem = nbaa.as_problem(m)
    assert feasible_set(problem) == pytest.approx(
        expected(
            lambda a, b, n: (a - 2 * b + 2 * n - 3) ** 2 - a * b * n**3 * math.exp(0.5),
            lambda a, b, n: 1 <= a + n <= 2,
        )
    )
    assert (problem.sense, len(problem.objective.sums)) == ("min", 1)


def test_a_pyomo_expression_may_be_of_any_depth():
    m = in_pyomo()
    deep = m.a
    for _ in range(3000):
        deep = 1 * m.b - deep
    m.worth.set_value(deep)
    assert feasible_set(nbaa.as_problem(m)) == expected(lambda a, b, n: a)


def test_the_pair_from_to_ising_has_the_programs_values():
    program = QuadraticProgram()
    program.binary_var_list(3)
    program.minimize(2, [1, -3, 0.5], {(0, 1): 2, (1, 2): -1})
    values = [program.objective.evaluate(bits) for bits in all_bits(3)]
    assert nbaa.as_problem(program.to_ising()).function.table() == pytest.approx(values)


def test_a_continuous_variable_is_discretised_on_request():
    model = pulp.LpProblem("test", pulp.LpMaximize)
    x, y = model.add_variable("x", cat="Binary"), model.add_variable("y", 0)
    model += 2 * x + y
    model += x + y <= 1.8
    with pytest.raises(NbaaError, match="y is continuous"):
        nbaa.as_problem(model)
    assert optima(nbaa.as_problem(model, resolution=0.25))[0].values == {"x": 1, "y": 0.75}


@pytest.mark.parametrize(
    ("build", "spoil", "message"),
    [
        (in_docplex, lambda m: m.add_sos1(list(m.iter_variables())), "special ordered set"),
        (in_docplex, lambda m: m.semiinteger_var(2, 4), "semi-integer"),
        (in_docplex, lambda m: m.minimize_static_lex(list(m.iter_variables())), "several objectives"),
        (in_pulp, lambda m: m.sos1.update({0: {}}), "special ordered set"),
        (in_pyomo, lambda m: m.add_component("more", pyo.Objective(expr=m.a)), "Deactivate all but one"),
        (in_pyomo, lambda m: m.rules.add(pyo.sin(m.n) <= 0), "not a polynomial"),
        (in_pyomo, lambda m: m.rules.add(m.a / m.n <= 0), "not a polynomial"),
        (
            in_pyomo,
            lambda m: m.add_component("l", pyo.LogicalConstraint(expr=pyo.BooleanVar())),
            "LogicalConstraint",
        ),
    ],
)
def test_what_is_not_modelled_is_refused(build, spoil, message):
    model = build()
    spoil(model)
    with pytest.raises(NbaaError, match=message):
        nbaa.as_problem(model)


def test_an_abstract_model_is_refused():
    with pytest.raises(NbaaError, match="create_instance"):
        nbaa.as_problem(pyo.AbstractModel())
