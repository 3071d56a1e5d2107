"""How long each level searches. Budgets count work, so the result is the same on every machine."""

from dataclasses import dataclass

from nbaa_ir import PhasePolynomial

_FEWEST_SWEEPS = 24  # Fewer would undo more than they mend.
_LONGEST_ANNEALED = 400_000


@dataclass(frozen=True)
class Effort:
    thorough: bool
    """Whether to try methods that seldom win on terms of this shape."""
    chains: int
    """Independent runs of the annealer."""
    sweeps_per_degree: int
    moves: int
    """The most moves in a chain, at one for each gate and sweep."""
    tries_per_stop: int
    greedy_work: float

    def tour_tries(self, stops: int) -> int:
        return self.tries_per_stop * min(stops, 30_000)

    def sweeps(self, terms: PhasePolynomial, gates: int) -> int:
        """How long to anneal a network of this many gates: not at all, if nearly each one visits a term."""
        idle = gates - int((terms.degrees > 1).sum())
        if idle <= 1 or idle < min(terms.num_variables, gates / 8) or gates > _LONGEST_ANNEALED:
            return 0
        degree = max(2.0, len(terms.indices) / max(1, len(terms)))
        wanted = self.sweeps_per_degree * degree * min(1.0, gates / 32)
        return int(max(_FEWEST_SWEEPS, min(wanted, self.moves / gates)))


LEVEL_2 = Effort(False, chains=1, sweeps_per_degree=110, moves=1_500_000, tries_per_stop=60, greedy_work=1e8)
LEVEL_3 = Effort(
    True, chains=8, sweeps_per_degree=8_000, moves=8_000_000, tries_per_stop=1_500, greedy_work=1e9
)
