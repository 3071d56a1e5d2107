"""First drafts of a network, from the methods that suit the shape of the terms."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.ladders import share_ladders
from nbaa_passes.linear import synthesize_linear
from nbaa_passes.synthesis.draft import Draft, Goal
from nbaa_passes.synthesis.effort import Effort
from nbaa_passes.synthesis.frames import enter_terms, frees_start, shorten_entry, trim
from nbaa_passes.synthesis.greedy import Taste, greedy_work, grow_layers
from nbaa_passes.synthesis.parities import NO_CNOTS, in_frame
from nbaa_passes.synthesis.prefixes import share_prefixes
from nbaa_passes.synthesis.schedule import schedule
from nbaa_passes.synthesis.shallow import colour_terms, fan_out
from nbaa_passes.synthesis.supports import common_variable, compact, identity, terms_as_rows
from nbaa_passes.synthesis.tour import walk_tour

_SHORT_TASTES = Taste(0.02, 3, 0.001, 1.5), Taste(0.3, 2, 0.03, 1.5), Taste(0.03, 3, 0.007, 1.5)
_SHALLOW_TASTES = (
    Taste(0.01, 3, 0.0025, 0),
    Taste(0.01, 3, 0.0003, 0),
    Taste(0.003, 2, 0.001, 0),
    Taste(0.1, 3, 0.01, 0),
)
_GREEDY_TURNS = 3


def short_drafts(goal: Goal, effort: Effort, seed: int) -> list[Draft]:
    """Drafts with few gates. The first, from shared prefixes, is the most pliable."""
    terms, common = goal.terms, common_variable(goal.terms)
    closed = [share_prefixes(terms), share_ladders(terms).cnots]
    if common is not None and len(closed[0]) > 1.5 * len(terms):
        closed.append(walk_tour(terms, common, effort.tour_tries(len(terms)), seed))
    drafts = _adapted(closed, goal)

    # Annealing does better from the other drafts, unless terms are long or an end of the network can move.
    long_terms = len(terms.indices) > (2.6 + (common is not None)) * len(terms)
    wasteful = min(len(draft.body) for draft in drafts) > 1.5 * len(terms)
    if effort.thorough or (wasteful and (long_terms or _moves_frame(goal))) or _fills_start(goal):
        runs = 3 if effort.thorough or greedy_work(terms) < effort.greedy_work / 100 else 1
        drafts += _greedy_drafts(goal, _SHORT_TASTES[:runs], effort.greedy_work)
    return drafts


def shallow_drafts(goal: Goal, effort: Effort, seed: int) -> list[Draft]:
    """Drafts with few layers."""
    terms, common = goal.terms, common_variable(goal.terms)
    closed = [colour_terms(terms, seed + k) for k in range(1 + 2000 // (len(terms) + 250))]
    if common is not None:
        closed.append(fan_out(terms, common, partial(_shallowest, effort=effort, seed=seed)))
    tastes = _SHALLOW_TASTES
    if effort.thorough:
        factors = np.random.default_rng(seed).uniform(0.5, 2, (8 * len(tastes), 4))
        tastes += tuple(Taste(*(row * tastes[k % 4]).tolist()) for k, row in enumerate(factors))
    return _adapted(closed, goal) + list(_greedy_drafts(goal, tastes, 5 * effort.greedy_work))


def _moves_frame(goal: Goal) -> bool:
    return goal.end is not None and goal.end != identity(len(goal.end))


def _fills_start(goal: Goal) -> bool:
    """Whether a good share of the terms could be on the wires from the start."""
    return frees_start(goal) and len(goal.terms) < 4 * goal.terms.num_variables


def _adapted(closed: list[Ints], goal: Goal) -> list[Draft]:
    """Closed networks, cut down or extended to the ends that the goal asks for."""
    if goal.end is None:
        return [trim(goal.terms, cnots) for cnots in closed]
    tail = synthesize_linear(terms_as_rows(goal.end)) if _moves_frame(goal) else NO_CNOTS
    return [Draft(NO_CNOTS, np.concatenate((cnots, tail))) for cnots in closed]


def _greedy_drafts(goal: Goal, tastes: tuple[Taste, ...], budget: float) -> Iterator[Draft]:
    """Drafts for each taste that the budget covers. A free start is also tried at the last one's end."""
    terms, width = goal.terms, goal.terms.num_variables
    for taste in tastes[: int(budget / greedy_work(terms))]:
        yield Draft(NO_CNOTS, grow_layers(terms, goal.end, taste))
        if _fills_start(goal):
            entry = enter_terms(terms)
            for _ in range(_GREEDY_TURNS):
                draft = Draft(entry, grow_layers(in_frame(terms, entry), None, taste))
                yield shorten_entry(draft, width)
                entry = draft.turned().entry


def _shallowest(polynomial: PhasePolynomial, effort: Effort, seed: int) -> Ints:
    terms, wires = compact(polynomial)
    drafts = shallow_drafts(Goal(terms, identity(len(wires))), effort, seed)
    bodies = share_prefixes(terms), *(draft.body for draft in drafts)
    return wires[min(map(schedule, bodies), key=lambda scheduled: scheduled[1])[0]]
