"""How the shots of a run compare with as many uniformly random assignments."""

from dataclasses import dataclass, replace

import numpy as np

from nbaa.algorithms.values import direction, uniform_values
from nbaa.decoding.counts import Counts
from nbaa.problems import Problem

_SAMPLES = 100_000
_FEWEST = 25  # Sampled values in the top set, so that its share is known to a fifth.
_TIE = 1e-12  # Of the size of the values.


@dataclass(frozen=True)
class Baseline:
    """`hits` of the shots fell among the best `share` of all assignments, where chance would put `expected`.

    That top set is what uniform sampling meets about once in as many shots, or else the optimum. It is
    fixed before the shots are seen, so that a lucky shot cannot choose it. `chance` is the probability
    that uniform sampling would match or beat the best shot. The figures are estimates unless `exact`.
    """

    share: float
    hits: int
    expected: float
    chance: float
    exact: bool


def compare_with_uniform(problem: Problem, counts: Counts, seed: int) -> Baseline:
    terms = replace(problem.polynomial, constant=0.0).affine(direction(problem))
    shots = int(sum(counts.values()))
    uniform = uniform_values(terms, seed, _SAMPLES)
    scores, returned = uniform.values, terms.evaluate(list(counts))
    tie = _TIE * np.abs(terms.coefficients).sum()

    wanted = max(len(scores) // shots, 0 if uniform.exact else _FEWEST)
    place = max(0, len(scores) - 1 - wanted)
    floor = min(np.partition(scores, place)[place] + tie, scores.max() - tie)
    share = float((scores >= floor).mean())
    hits = sum(int(count) for count, score in zip(counts.values(), returned, strict=True) if score >= floor)

    # A value beyond the whole sample is credited with no more rarity than the sample can show.
    rarity = max(1, int((scores >= returned.max() - tie).sum())) / len(scores)
    return Baseline(share, hits, share * shots, 1 - (1 - rarity) ** shots, uniform.exact)
