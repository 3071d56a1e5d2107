"""Whatever a run returned, as counts of bits in variable order."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from nbaa.decoding.objects import tally
from nbaa.decoding.saved import is_decimal, parse_saved, unwrap
from nbaa.decoding.tally import NEGLIGIBLE, checked_weight
from nbaa.formats.source import name_of_file, naming, read_text
from nbaa_ir import NbaaError

Counts = Mapping[tuple[int, ...], float]
"""How often each row of bits came up: whole numbers of shots, or else probabilities."""

BIT_ORDERS = {
    "qiskit": "little",
    "cirq": "big",
    "pennylane": "big",
    "braket": "big",
    "azure": "big",
    "quantinuum": "little",
    "ionq": "ionq",
    "little": "little",
    "big": "big",
}
"""Bit 0 is the last character of a little-endian key, and the first of a big-endian one.

IonQ's keys are decimal numbers over all qubits, measured or not, with qubit 0 as the lowest bit.
"""


class UnknownBitOrderError(NbaaError):
    """The result does not show which end of a key is bit 0."""


@dataclass(frozen=True)
class Readout:
    """What a run should have returned: `width` bits.

    Where the circuit is known, it has `num_qubits` qubits and reads bit i from qubit `measured[i]`.
    Where it is not, it may have left out any of the last `slack` bits.
    """

    width: int
    measured: Sequence[int] | None = None
    num_qubits: int | None = None
    slack: int = 0


def read_counts(result: Any, readout: Readout, bit_order: str | None = None) -> Counts:
    """Counts of the classical bits. `bit_order` overrides what the result shows.

    A result may also cover all qubits. Outcomes to which mitigation gave a negative weight are left out.
    """
    if bit_order is not None and (not isinstance(bit_order, str) or bit_order not in BIT_ORDERS):
        raise NbaaError(f"The bit order is {bit_order!r}. Choose one of: {', '.join(BIT_ORDERS)}.")
    text = read_text(result) if isinstance(result, str | os.PathLike) else None
    with nullcontext() if text is None else naming(name_of_file(result)):
        read, content = (tally, result) if text is None else (unwrap, parse_saved(text))
        weights, implied = read(content, readout.width, readout.measured)
        weights = {key: checked_weight(key, given) for key, given in weights.items()}
        order = BIT_ORDERS[bit_order] if bit_order else implied
        if order == "little" and implied == "ionq":
            order = implied
        return _counts(weights, order, readout)


def _counts(weights: Mapping[Any, float], order: str | None, readout: Readout) -> Counts:
    if order is None and weights:
        raise UnknownBitOrderError(
            "These counts do not show which end of a key is bit 0. Say where they come from, with "
            'bit_order="qiskit", "cirq", "pennylane", "braket", "azure", "quantinuum" or "ionq".'
        )
    # JSON has only strings for keys, so it turns the keys of a histogram into decimal numerals.
    decimal = all(map(is_decimal, weights)) and any(set(key) - {"0", "1"} for key in weights)
    keys = [int(key) if decimal and order != "ionq" else key for key in weights]
    if readout.slack and keys and order != "ionq":
        readout = _narrowed(readout, keys, order)
    counts: dict[tuple[int, ...], float] = {}
    for key, weight in zip(keys, weights.values(), strict=True):
        bits = _ionq_bits(key, readout) if order == "ionq" else _bits(key, order, readout)
        if weight > NEGLIGIBLE:
            counts[bits] = counts.get(bits, 0) + weight
    if not counts:
        raise NbaaError("The result holds no shots. Run the circuit with at least one.")
    if sum(counts.values()) > 1 and all(
        weight % 1 == 0 for weight in weights.values() if weight > NEGLIGIBLE
    ):
        return {bits: int(weight) for bits, weight in counts.items()}  # Shots that were saved as 17.0
    return counts


def _narrowed(readout: Readout, keys: Sequence[Any], order: str | None) -> Readout:
    """The readout without the slack bits that these keys lack."""
    registers = _registers(keys[0], order, readout.width)
    sizes = len(registers[0]), sum(map(len, registers))
    possible = (size for size in sizes if readout.width - readout.slack <= size <= readout.width)
    # A number is padded with zeros, so in this order a shorter row would move every variable.
    unpadded = (len(_registers(key, order, 1)[0]) for key in keys)
    if order == "big" and sizes[0] == readout.width and all(size < readout.width for size in unpadded):
        logging.getLogger("nbaa").warning(
            f"These keys are numbers, and were read as {readout.width} bits each. If the circuit left out "
            "slack bits, that is wrong: decode its rows of bits, or call compiled.decode(result)."
        )
    return replace(readout, width=max(possible, default=readout.width))


def _registers(key: Any, order: str | None, width: int) -> list[str]:
    """The registers of a key, each with its bit 0 first."""
    text = _as_text(key, width)
    if not isinstance(text, str) or not re.fullmatch("[01]+( [01]+)*", text):
        raise NbaaError(f"The outcome {key!r:.60} is not a row of bits. Write 0s and 1s, as in '0110'.")
    return (text[::-1] if order == "little" else text).split()


def _bits(key: Any, order: str | None, readout: Readout) -> tuple[int, ...]:
    """The classical bits of a key, bit 0 first."""
    registers = _registers(key, order, readout.width)
    bits = tuple(map(int, registers[0] if len(registers[0]) == readout.width else "".join(registers)))
    if len(bits) == readout.width:
        return bits
    if readout.measured is not None and len(bits) == readout.num_qubits:
        return tuple(bits[qubit] for qubit in readout.measured)
    may_be_all_qubits = readout.measured is None and len(bits) > readout.width
    raise NbaaError(
        f"The outcome {key!r:.60} has {len(bits)} bits, and {readout.width} were expected. "
        "Check that these counts come from this problem's circuit. "
        + ("If every qubit was measured, call compiled.decode(result). " if may_be_all_qubits else "")
        + "For IonQ's decimal keys, the bit order is ionq."
    )


def _as_text(key: Any, width: int) -> Any:
    """A key as 0s and 1s, in its own order. A number has no width of its own, and takes `width`."""
    if isinstance(key, str) and re.fullmatch("0x[0-9a-fA-F]+", key):
        key = int(key, 16)
    if isinstance(key, Integral):
        return format(int(key), f"0{width}b")
    if isinstance(key, tuple) and all(bit in (0, 1) for bit in key):
        return "".join(str(int(bit)) for bit in key)
    if isinstance(key, str) and (listed := re.fullmatch(r"[\[(](.*)[\])]", key)):  # Azure's, as "[0, 1, 0]"
        entries = listed[1].replace("Zero", "0").replace("One", "1").replace(",", " ").split()
        return "".join(entries) if set(entries) <= {"0", "1"} else key
    return key


def _ionq_bits(key: Any, readout: Readout) -> tuple[int, ...]:
    """Without a circuit, variable i is taken from qubit i, and the higher qubits are not variables."""
    if not (is_decimal(key) or (isinstance(key, Integral) and int(key) >= 0)):
        raise NbaaError(
            f"The outcome {key!r:.60} is not one of IonQ's decimal numbers. For a row of bits, give the bit "
            "order little if bit 0 is last, or big if it is first."
        )
    state = int(key)
    if readout.num_qubits is not None and state >> readout.num_qubits:
        raise NbaaError(
            f"The outcome {key!r:.60} needs {state.bit_length()} qubits, and the circuit has "
            f"{readout.num_qubits}. Check that these counts come from this circuit."
        )
    return tuple(state >> qubit & 1 for qubit in readout.measured or range(readout.width))
