"""What a method of synthesis offers: a place for the variables, a network from there, and its cost."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.cost import Cost, CostModel
from nbaa_passes.native.fusion import fuse_rotations
from nbaa_passes.network import CnotNetwork
from nbaa_passes.routing.cnots import cancel_pairs, drop_unread
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.synthesis.frames import trim
from nbaa_passes.synthesis.parities import NO_CNOTS, place
from nbaa_passes.synthesis.schedule import schedule
from nbaa_passes.synthesis.spec import SynthesisSpec


class Candidate(NamedTuple):
    """Variable v starts on wire `layout[v]` of the graph. The network calls that wire v."""

    graph: CouplingGraph
    layout: Ints
    network: CnotNetwork
    cost: Cost


def evaluate(
    spec: SynthesisSpec, model: CostModel, graph: CouplingGraph, layout: Ints, cnots: Ints
) -> Candidate:
    """Tidy and price CNOTs on the graph's wires, which meet the spec from this layout."""
    terms = spec.terms
    masks = {sum(1 << variable for variable in support) for support in terms.supports()}
    entry, body = NO_CNOTS, cancel_pairs(np.argsort(layout)[cnots], masks, len(graph))
    if spec.end is None:
        body = drop_unread(place(terms, body))
        if spec.uses > 1:
            entry, body = trim(terms, body)
    if model.zz_rotations:  # Another order might part the CNOTs of a rotation.
        gates = fuse_rotations(place(terms, body, entry).gates(terms), symbolic=True)
        pairs = gates.qubits[gates.qubits[:, 1] >= 0]
    else:
        pairs = body = schedule(body)[0]
    cost = model.of_network(CnotNetwork(entry, pairs).on(layout), spec.uses, graph.prices)
    return Candidate(graph, layout, CnotNetwork(entry, body), cost)


def cheapest(candidates: Iterable[Candidate]) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.cost)


def on_wires(polynomial: PhasePolynomial, wires: ArrayLike, width: int | None = None) -> PhasePolynomial:
    """The same terms in the same order, with variable v renamed `wires[v]`."""
    names = np.asarray(wires, np.int64)
    width = len(names) if width is None else width
    starts = np.repeat(np.arange(len(polynomial)) * width, polynomial.degrees)
    indices = np.sort(starts + names[polynomial.indices]) - starts
    return replace(polynomial, num_variables=width, indices=indices)


def compacted(polynomial: PhasePolynomial, variables: Sequence[int]) -> PhasePolynomial:
    """The same terms, with the ascending `variables`, which include all that they use, numbered from 0."""
    return on_wires(
        polynomial, np.searchsorted(variables, np.arange(polynomial.num_variables)), len(variables)
    )
