"""Problems with no constraints, given by their coefficients or by their values."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Set
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nbaa.problems.inputs import Labels, Ragged, read_matrix, read_terms, reals, whole
from nbaa.problems.problem import Bits, Problem
from nbaa.problems.solution import Solution
from nbaa.support.types import Label, MatrixLike
from nbaa_ir import NbaaError, PhaseFunction, PhasePolynomial
from nbaa_ir.arrays import Floats, offsets_of
from nbaa_ir.limits import MAX_TERMS, check_terms
from nbaa_ir.products import Group, Products, as_monomials, as_parities, sum_groups, table_groups


def qubo(Q: MatrixLike | Mapping[Label, float], sense: str = "min", *, max_terms: int = MAX_TERMS) -> Problem:
    """`x'Qx` over 0/1 variables. Every entry counts, so Q may be symmetric, triangular or neither.

    Q is an array, a SciPy sparse matrix, a labelled pandas frame or a dict `{(i, j): weight}`.

    >>> import nbaa
    >>> nbaa.qubo([[1, 0], [0, -2]]).decode([0, 1])
    Solution(objective=-2.0, feasible=True, values={0: 0, 1: 1})
    """
    if not isinstance(Q, Mapping) or hasattr(Q, "tocoo"):  # SciPy's DOK matrices are dicts too.
        entries, labels = read_matrix(Q, max_terms)
        return from_monomials([entries], labels, sense, max_terms, "QUBO")
    terms, labels = read_terms(Q, max_terms)
    if terms.lengths.max() > 2:
        key = list(Q)[terms.lengths.argmax()]
        raise NbaaError(f"The key {key!r} is not a pair. For terms of any degree, use nbaa.polynomial.")
    return from_monomials(terms.groups(), labels, sense, max_terms, "QUBO")


def polynomial(terms: Mapping[Label, float], sense: str = "min", *, max_terms: int = MAX_TERMS) -> Problem:
    """A polynomial of any degree in 0/1 variables, as `{variables: coefficient}`. `()` is the constant.

    >>> import nbaa
    >>> nbaa.polynomial({(0, 1): 4.0}).terms
    {(): 1.0, (0,): -1.0, (1,): -1.0, (0, 1): 1.0}
    """
    given, labels = read_terms(terms, max_terms)
    return from_monomials(given.groups(), labels, sense, max_terms, "polynomial")


def ising(terms: Mapping[Label, float], sense: str = "min", *, max_terms: int = MAX_TERMS) -> Problem:
    """A polynomial of any degree in spins `s = 1 - 2x`: the Walsh terms themselves. It decodes to spins.

    >>> import nbaa
    >>> nbaa.ising({(): 1.0, (0, 1): 0.5}).decode([0, 1])
    Solution(objective=0.5, feasible=True, values={0: 1, 1: -1})
    """
    given, labels = read_terms(terms, max_terms)
    ordered = _in_order(given, len(labels))
    if ordered is None:
        return from_spins(given.groups(), labels, sense, max_terms)
    return _spin_problem(ordered, labels, sense, max_terms, up=0)


def truth_table(values: ArrayLike, sense: str = "min", *, max_terms: int = MAX_TERMS) -> Problem:
    """Any real function, from its 2^n values. Variable i has weight `2**i` in the index.

    >>> import nbaa
    >>> nbaa.truth_table([0, 1, -2, -1]).terms
    {(): -0.5, (0,): -0.5, (1,): 1.0}
    """
    entries: Any = values
    if (
        isinstance(values, Mapping | Set | str)
        or not hasattr(values, "__len__")
        or getattr(values, "ndim", 1) != 1
    ):
        raise NbaaError(f"The table is {values!r:.60}. Give a flat list of 2^n values.")
    size = len(entries)
    if not size or size & (size - 1):
        above = 1 << size.bit_length()
        raise NbaaError(
            f"The table has {size} values, which is not a power of two. "
            f"Give one for every assignment: {above} for {size.bit_length()} variables."
        )
    return _from_table(reals(entries, lambda k: f"Entry {k} of the table"), sense, max_terms)


def function(
    f: Callable[[Bits], float], n: int, sense: str = "min", *, max_terms: int = MAX_TERMS
) -> Problem:
    """Tabulate `f`, which is called with each tuple of n bits.

    >>> import nbaa
    >>> nbaa.function(lambda x: x[0] - 2 * x[1], 2).bounds
    (-2.0, 1.0)
    """
    n = whole(n, "n")
    if not callable(f):
        raise NbaaError(f"f is {f!r:.60}. Give a function of a tuple of bits, or use nbaa.truth_table.")
    check_terms(2 ** min(n, 4096) - 1, max_terms, f"A function of {n} variables")
    values = [f(bits[::-1]) for bits in itertools.product((0, 1), repeat=n)]
    table = reals(values, lambda k: f"f({tuple(k >> i & 1 for i in range(n))})")
    return _from_table(table, sense, max_terms)


def from_monomials(groups: Iterable[Group], labels: Labels, sense: str, max_terms: int, kind: str) -> Problem:
    """A problem from rows of 0/1 variables that are multiplied."""
    with np.errstate(over="ignore", invalid="ignore"):  # Problem refuses what overflows.
        products = Products.from_groups((g for group in groups for g in as_monomials(*group)), len(labels))
        function, bounds = PhaseFunction.from_parts(products, (), max_terms), products.bounds
    return Problem(function, sense, bounds, labels, partial(_decode_bits, products, labels), kind)


def from_spins(groups: Iterable[Group], labels: Labels, sense: str, max_terms: int, up: int = 0) -> Problem:
    """A problem from rows of spins that are multiplied. A spin is +1 where its bit is `up`."""
    if up:
        groups = [(rows, values * (-1) ** rows.shape[1]) for rows, values in groups]
    with np.errstate(over="ignore", invalid="ignore"):
        terms = sum_groups((g for group in groups for g in as_parities(*group)), len(labels))
    return _spin_problem(terms, labels, sense, max_terms, up)


def _spin_problem(terms: PhasePolynomial, labels: Labels, sense: str, max_terms: int, up: int) -> Problem:
    check_terms(len(terms), max_terms, "The Ising model")
    decoder = partial(_decode_spins, terms, labels, up)
    return Problem(PhaseFunction(terms), sense, terms.bounds, labels, decoder, "Ising model")


def _in_order(terms: Ragged, num_variables: int) -> PhasePolynomial | None:
    """The merged form by one sort, where the supports are ascending, distinct and short. Otherwise None.

    A support is read as a number whose digits are its variables plus one, so those sort by degree first.
    """
    variables, lengths, values = terms
    digit = num_variables.bit_length()
    if digit * lengths.max() > 63:
        return None
    ends = lengths.cumsum()
    places = ends.repeat(lengths) - np.arange(1, len(variables) + 1)
    if ((variables[1:] <= variables[:-1]) & (places[:-1] > 0)).any():
        return None
    kept = ((lengths > 0) & (values != 0)).nonzero()[0]
    running = np.zeros(len(variables) + 1, np.int64)  # It may wrap around, which its differences undo.
    ((variables + 1) << digit * places).cumsum(out=running[1:])
    keys = (running[ends] - running[ends - lengths])[kept]
    order = keys.argsort()
    keys, kept = keys[order], kept[order]
    if (keys[1:] == keys[:-1]).any():
        return None
    degrees = lengths[kept]
    offsets = offsets_of(degrees)
    indices = keys.repeat(degrees) >> digit * (offsets[1:].repeat(degrees) - np.arange(1, offsets[-1] + 1))
    constant = float(values[lengths == 0].sum())
    return PhasePolynomial(num_variables, constant, offsets, (indices & (1 << digit) - 1) - 1, values[kept])


def _from_table(table: Floats, sense: str, max_terms: int) -> Problem:
    if len(table) == 1:
        table = np.repeat(table, 2)  # A circuit needs a qubit, so a constant gets one idle variable.
    n = len(table).bit_length() - 1
    terms = sum_groups(table_groups(np.arange(n)[None], table[None]), n)
    check_terms(len(terms), max_terms, "The table")
    bounds = float(table.min()), float(table.max())
    return Problem(PhaseFunction(terms), sense, bounds, range(n), partial(_decode_table, table), "table")


def _decode_bits(products: Products, labels: Labels, bits: Bits) -> Solution:
    return Solution(bits, products.value(bits), dict(zip(labels, bits, strict=True)))


def _decode_spins(terms: PhasePolynomial, labels: Labels, up: int, bits: Bits) -> Solution:
    spins = {label: 1 if bit == up else -1 for label, bit in zip(labels, bits, strict=True)}
    return Solution(bits, float(terms.evaluate(bits)[0]), spins)


def _decode_table(table: Floats, bits: Bits) -> Solution:
    return Solution(bits, float(table[sum(bit << i for i, bit in enumerate(bits))]), dict(enumerate(bits)))
