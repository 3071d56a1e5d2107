"""What the user asked of the passes."""

from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral

from nbaa_ir import NbaaError
from nbaa_ir.checks import check_tolerance

Progress = Callable[[int, int], object]
"""Called with the number of searches done and the number planned."""


@dataclass(frozen=True)
class Options:
    level: int = 2
    objective: str = "count"
    ancillas: int = 2
    seed: int = 0
    workspace: int = 0
    tolerance: float = 0.0
    progress: Progress | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.level not in (0, 1, 2, 3):
            raise NbaaError(f"level is {self.level!r}. Choose 0, 1, 2 or 3.")
        if self.objective not in ("count", "depth"):
            raise NbaaError(f'objective is {self.objective!r}. Choose "count" or "depth".')
        for name in ("ancillas", "seed", "workspace"):
            value = getattr(self, name)
            if not isinstance(value, Integral) or value < 0:
                raise NbaaError(f"{name} is {value!r}. Give a whole number, 0 or more.")
        check_tolerance(self.tolerance)
        for name in ("level", "ancillas", "seed", "workspace"):  # NumPy's integers would overflow.
            object.__setattr__(self, name, int(getattr(self, name)))
