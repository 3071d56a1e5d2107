"""What a search is asked for, and what it hands from one step to the next."""

from typing import NamedTuple

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints


class Goal(NamedTuple):
    """Visit every term, at the least cost for running the body `uses` times and the entry once.

    With an `end`, there is no entry, and wire w must end with its term w. Without, both ends are free.
    """

    terms: PhasePolynomial
    end: PhasePolynomial | None
    uses: int = 1


class Draft(NamedTuple):
    """The CNOTs of a network's body, and those that lead from the identity frame to its start."""

    entry: Ints
    body: Ints

    def turned(self) -> "Draft":
        """The same frames, from the last to the first."""
        return Draft(np.concatenate(self), self.body[::-1])
