"""Results as IBM, Braket, IonQ, Azure, Cirq and TKET save them in JSON, or bare counts or shots."""

import base64
import io
import json
import math
import re
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from nbaa.decoding.tally import (
    Tally,
    are_keys,
    check_one_point,
    check_one_run,
    of_braket_task,
    of_rows,
    the_register,
)
from nbaa.devices.calibration import MAX_QUBITS
from nbaa.formats.source import MAX_BYTES
from nbaa_ir import NbaaError

_WRAPPERS = (  # Keys that lead towards the outcomes, the first that is there being followed.
    *("pub_results", "results", "data", "c", "counts", "samples", "quasi_dists"),  # Qiskit
    *("measurementCounts", "measurement_counts", "measurements", "measurementProbabilities"),  # Braket
    *("histogram", "probabilities", "registers", "output_all", "shots"),  # IonQ
    *("Results", "Histogram"),  # Azure
)
_REMEDY = 'Save the counts as JSON, as in {"0110": 17, "1001": 3}.'


def parse_saved(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except NbaaError:
        raise
    except (ValueError, RecursionError) as error:
        raise NbaaError(f"it is not JSON ({error}). {_REMEDY}") from error


def is_wrapped(data: Mapping[Any, Any]) -> bool:
    """Whether a mapping holds counts somewhere inside, and is not the counts itself."""
    is_named = any(isinstance(key, str) and key.isidentifier() for key in data)
    return is_named or any(isinstance(value, Mapping) for value in data.values())


def unwrap(data: Any, width: int, measured: Sequence[int] | None) -> Tally:
    """The outcomes in parsed JSON. Only a whole result shows its bit order."""
    try:
        return _unwrap(data, width, measured)
    except NbaaError:
        raise
    except (
        AttributeError,
        EOFError,
        LookupError,
        OverflowError,
        RecursionError,
        TypeError,
        ValueError,
        zlib.error,
    ) as error:
        raise NbaaError(f"The result is damaged ({error!s:.80}). Save it again.") from error


def _unwrap(data: Any, width: int, measured: Sequence[int] | None) -> Tally:
    if isinstance(data, list):
        if not (data and isinstance(data[0], Mapping)):
            return Tally(_shots(data), None)
        if "Outcome" in data[0]:  # Azure's histogram
            return Tally(_summed((entry["Display"], entry["Count"]) for entry in data), None)
        if "outcome" in data[0]:  # TKET's counts
            return Tally(_summed((_tket_rows(entry["outcome"])[0], entry["count"]) for entry in data), "big")
        if "registers" in data[0]:  # IonQ's shots
            return Tally(of_rows([the_register(shot["registers"], "output_all") for shot in data]), None)
        check_one_run(len(data), "the first, in a file of its own")
        return _unwrap(data[0], width, measured)
    if not isinstance(data, Mapping):
        raise NbaaError(f"it holds {data!r:.40}, and no counts. {_REMEDY}")
    if not is_wrapped(data):
        return Tally(data, None)
    if "__type__" in data:
        return _from_runtime_encoder(data["__type__"], data["__value__"], width, measured)
    if "cirq_type" in data:
        return Tally(
            of_rows(_cirq_rows(the_register(data.get("records") or data["measurements"], "x"))), "big"
        )
    if "array" in data and "width" in data:  # TKET's shots
        return Tally(Counter(_tket_rows(data)), "big")
    if all(isinstance(entry, Mapping) and "count" in entry for entry in data.values()):  # Azure's histogram
        return Tally({key: entry["count"] for key, entry in data.items()}, None)
    if "samples" in data and "num_bits" in data:  # A register, from IBM's REST interface
        check_one_run(math.prod(np.shape(data["samples"])[:-1]), "one list of its samples")
        return Tally(_widened(Counter(np.ravel(data["samples"]).tolist()), data["num_bits"]), "little")

    key = next((key for key in _WRAPPERS if data.get(key) and isinstance(data[key], Mapping | list)), None)
    weights, order = _unwrap(data[key] if key else _only_entry(data), width, measured)
    if "measuredQubits" in data:
        action = data.get("additionalMetadata", {}).get("action") or {}
        return of_braket_task(weights, data["measuredQubits"], action.get("source"), measured)
    if key == "data" and (
        bits := (data.get("header") or {}).get("memory_slots")
    ):  # One of Qiskit's experiments
        return Tally(_widened(weights, bits), order)
    if key == "results" and "success" in data:  # Qiskit's Result
        return Tally(weights, "little")
    if key == "registers":  # IonQ writes bits here, which must not pass for its decimal numbers.
        return Tally({tuple(map(int, bits)): weight for bits, weight in weights.items()}, None)
    if key == "histogram" and not all(len(k) == width and set(k) <= {"0", "1"} for k in weights):
        return Tally(weights, "ionq" if all(map(is_decimal, weights)) else None)
    return Tally(weights, order)


def is_decimal(key: Any) -> bool:
    return isinstance(key, str) and re.fullmatch("0|[1-9][0-9]{0,3999}", key) is not None


def _widened(weights: Mapping[Any, Any], bits: int) -> Mapping[Any, Any]:
    """Hexadecimal keys as rows of bits, whose length tells a register of all qubits from the variables'."""
    if not 0 < bits <= MAX_QUBITS:
        raise ValueError(f"a register has {bits} bits")
    return {
        f"{int(key, 16):0{bits}b}" if str(key).startswith("0x") else key: weight
        for key, weight in weights.items()
    }


def _only_entry(data: Mapping[str, Any]) -> Any:
    """What a mapping holds under a name that we do not know, such as that of a register or of a job."""
    entries = [value for value in data.values() if isinstance(value, Mapping | list)]
    if len(entries) != 1:
        raise NbaaError(
            f"The result has the entries {list(data)!r:.100}, where the counts of one run were expected. "
            f"Give one run, and one register. {_REMEDY}"
        )
    return entries[0]


def _shots(data: list[Any]) -> Mapping[Any, Any]:
    if data[1:] and isinstance(data[0], str) and isinstance(data[1], int | float):  # Azure's older histogram
        return _summed(zip(data[::2], data[1::2], strict=True))
    if are_keys(data):
        return Counter(data)
    return of_rows(data if isinstance(data[0], list | tuple) else [data])


def _summed(entries: Any) -> Mapping[Any, Any]:
    total = Counter[Any]()
    for key, weight in entries:
        total[key] += weight
    return total


def _from_runtime_encoder(kind: str, value: Any, width: int, measured: Sequence[int] | None) -> Tally:
    """An object as IBM's `RuntimeEncoder` writes it."""
    if kind == "DataBin":
        return _unwrap(the_register(value["fields"], "c"), width, measured)
    if kind == "BitArray":
        packed = _array(value["array"]["__value__"])
        check_one_point(packed.shape[:-2], ", saved alone")
        rows = np.unpackbits(packed.reshape(packed.shape[-2:]), axis=1)[:, -value["num_bits"] :]
        return Tally(of_rows(rows), "little")
    if kind in ("PrimitiveResult", "SamplerPubResult", "PubResult", "Result"):
        return _unwrap(value, width, measured)
    raise NbaaError(f"it holds a {kind!s:.40}, and no shots. Save the result of a Sampler.")


def _array(text: str) -> Any:
    """NumPy's file format, compressed, in base 64."""
    stream = io.BytesIO(zlib.decompressobj().decompress(base64.standard_b64decode(text), MAX_BYTES))
    np.lib.format.read_magic(stream)
    shape, by_columns, dtype = np.lib.format.read_array_header_1_0(stream)
    return np.frombuffer(stream.read(), dtype).reshape(shape, order="F" if by_columns else "C")


def _cirq_rows(record: Mapping[str, Any]) -> Any:
    """Cirq packs the bits of all shots together, and writes them in hexadecimal."""
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(record["packed_digits"]), np.uint8))
    if not record["binary"]:
        raise NbaaError("it holds outcomes other than 0 and 1. Save the run of this problem's circuit.")
    return bits[: math.prod(record["shape"])].reshape(record["shape"][0], -1)


def _tket_rows(packed: Mapping[str, Any]) -> list[tuple[int, ...]]:
    """TKET packs each shot into bytes."""
    rows = np.unpackbits(np.array(packed["array"], np.uint8), axis=1)[:, : packed["width"]]
    return list(map(tuple, rows.tolist()))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, times in Counter(key for key, _ in pairs).most_common(1):
        if times > 1:
            raise NbaaError(f"The key {key!r} stands {times} times. Add its counts together.")
    return dict(pairs)
