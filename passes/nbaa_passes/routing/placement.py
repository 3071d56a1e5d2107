"""Choose the qubits of a device that a program starts on."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from statistics import median

import numpy as np

from nbaa_ir import Apply, Block, Fourier, Phase, PhasePolynomial, Prepare, Program, Reflect
from nbaa_ir.device import Device
from nbaa_ir.program import leaves
from nbaa_passes.options import Options
from nbaa_passes.placement import Placement, all_to_all
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.course import Aim, Course, compacted
from nbaa_passes.routing.networks import place_and_plan
from nbaa_passes.routing.sites import beside, clique, compact_sites, usable_part
from nbaa_passes.routing.synthesizer import (
    RoutedSynthesizer,
    Supports,
    can_open,
    supports_of,
    without_symmetries,
)
from nbaa_passes.stretches import Stretch, find_stretches
from nbaa_passes.target import Target


def place_on_device(program: Program, target: Target, options: Options) -> list[Placement]:
    """Placements on the device's working qubits, with as many work qubits as fit and as options allow."""
    device, logical = target.device, program.num_qubits
    assert device is not None
    chip = usable_part(device, logical)
    room = min(options.ancillas, len(chip) - logical)
    reflects = any(isinstance(block, Reflect) for block in leaves(program.blocks))
    # One dead coupling should not cost an all-to-all machine its unrouted circuit.
    dense = len(chip.link_prices) >= 0.8 * len(chip) * (len(chip) - 1)
    if dense and len(coupled := clique(chip)) >= max(logical + min(room, reflects), 1):
        room = min(room, len(coupled) - logical, logical) if reflects else 0
        costs, rng = _readout_costs(program, device, coupled), np.random.default_rng(options.seed)
        qubits = coupled.select(compact_sites(coupled, logical + room, costs, rng)[0]).qubits
        return all_to_all(program, target, options, room, qubits)

    # A parameter may fall outside the range of IBM's fractional gate.
    aim = Aim(options, target.gates == "zz" or (target.gates == "rzz" and not program.parameters))
    wires, planned = _place(program, chip, _readout_costs(program, device, chip), aim)
    wires += islice(beside(chip, wires, far=True), min(room, 2))
    graph = chip.select(wires)
    return [Placement(RoutedSynthesizer(graph, logical, aim, planned), graph.qubits)]


def _place(
    program: Program, chip: CouplingGraph, readout_costs: Sequence[float], aim: Aim
) -> tuple[list[int], dict[Supports, Course]]:
    """A wire for each logical qubit. The heaviest polynomial chooses, and the other qubits go around it."""
    phases = [block.polynomial for block in leaves(program.blocks) if isinstance(block, Phase)]
    main = max(phases, key=lambda polynomial: len(polynomial.indices) - len(polynomial), default=None)
    if main is not None:
        main, aim = _as_used(main, program, aim)
    if main is None or main.degrees.max(initial=0) < 2:
        return compact_sites(
            chip, program.num_qubits, readout_costs, np.random.default_rng(aim.options.seed)
        )[0], {}

    def is_local(block: Block) -> bool:
        match block:
            case Phase(polynomial=polynomial):
                return supports_of(polynomial) == supports_of(main) or polynomial.degrees.max(initial=0) < 2
            case Prepare(_, state):
                return state is None or bool((state.qubits[:, 1] < 0).all())
            case Apply(_, gates):
                return bool((gates.qubits[:, 1] < 0).all())
            case Fourier(qubits):
                return len(qubits) < 2
        return not isinstance(block, Reflect)

    variables = np.unique(main.indices).tolist()
    connected = not all(map(is_local, leaves(program.blocks)))
    core, course = place_and_plan(compacted(main, variables), chip, readout_costs, connected, aim)
    placed, others = dict(zip(variables, core, strict=True)), beside(chip, core, far=False)
    wires = [placed[qubit] if qubit in placed else next(others) for qubit in range(program.num_qubits)]
    return wires, {supports_of(main): course.on(variables)}


def _as_used(polynomial: PhasePolynomial, program: Program, aim: Aim) -> tuple[PhasePolynomial, Aim]:
    """The terms to place, and their aim: an open network if they are only ever used in one."""
    supports = supports_of(polynomial)
    stretches = []
    for part in find_stretches(program.blocks):
        blocks = leaves(part.blocks if isinstance(part, Stretch) else [part])
        if any(isinstance(block, Phase) and supports_of(block.polynomial) == supports for block in blocks):
            if not (isinstance(part, Stretch) and can_open(part, aim.options)):
                return polynomial, aim
            stretches.append(part)
    uses = sum(stretch.count(Phase) for stretch in stretches)
    terms = without_symmetries(stretches[0])[1] if len(stretches) == 1 else polynomial
    return terms, replace(aim, uses=uses, starts_free=all(stretch.starts_free for stretch in stretches))


def _readout_costs(program: Program, device: Device, chip: CouplingGraph) -> list[float]:
    """Each wire's readout error, as a share of what all the program's couplings are expected to lose."""
    if not (program.measured and device.readout_errors):
        return [0.0] * len(chip)
    terms = sum(len(block.polynomial) for block in leaves(program.blocks) if isinstance(block, Phase))
    typical = median(device.coupling_errors or [0.0]) or 1e-3
    return [device.readout_errors[qubit] / (3 * (terms + 1) * typical) for qubit in chip.qubits]
