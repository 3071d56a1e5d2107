"""Boolean formulas as clauses. Literals are as in DIMACS: variables count from 1, and -3 is not 3."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from nbaa.problems.expressions import collect
from nbaa.problems.inputs import Labels
from nbaa.problems.problem import Bits, Problem
from nbaa.problems.solution import Solution
from nbaa_ir import PhaseFunction, PhasePolynomial
from nbaa_ir.function import add_functions
from nbaa_ir.products import Products, Terms

Clause = tuple[int, ...]


def from_clauses(
    clauses: tuple[Clause, ...],
    xors: tuple[Clause, ...],
    labels: Labels,
    interpret: Callable[[Solution], Solution],
    max_terms: int,
) -> Problem:
    """The fewest false clauses. An XOR clause is true if an odd number of its literals is."""
    false = Products.from_terms(false_clauses(clauses, [1.0] * len(clauses)), len(labels))
    even = PhasePolynomial.from_terms(collect(term for xor in xors for term in _even(xor)), len(labels))
    function = add_functions([PhaseFunction.from_parts(false, (), max_terms), PhaseFunction(even)])
    bounds = false.bounds[0] + even.bounds[0], false.bounds[1] + even.bounds[1]
    decoder = partial(_decode, false, even, labels, interpret)
    return Problem(function, "min", bounds, labels, decoder, "SAT", clauses=clauses, xors=xors)


def false_clauses(clauses: Sequence[Clause], weights: Sequence[float]) -> Terms:
    """The weight of the false clauses, each one product. One with a literal and its negation never is."""
    return collect(
        (tuple(sorted(2 * abs(literal) - 1 - (literal < 0) for literal in literals)), weight)
        for literals, weight in zip(map(set, clauses), weights, strict=True)
        if not any(-literal in literals for literal in literals)
    )


def _even(xor: Clause) -> Iterator[tuple[tuple[int, ...], float]]:
    """The Walsh terms of the function that is 1 where an even number of the literals is true."""
    uses = Counter(abs(literal) - 1 for literal in xor)
    yield (), 0.5
    yield tuple(sorted(k for k in uses if uses[k] % 2)), 0.5 * (-1) ** sum(literal < 0 for literal in xor)


def _decode(
    false: Products,
    even: PhasePolynomial,
    labels: Labels,
    interpret: Callable[[Solution], Solution],
    bits: Bits,
) -> Solution:
    count = false.value(bits) + even.evaluate(bits).item()
    return interpret(Solution(bits, count, dict(zip(labels, bits, strict=True))))
