"""Problems on a sequence of signs, with the signs that symmetry leaves free fixed to +1."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from nbaa.problems.exact import common_step
from nbaa.problems.inputs import labels_of, vector, whole
from nbaa.problems.problem import Bits, Problem
from nbaa.problems.solution import Solution
from nbaa.support.types import Label, Numbers
from nbaa_ir import NbaaError, PhaseFunction
from nbaa_ir.limits import MAX_TERMS, check_terms
from nbaa_ir.products import Group, Products, as_parities, regroup, sum_groups
from nbaa_ir.sums import Sum


def number_partition(numbers: Numbers[Label], *, max_terms: int = MAX_TERMS) -> Problem:
    """Two parts whose sums are closest. The objective is the square of their difference. n - 1 qubits.

    >>> import nbaa
    >>> nbaa.families.number_partition([4, 1, 3]).decode([1, 1])
    Solution(objective=0.0, feasible=True, answer=([4], [1, 3]))
    """
    sizes = vector(numbers, "numbers", labels_of(numbers, "numbers"))
    n = len(sizes)
    if n < 2:
        raise NbaaError("There is only one number. Give at least two.")
    with np.errstate(over="ignore"):  # Problem refuses what overflows.
        bounds = 0.0, float(np.abs(sizes).sum() ** 2)
    # Numbers with no common step are counted in steps below the rounding of the largest.
    step = common_step(sizes[sizes != 0].tolist()) or float(np.abs(sizes).max()) * 2.0**-56 or 1.0
    first, *steps = (round(size / step) for size in sizes.tolist())
    moved = {k: -2 * size for k, size in enumerate(steps) if size}
    square = Sum("square", float(step) * step, tuple(moved), tuple(moved.values()), first + sum(steps))
    function = PhaseFunction.from_parts(Products.from_terms({}, n - 1), [square], max_terms)
    exact = tuple(int(size) if size.is_integer() else size for size in sizes.tolist())
    return Problem(function, "min", bounds, range(1, n), partial(_decode_parts, exact), "number partition")


def labs(n: int, *, max_terms: int = MAX_TERMS) -> Problem:
    """The n signs whose autocorrelations have the least sum of squares. n - 2 qubits.

    Negating all signs, or every other one, changes no square, so the first two are +1.

    >>> import nbaa
    >>> nbaa.families.labs(4).decode([0, 1])
    Solution(objective=2.0, feasible=True, answer=[1, 1, 1, -1])
    """
    n = whole(n, "n", 3)
    check_terms(math.comb(n, 3) // 2 + n * n // 4, max_terms, f"LABS of length {n}")
    terms = sum_groups(
        (group for shift in range(1, n) for group in _cross_terms(n, shift)), n - 2, math.comb(n, 2)
    )
    # A sum of an odd number of signs is not zero.
    bounds = float(n // 2), float(sum(k * k for k in range(n)))
    return Problem(PhaseFunction(terms), "min", bounds, range(2, n), _decode_signs, "LABS")


def _cross_terms(n: int, shift: int) -> Iterator[Group]:
    pairs = np.column_stack(np.triu_indices(n - shift, 1))
    for rows, values in as_parities(np.hstack([pairs, pairs + shift]), np.full(len(pairs), 2.0)):
        yield from regroup(rows - 2, values, rows >= 2)  # The first two spins are +1.


def _decode_parts(sizes: tuple[float, ...], bits: Bits) -> Solution:
    sides = dict(enumerate((0, *bits)))
    left, right = ([size for k, size in enumerate(sizes) if sides[k] == side] for side in (0, 1))
    return Solution(bits, float((sum(left) - sum(right)) ** 2), sides, answer=(left, right))


def _decode_signs(bits: Bits) -> Solution:
    signs = [1, 1, *(1 - 2 * bit for bit in bits)]
    correlations = np.correlate(signs, signs, "full")[len(signs) :]
    return Solution(bits, float(correlations @ correlations), dict(enumerate(signs)), answer=signs)
