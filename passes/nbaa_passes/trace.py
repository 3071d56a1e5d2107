"""Watch the pipeline as it runs."""

from collections.abc import Callable

from nbaa_ir import Circuit, Program
from nbaa_ir.text import to_text
from nbaa_passes.placement import Placement

Trace = Callable[[str, object], None]
"""Called after each pass with its name and its result."""


def describe(result: object) -> str:
    """What a pass gave, as IR text. Whatever is not IR becomes a comment."""
    match result:
        case Program() | Circuit():
            return to_text(result)
        case Placement(qubits=None):
            return "# placement: every pair of qubits is coupled\n"
        case Placement(qubits=tuple(qubits)):
            return f"# placement: qubits {' '.join(map(str, qubits))}\n"
        case float(error):
            return f"# phase error: {error!r}\n"
        case list() | tuple():
            return "".join(map(describe, result))
    raise TypeError(f"A pass gave a {type(result).__name__}, which has no text form.")
