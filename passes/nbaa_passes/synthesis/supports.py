"""How the supports of a polynomial's terms overlap."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints, offsets_of
from nbaa_passes.kernel import step


def frequencies(polynomial: PhasePolynomial) -> Ints:
    """How many terms hold each variable."""
    return np.bincount(polynomial.indices, minlength=polynomial.num_variables)


def holders(polynomial: PhasePolynomial) -> tuple[Ints, Ints]:
    """Offsets and terms, such that variable v is held by `terms[offsets[v]:offsets[v + 1]]`."""
    owners = np.repeat(np.arange(len(polynomial)), polynomial.degrees)
    return offsets_of(frequencies(polynomial)), owners[np.argsort(polynomial.indices, kind="stable")]


def common_variable(polynomial: PhasePolynomial) -> int | None:
    """A variable that every term holds, as the ancilla of a conditional oracle is, if there is one."""
    common = np.flatnonzero(frequencies(polynomial) == len(polynomial))
    return int(common[-1]) if len(common) and len(polynomial) else None


def without(polynomial: PhasePolynomial, variables: ArrayLike) -> PhasePolynomial:
    """The same terms in the same order with these variables struck out, which may leave a support empty."""
    kept = ~np.isin(polynomial.indices, variables)
    return replace(polynomial, offsets=offsets_of(kept)[polynomial.offsets], indices=polynomial.indices[kept])


def compact(polynomial: PhasePolynomial) -> tuple[PhasePolynomial, Ints]:
    """The same terms without the idle variables, and the old number of each new one."""
    held = frequencies(polynomial) > 0
    indices = (np.cumsum(held) - 1)[polynomial.indices]
    return replace(polynomial, num_variables=int(held.sum()), indices=indices), np.flatnonzero(held)


def rows_as_terms(matrix: ArrayLike) -> PhasePolynomial:
    """Term w has the support of row w of a square 0/1 matrix."""
    bits = np.asarray(matrix, np.bool_)
    return PhasePolynomial(
        len(bits), 0.0, offsets_of(bits.sum(axis=1)), bits.nonzero()[1], np.ones(len(bits))
    )


def terms_as_rows(frame: PhasePolynomial) -> Ints:
    matrix = np.zeros((len(frame), frame.num_variables), np.int8)
    matrix[np.repeat(np.arange(len(frame)), frame.degrees), frame.indices] = 1
    return matrix


def identity(width: int) -> PhasePolynomial:
    """Term w is variable w."""
    return PhasePolynomial(width, 0.0, np.arange(width + 1), np.arange(width), np.ones(width))


@step
def differ(offsets: Ints, variables: Ints, one: int, other: int, difference: Ints) -> int:
    """Write the variables that just one of two supports holds, ascending, and return their number."""
    size, left, right = 0, offsets[one], offsets[other]
    while left < offsets[one + 1] or right < offsets[other + 1]:
        mine = variables[left] if left < offsets[one + 1] else 2**31
        theirs = variables[right] if right < offsets[other + 1] else 2**31
        difference[size] = min(mine, theirs)
        size, left, right = size + (mine != theirs), left + (mine <= theirs), right + (theirs <= mine)
    return size
