"""Levels 2 and 3: make drafts, anneal the best, and keep whatever is cheapest."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints, offsets_of
from nbaa_passes.linear import synthesize_linear
from nbaa_passes.options import Options
from nbaa_passes.synthesis.annealing import anneal
from nbaa_passes.synthesis.drafts import closed_drafts, greedy_drafts
from nbaa_passes.synthesis.frames import fix_symmetries, frame_matrix, trim
from nbaa_passes.synthesis.greedy import Taste, grow_layers
from nbaa_passes.synthesis.parities import NO_CNOTS, frame_after, place, variable_keys
from nbaa_passes.synthesis.schedule import schedule
from nbaa_passes.synthesis.supports import compact, rows_as_terms

_WIDEST_FREE_FRAME = 300


class Draft(NamedTuple):
    entry: Ints
    body: Ints


def search_closed(polynomial: PhasePolynomial, options: Options, end: Ints | None) -> Ints:
    """CNOTs from the identity frame to that of `end`, or else back to the identity."""
    terms, wires = compact(polynomial) if end is None else (polynomial, np.arange(len(end)))
    n = len(wires)
    tail = NO_CNOTS if end is None else synthesize_linear(end)
    bodies = [np.concatenate((draft, tail)) for draft in closed_drafts(terms, options)]
    if n and _wants_greedy(terms, bodies, options, end is not None):
        identity = PhasePolynomial(n, 0.0, offsets_of(np.ones(n)), np.arange(n), np.ones(n))
        bodies += greedy_drafts(terms, identity if end is None else rows_as_terms(end), options)
    drafts = [Draft(NO_CNOTS, body) for body in bodies]
    drafts += _annealed(
        terms, drafts, options, lambda draft, sweeps, seed: Draft(*anneal(terms, *draft, sweeps, seed))
    )
    return wires[_cheapest(drafts, 1, options).body]


def search_open(polynomial: PhasePolynomial, uses: int, drop_wires: bool, options: Options) -> Draft:
    """An entry and a body that make `uses * body + entry` small."""
    gauge, polynomial = fix_symmetries(polynomial) if drop_wires else (NO_CNOTS, polynomial)
    terms, wires = compact(polynomial)
    bodies = closed_drafts(terms, options)
    if len(wires) and _wants_greedy(terms, bodies, options, False):
        bodies += greedy_drafts(terms, None, options)
    drafts = [Draft(*trim(terms, body)) for body in bodies]
    turns = 12 if uses > 1 and len(wires) <= _WIDEST_FREE_FRAME else 0

    def improve(draft: Draft, sweeps: int, seed: int) -> Draft:
        entry, body = anneal(terms, *draft, sweeps, seed, True, turns)
        if not turns:
            return Draft(entry, body)
        ends = Draft(entry, body), Draft(np.concatenate((entry, body)), body[::-1])
        return min((_shorten_entry(end, terms) for end in ends), key=lambda end: len(end.entry))

    entry, body = _cheapest(drafts + _annealed(terms, drafts, options, improve), uses, options)
    return Draft(np.concatenate((gauge, wires[entry])), wires[body])


def _wants_greedy(terms: PhasePolynomial, bodies: list[Ints], options: Options, has_end: bool) -> bool:
    return (
        has_end
        or options.objective == "depth"
        or options.level == 3
        or min(map(len, bodies)) > 2.05 * len(terms)
    )


def _annealed(
    terms: PhasePolynomial, drafts: list[Draft], options: Options, improve: Callable[[Draft, int, int], Draft]
) -> list[Draft]:
    ranked = sorted(drafts, key=lambda draft: len(draft.body))
    length = len(ranked[0].body)
    waste = length - np.count_nonzero(terms.degrees > 1)
    if waste <= 1 or waste < min(terms.num_variables, length / 8) or length > 400_000:
        return []
    if options.level == 2:
        return [improve(ranked[0], min(250, 12 * length, max(24, 3_000_000 // length)), options.seed)]
    sweeps = max(24, min(20_000, 100 * length, 12_000_000 // length))
    jobs = [partial(improve, ranked[k % 2], sweeps, 4 * options.seed + k) for k in range(4)]
    return _in_parallel(jobs, options)


def _in_parallel(jobs: Sequence[Callable[[], Draft]], options: Options) -> list[Draft]:
    """The results in the jobs' order, so that they do not depend on the number of cores."""
    report = options.progress or (lambda done, total: None)
    pool = ThreadPoolExecutor(os.cpu_count())
    try:
        results = []
        report(0, len(jobs))
        for future in [pool.submit(job) for job in jobs]:
            results.append(future.result())
            report(len(results), len(jobs))
        return results
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _shorten_entry(draft: Draft, terms: PhasePolynomial) -> Draft:
    """Reach the same parities by the shortest way found, on any wires, and renumber the body to match."""
    n = terms.num_variables
    frame, nothing = rows_as_terms(frame_matrix(draft.entry, n)), terms.select(np.arange(0))
    entry = grow_layers(nothing, frame, Taste(0, 0, 1, 0), any_order=True)
    old, new = (frame_after(variable_keys(n), cnots)[:, 0] for cnots in (draft.entry, entry))
    return Draft(entry, np.argsort(new)[np.argsort(np.argsort(old))][draft.body])


def _cheapest(drafts: Iterable[Draft], uses: int, options: Options) -> Draft:
    """The best by the objective, and then by the other one, with its gates in layers."""
    counted = [(uses * len(body) + len(entry), entry, body) for entry, body in drafts]
    fewest, ranked = min(count for count, *_ in counted), []
    for count, *parts in counted:
        if options.objective == "depth" or count == fewest:
            (entry, entry_depth), (body, body_depth) = map(schedule, parts)
            ranked.append(((uses * body_depth + entry_depth, count), Draft(entry, body)))
    return min(ranked, key=lambda pair: pair[0])[1]
