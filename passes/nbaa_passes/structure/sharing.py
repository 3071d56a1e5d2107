"""Keep ANDs in work qubits for as long as later products can use them.

A work qubit holds the AND of two operands, each a literal or another work qubit. Undoing one AND and
computing another costs 6 CNOTs, or 4 if the two have an operand on the same wire, and negating an operand 1.
So the work qubits are a cache, and the products are taken in the order in which they hit it most.

A set of products is an integer, with bit i for product i of the batch.
"""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from nbaa_ir import Gate, Gates, Operation
from nbaa_passes.conjunction import toffoli
from nbaa_passes.structure.writer import Writer

Product = tuple[int, ...]

_BATCH = 1024  # Products that are ordered together, which keeps the time linear.
_MOST_LITERALS = 150_000  # Past these, the longest products share nothing, which takes next to no time.
_WINDOW = 16  # Operands of a long product among which the next pair is sought.
_MOST_HITS = 8  # Hits beyond these do not make a product more urgent.
_SWITCH_SAVING = 2
_FRESH_FIRST = 0.01  # A fresh qubit goes before one whose AND is of no more use: that can still be switched.
# An AND that n waiting products could use is worth `_WORTH * n / (n + _HALF_WORTH)` CNOTs.
# Both were fitted to random formulas and polynomials with 4 to 30 literals a product.
_WORTH, _HALF_WORTH = 8.0, 2.0
_WORTHS = [_WORTH * count / (count + _HALF_WORTH) for count in range(_BATCH + 1)]


def _switch(negated: bool) -> Gates:
    """Turn qubit 3 from `0 AND 1` to `0 AND 2`, or to `NOT 0 AND 2`. Two of the six CNOTs cancel."""
    undo, compute = toffoli(0, 1, 3), toffoli(0, 2, 3)
    if not negated:
        return Gates.of(undo[:4] + compute[3:])
    flip: Operation = Gate.X, (3,), 0.0
    return Gates.of([*undo[:4], flip, (Gate.RY, (3,), math.pi / 2), *compute[3:5], flip, *compute[5:]])


_AND, _CNOT = Gates.of(toffoli(0, 1, 2)), Gates.numeric(Gate.CX, [0, 1])
_SWITCHES = _switch(negated=False), _switch(negated=True)


class Reduced(NamedTuple):
    """Product `index` is that of the ascending `operands`. If those are too many, `clean` qubits come too."""

    index: int  # type: ignore[assignment]
    operands: Sequence[int]
    clean: Sequence[int]


def share_ands(products: Sequence[Product], work: range, keep: int, writer: Writer) -> Iterator[Reduced]:
    """Write ANDs that reduce each product in turn to `keep` operands, and at last clear the work qubits."""
    counts = Counter(literal >> 1 for product in products for literal in product)
    rank = {variable: place for place, (variable, _) in enumerate(counts.most_common())}
    by_length = sorted(range(len(products)), key=lambda index: len(products[index]))
    shared = bisect_right(list(accumulate(len(products[index]) for index in by_length)), _MOST_LITERALS)
    order = sorted(by_length[:shared], key=lambda i: sorted(rank[literal >> 1] for literal in products[i]))
    for start in range(0, len(order), _BATCH):
        batch = order[start : start + _BATCH]
        cache = _Cache([products[index] for index in batch], work, writer)
        while cache.waiting:
            number = cache.take_next()
            yield Reduced(batch[number], *cache.reduce(number, keep))
        cache.clear()
    for index in by_length[shared:]:
        yield _alone(index, products[index], work, keep)


def spread_over_lanes(products: Sequence[Product], work: range, keep: int) -> Iterator[Reduced]:
    """The products as they are, in layers that share no variable. They take the work qubits in turn."""
    busy: dict[int, int] = defaultdict(int)  # Bit k is set once the variable is in layer k.
    layers = [0] * len(products)
    for index in sorted(range(len(products)), key=lambda index: -len(products[index])):
        taken = 0
        for literal in products[index]:
            taken |= busy[literal >> 1]
        layer = ~taken & (taken + 1)
        layers[index] = layer.bit_length()
        for literal in products[index]:
            busy[literal >> 1] |= layer
    size = _clean_needed(keep)
    for turn, index in enumerate(sorted(range(len(products)), key=layers.__getitem__)):
        lane = turn % max(1, len(work) // size)
        yield _alone(index, products[index], work[lane * size :], keep)


def _alone(index: int, product: Product, work: range, keep: int) -> Reduced:
    return Reduced(index, product, work[: _clean_needed(keep)] if len(product) > keep else ())


def _clean_needed(keep: int) -> int:
    """The clean qubits with which `conjoin` reduces any number of operands to `keep`."""
    return 4 - keep


class _And(NamedTuple):
    operands: tuple[int, int]
    variables: frozenset[int]
    users: int
    """The products that hold it, or would if its literals were negated."""


class _Cache:
    """The ANDs that the work qubits hold while a batch of products is phased."""

    def __init__(self, products: Sequence[Product], work: range, writer: Writer) -> None:
        self._products, self._work, self._writer = products, work, writer
        self.waiting = (1 << len(products)) - 1
        self._held: dict[int, _And] = {}
        self._readers: dict[int, set[int]] = defaultdict(set)
        self._holders: dict[int, int] = defaultdict(int)  # The products that hold each literal or AND.
        for number, product in enumerate(products):
            for literal in product:
                self._holders[literal] |= 1 << number

    def take_next(self) -> int:
        """A waiting product with the most hits. An AND whose signs are right counts twice."""
        at_least = [self.waiting]
        for wire, held in self._held.items():
            for hit in (held.users, self._holders[2 * wire]):
                if hit & self.waiting:
                    raised = [fewer & hit for fewer in at_least]
                    at_least[1:] = [old | new for old, new in zip(at_least[1:], raised, strict=False)]
                    if raised[-1] and len(at_least) <= _MOST_HITS:
                        at_least.append(raised[-1])
        first = at_least[-1] & -at_least[-1]
        self.waiting ^= first
        return first.bit_length() - 1

    def reduce(self, number: int, keep: int) -> tuple[list[int], list[int]]:
        """Operands whose product is this one, and clean qubits to finish with if they exceed `keep`."""
        fits = len(self._products[number]) - keep <= len(self._work)
        room = len(self._work) - (0 if fits else _clean_needed(keep))
        operands, pinned = self._reuse(number, room)
        while len(operands) > keep and len(pinned) < room:
            pair, wire = self._choose(operands, pinned)
            self._compute(pair, wire)
            pinned.add(wire)
            operands = [operand for operand in operands if operand not in pair] + [2 * wire]
        clean = [wire for wire in self._work if wire not in pinned] if len(operands) > keep else []
        for wire in clean:
            self._undo(wire)
        return sorted(operands), clean[: _clean_needed(keep)]

    def clear(self) -> None:
        for wire in list(self._held):
            self._undo(wire)

    def _reuse(self, number: int, room: int) -> tuple[list[int], set[int]]:
        """The product's operands once the largest ANDs at hand stand in, and the work qubits so pinned."""
        literals = {literal >> 1: literal for literal in self._products[number]}
        hits = [wire for wire, held in self._held.items() if held.users >> number & 1]
        hits.sort(key=lambda wire: (len(self._held[wire].variables), self._holders[2 * wire] >> number & 1))
        operands: list[int] = []
        pinned: set[int] = set()
        for wire in reversed(hits):
            held = self._held.get(wire)
            if held and held.variables <= literals.keys() and len(pinned) + len(held.variables) <= room + 1:
                self._negate_to(wire, [literals.get(operand >> 1, operand) for operand in held.operands])
                operands.append(2 * wire)
                pinned.update(self._below(wire))
                literals = {key: literal for key, literal in literals.items() if key not in held.variables}
        return [*literals.values(), *operands], pinned

    def _choose(self, operands: Sequence[int], pinned: set[int]) -> tuple[tuple[int, int], int]:
        """The pair of operands and the work qubit that gain most: the new AND's worth less the old one's."""
        fresh = next((wire for wire in self._work if wire not in self._held), None)
        plain = (math.inf, -1) if fresh is None else (0.0, fresh)
        switches: dict[int, tuple[float, int]] = {}
        for wire, held in self._held.items():
            if wire not in pinned and not self._readers[wire]:
                loss = _WORTHS[(held.users & self.waiting).bit_count()]
                if loss + _FRESH_FIRST < plain[0]:
                    plain = loss + _FRESH_FIRST, wire
                for operand in held.operands:
                    if loss - _SWITCH_SAVING < switches.get(operand >> 1, plain)[0]:
                        switches[operand >> 1] = loss - _SWITCH_SAVING, wire
        # A pair takes the better of its operands' places, which after sorting is the first one's.
        options = sorted(
            (
                min(plain, switches.get(operand >> 1, plain)),
                rank,
                operand,
                self._users(operand) & self.waiting,
            )
            for rank, operand in enumerate(operands[:_WINDOW])
        )
        best, choice = math.inf, ((0, 0), 0)
        for k, ((loss, wire), _, first, users) in enumerate(options[:-1], 1):
            shared = [(users & other[3]).bit_count() for other in options[k:]]
            if (net := loss - _WORTHS[most := max(shared)]) < best:
                best, choice = net, ((first, options[k + shared.index(most)][2]), wire)
        return choice

    def _users(self, operand: int) -> int:
        return self._holders[operand] | self._holders[operand ^ 1]

    def _below(self, wire: int) -> Iterator[int]:
        """The work qubit and all those that its AND is made of."""
        wires = [wire]
        while wires:
            yield (wire := wires.pop())
            wires += [operand >> 1 for operand in self._held[wire].operands if operand >> 1 in self._held]

    def _compute(self, pair: tuple[int, int], wire: int) -> None:
        old = self._held[wire].operands if wire in self._held else ()
        shared = [(a, b) for a in range(len(old)) for b in range(2) if old[a] >> 1 == pair[b] >> 1]
        if len(shared) == 1:
            (a, b), *_ = shared
            self._writer.add(_SWITCHES[old[a] != pair[b]], (old[a], old[1 - a], pair[1 - b], 2 * wire))
            self._forget(wire)
        else:
            self._undo(wire)
            self._writer.add(_AND, (*pair, 2 * wire))
        self._hold(pair, wire)

    def _negate_to(self, wire: int, wanted: Sequence[int]) -> None:
        """`a AND NOT b` is `a AND b`, plus a."""
        first, second = self._held[wire].operands
        if [first, second] == wanted:
            return
        for reader in sorted(self._readers[wire]):
            self._undo(reader)
        if first != wanted[0]:
            self._writer.add(_CNOT, (second, 2 * wire))
        if second != wanted[1]:
            self._writer.add(_CNOT, (wanted[0], 2 * wire))
        self._hold((wanted[0], wanted[1]), wire)

    def _undo(self, wire: int) -> None:
        if wire in self._held:
            for reader in sorted(self._readers[wire]):
                self._undo(reader)
            self._writer.add(_AND, (*self._held[wire].operands, 2 * wire))
            self._forget(wire)

    def _hold(self, pair: tuple[int, int], wire: int) -> None:
        first, second = pair
        variables: set[int] = set()
        for source in (first >> 1, second >> 1):
            variables |= self._held[source].variables if source in self._held else {source}
            self._readers[source].add(wire)
        self._held[wire] = _And(pair, frozenset(variables), self._users(first) & self._users(second))
        self._holders[2 * wire] = self._holders[first] & self._holders[second]

    def _forget(self, wire: int) -> None:
        for operand in self._held.pop(wire).operands:
            self._readers[operand >> 1].discard(wire)
