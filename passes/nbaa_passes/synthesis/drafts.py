"""First drafts of a network, from the methods that suit the shape of the terms."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.ladders import order_ladders, share_ladders
from nbaa_passes.linear import synthesize_linear
from nbaa_passes.network import CnotNetwork
from nbaa_passes.synthesis.effort import LEVEL_2, Effort
from nbaa_passes.synthesis.frames import enter_terms, frees_start, shorten_entry, trim
from nbaa_passes.synthesis.greedy import GreedyWeights, greedy_work, grow_layers
from nbaa_passes.synthesis.parities import NO_CNOTS, in_frame
from nbaa_passes.synthesis.prefixes import share_prefixes
from nbaa_passes.synthesis.schedule import schedule
from nbaa_passes.synthesis.shallow import colour_terms, fan_out
from nbaa_passes.synthesis.spec import SynthesisSpec
from nbaa_passes.synthesis.supports import common_variable, compact, frequencies, identity, terms_as_rows
from nbaa_passes.synthesis.tour import walk_tours

_SHORT_WEIGHTS = (0.02, 3, 0.004, 1.5), (0.3, 2, 0.45, 30), (0.02, 3, 0.014, 30), (0.1, 2, 0.07, 30)
_SHALLOW_WEIGHTS = (0.01, 3, 0.002, 0), (0.03, 3, 0.0015, 0), (0.1, 3, 0.06, 0), (0.3, 2, 0.18, 0)
_GREEDY_TURNS = 3
_TWO_OPT_GAIN = 1.2  # 2-opt shortened no greedy tour of graphs, SAT or LABS by more than this factor.
_LARGEST_SHALLOW = 4_000_000  # Shallow drafts spend two gates on each variable of each term.
_WORK_IN_PARTS, _MOST_PARTS = 6e8, 16


class Drafts(NamedTuple):
    prefixes: CnotNetwork
    """From shared prefixes. It anneals to a shorter network than others of its length do."""
    tours: list[CnotNetwork]
    others: list[CnotNetwork]


def short_drafts(spec: SynthesisSpec, effort: Effort, seed: int) -> Drafts:
    """Drafts with few gates."""
    terms = spec.terms
    prefixes, ladders = share_prefixes(terms), share_ladders(terms).cnots
    could_save = len(prefixes) - len(terms) > min(len(terms) / 2, 2 * terms.num_variables)
    orders = _hub_tours(terms, effort, seed) if could_save else iter(())
    tours = list(islice(orders, 1))
    shortest = min(map(len, (prefixes, ladders, *tours)))
    greedy = _greedy_if_promising(spec, shortest, effort, seed)
    shortest = min([shortest, *(len(draft.body) for draft in greedy if spec.end is not None)])
    if tours and (effort.thorough or len(tours[0]) <= _TWO_OPT_GAIN * shortest):
        tours = list(orders)
    first, second, *toured = _adapted([prefixes, ladders, *tours], spec)
    return Drafts(first, toured, [second, *greedy])


def shallow_drafts(spec: SynthesisSpec, effort: Effort, seed: int) -> list[CnotNetwork]:
    """Drafts with few layers."""
    if len(spec.terms.indices) > _LARGEST_SHALLOW:
        return []
    drafts, common = _layered_drafts(spec, effort, seed), common_variable(spec.terms)
    if common is None:
        return drafts
    return drafts + _adapted([fan_out(spec.terms, common, partial(_shallowest, seed=seed))], spec)


def _layered_drafts(spec: SynthesisSpec, effort: Effort, seed: int) -> list[CnotNetwork]:
    closed = [colour_terms(spec.terms, seed + k) for k in range(1 + 2000 // (len(spec.terms) + 250))]
    runs = effort.greedy_runs(greedy_work(spec.terms, spec.end) / 8)  # Full layers are far fewer.
    return [*_adapted(closed, spec), *_greedy_drafts(spec, _SHALLOW_WEIGHTS, runs, effort, seed)]


def _hub_tours(terms: PhasePolynomial, effort: Effort, seed: int) -> Iterator[Ints]:
    """If one variable is in half of the terms, tours of those, each with shared prefixes for the rest."""
    far = terms.select(terms.degrees > 1)
    hub = int(frequencies(far).argmax())
    held = np.logical_or.reduceat(far.indices == hub, far.offsets[:-1])
    if 2 * held.sum() >= len(far):
        rest = NO_CNOTS if held.all() else share_prefixes(far.select(~held))
        for tour in walk_tours(far.select(held), hub, effort.tour_tries(len(far)), seed):
            yield np.concatenate((tour, rest))


def _greedy_if_promising(spec: SynthesisSpec, shortest: int, effort: Effort, seed: int) -> list[CnotNetwork]:
    """The greedy search is slow, and seldom beats a draft of `shortest` gates unless the terms are long."""
    terms = spec.terms
    has_walker = common_variable(terms) is not None
    long_terms = len(terms.indices) > (2.6 + has_walker) * len(terms)
    attainable = (1.25 if spec.end is None else 1.5) * len(terms)
    wanted = _moves_frame(spec) or (long_terms and shortest > attainable)
    if not (wanted or effort.thorough or _fills_start(spec)):
        return []
    runs = effort.greedy_runs(greedy_work(terms, spec.end))
    presets = np.roll(_SHORT_WEIGHTS, -1, axis=0) if has_walker else _SHORT_WEIGHTS  # The best goes first.
    drafts = list(_greedy_drafts(spec, presets, runs, effort, seed))
    if not runs and long_terms and wanted and not has_walker:  # On so many terms, a tour does as well.
        drafts += _adapted(list(_greedy_in_parts(terms)), spec)
    return drafts


def _greedy_in_parts(terms: PhasePolynomial) -> Iterator[Ints]:
    """The greedy search is quadratic in the terms, so k runs of neighbouring terms cost a k-th of one."""
    count, parts = math.ceil(greedy_work(terms, None) / _WORK_IN_PARTS), []
    if count <= min(_MOST_PARTS, len(terms)):
        for chosen in np.array_split(order_ladders(terms), count):
            part, wires = compact(terms.select(chosen))
            parts.append(wires[grow_layers(part, identity(len(wires)), GreedyWeights(*_SHORT_WEIGHTS[0]))])
        yield np.concatenate(parts)


def _moves_frame(spec: SynthesisSpec) -> bool:
    return spec.end is not None and spec.end != identity(len(spec.end))


def _fills_start(spec: SynthesisSpec) -> bool:
    """Whether a good share of the terms could be on the wires from the start."""
    return frees_start(spec) and len(spec.terms) < 4 * spec.terms.num_variables


def _adapted(closed: list[Ints], spec: SynthesisSpec) -> list[CnotNetwork]:
    """Closed networks, cut down or extended to the ends that the spec asks for."""
    if spec.end is None:
        return [trim(spec.terms, cnots) for cnots in closed]
    tail = synthesize_linear(terms_as_rows(spec.end)) if _moves_frame(spec) else NO_CNOTS
    return [CnotNetwork(NO_CNOTS, np.concatenate((cnots, tail))) for cnots in closed]


def _greedy_drafts(
    spec: SynthesisSpec, presets: ArrayLike, runs: int, effort: Effort, seed: int
) -> Iterator[CnotNetwork]:
    """Drafts for the presets, and then for variations on them."""
    if not runs and not _fills_start(spec):
        return
    variations = np.random.default_rng(seed).uniform((0.5, 0.8, 0.5, 1), (2, 1.2, 2, 1), (runs + 1, 4))
    variations[:4] = 1
    varied = [GreedyWeights(*row) for row in (np.resize(presets, variations.shape) * variations).tolist()]
    for body in effort.run(
        [partial(grow_layers, spec.terms, spec.end, weights) for weights in varied[:runs]]
    ):
        yield CnotNetwork(NO_CNOTS, body)
    for valuation in varied[: max(1, runs // 4)] if _fills_start(spec) else ():
        yield from _greedy_from_terms(spec.terms, valuation)


def _greedy_from_terms(terms: PhasePolynomial, valuation: GreedyWeights) -> Iterator[CnotNetwork]:
    """Start in a frame of terms, and then where the last run ended, unless the other terms grow too long."""
    entry = enter_terms(terms)
    for _ in range(_GREEDY_TURNS):
        moved = in_frame(terms, entry)
        if not LEVEL_2.greedy_runs(greedy_work(moved, None)):
            return
        draft = CnotNetwork(entry, grow_layers(moved, None, valuation))
        yield shorten_entry(draft, terms.num_variables)
        if not len(draft.body):
            return
        entry = draft.turned().entry


def _shallowest(polynomial: PhasePolynomial, seed: int) -> Ints:
    terms, wires = compact(polynomial)
    drafts = _layered_drafts(SynthesisSpec(terms, identity(len(wires))), LEVEL_2, seed)
    bodies = share_prefixes(terms), *(draft.body for draft in drafts)
    return wires[min(map(schedule, bodies), key=lambda scheduled: scheduled[1])[0]]
