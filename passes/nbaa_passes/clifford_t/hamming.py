"""Rotate terms of equal weight together, through their Hamming weight (Gidney, arXiv:1709.06648).

A full adder turns three spins of one weight into one of that weight and one of twice that weight. So m
spins come down to about `log2(m)`, for one AND each, and only those are rotated. Every AND holds a work
qubit until it is undone, so the spins go in batches that fill the workspace.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from nbaa_passes.clifford_t.costs import AND, is_cheap, is_multiple
from nbaa_passes.clifford_t.dependencies import Triple, reduce_terms, signed_digits
from nbaa_passes.clifford_t.scratch import NOT, ZERO, Form, Scratch
from nbaa_passes.clifford_t.weights import WeightClass, by_common_unit, by_powers_of_two

_MOST_LEVELS = 64
_FEW_TERMS = 20_000  # Up to so many, a second way to class the weights is planned too.


class Conjunction(NamedTuple):
    """The AND of the operands, XORed with `flip`."""

    operands: tuple[Form, ...]
    flip: Form


Spins = Mapping[Form, float]
"""A sum of coefficients times the spins of forms. The constant is under `ZERO`."""

_ONE: Spins = {ZERO: 1.0}

Term = Form | Conjunction
Terms = Mapping[Term, float]
"""Each stands for its coefficient times a spin, which is 1 where the term is 0, and -1 where it is 1."""


class _Spin(NamedTuple):
    """A term, or the majority of a triple, of weight `2 ** level`, and the ANDs that compute it."""

    level: int
    ands: int
    source: Term | Triple


class _Batch(NamedTuple):
    """`adders[k]` run on the k-th level from that of the first spin."""

    unit: float
    spins: Sequence[_Spin]
    adders: tuple[int, ...]


class _Plan(NamedTuple):
    t_gates: float
    batches: list[_Batch]
    alone: list[tuple[Term, float]]


def rotate_together(scratch: Scratch, terms: Terms, rotation: float, multiplier: Spins = _ONE) -> Spins:
    """Write the phases that are cheaper together, and those of all conjunctions. Return the other terms.

    A rotation costs `rotation` T gates. Each conjunction must fit the free work qubits. All the terms are
    times the `multiplier`, whose least coefficient is 1.
    """
    room = len(scratch.free)
    dear = {term: value for term, value in terms.items() if room and term and not is_cheap(value, rotation)}
    sizes = Counter(map(abs, dear.values()))
    ways = [_plan(dear, classes, room, rotation) for classes in _classings(sizes, room, rotation)]
    best = min(ways, key=lambda plan: plan.t_gates)
    for batch in best.batches:
        _write(scratch, batch, multiplier)
    left: dict[Form, float] = defaultdict(float)
    for term, value in (*best.alone, *(item for item in terms.items() if item[0] not in dear)):
        if isinstance(term, Conjunction):
            _write(scratch, _Batch(value, [_Spin(0, _ands(term), term)], ()), multiplier)
        else:
            left[term] += value
    return times(left, multiplier)


def times(first: Spins, second: Spins) -> Spins:
    spins: dict[Form, float] = defaultdict(float)
    for (a, x), (b, y) in product(first.items(), second.items()):
        spins[a ^ b] += x * y
    return spins


def term_cost(room: int, rotation: float) -> float:
    """The T gates for each of many independent terms of one weight."""
    if not room:
        return rotation
    spins = [_Spin(1, 1, NOT)] * (room + 1)
    batch, t_gates = _next_batch(1.0, spins, room, _MOST_LEVELS, rotation)
    return min(rotation, t_gates / len(batch.spins) / 2)


def terms_cost(values: Iterable[float], room: int, rotation: float) -> float:
    """An estimate of the T gates for terms with these coefficients, from their binary digits alone."""
    sizes, per_place = Counter(map(abs, values)), term_cost(room, rotation)

    def cost(weights: WeightClass) -> float:
        counts = [(sizes[size], multiple) for size, multiple in weights.multiples.items()]
        places = sum(count * len(list(signed_digits(multiple))) for count, multiple in counts)
        digits = sum(count * multiple for count, multiple in counts).bit_length()
        together = max(per_place * places, AND * (places - digits) + rotation * digits)
        return min(together, rotation * sum(count for count, _ in counts))

    return min(sum(map(cost, classes)) for classes in _classings(sizes, room, rotation))


def _classings(counts: Counter[float], room: int, rotation: float) -> Iterator[list[WeightClass]]:
    """Ways to class the weights, given how many terms have each.

    A weight in a common unit takes a place in the adders for each of its digits. In a class of its own it
    takes one, but that class needs its own rotations, which pays only for a weight that many terms have.
    """
    families = by_powers_of_two(counts)
    if len(families) <= 1:
        yield families
        return
    common, per_place = by_common_unit(counts), term_cost(room, rotation)

    def surcharge(family: WeightClass) -> float:
        """What joining the common unit adds to a family's T gates."""
        if not family.multiples.keys() <= common.multiples.keys():
            return math.inf
        size = sum(counts[member] for member in family.multiples)
        places = len(list(signed_digits(common.multiples[family.unit])))
        apart = min(rotation * size, per_place * size + rotation * math.log2(size))
        return (places * per_place * size - apart) / apart

    surcharges = list(map(surcharge, families))
    # Terms that share an adder can also cancel each other, which the surcharge does not know.
    limits = (0.0, 1.0, -math.inf) if counts.total() <= _FEW_TERMS else (0.0,)
    for joins in dict.fromkeys(tuple(extra <= limit for extra in surcharges) for limit in limits):
        joined = [
            size for family, yes in zip(families, joins, strict=True) if yes for size in family.multiples
        ]
        others = [family for family, yes in zip(families, joins, strict=True) if not yes]
        yield [WeightClass(common.unit, {size: common.multiples[size] for size in joined}), *others]


def _plan(terms: Terms, classes: Sequence[WeightClass], room: int, rotation: float) -> _Plan:
    """Each class in batches, unless its terms are no dearer one at a time."""
    class_of = {size: index for index, weights in enumerate(classes) for size in weights.multiples}
    members: dict[int, dict[Term, float]] = defaultdict(dict)
    for term, value in terms.items():
        members[class_of[abs(value)]][term] = value
    plans = []
    for index, own in members.items():
        alone = _Plan(sum(rotation + AND * _ands(term) for term in own), [], list(own.items()))
        together = _plan_class(own, classes[index], room, rotation) if len(own) > 2 else alone
        plans.append(min(alone, together, key=lambda plan: plan.t_gates))
    return _Plan(
        sum(plan.t_gates for plan in plans),
        [batch for plan in plans for batch in plan.batches],
        [item for plan in plans for item in plan.alone],
    )


def _plan_class(terms: Terms, weights: WeightClass, room: int, rotation: float) -> _Plan:
    unit, multiples = weights
    exact = (level for level in range(_MOST_LEVELS) if is_multiple(unit * 2**level, math.pi / 8))
    inexact_levels = next(exact, _MOST_LEVELS)
    spins, parities = [], {}
    for term, value in terms.items():
        multiple = multiples[abs(value)] * (1 if value > 0 else -1)
        if isinstance(term, Conjunction):
            for level, sign in signed_digits(multiple):
                spins.append(
                    _Spin(level, _ands(term), term if sign > 0 else term._replace(flip=term.flip ^ NOT))
                )
        else:
            parities[term] = multiple
    levels, rest = reduce_terms(parities, inexact_levels)
    for level, (triples, forms) in enumerate(levels):
        spins += [*(_Spin(level, 0, form) for form in forms), *(_Spin(level + 1, 1, t) for t in triples)]
    spins.sort(key=lambda spin: spin[:2])

    alone: list[tuple[Term, float]] = [(form, unit * multiple) for form, multiple in rest.items()]
    t_gates = sum(1 if is_cheap(value, rotation) else rotation for form, value in alone if form)
    batches, start = [], 0
    while start < len(spins):
        window = spins[start : start + 2 * room + 2 * len(levels) + 1]
        batch, cost = _next_batch(unit, window, room, inexact_levels, rotation)
        batches.append(batch)
        t_gates, start = t_gates + cost, start + len(batch.spins)
    return _Plan(t_gates, batches, alone)


def _next_batch(
    unit: float, spins: Sequence[_Spin], room: int, inexact_levels: int, rotation: float
) -> tuple[_Batch, float]:
    """All of the spins if they fit, or else the first so many that cost least each. And their T gates."""
    lowest, ands = spins[0].level, 0
    counts: list[int] = []
    fitting = []
    for size, spin in enumerate(spins, 1):
        if (ands := ands + spin.ands) > room:
            break
        counts += [0] * (spin.level - lowest + 1 - len(counts))
        counts[-1] += 1
        t_gates, adders = _adders(tuple(counts), inexact_levels - lowest, rotation)
        if ands + sum(adders) <= room:
            fitting.append(
                (0.0 if size == len(spins) else t_gates / size, -size, adders, t_gates + AND * ands)
            )
    _, negated_size, adders, t_gates = min(fitting)
    return _Batch(unit, spins[:-negated_size], adders), t_gates


@lru_cache(maxsize=2**14)
def _adders(counts: tuple[int, ...], inexact_levels: int, rotation: float) -> tuple[float, tuple[int, ...]]:
    """The T gates and the adders on each level, for so many spins on each. The last may be a half adder."""
    if inexact_levels <= 0 or not any(counts):
        return sum(counts), ()
    here, above, *higher = (*counts, 0) if len(counts) == 1 else counts
    choices = []
    for adders in {max(0, here - 1) // 2, here // 2}:
        t_gates, later = _adders((above + adders, *higher), inexact_levels - 1, rotation)
        left = max(here - 2 * adders, min(here, 1))
        choices.append((t_gates + AND * adders + rotation * left, (adders, *later)))
    return min(choices)


def _write(scratch: Scratch, batch: _Batch, multiplier: Spins) -> None:
    def rotate(form: Form, level: int) -> None:
        for factor, coefficient in multiplier.items():
            scratch.rotate(form ^ factor, batch.unit * 2**level * coefficient)

    start = scratch.mark()
    columns: dict[int, deque[Form]] = defaultdict(deque)
    private: set[int] = set()
    for spin in batch.spins:
        free = scratch.free
        columns[spin.level].append(_compute(scratch, spin.source))
        if scratch.free != free and scratch.free.start - 1 in columns[spin.level][-1]:
            private.add(scratch.free.start - 1)
    halved = []
    for level, adders in enumerate(batch.adders, batch.spins[0].level):
        if adders and len(columns[level]) == 2 * adders:
            halved.append(level)
        columns[level + 1] += [scratch.add(columns[level], private) for _ in range(adders)]
    computed = scratch.mark()
    for level, column in columns.items():
        for form in column:
            rotate(form, level)
    scratch.undo(start, computed)
    for level in halved:  # A half adder's third input is a spin of 1, which is taken off again.
        rotate(NOT, level)


def _compute(scratch: Scratch, source: Term | Triple) -> Form:
    if isinstance(source, Conjunction):
        return scratch.all(source.operands) ^ source.flip
    return source if isinstance(source, frozenset) else scratch.majority(source)


def _ands(term: Term) -> int:
    return len(term.operands) - 1 if isinstance(term, Conjunction) else 0
