"""Choose, for each product and sum, between Walsh terms and compute, phase, uncompute."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from nbaa_ir import Block, Circuit, NbaaError, Phase, Program
from nbaa_ir.arrays import Bools
from nbaa_ir.program import leaves
from nbaa_passes.cost import CostModel
from nbaa_passes.options import Options
from nbaa_passes.structure.computing import can_gather
from nbaa_passes.structure.parts import Parts, Uses
from nbaa_passes.structure.workspace import usable_workspace, workspace_remedy
from nbaa_passes.target import Target

Computed = Mapping[Parts, Bools]
"""Which parts of each function are computed."""

_BEST_SHARING = 0.3  # Sharing ANDs is not expected to leave less than this of the price of computing.
# Expanding everything is tried if its price is within this factor of the first choice's, and so many gates.
# Prices say less about depth and about routed gates.
_RIVAL_RATIO, _LOOSE_RIVAL_RATIO, _RIVAL_GATES = 3, 16, 2**12
_MOST_RIVAL_GATES = 200_000  # Beyond this price, computing everything is not tried as well.


class Choice(NamedTuple):
    """A program whose products and sums are all to be computed, with at most `room` work qubits.

    No circuit for it is expected to have fewer two-qubit gates than `fewest_gates`. Products that are
    `gathered` share no ANDs, and follow the device's couplings.
    """

    program: Program
    room: int = 0
    fewest_gates: float = 0.0
    gathered: bool = False


class _Built(Protocol):
    @property
    def circuit(self) -> Circuit: ...


Built = TypeVar("Built", bound=_Built)


def cheapest(choices: Iterable[Choice], build: Callable[[Choice], Built], cost: CostModel) -> Built:
    """Build the first choice, and each later one that might beat the best. Of equals, the narrowest wins."""

    def rank(built: Built) -> tuple[float, int, float]:
        objective, other = cost.of_circuit(built.circuit)
        return objective, len(built.circuit.initial_layout), other

    rivals = iter(choices)
    best, lowest = build(next(rivals)), None
    for choice in rivals:
        lowest = lowest or rank(best)
        side_by_side = max(1, (choice.program.num_qubits + choice.room) // 2)
        if cost.rank(choice.fewest_gates, choice.fewest_gates / side_by_side)[0] <= lowest[0]:
            rival = build(choice)
            if (found := rank(rival)) < lowest:
                best, lowest = rival, found
    return best


def expand_or_compute(program: Program, uses: Uses, target: Target, options: Options) -> Iterator[Choice]:
    """The same program, with the parts that are cheaper as Walsh terms expanded. At level 0 they all are.

    Prices are estimates, and know nothing of depth or couplings. So the likeliest choice is followed by its
    rivals, for the finished circuits to decide: everything expanded, everything computed, and no work qubit.
    """
    room = usable_workspace(program, target, options) if uses else 0
    nothing = {parts: np.zeros(len(parts), np.bool_) for parts in uses}
    first = {parts: parts.choose(room) for parts in uses} if options.level else nothing
    for parts, computed in first.items():
        if not parts.fits(computed, room):
            raise NbaaError(_too_large(parts, computed, room, program, target, options))
    yield Choice(likeliest := _rewritten(program, first), room)
    if not options.level:
        return

    def price(computed: Computed, room: int) -> float:
        return sum(count * parts.price(computed[parts], room) for parts, count in uses.items())

    def is_rival(computed: Computed, room: int) -> bool:
        return _differ(computed, first) and all(parts.fits(computed[parts], room) for parts in uses)

    phases = (block for block in leaves(likeliest.blocks) if isinstance(block, Phase))
    if target.device is not None and room and any(can_gather(block.function) for block in phases):
        yield Choice(likeliest, room, gathered=True)
    is_loose = target.device is not None or options.objective == "depth"
    ratio = _LOOSE_RIVAL_RATIO if is_loose else _RIVAL_RATIO
    if is_rival(nothing, 0) and price(nothing, 0) <= ratio * price(first, room) + _RIVAL_GATES:
        fewest = sum(count * _fewest_gates(parts) for parts, count in uses.items())
        yield Choice(_rewritten(program, nothing), 0, 0 if options.tolerance else fewest)
    everything = {parts: parts.worth_computing(room) for parts in uses}
    if is_rival(everything, room):
        once = sum(parts.price(everything[parts], room) for parts in uses)
        if once <= _MOST_RIVAL_GATES:
            yield Choice(_rewritten(program, everything), room, _BEST_SHARING * price(everything, room))
    if is_loose and room and _differ(first, nothing):
        bare = {parts: parts.choose(0) for parts in uses}
        if _differ(bare, nothing) and all(parts.fits(bare[parts], 0) for parts in uses):
            yield Choice(_rewritten(program, bare), 0, price(bare, 0) / 2)


def _rewritten(program: Program, computed: Computed) -> Program:
    functions = {
        id(given): parts.expand_others(kept) for parts, kept in computed.items() for given in parts.sources
    }

    def rewritten(block: Block) -> Block:
        if not isinstance(block, Phase) or not block.function.has_structure:
            return block
        # What was not priced is never run, or is run with a scale of 0.
        return Phase(functions.get(id(block.function), block.function.terms), block.scale)

    return program.map_blocks(rewritten)


def _differ(one: Computed, other: Computed) -> bool:
    return any((one[parts] != other[parts]).any() for parts in one)


def _fewest_gates(parts: Parts) -> int:
    """A gate brings at most one new parity onto a wire, and the wires start with one each."""
    return max(0, len(parts.function.expansion) - parts.function.num_variables)


def _too_large(
    parts: Parts, computed: Bools, room: int, program: Program, target: Target, options: Options
) -> str:
    largest, limit = parts.describe_largest(computed, room), parts.function.max_terms
    what = f"F has {largest}, and its oracle would pass the term limit of {limit:,}"
    if not options.level:
        return f"{what}. Level 0 expands every product and sum: choose a higher level (-O1)."
    if remedy := workspace_remedy(parts, program, target, options):
        return f"{what}. {remedy}."
    return f"{what}. Use a smaller problem, or raise max_terms (--max-terms) where it is built."
