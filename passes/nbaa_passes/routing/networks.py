"""Parity networks on a coupling graph: several methods compete, chosen by the shape of the terms."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from nbaa_ir.device import Device
from nbaa_passes.cost import CostModel
from nbaa_passes.native.pairs import rotate_pairs
from nbaa_passes.network import CnotNetwork
from nbaa_passes.options import Options
from nbaa_passes.parallel import in_parallel
from nbaa_passes.routing.candidates import Candidate, cheapest, compacted, evaluate
from nbaa_passes.routing.caterpillars import caterpillar
from nbaa_passes.routing.coupling import FAR, CouplingGraph
from nbaa_passes.routing.embedding import embed
from nbaa_passes.routing.portfolio import Portfolio
from nbaa_passes.routing.steiner import Steiner
from nbaa_passes.routing.steiner_kernels import MAX_WIRES
from nbaa_passes.routing.subgraphs import compact_subgraphs
from nbaa_passes.routing.twine import pivot_order, twine
from nbaa_passes.synthesis.parities import NO_CNOTS, writable
from nbaa_passes.synthesis.spec import SynthesisSpec
from nbaa_passes.synthesis.supports import common_variable

_WORK_PER_INDEX = 100  # At level 2, for each variable of each term.
_STAR_SIZE = 8
_LEAST_WORK, _MOST_WORK = 6e3, 3e6
_LONG_RUNS, _LONG_RUN = 8, 8  # Level 3 adds this many runs, each up to this many times as long.


def place_and_synthesize(
    spec: SynthesisSpec,
    graph: CouplingGraph,
    readout_costs: Sequence[float],
    connected: bool,
    model: CostModel,
    options: Options,
) -> tuple[list[int], CnotNetwork]:
    """A wire of the graph for each variable, and a network from there. Some term must have two variables.

    The wires are connected, unless that is not asked for and the terms already lie on couplings.
    """
    rng, n = np.random.default_rng(options.seed), spec.terms.num_variables
    if wires := embed(spec.terms, graph, readout_costs, connected, rng):
        return wires, synthesize_in_place(spec, graph.select(wires), model, options)
    choices = compact_subgraphs(graph, n, readout_costs, rng)[:3]
    if n < _STAR_SIZE:  # A few variables that share one may do better on a star.
        centre = max(choices[0], key=lambda wire: len(graph.neighbours[wire]))
        choices.insert(1, sorted(graph.component(centre)[:n]))
    rivals = _twined(spec, graph, readout_costs, True, model, options)
    best = _search(spec, [graph.select(wires) for wires in choices], True, model, options, rivals)
    number = {qubit: wire for wire, qubit in enumerate(graph.qubits)}
    return [number[best.graph.qubits[wire]] for wire in best.layout], best.network


def synthesize_in_place(
    spec: SynthesisSpec,
    graph: CouplingGraph,
    model: CostModel,
    options: Options,
    known: CnotNetwork | None = None,
) -> CnotNetwork:
    """A network from where the variables lie: variable v on wire v. A `known` one that would do competes."""
    entangling = spec.terms.select(spec.terms.degrees > 1)
    if not len(entangling):
        return CnotNetwork(NO_CNOTS, NO_CNOTS)
    wires = graph.joined(np.unique(entangling.indices).tolist())
    inside = np.isin(spec.terms.indices[spec.terms.offsets[:-1]], wires)
    spec, graph = spec._replace(terms=compacted(spec.terms.select(inside), wires)), graph.select(wires)
    fitted = _fitted(spec, graph, model)
    rivals = fitted or _twined(spec, graph, [0.0] * len(graph), False, model, options)
    if known and set(known.cnots.ravel().tolist()) <= set(wires):
        rivals.append(
            evaluate(spec, model, graph, np.arange(len(graph)), np.searchsorted(wires, known.cnots))
        )
    # Only the search over frames can beat a fit, and it needs few wires, all connected.
    if fitted and (len(graph) > MAX_WIRES or graph.distances.max() == FAR):
        return cheapest(rivals).network.on(wires)
    return _search(spec, [graph], False, model, options, rivals).network.on(wires)


def _search(
    spec: SynthesisSpec,
    graphs: Sequence[CouplingGraph],
    movable: bool,
    model: CostModel,
    options: Options,
    rivals: Sequence[Candidate],
) -> Candidate:
    n, rival = spec.terms.num_variables, cheapest(rivals) if rivals else None
    entangling = int((spec.terms.degrees > 1).sum())
    if rival and (options.level == 0 or (n > 40 and entangling > n * n / 3)):
        return rival  # Nothing beats the twine on a large, dense quadratic.
    budget = _budget(spec) if options.level >= 2 else 0.0

    def run(number: int) -> Candidate:
        searches = Portfolio(spec, graphs, movable, model, options, seed=number)
        return searches.run(min(budget * _LONG_RUN, _MOST_WORK) if number else budget, rival)

    jobs = [partial(run, number) for number in range(1 + _LONG_RUNS)]
    return cheapest(in_parallel(jobs, options.progress)) if options.level == 3 else run(0)


def _budget(spec: SynthesisSpec) -> float:
    """Work in proportion to what routing a finished circuit takes: its terms, their reach and uses."""
    n, size = spec.terms.num_variables, len(spec.terms.indices)
    reach = max(min(n / 20, 1.0), n / 50)
    work = _WORK_PER_INDEX * (size + min(size, 60)) * reach * min(spec.uses, 3)
    return min(max(work, _LEAST_WORK), _MOST_WORK)


def _fitted(spec: SynthesisSpec, graph: CouplingGraph, model: CostModel) -> list[Candidate]:
    """If every term lies on a coupling, two CNOTs for each. An open network needs only one along a forest."""
    polynomial = spec.terms
    pairs = [(support[0], support[1]) for support in polynomial.supports() if len(support) > 1]
    if polynomial.degrees.max() > 2 or not all(b in graph.neighbours[a] for a, b in pairs):
        return []
    pattern = CouplingGraph.of(Device("terms", len(graph), tuple(pairs)))
    forest: dict[int, int] = {}
    remoteness = np.where(pattern.distances < FAR, pattern.distances, 0).max(axis=1)
    for root in np.argsort(remoteness, kind="stable").tolist() if spec.end is None else ():
        if root not in forest:
            forest |= pattern.spread([root])
    branches = [(parent, child) for child, parent in reversed(forest.items())]
    in_forest = {frozenset(branch) for branch in branches}
    others = polynomial.select([frozenset(support) not in in_forest for support in polynomial.supports()])
    networks = [rotate_pairs(polynomial).cnots]
    networks += [np.vstack((rotate_pairs(others).cnots, writable(branches)))] if branches else []
    return [evaluate(spec, model, graph, np.arange(len(graph)), cnots) for cnots in networks]


def _twined(
    spec: SynthesisSpec,
    graph: CouplingGraph,
    readout_costs: Sequence[float],
    movable: bool,
    model: CostModel,
    options: Options,
) -> list[Candidate]:
    """Parity Twine, if the terms are those of a fairly dense quadratic or of its conditional oracle."""
    polynomial = spec.terms
    n, degree = polynomial.num_variables, polynomial.degrees.max()
    hub = common_variable(polynomial) if degree == 3 and movable else None
    if degree != (2 if hub is None else 3) or len(polynomial) * 12 < n * n:
        return []
    order, candidates = pivot_order(polynomial, hub), []
    for legs in (True, False)[: 1 + (model.objective == "depth")]:
        if not (parents := caterpillar(graph, n, readout_costs, hub is not None, legs)):
            continue
        tree = graph.select(sorted(parents))
        number = {wire: k for k, wire in enumerate([-1, *sorted(parents)], -1)}
        twined = twine({number[wire]: number[parent] for wire, parent in parents.items()}, hub is not None)
        body, closing = writable(twined.body), writable(twined.closing)
        if options.level >= 2 and spec.end is not None and n <= MAX_WIRES and len(closing) > n:
            rng = np.random.default_rng(options.seed)
            closing = min(closing, Steiner(tree, model.zz_rotations).close(body, 4, 0.0, rng), key=len)
        wires = np.array(twined.pivots)[np.argsort(order)] if movable else np.arange(n)
        candidates.append(evaluate(spec, model, tree, wires, np.vstack((body, closing))))
    return candidates
