"""Networks for terms that fit their couplings: the wires of each term are connected among themselves."""

from collections.abc import Iterator

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_ir.device import Device
from nbaa_passes.native.pairs import rotate_pairs
from nbaa_passes.routing.cnots import Cnots
from nbaa_passes.routing.coupling import FAR, CouplingGraph
from nbaa_passes.routing.elimination import ladder
from nbaa_passes.synthesis.parities import writable


def fits(polynomial: PhasePolynomial, graph: CouplingGraph) -> bool:
    """Whether every term fits, with variable v on wire v."""
    return all(
        len(graph.component(support[0], set(support))) == len(support) for support in polynomial.supports()
    )


def fitted_networks(polynomial: PhasePolynomial, graph: CouplingGraph, is_open: bool) -> Iterator[Ints]:
    """Two CNOTs for each pair, or only one along a forest if the end is open. Longer terms take ladders."""
    longer = [support for support in polynomial.supports() if len(support) > 2]
    ladders = writable([cnot for support in longer for cnot in _there_and_back(ladder(graph, support))])
    quadratic = polynomial.select(polynomial.degrees == 2)
    yield np.vstack((ladders, rotate_pairs(quadratic).cnots))

    pairs = [(support[0], support[1]) for support in quadratic.supports()]
    if is_open and (branches := _forest(CouplingGraph.of(Device("terms", len(graph), tuple(pairs))))):
        in_forest = {frozenset(branch) for branch in branches}
        others = quadratic.select([frozenset(pair) not in in_forest for pair in pairs])
        yield np.vstack((ladders, rotate_pairs(others).cnots, writable(branches)))


def _there_and_back(cnots: Cnots) -> Cnots:
    return cnots + cnots[::-1]


def _forest(pattern: CouplingGraph) -> Cnots:
    """CNOTs from parent to child in shallow spanning trees, with the leaves first."""
    parents: dict[int, int] = {}
    remoteness = np.where(pattern.distances < FAR, pattern.distances, 0).max(axis=1)
    for root in np.argsort(remoteness, kind="stable").tolist():
        if root not in parents:
            parents |= pattern.spread([root])
    return [(parent, child) for child, parent in reversed(parents.items())]
