"""Products and sums in few T gates: each comes down to one bit, or a few digits, before it is rotated."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from statistics import fmean

from nbaa_ir import Gates, PhaseFunction, Sum, concatenate
from nbaa_ir.stats import non_clifford_gates
from nbaa_passes.clifford_t.adders import add_up, adder_ands
from nbaa_passes.clifford_t.costs import AND
from nbaa_passes.clifford_t.dependencies import signed_digits
from nbaa_passes.clifford_t.hamming import Spins, Terms, rotate_together, term_cost, terms_cost, times
from nbaa_passes.clifford_t.scratch import NOT, ZERO, Form, Scratch
from nbaa_passes.conjunction import conjoin, toggle
from nbaa_passes.structure.parts import Pricing
from nbaa_passes.structure.prices import Prices
from nbaa_passes.structure.products import product_price
from nbaa_passes.structure.sums import standard_form, sum_price
from nbaa_passes.structure.thresholds import register_width

_TERMS_ALIKE = 7  # The Walsh terms of a product of three literals, which share its weight.


@dataclass(frozen=True)
class TPrices(Prices):
    """Prices in T gates: of a `rotation`, of a product's Walsh `term`, and of a square's `pair`."""

    rotation: float = 0.0
    term: float = 0.0
    pair: float = 0.0

    def table(self, size: int) -> float:
        return self.term * super().table(size)

    def pairs(self, size: int, others: int = 0) -> float:
        return self.pair * super().pairs(size, others)

    def adder(self, weights: Mapping[int, int], width: int) -> float:
        return self.rotation * super().adder(weights, width)  # A rotation follows nearly every CNOT.

    def gates(self, gates: Gates) -> float:
        t_gates, rotations = non_clifford_gates(gates)
        return t_gates + self.rotation * rotations


def t_pricing(function: PhaseFunction, room: int, rotation: float) -> Pricing:
    """Parts that do not fit the workspace are built as for any gate set, and priced by their T gates."""
    weights = function.products.literals.coefficients.tolist() or [1.0]
    term = terms_cost(weights * _TERMS_ALIKE, room, rotation) / (len(weights) * _TERMS_ALIKE)
    pair = min(rotation, term_cost(room, rotation) * _places_of_a_pair(function.sums))
    prices = TPrices(len(function.multiplier), 1, rotation, term, pair)
    factors = max(1, prices.spins)

    @cache
    def of_bit(at_once: int) -> float:
        """Rotating the bit of one product, where so many fit the workspace."""
        return terms_cost(weights, at_once, factors * rotation) / len(weights)

    def of_product(size: int, room: int, width: int, _: Prices) -> float:
        if not room or not fits_product(size, room):
            return product_price(size, room, width, prices)
        return AND * (size - 1) + of_bit(room // size)

    def of_sum(part: Sum, room: int, _: Prices) -> float:
        form = standard_form(part)[0]
        if not room or (found := _sum_ands(form, room)) is None:
            return sum_price(part, room, prices)
        ands, kept = found
        if form.shape != "square":
            return AND * ands + factors * rotation
        width = _width(form)  # Pairs of digits have about twice as many weights as there are digits.
        pairs = math.comb(width, 2) * term_cost(room - kept, rotation)
        return AND * ands + factors * (2 * width * rotation + pairs)

    return Pricing(prices, of_product, of_sum)


def fits_product(size: int, room: int) -> bool:
    return room >= min(2, size - 1)


def fits_sum(part: Sum, room: int) -> bool:
    return _sum_ands(standard_form(part)[0], room) is not None


def as_form(literal: int) -> Form:
    return frozenset({literal >> 1}) ^ (NOT if literal & 1 else ZERO)


def phase_long_product(
    scratch: Scratch, literals: Sequence[int], weight: float, multiplier: Spins, rotation: float
) -> None:
    """A product of four literals or more, on conditionally clean qubits and two or three work qubits."""
    start, wires = scratch.mark(), [literal >> 1 for literal in literals]
    for literal in literals:
        scratch.flip(literal >> 1, NOT if literal & 1 else ZERO)
    target, *helpers = (scratch.take() for _ in scratch.free[:3])
    compute, results = conjoin(wires, dict.fromkeys(helpers, 0), keep=4 - len(helpers))
    borrowed = [wire for wire in wires if wire not in results]
    scratch.operations += concatenate([compute, toggle(results, target, borrowed)])
    computed = scratch.mark()
    _phase(scratch, times(_linear([(weight, frozenset({target}))]), multiplier), rotation)
    scratch.undo(start, computed)


def phase_sum(scratch: Scratch, part: Sum, scale: float, multiplier: Spins, rotation: float) -> None:
    form, literals = standard_form(part)
    addends = list(zip(form.coefficients, map(as_form, literals), strict=True))
    start, width, weight = scratch.mark(), _width(form), scale * part.weight
    digits = add_up(scratch, addends, _offset(form), width, _adder_room(form, len(scratch.free)))
    if form.shape == "square":
        value = _linear([(form.offset, NOT), *((1 << place, digit) for place, digit in enumerate(digits))])
        phase = times(times(value, value), {ZERO: weight})
    elif form.shape == "negative":
        phase = _linear([(weight, digits[-1])])
    else:
        phase = _linear([(weight, scratch.all(digit ^ NOT for digit in digits) ^ NOT)])
    computed = scratch.mark()
    _phase(scratch, times(phase, multiplier), rotation)
    scratch.undo(start, computed)


def _places_of_a_pair(sums: Sequence[Sum]) -> float:
    """About how many signed binary digits the product of two of a square's coefficients has."""
    coefficients = [value for part in sums if part.shape == "square" for value in part.coefficients]
    return 2 * fmean(len(list(signed_digits(value))) for value in coefficients or [1]) - 1


@lru_cache(maxsize=2**14)
def _sum_ands(form: Sum, room: int) -> tuple[int, int] | None:
    """The ANDs of a sum in standard form, and the work qubits that hold its digits."""
    width = _width(form)
    found = adder_ands(form.coefficients, _offset(form), width, _adder_room(form, room))
    return found and (found[0] + room - _adder_room(form, room), found[1])


def _width(form: Sum) -> int:
    total = sum(form.coefficients)
    return total.bit_length() if form.shape == "square" else register_width(form.shape, total, form.offset)


def _offset(form: Sum) -> int:
    """What the adder starts from. A square takes its offset afterwards, in the phases."""
    return 0 if form.shape == "square" else form.offset


def _adder_room(form: Sum, room: int) -> int:
    """Testing for zero takes a further AND for each digit but one."""
    return room - (_width(form) - 1) * (form.shape == "nonzero")


def _phase(scratch: Scratch, spins: Spins, rotation: float) -> None:
    terms: Terms = {form: value for form, value in spins.items() if value}
    for form, value in rotate_together(scratch, terms, rotation).items():
        scratch.rotate(form, value)


def _linear(bits: Sequence[tuple[float, Form]]) -> Spins:
    spins: dict[Form, float] = defaultdict(float)
    for weight, form in bits:
        spins[ZERO] += weight / 2
        spins[form - NOT] += weight / 2 if form >= NOT else -weight / 2
    return spins
