"""Swap networks made for the terms: layers of SWAPs, with each term served where its variables meet.

They suit quadratics and other sparse terms. A SWAP costs three CNOTs, and shows the sum of its two variables
on the way. Any other term costs a ladder there and back.
"""

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Floats, Ints
from nbaa_passes.cost import CostModel
from nbaa_passes.routing import swap_network_kernels
from nbaa_passes.routing.candidates import Candidate, evaluate
from nbaa_passes.routing.chance import new_noise
from nbaa_passes.routing.cnots import Cnots
from nbaa_passes.routing.coupling import CouplingGraph, counted_rows
from nbaa_passes.routing.elimination import ladder
from nbaa_passes.synthesis.parities import writable
from nbaa_passes.synthesis.spec import SynthesisSpec
from nbaa_passes.synthesis.supports import frequencies, holders

# Temperatures and prices are in gates. They were fitted on regular, social and planar graphs.
_MELTING, _HOT, _COLD = 3.0, 1.3, 0.3  # From a random placement, from a good one, and at the end.
_SWAP = 3.0
_FIRST_PULL, _LAST_PULL = 1.5, 4.0  # What a term pays for each wire between its variables. It costs 4.
_DEPTH_PULL, _DEPTH_CLASH = 9.0, 2.0  # The last prices where depth is the objective.
_STAGES = 40
_FIRST_SHARE, _SQUEEZES = 0.4, 6  # For depth: the share of the moves before layers are cut, and how often.


def anneal_swaps(
    spec: SynthesisSpec,
    model: CostModel,
    graph: CouplingGraph,
    wires: Ints | None,
    movable: bool,
    moves: int,
    rng: np.random.Generator,
) -> Candidate:
    """Anneal from variable v on `wires[v]`, or from a random place. The start changes only if `movable`."""
    terms = spec.terms.select(spec.terms.degrees > 1)
    network = _SwapNetwork(terms, graph, rng.permutation(len(graph)) if wires is None else wires, model, rng)
    # A placement that nearly fits would melt at the usual heat.
    heat = _MELTING if wires is None else min(_HOT, _COLD + 2 * network.gaps().mean())
    reach = graph.distances.mean() if wires is None else network.gaps().max()
    layers = count_layers(terms, reach)
    if model.objective != "depth":
        network.anneal(layers, heat, moves, movable)
        return evaluate(spec, model, graph, *network.gates())

    layers = -(-2 * layers // 3)
    network.anneal(layers, heat, int(moves * _FIRST_SHARE), movable)
    best = evaluate(spec, model, graph, *network.gates())
    for _ in range(_SQUEEZES):
        if not (layers := layers - 1 - layers // 16):
            break
        network.anneal(layers, min(heat, _HOT), int(moves * (1 - _FIRST_SHARE) / _SQUEEZES), movable)
        found = evaluate(spec, model, graph, *network.gates())
        if found.cost[0] > 1.3 * best.cost[0]:
            break
        best = min(best, found, key=lambda candidate: candidate.cost)
    return best


def count_layers(terms: PhasePolynomial, reach: float) -> int:
    """Layers enough for the busiest variable to meet its partners, which are about `reach` wires away."""
    counts = frequencies(terms)
    return int(min(0.7 * counts.max() + (0.6 + 0.16 * counts.mean()) * reach + 2, 1.2 * len(counts) + 2))


class _SwapNetwork:
    """The state of `swap_network_kernels`, for terms on two or more variables."""

    def __init__(
        self,
        terms: PhasePolynomial,
        graph: CouplingGraph,
        wires: Ints,
        model: CostModel,
        rng: np.random.Generator,
    ) -> None:
        self._terms, self._graph, self._model, self._noise = terms, graph, model, new_noise(rng)
        self._paths = np.array(wires, np.int64)[:, None]
        self._records = np.zeros(len(terms), swap_network_kernels.TERM)
        # Of a longer term the kernel sees three variables.
        self._records["a"] = terms.indices[terms.offsets[:-1]]
        self._records["b"] = terms.indices[terms.offsets[1:] - 1]
        self._records["c"] = np.where(terms.degrees > 2, terms.indices[terms.offsets[:-1] + 1], -1)
        offsets, held = holders(terms)
        self._incidence = counted_rows(np.split(held, offsets[1:-1]))

    def gaps(self) -> Ints:
        """For each term, how many wires lie between two of its variables at the start."""
        ends = self._paths[self._records["a"], 0], self._paths[self._records["b"], 0]
        gaps: Ints = np.maximum(self._graph.distances[ends] - self._terms.degrees + 1, 0)
        return gaps

    def anneal(self, layers: int, heat: float, moves: int, movable: bool) -> None:
        """Cut the network to some layers, or pad it, and cool it from a heat."""
        known = self._paths.shape[1] - 1
        first = (known - layers + layers % 2) // 2 if movable else 0
        self._paths = paths = self._paths.take(np.arange(first, first + layers + 1), axis=1, mode="clip")
        occupants, load = np.argsort(paths, axis=0), np.zeros((len(paths), layers), np.int64)
        self._records["slot"] = 0
        load[:, 0] = np.bincount(np.append(self._records["a"], self._records["b"]), minlength=len(paths))
        state = paths, occupants, load, self._records, self._incidence, self._graph.links
        for_depth = self._model.objective == "depth"
        last_pull, last_clash = (_DEPTH_PULL, _DEPTH_CLASH) if for_depth else (_LAST_PULL, 0.0)
        for progress in np.linspace(0, 1, _STAGES).tolist():
            pull = _FIRST_PULL + (last_pull - _FIRST_PULL) * progress ** (1 + for_depth)
            temperature = 1 / ((1 - progress) / heat**0.5 + progress / _COLD**0.5) ** 2
            prices = _SWAP * self._graph.prices, self._term_prices(pull)
            schedule = moves // _STAGES, temperature, last_clash * progress
            swap_network_kernels.anneal(*state, *prices, self._noise, *schedule, movable)

    def _term_prices(self, pull: float) -> Floats:
        """What a term costs on two wires, beyond its cost on a typical coupling."""
        coupled = 1.0 if self._model.zz_rotations else 2.0
        prices: Floats = self._graph.mean_prices * (coupled + pull * (self._graph.distances - 1)) - coupled
        prices[0, 0] = -coupled
        return prices

    def gates(self) -> tuple[Ints, Ints]:
        """The wire on which each variable starts, and the CNOTs."""
        steps, supports = self._paths.T.tolist(), list(self._terms.supports())
        layers: list[Cnots] = [[] for _ in steps[1:]]
        for support, slot in zip(supports, self._records["slot"].tolist(), strict=True):
            wires = [steps[slot][variable] for variable in support]
            if len(support) > 2 or steps[slot + 1][support[0]] != wires[1]:
                rungs = ladder(self._graph, wires)
                layers[slot] += rungs + rungs[::-1]
        for cnots, before, after in zip(layers, steps, steps[1:], strict=False):
            for a, b in zip(before, after, strict=True):
                cnots += [(a, b), (b, a), (a, b)] if a < b else []
        return self._paths[:, 0].copy(), writable([cnot for cnots in layers for cnot in cnots])
