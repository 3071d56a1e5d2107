"""The synthesiser for a coupling graph."""

from dataclasses import replace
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
from nbaa_passes.network import OpenNetwork, ParityNetwork
from nbaa_passes.options import Options
from nbaa_passes.paper import expand_terms
from nbaa_passes.routing.cnots import destinations
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.course import Aim, Course, on_wires
from nbaa_passes.routing.networks import plan_course
from nbaa_passes.routing.reflection import Reflector
from nbaa_passes.routing.swaps import insert_swaps, restore
from nbaa_passes.stretches import Stretch
from nbaa_passes.synthesis.frames import fix_symmetries, trim
from nbaa_passes.synthesis.parities import NO_CNOTS, place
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


class RoutedSynthesizer:
    """Whatever leads from one layout to another is kept, so that its mirror image can lead back for free."""

    def __init__(
        self, region: CouplingGraph, logical: int, aim: Aim, planned: dict[Supports, Course]
    ) -> None:
        start = tuple(range(logical))
        self._region, self._aim = region.select(start), aim
        self._reflector = cache(Reflector(region, logical, aim))
        self._courses = {(key, start, course.ends_in_permutation): course for key, course in planned.items()}
        self._networks: dict[tuple[Supports, Layout], tuple[ParityNetwork, Layout]] = {}
        self._routed: dict[tuple[Gates, Layout], Placed] = {}

    def oracle(self, polynomial: PhasePolynomial, layout: Layout) -> Placed:
        if self._aim.options.level == 0:
            return self.route(expand_terms(polynomial), layout)
        key = supports_of(polynomial), layout
        if key not in self._networks:
            course = self._course(polynomial, layout, self._aim)
            network = place(on_wires(polynomial, layout), course.cnots)
            end = tuple(destinations(course.cnots, len(layout))[list(layout)].tolist())
            self._networks[key[0], end] = network.reversed(), layout
            self._networks[key] = network, end
        network, end = self._networks[key]
        return Placed(network.gates(polynomial), end)

    def reflection(self, block: Reflect, layout: Layout, resting: frozenset[int]) -> Gates:
        return self._reflector(block, layout, resting)

    def route(self, gates: Gates, layout: Layout) -> Placed:
        if (gates.qubits[:, 1] < 0).all():
            return Placed(gates.on(layout), layout)
        if (gates, layout) not in self._routed:
            routed, end = insert_swaps(gates, self._region, layout)
            self._routed[gates.inverse(), end] = Placed(routed.inverse(), layout)
            self._routed[gates, layout] = Placed(routed, end)
        return self._routed[gates, layout]

    def restore(self, layout: Layout, wanted: Layout) -> Gates:
        return restore(self._region, layout, wanted)

    def open_stretch(self, stretch: Stretch, layout: Layout) -> OpenStretch | None:
        if not can_open(stretch, self._aim.options):
            return None
        aim = replace(self._aim, uses=stretch.count(Phase), starts_free=stretch.starts_free)
        fan, polynomial = without_symmetries(stretch)
        course = self._course(polynomial, layout, aim)
        # A network may pass through other qubits than its own, and they join its frame.
        wires = set(course.cnots.ravel().tolist())
        passed = {qubit for qubit, wire in enumerate(layout) if wire in wires}
        reflections = [block for block in leaves(stretch.blocks) if isinstance(block, Reflect)]
        if any(not passed.issubset(block.about.qubits) for block in reflections):
            return None
        if stretch.starts_free and not passed <= stretch.fresh:
            return None

        polynomial = on_wires(polynomial, layout)
        entry, body = trim(polynomial, course.cnots)
        network = OpenNetwork(entry, place(polynomial, body, entry))
        busy = network.busy_wires
        idle = frozenset(q for q in stretch.fresh if stretch.starts_free and layout[q] not in busy)
        idle = idle.intersection(*(block.about.qubits for block in reflections))
        return OpenStretch(network, idle, self._undo(fan, layout))

    def _undo(self, fan: Ints, layout: Layout) -> Gates:
        """Undo CNOTs that fan out from a few controls. Each control visits its targets, nearest first."""
        distance, tour = self._region.distance_rows, []
        for control, pairs in groupby(fan[::-1].tolist(), lambda pair: pair[0]):
            here, targets = layout[control], {layout[target]: target for _, target in pairs}
            while targets:
                here = min(targets, key=distance[here].__getitem__)
                tour.append((control, targets.pop(here)))
        return Gates.numeric(Gate.CX, tour)

    def _course(self, polynomial: PhasePolynomial, layout: Layout, aim: Aim) -> Course:
        """An open network competes with the closed one from the same layout, if that is known."""
        key = supports_of(polynomial), layout
        closed, wanted = (self._courses.get((*key, ends)) for ends in (True, not aim.uses))
        if wanted is None:
            wanted = plan_course(on_wires(polynomial, layout), self._region, aim, closed)
            self._courses[*key, not aim.uses] = wanted
        return wanted
