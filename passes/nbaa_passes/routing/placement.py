"""Choose the qubits of a device that a program starts on."""

from collections.abc import Sequence
from itertools import islice
from statistics import median

import numpy as np

from nbaa_ir import Apply, Block, Fourier, Phase, PhasePolynomial, Prepare, Program, Reflect
from nbaa_ir.device import Device
from nbaa_ir.program import leaves
from nbaa_passes.cost import CostModel
from nbaa_passes.network import CnotNetwork
from nbaa_passes.options import Options
from nbaa_passes.placement import Placement, all_to_all
from nbaa_passes.routing.candidates import compacted
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.networks import place_and_synthesize
from nbaa_passes.routing.subgraphs import beside, clique, compact_subgraphs, usable_part
from nbaa_passes.routing.synthesizer import (
    RoutedSynthesizer,
    can_open,
    closed_spec,
    open_uses,
    supports_of,
    without_symmetries,
)
from nbaa_passes.stretches import Stretch, find_stretches
from nbaa_passes.synthesis.spec import SynthesisSpec
from nbaa_passes.target import Target


def place_on_device(program: Program, target: Target, options: Options) -> list[Placement]:
    """Placements on the device's working qubits, with as many work qubits as fit and as options allow."""
    device, logical = target.device, program.num_qubits
    assert device is not None
    graph = usable_part(device, logical)
    room = min(options.ancillas, len(graph) - logical)
    reflects = any(isinstance(block, Reflect) for block in leaves(program.blocks))
    # One dead coupling should not cost an all-to-all machine its unrouted circuit.
    dense = len(graph.edge_prices) >= 0.8 * len(graph) * (len(graph) - 1)
    if dense and len(coupled := clique(graph)) >= max(logical + min(room, reflects), 1):
        room = min(room, len(coupled) - logical, logical) if reflects else 0
        costs, rng = _readout_costs(program, device, coupled), np.random.default_rng(options.seed)
        qubits = coupled.select(compact_subgraphs(coupled, logical + room, costs, rng)[0]).qubits
        return all_to_all(program, target, options, room, qubits)

    model = CostModel(options.objective, target, bool(program.parameters))
    wires, planned = _place(program, graph, _readout_costs(program, device, graph), model, options)
    wires += islice(beside(graph, wires, far=True), min(room, 2))
    graph = graph.select(wires)
    return [Placement(RoutedSynthesizer(graph, logical, model, options, planned), graph.qubits)]


def _place(
    program: Program, graph: CouplingGraph, readout_costs: Sequence[float], model: CostModel, options: Options
) -> tuple[list[int], tuple[SynthesisSpec, CnotNetwork] | None]:
    """A wire for each logical qubit. The heaviest polynomial chooses, and the other qubits go around it."""
    phases = [block.polynomial for block in leaves(program.blocks) if isinstance(block, Phase)]
    main = max(phases, key=lambda polynomial: len(polynomial.indices) - len(polynomial), default=None)
    spec = None if main is None else _as_used(main, program, options)
    if spec is None or spec.terms.degrees.max(initial=0) < 2:
        return compact_subgraphs(
            graph, program.num_qubits, readout_costs, np.random.default_rng(options.seed)
        )[0], None

    def is_local(block: Block) -> bool:
        match block:
            case Phase(polynomial=polynomial):
                return (
                    supports_of(polynomial) == supports_of(spec.terms)
                    or polynomial.degrees.max(initial=0) < 2
                )
            case Prepare(_, state):
                return state is None or bool((state.qubits[:, 1] < 0).all())
            case Apply(_, gates):
                return bool((gates.qubits[:, 1] < 0).all())
            case Fourier(qubits):
                return len(qubits) < 2
        return not isinstance(block, Reflect)

    variables = np.unique(spec.terms.indices).tolist()
    connected = not all(map(is_local, leaves(program.blocks)))
    core, network = place_and_synthesize(
        spec._replace(terms=compacted(spec.terms, variables)), graph, readout_costs, connected, model, options
    )
    placed, others = dict(zip(variables, core, strict=True)), beside(graph, core, far=False)
    wires = [placed[qubit] if qubit in placed else next(others) for qubit in range(program.num_qubits)]
    return wires, (spec, network.on(variables))


def _as_used(polynomial: PhasePolynomial, program: Program, options: Options) -> SynthesisSpec:
    """The terms to place. Their network is open if they are only ever used in an open one."""
    supports = supports_of(polynomial)
    stretches = []
    for part in find_stretches(program.blocks):
        blocks = leaves(part.blocks if isinstance(part, Stretch) else [part])
        if any(isinstance(block, Phase) and supports_of(block.polynomial) == supports for block in blocks):
            if not (isinstance(part, Stretch) and can_open(part, options)):
                return closed_spec(polynomial)
            stretches.append(part)
    if not stretches:  # Its loop runs no times.
        return closed_spec(polynomial)
    terms = without_symmetries(stretches[0])[1] if len(stretches) == 1 else polynomial
    return SynthesisSpec(terms, None, max(map(open_uses, stretches)))


def _readout_costs(program: Program, device: Device, graph: CouplingGraph) -> list[float]:
    """Each wire's readout error, as a share of what all the program's couplings are expected to lose."""
    if not (program.measured and device.readout_errors):
        return [0.0] * len(graph)
    terms = sum(len(block.polynomial) for block in leaves(program.blocks) if isinstance(block, Phase))
    typical = median(device.coupling_errors or [0.0]) or 1e-3
    return [device.readout_errors[qubit] / (3 * (terms + 1) * typical) for qubit in graph.qubits]
