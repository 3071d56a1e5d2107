"""Compute, phase, uncompute for the square or a threshold of a sum."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import cycle

import numpy as np

from nbaa_ir import Gate, Gates, PhasePolynomial, Products, Sum, add_polynomials, concatenate
from nbaa_ir.function import ONE, multiply_polynomials
from nbaa_passes.conjunction import conjugate
from nbaa_passes.structure.adder import Bit, add_bits
from nbaa_passes.structure.compression import NO_PLAN, Plan, Weights, compress, digits, plan_square, total
from nbaa_passes.structure.prices import Prices
from nbaa_passes.structure.products import compute_products, product_price
from nbaa_passes.structure.thresholds import compute_sign, in_lowest_terms, register_width
from nbaa_passes.structure.writer import ANGLE, Writer

Synthesize = Callable[[PhasePolynomial], Gates]
"""Gates for `exp(i * polynomial)`, whose angles all scale with it."""

_PLANS = 2**14  # That are remembered, from pricing a sum until it is built.
_LANE_SURCHARGE = 1.25  # Narrower lanes may take this many times the gates.


def sum_price(part: Sum, room: int, prices: Prices) -> float:
    """The price of computing it with so many work qubits, which is infinite if they are too few."""
    return sum(plan.price for plan in _plan(standard_form(part)[0], room, prices))


def compute_sums(
    sums: Sequence[Sum],
    spins: PhasePolynomial,
    work: range,
    prices: Prices,
    synthesize: Synthesize,
    *,
    lanes: bool = False,
) -> tuple[Gates, list[Sum]]:
    """A template for `sums * spins`, and the shorter squares, times `spins`, that it leaves to be expanded.

    `spins` has terms of one variable each, or none for the sums alone. With `lanes`, sums run side by side
    on separate work qubits, as far as that costs few more gates.
    """
    writer, left = Writer(), []
    built: dict[Sum, tuple[Gates, list[Bit]]] = {}
    register = (2 * spins.indices).tolist()
    room = _lane_width(sums, len(work), prices) if lanes else len(work)
    starts = cycle(range(0, len(work) - room + 1, max(1, room)))
    for part, start in zip(sums, starts, strict=False):
        form, literals = standard_form(part)
        if form not in built:
            built[form] = _Builder(form, spins, room, synthesize).build(_plan(form, room, prices))
        template, rest = built[form]
        wires = [*literals, *register, *(2 * wire for wire in work[start : start + room])]
        writer.add(template, wires[: template.qubits.max(initial=-1) + 1], part.weight)
        if rest:
            signed = sorted(
                (literals[wire] >> 1, -weight if literals[wire] & 1 else weight) for weight, wire in rest
            )
            variables, coefficients = zip(*signed, strict=True)
            offset = form.offset - sum(coefficient for coefficient in coefficients if coefficient < 0)
            left.append(Sum("square", part.weight, variables, coefficients, offset))
    return writer.gates(), left


def _lane_width(sums: Sequence[Sum], room: int, prices: Prices) -> int:
    def price(width: int) -> float:
        return sum(sum_price(part, width, prices) for part in sums)

    lanes, most = 1, _LANE_SURCHARGE * price(room)
    while 2 * lanes <= min(len(sums), room) and price(room // (2 * lanes)) <= most:
        lanes *= 2
    return room // lanes


def standard_form(part: Sum) -> tuple[Sum, list[int]]:
    """The sum with weight 1 and ascending positive coefficients, and the literal for each variable."""
    terms = sorted(
        (abs(c), 2 * variable + (c < 0))
        for variable, c in zip(part.variables, part.coefficients, strict=True)
    )
    weights, literals = zip(*terms, strict=True)
    form = Sum(part.shape, 1.0, tuple(range(len(terms))), weights, part.reach[0])
    return form if part.shape == "square" else in_lowest_terms(form), list(literals)


def _plan(form: Sum, room: int, prices: Prices) -> list[Plan]:
    if form.shape == "square":
        return _plan_square(form.coefficients, room, prices)
    return _plan_threshold(form, room, prices)


@lru_cache(maxsize=_PLANS)
def _plan_square(coefficients: tuple[int, ...], room: int, prices: Prices) -> list[Plan]:
    rounds = plan_square(Counter(coefficients), room, prices)
    return rounds if rounds[0].blocks else [NO_PLAN]


@lru_cache(maxsize=_PLANS)
def _plan_threshold(form: Sum, room: int, prices: Prices) -> list[Plan]:
    weights = Counter(form.coefficients)
    plan = compress(weights, room, prices, partial(_finish_threshold, form, prices=prices))
    if plan.price == math.inf and (
        signs := _signs(form, range(len(form.variables), len(form.variables) + room))
    ):
        plan = Plan(sum(2 * prices.gates(gates) + prices.table(1) for gates, _ in signs), room)
    return [plan]


def _finish_threshold(form: Sum, weights: Weights, room: int, prices: Prices) -> Plan:
    """One adder for all the bits, and a phase on the sign or on all the digits."""
    width = register_width(form.shape, total(weights), form.offset)
    if width - 1 > room:
        return NO_PLAN
    tested = 1 if form.shape == "negative" else width
    phase = product_price(tested, room - width + 1, weights.total(), prices)
    return Plan(prices.adder(weights, width) + phase, width - 1)


def _signs(form: Sum, work: Sequence[int]) -> list[tuple[Gates, int]]:
    """Gates and wires for signs that add up to the threshold. There are none if work is short.

    A sum is not zero if it or its negation is negative.
    """
    bits = list(map(Bit, form.coefficients, form.variables))
    below = compute_sign(bits, form.offset, work)
    if form.shape == "negative" or below is None:
        return [] if below is None else [below]
    above = compute_sign(bits, -form.reach[1], work)
    negate = Gates.layer(Gate.X, form.variables)
    return [] if above is None else [below, (concatenate([negate, above[0]]), above[1])]


class _Builder:
    """Builds the template of a sum in standard form, on its variables, the spins and the work qubits."""

    def __init__(self, form: Sum, spins: PhasePolynomial, room: int, synthesize: Synthesize) -> None:
        size = len(form.variables)
        self._form, self._synthesize = form, synthesize
        self._work = range(size + len(spins), size + len(spins) + room)
        self._spins = replace(
            spins, num_variables=self._work.start, indices=np.arange(size, size + len(spins))
        )

    def build(self, rounds: Sequence[Plan]) -> tuple[Gates, list[Bit]]:
        """The gates, and the bits of a square that are left over."""
        bits = list(map(Bit, self._form.coefficients, self._form.variables))
        parts: list[Gates] = []
        for plan in rounds:
            if self._form.shape == "square" and not plan.blocks:
                return concatenate(parts), bits
            add, results, bits, free = self._add(bits, plan.blocks)
            if self._form.shape != "square":
                phase = self._threshold([*results, *bits], free)
            elif plan is rounds[-1]:
                whole = _linear([*results, *bits], self._form.offset)
                phase = self._phase(multiply_polynomials(whole, whole))
            else:  # (A + B)^2 is A (A + 2 B), and B^2 is for the later rounds.
                block, later = _linear(results, 0), _linear(bits, self._form.offset)
                phase = self._phase(multiply_polynomials(block, add_polynomials([block, later.affine(2.0)])))
            parts.append(conjugate(phase, add))
        return concatenate(parts), []

    def _add(
        self, bits: Sequence[Bit], blocks: Iterable[Weights]
    ) -> tuple[Gates, list[Bit], list[Bit], range]:
        """The adders, their final digits, the bits that they did not take, and the free work qubits."""
        waiting: dict[int, deque[Bit]] = defaultdict(deque)
        for bit in bits:
            waiting[bit.weight].append(bit)
        parts, free, made = [], self._work, set[Bit]()
        for block in blocks:
            places = digits(block)
            inputs = [Bit(weight // places[0], waiting[weight].popleft().wire) for weight in block.elements()]
            gates, wires = add_bits(inputs, free[: len(places) - 1])
            parts.append(gates)
            free = free[len(places) - 1 :]
            for bit in map(Bit, places, wires):
                waiting[bit.weight].append(bit)
                made.add(bit)
        left = [bit for queue in waiting.values() for bit in queue]
        return (
            concatenate(parts),
            [bit for bit in left if bit in made],
            [bit for bit in left if bit not in made],
            free,
        )

    def _threshold(self, bits: Sequence[Bit], free: range) -> Gates:
        form = self._form
        width = register_width(form.shape, sum(form.coefficients), form.offset)
        if width - 1 > len(free):
            signs = _signs(form, free)
            return concatenate(
                conjugate(self._phase(_linear([Bit(1, wire)], 0)), gates) for gates, wire in signs
            )
        add, wires = add_bits(bits, free[: width - 1], form.offset)
        if form.shape == "negative":
            return conjugate(self._phase(_linear([Bit(1, wires[-1])], 0)), add)
        free = free[width - 1 :]
        zero = Products.from_terms({tuple(sorted(2 * wire + 1 for wire in wires)): -1.0}, free.start)
        test, rest = compute_products(zero, self._spins, free, lanes=True)
        return conjugate(concatenate([test, self._phase(rest.expand().affine(1.0, 1.0))]), add)

    def _phase(self, polynomial: PhasePolynomial) -> Gates:
        return self._synthesize(
            multiply_polynomials(polynomial, self._spins if len(self._spins) else ONE)
        ).scaled(ANGLE)


def _linear(bits: Sequence[Bit], offset: int) -> PhasePolynomial:
    """`offset + sum of the bits`, as Walsh terms."""
    mean = (2 * offset + sum(bit.weight for bit in bits)) / 2
    return PhasePolynomial.from_terms({(): mean} | {(wire,): -weight / 2 for weight, wire in bits})
