"""Gates as lines of OpenQASM."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from nbaa_ir import Gate, Gates

_CHUNK = 1 << 15  # Gates rendered at a time, which bounds the memory.
_TAKES_ANGLE = np.array([kind.takes_angle for kind in Gate])


def literal(value: float) -> str:
    """The shortest text that reads back as the same float, with the point that strict readers want.

    >>> literal(1e-7), literal(-3), literal(np.float64(0.1))
    ('1.0e-07', '-3.0', '0.1')
    """
    text = repr(float(value))
    return text if "." in text else text.replace("e", ".0e")


def statements(gates: Gates, spelling: Mapping[Gate, str], operands: Sequence[str]) -> Iterator[str]:
    """The gates, their phase aside, one to a line and many lines to a chunk. Qubit q is `operands[q]`."""
    names = np.array([spelling.get(kind) for kind in Gate], object)
    firsts = np.array([f" {operand}" for operand in operands], object)
    seconds = np.array([*(f", {operand};\n" for operand in operands), ";\n"], object)
    factors = [*(f"*{name}" for name in gates.parameters), ""]
    for start in range(0, len(gates), _CHUNK):
        run = gates.select(slice(start, start + _CHUNK))
        words = np.full((len(run), 4), "", object)
        words[:, 0], words[:, 2], words[:, 3] = (
            names[run.kinds],
            firsts[run.qubits[:, 0]],
            seconds[run.qubits[:, 1]],
        )
        rotations = _TAKES_ANGLE[run.kinds]
        angles = zip(run.angles[rotations].tolist(), run.symbols[rotations].tolist(), strict=True)
        words[rotations, 1] = [f"({literal(angle)}{factors[symbol]})" for angle, symbol in angles]
        yield "".join(words.ravel().tolist())
