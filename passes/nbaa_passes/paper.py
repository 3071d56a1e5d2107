"""Level 0: the oracle of Elgebali and Scherer, gate for gate."""

from collections.abc import Iterator
from itertools import chain, pairwise

from nbaa_ir import Gate, Gates, Operation, PhasePolynomial


def expand_terms(polynomial: PhasePolynomial) -> Gates:
    """`exp(i * polynomial)`, one term at a time, with nothing shared.

    A term's highest qubit plays the paper's ancilla, which in a conditional oracle it is.
    With S for the rest of its support, the term costs `4|S| - 2` CNOTs.
    """
    terms = map(_term, polynomial.supports(), polynomial.coefficients.tolist())
    return Gates.of(chain.from_iterable(terms), polynomial.constant)


def _term(support: tuple[int, ...], angle: float) -> Iterator[Operation]:
    *variables, ancilla = support
    r_s: list[Operation] = [(Gate.CX, pair, 0.0) for pair in pairwise(reversed(variables))]
    v_s: list[Operation] = [(Gate.CX, (lowest, ancilla), 0.0) for lowest in variables[:1]]
    add_parity = [*r_s, *v_s, *reversed(r_s)]
    yield from add_parity
    yield Gate.X, (ancilla,), 0.0
    yield Gate.P, (ancilla,), angle
    yield Gate.X, (ancilla,), 0.0
    yield Gate.P, (ancilla,), -angle
    yield from add_parity
