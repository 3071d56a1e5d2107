"""Place the gates of a whole program, for qubits that are all coupled to each other."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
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
from nbaa_passes.network import OpenNetwork
from nbaa_passes.reflection import synthesize_reflection
from nbaa_passes.stretches import Stretch, find_stretches

Oracle = Callable[[PhasePolynomial], Gates]
"""Gives `exp(i * polynomial)`."""

Opener = Callable[[PhasePolynomial, int, int], OpenNetwork]
"""Gives an open network, knowing how often its body is run and how many reflections its wires join."""

Reflector = Callable[..., Gates]


def assemble(program: Program, ancillas: int, oracle: Oracle, opener: Opener | None = None) -> Circuit:
    """One section for each block. With an `opener`, networks stay open wherever that is sound."""
    logical = program.num_qubits
    reflector = cache(partial(synthesize_reflection, work=range(logical, logical + min(ancillas, logical))))
    if opener is None:
        loops = tuple(join_loops(_in_turn(program.blocks, oracle, reflector)))
    else:
        loops = tuple(join_loops(_in_stretches(program.blocks, oracle, cache(opener), reflector)))
    highest = (int(section.gates.qubits.max(initial=-1)) for loop in loops for section in loop.sections)
    layout = tuple(range(max(logical, max(highest, default=-1) + 1)))
    return Circuit(len(layout), loops, layout, layout, program.measured, program.parameters)


def sections_of(loops: Iterable[Loop]) -> tuple[Section, ...]:
    return tuple(section for loop in loops for section in loop.sections * loop.count)


def join_loops(loops: Iterable[Loop]) -> Iterator[Loop]:
    """Make one loop of each run of loops that do not repeat."""
    for once, run in groupby(loops, lambda loop: loop.count == 1):
        alike = list(run)
        yield from [Loop(sections_of(alike))] if once else alike


def _in_turn(blocks: Iterable[Block], oracle: Oracle, reflector: Reflector) -> Iterator[Loop]:
    for block in blocks:
        match block:
            case Repeat(inner, count) if count:
                yield Loop(sections_of(_in_turn(inner, oracle, reflector)), count)
            case Phase(polynomial, scale):
                yield Loop((Section("phase", oracle(polynomial).scaled(scale)),))
            case Reflect():
                yield Loop((Section("reflect", reflector(block)),))
            case Prepare() | Mix() | Fourier():
                yield Loop((expand_block(block),))


def _in_stretches(
    blocks: Sequence[Block], oracle: Oracle, opener: Opener, reflector: Reflector
) -> Iterator[Loop]:
    for part in find_stretches(blocks):
        match part:
            case Repeat(inner, count):
                yield Loop(sections_of(_in_stretches(inner, oracle, opener, reflector)), count)
            case Stretch(can_stay_open=True):
                yield from left_open(part, opener, reflector)
            case Stretch():
                yield from _in_turn(part.blocks, oracle, reflector)
            case _:
                yield from _in_turn([part], oracle, reflector)


def left_open(stretch: Stretch, opener: Opener, reflector: Reflector) -> Iterator[Loop]:
    """Run one network there and back. The last use runs backwards, and then the entry is undone."""
    uses = stretch.count(Phase)
    if stretch.starts_free:
        network = opener(stretch.polynomial, uses, stretch.count(Reflect))
        controls = {block.control for block in leaves(stretch.blocks) if isinstance(block, Reflect)}
        reflector = partial(reflector, resting=stretch.fresh - network.busy_wires - controls)
    else:
        network = opener(stretch.polynomial, uses // 2, 0)  # The entry is paid for twice.
    there, back = network.body, network.body.reversed()
    ways = cycle((back, there) if uses % 2 else (there, back))
    entry = Gates.numeric(Gate.CX, network.entry)
    if len(entry) and not stretch.starts_free:
        yield Loop((Section("frame", entry),))
    yield from _in_turn(stretch.blocks, lambda polynomial: next(ways).gates(polynomial), reflector)
    if len(entry):
        yield Loop((Section("frame", entry.inverse()),))
