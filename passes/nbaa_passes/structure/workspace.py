"""How many work qubits oracles have, and what more of them would bring."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

from nbaa_ir import Circuit, PhaseFunction, Prepare, Program, Reflect
from nbaa_ir.program import leaves
from nbaa_passes.cost import CostModel
from nbaa_passes.options import Options
from nbaa_passes.structure.parts import Parts, Uses
from nbaa_passes.target import ALL_TO_ALL, Target

_TRIED = (1, 2, 3, 4, 6, 8, 12, 16, 20, 24, 32, 48, 64)
_MOST_WORK_QUBITS = 4096  # More would save next to nothing, and take long to plan for.
# A saving earns a note if it is this share of the oracles' gates, and this many gates.
_NOTABLE_SHARE, _NOTABLE_GATES = 0.2, 50
_LARGE, _ROOMY = 20_000, 24  # The size of a function, and its work qubits.
_FAIR_SURCHARGE = 2  # An error names a workspace that takes at most so many times an ample one's gates.
_MOST_OF_IT = 0.9  # The note names the least workspace that brings this much of the saving.


def usable_workspace(program: Program, target: Target, options: Options) -> int:
    """The work qubits that oracles may take. A program that prepares its own state adds its ancillas.

    On a device they must fit, and one ancilla is kept for the reflections, which are routed on their own.
    """
    is_whole = any(isinstance(block, Prepare) for block in program.blocks)
    workspace = min(options.workspace, _MOST_WORK_QUBITS)
    if target.device is None:
        return workspace + options.ancillas * is_whole
    kept = min(options.ancillas, any(isinstance(block, Reflect) for block in leaves(program.blocks)))
    spare = max(map(len, target.device.connected_parts()), default=0) - program.num_qubits
    return max(0, min(workspace + (options.ancillas - kept) * is_whole, spare - kept))


def workspace_notes(
    program: Program, uses: Uses, circuit: Circuit, cost: CostModel, options: Options
) -> tuple[str, ...]:
    """A sentence on the two-qubit gates that more workspace would save, if they are many."""
    if not (uses and options.level):
        return ()
    target = cost.target
    given = usable_workspace(program, target, options)
    ample = usable_workspace(program, target, replace(options, workspace=_TRIED[-1]))
    if ample <= given or all(_has_room_enough(parts.function, given) for parts in uses):
        return ()
    if not any(parts.worth_computing(ample).any() for parts in uses):
        return ()

    def price(room: int) -> float:
        total = 0.0
        for parts, count in uses.items():
            computed = parts.choose(room)
            # The first work qubit saves so much more than sharing does that it gets a note of its own.
            sharing = parts.sharing(computed, room) if given else 0.0
            total += count * (len(parts.function.terms) + parts.price(computed, room) - sharing)
        return total

    unit = "two-qubit gates before routing" if target.device else "two-qubit gates"
    return saving_notes(price, unit, program, target, options)


def saving_notes(
    price: Callable[[int], float], unit: str, program: Program, target: Target, options: Options
) -> tuple[str, ...]:
    """A sentence on what more workspace would save, if it is much, given the price for each room."""
    larger = [workspace for workspace in _TRIED if workspace > options.workspace]
    if not (larger and options.level):
        return ()
    price, given = cache(price), usable_workspace(program, target, options)

    def saving(workspace: int) -> float:
        return price(given) - price(usable_workspace(program, target, replace(options, workspace=workspace)))

    most = saving(larger[-1])
    if most < max(_NOTABLE_GATES, _NOTABLE_SHARE * price(given)):
        return ()
    workspace = larger[bisect_left(larger, _MOST_OF_IT * most, hi=len(larger) - 1, key=saving)]
    more, gates = workspace - options.workspace, float(f"{saving(workspace):.2g}")
    return (
        f"{more} more work qubit{'s' if more > 1 else ''} would save about {gates:,.0f} {unit}. "
        f"Use workspace={workspace} (--workspace {workspace}).",
    )


def _has_room_enough(function: PhaseFunction, room: int) -> bool:
    """Whether it is too large to price again for a note that is unlikely, since every sum fits with ease."""
    widths = ((high - low).bit_length() for low, high in (part.reach for part in function.sums))
    return function.size > _LARGE and room >= max(_ROOMY, max(widths, default=0))


def workspace_remedy(parts: Parts, program: Program, target: Target, options: Options) -> str | None:
    """Advice on a workspace with which the parts would fit the term limit, if there is one."""

    def room(workspace: int, where: Target = ALL_TO_ALL) -> int:
        return usable_workspace(program, where, replace(options, workspace=workspace))

    def price(workspace: int) -> float:
        computed = parts.choose(room(workspace))
        return parts.price(computed, room(workspace)) if parts.fits(computed, room(workspace)) else math.inf

    larger = list(_larger(options.workspace))
    ample = next((size for size in larger if size >= _TRIED[-1] and price(size) < math.inf), None)
    if ample is None:
        return None
    fair = _FAIR_SURCHARGE * price(ample)
    workspace = larger[
        bisect_left(larger, True, hi=larger.index(ample), key=lambda size: price(size) <= fair)
    ]
    where = "" if room(workspace, target) >= room(workspace) - 1 else " on a larger device"
    return f"Give it work qubits to compute into, with workspace={workspace} (--workspace {workspace}){where}"


def _larger(workspace: int) -> Iterator[int]:
    doubled = (_TRIED[-1] << power for power in range(1, (_MOST_WORK_QUBITS // _TRIED[-1]).bit_length()))
    return (size for size in (*_TRIED, *doubled) if size > workspace)
