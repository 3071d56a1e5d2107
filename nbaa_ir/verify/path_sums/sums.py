"""The program's squares and thresholds, in terms of the digits that the circuit has computed.

A sum is only ever replaced by its own digits, which are looked up and never taken from the circuit. The
circuit's adders merely suggest which bits to add up first, so a wrong guess can only fail a proof.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from fractions import Fraction
from itertools import chain, combinations, islice, pairwise, product, tee
from typing import NamedTuple

from nbaa_ir.sums import Sum
from nbaa_ir.verify.path_sums.ands import And
from nbaa_ir.verify.path_sums.carry_save import add_up
from nbaa_ir.verify.path_sums.digits import Digits
from nbaa_ir.verify.path_sums.xors import ONE, ZERO, Xor, plain, xor_all
from nbaa_ir.verify.verdict import Inconclusive

Weights = dict[Xor, int]
"""Bits, and the positive whole number that each adds where it is 1."""

_MOST_TABULATED, _SPARE_TERMS, _MOST_STARTS, _SMALL_ADDER = 20, 50_000, 12, 24


class Value(NamedTuple):
    """`sum of share * spin of each XOR`, plus the sum of `sign * [every XOR of a cube is 1]`."""

    spins: dict[Xor, Fraction]
    cubes: Sequence[tuple[int, list[Xor]]] = ()


class _Block(NamedTuple):
    """Some of the sum's bits, and digits that add up to the same. A bit that no adder took is its own."""

    bits: Weights
    digits: Weights
    adders: tuple[int, ...] = ()


class Sums:
    """The circuit has phases on `terms`. Of the digits that are used, `atoms` has the
    elements, and `tested` has those that are tested for zero. Only `by_ands` are adders made of ANDs sought.
    """

    def __init__(self, digits: Digits, terms: Collection[Xor], by_ands: bool) -> None:
        self._digits, self._terms, self._spin = digits, terms, ZERO
        self._taken: set[int] = set()
        self._readers: dict[int, list[int]] = defaultdict(list)
        for number, forms in digits.adders.items():
            for element in ZERO.union(*forms):
                self._readers[element].append(number)
        self._by_ands, self._next_and = by_ands, 0
        self._log = [made for _, made in sorted(digits.ands.log.items())]
        self._used_ands: set[And] = set()
        self._needed = set(ONE.union(*terms))  # With all that those elements are made of.
        for atom, (left, right) in reversed(digits.ands.operands.items()):
            if atom in self._needed:
                self._needed |= left | right
        self.atoms: set[int] = set()
        self.tested: list[Xor] = []

    def value(self, part: Sum, logical: Sequence[Xor], spin: Xor) -> Value:
        """The sum's shape without its weight. Variable i is `logical[i]`, and `spin` will multiply it."""
        self._spin = spin
        pairs = zip(part.variables, part.coefficients, strict=True)
        bits = {logical[variable] ^ (ONE if size < 0 else ZERO): abs(size) for variable, size in pairs}
        offset = part.reach[0]
        if part.shape == "square":
            return self._square(bits, offset)
        if found := _simple_threshold(part, bits) or self._threshold(part, bits, offset):
            return found
        if len(bits) > _MOST_TABULATED:
            raise Inconclusive(f"it has no adder for a sum of {len(bits)} variables")
        groups = Sum(part.shape, 1.0, part.variables, part.coefficients, part.offset).groups()
        rows = (
            row for supports, shares in groups for row in zip(supports.tolist(), shares.tolist(), strict=True)
        )
        return Value({xor_all(logical[variable] for variable in row): Fraction(share) for row, share in rows})

    def _square(self, bits: Weights, offset: int) -> Value:
        """Two blocks meet through the digits of both, or of the one whose adder was undone first."""
        blocks = self._compress(bits)
        width = sum(bits.values()).bit_length()
        if self._by_ands and (digits := self._carry_save(bits, 0, width, self._is_squared)):
            whole = Counter[Xor]()
            for place, digit in enumerate(digits):
                whole[digit] += 1 << place
            blocks = [_Block(bits, whole)]
        loose = [block.bits for block in blocks if not block.adders]
        for block in [block for block in blocks if block.adders]:
            is_unused = self._by_ands and not self._is_squared(block.digits)
            if is_unused or any(
                self._meet(block.bits, bit) and not self._meet(block.digits, bit) for bit in loose
            ):
                blocks.remove(block)  # Its adder belongs to another sum.
                blocks += (_Block({form: size}, {form: size}) for form, size in block.bits.items())
            else:
                self._taken.update(block.adders)
                self.atoms.update(*block.digits)
        if math.comb(len(blocks), 2) > _SPARE_TERMS + 4 * len(self._terms):
            raise Inconclusive(f"it has neither the adders nor the terms for a sum of {len(bits)} variables")
        quadruple: Counter[Xor] = Counter()

        def multiply(first: Weights, second: Weights, times: int) -> None:
            for (left, a), (right, b) in product(_doubled_spins(first), _doubled_spins(second)):
                quadruple[left ^ right] += times * a * b

        blocks.append(_Block({ONE: offset}, {ONE: offset}))
        for block in blocks:
            multiply(block.digits, block.digits, 1)
        for first, second in combinations(blocks, 2):
            ways = [(first.digits, second.digits)]
            if first.adders and second.adders:
                ways += (first.digits, second.bits), (first.bits, second.digits)
                ways = [*filter(lambda way: self._meet(*way), ways), *ways]
            multiply(*ways[0], 2)
        return Value({form: Fraction(size, 4) for form, size in quadruple.items() if size})

    def _is_squared(self, digits: Collection[Xor]) -> bool:
        """Whether the circuit multiplies any two of these, of which one at least was computed."""
        pairs = (a ^ b for a, b in combinations(digits, 2))
        width = self._digits.ands.width
        return any(max(pair, default=0) > width and plain(pair ^ self._spin) in self._terms for pair in pairs)

    def _meet(self, first: Weights, second: Weights) -> bool:
        """Whether the circuit multiplies the last of these by the last of those."""
        return any(
            plain(a ^ b ^ self._spin) in self._terms for a, b in product(list(first)[-2:], list(second)[-2:])
        )

    def _threshold(self, part: Sum, bits: Weights, offset: int) -> Value | None:
        if part.shape == "negative":  # A bit that decides on its own need weigh no more than it takes.
            bits = {form: min(size, -offset) for form, size in bits.items()}
        bits, offset = _lowest_terms(bits, offset)
        high = offset + sum(bits.values())
        width = max(-offset, high).bit_length() if part.shape == "nonzero" else _signed_width(bits, offset)

        def added_up(weights: Weights) -> list[Xor] | None:
            found = self._digits.of_sum(weights, offset, width)
            return found if len(found) == width else None

        blocks = self._compress(bits, lambda weights: added_up(weights) is not None)
        if digits := added_up({form: size for block in blocks for form, size in block.digits.items()}):
            self._taken.update(number for block in blocks for number in block.adders)
        if digits := digits or (self._carry_save(bits, offset, width) if self._by_ands else None):
            self.atoms.update(*digits)
            if part.shape == "negative":
                return _bits(digits[-1:])
            self.tested += digits
            return Value({ZERO: Fraction(1)}, [(-1, [digit ^ ONE for digit in digits])])
        signs = [self._sign(bits, offset)]
        if part.shape == "nonzero":
            signs.append(self._sign({form ^ ONE: size for form, size in bits.items()}, -high))
        known = [sign for sign in signs if sign is not None]
        return _bits(known) if len(known) == len(signs) else None

    def _carry_save(
        self, bits: Weights, offset: int, width: int, is_used: Callable[[list[Xor]], bool] = bool
    ) -> list[Xor] | None:
        """The digits, if the circuit makes them from ANDs alone. Those after the last sum come first."""
        log, held = self._log, ZERO.union(*bits, ONE)
        numbers = chain(range(self._next_and, len(log)), range(self._next_and))
        starts = (number for number in numbers if log[number].left | log[number].right <= held)
        every, again = tee(starts)  # Undoing a sum makes some of its ANDs again.
        fresh = (n for n in every if log[n] not in self._used_ands and log[n].form <= self._needed)
        for start in dict.fromkeys([*islice(fresh, _MOST_STARTS), *islice(again, _MOST_STARTS)]):
            for weights, rest, end in add_up(bits, offset, width, log, start):
                if len(digits := self._digits.of_sum(weights, rest, width)) == width and is_used(digits):
                    self._next_and = end
                    self._used_ands.update(log[start:end])
                    self.atoms.update(*digits)
                    return digits
        return None

    def _sign(self, bits: Weights, offset: int) -> Xor | None:
        """Whether a sum is negative. Its low digits matter only through their carries."""
        bits, offset = _lowest_terms(bits, offset)
        width = _signed_width(bits, offset)
        if len(found := self._digits.of_sum(bits, offset, width)) == width:
            return found[-1]
        for shift in range(width - 1, 0, -1):
            low = {form: rest for form, size in bits.items() if (rest := size % (1 << shift))}
            size = (offset % (1 << shift) + sum(low.values())).bit_length()
            if size > shift > len(found):
                continue
            carries = self._digits.of_sum(low, offset % (1 << shift), size)[shift:] if size > shift else []
            high = Counter({form: size >> shift for form, size in bits.items() if size >> shift})
            high.update({carry: 1 << place for place, carry in enumerate(carries)})
            if (
                high
                and len(carries) >= size - shift
                and (sign := self._sign(high, offset >> shift)) is not None
            ):
                return sign
        return None

    def _compress(self, bits: Weights, enough: Callable[[Weights], bool] = lambda _: False) -> list[_Block]:
        """Follow the circuit's adders in order, those first that no other sum has taken."""
        held = {plain(form): _Block({form: size}, {form: size}) for form, size in bits.items()}
        weights, holders = dict(bits), defaultdict[int, list[Xor]](list)
        waiting: list[tuple[bool, int]] = []
        seen: set[int] = set()

        def hold(form: Xor) -> None:
            for element in form:
                holders[element].append(form)
                for number in set(self._readers.get(element, ())) - seen:
                    seen.add(number)
                    heapq.heappush(waiting, (number in self._taken, number))

        for form in held:
            hold(form)
        while waiting:
            number = heapq.heappop(waiting)[1]
            read = max((forms & held.keys() for forms in self._frames(number, holders)), key=len)
            inputs = {form: weights[form] for key in read for form in (key, key | ONE) if form in weights}
            if len(inputs) < 3:
                continue
            if 2 * len(inputs) >= len(weights) and enough(weights):
                break
            if (digits := self._digits_of(inputs)) is None or not held.keys().isdisjoint(
                {plain(digit) for digit in digits} - read
            ):
                continue
            parts = list({id(held[form]): held[form] for form in read}.values())
            kept = {form: size for part in parts for form, size in part.digits.items() if form not in inputs}
            block = _Block(
                {form: size for part in parts for form, size in part.bits.items()},
                kept | digits,
                (*(used for part in parts for used in part.adders), number),
            )
            for form in inputs:
                del weights[form], held[plain(form)]
            weights |= digits
            held |= dict.fromkeys(map(plain, block.digits), block)
            for form in digits:
                hold(plain(form))
        return list({id(block): block for block in held.values()}.values())

    def _frames(self, number: int, holders: dict[int, list[Xor]]) -> Iterator[frozenset[Xor]]:
        """What an adder read. A small one may show only the differences of its inputs."""
        yield (forms := self._digits.adders[number])
        varying = ZERO.union(*forms) - frozenset.intersection(*forms) if len(forms) <= _SMALL_ADDER else ZERO
        if varying and all(element in holders or element > self._digits.ands.width for element in varying):
            pairs = pairwise(forms)
            shifts = {
                held ^ form for a, b in pairs for held in holders.get(max(a ^ b), ()) for form in (a, b)
            }
            yield from (frozenset(form ^ shift for form in forms) for shift in shifts)

    def _digits_of(self, bits: Weights) -> Weights | None:
        """Fewer bits with the same sum, if the circuit has made them."""
        unit = math.gcd(*bits.values())
        width = (sum(bits.values()) // unit).bit_length()
        if width >= len(bits):
            return None
        digits = self._digits.of_sum({form: size // unit for form, size in bits.items()}, 0, width)
        if len({plain(digit) for digit in digits} - {ZERO}) < width:
            return None
        return {digit: unit << place for place, digit in enumerate(digits)}


def _simple_threshold(part: Sum, bits: Weights) -> Value | None:
    """One that is constant, or that singles out one assignment."""
    (low, high), step = part.reach, min(bits.values(), default=0)
    lowest, highest, always = [form ^ ONE for form in bits], list(bits), {ZERO: Fraction(1)}
    if high < 0 or (part.shape == "nonzero" and (low > 0 or low % (math.gcd(*bits.values()) or 1))):
        return Value(always)
    if part.shape == "nonzero":
        return Value(always, [(-1, highest if low else lowest)]) if 0 in (low, high) else None
    if low >= 0:
        return Value({})
    if low + step >= 0:
        return Value({}, [(1, lowest)])
    return Value(always, [(-1, highest)]) if high < step else None


def _bits(forms: Sequence[Xor]) -> Value:
    return Value({}, [(1, [form]) for form in forms])


def _doubled_spins(weights: Weights) -> list[tuple[Xor, int]]:
    """Twice a bit is 1 less its spin."""
    spins = [(plain(form), size if 0 in form else -size) for form, size in weights.items()]
    return [(ZERO, sum(weights.values())), *spins]


def _lowest_terms(bits: Weights, offset: int) -> tuple[Weights, int]:
    unit = math.gcd(*bits.values())
    return {form: size // unit for form, size in bits.items()}, offset // unit


def _signed_width(bits: Weights, offset: int) -> int:
    return max(-offset - 1, offset + sum(bits.values()), 0).bit_length() + 1
