"""Choose the method, start, mixer and depth that need the fewest two-qubit gates for a good answer."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from nbaa.algorithms.arguments import limited
from nbaa.algorithms.feasible.finding import EmptyFeasibleSet
from nbaa.algorithms.fitting.depth import Count, Price, Rates, cheapest_depth
from nbaa.algorithms.fitting.fits import DEPTHS, Fit, Fitter
from nbaa.algorithms.tuned import tuned_amplify
from nbaa.algorithms.tuned_qaoa import make_fitter
from nbaa.problems import Problem
from nbaa.reporting.tables import amount, figure
from nbaa.solving.inside import simulate_inside
from nbaa.solving.simulation import simulate
from nbaa_ir import NbaaError, Program
from nbaa_passes.options import Progress

AUTO_OPTIONS = ("layers", "initial", "mixer", "inequalities")

_LOOSE = 0.77  # Groups that leave this share of the bits, as edges do, may be cheaper as penalties.
_MOST_ROUNDS = 24
_EFFICIENCY = 0.7  # Of Grover's gain, which a tuned schedule is not expected to pass.
_REFLECTION = 4  # No reflection takes fewer two-qubit gates for each qubit past the second.


class Plan(NamedTuple):
    method: str
    program: Program
    reason: str


class _Candidate(NamedTuple):
    fitter: Fitter
    fit: Fit
    price: Price
    description: str


def choose(
    problem: Problem,
    options: Mapping[str, Any],
    count: Count,
    shots: int,
    seed: int,
    progress: Progress | None,
) -> Plan:
    """What the options fix is not chosen."""
    if options.get("layers") is not None:
        options = {**options, "layers": limited(options["layers"], "layers", 1, DEPTHS[-1])}
    candidates = sorted(
        _candidates(problem, options, count, shots, seed, progress), key=lambda c: c.price.rank(shots)
    )
    fitter, fit, price, description = candidates[0]
    rivals = [(other.price, other.description) for other in candidates[1:]]
    guess = fit.outlook.log_chance - fit.outlook.log_gain
    if fit.way == "simulation" and all(value is None for value in options.values()):
        amplified = _amplification(problem, fitter, guess, price, count, shots, seed)
        if amplified and amplified[1].rank(shots) < price.rank(shots):
            program, cost = amplified
            reason = _reason(_amplified(program), cost, [(price, description), *rivals])
            return Plan("tuned", program, reason)
        rivals += [(amplified[1], _amplified(amplified[0]))] if amplified else []
    program = fitter.program(fitter.refine(fit))
    # No method gains more than one whose every shot is good.
    facts = {
        **program.facts,
        "iterations": fit.layers,
        "ceiling": max(math.exp(min(-guess, 700)), program.facts["gain"]),
    }
    reason = _reason(description, price, rivals)
    if fit.way not in ("simulation", "none"):
        reason = (
            f"{description}. The state is too large to simulate, so the angles were fitted by "
            f"{facts['fit']}, and the depth was chosen from an estimate of the mean{_allowance(price)}."
        )
    return Plan("tuned_qaoa", replace(program, facts=facts), reason)


def _candidates(
    problem: Problem,
    options: Mapping[str, Any],
    count: Count,
    shots: int,
    seed: int,
    progress: Progress | None,
) -> Iterator[_Candidate]:
    """The likeliest way, and its rivals if all can be simulated. Estimates cannot compare them."""
    prices: list[Price] = []
    for fitter in _fitters(problem, options, seed):
        if prices and not fitter.is_simulated:
            continue
        try:
            fit, price = cheapest_depth(fitter, count, shots, options.get("layers"), progress, prices)
        except NbaaError:
            if not prices:
                raise
            continue  # A rival may not fit the device, or the term limit.
        prices.append(price)
        yield _Candidate(fitter, fit, price, f"{amount(fit.layers, 'layer')} of QAOA {_manner(fitter)}")
        if fit.way != "simulation":
            return


def _fitters(problem: Problem, options: Mapping[str, Any], seed: int) -> Iterator[Fitter]:
    initial, mixer, inequalities = (options.get(name) for name in ("initial", "mixer", "inequalities"))
    make = partial(make_fitter, problem, mixer=mixer, seed=seed)
    try:
        first = make(initial, inequalities=inequalities or "unbalanced")
    except EmptyFeasibleSet:
        if initial is not None or mixer is not None:
            raise
        first = make(initial := "uniform", inequalities=inequalities or "unbalanced")
    yield first
    if inequalities is None and first.has_parabolas:
        yield make(initial, inequalities="sign")
    start = first.ansatz.start
    if initial is None and mixer is None and start.groups and start.num_bits > _LOOSE * start.num_variables:
        yield make("uniform", inequalities=inequalities or "unbalanced")


def _amplification(
    problem: Problem,
    fitter: Fitter,
    log_guess: float,
    rival: Price,
    count: Count,
    shots: int,
    seed: int,
) -> tuple[Program, Price] | None:
    """The tuned schedule from the same start, unless even Grover's gain would not beat the rival."""
    start = fitter.ansatz.start
    log_guess = min(log_guess - start.log_share, 0.0)
    theta = math.asin(math.exp(log_guess / 2))
    longest = max(min(math.ceil(math.pi / 4 / theta), _MOST_ROUNDS), 1)

    def at_best(rates: Rates) -> tuple[tuple[bool, float], int]:
        chances = {k: math.sin(min((2 * k + 1) * theta, math.pi / 2)) ** 2 for k in range(1, longest + 1)}
        return min(
            (rates.price(k, math.log(_EFFICIENCY * chance)).rank(shots), k) for k, chance in chances.items()
        )

    fewest = Rates((0, 0.0), (_REFLECTION * max(start.num_variables - 2, 0), 0.0))
    if at_best(fewest)[0] >= rival.rank(shots):
        return None
    schedule = partial(tuned_amplify, problem, seed=seed, initial=start.name, inequalities="sign")
    try:
        rates = Rates.of(schedule(1), count)
    except NbaaError:
        return None
    bound, rounds = at_best(rates)
    if bound >= rival.rank(shots):
        return None
    program = schedule(rounds)
    chances = simulate_inside(program, start)[1] if start.groups else simulate(program)
    return program, rates.price(rounds, fitter.judge(chances).log_chance)


def _manner(fitter: Fitter) -> str:
    ansatz = fitter.ansatz
    start = "your start" if ansatz.start.name == "circuit" else f"the {ansatz.start.name} start"
    mixer = {"x": "the X", "xy": "the XY", "warm": "its own", "circuit": "your"}[ansatz.mixer]
    tests = ""
    if fitter.has_long_inequalities:
        tests = ", and inequalities as parabolas" if fitter.has_parabolas else ", and inequalities by sign"
    return f"from {start} with {mixer} mixer{tests}"


def _amplified(program: Program) -> str:
    start = "feasible" if program.facts.get("held") else "uniform"
    return f"{amount(program.facts['iterations'], 'tuned iteration')} from the {start} start"


def _reason(description: str, price: Price, rivals: list[tuple[Price, str]]) -> str:
    chance = f"{figure(100 * math.exp(price.log_chance))}%"
    others = "".join(f" It would take {figure(other.total)} for {name}." for other, name in rivals)
    return (
        f"{description}. Without noise, {chance} of shots should be good answers. Meeting one nine times in "
        f"ten takes about {figure(price.total)} two-qubit gates{_allowance(price)}, the fewest of all that "
        f"was tried.{others}"
    )


def _allowance(price: Price) -> str:
    success = figure(100 * math.exp(price.log_success))
    return f", allowing that {success}% of shots on this device have no error" if price.log_success else ""
