"""Parity networks on a coupling graph: methods that suit the terms give drafts, and the best is rewritten."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from nbaa_passes.cost import CostModel
from nbaa_passes.network import CnotNetwork
from nbaa_passes.options import Options
from nbaa_passes.parallel import in_parallel
from nbaa_passes.routing.candidates import Candidate, cheapest, compacted, evaluate
from nbaa_passes.routing.coupling import FAR, CouplingGraph
from nbaa_passes.routing.dense import dense_networks
from nbaa_passes.routing.effort import Effort
from nbaa_passes.routing.embedding import embed, near_fits
from nbaa_passes.routing.fitted import fits, fitted_networks
from nbaa_passes.routing.layouts import choose_layout
from nbaa_passes.routing.portfolio import Portfolio
from nbaa_passes.routing.rewriting import rewrite
from nbaa_passes.routing.steiner_kernels import MAX_WIRES
from nbaa_passes.routing.subgraphs import compact_subgraphs
from nbaa_passes.routing.swap_networks import anneal_swaps
from nbaa_passes.synthesis.parities import NO_CNOTS
from nbaa_passes.synthesis.spec import SynthesisSpec

_STAR_SIZE = 8
_LONG_RUNS = 8  # That level 3 adds.
_CLOSE, _TRIALS = 1.25, 10  # Drafts this close to the best are all rewritten, for a tenth of the moves.
_WORTH_A_TRIAL = 100_000  # Moves.

Search = Callable[[Effort, np.random.Generator], list[Candidate]]


def place_and_synthesize(
    spec: SynthesisSpec,
    graph: CouplingGraph,
    readout_costs: Sequence[float],
    connected: bool,
    model: CostModel,
    options: Options,
    share: float,
) -> tuple[list[int], CnotNetwork]:
    """A wire of the graph for each variable, and a network from there. Some term must have two variables.

    The wires are connected, unless that is not asked for and the terms already lie on couplings.
    The searches do that `share` of the level's work.
    """
    rng, terms, n = np.random.default_rng(options.seed), spec.terms, spec.terms.num_variables
    embedded = embed(terms, graph, readout_costs, connected, rng)
    if embedded and fits(terms, graph.select(embedded)):
        return embedded, synthesize_in_place(spec, graph.select(embedded), model, options, None, share)
    choices = compact_subgraphs(graph, n, readout_costs, rng)[:3]
    if n < _STAR_SIZE:  # A few variables that share one may do better on a star.
        centre = max(choices[0], key=lambda wire: len(graph.neighbours[wire]))
        choices.insert(1, sorted(graph.component(centre)[:n]))
    subgraphs = [graph.select(wires) for wires in choices]
    hints = [embedded] if embedded else near_fits(terms, graph)
    known = list(dense_networks(spec, graph, readout_costs, True, model, options))

    def search(effort: Effort, rng: np.random.Generator) -> list[Candidate]:
        drafts = list(known)
        if effort.swap_moves and (effort.layout_work or hints) and n >= _STAR_SIZE:
            wires = choose_layout(terms, graph, readout_costs, choices, hints, effort.layout_work, rng)
            drafts.append(
                anneal_swaps(spec, model, graph.select(wires), np.arange(n), True, effort.swap_moves, rng)
            )
        elif effort.swap_moves:
            places = subgraphs if n < _STAR_SIZE else subgraphs[:1]
            drafts += [
                anneal_swaps(spec, model, place, None, True, effort.swap_moves, rng) for place in places
            ]
        return _with_beam_search(spec, subgraphs, True, model, effort.beam_work, drafts, rng)

    if options.level >= 2:
        best = _best_run(spec, subgraphs[0], True, model, options, search, share)
    else:
        best = _quick(spec, subgraphs, True, model, options, known)
    number = {qubit: wire for wire, qubit in enumerate(graph.qubits)}
    return [number[best.graph.qubits[wire]] for wire in best.layout], best.network


def synthesize_in_place(
    spec: SynthesisSpec,
    graph: CouplingGraph,
    model: CostModel,
    options: Options,
    closed: CnotNetwork | None,
    share: float,
) -> CnotNetwork:
    """A network from where the variables lie: variable v on wire v. A known `closed` one is a draft.

    The searches do that `share` of the level's work.
    """
    entangling = spec.terms.select(spec.terms.degrees > 1)
    if not len(entangling):
        return CnotNetwork(NO_CNOTS, NO_CNOTS)
    passed = [] if closed is None else closed.cnots.ravel().tolist()
    wires = graph.joined([*np.unique(entangling.indices).tolist(), *passed])
    inside = np.isin(spec.terms.indices[spec.terms.offsets[:-1]], wires)
    spec, graph = spec._replace(terms=compacted(spec.terms.select(inside), wires)), graph.select(wires)
    home, fitting = np.arange(len(graph)), fits(spec.terms, graph)
    networks = list(fitted_networks(spec.terms, graph, spec.end is None)) if fitting else []
    networks += [] if closed is None else [np.searchsorted(wires, closed.cnots)]
    known = [evaluate(spec, model, graph, home, cnots) for cnots in networks]
    known = known or list(dense_networks(spec, graph, [0.0] * len(graph), False, model, options))
    # Only the search over frames can beat a fit, and it needs few wires, all connected.
    is_settled = fitting and (len(graph) > MAX_WIRES or graph.distances.max() == FAR)

    def search(effort: Effort, rng: np.random.Generator) -> list[Candidate]:
        drafts = list(known)
        if effort.swap_moves and not networks:
            drafts.append(anneal_swaps(spec, model, graph, home, False, effort.swap_moves, rng))
        return _with_beam_search(
            spec, [graph], False, model, 0 if is_settled else effort.beam_work, drafts, rng
        )

    if options.level >= 2:
        return _best_run(spec, graph, False, model, options, search, share).network.on(wires)
    return (cheapest(known) if fitting else _quick(spec, [graph], False, model, options, known)).network.on(
        wires
    )


def _quick(
    spec: SynthesisSpec,
    graphs: Sequence[CouplingGraph],
    movable: bool,
    model: CostModel,
    options: Options,
    known: list[Candidate],
) -> Candidate:
    """Below level 2: the best construction, or one narrow walk."""
    n = spec.terms.num_variables
    if known and (options.level == 0 or (n > 40 and len(spec.terms) > n * n / 3)):
        return cheapest(known)
    searches = Portfolio(spec, graphs, movable, model, np.random.default_rng(options.seed))
    return searches.run(0.0, cheapest(known) if known else None)


def _with_beam_search(
    spec: SynthesisSpec,
    graphs: Sequence[CouplingGraph],
    movable: bool,
    model: CostModel,
    work: float,
    drafts: list[Candidate],
    rng: np.random.Generator,
) -> list[Candidate]:
    """The drafts, and that of the beam searches if they find a better one."""
    if drafts and not work:
        return drafts
    rival = cheapest(drafts) if drafts else None
    found = Portfolio(spec, graphs, movable, model, rng).run(work, rival)
    return drafts if found is rival else [*drafts, found]


def _best_run(
    spec: SynthesisSpec,
    graph: CouplingGraph,
    movable: bool,
    model: CostModel,
    options: Options,
    search: Search,
    share: float,
) -> Candidate:
    """Search for drafts and rewrite them: once at level 2, and in several longer runs as well at level 3."""
    reach = float(graph.distances[graph.distances < FAR].mean())

    def run(number: int) -> Candidate:
        rng = np.random.default_rng((options.seed, number))
        effort = Effort(spec, reach, model.objective, number > 0, share)
        drafts = search(effort, rng)
        best = cheapest(drafts)
        moves = effort.rewriting_moves(len(best.network.body))
        close = [draft for draft in drafts if draft.cost[0] <= _CLOSE * best.cost[0]]
        if len(close) > 1 or moves > _WORTH_A_TRIAL:
            tried = cheapest(rewrite(spec, model, draft, movable, moves // _TRIALS, rng) for draft in close)
            if tried.cost[0] == best.cost[0] and moves > _WORTH_A_TRIAL and model.objective == "count":
                return tried  # A construction that resists a trial resists the rest too.
            best = tried
        return rewrite(spec, model, best, movable, moves, rng)

    jobs = [partial(run, number) for number in range(1 + _LONG_RUNS)]
    return cheapest(in_parallel(jobs, options.progress)) if options.level == 3 else run(0)
