"""Choose the qubits that a program runs on, and the synthesiser that suits their couplings."""

from dataclasses import dataclass, replace

from nbaa_ir import Program
from nbaa_ir.program import leaves
from nbaa_passes.all_to_all import AllToAllSynthesizer
from nbaa_passes.blocks import Compute, ComputedMix
from nbaa_passes.options import Options
from nbaa_passes.synthesizer import Synthesizer
from nbaa_passes.target import Target


@dataclass(frozen=True)
class Placement:
    """Logical qubit q starts on wire q. On a device, wire w is the qubit `qubits[w]`."""

    synthesizer: Synthesizer
    qubits: tuple[int, ...] | None = None


def place(program: Program, target: Target, options: Options) -> list[Placement]:
    """The placements that are worth assembling. Which is cheapest shows only in the finished circuit."""
    taken = max(0, workspace_size(program) - options.workspace)
    options = replace(options, ancillas=options.ancillas - taken)
    if target.device is None:
        return all_to_all(program, target, options, options.ancillas)

    from nbaa_passes.routing.placement import place_on_device  # Only a device needs these many modules.

    return place_on_device(program, target, options)


def all_to_all(
    program: Program, target: Target, options: Options, room: int, qubits: tuple[int, ...] | None = None
) -> list[Placement]:
    """Placements on qubits that are all coupled, with `room` for that many work qubits.

    Reflections use the oracles' work qubits first, and add none where there are two of those.
    Where a ZZ rotation is one gate the fewest CNOTs are the wrong aim, so a circuit of rotations competes.
    """
    spare = workspace_size(program)
    first = program.num_qubits - spare
    work = range(first, program.num_qubits + (0 if spare > 1 else min(room, first)))
    ways = (False, True) if target.has_zz_rotation and options.level else (False,)
    return [Placement(AllToAllSynthesizer(work, options, zz_rotations), qubits) for zz_rotations in ways]


def workspace_size(program: Program) -> int:
    computed = (block for block in leaves(program.blocks) if isinstance(block, Compute | ComputedMix))
    return max((block.work for block in computed), default=0)
