"""Outcomes with their weights, as a provider writes them."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import NbaaError

NEGLIGIBLE = 1e-15  # A probability this small is what rounding left of zero.

_MEASUREMENT = re.compile(r"^\s*\w+\[(\d+)\]\s*=\s*measure\s+(?:\$|\w+\[)(\d+)", re.MULTILINE)


class Tally(NamedTuple):
    """`order` is the bit order that the result shows, a value of `BIT_ORDERS`, or None if it shows none."""

    weights: Mapping[Any, Any]
    order: str | None


def as_array(samples: Any) -> NDArray[Any]:
    try:
        return np.asarray(samples)
    except ValueError as error:
        raise NbaaError("The shots differ in length. Give a row of bits for each shot.") from error


def of_rows(samples: Any) -> Mapping[Any, int]:
    """How often each row of an array of shots comes."""
    rows = as_array(samples)
    if rows.ndim != 2 or rows.dtype == object:
        raise NbaaError(
            f"The samples have the shape {rows.shape}. Give a row of bits for each shot of one run."
        )
    return Counter(map(tuple, rows.tolist()))


def are_keys(shots: Sequence[Any]) -> bool:
    """Whether a list has a text or one of IonQ's numbers for each shot, and is not a row of bits."""
    if all(isinstance(shot, str) for shot in shots):
        return True
    return all(type(shot) is int and shot >= 0 for shot in shots) and max(shots) > 1


def of_braket_task(
    weights: Mapping[Any, Any], columns: Sequence[int], source: str | None, measured: Sequence[int] | None
) -> Tally:
    """Put the bits of a task in classical order. They come in the order of the qubits `columns`.

    Unless the circuit's `measured` are among them, the program that the result quotes says which is which.
    """
    if source and not (measured and set(measured) <= set(columns)):
        bits = {int(bit): int(qubit) for bit, qubit in _MEASUREMENT.findall(source)}
        measured = [bits[bit] for bit in sorted(bits)]
    if measured and set(measured) <= set(columns) and all(len(key) == len(columns) for key in weights):
        picked = [columns.index(qubit) for qubit in measured]
        ordered: dict[str, float] = defaultdict(int)
        for key, weight in weights.items():
            ordered["".join(str(key[column]) for column in picked)] += checked_weight(key, weight)
        return Tally(ordered, "big")
    # Columns that were sorted by qubit no longer show which bit each qubit was read into.
    lost = list(columns) == sorted(columns) != list(range(len(columns)))
    return Tally(weights, None if lost else "big")


def checked_weight(key: Any, given: Any) -> float:
    """A count of shots, or a probability, which error mitigation can make negative."""
    if isinstance(given, int | np.integer) and not isinstance(given, bool) and 0 <= given < 2**63:
        return int(given)
    if isinstance(given, Real) and not isinstance(given, Integral) and math.isfinite(given):
        return float(given)
    raise NbaaError(
        f"The count of {key!r:.60} is {given!r:.40}. Give a whole number, 0 or more, or a probability."
    )


def the_register(registers: Mapping[str, Any], ours: str) -> Any:
    """The register that our circuits measure into, or the only one, whatever its name."""
    if ours not in registers and len(registers) != 1:
        raise NbaaError(
            f"The result has the registers {list(registers)!r:.200}, and none is {ours!r}. "
            "Pass, or save, only the one that holds the variables."
        )
    return registers[ours] if ours in registers else next(iter(registers.values()))


def check_one_run(runs: int, example: str) -> None:
    """The runs of a sweep come from different circuits, so their shots are never pooled."""
    if runs != 1:
        raise NbaaError(f"This holds the results of {runs} runs. Decode one, such as {example}.")


def check_one_point(shape: Sequence[int], how: str = "") -> None:
    """Qiskit's bit array has an axis for each axis of a parameter sweep."""
    check_one_run(math.prod(shape), f"result[0].data.c[{', '.join('0' * len(shape))}]{how}")
