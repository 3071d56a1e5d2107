"""Turn the blocks of a program into the sections of a circuit, following the qubits as they move."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import cycle, groupby

import numpy as np

from nbaa_ir import (
    Apply,
    Block,
    Circuit,
    Fourier,
    Gate,
    Gates,
    Loop,
    Mix,
    Phase,
    Prepare,
    Program,
    Reflect,
    Repeat,
    Section,
    concatenate,
)
from nbaa_ir.circuit import Role
from nbaa_passes.blocks import Compute, expand_block
from nbaa_passes.cost import CostModel
from nbaa_passes.placement import Placement
from nbaa_passes.stretches import Stretch, find_stretches
from nbaa_passes.synthesizer import Layout, OpenStretch, Placed, Synthesizer


def assemble(program: Program, placements: Sequence[Placement], cost: CostModel) -> Circuit:
    """The cheapest of the placements' circuits. It has one section for each block, and stores a loop once."""
    circuits = [_assemble(program, placement, cost) for placement in placements]
    return circuits[0] if len(circuits) == 1 else min(circuits, key=cost.of_circuit)


def _assemble(program: Program, placement: Placement, cost: CostModel) -> Circuit:
    start = tuple(range(program.num_qubits))
    assembler = _Assembler(placement.synthesizer, start)
    loops, end = tuple(_joined(assembler.sequence(program.blocks))), assembler.layout
    touched = [section.gates.qubits for loop in loops for section in loop.sections]
    work = tuple(
        sorted({wire for wires in touched for wire in np.unique(wires[wires >= len(start)]).tolist()})
    )
    measured = tuple(end[qubit] for qubit in program.measured)
    width = max((*start, *work), default=-1) + 1
    circuit = Circuit(width, loops, start + work, end + work, measured, program.parameters)
    if placement.qubits is None or cost.target.device is None:
        return circuit
    return _on_qubits(circuit, placement.qubits, cost.target.device.num_qubits)


class _RestOfPhase(Section):
    """Gates that make one section with the last phase section, and with any change of frame since."""


class _Assembler:
    """Asks the synthesiser for each block in turn. `layout` is where the last one left the qubits."""

    def __init__(self, synthesizer: Synthesizer, layout: Layout) -> None:
        self._synthesizer, self.layout = synthesizer, layout

    def sequence(self, blocks: Sequence[Block]) -> Iterator[Loop]:
        for part in find_stretches(blocks):
            if not isinstance(part, Stretch):
                yield from self._closed(part)
            elif part.can_stay_open and (opened := self._synthesizer.open_stretch(part, self.layout)):
                yield from self._open(part, opened)
            else:
                yield from (loop for block in part.blocks for loop in self._closed(block))

    def _closed(self, block: Block) -> Iterator[Loop]:
        """The loops of a block that starts and ends with one logical qubit on each wire."""
        match block:
            case Repeat(blocks, count) if count:
                yield from self._repeat(blocks, count)
            case Phase(polynomial=polynomial, scale=scale):
                oracle = self._moving(self._synthesizer.oracle(polynomial, self.layout))
                yield _once("phase", oracle.scaled(scale))
            case Reflect():
                yield _once("reflect", self._synthesizer.reflection(block, self.layout, frozenset()))
            case Compute():
                gates = self._moving(self._synthesizer.computed(block, self.layout))
                yield Loop((_RestOfPhase("phase", gates),))
            case Prepare() | Mix() | Fourier() | Apply():
                section = expand_block(block)
                yield _once(section.role, self._moving(self._synthesizer.route(section.gates, self.layout)))

    def _repeat(self, blocks: Sequence[Block], count: int) -> Iterator[Loop]:
        """A loop must end in the layout in which it began, which may take two passes, or else SWAPs."""
        start = self.layout
        first, between = _sections(self.sequence(blocks)), self.layout
        if between == start or count == 1:
            yield Loop(first, count)
            return
        second = _sections(self.sequence(blocks))
        if self.layout != start:
            second += (Section("frame", self._synthesizer.restore(self.layout, start)),)
        yield Loop(first + second, count // 2)
        if count % 2:
            yield Loop(first)
        self.layout = between if count % 2 else start

    def _open(self, stretch: Stretch, opened: OpenStretch) -> Iterator[Loop]:
        """Run one network there and back. The last use runs backwards, and then the entry is undone."""
        there, back = opened.network.body, opened.network.body.reversed()
        ways = cycle((back, there) if stretch.count(Phase) % 2 else (there, back))

        def section(block: Block) -> Section:
            if isinstance(block, Phase):
                return Section("phase", next(ways).gates(block.polynomial).scaled(block.scale))
            assert isinstance(block, Reflect), "A stretch holds only phases and reflections."
            return Section("reflect", self._synthesizer.reflection(block, self.layout, opened.resting))

        entry = Gates.numeric(Gate.CX, opened.network.entry)
        if len(entry) and not stretch.starts_free:
            yield _once("frame", entry)
        yield from (_loop(block, section) for block in stretch.blocks)
        if len(entry):
            yield _once("frame", entry.inverse())
        if len(opened.closing):
            yield _once("frame", self._moving(self._synthesizer.route(opened.closing, self.layout)))

    def _moving(self, placed: Placed) -> Gates:
        self.layout = placed.layout
        return placed.gates


def _once(role: Role, gates: Gates) -> Loop:
    return Loop((Section(role, gates),))


def _loop(block: Block, section: Callable[[Block], Section]) -> Loop:
    if isinstance(block, Repeat):
        return Loop(tuple(map(section, block.blocks)), block.count)
    return Loop((section(block),))


def _sections(loops: Iterable[Loop]) -> tuple[Section, ...]:
    sections: list[Section] = []
    for section in (section for loop in loops for section in loop.sections * loop.count):
        if isinstance(section, _RestOfPhase):
            start = next(k for k in reversed(range(len(sections))) if sections[k].role == "phase")
            sections[start:] = [Section("phase", concatenate(s.gates for s in (*sections[start:], section)))]
        else:
            sections.append(section)
    return tuple(sections)


def _joined(loops: Iterable[Loop]) -> Iterator[Loop]:
    """Make one loop of each run of loops that do not repeat."""
    for once, run in groupby(loops, lambda loop: loop.count == 1):
        alike = list(run)
        yield from [Loop(_sections(alike))] if once else alike


def _on_qubits(circuit: Circuit, qubits: Sequence[int], num_qubits: int) -> Circuit:
    def renamed(wires: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(qubits[wire] for wire in wires)

    return replace(
        circuit.map_gates(lambda gates: gates.on(qubits)),
        num_qubits=num_qubits,
        initial_layout=renamed(circuit.initial_layout),
        final_layout=renamed(circuit.final_layout),
        measured=renamed(circuit.measured),
        physical=True,
    )
