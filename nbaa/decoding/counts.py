"""Whatever a framework returns from a run, as counts of bits in variable order.

Results are recognised by their shape, so no framework is imported.
"""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from nbaa_ir import NbaaError

Counts = Mapping[tuple[int, ...], float]
"""How often each row of bits came up: whole numbers of shots, or else probabilities."""

BIT_ORDERS = {
    "qiskit": "little",
    "cirq": "big",
    "pennylane": "big",
    "braket": "big",
    "little": "little",
    "big": "big",
}
"""Bit 0 is the last character of a little-endian key, and the first of a big-endian one."""

_NEGLIGIBLE = 1e-15  # A probability this small is what rounding left of zero.


def read_counts(
    result: Any, measured: Sequence[int], num_qubits: int | None = None, bit_order: str | None = None
) -> Counts:
    """Counts of the bits that the qubits `measured` gave, in that order.

    A result may also cover all `num_qubits` qubits. `bit_order` overrides what its type implies.
    """
    if bit_order is not None and bit_order not in BIT_ORDERS:
        raise NbaaError(f"The bit order is {bit_order!r}. Choose one of: {', '.join(BIT_ORDERS)}.")
    weights, implied = _weights(result, measured)
    order = BIT_ORDERS[bit_order] if bit_order else implied
    weights = {key: _weight(key, given) for key, given in weights.items()}
    if order is None and weights:
        raise NbaaError(
            "These counts do not show which end of a key is bit 0. "
            'Say where they come from: bit_order="qiskit", "cirq", "pennylane" or "braket".'
        )
    counts: dict[tuple[int, ...], float] = {}
    for key, weight in weights.items():
        bits = _bits(key, order, len(measured))
        if len(bits) == num_qubits != len(measured):
            bits = tuple(bits[qubit] for qubit in measured)
        if len(bits) != len(measured):
            raise NbaaError(
                f"The outcome {key!r} has {len(bits)} bits, and {len(measured)} were expected. "
                "Check that these counts come from this problem's circuit."
            )
        if weight > _NEGLIGIBLE:
            counts[bits] = counts.get(bits, 0) + weight
    if not counts:
        raise NbaaError("The result holds no shots. Run the circuit with at least one.")
    if sum(counts.values()) > 1 and all(weight % 1 == 0 for weight in counts.values()):
        return {bits: int(weight) for bits, weight in counts.items()}  # Shots that were saved as 17.0
    return counts


def _weight(key: Any, given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not -_NEGLIGIBLE <= float(given) < math.inf:
        raise NbaaError(f"The count of {key!r} is {given!r:.40}. Each must be a number, 0 or more.")
    return int(given) if isinstance(given, Integral) else float(given)


def _weights(result: Any, measured: Sequence[int]) -> tuple[Mapping[Any, Any], str | None]:
    """A mapping from outcomes to their weights, and the bit order that the result's type implies."""
    if isinstance(result, Mapping):
        return result, _implied_order(result)
    if hasattr(result, "measured_qubits"):  # Braket
        columns = list(result.measured_qubits)
        picked = [columns.index(q) for q in measured] if set(measured) <= set(columns) else slice(None)
        return _rows(np.asarray(result.measurements)[:, picked]), "big"
    if hasattr(result, "measurements"):  # Cirq
        return _rows(_pick(result.measurements, "x", "measurements")), "big"
    if hasattr(result, "get_counts"):  # Qiskit's Result and BitArray
        return _weights(result.get_counts(), measured)
    if hasattr(result, "probabilities_dict"):  # Qiskit's Statevector and DensityMatrix
        whole = max(measured, default=0) < result.num_qubits
        return result.probabilities_dict(list(measured) if whole else None), "little"
    if hasattr(result, "join_data"):  # Qiskit's SamplerPubResult
        return _weights(result.data, measured)
    if type(result).__name__ == "DataBin":
        return _weights(_pick(dict(result.items()), "c", "registers"), measured)
    if type(result).__name__ == "PrimitiveResult":
        return _weights(list(result), measured)
    if isinstance(result, list | tuple) and result and not isinstance(result[0], list | tuple | str | Real):
        if len(result) == 1 and not hasattr(result[0], "__array__"):
            return _weights(result[0], measured)
        if not hasattr(result[0], "__array__"):
            raise NbaaError(f"This holds the results of {len(result)} runs. Decode one, such as result[0].")
    if isinstance(result, list | tuple) or hasattr(result, "__array__"):  # PennyLane
        return _array(result, len(measured))
    raise NbaaError(
        f"A {type(result).__name__} is not the result of a run. Pass a result, its counts, or an array "
        "with a row of bits for each shot. For a job, call its result() first."
    )


def _implied_order(counts: Mapping[Any, Any]) -> str | None:
    key, weight = next(iter(counts.items()), ((), 0))
    if hasattr(counts, "int_outcomes"):  # Qiskit's Counts
        return "little"
    if isinstance(counts, Counter):  # With numbers it is Cirq's histogram, and with strings anyone's.
        return None if isinstance(key, str) else "big"
    if isinstance(key, tuple) or isinstance(weight, np.integer):  # Rows of bits, or PennyLane's counts
        return "big"
    if type(weight) is float:  # Braket's measurement_probabilities, or anyone's counts divided by the shots
        return None
    return "little"  # Qiskit's get_counts(), get_int_counts() and probabilities_dict()


def _pick(named: Mapping[str, Any], ours: str, what: str) -> Any:
    if ours not in named and len(named) != 1:
        raise NbaaError(
            f"The result has the {what} {list(named)}, and none is {ours!r}. Pass the one to decode."
        )
    return named[ours] if ours in named else next(iter(named.values()))


def _array(result: Any, width: int) -> tuple[Mapping[Any, Any], str | None]:
    try:
        array = np.asarray(result)
    except ValueError as error:
        raise NbaaError("The shots differ in length. Give a row of bits for each shot.") from error
    if not array.size or (array.ndim == 1 and array.dtype.kind == "U"):
        return Counter(array.ravel().tolist()), None
    size = array.size
    if array.ndim == 1 and array.dtype.kind == "f" and size > 1 and size.bit_count() == 1:
        likely = np.flatnonzero(~(np.abs(array) <= _NEGLIGIBLE)).tolist()
        return {format(x, f"0{size.bit_length() - 1}b"): array[x] for x in likely}, "big"
    rows = _rows(array[:, None] if array.ndim == 1 and width == 1 else np.atleast_2d(array))
    return rows, None if array.dtype == bool else "big"  # Qiskit's to_bool_array() gives either order.


def _rows(samples: Any) -> Mapping[Any, Any]:
    if samples.ndim != 2:
        raise NbaaError(f"The samples have the shape {samples.shape}. Give a row of bits for each shot.")
    return Counter(map(tuple, samples.tolist()))


def _bits(key: Any, order: str | None, width: int) -> tuple[int, ...]:
    """The bits of a key, bit 0 first. A number has no width of its own, and takes `width`."""
    text = key
    if isinstance(key, str) and re.fullmatch("0x[0-9a-fA-F]+", key):
        text = format(int(key, 16), f"0{width}b")
    elif isinstance(key, Integral):
        text = format(int(key), f"0{width}b")
    elif isinstance(key, tuple) and all(bit in (0, 1) for bit in key):
        text = "".join(str(int(bit)) for bit in key)
    if not isinstance(text, str) or not re.fullmatch("[01]+( [01]+)*", text):
        raise NbaaError(f"The outcome {key!r:.60} is not a row of bits. Write 0s and 1s, as in '0110'.")
    registers = (text[::-1] if order == "little" else text).split()
    return tuple(map(int, registers[0] if len(registers[0]) == width else "".join(registers)))
