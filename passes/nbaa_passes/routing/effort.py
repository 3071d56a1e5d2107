"""Which searches suit some terms, and how long each runs.

Work is estimated from sizes alone, in units of about a microsecond, so that results never depend on a clock.
"""

from dataclasses import dataclass
from functools import cached_property

from nbaa_ir import PhasePolynomial
from nbaa_passes.routing.swap_networks import count_layers
from nbaa_passes.synthesis.spec import SynthesisSpec
from nbaa_passes.synthesis.supports import common_variable

# At level 2. The figures were fitted so that 100 variables take about five seconds.
_BEAM_WORK_PER_INDEX, _LEAST_BEAM_WORK, _MOST_BEAM_WORK = 100, 6e3, 3e6
_SWAP_MOVES, _MOST_SWAP_WORK = 500, 3.5e6  # Moves for each variable and term.
_MOVES_PER_GATE, _MOST_REWRITING = 3_000, 2_500_000
_LAYOUT_SHARE = 0.25  # Of the work of the swap network.
_AMPLE, _TOO_FEW = 300, 40  # Moves for each variable and layer of a swap network.
_SMALL, _BRIEF_REWRITING = 64, 3_000  # Terms, and moves.
_LONG_RUN, _LONGEST_RUN = 8, 2  # A long run multiplies the work by the first, and its limit by the second.


@dataclass(frozen=True)
class Effort:
    """For one run, on a graph whose wires are `reach` apart on average. Level 3 adds some that are `long`.

    The limits on its work are multiplied by `share`.
    """

    spec: SynthesisSpec
    reach: float
    objective: str
    long: bool
    share: float

    @cached_property
    def _terms(self) -> PhasePolynomial:
        return self.spec.terms.select(self.spec.terms.degrees > 1)

    @property
    def is_brief(self) -> bool:
        """Whether the job is so small that building more than one kernel would take most of a first run."""
        is_small = len(self._terms) <= min(_SMALL, 2 * self._terms.num_variables)
        return is_small and self.objective == "count" and not self.long and not self.beam_work

    @cached_property
    def swap_moves(self) -> int:
        """None where terms are long or overlap a lot, or where there are too many for annealing to order."""
        terms, n = self._terms, self._terms.num_variables
        longer = int((terms.degrees > 2).sum())
        if longer and (len(terms) > 6 * n or common_variable(terms) is not None):
            return 0
        if (terms.degrees > 3).sum() > len(terms) / 8 or (n > 40 and len(terms) > n * n / 3):
            return 0
        wanted = _SWAP_MOVES * n * len(terms) * min(1.0, n / 40)
        moves = int(self._limited(wanted * self._move_work, _MOST_SWAP_WORK) / self._move_work)
        return moves if moves >= min(wanted, _TOO_FEW * self.share * self._places) else 0

    @property
    def layout_work(self) -> float:
        return 0.0 if self.is_brief else _LAYOUT_SHARE * self.swap_moves * self._move_work

    @cached_property
    def beam_work(self) -> float:
        """In proportion to what routing a finished circuit takes: its terms, their reach and their uses."""
        n, size = self._terms.num_variables, len(self.spec.terms.indices)
        if self._terms.degrees.max() == 2 and n > 40 and len(self._terms) > n * n / 3:
            return 0.0  # Nothing beats the constructions on a large, dense quadratic.
        is_starved = n > 40 and self.swap_moves < _AMPLE * self.share * self._places
        if self._terms.degrees.max() == 2 and self.spec.uses == 1 and not is_starved:
            return 0.0
        work = _BEAM_WORK_PER_INDEX * (size + min(size, 60)) * max(min(n / 20, 1.0), n / 50)
        return self._limited(max(work * min(self.spec.uses, 3), _LEAST_BEAM_WORK), _MOST_BEAM_WORK)

    def rewriting_moves(self, gates: int) -> int:
        moves = int(self._limited(gates * min(_MOVES_PER_GATE, 10 * gates), _MOST_REWRITING))
        return min(moves, _BRIEF_REWRITING) if self.is_brief else moves

    @cached_property
    def _places(self) -> int:
        return self._terms.num_variables * count_layers(self._terms, self.reach)

    @property
    def _move_work(self) -> float:
        return 0.3 + 0.002 * len(self._terms.indices) * self._places / self._terms.num_variables**2

    def _limited(self, work: float, limit: float) -> float:
        limit *= self.share
        return min(work * _LONG_RUN, limit * _LONGEST_RUN) if self.long else min(work, limit)
