"""What the verifier concludes."""

from dataclasses import dataclass
from typing import Literal

SNAP = 1e-7
"""An angle or an amplitude this close to a special value is taken as that value, and charged as error."""

ROUNDING = 1e-12
"""A deviation this small, in one gate or one term, is floating-point rounding and is not charged."""


@dataclass(frozen=True)
class Verdict:
    """The result of `verify`. It is true only if the circuit is proved right.

    `"undecided"` means that neither a proof nor a difference was found. `term` is the support of the
    first term that differs, where one can be named, and `()` is the global phase. `error` is the
    bound of a proof, in radians, which is within the tolerance.
    """

    status: Literal["proved", "different", "undecided"]
    message: str
    term: tuple[int, ...] | None = None
    error: float | None = None

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __str__(self) -> str:
        return f"{self.status.capitalize()}: {self.message}"


class Stuck(Exception):
    """A method cannot follow the circuit, which says nothing about whether the circuit is right."""


@dataclass
class Slack:
    """The sum of what has been neglected. It bounds the distance between two unitaries."""

    error: float = 0.0
    limit: float = SNAP

    def neglects(self, deviation: float) -> bool:
        """Whether a deviation is small enough to neglect. If so it is charged."""
        if ROUNDING < deviation < self.limit:
            self.error += deviation
        return deviation < self.limit
