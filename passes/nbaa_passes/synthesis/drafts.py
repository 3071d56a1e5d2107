"""First drafts of a network: every cheap method that suits the shape of the terms."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.ladders import share_ladders
from nbaa_passes.options import Options
from nbaa_passes.synthesis.greedy import Taste, greedy_work, grow_layers
from nbaa_passes.synthesis.prefixes import share_prefixes
from nbaa_passes.synthesis.schedule import schedule
from nbaa_passes.synthesis.shallow import colour_terms, fan_out
from nbaa_passes.synthesis.supports import common_variable
from nbaa_passes.synthesis.tour import walk_tour

_TASTES = {
    "count": (Taste(0.02, 3, 0.001, 1.5), Taste(0.03, 3, 0.007, 1.5), Taste(0.3, 2, 0.03, 1.5)),
    "depth": (
        Taste(0.01, 3, 0.0025, 0),
        Taste(0.01, 3, 0.0003, 0),
        Taste(0.003, 2, 0.001, 0),
        Taste(0.1, 3, 0.01, 0),
    ),
}


def closed_drafts(polynomial: PhasePolynomial, options: Options) -> list[Ints]:
    """Closed networks from the methods that take near-linear time."""
    drafts = [share_prefixes(polynomial), share_ladders(polynomial).cnots]
    common = common_variable(polynomial)
    if options.objective == "depth":
        drafts += [
            colour_terms(polynomial, options.seed + k) for k in range(1 + 2000 // (len(polynomial) + 250))
        ]
        if common is not None:
            drafts.append(fan_out(polynomial, common, partial(_shallowest, replace(options, level=2))))
    elif common is not None and len(drafts[0]) > 1.5 * len(polynomial):
        tries = min(60 * len(polynomial), 2_000_000) * (20 if options.level == 3 else 1)
        drafts.append(walk_tour(polynomial, common, tries, options.seed))
    return drafts


def greedy_drafts(
    polynomial: PhasePolynomial, end: PhasePolynomial | None, options: Options
) -> Iterator[Ints]:
    """Networks from the greedy search, for as many tastes as the level's budget allows."""
    budget = (1e8 if options.objective == "count" else 5e8) * (10 if options.level == 3 else 1)
    tastes = _TASTES[options.objective][: 1 if options.objective == "count" and options.level < 3 else None]
    return (grow_layers(polynomial, end, taste) for taste in tastes[: int(budget / greedy_work(polynomial))])


def _shallowest(options: Options, polynomial: PhasePolynomial) -> Ints:
    from nbaa_passes.synthesis.supports import compact, rows_as_terms

    terms, wires = compact(polynomial)
    drafts = [share_prefixes(terms), *(colour_terms(terms, options.seed + k) for k in range(3))]
    if greedy_work(terms) < 1e8:
        drafts += greedy_drafts(terms, rows_as_terms(np.eye(len(wires))), options)
    return wires[min(map(schedule, drafts), key=lambda scheduled: scheduled[1])[0]]
