"""How long each level searches. Budgets count work, so the result is the same on every machine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from nbaa_passes.options import Progress
from nbaa_passes.parallel import Result, in_parallel
from nbaa_passes.synthesis.spec import SynthesisSpec
from nbaa_passes.synthesis.supports import common_variable

_FEWEST_SWEEPS = 24  # Fewer would undo more than they mend.
_SHORT = 120  # The gates that several chains on one short network may add up to.
_AMPLE_IDLE_SHARE = 0.3  # Where fewer of the gates visit no term, there is less to gain, and it comes sooner.
# A closed network of long terms goes on gaining for longer. Fitted on the counters of Grover's search.
_LONG_TERM_POWER = 0.7
_LONGEST_ANNEALED, _WIDEST_ANNEALED = 400_000, 20_000  # Fetching lost terms takes quadratic time.


@dataclass(frozen=True)
class Effort:
    thorough: bool
    """Whether to try methods that seldom win on terms of this shape."""
    chains: int
    """Independent runs of the annealer."""
    moves_per_term: int
    """A sweep of the annealer makes one move for each gate."""
    most_moves: int
    tries_per_stop: int
    most_greedy_runs: int
    greedy_work: float
    """What the runs of the greedy search may cost together. A single run may cost ten times that."""

    def run(self, jobs: Sequence[Callable[[], Result]], progress: Progress | None = None) -> list[Result]:
        """A thorough search takes long enough to be worth every core."""
        return in_parallel(jobs, progress) if self.thorough else [job() for job in jobs]

    def greedy_runs(self, work: float) -> int:
        runs = self.greedy_work / work
        return min(self.most_greedy_runs, int(max(runs, runs > 0.1)))

    def tour_tries(self, stops: int) -> int:
        return self.tries_per_stop * min(stops, 30_000)

    def annealing(self, spec: SynthesisSpec, gates: int) -> tuple[int, int]:
        """Chains and sweeps for a network of this many gates: none, if nearly every gate visits a term."""
        terms = spec.terms
        idle = gates - int((terms.degrees > 1).sum())
        if idle <= 1 or idle < min(2 * terms.num_variables, gates / 8):
            return 0, 0
        if gates > _LONGEST_ANNEALED or terms.num_variables > _WIDEST_ANNEALED:
            return 0, 0
        promise = min(1.0, gates / 16, idle / (_AMPLE_IDLE_SHARE * gates))
        if len(terms) and spec.end is not None and common_variable(terms) is None:
            promise *= max(1.0, terms.degrees.mean() - 1) ** _LONG_TERM_POWER
        moves = min(self.moves_per_term * len(terms) * promise, self.most_moves)
        # A short network has few ways out of a bad shape, and another chain costs little.
        chains = max(self.chains, min(4, gates // 6, _SHORT // gates))
        return chains, int(max(_FEWEST_SWEEPS, moves / gates))


LEVEL_2 = Effort(
    thorough=False,
    chains=1,
    moves_per_term=400,
    most_moves=1_200_000,
    tries_per_stop=120,
    most_greedy_runs=16,
    greedy_work=8e6,
)
LEVEL_3 = Effort(
    thorough=True,
    chains=8,
    moves_per_term=36_000,
    most_moves=7_000_000,
    tries_per_stop=1_500,
    most_greedy_runs=400,
    greedy_work=3e8,
)
