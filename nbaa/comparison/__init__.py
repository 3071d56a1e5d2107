"""Our circuits beside those of every other installed compiler."""

from nbaa.comparison.report import Comparison
from nbaa.comparison.running import compare

__all__ = ["Comparison", "compare"]
