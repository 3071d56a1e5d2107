"""What is found in one part of a whole program."""

from dataclasses import dataclass
from typing import NamedTuple

from nbaa_ir.verify.frame import Frame


class Difference(NamedTuple):
    words: str
    term: tuple[int, ...] | None = None
    lone: bool = False
    """Whether it counts only if no other section has a difference, since the two might be one moved gate."""


@dataclass(frozen=True)
class Outcome:
    """The frame ahead of the gates. They are the claims times `exp(i * phases)`, but for any difference."""

    frame: Frame
    phases: dict[str, float]
    error: float = 0.0
    difference: Difference | None = None

    def then(self, earlier: "Outcome") -> "Outcome":
        names = {*self.phases, *earlier.phases}
        phases = {name: self.phases.get(name, 0.0) + earlier.phases.get(name, 0.0) for name in names}
        return Outcome(
            earlier.frame, phases, self.error + earlier.error, self.difference or earlier.difference
        )
