"""The account of all that a proof neglects. Its total bounds the distance between two unitaries."""

import math
import sys
from dataclasses import dataclass

EPSILON = sys.float_info.epsilon

SNAP = 1e-7
"""An angle or an amplitude this close to a special value is taken as that value, and charged as error."""

ROUNDING = 16 * EPSILON
"""The share of a number that a compiler and an emitter may lose between them."""

PARAMETER_RANGE = math.tau
"""The size of a parameter at which the rounding of its factors is charged."""

_FEW_TURNS = 8.0


@dataclass
class ErrorBudget:
    """`error` is the sum of the deviations that were neglected, each of them below `limit`."""

    error: float = 0.0
    limit: float = SNAP

    def neglects(self, deviation: float) -> bool:
        """Whether a deviation is small enough to neglect. If so it is charged."""
        if deviation < self.limit:
            self.error += deviation
            return True
        return False

    def neglects_factor(self, deviation: float, size: float) -> bool:
        """The same for a parameter's factor, which is a sum of numbers of this total size.

        A parameter has no bound, so no factor is small. Only the rounding of that sum can be neglected.
        """
        if deviation <= ROUNDING * size:
            self.error += deviation * PARAMETER_RANGE
            return True
        return False


def wrap(angle: float) -> float:
    """The same angle within half a turn of zero. Sine and cosine know 2 pi to more digits than a float."""
    if abs(angle) < _FEW_TURNS:
        return math.remainder(angle, math.tau)
    return math.atan2(math.sin(angle), math.cos(angle))


def wrapped_sum(angles: list[float]) -> float:
    """The sum within half a turn of zero, to the last digit however large the angles are."""
    total = math.fsum(angles)
    if abs(total) < _FEW_TURNS:
        return wrap(total)
    return wrap(wrap(total) + wrap(math.fsum([*angles, -total])))
