"""Circuits for a device: placed, synthesised on its coupling graph, and in its own gates."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from statistics import median

import numpy as np

from nbaa_ir import Block, Circuit, Fourier, Phase, PhasePolynomial, Prepare, Program, Reflect
from nbaa_ir.device import Device, gate_set, success_probability
from nbaa_ir.program import leaves
from nbaa_passes.merge import merge_terms
from nbaa_passes.native import lower_for
from nbaa_passes.native.translation import translate
from nbaa_passes.options import Options
from nbaa_passes.pipeline import lower
from nbaa_passes.routing.assembly import Supports, assemble, can_open, supports_of, without_symmetries
from nbaa_passes.routing.course import Aim, Course, compacted
from nbaa_passes.routing.networks import place_and_plan
from nbaa_passes.routing.region import Region
from nbaa_passes.routing.sites import beside, clique, compact_sites, usable_part
from nbaa_passes.stretches import Stretch, find_stretches

_ONLY_NOISE = 0.01  # A chance of success below this earns a warning.


def route(
    program: Program, device: Device, options: Options, gates: str | Iterable[str] | None = None
) -> tuple[Circuit, list[str]]:
    """A circuit that the device accepts as it is, and the warnings that its user should see."""
    native = gate_set(gates) if gates is not None else device.gates or ("cx" if device.directed else None)
    chip = usable_part(device, program.num_qubits)
    room = min(options.ancillas, len(chip) - program.num_qubits)
    reflects = any(isinstance(block, Reflect) for block in leaves(program.blocks))
    needed = program.num_qubits + min(room, reflects)
    # One dead coupling should not cost an all-to-all machine its unrouted circuit.
    dense = len(chip.link_prices) >= 0.8 * len(chip) * (len(chip) - 1)
    if dense and len(coupled := clique(chip)) >= max(needed, 1):
        chip, dues = coupled, _dues(program, device, coupled)
        spare = replace(options, ancillas=min(room, len(chip) - program.num_qubits))
        circuit = lower_for(program, spare, native) if native else lower(program, spare)
        wires = compact_sites(chip, circuit.num_qubits, dues, np.random.default_rng(options.seed))[0]
    else:
        merged = merge_terms(program) if options.level else program
        # A parameter may fall outside the range of IBM's fractional gate.
        rotations = native == "zz" or (native == "rzz" and not program.parameters)
        aim, dues = Aim(options, rotations), _dues(program, device, chip)
        wires, planned = _place(merged, chip, dues, aim)
        wires += islice(beside(chip, wires, far=True), min(room, 2))
        circuit = assemble(merged, chip.select(wires), aim, planned)
    circuit = _on_qubits(circuit, [chip.qubits[wire] for wire in wires], device.num_qubits)
    if native:
        circuit = translate(circuit, native, device)
    return circuit, list(_notes(program, circuit, device, native, short_of_room=room == 0 < options.ancillas))


def _place(
    program: Program, chip: Region, dues: Sequence[float], aim: Aim
) -> tuple[list[int], dict[Supports, Course]]:
    """A wire for each logical qubit. The heaviest polynomial chooses, and the other qubits go around it."""
    phases = [block.polynomial for block in leaves(program.blocks) if isinstance(block, Phase)]
    main = max(phases, key=lambda polynomial: len(polynomial.indices) - len(polynomial), default=None)
    if main is not None:
        main, aim = _as_used(main, program, aim)
    if main is None or main.degrees.max(initial=0) < 2:
        return compact_sites(chip, program.num_qubits, dues, np.random.default_rng(aim.options.seed))[0], {}

    def is_local(block: Block) -> bool:
        match block:
            case Phase(polynomial):
                return supports_of(polynomial) == supports_of(main) or polynomial.degrees.max(initial=0) < 2
            case Prepare(_, state):
                return state is None or bool((state.qubits[:, 1] < 0).all())
            case Fourier(qubits):
                return len(qubits) < 2
        return not isinstance(block, Reflect)

    variables = np.unique(main.indices).tolist()
    connected = not all(map(is_local, leaves(program.blocks)))
    core, course = place_and_plan(compacted(main, variables), chip, dues, connected, aim)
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


def _dues(program: Program, device: Device, chip: Region) -> list[float]:
    """Each wire's readout error, as a share of what all the program's couplings are expected to lose."""
    if not (program.measured and device.readout_errors):
        return [0.0] * len(chip)
    terms = sum(len(block.polynomial) for block in leaves(program.blocks) if isinstance(block, Phase))
    typical = median(device.coupling_errors or [0.0]) or 1e-3
    return [device.readout_errors[qubit] / (3 * (terms + 1) * typical) for qubit in chip.qubits]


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


def _notes(
    program: Program, circuit: Circuit, device: Device, native: str | None, short_of_room: bool
) -> Iterator[str]:
    reflections = (block for block in leaves(program.blocks) if isinstance(block, Reflect))
    if short_of_room and any(len(b.about.qubits) + (b.control is not None) > 3 for b in reflections):
        yield (
            f"{device.name} has no room for a work qubit, so the reflections were built without one. "
            "That can cost many times more gates than one more connected qubit would."
        )
    if device.gates not in (None, native) and (device.gates, native) != ("rzz", "cz"):
        yield f"The gate set of {device.name} is {device.gates}, so it may refuse this circuit in {native}."
    if native == "rzz" and program.parameters:
        yield (
            "A parameter may fall outside the range of the rzz gate, so each such rotation takes two gates. "
            "Compile with numeric angles to halve that."
        )
    success = success_probability(circuit, device)
    if success is not None and success < _ONLY_NOISE:
        count = sum(int((gates.qubits[:, 1] >= 0).sum()) * times for gates, times in circuit.counted())
        chance = f"{success:.2%}" if success >= 1e-4 else "below 0.01%"
        yield (
            f"On {device.name} this circuit would return only noise: with {count:,} two-qubit gates, the "
            f"chance of a run without an error is {chance}. Use fewer iterations or a smaller problem."
        )
