"""A transpiler pass for Qiskit. Importing this module imports the framework."""

from nbaa.support.extras import require

require("qiskit", "qiskit")

from nbaa_backends.qiskit.plugin import OptimizeDiagonals  # noqa: E402

__all__ = ["OptimizeDiagonals"]
