"""The synthesiser for a coupling graph."""

from functools import cache
from itertools import groupby

import numpy as np

from nbaa_ir import (
    Gate,
    Gates,
    Phase,
    PhasePolynomial,
    Reflect,
)
from nbaa_ir.arrays import Ints
from nbaa_ir.program import leaves
from nbaa_passes.blocks import Compute, Gather
from nbaa_passes.cost import CostModel
from nbaa_passes.network import CnotNetwork, OpenNetwork, ParityNetwork
from nbaa_passes.options import Options
from nbaa_passes.paper import expand_terms
from nbaa_passes.routing.candidates import on_wires
from nbaa_passes.routing.cnots import destinations
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.networks import synthesize_in_place
from nbaa_passes.routing.products import Gatherer
from nbaa_passes.routing.reflection import Reflector
from nbaa_passes.routing.swaps import insert_swaps, restore
from nbaa_passes.stretches import Stretch
from nbaa_passes.synthesis.frames import fix_symmetries
from nbaa_passes.synthesis.parities import NO_CNOTS, place
from nbaa_passes.synthesis.spec import SynthesisSpec
from nbaa_passes.synthesis.supports import identity
from nbaa_passes.synthesizer import Layout, OpenStretch, Placed

Supports = tuple[bytes, bytes]


def supports_of(polynomial: PhasePolynomial) -> Supports:
    return polynomial.offsets.tobytes(), polynomial.indices.tobytes()


def can_open(stretch: Stretch, options: Options) -> bool:
    return options.level >= 2 and stretch.can_stay_open


def without_symmetries(stretch: Stretch) -> tuple[Ints, PhasePolynomial]:
    """CNOTs to a frame in which some wires carry no term and can rest, and the terms there, if that pays.

    Undoing each of those CNOTs costs about two. Each wire that rests shortens every reflection and network.
    """
    polynomial, reflections = stretch.polynomial, stretch.count(Reflect)
    if stretch.starts_free and reflections:
        fan, reduced = fix_symmetries(polynomial)
        resting = len(np.unique(polynomial.indices)) - len(np.unique(reduced.indices))
        if resting * reflections * (10 + polynomial.num_variables / 4) > 2 * len(fan):
            return fan, reduced
    return NO_CNOTS, polynomial


def closed_spec(polynomial: PhasePolynomial) -> SynthesisSpec:
    return SynthesisSpec(polynomial, identity(polynomial.num_variables))


def open_uses(stretch: Stretch) -> int:
    """How often the body runs for each time that the entry does. Unless the start is free, that is twice."""
    return stretch.count(Phase) // (1 if stretch.starts_free else 2)


class RoutedSynthesizer:
    """Whatever leads from one layout to another is kept, so that its mirror image can lead back for free."""

    def __init__(
        self,
        graph: CouplingGraph,
        logical: int,
        model: CostModel,
        options: Options,
        planned: tuple[SynthesisSpec, CnotNetwork] | None,
        share: float,
    ) -> None:
        self._share = share
        start = tuple(range(logical))
        self._graph, self._model, self._options = graph.select(start), model, options
        self._gatherer = Gatherer(self._graph, model, options)
        self._reflector = cache(Reflector(graph, logical, model, options))
        self._found: dict[tuple[Supports, Layout, bool], CnotNetwork] = {}
        if planned:
            spec, network = planned
            self._found[supports_of(spec.terms), start, spec.end is None] = network
        self._networks: dict[tuple[Supports, Layout], tuple[ParityNetwork, Layout]] = {}
        self._routed: dict[tuple[Gates, Layout], Placed] = {}

    def oracle(self, polynomial: PhasePolynomial, layout: Layout) -> Placed:
        if self._options.level == 0:
            return self.route(expand_terms(polynomial), layout)
        key = supports_of(polynomial), layout
        if key not in self._networks:
            cnots = self._network(closed_spec(polynomial), layout).body
            network = place(on_wires(polynomial, layout), cnots)
            end = tuple(destinations(cnots, len(layout))[list(layout)].tolist())
            self._networks[key[0], end] = network.reversed(), layout
            self._networks[key] = network, end
        network, end = self._networks[key]
        return Placed(network.gates(polynomial), end)

    def reflection(self, block: Reflect, layout: Layout, resting: frozenset[int]) -> Gates:
        return self._reflector(block, layout, resting)

    def computed(self, block: Compute, layout: Layout) -> Placed:
        if isinstance(block, Gather):
            return Placed(self._gatherer.phase_products(block, layout), layout)
        return self.route(block.gates, layout)

    def route(self, gates: Gates, layout: Layout) -> Placed:
        if (gates.qubits[:, 1] < 0).all():
            return Placed(gates.on(layout), layout)
        if (gates, layout) not in self._routed:
            routed, end = insert_swaps(gates, self._graph, layout, self._options.level)
            self._routed[gates.inverse(), end] = Placed(routed.inverse(), layout)
            self._routed[gates, layout] = Placed(routed, end)
        return self._routed[gates, layout]

    def restore(self, layout: Layout, wanted: Layout) -> Gates:
        return restore(self._graph, layout, wanted)

    def open_stretch(self, stretch: Stretch, layout: Layout) -> OpenStretch | None:
        if not can_open(stretch, self._options):
            return None
        fan, polynomial = without_symmetries(stretch)
        found = self._network(SynthesisSpec(polynomial, None, open_uses(stretch)), layout)
        # A network may pass through other qubits than its own, and they join its frame.
        wires = set(found.cnots.ravel().tolist())
        passed = {qubit for qubit, wire in enumerate(layout) if wire in wires}
        reflections = [block for block in leaves(stretch.blocks) if isinstance(block, Reflect)]
        if any(not passed.issubset(block.about.qubits) for block in reflections):
            return None
        if stretch.starts_free and not passed <= stretch.fresh:
            return None

        network = OpenNetwork(found.entry, place(on_wires(polynomial, layout), found.body, found.entry))
        busy = network.busy_wires
        idle = frozenset(q for q in stretch.fresh if stretch.starts_free and layout[q] not in busy)
        idle = idle.intersection(*(block.about.qubits for block in reflections))
        return OpenStretch(network, idle, self._undo(fan, layout))

    def _undo(self, fan: Ints, layout: Layout) -> Gates:
        """Undo CNOTs that fan out from a few controls. Each control visits its targets, nearest first."""
        distance, tour = self._graph.distance_rows, []
        for control, pairs in groupby(fan[::-1].tolist(), lambda pair: pair[0]):
            here, targets = layout[control], {layout[target]: target for _, target in pairs}
            while targets:
                here = min(targets, key=distance[here].__getitem__)
                tour.append((control, targets.pop(here)))
        return Gates.numeric(Gate.CX, tour)

    def _network(self, spec: SynthesisSpec, layout: Layout) -> CnotNetwork:
        """An open network competes with the closed one from the same layout, if that is known."""
        supports = supports_of(spec.terms)
        key = supports, layout, spec.end is None
        if key not in self._found:
            closed = self._found.get((supports, layout, False))
            placed = spec._replace(terms=on_wires(spec.terms, layout))
            # Blocks that move the qubits make each layer a new search, so later ones get less work.
            share = self._share / max(1, len(self._found))
            self._found[key] = synthesize_in_place(
                placed, self._graph, self._model, self._options, closed, share
            )
        return self._found[key]
