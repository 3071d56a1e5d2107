"""Problems from other libraries' objects, known by the names of their classes so as to import nothing."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from typing import Any

from nbaa.problems.expressions import Constraint, Variable, collect, limits_of
from nbaa.problems.functions import from_monomials, from_spins, ising, polynomial, qubo
from nbaa.problems.inputs import read_terms, real
from nbaa.problems.integers import multiply
from nbaa.problems.lowering import Formulation, Penalty, fixed_or_refused, lower_model
from nbaa.problems.model import Model
from nbaa.problems.problem import Problem
from nbaa.problems.solution import in_order
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS, check_terms
from nbaa_ir.products import Terms

_Paulis = Iterable[tuple[Mapping[Hashable, str], Any]]


def as_problem(
    source: Any, sense: str | None = None, *, penalty: Penalty = None, max_terms: int = MAX_TERMS
) -> Problem:
    """Convert another library's object. It is minimised unless it or `sense` says otherwise.

    Takes dimod's models, sums of Z terms from Qiskit, Cirq and PennyLane, qiskit-addon-opt-mapper problems,
    SymPy polynomials in 0/1 variables, and QUBO matrices from NumPy, SciPy and pandas.
    """
    if isinstance(source, Problem):
        return source
    if isinstance(source, Model):
        return source.to_problem(max_terms=max_terms)
    for kind in type(source).__mro__:
        name = f"{kind.__module__.partition('.')[0]}.{kind.__name__}"
        if name in _MODELS:
            model = _MODELS[name](source)
            return lower_model(model._replace(sense=sense or model.sense), "model", penalty, max_terms)
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](source, sense or "min", max_terms)
    if hasattr(source, "tocoo") or hasattr(source, "__array__"):
        return qubo(source, sense or "min", max_terms=max_terms)
    raise NbaaError(
        f"A {type(source).__name__} cannot be converted. Use nbaa.qubo, polynomial or ising for terms, "
        "nbaa.families for a graph, nbaa.load for a file, and its own to_problem for a Model."
    )


def from_dimod_terms(terms: Mapping[Any, float], vartype: str, sense: str, max_terms: int) -> Problem:
    """dimod's spin is `2x - 1`, the opposite of ours."""
    given, labels = read_terms(terms, max_terms)
    if vartype == "SPIN":
        return from_spins(given.groups(), labels, sense, max_terms, up=1)
    kind = "QUBO" if given.lengths.max() < 3 else "polynomial"
    return from_monomials(given.groups(), labels, sense, max_terms, kind)


def _dimod_biases(model: Any) -> dict[tuple[Hashable, ...], float]:
    return {(): model.offset, **{(label,): bias for label, bias in model.linear.items()}, **model.quadratic}


def _dimod_quadratic(model: Any, sense: str, max_terms: int) -> Problem:
    return from_dimod_terms(_dimod_biases(model), model.vartype.name, sense, max_terms)


def _dimod_polynomial(model: Any, sense: str, max_terms: int) -> Problem:
    return from_dimod_terms(dict(model), model.vartype.name, sense, max_terms)


def _dimod_constrained(model: Any) -> Formulation:
    labels = list(model.variables)
    labels = in_order(labels) if all(isinstance(label, int) for label in labels) else labels
    number = {label: k for k, label in enumerate(labels)}

    def terms(part: Any) -> Terms:
        return _numbered((map(number.__getitem__, key), bias) for key, bias in _dimod_biases(part).items())

    constraints = []
    for name, relation in getattr(model, "constraints", {}).items():
        if relation.lhs.is_soft():
            raise NbaaError(f"The constraint {name} is soft. Make it hard, or add it to the objective.")
        constraints.append(
            Constraint(str(name), terms(relation.lhs), *limits_of(relation.sense.value, relation.rhs))
        )
    variables = [
        _variable(
            label, model.vartype(label).name, model.lower_bound(label), model.upper_bound(label), spin=1
        )
        for label in labels
    ]
    return Formulation(variables, terms(getattr(model, "objective", model)), constraints)


def _opt_mapper(problem: Any) -> Formulation:
    def terms(part: Any) -> Terms:
        pieces = [getattr(part, "quadratic", None), *getattr(part, "higher_order", {}).values()]
        items = [((), getattr(part, "constant", 0.0)), *(((i,), c) for i, c in part.linear.to_dict().items())]
        return _numbered([*items, *(item for piece in pieces if piece for item in piece.to_dict().items())])

    operators = {"LE": "<=", "GE": ">=", "EQ": "=="}
    constraints = [
        Constraint(c.name, terms(c), *limits_of(operators[c.sense.name], c.rhs))
        for c in (
            *problem.linear_constraints,
            *problem.quadratic_constraints,
            *problem.higher_order_constraints,
        )
    ]
    variables = [
        _variable(v.name, v.vartype.name, v.lowerbound, v.upperbound, spin=-1) for v in problem.variables
    ]
    return Formulation(
        variables, terms(problem.objective), constraints, problem.objective.sense.name[:3].lower()
    )


def _variable(label: Hashable, kind: str, lower: float, upper: float, spin: int) -> Variable:
    """Both libraries write a huge number for a missing bound."""
    lower, upper = (bound if abs(bound) < 2**53 - 1 else bound * float("inf") for bound in (lower, upper))
    variable = Variable(label, lower, upper, spin if kind == "SPIN" else 0)
    return variable if kind in ("BINARY", "SPIN", "INTEGER") else fixed_or_refused(variable)


def _numbered(items: Iterable[tuple[Iterable[int], Any]]) -> Terms:
    return collect(
        (tuple(sorted(2 * int(i) for i in key)), real(value, "A coefficient")) for key, value in items
    )


def _qiskit(operator: Any, sense: str, max_terms: int) -> Problem:
    paulis = (
        (dict(zip(qubits, word, strict=True)), value) for word, qubits, value in operator.to_sparse_list()
    )
    return _from_paulis(paulis, range(operator.num_qubits), sense, max_terms)


def _qiskit_word(pauli: Any, sense: str, max_terms: int) -> Problem:
    from qiskit.quantum_info import SparsePauliOp

    return _qiskit(SparsePauliOp(pauli), sense, max_terms)


def _cirq(operator: Any, sense: str, max_terms: int) -> Problem:
    """Line qubits are variable numbers, and any others are taken in Cirq's order."""
    import cirq

    operator = cirq.PauliSum.wrap(operator)
    label = {qubit: qubit.x if isinstance(qubit, cirq.LineQubit) else qubit for qubit in operator.qubits}
    paulis = (
        ({label[qubit]: str(pauli) for qubit, pauli in word.items()}, word.coefficient) for word in operator
    )
    return _from_paulis(paulis, label.values(), sense, max_terms)


def _pennylane(operator: Any, sense: str, max_terms: int) -> Problem:
    if operator.pauli_rep is None:
        raise NbaaError(
            f"{operator!s:.60} is no sum of Pauli words. Convert it with pennylane.pauli_decompose."
        )
    return _from_paulis(operator.pauli_rep.items(), operator.wires, sense, max_terms)


def _from_paulis(paulis: _Paulis, qubits: Iterable[Hashable], sense: str, max_terms: int) -> Problem:
    terms: dict[tuple[Hashable, ...], float] = {(): 0.0} | {(qubit,): 0.0 for qubit in qubits}
    for word, value in paulis:
        name = " ".join(f"{pauli}({qubit})" for qubit, pauli in word.items()) or "the identity"
        coefficient = real(value, f"The coefficient of {name}")
        if coefficient and set(word.values()) - {"Z"}:
            raise NbaaError(f"The term {name} is not diagonal. A problem's Hamiltonian has Z terms only.")
        terms[tuple(word)] = terms.get(tuple(word), 0.0) + coefficient
    return ising(terms, sense, max_terms=max_terms)


def _sympy(source: Any, sense: str, max_terms: int) -> Problem:
    """Symbols are 0/1 variables, ordered as a Poly's generators, or else by name: x2 before x10."""
    expression = source.as_expr()
    symbols = source.gens if source.is_Poly else sorted(set(_symbols(expression)), key=_natural)
    number = {symbol: k for k, symbol in enumerate(symbols)}

    def expand(node: Any) -> Terms:  # Not by SymPy, which knows neither x * x = x nor the term limit.
        if node in number:
            return {(2 * number[node],): 1.0}
        if node.is_number:
            return {(): real(node, "A coefficient")}
        if node.is_Add:
            return collect(item for part in node.args for item in expand(part).items())
        if node.is_Mul:
            factors: Iterable[Terms] = map(expand, node.args)
        elif node.is_Pow and node.exp.is_Integer and node.exp > 0:
            factors = [expand(node.base)] * (1 if node.base in number else int(node.exp))
        else:
            raise NbaaError(f"{node!s:.60} is not a polynomial. Tabulate other functions with nbaa.function.")
        product: Terms = {(): 1.0}
        for factor in factors:
            check_terms(len(product) * len(factor) // 2, max_terms, "The expression")
            product = multiply(product, factor)
        return product

    names = list(map(str, symbols))
    terms = {
        tuple(names[literal >> 1] for literal in key): value for key, value in expand(expression).items()
    }
    return polynomial({(): 0.0} | {(name,): 0.0 for name in names} | terms, sense, max_terms=max_terms)


def _symbols(node: Any) -> Iterator[Any]:
    if node.is_symbol:  # Plain or indexed.
        yield node
    else:
        for part in node.args:
            yield from _symbols(part)


def _natural(symbol: Any) -> list[str | int]:
    return [int(part) if k % 2 else part for k, part in enumerate(re.split(r"(\d+)", str(symbol)))]


_MODELS: dict[str, Callable[[Any], Formulation]] = {
    "dimod.ConstrainedQuadraticModel": _dimod_constrained,
    "dimod.QuadraticModel": _dimod_constrained,
    "qiskit_addon_opt_mapper.OptimizationProblem": _opt_mapper,
}
_FUNCTIONS: dict[str, Callable[[Any, str, int], Problem]] = {
    "dimod.BinaryQuadraticModel": _dimod_quadratic,
    "dimod.BinaryPolynomial": _dimod_polynomial,
    "qiskit.SparsePauliOp": _qiskit,
    "qiskit.SparseObservable": _qiskit,
    "qiskit.Pauli": _qiskit_word,
    "cirq.PauliSum": _cirq,
    "cirq.PauliString": _cirq,
    "pennylane.Operator": _pennylane,
    "sympy.Expr": _sympy,
    "sympy.Poly": _sympy,
}
