"""The AND of many qubits on a coupling graph, in place, at 7 to 12 CNOTs a qubit there and back.

As in `nbaa_passes.conjunction`, a Toffoli's inputs become targets for later ones. Follow the one basis
state that matters, in which every wire has a known value, and give each wire a rank:

    0 for a clean work qubit,  2j - 1 for the j-th result,  2j for a spare that the j-th result freed,
    and above them all the inputs that are still to be read, and then the bystanders.

A spare has its known value wherever the results of lower rank have theirs, and where they do not, nothing
else matters. So a wire may be added into any wire of higher rank, and two CNOTs exchange any two wires.
Inputs are read in pairs on the way out, and the results are folded together on the way back.
"""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from nbaa_ir import Gate, Operation
from nbaa_passes.conjunction import toffoli
from nbaa_passes.routing.coupling import CouplingGraph

_INPUT, _BYSTANDER, _CONTROL = 1 << 30, 1 << 31, 1 << 32


@dataclass(eq=False, slots=True)
class _Token:
    wire: int
    rank: int
    value: int


def gather(
    graph: CouplingGraph, inputs: Sequence[int], work: Sequence[int], control: int | None, rng: random.Random
) -> tuple[list[Operation], list[int]]:
    """Gates, and at most three connected wires that are all 1 after them exactly if `inputs` were.

    The gates permute basis states up to signs. A `control` is brought along, and its wire is the last of the
    three. More than three in all need a clean work wire.
    `rng` decides among choices of about equal promise, so that several tries can be compared.
    """
    board = _Board(graph, inputs, work)
    keep = 3 if control is None else 2
    guests = [] if control is None else [board.tokens[control]]
    for token in guests:
        token.rank, token.value = _CONTROL, 1
    waiting = [board.tokens[wire] for wire in inputs]
    spares = [board.tokens[wire] for wire in work]
    results: list[_Token] = []
    distance = graph.distance_rows
    here = rng.choice(work or inputs)
    from_far_end = distance[max(inputs, key=distance[here].__getitem__)]
    pull, stray, outward = rng.uniform(0.1, 0.9), rng.uniform(0.0, 0.8), rng.choice((0.0, 0.5, 1.0, 1.0))

    bias = rng.uniform(-1.0, 1.0)

    def next_input(near: int, or_near: int) -> _Token:
        """A near one, and by preference one that would otherwise be left behind."""
        gaps = {
            token: min(distance[near][token.wire], distance[or_near][token.wire] + bias) for token in waiting
        }
        reach = min(gaps.values()) + 2

        def price(token: _Token) -> float:
            company = sum(board.tokens[wire] in gaps for wire in graph.neighbours[token.wire])
            return gaps[token] - pull * from_far_end[token.wire] + stray * (company + rng.random())

        token = min((token for token, gap in gaps.items() if gap <= reach), key=price)
        waiting.remove(token)
        return token

    def combine(traveller: _Token, anchor: _Token, level: int, onward: _Token | None) -> _Token:
        """The result of this level. It steps toward `onward` where that costs one CNOT."""
        from_traveller, from_anchor = distance[traveller.wire], distance[anchor.wire]
        apart, lowest = from_traveller[anchor.wire], _lowest_usable(spares, level, keep)

        def price(spare: _Token) -> tuple[int, int]:
            a, b = from_traveller[spare.wire], from_anchor[spare.wire]
            return min(2 * (a + b), 2 * (apart + min(a, b)) + 1), -spare.rank

        target = min((spare for spare in spares if lowest <= spare.rank < 2 * level), key=price)
        if price(target)[0] % 2:
            board.approach(traveller, [anchor])
            board.approach(target, [traveller, anchor])
        else:  # The spare lies between the two.
            board.approach(target, [anchor])
            board.approach(traveller, [target, anchor])
        spares.remove(target)
        result, *freed = board.conjoin(traveller, anchor, target, onward)
        spares.extend(freed)
        for spare in spares:
            spare.rank = min(spare.rank, 2 * level)
        result.rank, freed[0].rank, freed[1].rank = 2 * level - 1, 2 * level, 2 * level
        return result

    while len(waiting) > 1 and len(waiting) + len(results) > keep:
        first = next_input(here, here)
        second = next_input(first.wire, here)
        behind = results[-1] if results and (len(waiting) < 2 or rng.random() < outward) else None
        results.append(combine(first, second, len(results) + 1, behind))
        here = min(spares[-2:], key=lambda spare: from_far_end[spare.wire]).wire
    results += waiting
    while len(results) > keep:
        last, before = results.pop(), results.pop()
        results.append(combine(last, before, len(results) + 1, results[-1]))
    return board.finish(results + guests)


def _lowest_usable(spares: Sequence[_Token], level: int, keep: int) -> int:
    """The lowest rank of a spare that can be taken and leave one for each fold below this level.

    The fold into result j needs a spare of rank below 2j, and the folds leave `keep` results.
    """
    counts = [0] * (level + 1)
    for spare in spares:
        counts[min(spare.rank // 2, level)] += 1
    supply = list(accumulate(counts))
    return max((2 * j for j in range(keep, level) if supply[j - 1] <= j - keep + 1), default=0)


class _Board:
    """Tokens on wires, and the gates that have moved and combined them so far."""

    def __init__(self, graph: CouplingGraph, inputs: Sequence[int], work: Sequence[int]) -> None:
        self.graph = graph
        self.operations: list[Operation] = []
        self.tokens = [_Token(wire, _BYSTANDER, 0) for wire in range(len(graph))]
        for wire in inputs:
            self.tokens[wire] = _Token(wire, _INPUT, 1)
        for wire in work:
            self.tokens[wire] = _Token(wire, 0, 0)

    def gap(self, token: _Token, other: _Token) -> int:
        return self.graph.distance_rows[token.wire][other.wire]

    def approach(self, token: _Token, others: Sequence[_Token]) -> None:
        """Move a token until it is next to one of the others."""
        goal = min(others, key=lambda other: self.gap(token, other))
        while all(self.gap(token, other) > 1 for other in others):
            low, high = token, self.tokens[self.graph.toward(token.wire, goal.wire)]
            low, high = (low, high) if low.rank <= high.rank else (high, low)
            self._cnots((high.wire, low.wire), (low.wire, high.wire))
            if _CONTROL in (low.rank, high.rank):  # It has no known value, so it takes a whole SWAP.
                self._cnots((high.wire, low.wire))
            else:
                high.value ^= low.value
            self._exchange(low, high)

    def conjoin(self, a: _Token, b: _Token, target: _Token, onward: _Token | None) -> list[_Token]:
        """The result and the two spares, from two inputs and a spare that lie along a path.

        This takes 3 CNOTs if the spare is beside both and otherwise 4, and one more to move the result.
        """
        for token in (a, b):
            self._set(token, 1)
        a, b = (a, b) if self.gap(a, target) == 1 else (b, a)
        if self.gap(b, target) == 1:
            result, flip = target, bool(target.value)
        else:  # Copy `a` to the spare, and then clear `a` where the copy is 1 and `b` is 0.
            self._set(target, 0)
            self._cnots((a.wire, target.wire))
            target.value = 1
            self._set(b, 0)
            result, a, flip = a, target, False
        if onward:
            a, b = sorted((a, b), key=lambda token: self.gap(token, onward))
        self.operations += toffoli(a.wire, b.wire, result.wire, flip)
        result.value = 1
        if onward and self.gap(a, onward) < self.gap(result, onward):
            kind, _, angle = self.operations.pop()
            self.operations.pop()
            self._cnots((result.wire, a.wire), (a.wire, result.wire))  # The last CNOT and a SWAP.
            self._exchange(result, a)
            self.operations.append((kind, (result.wire,), angle))
        return [result, a, b]

    def finish(self, results: Sequence[_Token]) -> tuple[list[Operation], list[int]]:
        for count in range(1, len(results)):
            self.approach(results[count], results[:count])
        for token in results:
            self._set(token, 1)
        return self.operations, [token.wire for token in results]

    def _set(self, token: _Token, value: int) -> None:
        if token.value != value:
            self.operations.append((Gate.X, (token.wire,), 0.0))
            token.value = value

    def _cnots(self, *pairs: tuple[int, int]) -> None:
        self.operations += [(Gate.CX, pair, 0.0) for pair in pairs]

    def _exchange(self, a: _Token, b: _Token) -> None:
        a.wire, b.wire = b.wire, a.wire
        self.tokens[a.wire], self.tokens[b.wire] = a, b
