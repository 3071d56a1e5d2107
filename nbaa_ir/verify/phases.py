"""Decide whether a sum of phases is constant modulo 2 pi.

Coefficients alone cannot tell: `pi [a] + pi [b] - pi [a ^ b]` is always a multiple of 2 pi. So a variable
is dropped once the sum's difference across it is shown to be constant, which is the same question for
doubled angles. What remains, and whatever depends on atoms, is settled by splitting into cases.
"""

import heapq
import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from nbaa_ir.verify.budget import SNAP, ErrorBudget, wrap, wrapped_sum
from nbaa_ir.verify.forms import ONE, Atoms, Form, Substitution, bits, cone, flips, point_of, union
from nbaa_ir.verify.verdict import Inconclusive

Term = tuple[Form, float]
"""An angle that counts where the form is 1. Terms are sorted, never hashed: wide ints hash badly."""

_MAX_DOUBLINGS = 30
_SPARE_CASES, _CASES_PER_VARIABLE = 2000, 8


class Constant(NamedTuple):
    """The sum is within `error` of `constant` everywhere."""

    constant: float
    error: float


class Counterexample(NamedTuple):
    """The sum is `size` greater where the variables in `ones` are 1 than where none is."""

    ones: int
    size: float


def merge(terms: Iterable[Term], errors: ErrorBudget, periodic: bool = True) -> list[Term]:
    """The same sum with each form once, in ascending order. Only `ONE` itself holds the constant.

    The factors of a parameter are not `periodic`.
    """
    plain: list[Term] = []
    for form, angle in terms:
        if form & 1 and form != ONE:
            plain += (ONE, angle), (form ^ ONE, -angle)
        elif form:
            plain.append((form, angle))
    plain.sort(key=itemgetter(0))
    merged = []
    for form, group in groupby(plain, itemgetter(0)):
        angles = [angle for _, angle in group]
        if periodic:
            negligible = errors.neglects(abs(total := wrapped_sum(angles)))
        else:
            negligible = errors.neglects_factor(abs(total := math.fsum(angles)), sum(map(abs, angles)))
        if not negligible:
            merged.append((form, total))
    return merged


def simplify(terms: Iterable[Term], errors: ErrorBudget) -> list[Term]:
    """The same sum modulo 2 pi, with atoms taken for variables.

    If that is a sum of terms on single variables, it comes out as one. So a constant one has no term
    but `ONE`.
    """
    return list(_survivors(terms, errors, _MAX_DOUBLINGS))


def evaluate(terms: Iterable[Term], atoms: Atoms, ones: int) -> float:
    point = point_of(ones, atoms)
    return math.fsum(angle for form, angle in terms if (form & point).bit_count() & 1)


def slopes(terms: Iterable[Term], atoms: Atoms) -> list[Term]:
    """Terms on single variables, which add up to the change in the sum wherever only one variable is 1."""
    origin, flipped = point_of(0, atoms), flips(atoms)
    signed = ((form, -angle if (form & origin).bit_count() & 1 else angle) for form, angle in terms)
    return [(1 << bit, angle) for form, angle in signed for bit in bits(flipped(form))]


def compare(
    terms: list[Term], atoms: Atoms, tolerance: float, limit: float = SNAP
) -> Constant | Counterexample:
    """Prove the sum constant, or find a gap that no global phase brings within the tolerance."""
    errors = ErrorBudget(limit=limit)
    terms = merge(terms, errors)
    variables, atoms = cone(union(form for form, _ in terms), atoms)
    origin, generator = evaluate(terms, atoms, 0), random.Random(0)
    for ones in (generator.getrandbits(variables.bit_length()) & variables for _ in range(8)):
        if abs(size := wrap(evaluate(terms, atoms, ones) - origin)) > 2 * (tolerance + errors.error):
            return Counterexample(ones, size)
    low = high = 0.0
    for ones, flat in _cases(terms, atoms, variables, tolerance, limit):
        size = wrap(flat.constant - origin)
        if abs(size) - flat.error > 2 * (tolerance + errors.error):
            return Counterexample(ones, wrap(evaluate(terms, atoms, ones) - origin))
        low, high = min(low, size - flat.error), max(high, size + flat.error)
    return Constant(wrap(origin + (low + high) / 2), (high - low) / 2 + errors.error)


def _cases(
    terms: list[Term], atoms: Atoms, variables: Form, tolerance: float, limit: float
) -> Iterator[tuple[int, Constant]]:
    """Cases that cover every input and on which the sum is flat, each with the variables that it sets to 1.

    Variables are split in the order in which the circuit's ANDs first read them. One case of each split
    then closes at once, so the AND of n qubits takes n + 1 cases.
    """
    operands = (form & variables for pair in atoms.values() for form in pair)
    order = list(dict.fromkeys(bit for form in (*operands, variables) for bit in bits(form)))
    waiting, splits = [(terms, atoms, 0, 0, 0.0)], _SPARE_CASES + _CASES_PER_VARIABLE * len(order)
    while waiting:
        terms, atoms, ones, position, error = waiting.pop()
        errors = ErrorBudget(error, limit)
        terms = simplify(terms, errors)
        varying = [angle for form, angle in terms if form != ONE]
        if (spread := math.fsum(map(abs, varying)) / 2) <= tolerance:
            centre = math.fsum(angle for _, angle in terms) - math.fsum(varying) / 2
            yield ones, Constant(centre, errors.error + spread)
            continue
        live, atoms = cone(union(form for form, _ in terms), atoms)
        if (splits := splits - 1 - len(terms) // 1000) < 0:
            raise Inconclusive("its phases split into too many cases")
        position = next(at for at in range(position, len(order)) if live >> order[at] & 1)
        for bit in (0, ONE):
            fix = Substitution({order[position]: bit}, atoms)
            fixed = [(fix(form), angle) for form, angle in terms]
            waiting.append((fixed, fix.atoms, ones | bit << order[position], position + 1, errors.error))


def _survivors(terms: Iterable[Term], errors: ErrorBudget, doublings: int) -> Iterator[Term]:
    """Eliminate variables from the highest down, and yield the terms that resist."""
    buckets: dict[int, list[Term]] = defaultdict(list)
    tops: list[int] = []

    def file(form: Form, angle: float) -> None:
        if form.bit_length() not in buckets:
            heapq.heappush(tops, -form.bit_length())
        buckets[form.bit_length()].append((form, angle))

    signs = 0  # Half turns add up as their forms do.
    for form, angle in merge(terms, errors):
        if form != ONE and errors.neglects(math.pi - abs(angle)):
            signs ^= form
        else:
            file(form, angle)
    file(signs, math.pi)
    while tops and (length := -heapq.heappop(tops)):
        bucket, top = merge(buckets.pop(length), errors), 1 << length - 1
        doubled = [(form ^ top, -2 * angle) for form, angle in bucket]
        if top == ONE or not doublings or any(_survivors(doubled, errors, doublings - 1)):
            yield from bucket
            continue
        yield from merge([(top, angle) for _, angle in bucket], errors)
        for form, angle in bucket:
            file(form ^ top, angle)


def is_fraction_of_turn(angle: float, terms: int) -> bool:
    """Whether the angle could belong to a sum of so many terms that is always a multiple of 2 pi."""
    return abs(math.remainder(angle, math.tau / 2 ** min(terms.bit_length(), 12))) < SNAP
