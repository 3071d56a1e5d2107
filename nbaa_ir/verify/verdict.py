"""What the verifier concludes."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Verdict:
    """The result of `verify`. It is true only if the circuit is proved right.

    `"undecided"` means that neither a proof nor a difference was found. `term` is the support of the
    first term that differs, where one can be named, and `()` is the global phase. `error` is the
    bound of a proof, in radians, which is within the tolerance.

    >>> import nbaa
    >>> right, wrong = (nbaa.phase_oracle(nbaa.ising({(0, 1): weight})) for weight in (0.5, 0.6))
    >>> verdict = nbaa.verify(right, nbaa.compile(wrong, level=1))
    >>> bool(verdict), verdict.status, verdict.term
    (False, 'different', (0, 1))
    """

    status: Literal["proved", "different", "undecided"]
    message: str
    term: tuple[int, ...] | None = None
    error: float | None = None

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __str__(self) -> str:
        return f"{self.status.capitalize()}: {self.message}"


class Inconclusive(Exception):
    """A method cannot follow the circuit, which says nothing about whether the circuit is right."""
