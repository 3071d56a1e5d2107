"""Plan the adders that compress a weighted sum of bits into fewer bits.

A block of bits is added up into its binary digits, which then stand for it in the sum and may join later
blocks. Bits of equal weight make the cheapest blocks: three are a full adder, and `2**m - 1` need `m - 1`
work qubits. Whatever its size, such a block costs about 7 CNOTs each way for each bit that it takes away.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from nbaa_passes.structure.prices import Prices

Weights = Counter[int]
"""How many bits have each weight."""

_WIDTHS = 2  # How many of the widest adders that fit are tried for the lightest bits.
# A run of blocks stops to see what finishing there would cost: once for so many bits, and at most so often.
_BITS_PER_CHECK, _MOST_CHECKS = 10, 12


class Plan(NamedTuple):
    """Blocks to add up, in order. Plans sort by their price and then by their work qubits."""

    price: float
    qubits: int = 0
    blocks: tuple[Weights, ...] = ()

    def then(self, other: "Plan") -> "Plan":
        return Plan(self.price + other.price, self.qubits + other.qubits, self.blocks + other.blocks)


NO_PLAN = Plan(math.inf)


def digits(block: Weights) -> list[int]:
    """The weights of the bits that a block adds up to."""
    unit = math.gcd(*block)
    return [unit << place for place in range((total(block) // unit).bit_length())]


def total(weights: Weights) -> int:
    return sum(weight * count for weight, count in weights.items())


def plan_square(weights: Weights, room: int, prices: Prices) -> list[Plan]:
    """Rounds of adders for the square of a sum. Each round is undone before the next reuses its qubits.

    The last round compresses what is left and phases every pair of bits. Where there is too little room for
    that, earlier rounds each add up one block, and phase its digits with each other and with all later bits.
    """
    rounds: list[Plan] = []
    best, spent = [NO_PLAN], 0.0
    while spent < sum(plan.price for plan in best):
        last = compress(weights, room, prices, partial(_finish_square, prices=prices))
        if spent + last.price < sum(plan.price for plan in best):
            best = [*rounds, last]
        block = max(_equal(weights, room), _lightest(weights, room + 1), key=Counter.total)
        weights = weights - block
        if not weights or block.total() <= len(digits(block)) + 1:
            break
        cross = Plan(prices.pairs(len(digits(block)), weights.total()))
        rounds.append(_add(block, prices).then(cross))
        spent += rounds[-1].price
    return best


def compress(weights: Weights, room: int, prices: Prices, finish: Callable[[Weights, int], Plan]) -> Plan:
    """The cheapest run of blocks of equal weights, and what `finish` makes of the bits and room left."""
    best, checks = finish(weights, room), min(_MOST_CHECKS, 1 + weights.total() // _BITS_PER_CHECK)
    for qubits in range(1, min(room + 1, max(weights.values()).bit_length())):
        stride = 1 + min(room // qubits, weights.total() >> qubits) // checks
        for start, left in _equal_blocks(weights, room, qubits, stride, prices):
            if start.price >= best.price:
                break
            best = min(best, start.then(finish(left, room - start.qubits)), key=lambda plan: plan[:2])
    return best


def _equal_blocks(
    weights: Weights, room: int, qubits: int, stride: int, prices: Prices
) -> Iterator[tuple[Plan, Weights]]:
    """Ever more blocks that take at most so many work qubits each, and the weights that they leave."""
    left, plan = weights.copy(), Plan(0.0)
    while (block := _equal(left, min(qubits, room - plan.qubits))).total() >= 3:
        left -= block
        left.update(digits(block))
        plan = plan.then(_add(block, prices))
        if len(plan.blocks) % stride == 0:
            yield plan, left
    if len(plan.blocks) % stride:
        yield plan, left


def _finish_square(weights: Weights, room: int, prices: Prices) -> Plan:
    """One adder for the lightest bits, or none. The others are cheaper in pairs than added and taken off."""
    size = weights.total()
    best = Plan(prices.pairs(size))
    for width in range(2, min(room + 1, len(digits(weights))) + 1)[-_WIDTHS:]:
        # A bit that stays out pairs with the digits and with the others that do.
        adding = prices.adder({1: 5}, width) - prices.adder({1: 3}, width)
        pairing = prices.pairs(width + 2) - prices.pairs(width + 1)
        growth = prices.pairs(width + 3) - prices.pairs(width + 2) - pairing
        block = _lightest(weights, width, size - max(0, int((adding / 2 - pairing) / growth) + 1))
        if block.total() > width:
            plan = _add(block, prices).then(Plan(prices.pairs(size - block.total() + len(digits(block)))))
            best = min(best, plan, key=lambda plan: plan[:2])
    return best


def _add(block: Weights, prices: Prices) -> Plan:
    places = digits(block)
    whole = {weight // places[0]: count for weight, count in block.items()}
    return Plan(prices.adder(whole, len(places)), len(places) - 1, (block,))


def _equal(weights: Weights, room: int) -> Weights:
    """As many bits of the commonest weight as the room can count."""
    ((weight, count),) = weights.most_common(1)
    return Counter({weight: min(count, (2 << room) - 1)})


def _lightest(weights: Weights, width: int, most: int | None = None) -> Weights:
    """The lightest bits whose sum fits in `width` bits, but no more than `most`."""
    block: Weights = Counter()
    space, places = (math.gcd(*weights) << width) - 1, weights.total() if most is None else most
    for weight, count in sorted(weights.items()):
        if (taken := min(count, space // weight, places)) <= 0:
            break
        block[weight] = taken
        space, places = space - taken * weight, places - taken
    return block
