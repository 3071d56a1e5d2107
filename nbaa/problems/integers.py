"""Bounded integers: finding their bounds, and writing them in bits."""

import math
from collections import defaultdict, deque
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from nbaa.problems.expressions import Constraint, Variable, collect
from nbaa.problems.solution import name_of
from nbaa_ir import NbaaError
from nbaa_ir.limits import check_terms
from nbaa_ir.products import Terms

_Box = list[list[float]]  # The lower and the upper bound of each variable.
_SLOP = 1e-9  # A bound this near to a whole number is that number.
_TIGHTENINGS = 16  # Bounds can creep towards each other for ever, so each moves only so often.


@dataclass(frozen=True)
class Encoding:
    """Variable i is `lowest[i]` plus a weighted sum of bits, `weights[i]` being `{bit: weight}`."""

    labels: tuple[Hashable, ...]
    lowest: tuple[int, ...]
    weights: tuple[dict[int, int], ...]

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

    def substitute(self, terms: Terms, max_terms: int, what: str) -> Terms:
        """Rewrite a polynomial in the variables as one in their bits."""
        return collect(
            item for key, value in terms.items() for item in self._product(key, value, max_terms, what)
        )

    def _product(
        self, key: tuple[int, ...], value: float, max_terms: int, what: str
    ) -> Iterator[tuple[tuple[int, ...], float]]:
        literals, sums = set(), []
        for literal in key:
            lowest, weights = self.lowest[literal >> 1], self.weights[literal >> 1]
            if not lowest and len(weights) == 1:
                literals.add(2 * next(iter(weights)) + (literal & 1))
            else:
                sums.append(collect([((), lowest), *(((2 * bit,), w) for bit, w in weights.items())]))
        product = {} if _contradict(literals) else {tuple(sorted(literals)): value}
        for factor in sums:
            check_terms(len(product) * len(factor), max_terms, what)
            product = multiply(product, factor)
        return iter(product.items())


def encode(variables: Sequence[Variable], constraints: Sequence[Constraint]) -> Encoding:
    """Give each variable the fewest bits that reach all its values and no others. A fixed one gets none."""
    lowest, weights, used = [], [], 0
    for (label, _, _, spin), (low, high) in zip(
        variables, _derive_bounds(variables, constraints), strict=True
    ):
        if low > high:
            raise NbaaError(
                f"{name_of(label)} must be at least {low:g} and at most {high:g}, which no integer is. "
                "Check its bounds and constraints."
            )
        if max(-low, high) > 2**53:
            raise NbaaError(
                f"The integer {name_of(label)} is unbounded: it has no "
                f"{'upper' if high > 2**53 else 'lower'} bound, stated or implied. Give it one below 2^53."
            )
        lowest.append(-spin or int(low))
        weights.append(dict(enumerate([2 * spin] if spin else bit_weights(int(high) - int(low)), used)))
        used += len(weights[-1])
    return Encoding(tuple(variable.label for variable in variables), tuple(lowest), tuple(weights))


def bit_weights(span: int) -> list[int]:
    """1, 2, 4, ... and a last weight that makes their subset sums exactly 0 to `span`."""
    powers = [1 << k for k in range(span.bit_length() - 1)]
    return [*powers, span - sum(powers)] if span else []


def multiply(left: Terms, right: Terms) -> Terms:
    """The product of two polynomials in bits, where x * x = x and x * (1 - x) = 0."""
    unions = (({*a, *b}, c * d) for a, c in left.items() for b, d in right.items())
    return collect(
        (tuple(sorted(literals)), value) for literals, value in unions if not _contradict(literals)
    )


def _contradict(literals: set[int]) -> bool:
    return len({literal >> 1 for literal in literals}) < len(literals)


def _derive_bounds(variables: Sequence[Variable], constraints: Sequence[Constraint]) -> _Box:
    """Find or tighten bounds by interval propagation. A binary variable always keeps its qubit."""
    box = [[_round(variable.lower, 0), _round(variable.upper, 1)] for variable in variables]
    wide = [k for k, (_, lower, upper, spin) in enumerate(variables) if upper - lower > 1 and not spin]
    moves = {(variable, side): _TIGHTENINGS for variable in wide for side in (0, 1)}
    if not moves:
        return box
    users = defaultdict(list)
    for k, constraint in enumerate(constraints):
        for variable in {literal >> 1 for key in constraint.terms for literal in key}:
            users[variable].append(k)
    queue, queued = deque(range(len(constraints))), set(range(len(constraints)))
    while queue:
        queued.remove(k := queue.popleft())
        best: dict[tuple[int, int], float] = {}
        for variable, side, bound in _implied(constraints[k], box):
            old = box[variable][side]
            if moves.get((variable, side)) and (bound < old if side else bound > old):
                box[variable][side] = best[variable, side] = bound
        for variable, side in best:
            moves[variable, side] -= 1
            queue.extend(user for user in users[variable] if user not in queued)
            queued.update(users[variable])
    return box


def _implied(constraint: Constraint, box: _Box) -> Iterator[tuple[int, int, float]]:
    """Bounds on each variable whose power is a term, from the least that the other terms can add."""
    for sign, limit in ((1, constraint.upper), (-1, -constraint.lower)):
        least = {key: _least(key, sign * value, box) for key, value in constraint.terms.items()}
        endless = [key for key, low in least.items() if math.isinf(low)]
        room = limit - sum(low for low in least.values() if math.isfinite(low))
        if len(endless) > 1 or not math.isfinite(room):
            continue
        for key in endless or least:
            if not key or key[0] != key[-1] or key[0] & 1:
                continue
            factor = sign * constraint.terms[key]
            ratio = (room + (0 if endless else least[key])) / factor
            root = math.copysign(abs(ratio) ** (1 / len(key)), ratio)
            if len(key) % 2:
                yield key[0] >> 1, int(factor > 0), _round(root, factor > 0)
            elif factor > 0:
                yield key[0] >> 1, 0, _round(-root, 0)
                yield key[0] >> 1, 1, _round(root, 1)


def _least(key: tuple[int, ...], value: float, box: _Box) -> float:
    ends = [value]
    for literal, repeats in groupby(key):
        (low, high), power = box[literal >> 1], len(list(repeats))
        extremes = [math.prod([end] * power) for end in (low, high, min(max(low, 0), high))]
        products = [a * b if a and b else 0.0 for a in ends for b in extremes]
        ends = [min(products), max(products)]
    return ends[0]


def _round(bound: float, upper: int) -> float:
    if math.isinf(bound):
        return bound
    return float(math.floor(bound + _SLOP) if upper else math.ceil(bound - _SLOP))
