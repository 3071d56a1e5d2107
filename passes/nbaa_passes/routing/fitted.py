"""Networks for terms that fit their couplings: the wires of each term are connected among themselves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_ir.device import Device
from nbaa_passes.routing.cnots import Cnots
from nbaa_passes.routing.coupling import FAR, CouplingGraph
from nbaa_passes.routing.elimination import ladder
from nbaa_passes.synthesis.parities import writable

Support = tuple[int, ...]


def fits(polynomial: PhasePolynomial, graph: CouplingGraph) -> bool:
    """Whether every term fits, with variable v on wire v."""
    return all(len(graph.component(term[0], set(term))) == len(term) for term in polynomial.supports())


def fitted_networks(polynomial: PhasePolynomial, graph: CouplingGraph, is_open: bool) -> Iterator[Ints]:
    """Two CNOTs for each coupling, or only one along a forest if the end is open."""
    terms = [support for support in polynomial.supports() if len(support) > 1]
    yield writable(_closed(terms, graph))
    if is_open and (branches := _forest(_pattern(len(graph), (t for t in terms if len(t) == 2)))):
        in_forest = {tuple(sorted(branch)) for branch in branches}
        yield writable(_closed([term for term in terms if term not in in_forest], graph) + branches)


def _closed(terms: list[Support], graph: CouplingGraph) -> Cnots:
    """The middle wire of a path of three gathers its two neighbours twice over, which shows all three terms.

    Such wires all work at once, in two rounds of an edge colouring. Any other term takes a ladder.
    """
    sources: dict[int, set[int]] = {}  # For each wire that gathers, the wires that it adds.
    read: set[int] = set()
    longer: Cnots = []
    for term in terms:
        middle = [wire for wire in term if len(term) == 3 and len(graph.neighbours[wire].keys() & term) == 2]
        ends = set(term).difference(middle[:1])
        if middle and middle[0] not in read and sources.keys().isdisjoint(term):
            sources[middle[0]] = ends
            read |= ends
        elif len(term) > 2:
            rungs = ladder(graph, term)
            longer += rungs + rungs[::-1]
    gathers = [(source, target) for target, ends in sources.items() for source in sorted(ends)]
    done = {tuple(sorted(cnot)) for cnot in gathers}
    pairs = [(term[0], term[1]) for term in terms if len(term) == 2 and term not in done]
    if not gathers:
        return longer + [cnot for cnot in _by_colour(pairs) for _ in range(2)]

    # Another pair joins those rounds if one of its wires is on the side of the lattice that gathers.
    sides, left = graph.distances[gathers[0][1]] % 2, []
    for pair in pairs:
        source, target = pair if sides[pair[0]] else pair[::-1]
        if target in read or source in sources or len(sources.get(target, ())) == 2:
            left.append(pair)
        else:
            sources.setdefault(target, set()).add(source)
            read.add(source)
            gathers.append((source, target))
    return longer + 2 * _by_colour(gathers) + [cnot for cnot in _by_colour(left) for _ in range(2)]


def _by_colour(pairs: Cnots) -> Cnots:
    """The pairs in layers that use no wire twice. A bipartite graph takes as many as its largest degree."""
    partners: dict[int, dict[int, int]] = defaultdict(dict)  # Of each wire, in each layer.
    for a, b in pairs:
        first, second = (next(k for k in count() if k not in partners[wire]) for wire in (a, b))
        # König's argument: exchange the two layers along the path that alternates between them from b.
        chain, wanted = [b], first
        while wanted in partners[chain[-1]]:
            chain.append(partners[chain[-1]][wanted])
            wanted = first + second - wanted
        if chain[-1] == a:
            first = next(k for k in count() if k not in partners[a] and k not in partners[b])
        else:
            exchange = {first: second, second: first}
            for wire in chain:
                partners[wire] = {
                    exchange.get(layer, layer): other for layer, other in partners[wire].items()
                }
        partners[a][first], partners[b][first] = b, a
    layers = {(wire, other): layer for wire, held in partners.items() for layer, other in held.items()}
    return sorted(pairs, key=layers.__getitem__)


def _pattern(width: int, pairs: Iterable[Support]) -> CouplingGraph:
    return CouplingGraph.of(Device("terms", width, tuple((pair[0], pair[1]) for pair in pairs)))


def _forest(pattern: CouplingGraph) -> Cnots:
    """CNOTs from parent to child in shallow spanning trees, with the leaves first."""
    parents: dict[int, int] = {}
    remoteness = np.where(pattern.distances < FAR, pattern.distances, 0).max(axis=1)
    for root in np.argsort(remoteness, kind="stable").tolist():
        if root not in parents:
            parents |= pattern.spread([root])
    return [(parent, child) for child, parent in reversed(parents.items())]
