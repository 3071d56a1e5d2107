"""Parity networks on a coupling graph: several methods compete, chosen by the shape of the terms."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_passes.native.pairs import rotate_pairs
from nbaa_passes.parallel import in_parallel
from nbaa_passes.routing.caterpillars import caterpillar
from nbaa_passes.routing.course import Aim, Course, Judge, Plan, compacted
from nbaa_passes.routing.embedding import embed
from nbaa_passes.routing.race import Race
from nbaa_passes.routing.region import FAR, Region
from nbaa_passes.routing.sites import compact_sites
from nbaa_passes.routing.steiner import Steiner
from nbaa_passes.routing.steiner_kernels import MAX_WIRES
from nbaa_passes.routing.twine import common_variable, pivot_order, twine
from nbaa_passes.synthesis.parities import NO_CNOTS, writable

_WORK_PER_INDEX = 100  # At level 2, for each variable of each term.
_MOST_WORK = 3e6
_LONG_RACES, _LONG_RACE = 8, 8  # Level 3 adds this many races, each this many times as long.


def place_and_plan(
    polynomial: PhasePolynomial, chip: Region, dues: Sequence[float], connected: bool, aim: Aim
) -> tuple[list[int], Course]:
    """A wire of the chip for each variable, and a course from there. Some term must have two variables.

    The wires are connected, unless that is not asked for and the terms already lie on couplings.
    """
    rng = np.random.default_rng(aim.options.seed)
    if wires := embed(polynomial, chip, dues, connected, rng):
        site = chip.select(wires)
        if site.distances.max() == FAR:
            return wires, Course(rotate_pairs(polynomial).cnots)
        return wires, plan_course(polynomial, site, aim)
    sites = [chip.select(wires) for wires in compact_sites(chip, polynomial.num_variables, dues, rng)[:3]]
    plan = _best_plan(polynomial, sites, True, aim, _twined(polynomial, chip, dues, True, aim))
    number = {qubit: wire for wire, qubit in enumerate(chip.qubits)}
    return [number[plan.site.qubits[wire]] for wire in plan.wires], plan.course


def plan_course(polynomial: PhasePolynomial, region: Region, aim: Aim) -> Course:
    """A course from where the variables lie: variable v on wire v of the region."""
    entangling = polynomial.select(polynomial.degrees > 1)
    if not len(entangling):
        return Course(NO_CNOTS)
    wires = region.joined(np.unique(entangling.indices).tolist())
    inside = np.isin(polynomial.indices[polynomial.offsets[:-1]], wires)
    terms, site = compacted(polynomial.select(inside), wires), region.select(wires)
    rival: Plan | None
    if terms.degrees.max() == 2 and all(s[-1] in site.links[s[0]] for s in terms.supports() if len(s) == 2):
        rival = Judge(terms, aim)(site, np.arange(len(site)), rotate_pairs(terms).cnots)
    else:
        rival = _twined(terms, site, [0.0] * len(site), False, aim)
    return _best_plan(terms, [site], False, aim, rival).course.on(wires)


def _best_plan(
    polynomial: PhasePolynomial, sites: Sequence[Region], movable: bool, aim: Aim, rival: Plan | None
) -> Plan:
    options, n = aim.options, polynomial.num_variables
    entangling = int((polynomial.degrees > 1).sum())
    if rival and (options.level == 0 or (n > 40 and entangling > n * n / 3)):
        return rival  # Nothing beats the twine on a large, dense quadratic.
    budget = _budget(polynomial, aim) if options.level >= 2 else 0.0

    def race(number: int) -> Plan:
        searches = Race(polynomial, sites, movable, aim, seed=number)
        return searches.run(budget * (_LONG_RACE if number else 1), rival)

    jobs = [partial(race, number) for number in range(1 + _LONG_RACES)]
    plans = in_parallel(jobs, options.progress) if options.level == 3 else [race(0)]
    return min(plans, key=lambda plan: plan.cost)


def _budget(polynomial: PhasePolynomial, aim: Aim) -> float:
    """Work in proportion to what routing a finished circuit takes: its terms, their reach and uses."""
    n, size = polynomial.num_variables, len(polynomial.indices)
    reach = max(min(n / 20, 1.0), n / 50)
    return min(_WORK_PER_INDEX * (size + min(size, 60)) * reach * min(max(aim.uses, 1), 3), _MOST_WORK)


def _twined(
    polynomial: PhasePolynomial, chip: Region, dues: Sequence[float], movable: bool, aim: Aim
) -> Plan | None:
    """Parity Twine, if the terms are those of a fairly dense quadratic or of its conditional oracle."""
    n, degree = polynomial.num_variables, polynomial.degrees.max()
    hub = common_variable(polynomial) if degree == 3 and movable else None
    if degree != (2 if hub is None else 3) or len(polynomial) * 12 < n * n:
        return None
    judge, order, plans = Judge(polynomial, aim), pivot_order(polynomial, hub), []
    for legs in (True, False)[: 1 + (aim.options.objective == "depth")]:
        if not (parents := caterpillar(chip, n, dues, hub is not None, legs)):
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
