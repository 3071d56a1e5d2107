"""Levels 2 and 3: make drafts, anneal some, and keep whatever is cheapest."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir import PhasePolynomial
from nbaa_passes.cost import CostModel
from nbaa_passes.network import CnotNetwork, OpenNetwork, ParityNetwork
from nbaa_passes.options import Options
from nbaa_passes.synthesis.annealing import anneal
from nbaa_passes.synthesis.drafts import Drafts, shallow_drafts, short_drafts
from nbaa_passes.synthesis.effort import LEVEL_2, LEVEL_3, Effort
from nbaa_passes.synthesis.frames import fix_symmetries, frees_start, shorten_entry
from nbaa_passes.synthesis.parities import NO_CNOTS, place
from nbaa_passes.synthesis.schedule import schedule
from nbaa_passes.synthesis.spec import SynthesisSpec
from nbaa_passes.synthesis.supports import common_variable, compact, identity, rows_as_terms

Job = Callable[[], list[CnotNetwork]]

_CNOTS_PER_REFLECTED_WIRE = 6
_TURNS = 8
_PLIABILITY = 4 / 3  # Shared prefixes anneal to a shorter network than others up to this much shorter.


def search_fixed(polynomial: PhasePolynomial, end: ArrayLike | None, options: Options) -> ParityNetwork:
    """A network from the identity frame to that of `end`, or else back to the identity."""
    if end is not None:
        return place(polynomial, _search(SynthesisSpec(polynomial, rows_as_terms(end)), options).body)
    terms, wires = compact(polynomial)
    return place(polynomial, wires[_search(SynthesisSpec(terms, identity(len(wires))), options).body])


def search_open(polynomial: PhasePolynomial, uses: int, reflections: int, options: Options) -> OpenNetwork:
    """A network with free ends. It may start with a gauge, which frees a wire for each symmetry."""
    terms, wires = compact(polynomial)
    spec = SynthesisSpec(terms, None, uses)
    gauge, reduced = fix_symmetries(terms) if reflections else (NO_CNOTS, terms)
    reduced, busy = compact(reduced)
    saving = _CNOTS_PER_REFLECTED_WIRE * reflections * (len(wires) - len(busy))
    # A start far from the identity can absorb the gauge. Otherwise it has to pay for itself.
    pays = len(gauge) < saving and options.objective == "count"
    drafts: list[CnotNetwork] = []
    if len(gauge) and (pays or frees_start(spec)):
        entry, body = _search(SynthesisSpec(reduced, None, uses), options)
        drafts.append(CnotNetwork(np.concatenate((gauge, busy[entry])), busy[body]))
        drafts += [shorten_entry(drafts[0], len(wires))] if frees_start(spec) else []
    savings = [saving] * len(drafts)
    if not pays:
        drafts.append(_search(spec, replace(options, level=2) if drafts else options))
        savings.append(0)
    entry, body = _cheapest(drafts, uses, options.objective, savings)
    return OpenNetwork(wires[entry], place(polynomial, wires[body], wires[entry]))


def _search(spec: SynthesisSpec, options: Options) -> CnotNetwork:
    """Level 3 includes all that level 2 tries, and the depth objective all that the count does."""
    drafts: list[CnotNetwork] = []
    for effort in (LEVEL_2, LEVEL_3)[: options.level - 1]:
        first = short_drafts(spec, effort, options.seed)
        jobs = _annealing_jobs(spec, first, effort, options.seed)
        if options.objective == "depth":
            jobs.insert(0, partial(shallow_drafts, spec, effort, options.seed))
        results = effort.run(jobs, options.progress)
        drafts += [first.prefixes, *first.tours, *first.others, *chain.from_iterable(results)]
    return _cheapest(drafts, spec.uses, options.objective)


def _annealing_jobs(spec: SynthesisSpec, drafts: Drafts, effort: Effort, seed: int) -> list[Job]:
    """Chains take turns between the two most promising drafts."""
    pliable, other = drafts.prefixes, min(drafts.tours + drafts.others, key=lambda draft: len(draft.body))
    starts = (pliable, other) if len(pliable.body) <= _PLIABILITY * len(other.body) else (other, pliable)
    chains, sweeps = effort.annealing(spec, min(len(draft.body) for draft in starts))
    from_tour = any(starts[0] is tour for tour in drafts.tours)
    if chains == 1 and from_tour and spec.end is not None and common_variable(spec.terms) is not None:
        return []  # One brief chain does not shorten a closed tour of all the terms.
    return [partial(_annealed, spec, starts[k % 2], sweeps, seed * chains + k) for k in range(chains)]


def _annealed(spec: SynthesisSpec, start: CnotNetwork, sweeps: int, seed: int) -> list[CnotNetwork]:
    if spec.end is not None:
        turns = min(_TURNS, sweeps // 48 * 2)
        return [anneal(spec.terms, start, sweeps, seed, open_end=False, turns=turns)]
    if not frees_start(spec):
        return [anneal(spec.terms, start, sweeps, seed, open_end=True, turns=0)]
    draft = anneal(spec.terms, start, sweeps, seed, open_end=True, turns=2 * _TURNS)
    return [shorten_entry(way, spec.terms.num_variables) for way in (draft, draft.turned())]


def _cheapest(
    drafts: Sequence[CnotNetwork], uses: int, objective: str, savings: Sequence[int] = ()
) -> CnotNetwork:
    """The best by the objective and then by the other one, with its gates in layers.

    `savings` are the gates that each draft saves elsewhere in the program.
    """
    saved = zip(drafts, savings or [0] * len(drafts), strict=True)
    counted = [(uses * len(draft.body) + len(draft.entry) - saving, draft) for draft, saving in saved]
    fewest, ranked = min(count for count, _ in counted), []
    for count, draft in counted:
        if objective == "depth" or count == fewest:
            (entry, entry_depth), (body, body_depth) = map(schedule, draft)
            cost = CostModel(objective).rank(count, uses * body_depth + entry_depth)
            ranked.append((cost, CnotNetwork(entry, body)))
    return min(ranked, key=lambda pair: pair[0])[1]
