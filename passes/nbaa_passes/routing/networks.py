"""Parity networks on a coupling graph: several methods compete, chosen by the shape of the terms."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.device import Device
from nbaa_passes.native.pairs import rotate_pairs
from nbaa_passes.parallel import in_parallel
from nbaa_passes.routing.caterpillars import caterpillar
from nbaa_passes.routing.coupling import FAR, CouplingGraph
from nbaa_passes.routing.course import Aim, Course, Judge, Plan, compacted
from nbaa_passes.routing.embedding import embed
from nbaa_passes.routing.portfolio import Portfolio
from nbaa_passes.routing.sites import compact_sites
from nbaa_passes.routing.steiner import Steiner
from nbaa_passes.routing.steiner_kernels import MAX_WIRES
from nbaa_passes.routing.twine import pivot_order, twine
from nbaa_passes.synthesis.parities import NO_CNOTS, writable
from nbaa_passes.synthesis.supports import common_variable

_WORK_PER_INDEX = 100  # At level 2, for each variable of each term.
_STAR_SIZE = 8
_LEAST_WORK, _MOST_WORK = 6e3, 3e6
_LONG_RACES, _LONG_RACE = 8, 8  # Level 3 adds this many races, each up to this many times as long.


def place_and_plan(
    polynomial: PhasePolynomial,
    chip: CouplingGraph,
    readout_costs: Sequence[float],
    connected: bool,
    aim: Aim,
) -> tuple[list[int], Course]:
    """A wire of the chip for each variable, and a course from there. Some term must have two variables.

    The wires are connected, unless that is not asked for and the terms already lie on couplings.
    """
    rng = np.random.default_rng(aim.options.seed)
    if wires := embed(polynomial, chip, readout_costs, connected, rng):
        return wires, plan_course(polynomial, chip.select(wires), aim)
    n = polynomial.num_variables
    choices = compact_sites(chip, n, readout_costs, rng)[:3]
    if n < _STAR_SIZE:  # A few variables that share one may do better on a star.
        centre = max(choices[0], key=lambda wire: len(chip.links[wire]))
        choices.insert(1, sorted(chip.component(centre)[:n]))
    sites = [chip.select(wires) for wires in choices]
    plan = _best_plan(polynomial, sites, True, aim, _twined(polynomial, chip, readout_costs, True, aim))
    number = {qubit: wire for wire, qubit in enumerate(chip.qubits)}
    return [number[plan.site.qubits[wire]] for wire in plan.wires], plan.course


def plan_course(
    polynomial: PhasePolynomial, region: CouplingGraph, aim: Aim, known: Course | None = None
) -> Course:
    """A course from where the variables lie: variable v on wire v. A `known` one that would do competes."""
    entangling = polynomial.select(polynomial.degrees > 1)
    if not len(entangling):
        return Course(NO_CNOTS)
    wires = region.joined(np.unique(entangling.indices).tolist())
    inside = np.isin(polynomial.indices[polynomial.offsets[:-1]], wires)
    terms, site = compacted(polynomial.select(inside), wires), region.select(wires)
    fitted = _fitted(terms, site, aim)
    rivals = [fitted or _twined(terms, site, [0.0] * len(site), False, aim)]
    if known and set(known.cnots.ravel().tolist()) <= set(wires):
        rivals.append(Judge(terms, aim)(site, np.arange(len(site)), np.searchsorted(wires, known.cnots)))
    rival = min(filter(None, rivals), key=lambda plan: plan.cost, default=None)
    # Only the search over frames can beat a fit, and it needs few wires, all connected.
    if rival and fitted and (len(site) > MAX_WIRES or site.distances.max() == FAR):
        return rival.course.on(wires)
    return _best_plan(terms, [site], False, aim, rival).course.on(wires)


def _best_plan(
    polynomial: PhasePolynomial, sites: Sequence[CouplingGraph], movable: bool, aim: Aim, rival: Plan | None
) -> Plan:
    options, n = aim.options, polynomial.num_variables
    entangling = int((polynomial.degrees > 1).sum())
    if rival and (options.level == 0 or (n > 40 and entangling > n * n / 3)):
        return rival  # Nothing beats the twine on a large, dense quadratic.
    budget = _budget(polynomial, aim) if options.level >= 2 else 0.0

    def race(number: int) -> Plan:
        searches = Portfolio(polynomial, sites, movable, aim, seed=number)
        return searches.run(min(budget * _LONG_RACE, _MOST_WORK) if number else budget, rival)

    jobs = [partial(race, number) for number in range(1 + _LONG_RACES)]
    plans = in_parallel(jobs, options.progress) if options.level == 3 else [race(0)]
    return min(plans, key=lambda plan: plan.cost)


def _budget(polynomial: PhasePolynomial, aim: Aim) -> float:
    """Work in proportion to what routing a finished circuit takes: its terms, their reach and uses."""
    n, size = polynomial.num_variables, len(polynomial.indices)
    reach = max(min(n / 20, 1.0), n / 50)
    work = _WORK_PER_INDEX * (size + min(size, 60)) * reach * min(max(aim.uses, 1), 3)
    return min(max(work, _LEAST_WORK), _MOST_WORK)


def _fitted(polynomial: PhasePolynomial, site: CouplingGraph, aim: Aim) -> Plan | None:
    """If every term lies on a coupling, two CNOTs for each. An open network needs only one along a forest."""
    pairs = [(support[0], support[1]) for support in polynomial.supports() if len(support) > 1]
    if polynomial.degrees.max() > 2 or not all(b in site.links[a] for a, b in pairs):
        return None
    graph = CouplingGraph.of(Device("terms", len(site), tuple(pairs)))
    forest: dict[int, int] = {}
    remoteness = np.where(graph.distances < FAR, graph.distances, 0).max(axis=1)
    for root in np.argsort(remoteness, kind="stable").tolist() if aim.uses else ():
        if root not in forest:
            forest |= graph.spread([root])
    branches = [(parent, child) for child, parent in reversed(forest.items())]
    in_forest = {frozenset(branch) for branch in branches}
    others = polynomial.select([frozenset(support) not in in_forest for support in polynomial.supports()])
    courses = [rotate_pairs(polynomial).cnots]
    courses += [np.vstack((rotate_pairs(others).cnots, writable(branches)))] if branches else []
    plans = map(partial(Judge(polynomial, aim), site, np.arange(len(site))), courses)
    return min(plans, key=lambda plan: plan.cost)


def _twined(
    polynomial: PhasePolynomial, chip: CouplingGraph, readout_costs: Sequence[float], movable: bool, aim: Aim
) -> Plan | None:
    """Parity Twine, if the terms are those of a fairly dense quadratic or of its conditional oracle."""
    n, degree = polynomial.num_variables, polynomial.degrees.max()
    hub = common_variable(polynomial) if degree == 3 and movable else None
    if degree != (2 if hub is None else 3) or len(polynomial) * 12 < n * n:
        return None
    judge, order, plans = Judge(polynomial, aim), pivot_order(polynomial, hub), []
    for legs in (True, False)[: 1 + (aim.options.objective == "depth")]:
        if not (parents := caterpillar(chip, n, readout_costs, hub is not None, legs)):
            continue
        site = chip.select(sorted(parents))
        number = {wire: k for k, wire in enumerate([-1, *sorted(parents)], -1)}
        twined = twine({number[wire]: number[parent] for wire, parent in parents.items()}, hub is not None)
        body, closing = writable(twined.body), writable(twined.closing)
        if aim.options.level >= 2 and not aim.uses and n <= MAX_WIRES and len(closing) > n:
            rng = np.random.default_rng(aim.options.seed)
            closing = min(closing, Steiner(site, aim.rotations).close(body, 4, 0.0, rng), key=len)
        wires = np.array(twined.pivots)[np.argsort(order)] if movable else np.arange(n)
        plans.append(judge(site, wires, np.vstack((body, closing))))
    return min(plans, key=lambda plan: plan.cost, default=None)
