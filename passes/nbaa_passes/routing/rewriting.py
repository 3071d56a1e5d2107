"""Improve any network on a coupling graph, by annealing its CNOTs three wires at a time."""

import numpy as np

from nbaa_ir import Gate, PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.cost import CostModel, earliest_layers
from nbaa_passes.native.fusion import fuse_rotations
from nbaa_passes.network import CnotNetwork
from nbaa_passes.routing import rewriting_kernels
from nbaa_passes.routing.candidates import Candidate, cheapest, evaluate
from nbaa_passes.routing.chance import new_noise
from nbaa_passes.routing.words import CONTROL, ROTATION, SWAP, TARGET, shortest_lengths
from nbaa_passes.synthesis.parities import Keys, frame_after, place, term_keys, variable_keys, writable
from nbaa_passes.synthesis.spec import SynthesisSpec

# Temperatures and tolls are in gates. They were fitted on graphs, SAT and LABS.
_HOT, _COLD = 0.55, 0.1
_FULL_HEAT = 400  # With fewer sweeps than this, the tangles that heat makes would not have time to dissolve.
_STRETCH, _DEPTH_STRETCH = 1.7, 1.2  # Layers of the grid for each layer of the network.
_EDGE_TOLL, _TOLL_REACH = 3.0, 3.0  # For depth: what a gate pays in an outer layer, and how that falls off.
_MOST_STAGES, _SWEEPS_PER_STAGE = 24, 8
_MOST_CELLS = 4_000_000
_NO_TERM = 1 << 40  # The visits of an empty row, which no block can use up.

_PERMUTING = 0b11 << 2 * SWAP
_OPENING = _PERMUTING | 0b11 << 2 * TARGET | 0b11 << 2 * CONTROL


def rewrite(
    spec: SynthesisSpec,
    model: CostModel,
    draft: Candidate,
    movable: bool,
    moves: int,
    rng: np.random.Generator,
) -> Candidate:
    """A candidate that is no worse. Its variables may start on other wires if `movable`."""
    graph, entry, for_depth = (
        draft.graph.select(draft.layout.tolist()),
        draft.network.entry,
        model.objective == "depth",
    )
    gates = _layered(spec.terms, draft.network, model.zz_rotations, _DEPTH_STRETCH if for_depth else _STRETCH)
    size = int(gates[:, 0].max(initial=0)) * len(graph)
    sweeps = moves // (len(gates) + size // 60 + 1)  # Passing over 60 cells takes as long as a move.
    if len(graph) < 3 or not len(gates) or not sweeps or size > _MOST_CELLS:
        return draft

    variables = variable_keys(len(graph), seed=1)
    grid = _Grid(gates, _signed(frame_after(variables, entry)), _signed(term_keys(spec.terms, variables)))
    kinds = 2 * (ROTATION + model.zz_rotations)
    word, noise = np.zeros((2 * rewriting_kernels.REACH, 2), np.int64), new_noise(rng)
    stages = min(_MOST_STAGES, 2 + sweeps // _SWEEPS_PER_STAGE // 2 * 2)
    hot = _COLD + (_HOT - _COLD) * min(1.0, sweeps / _FULL_HEAT) ** 0.5
    # The kernel changes only the last frame, so the network is turned round to change the first.
    turning, backwards, found = movable and not len(entry), False, [draft]
    for stage, temperature in enumerate(np.linspace(hot, _COLD, stages).tolist(), 1):
        from_edge = np.minimum(np.arange(grid.layers), np.arange(grid.layers)[::-1])
        tolls = for_depth * _EDGE_TOLL / (1 + from_edge / _TOLL_REACH) ** 2
        endings = _OPENING if spec.end is None and not backwards else _PERMUTING
        rewriting_kernels.rewrite(
            *(
                grid.cells,
                grid.visits,
                graph.links,
                graph.prices,
                tolls,
                shortest_lengths(kinds),
                word,
                noise,
            ),
            *(kinds, endings, -(-sweeps // stages), temperature),
        )
        if for_depth:
            grid.trim()
        if turning:
            grid.turn()
            backwards = not backwards
        if stage == stages or (for_depth and 2 * stage > stages and not backwards):
            first = grid.cells["key"][0]
            wires = (
                np.argsort(first)[np.argsort(np.argsort(_signed(variables)))]
                if turning
                else np.arange(len(graph))
            )
            found.append(evaluate(spec, model, graph, wires, np.vstack((entry, grid.cnots()))))
    return cheapest(found)


def _signed(keys: Keys) -> Ints:
    return keys[:, 0].astype(np.int64)


def _layered(terms: PhasePolynomial, network: CnotNetwork, rotations: bool, stretch: float) -> Ints:
    """Rows of (layer, control, target, whether it is a ZZ rotation), with some layers left free."""
    pairs, fused = network.body, np.zeros(len(network.body), np.bool_)
    if rotations:
        gates = fuse_rotations(place(terms, network.body, network.entry).gates(terms), symbolic=True)
        gates = gates.select(gates.qubits[:, 1] >= 0)
        pairs, fused = gates.qubits, gates.kinds == Gate.RZZ
    early, late = earliest_layers(pairs), earliest_layers(pairs[::-1])[::-1]
    middle = (early + early.max(initial=0) - late) / 2
    return np.column_stack(((stretch * middle).astype(np.int64) + 1, pairs, fused))


class _Grid:
    """The state of `rewriting_kernels`. Its last row of cells has no gates, and holds the last frame."""

    def __init__(self, gates: Ints, frame: Ints, terms: Ints) -> None:
        layers, controls, targets, fused = gates.T
        self.cells = np.zeros((layers.max() + 3, len(frame)), rewriting_kernels.CELL)
        keys, partners, roles = (self.cells[field] for field in ("key", "partner", "role"))
        partners[:] = -1
        for wires, others, role in (controls, targets, CONTROL), (targets, controls, TARGET):
            partners[layers, wires], roles[layers, wires] = others, np.where(fused, ROTATION, role)
        keys[0], changing = frame, (partners >= 0) & (roles == TARGET)
        for layer in range(self.layers):
            keys[layer + 1] = keys[layer] ^ changing[layer] * keys[layer, partners[layer]]

        shown = np.sort(np.append(frame, keys[layers, controls] ^ keys[layers, targets]))
        counts = np.searchsorted(shown, terms, "right") - np.searchsorted(shown, terms)
        self.visits = np.tile((0, _NO_TERM), (1 << (4 * len(terms)).bit_length(), 1))
        for key, count in zip(terms.tolist(), counts.tolist(), strict=True):
            row = key % len(self.visits)
            while self.visits[row, 0]:
                row = (row + 1) % len(self.visits)
            self.visits[row] = key, count

    @property
    def layers(self) -> int:
        return len(self.cells) - 1

    def trim(self) -> None:
        """Drop the empty layers at both ends."""
        if len(busy := np.flatnonzero((self.cells["partner"] >= 0).any(axis=1))):
            self.cells = self.cells[busy[0] : busy[-1] + 2]

    def turn(self) -> None:
        """The same frames, from the last to the first."""
        keys = self.cells["key"][::-1]
        self.cells = np.roll(self.cells[::-1], -1, axis=0)
        self.cells["key"] = keys

    def cnots(self) -> Ints:
        """The gates in order, with a ZZ rotation as two CNOTs."""
        partners, roles = self.cells["partner"], self.cells["role"]
        rotating = (roles == ROTATION) & (partners > np.arange(partners.shape[1]))
        places = np.nonzero((partners >= 0) & (roles == TARGET) | rotating)
        return writable(
            np.repeat(np.column_stack((partners[places], places[1])), 1 + rotating[places], axis=0)
        )
