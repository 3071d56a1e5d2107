"""Gates as lines of OpenQASM."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import Gate, Gates
from nbaa_ir.arrays import Floats
from nbaa_ir.gate_kinds import TAKES_ANGLE

_CHUNK = 1 << 15  # Gates rendered at a time, which bounds the memory.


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
    factors = np.array([*(f"*{name}" for name in gates.parameters), ""], object)
    for start in range(0, len(gates), _CHUNK):
        run = gates.select(slice(start, start + _CHUNK))
        rotations, pulses = TAKES_ANGLE[run.kinds], run.kinds == Gate.PRX
        arguments = np.full(len(run), "", object)
        arguments[rotations] = "(" + _literals(run.angles[rotations]) + factors[run.symbols[rotations]]
        arguments[pulses] += ", " + _literals(run.all_axes[pulses])
        arguments[rotations] += ")"
        words = names[run.kinds], arguments, firsts[run.qubits[:, 0]], seconds[run.qubits[:, 1]]
        yield "".join(np.column_stack(words).ravel().tolist())


def _literals(values: Floats) -> NDArray[np.object_]:
    distinct, index = np.unique(values + 0.0, return_inverse=True)
    texts = np.fromiter(map(repr, distinct.tolist()), object)
    scientific = (np.abs(distinct) < 1e-4) | (np.abs(distinct) >= 1e16)  # Only these can lack a point.
    texts[scientific] = list(map(literal, distinct[scientific].tolist()))
    return texts[index]
