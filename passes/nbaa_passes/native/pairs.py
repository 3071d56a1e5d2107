"""Networks in which nearly every term is one ZZ rotation: a CNOT, the term, and the same CNOT again."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_passes.network import ParityNetwork

Support = tuple[int, ...]


def rotate_pairs(polynomial: PhasePolynomial) -> ParityNetwork:
    """A closed network for merged terms on at most three variables.

    A two-body term is one ZZ rotation, in nearly as few layers as can be. Three-body terms that share
    two variables are one each, between two CNOTs that add those variables together.
    """
    number = {support: term for term, support in enumerate(polynomial.supports())}
    cnots: list[Support] = []
    slots, wires = np.zeros(len(number), np.int64), polynomial.indices[polynomial.offsets[:-1]]

    def serve(support: Support, wire: int) -> None:
        if (term := number.pop(support, None)) is not None:
            slots[term], wires[term] = len(cnots), wire

    def rotate(control: int, target: int, support: Support) -> None:
        cnots.append((control, target))
        serve(support, target)
        cnots.append((control, target))

    for pair, triples in _cover([support for support in number if len(support) == 3]):
        cnots.append(pair)
        serve(tuple(sorted(pair)), pair[1])
        for triple in triples:
            rotate(pair[1], sum(triple) - sum(pair), triple)
        cnots.append(pair)
    for first, second in in_layers([support for support in number if len(support) == 2]):
        rotate(first, second, (first, second))
    return ParityNetwork(np.array(cnots, np.int32).reshape(-1, 2), slots, wires)


def in_layers(pairs: Sequence[Support]) -> list[Support]:
    """The pairs, layer by layer, with no wire twice in a layer. A complete graph on n wires takes n."""
    width = 1 + max(map(max, pairs), default=0)
    taken = [0] * width  # Bit k is set once the wire is busy in layer k.
    layers = {}
    for a, b in sorted(pairs, key=lambda pair: sum(pair) % width):
        busy = taken[a] | taken[b]
        layers[a, b] = layer = ~busy & (busy + 1)
        taken[a] |= layer
        taken[b] |= layer
    return sorted(pairs, key=lambda pair: layers[pair[0], pair[1]])


def _cover(triples: Iterable[Support]) -> Iterator[tuple[Support, list[Support]]]:
    """Pairs of variables, each with the triples that it takes, the most shared first.

    A pair's busier variable comes first, since the control of a CNOT can serve several at once.
    """
    holders: dict[Support, list[Support]] = defaultdict(list)
    load: dict[int, int] = defaultdict(int)
    for triple in triples:
        for two, other in zip(combinations(triple, 2), reversed(triple), strict=True):
            holders[two].append(triple)
            load[other] += 1
    queue = sorted((-len(held), pair) for pair, held in holders.items())
    done: set[Support] = set()
    while queue:
        claimed, pair = heapq.heappop(queue)
        left = [triple for triple in holders[pair] if triple not in done]
        if len(left) == -claimed:
            done.update(left)
            yield tuple(sorted(pair, key=load.__getitem__, reverse=True)), left
        elif left:
            heapq.heappush(queue, (-len(left), pair))
