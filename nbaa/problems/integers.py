"""Bounded integers: finding their bounds, and writing them in bits."""

import itertools
import math
from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from nbaa.problems.exact import IntegerTerms, Number, Polynomial
from nbaa.problems.expressions import Coefficient, Variable, collect
from nbaa.problems.solution import name_of
from nbaa_ir import NbaaError
from nbaa_ir.limits import check_terms

_Box = list[list[Number]]  # The lower and the upper bound of each variable, which may be infinite.
_SLOP = 1e-9  # A stated bound this near to a whole number, other than 0, is that number.
_TIGHTENINGS = 16  # Bounds can creep towards each other for ever, so each moves only so often.
_LARGEST = 2**53


class Row(NamedTuple):
    """`lower <= terms <= upper` on a model's variables, with limits that are integers or infinite."""

    terms: IntegerTerms
    lower: float
    upper: float


@dataclass(frozen=True)
class Encoding:
    """Variable i is `lowest[i]` plus a weighted sum of bits, `weights[i]` being `{bit: weight}`."""

    labels: tuple[Hashable, ...]
    lowest: tuple[int, ...]
    weights: tuple[dict[int, int], ...]
    max_terms: int

    def bit_labels(self) -> list[Hashable]:
        """A variable's only bit has its label. Several are numbered after it."""
        labels: list[Hashable] = []
        for label, weights in zip(self.labels, self.weights, strict=True):
            labels += [label] if len(weights) == 1 else [f"{name_of(label)}.{k}" for k in range(len(weights))]
        return labels

    def values(self, bits: Sequence[int]) -> dict[Hashable, int]:
        return {
            label: lowest + sum(weight * bits[bit] for bit, weight in weights.items())
            for label, lowest, weights in zip(self.labels, self.lowest, self.weights, strict=True)
        }

    def substitute(
        self, terms: Mapping[tuple[int, ...], Coefficient], what: str
    ) -> dict[tuple[int, ...], Coefficient]:
        """Rewrite a polynomial in the variables as one in their bits."""
        items: list[tuple[tuple[int, ...], Coefficient]] = []
        for key, value in terms.items():
            if len(key) == 1 and (literal := self._literals[key[0]]) is not None:  # The common case.
                items.append(((literal,), value))
                continue
            items += self._product(key, value, what).items()
            if len(items) > self.max_terms:
                items = list(collect(items).items())
                check_terms(2 * len(items), self.max_terms, what)
        return collect(items)

    @cached_property
    def _literals(self) -> list[int | None]:
        """For each literal of a variable, the literal of a bit that equals it, if one does."""
        return [
            2 * min(weights) + negated if not lowest and len(weights) == 1 else None
            for lowest, weights in zip(self.lowest, self.weights, strict=True)
            for negated in (0, 1)
        ]

    def _sum(self, literal: int) -> IntegerTerms:
        lowest, weights = self.lowest[literal >> 1], self.weights[literal >> 1]
        if literal & 1:  # A 0/1 variable that is fixed.
            return collect([((), 1 - lowest)])
        return collect([((), lowest), *(((2 * bit,), weight) for bit, weight in weights.items())])

    def _product(
        self, key: tuple[int, ...], value: Coefficient, what: str
    ) -> dict[tuple[int, ...], Coefficient]:
        literals, sums = set(), []
        for literal in key:
            if (own := self._literals[literal]) is not None:
                literals.add(own)
            else:
                sums.append(self._sum(literal))
        product = {} if len(literals) > 1 and _contradict(literals) else {tuple(sorted(literals)): value}
        if len(sums) > 1:
            check_terms(_most_pairs(sums), self.max_terms, what)
        for factor in sums:
            product = multiply(product, factor)
        return product


def encode(variables: Sequence[Variable], rows: Sequence[Row], max_terms: int) -> Encoding:
    """Give each variable the fewest bits that reach all its values and no others. A fixed one gets none."""
    lowest, weights, used = [], [], 0
    for variable, (low, high) in zip(variables, _derive_bounds(variables, rows), strict=True):
        name = name_of(variable.label)
        if low > high and variable.continuous:
            raise NbaaError(
                f"No multiple of the resolution meets the bounds and constraints of {name}. Check them, or "
                "use a finer resolution."
            )
        if low > high:
            raise NbaaError(
                f"{name} must be at least {float(low):.16g} and at most {float(high):.16g}, which no "
                "integer is. Check its bounds and constraints."
            )
        if max(-low, high) > _LARGEST:
            kind, unit = ("variable", " times the resolution") if variable.continuous else ("integer", "")
            raise NbaaError(
                f"The {kind} {name} is unbounded: it has no {'upper' if high > _LARGEST else 'lower'} "
                f"bound, stated or implied. Give it one whose size is below 2^53{unit}."
            )
        spin = variable.spin
        lowest.append(-spin or int(low))
        weights.append(dict(enumerate([2 * spin] if spin else bit_weights(int(high) - int(low)), used)))
        used += len(weights[-1])
    return Encoding(tuple(variable.label for variable in variables), tuple(lowest), tuple(weights), max_terms)


def bit_weights(span: int) -> list[int]:
    """1, 2, 4, ... and a last weight that makes their subset sums exactly 0 to `span`."""
    powers = [1 << k for k in range(span.bit_length() - 1)]
    return [*powers, span - sum(powers)] if span else []


def multiply(
    left: Mapping[tuple[int, ...], Coefficient], right: Mapping[tuple[int, ...], Coefficient]
) -> dict[tuple[int, ...], Coefficient]:
    """The product of two polynomials in bits, where x * x = x and x * (1 - x) = 0."""
    items: list[tuple[tuple[int, ...], Coefficient]] = []
    for first, value in left.items():
        for second, factor in right.items():
            if not _contradict(literals := set(first + second)):
                items.append((tuple(sorted(literals)), value * factor))
    return collect(items)


def _most_pairs(sums: Sequence[IntegerTerms]) -> int:
    """A bound on the pairs of terms in the last step of a product of integers, where powers are adjacent."""
    terms = 1
    for factor, repeats in itertools.groupby(sums[:-1]):
        bits, power = len(factor.keys() - {()}), len(list(repeats))
        terms *= sum(math.comb(bits, k) for k in range(() not in factor, min(power, bits) + 1))
    return terms * len(sums[-1])


def _contradict(literals: set[int]) -> bool:
    return len({literal >> 1 for literal in literals}) < len(literals)


def _derive_bounds(variables: Sequence[Variable], rows: Sequence[Row]) -> _Box:
    """Find or tighten bounds by interval propagation. A binary variable always keeps its qubit."""
    box = [[_round(variable.lower, 0), _round(variable.upper, 1)] for variable in variables]
    wide = [k for k, v in enumerate(variables) if v.upper - v.lower > 1 and not v.spin]
    moves = {(variable, side): _TIGHTENINGS for variable in wide for side in (0, 1)}
    if not moves:
        return box
    users = defaultdict(list)
    for k, row in enumerate(rows):
        for variable in {literal >> 1 for key in row.terms for literal in key}:
            users[variable].append(k)
    queue, queued = deque(range(len(rows))), set(range(len(rows)))
    while queue:
        queued.remove(k := queue.popleft())
        best: dict[tuple[int, int], int] = {}
        for variable, side, bound in _implied(rows[k], box):
            old = box[variable][side]
            if moves.get((variable, side)) and (bound < old if side else bound > old):
                box[variable][side] = best[variable, side] = bound
        for variable, side in best:
            moves[variable, side] -= 1
            queue.extend(user for user in users[variable] if user not in queued)
            queued.update(users[variable])
    return box


def _implied(row: Row, box: _Box) -> Iterator[tuple[int, int, int]]:
    """Bounds on each variable whose power is a term, from the least that the other terms can add."""
    for sign, limit in ((1, row.upper), (-1, -row.lower)):
        if abs(limit) == math.inf:
            continue
        least = {key: _least(key, sign * value, box) for key, value in row.terms.items()}
        endless = [key for key, low in least.items() if low == -math.inf]
        if len(endless) > 1:
            continue
        least |= dict.fromkeys(endless, 0)
        room = int(limit) - sum(least.values())
        for key in endless or least:
            if key[0] != key[-1] or key[0] & 1:
                continue
            factor = sign * row.terms[key]
            root = _root(int(room + least[key]) // abs(factor), len(key))
            if len(key) % 2:
                yield key[0] >> 1, int(factor > 0), root if factor > 0 else -root
            elif factor > 0:
                yield key[0] >> 1, 0, -root
                yield key[0] >> 1, 1, root


def least_of(terms: Polynomial, box: _Box) -> Number:
    """A number that the terms never go below."""
    return sum(_least(key, value, box) for key, value in terms.items())


def _least(key: tuple[int, ...], value: Number, box: _Box) -> Number:
    ends = [value]
    for literal, repeats in itertools.groupby(key):
        (low, high), power = box[literal >> 1], len(list(repeats))
        if literal & 1:
            low, high = 1 - high, 1 - low
        extremes = [end**power for end in (low, high, min(max(low, 0), high))]
        products = [_times(a, b) for a in ends for b in extremes]
        ends = [min(products), max(products)]
    return ends[0]


def _times(a: Number, b: Number) -> Number:
    """A product in which infinity may meet zero, or an integer too large for a float."""
    if a and b and math.inf in (abs(a), abs(b)):
        return math.inf if (a > 0) == (b > 0) else -math.inf
    return a and b and a * b


def _root(value: int, degree: int) -> int:
    """The real root with the value's sign, rounded down, and no further out than a bound may be."""
    if degree == 1:
        return max(-2 * _LARGEST, min(value, 2 * _LARGEST))
    candidates = range(-2 * _LARGEST, 2 * _LARGEST)
    return candidates[0] - 1 + bisect_right(candidates, value, key=lambda r: r * abs(r) ** (degree - 1))


def _round(bound: Number, upper: int) -> Number:
    if abs(bound) == math.inf:
        return bound
    if (nearest := round(bound)) and math.fabs(bound - nearest) <= _SLOP:
        return nearest
    return math.floor(bound) if upper else math.ceil(bound)
