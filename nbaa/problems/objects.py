"""Problems from other libraries' objects, known by the names of their classes so as to import nothing."""

import cmath
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

from nbaa.problems.functions import from_monomials, from_spins, ising, qubo
from nbaa.problems.inputs import read_terms, real
from nbaa.problems.lowering import Formulation, Penalty, lower_model
from nbaa.problems.model import Model, formulation_of
from nbaa.problems.modellers import dimod_biases, from_dimod, from_docplex, from_pulp, from_qiskit
from nbaa.problems.problem import Problem, check_sense
from nbaa.problems.pyomo_models import from_pyomo
from nbaa.problems.symbolic import from_formula, from_polynomial
from nbaa.support.types import Hamiltonian, LibraryModel, MatrixLike
from nbaa_ir import NbaaError
from nbaa_ir.limits import MAX_TERMS

ProblemLike: TypeAlias = Problem | Model | LibraryModel | Hamiltonian | tuple[Hamiltonian, float] | MatrixLike
"""Whatever `as_problem` converts."""

_Paulis = Iterable[tuple[Mapping[Hashable, str], Any]]
_Operator = tuple[_Paulis, Iterable[Hashable]]  # Its words with their coefficients, and its qubits.
_Entry = TypeVar("_Entry")
_ROUNDING = 1e-12  # An imaginary part this small, beside the largest coefficient, is rounding.


def as_problem(
    source: ProblemLike,
    sense: str | None = None,
    *,
    penalty: Penalty = None,
    resolution: float | None = None,
    max_terms: int = MAX_TERMS,
) -> Problem:
    """Convert a `Model`, or another library's object. It is minimised unless it or `sense` says otherwise.

    Takes the models of docplex, PuLP, Pyomo, dimod and Qiskit; sums of Z terms from Qiskit, Cirq and
    PennyLane, alone or in a pair with an offset; SymPy's polynomials and Boolean formulas; and QUBO matrices
    from NumPy, SciPy and pandas. A continuous variable that cannot be removed exactly becomes a multiple of
    `resolution`.

    >>> import numpy as np
    >>> import nbaa
    >>> nbaa.as_problem(np.array([[1, -3], [0, 1]]), "max")
    <Problem: QUBO, sense=max, variables=2, terms=3, degree=2>
    """
    if isinstance(source, Problem):
        return with_sense(source, sense)
    if formulate := _entry(_MODELS, source):
        model = formulate(source)
        return lower_model(
            model._replace(sense=sense or model.sense), "model", penalty, max_terms, resolution
        )
    if isinstance(source, tuple) and len(source) == 2 and (read := _entry(_OPERATORS, source[0])):
        return _from_paulis(*read(source[0]), real(source[1], "The offset"), sense or "min", max_terms)
    if read := _entry(_OPERATORS, source):
        return _from_paulis(*read(source), 0.0, sense or "min", max_terms)
    if convert := _entry(_FUNCTIONS, source):
        return convert(source, sense or "min", max_terms)
    if hasattr(source, "tocoo") or hasattr(source, "__array__"):
        return qubo(source, sense or "min", max_terms=max_terms)
    raise NbaaError(
        f"Expected a problem or a model, and found an object of type {type(source).__name__}. Use nbaa.qubo, "
        "polynomial or ising for terms, nbaa.families for a graph, and nbaa.load for a file."
    )


def with_sense(problem: Problem, sense: str | None) -> Problem:
    """The same F, to be optimised in this sense. Penalties would have the wrong sign, so they are refused."""
    if sense is None or sense == problem.sense:
        return problem
    check_sense(sense)
    if problem.constraints:
        raise NbaaError(
            f"sense is {sense!r}, but {problem.kind} is only posed as {problem.sense!r}. Leave it out."
        )
    return replace(problem, sense=sense, clauses=None, xors=())


def from_dimod_terms(terms: Mapping[Any, float], vartype: str, sense: str, max_terms: int) -> Problem:
    """dimod's spin is `2x - 1`, the opposite of ours."""
    given, labels = read_terms(terms, max_terms)
    if vartype == "SPIN":
        return from_spins(given.groups(), labels, sense, max_terms, up=1)
    kind = "QUBO" if given.lengths.max() < 3 else "polynomial"
    return from_monomials(given.groups(), labels, sense, max_terms, kind)


def _entry(table: Mapping[str, _Entry], source: object) -> _Entry | None:
    """The entry for the nearest of an object's classes, which is named with its package."""
    names = (f"{kind.__module__.partition('.')[0]}.{kind.__name__}" for kind in type(source).__mro__)
    return next((table[name] for name in names if name in table), None)


def _dimod_quadratic(model: Any, sense: str, max_terms: int) -> Problem:
    return from_dimod_terms(dimod_biases(model), model.vartype.name, sense, max_terms)


def _dimod_polynomial(model: Any, sense: str, max_terms: int) -> Problem:
    return from_dimod_terms(dict(model), model.vartype.name, sense, max_terms)


def _qiskit(operator: Any) -> _Operator:
    paulis = (
        (dict(zip(qubits, word, strict=True)), value) for word, qubits, value in operator.to_sparse_list()
    )
    return paulis, range(operator.num_qubits)


def _qiskit_word(pauli: Any) -> _Operator:
    from qiskit.quantum_info import SparsePauliOp

    return _qiskit(SparsePauliOp(pauli))


def _cirq(operator: Any) -> _Operator:
    """Line qubits are variable numbers, and any others are taken in Cirq's order."""
    import cirq

    operator = cirq.PauliSum.wrap(operator)
    label = {qubit: qubit.x if isinstance(qubit, cirq.LineQubit) else qubit for qubit in operator.qubits}
    paulis = (
        ({label[qubit]: str(pauli) for qubit, pauli in word.items()}, word.coefficient) for word in operator
    )
    return paulis, label.values()


def _pennylane(operator: Any) -> _Operator:
    if operator.pauli_rep is None:
        raise NbaaError(
            f"{operator!s:.60} is no sum of Pauli words. Convert its matrix with pennylane.pauli_decompose."
        )
    return operator.pauli_rep.items(), operator.wires


def _from_paulis(
    paulis: _Paulis, qubits: Iterable[Hashable], offset: float, sense: str, max_terms: int
) -> Problem:
    words: dict[tuple[tuple[Hashable, str], ...], complex] = {}
    for letters, value in paulis:
        word = tuple(letters.items())
        words[word] = words.get(word, 0) + _coefficient(value, word)
    noise = _ROUNDING * max(map(abs, words.values()), default=0)
    terms: dict[tuple[Hashable, ...], float] = {(): offset} | {(qubit,): 0.0 for qubit in qubits}
    for word, value in words.items():
        if abs(value.imag) > noise:
            raise NbaaError(f"The coefficient of {_named(word)} is {value}. Use a finite real number.")
        if value.real and any(letter != "Z" for _, letter in word):
            raise NbaaError(f"The term {_named(word)} is not diagonal. Give a Hamiltonian of Z terms only.")
        support = tuple(qubit for qubit, _ in word)
        terms[support] = terms.get(support, 0.0) + value.real
    return ising(terms, sense, max_terms=max_terms)


def _coefficient(value: Any, word: Iterable[tuple[Hashable, str]]) -> complex:
    try:
        if cmath.isfinite(number := complex(value)):
            return number
    except (TypeError, ValueError):
        pass
    raise NbaaError(f"The coefficient of {_named(word)} is {value!s:.60}. Use a finite real number.")


def _named(word: Iterable[tuple[Hashable, str]]) -> str:
    return " ".join(f"{letter}({qubit})" for qubit, letter in word) or "the identity"


_MODELS: dict[str, Callable[[Any], Formulation]] = {
    "dimod.ConstrainedQuadraticModel": from_dimod,
    "dimod.QuadraticModel": from_dimod,
    "docplex.Model": from_docplex,
    "nbaa.Model": formulation_of,
    "pulp.LpProblem": from_pulp,
    "pyomo.BlockData": from_pyomo,
    "qiskit_addon_opt_mapper.OptimizationProblem": from_qiskit,
    "qiskit_optimization.QuadraticProgram": from_qiskit,
}
_OPERATORS: dict[str, Callable[[Any], _Operator]] = {
    "qiskit.SparsePauliOp": _qiskit,
    "qiskit.SparseObservable": _qiskit,
    "qiskit.Pauli": _qiskit_word,
    "cirq.PauliSum": _cirq,
    "cirq.PauliString": _cirq,
    "pennylane.Operator": _pennylane,
}
_FUNCTIONS: dict[str, Callable[[Any, str, int], Problem]] = {
    "dimod.BinaryQuadraticModel": _dimod_quadratic,
    "dimod.BinaryPolynomial": _dimod_polynomial,
    "sympy.Expr": from_polynomial,
    "sympy.Poly": from_polynomial,
    "sympy.Boolean": from_formula,
}
