"""A function's values as whole numbers of one unit, exactly if it has a unit and otherwise by rounding."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from nbaa.algorithms.arguments import positive
from nbaa.algorithms.values import direction
from nbaa.problems import Problem
from nbaa_ir import NbaaError, PhaseFunction, PhasePolynomial, add_polynomials
from nbaa_ir.arrays import Floats
from nbaa_ir.products import Products

_MOST_LEVELS = 2.0**40  # Beyond this, a float no longer holds the phase of the last bit with room to spare.
_NATURAL_LEVELS = 2.0**24  # A finer unit is taken for a coincidence of rounding, unless it is a whole number.
_NOISE = 1e-13  # What floating point may add to a value, relative to the largest one.
_SLIVER = 1e-3  # Of a unit: more than that noise can be.
_FRACTIONS = 2.0**12  # Of a unit, in the coefficients of a level's parts.
_WORK = 2**22  # Subsets of terms that may be summed to test one doubling of the unit.


@dataclass(frozen=True)
class Grid:
    """F is within `error` of `origin + unit * level(x)`, and `level` is a whole number within `bounds`.

    Lower levels are better, so the unit of a maximum is negative.
    """

    level: PhaseFunction
    origin: float
    unit: float
    error: float
    bounds: tuple[int, int]

    def cut(self, threshold: float) -> int:
        """The lowest level at which no value can be better than the threshold."""
        low, high = self.bounds
        level = (threshold - self.origin) / self.unit + self.error / abs(self.unit)
        tie = min(_SLIVER, _NOISE * (abs(self.origin / self.unit) + high - low))
        return math.ceil(min(max(level - tie, low), high + 1))


def fit_grid(problem: Problem, precision: float | None) -> Grid:
    """The coarsest grid found whose error is at most half the precision.

    With no precision it is exact if the coefficients have a common unit, and otherwise the precision
    is 1/8 of the standard deviation.
    """
    function, precision = problem.function, None if precision is None else positive(precision, "precision")
    # The Walsh terms show the largest unit, where they can be had.
    parts = PhaseFunction(function.expansion) if function.is_cheap_to_expand else function
    if not parts.size:
        return Grid(parts.affine(0.0), parts.terms.constant, 1.0, 0.0, (0, 0))
    steps, spans = _steps(parts)
    natural = _common_unit(steps)
    grids = [_round(problem, parts, natural)] if natural else []
    if precision is not None or not grids:
        allowed = (precision or function.deviation / 8) / 2
        grids += [_round(problem, parts, unit)] if (unit := _coarsest_unit(steps, spans, allowed)) else []
    if not grids:
        raise NbaaError(
            f"A precision of {2 * allowed:g} needs a value register of over 40 bits. Give a larger precision."
        )
    grid = min(grids, key=lambda grid: (grid.bounds[1] - grid.bounds[0]).bit_length())
    if function.has_structure and not parts.has_structure and not grid.error:
        level = _without_noise(function.affine(1.0, -grid.origin).affine(1 / grid.unit))
        if not add_polynomials([level.expansion, grid.level.terms.affine(-1.0)]).to_terms():
            return replace(grid, level=level)  # The same whole numbers, from F's own parts.
    return grid


def _without_noise(function: PhaseFunction) -> PhaseFunction:
    """Round every coefficient to a short binary fraction."""

    def rounded(values: ArrayLike) -> Floats:
        return np.asarray(np.rint(np.multiply(values, _FRACTIONS)) / _FRACTIONS)

    terms, literals = (
        replace(part, constant=float(rounded(part.constant)), coefficients=rounded(part.coefficients))
        for part in (function.terms, function.products.literals)
    )
    sums = tuple(replace(part, weight=float(rounded(part.weight))) for part in function.sums)
    return replace(function, terms=terms, products=Products(literals), sums=sums)


def _steps(function: PhaseFunction) -> tuple[Floats, Floats]:
    """The step by which each term, product and sum moves F, and the most steps that it is from 0."""
    terms, products = 2 * function.terms.coefficients, function.products.literals.coefficients
    peaks = [replace(part, weight=1.0).bounds[1] for part in function.sums]
    steps = np.concatenate([terms, products, [part.weight for part in function.sums]])
    return steps, np.concatenate([np.full(len(terms), 0.5), np.ones(len(products)), peaks])


def _round(problem: Problem, function: PhaseFunction, unit: float) -> Grid:
    """Round each step to a multiple of the unit."""
    terms, literals, unit = function.terms, function.products.literals, -direction(problem) * unit
    steps, spans = _steps(function)
    multiples = np.rint(steps / unit)
    error = float((np.abs(steps - unit * multiples) * spans).sum())
    if error <= min(_NOISE * (np.abs(steps) * spans).sum(), _SLIVER * abs(unit)):
        error = 0.0
    doubled, products, sums = np.split(multiples, [len(terms), len(terms) + len(literals)])
    level = PhaseFunction(
        replace(terms, constant=-float(doubled.sum()) / 2, coefficients=doubled / 2).select(doubled != 0),
        Products(replace(literals, coefficients=products).select(products != 0)),
        tuple(replace(part, weight=w) for part, w in zip(function.sums, sums.tolist(), strict=True) if w),
        max_terms=problem.function.max_terms,
    )
    origin = terms.constant - unit * level.terms.constant
    factor = 1 if level.has_structure else _spare_factor(level.terms)
    level, unit = level.affine(1 / factor), unit * factor
    slack = error + 4 * math.ulp(max(map(abs, problem.bounds)))
    low, high = sorted(
        ((problem.bounds[0] - origin - slack) / unit, (problem.bounds[1] - origin + slack) / unit)
    )
    low, high = max(low, level.bounds[0]), min(high, level.bounds[1])
    return Grid(level, origin, unit, error, (math.ceil(low - _SLIVER), math.floor(high + _SLIVER)))


def _coarsest_unit(steps: Floats, spans: Floats, allowed: float) -> float | None:
    """Shrink the unit from where rounding would usually do, until it does."""
    sizes = np.abs(steps)
    unit, finest = min(16 * allowed / spans.sum(), 2 * sizes.max()), 2 * (sizes * spans).sum() / _MOST_LEVELS
    while unit >= finest:
        if (np.abs(sizes - np.rint(sizes / unit) * unit) * spans).sum() <= allowed:
            return float(unit)
        unit *= 0.9
    return None


def _common_unit(numbers: Floats) -> float | None:
    """The greatest common divisor of numbers such as 3, 0.25 or 0.1, to within rounding."""
    sizes = np.unique(np.abs(numbers))
    largest, total = float(sizes[-1]), float(np.abs(numbers).sum())
    if total < _MOST_LEVELS / 16 and np.array_equal(16 * sizes, np.rint(16 * sizes)):
        return int(np.gcd.reduce((16 * sizes).astype(np.int64))) / 16
    parts = 1
    while parts * total <= largest * _NATURAL_LEVELS:
        ratios = sizes / largest * parts
        strays = ratios[np.abs(ratios - np.rint(ratios)) > _NOISE * parts]
        if not len(strays):
            return largest / parts
        parts *= max(2, Fraction(strays[0]).limit_denominator(int(_NATURAL_LEVELS) // parts).denominator)
    return None


def _spare_factor(level: PhasePolynomial) -> int:
    """A power of two that divides every value, as 2 does for most QUBOs and 4 for 3-SAT.

    As a polynomial in bits, `level` has the coefficient `(-2)^|T|` times the sum of its Walsh
    coefficients on the supersets of T. Those are multiples of one half, so only the T with at
    most k variables can fail to be multiples of `2^k`.
    """
    groups, divisor, proved = list(level.groups()), 0, 0
    for size in range(1, int(level.degrees.max(initial=0)) + 1):
        if sum(len(rows) * math.comb(rows.shape[1], size) for rows, _ in groups) > _WORK:
            break
        parts = (
            (rows[:, columns], values)
            for rows, values in groups
            for columns in combinations(range(rows.shape[1]), size)
        )
        sums = PhasePolynomial.from_groups(parts, level.num_variables).merged().coefficients
        divisor = math.gcd(divisor, *map(int, np.unique(sums * 2**size)))
        if divisor % 2**size:
            break
        proved = size
    return 1 << proved
