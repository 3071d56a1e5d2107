"""How the shots of a run compare with as many guesses: among all assignments, and among feasible ones."""

from dataclasses import dataclass, replace

import numpy as np

from nbaa.algorithms.feasible.finding import EmptyFeasibleSet, find_groups
from nbaa.algorithms.feasible.groups import all_assignments, count_assignments, draw_assignments
from nbaa.algorithms.feasible.penalties import on_bits
from nbaa.algorithms.values import direction, uniform_values
from nbaa.decoding.counts import Counts
from nbaa.problems import Problem
from nbaa.problems.conditions import Checks
from nbaa.problems.slack import count_own_bits
from nbaa_ir import PhaseFunction
from nbaa_ir.arrays import Floats

_SAMPLES = 100_000
_FEWEST = 25  # Sampled values in the top set, so that its share is known to a fifth.
_TIE = 1e-12  # Of the size of the values.
_READS = 2**26  # Of bits, in finding feasible assignments.
_FEWEST_FEASIBLE = 250  # A sample with fewer says too little.


@dataclass(frozen=True)
class Baseline:
    """`hits` of the shots fell among the best `share` of the assignments, where chance would put `expected`.

    That top set is what guessing meets about once in as many shots, or else the optimum. It is
    fixed before the shots are seen, so that a lucky shot cannot choose it. `chance` is the probability
    that guessing would match or beat the best shot. The figures are estimates unless `exact`.
    """

    share: float
    hits: int
    expected: float
    chance: float
    exact: bool

    @property
    def gain(self) -> float:
        return self.hits / self.expected


def compare_with_uniform(problem: Problem, counts: Counts, seed: int) -> Baseline:
    scores = _scores(problem, problem.function)
    uniform = uniform_values(scores, seed, _SAMPLES)
    return _compare(scores, uniform.values, uniform.exact, scores.evaluate(np.array(list(counts))), counts)


def compare_with_feasible(problem: Problem, counts: Counts, seed: int) -> Baseline | None:
    """None without constraints, or if too few guesses meet them. Guesses start from the groups' members."""
    try:
        groups = find_groups(problem.constraints)
    except EmptyFeasibleSet:
        return None
    if not problem.constraints:
        return None
    n, checks = count_own_bits(problem), Checks.of([c.condition for c in problem.constraints])
    scores = _scores(problem, on_bits(problem.objective, n))
    most = _READS // (len(checks.literals) + scores.size + n)
    if exact := count_assignments(groups, n) <= most:
        guesses = all_assignments(groups, n)
    else:
        guesses = draw_assignments(
            groups, n, max(min(most, _SAMPLES), _FEWEST_FEASIBLE), np.random.default_rng(seed)
        )
    guesses = guesses[~checks.broken(guesses).any(axis=1)]
    if len(guesses) < (1 if exact else _FEWEST_FEASIBLE):
        return None
    shots = np.array(list(counts))[:, :n]
    returned = np.where(checks.broken(shots).any(axis=1), -np.inf, scores.evaluate(shots))
    return _compare(scores, scores.evaluate(guesses), exact, returned, counts)


def _scores(problem: Problem, function: PhaseFunction) -> PhaseFunction:
    """Higher is better, and no constant hides a difference."""
    return replace(function, terms=replace(function.terms, constant=0.0)).affine(direction(problem))


def _compare(
    scores: PhaseFunction, guessed: Floats, exact: bool, returned: Floats, counts: Counts
) -> Baseline:
    shots, tie = int(sum(counts.values())), _TIE * max(map(abs, scores.bounds))
    wanted = max(len(guessed) // shots, 0 if exact else _FEWEST)
    place = max(0, len(guessed) - 1 - wanted)
    floor = min(np.partition(guessed, place)[place] + tie, guessed.max() - tie)
    share = float((guessed >= floor).mean())
    hits = sum(int(count) for count, score in zip(counts.values(), returned, strict=True) if score >= floor)

    # A value beyond the whole sample is credited with no more rarity than the sample can show.
    rarity = max(1, int((guessed >= returned.max() - tie).sum())) / len(guessed)
    return Baseline(share, hits, share * shots, 1 - (1 - rarity) ** shots, exact)
