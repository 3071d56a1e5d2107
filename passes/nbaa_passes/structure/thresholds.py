"""Whether a sum is negative, and whether it is not zero."""

import math
from collections.abc import Sequence
from dataclasses import replace

from nbaa_ir import Gates, PhaseFunction, Products, Sum, add_polynomials, concatenate
from nbaa_ir.products import Terms
from nbaa_ir.sums import Shape
from nbaa_passes.structure.adder import Bit, add_bits


def simplify_thresholds(function: PhaseFunction) -> PhaseFunction:
    """The same function, with a constant or a product for each threshold that is one, as a clause's is."""
    forms = [_as_products(part) for part in function.sums]
    if all(terms is None for terms in forms):
        return function
    found = [
        Products.from_terms(terms, function.num_variables).literals for terms in forms if terms is not None
    ]
    literals = add_polynomials([function.products.literals, *found])
    return replace(
        function,
        terms=add_polynomials([function.terms, function.multiplier.affine(literals.constant)]),
        products=Products(replace(literals, constant=0.0)),
        sums=tuple(part for part, terms in zip(function.sums, forms, strict=True) if terms is None),
    )


def in_lowest_terms(part: Sum) -> Sum:
    """The same threshold with smaller numbers. The coefficients are positive, and it is not constant."""
    weights = part.coefficients
    if part.shape == "negative":  # A bit that decides on its own need weigh no more than it takes.
        weights = tuple(min(weight, -part.offset) for weight in weights)
    unit = math.gcd(*weights)
    return replace(part, coefficients=tuple(weight // unit for weight in weights), offset=part.offset // unit)


def register_width(shape: Shape, total: int, offset: int) -> int:
    """The bits that settle a threshold of a sum from `offset` to `offset + total`, in two's complement."""
    if shape == "negative":
        return max(-offset - 1, offset + total).bit_length() + 1
    return max(-offset, offset + total).bit_length()


def compute_sign(bits: Sequence[Bit], offset: int, work: Sequence[int]) -> tuple[Gates, int] | None:
    """Gates, and the wire that is then 1 where `offset + sum of the bits` is negative. None if work is short.

    A sum that does not fit is shifted right until it does. The low digits of the weights are added up, the
    carries are kept as further bits of the sum, and the low digits of the result are undone for reuse.
    """
    parts: list[Gates] = []
    free = list(work)
    while True:
        unit = math.gcd(*(bit.weight for bit in bits))
        bits, offset = [Bit(weight // unit, wire) for weight, wire in bits], offset // unit
        needed = register_width("negative", sum(bit.weight for bit in bits), offset) - 1
        if needed <= len(free):
            add, wires = add_bits(bits, free[:needed], offset)
            return concatenate([*parts, add]), wires[-1]
        # A shift past the shortfall and the most carries that there can be would gain nothing.
        shifts = range(min(len(free) + 1, needed - len(free) + len(bits).bit_length()), 0, -1)
        widths = ((shift, _low_width(bits, offset, shift)) for shift in shifts)
        shift, width = next(((s, w) for s, w in widths if w <= len(free) + 1), (0, 0))
        if width >= 2 * shift:  # The carries would take as many qubits as the shift spares.
            return None
        low = [Bit(weight % (1 << shift), wire) for weight, wire in bits if weight % (1 << shift)]
        offset, low_offset = divmod(offset, 1 << shift)
        bits = [Bit(weight >> shift, wire) for weight, wire in bits if weight >> shift]
        if width > shift:
            add, wires = add_bits(low, free[: width - 1], low_offset)
            parts += [add, add_bits(low, free[: shift - 1], low_offset)[0].inverse()]
            bits += [Bit(1 << place, wire) for place, wire in enumerate(wires[shift:])]
            del free[shift - 1 : width - 1]


def _low_width(bits: Sequence[Bit], offset: int, shift: int) -> int:
    """The bits that the sum of the lowest `shift` digits can take."""
    return sum(number % (1 << shift) for number in (offset, *(bit.weight for bit in bits))).bit_length()


def _as_products(part: Sum) -> Terms | None:
    (low, high), weight = part.reach, part.weight
    if part.shape == "square":
        return None if part.variables else {(): weight * low * low}
    pairs = zip(part.variables, part.coefficients, strict=True)
    at_high = tuple(2 * variable + (coefficient < 0) for variable, coefficient in pairs)
    at_low = tuple(literal ^ 1 for literal in at_high)
    if low == high or low > 0 or high < 0:
        return {(): weight * (low < 0 if part.shape == "negative" else low != 0)}
    if part.shape == "nonzero":
        if low % math.gcd(*part.coefficients):
            return {(): weight}
        return {(): weight, at_high if low else at_low: -weight} if 0 in (low, high) else None
    step = min(map(abs, part.coefficients))
    if low + step >= 0:
        return {at_low: weight * (low < 0)}
    return {(): weight, at_high: -weight} if high - step < 0 else None
