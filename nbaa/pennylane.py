"""A transform for PennyLane. Importing this module imports the framework."""

from nbaa.support.extras import require

require("pennylane", "pennylane")

from nbaa_backends.pennylane.plugin import optimize_diagonals  # noqa: E402

__all__ = ["optimize_diagonals"]
