"""A transpiler pass for Qiskit. Importing this module imports the framework."""

from nbaa.extras import require

require("qiskit", "qiskit")

from nbaa_backends.qiskit.plugin import OptimizeDiagonals  # noqa: E402

__all__ = ["OptimizeDiagonals"]
