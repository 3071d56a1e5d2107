"""Place the gates of a whole program on a region, following the qubits as they move."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import groupby

import numpy as np

from nbaa_ir import (
    Block,
    Circuit,
    Fourier,
    Gate,
    Gates,
    Loop,
    Mix,
    Phase,
    PhasePolynomial,
    Prepare,
    Program,
    Reflect,
    Repeat,
    Section,
)
from nbaa_ir.arrays import Ints
from nbaa_ir.program import leaves
from nbaa_passes.assembly import join_loops, left_open, sections_of
from nbaa_passes.blocks import expand_block
from nbaa_passes.network import Network, OpenNetwork
from nbaa_passes.options import Options
from nbaa_passes.paper import expand_terms
from nbaa_passes.routing.cnots import destinations
from nbaa_passes.routing.course import Aim, Course, on_wires
from nbaa_passes.routing.networks import plan_course
from nbaa_passes.routing.reflection import Reflector
from nbaa_passes.routing.region import Region
from nbaa_passes.routing.swaps import Layout, insert_swaps, restore
from nbaa_passes.stretches import Stretch, find_stretches
from nbaa_passes.synthesis.frames import fix_symmetries, trim
from nbaa_passes.synthesis.parities import NO_CNOTS, place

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


def assemble(program: Program, region: Region, aim: Aim, planned: dict[Supports, Course]) -> Circuit:
    """One section for each block. Logical qubit q starts on wire q, and the wires left are for work.

    `planned` has the courses already found for that layout. The circuit is on the region's wires.
    """
    assembler = _Assembler(region, program.num_qubits, aim, planned)
    loops = tuple(join_loops(assembler.sequence(program.blocks)))
    touched = {wire for loop in loops for s in loop.sections for wire in np.unique(s.gates.qubits).tolist()}
    work = tuple(sorted(wire for wire in touched if wire >= program.num_qubits))
    start, end = tuple(range(program.num_qubits)), assembler.layout
    measured = tuple(end[qubit] for qubit in program.measured)
    return Circuit(len(region), loops, start + work, end + work, measured, program.parameters)


class _Assembler:
    """Whatever leads from one layout to another is kept, so that its mirror image can lead back for free."""

    def __init__(self, region: Region, logical: int, aim: Aim, planned: dict[Supports, Course]) -> None:
        self.layout: Layout = tuple(range(logical))
        self._region, self._aim = region.select(self.layout), aim
        self._reflector = cache(Reflector(region, logical, aim))
        self._courses = {
            (key, self.layout, course.ends_in_permutation): course for key, course in planned.items()
        }
        self._networks: dict[tuple[Supports, Layout], tuple[Network, Layout]] = {}
        self._routed: dict[tuple[Gates, Layout], tuple[Gates, Layout]] = {}

    def sequence(self, blocks: Sequence[Block]) -> Iterator[Loop]:
        for part in find_stretches(blocks):
            if not isinstance(part, Stretch):
                yield from self._closed(part)
            elif loops := self._open(part):
                yield from loops
            else:
                yield from (loop for block in part.blocks for loop in self._closed(block))

    def _closed(self, block: Block) -> Iterator[Loop]:
        """The loops of a block that starts and ends with one logical qubit on each wire."""
        match block:
            case Repeat(blocks, count) if count:
                yield from self._repeat(blocks, count)
            case Phase(polynomial, scale):
                yield Loop((Section("phase", self._oracle(polynomial).scaled(scale)),))
            case Reflect():
                yield Loop((Section("reflect", self._reflector(block, self.layout)),))
            case Prepare() | Mix() | Fourier():
                section = expand_block(block)
                yield Loop((replace(section, gates=self._route(section.gates)),))

    def _repeat(self, blocks: Sequence[Block], count: int) -> Iterator[Loop]:
        """A loop must end in the layout in which it began, which may take two passes, or else SWAPs."""
        start = self.layout
        first, between = sections_of(self.sequence(blocks)), self.layout
        if between == start or count == 1:
            yield Loop(first, count)
            return
        second = sections_of(self.sequence(blocks))
        if self.layout != start:
            second += (Section("frame", restore(self._region, self.layout, start)),)
        yield Loop(first + second, count // 2)
        yield from [Loop(first)] * (count % 2)
        self.layout = between if count % 2 else start

    def _open(self, stretch: Stretch) -> list[Loop]:
        """The loops of a stretch whose network stays open, or none if that would not be sound."""
        if not can_open(stretch, self._aim.options):
            return []
        aim = replace(self._aim, uses=stretch.count(Phase), starts_free=stretch.starts_free)
        fan, polynomial = without_symmetries(stretch)
        course = self._course(polynomial, aim)
        # A network may pass through other qubits than its own, and they join its frame.
        wires = set(course.cnots.ravel().tolist())
        passed = {qubit for qubit, wire in enumerate(self.layout) if wire in wires}
        reflections = [block for block in leaves(stretch.blocks) if isinstance(block, Reflect)]
        if any(not passed.issubset(block.about.qubits) for block in reflections):
            return []
        if stretch.starts_free and not passed <= stretch.fresh:
            return []

        polynomial = on_wires(polynomial, self.layout)
        entry, body = trim(polynomial, course.cnots)
        network = OpenNetwork(entry, place(polynomial, body, entry))
        busy = network.busy_wires
        idle = frozenset(q for q in stretch.fresh if stretch.starts_free and self.layout[q] not in busy)
        idle = idle.intersection(*(block.about.qubits for block in reflections))
        reflect = partial(self._reflector, layout=self.layout, resting=idle)
        loops = list(left_open(stretch, lambda *_: network, lambda block, **_: reflect(block)))
        return [*loops, Loop((Section("frame", self._undo(fan)),))] if len(fan) else loops

    def _undo(self, fan: Ints) -> Gates:
        """Undo CNOTs that fan out from a few controls. Each control visits its targets, nearest first."""
        distance, tour = self._region.distance_rows, []
        for control, pairs in groupby(fan[::-1].tolist(), lambda pair: pair[0]):
            here, targets = self.layout[control], {self.layout[target]: target for _, target in pairs}
            while targets:
                here = min(targets, key=distance[here].__getitem__)
                tour.append((control, targets.pop(here)))
        return self._route(Gates.numeric(Gate.CX, tour))

    def _oracle(self, polynomial: PhasePolynomial) -> Gates:
        if self._aim.options.level == 0:
            return self._route(expand_terms(polynomial))
        key = supports_of(polynomial), self.layout
        if key not in self._networks:
            course = self._course(polynomial, self._aim)
            network = place(on_wires(polynomial, self.layout), course.cnots)
            end = tuple(destinations(course.cnots, len(self.layout))[list(self.layout)].tolist())
            self._networks[key[0], end] = network.reversed(), self.layout
            self._networks[key] = network, end
        network, self.layout = self._networks[key]
        return network.gates(polynomial)

    def _course(self, polynomial: PhasePolynomial, aim: Aim) -> Course:
        """An open network competes with the closed one from the same layout, if that is known."""
        key = supports_of(polynomial), self.layout
        closed, wanted = (self._courses.get((*key, ends)) for ends in (True, not aim.uses))
        if wanted is None:
            wanted = plan_course(on_wires(polynomial, self.layout), self._region, aim, closed)
            self._courses[*key, not aim.uses] = wanted
        return wanted

    def _route(self, gates: Gates) -> Gates:
        if (gates.qubits[:, 1] < 0).all():
            return gates.on(self.layout)
        if (gates, self.layout) not in self._routed:
            routed, end = insert_swaps(gates, self._region, self.layout)
            self._routed[gates.inverse(), end] = routed.inverse(), self.layout
            self._routed[gates, self.layout] = routed, end
        routed, self.layout = self._routed[gates, self.layout]
        return routed
