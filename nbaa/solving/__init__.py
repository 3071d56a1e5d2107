"""From a problem to answers."""

from nbaa.solving.report import Run
from nbaa.solving.solve import solve

__all__ = ["Run", "solve"]
