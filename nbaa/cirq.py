"""A transformer for Cirq. Importing this module imports the framework."""

from nbaa.support.extras import require

require("cirq", "cirq")

from nbaa_backends.cirq.plugin import optimize_diagonals  # noqa: E402

__all__ = ["optimize_diagonals"]
