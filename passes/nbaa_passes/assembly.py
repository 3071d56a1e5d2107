"""Place the gates of a whole program, for qubits that are all coupled to each other."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import cycle, groupby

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
from nbaa_ir.program import leaves
from nbaa_passes.blocks import expand_block
from nbaa_passes.network import Network, OpenNetwork
from nbaa_passes.reflection import synthesize_reflection
from nbaa_passes.stretches import Stretch, find_stretches

Oracle = Callable[[PhasePolynomial], Gates]
"""Gives `exp(i * polynomial)`, from the identity frame to the identity frame."""

Opener = Callable[[PhasePolynomial, int, int], OpenNetwork]
"""Gives an open network, knowing how often its body is run and how many reflections its wires join."""


def assemble(program: Program, ancillas: int, oracle: Oracle, opener: Opener | None = None) -> Circuit:
    """One section for each block. With an `opener`, networks stay open wherever that is sound."""
    logical = program.num_qubits
    work = range(logical, logical + min(ancillas, logical))

    @cache
    def reflect(block: Reflect, resting: frozenset[int]) -> Section:
        return Section("reflect", synthesize_reflection(block, work, resting))

    def place(block: Block, networks: Iterator[Network] | None, resting: frozenset[int]) -> Iterator[Loop]:
        """The loop for one block. Phase blocks take their turns from `networks`, or else are closed."""
        match block:
            case Repeat(blocks, count) if count:
                inner = (loop for b in blocks for loop in place(b, networks, resting))
                yield Loop(sections_of(inner if networks else sequence(blocks)), count)
            case Phase(polynomial, scale):
                gates = next(networks).gates(polynomial) if networks else oracle(polynomial)
                yield Loop((Section("phase", gates.scaled(scale)),))
            case Reflect():
                yield Loop((reflect(block, resting),))
            case Prepare() | Mix() | Fourier():
                yield Loop((expand_block(block),))

    def sequence(blocks: Sequence[Block]) -> Iterator[Loop]:
        for part in find_stretches(blocks) if opener else blocks:
            if not isinstance(part, Stretch):
                yield from place(part, None, frozenset())
            elif opener and (part.starts_free or part.count(Phase) % 2 == 0):
                yield from open_stretch(part, opener)
            else:
                yield from (loop for block in part.blocks for loop in closed(block))

    def closed(block: Block) -> Iterator[Loop]:
        if isinstance(block, Repeat):
            yield Loop(sections_of(loop for b in block.blocks for loop in closed(b)), block.count)
        else:
            yield from place(block, None, frozenset())

    def open_stretch(stretch: Stretch, opener: Opener) -> Iterator[Loop]:
        uses = stretch.count(Phase)
        if stretch.starts_free:
            network = opener(stretch.polynomial, uses, stretch.count(Reflect))
            controls = {block.control for block in leaves(stretch.blocks) if isinstance(block, Reflect)}
            resting = stretch.fresh - network.busy_wires - controls
        else:
            network, resting = opener(stretch.polynomial, uses // 2, 0), frozenset()
        enter = Gates.numeric(Gate.CX, network.entry)
        # The last use runs backwards, so that it ends where the entry does.
        there, back = network.body, network.body.reversed()
        networks = cycle((back, there) if uses % 2 else (there, back))
        if len(enter) and not stretch.starts_free:
            yield Loop((Section("frame", enter),))
        for block in stretch.blocks:
            yield from place(block, networks, resting)
        if len(enter):
            yield Loop((Section("frame", enter.inverse()),))

    loops = tuple(join_loops(sequence(program.blocks)))
    highest = (int(section.gates.qubits.max(initial=-1)) for loop in loops for section in loop.sections)
    layout = tuple(range(max(logical, max(highest, default=-1) + 1)))
    return Circuit(len(layout), loops, layout, layout, program.measured, program.parameters)


def sections_of(loops: Iterable[Loop]) -> tuple[Section, ...]:
    return tuple(section for loop in loops for section in loop.sections * loop.count)


def join_loops(loops: Iterable[Loop]) -> Iterator[Loop]:
    """Make one loop of each run of loops that do not repeat."""
    for once, run in groupby(loops, lambda loop: loop.count == 1):
        yield from [Loop(sections_of(run))] if once else run
