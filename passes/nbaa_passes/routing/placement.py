"""Choose the qubits of a device that a program starts on."""

from collections.abc import Iterator, Sequence
from itertools import islice
from statistics import median

import numpy as np

from nbaa_ir import Apply, Block, Fourier, Phase, PhasePolynomial, Prepare, Program, Reflect
from nbaa_ir.arrays import Ints, offsets_of
from nbaa_ir.device import Device
from nbaa_ir.program import leaves
from nbaa_passes.blocks import Gather, expand_block
from nbaa_passes.cost import CostModel
from nbaa_passes.network import CnotNetwork
from nbaa_passes.options import Options
from nbaa_passes.placement import Placement, all_to_all
from nbaa_passes.routing.candidates import compacted
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.embedding import embed
from nbaa_passes.routing.layouts import choose_layout
from nbaa_passes.routing.networks import place_and_synthesize
from nbaa_passes.routing.subgraphs import beside, clique, compact_subgraphs, usable_part
from nbaa_passes.routing.swaps import best_start
from nbaa_passes.routing.synthesizer import (
    RoutedSynthesizer,
    can_open,
    closed_spec,
    open_uses,
    without_symmetries,
)
from nbaa_passes.stretches import Stretch, find_stretches, same_supports
from nbaa_passes.synthesis.parities import NO_CNOTS
from nbaa_passes.synthesis.spec import SynthesisSpec
from nbaa_passes.target import Target

_GATES_THAT_MATTER = 0.2  # With so many given two-qubit gates for each term, a placement for them competes.
# Given gates bring more placements, and a new search after each block of them. So each search for the terms
# gets only their share of the work, in which a gate counts for so many of their variables.
_GATE_WEIGHT, _LEAST_SHARE = 6, 0.05
_LAYOUT_WORK = 60  # For each pair of qubits.

_Plan = tuple[list[int], tuple[SynthesisSpec, CnotNetwork] | None]
"""A wire for each logical qubit, and any network that was found along with them."""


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
    costs, rng = _readout_costs(program, device, graph), np.random.default_rng(options.seed)
    main, pairs = heaviest_polynomial(program), _gate_pairs(program)
    gathers = [block.products for block in leaves(program.blocks) if isinstance(block, Gather)]
    size = 1 if main is None else len(main.indices)
    share = max(_LEAST_SHARE, size / (size + _GATE_WEIGHT * len(pairs)))
    plans: list[_Plan] = []
    if main is not None and (spec := _as_used(main, program, options)).terms.degrees.max() > 1:
        plans.append(_place_terms(spec, program, graph, costs, model, options, share))
    if options.level and len(pairs) > (0 if main is None else _GATES_THAT_MATTER * len(main)):
        places = _place_gates(pairs, main, logical, graph, costs, 0 if gathers else options.level, rng)
        plans += [(wires, None) for wires in places]
    if any(2 * products.literals.degrees.max() > logical for products in gathers):
        # A product on most of the qubits does best on a compact set, from a work qubit at its edge.
        wires = compact_subgraphs(graph, logical - 1, costs, rng)[0]
        plans.append(([*wires, next(beside(graph, wires, far=True))], None))

    placements = []
    for wires, planned in plans or [(compact_subgraphs(graph, logical, costs, rng)[0], None)]:
        part = graph.select([*wires, *islice(beside(graph, wires, far=True), min(room, 2))])
        placements.append(
            Placement(RoutedSynthesizer(part, logical, model, options, planned, share), part.qubits)
        )
    return placements


def heaviest_polynomial(program: Program) -> PhasePolynomial | None:
    """The one that needs the most CNOTs, if any needs one."""
    phases = [block.function.terms for block in leaves(program.blocks) if isinstance(block, Phase)]
    entangling = (polynomial for polynomial in phases if polynomial.degrees.max(initial=0) > 1)
    return max(entangling, key=lambda polynomial: len(polynomial.indices) - len(polynomial), default=None)


def _gate_pairs(program: Program) -> Ints:
    """The qubits of each two-qubit gate that the program gives as it is, such as a mixer's."""
    blocks = [block.about if isinstance(block, Reflect) else block for block in leaves(program.blocks)]
    qubits = [expand_block(block).gates.qubits for block in blocks if isinstance(block, Prepare | Apply)]
    pairs = np.vstack((NO_CNOTS, *qubits))
    return np.sort(pairs[pairs[:, 1] >= 0], axis=1)


def _place_gates(
    pairs: Ints,
    main: PhasePolynomial | None,
    logical: int,
    graph: CouplingGraph,
    readout_costs: Sequence[float],
    level: int,
    rng: np.random.Generator,
) -> Iterator[list[int]]:
    """Wires on which every gate lies on a coupling, if there are any, and else those where they lie near.

    From `level` 1, those are then tuned by routing the gates.
    """
    if wires := embed(_as_terms(np.unique(pairs, axis=0), logical), graph, readout_costs, True, rng):
        yield wires
    if wires is None or main is not None:
        pulls = _as_terms(pairs, logical, main)
        subgraphs = compact_subgraphs(graph, logical, readout_costs, rng)[:2]
        wires = choose_layout(pulls, graph, readout_costs, subgraphs, [], _LAYOUT_WORK * logical**2, rng)
        if level and (main is None or len(pairs) > 2 * len(main)):
            wires = [wires[wire] for wire in best_start(pairs, graph.select(wires), level, rng)]
        yield wires


def _as_terms(pairs: Ints, width: int, others: PhasePolynomial | None = None) -> PhasePolynomial:
    """A term for each pair, with any repeats, and then the others."""
    degrees, indices = np.full(len(pairs), 2), pairs.ravel()
    if others is not None:
        degrees, indices = np.append(degrees, others.degrees), np.append(indices, others.indices)
    return PhasePolynomial(width, 0.0, offsets_of(degrees), indices, np.ones(len(degrees)))


def _place_terms(
    spec: SynthesisSpec,
    program: Program,
    graph: CouplingGraph,
    readout_costs: Sequence[float],
    model: CostModel,
    options: Options,
    share: float,
) -> _Plan:
    """The terms choose their wires along with their network, and the other qubits go around them."""

    def is_local(block: Block) -> bool:
        match block:
            case Phase(polynomial=polynomial):
                return same_supports(polynomial, spec.terms) or polynomial.degrees.max(initial=0) < 2
            case Prepare(_, state):
                return state is None or bool((state.qubits[:, 1] < 0).all())
            case Apply(_, gates):
                return bool((gates.qubits[:, 1] < 0).all())
            case Fourier(qubits):
                return len(qubits) < 2
        return not isinstance(block, Reflect)

    variables = np.unique(spec.terms.indices).tolist()
    connected = not all(map(is_local, leaves(program.blocks)))
    compact = spec._replace(terms=compacted(spec.terms, variables))
    core, network = place_and_synthesize(compact, graph, readout_costs, connected, model, options, share)
    placed, others = dict(zip(variables, core, strict=True)), beside(graph, core, far=False)
    wires = [placed[qubit] if qubit in placed else next(others) for qubit in range(program.num_qubits)]
    return wires, (spec, network.on(variables))


def _as_used(polynomial: PhasePolynomial, program: Program, options: Options) -> SynthesisSpec:
    """The terms to place. Their network is open if they are only ever used in an open one."""
    stretches = []
    for part in find_stretches(program.blocks):
        blocks = leaves(part.blocks if isinstance(part, Stretch) else [part])
        if any(isinstance(block, Phase) and same_supports(block.polynomial, polynomial) for block in blocks):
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
