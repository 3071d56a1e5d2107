"""The result objects of the frameworks. Each is recognised by its shape, so that none is imported."""

from collections import Counter
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from nbaa.decoding.saved import is_decimal, is_wrapped, unwrap
from nbaa.decoding.tally import (
    NEGLIGIBLE,
    Tally,
    are_keys,
    as_array,
    check_one_point,
    check_one_run,
    of_braket_task,
    of_rows,
    the_register,
)
from nbaa_ir import NbaaError

# Of Qiskit's Counts, of its distributions, and of the mitigated weights that mthree returns.
_QISKIT_METHODS = "int_outcomes", "binary_probabilities", "nearest_probability_distribution"


def tally(result: Any, width: int, measured: Sequence[int] | None) -> Tally:
    """The outcomes of one run of `width` bits. With a circuit, `measured` are the qubits that gave them."""
    if isinstance(result, Mapping) and _holds_registers(result):  # Of Cirq or pyQuil
        return _array(the_register(result, "x"), width)
    if _is_json(result):
        return unwrap(result, width, measured)
    if isinstance(result, Mapping):
        return Tally(result, _implied_order(result, has_circuit=measured is not None))
    if (inner := _inner(result)) is not None:
        found = tally(inner, width, measured)
        return found._replace(order="little") if hasattr(result, "num_bits") else found
    if hasattr(result, "measured_qubits"):  # Braket
        metadata = getattr(result, "additional_metadata", None)
        program = getattr(result, "program", None) or getattr(metadata, "action", None)
        source = program if isinstance(program, str) else getattr(program, "source", None)
        return of_braket_task(of_rows(result.measurements), list(result.measured_qubits), source, measured)
    if hasattr(result, "measurements"):  # Cirq
        return Tally(of_rows(the_register(result.measurements, "x")), "big")
    if hasattr(result, "measurement_dict"):  # Cirq's IonQ service
        key = the_register({key: key for key in result.measurement_dict()}, "x")
        weights = result.counts(key) if hasattr(result, "counts") else result.probabilities(key)
        bits = len(result.measurement_dict()[key])
        return Tally({format(value, f"0{bits}b"): weight for value, weight in weights.items()}, "big")
    if hasattr(result, "probabilities_dict"):  # Qiskit's Statevector and DensityMatrix
        qubits = list(range(width) if measured is None else measured)
        whole = max(qubits, default=0) < result.num_qubits
        return Tally(result.probabilities_dict(qubits if whole else None), "little")
    if isinstance(result, list | tuple) or hasattr(result, "__array__"):  # PennyLane
        return _array(result, width)
    raise NbaaError(
        f"This {type(result).__name__} is not the result of a run. Pass a result, its counts, or an array "
        "with a row of bits for each shot. For a job, call its result() first."
    )


def _holds_registers(result: Mapping[Any, Any]) -> bool:
    return bool(result) and all(isinstance(rows, np.ndarray) and rows.ndim == 2 for rows in result.values())


def _is_json(result: Any) -> bool:
    """Whether it is what `json.load` makes of a provider's whole result."""
    if isinstance(result, list) and result and isinstance(result[0], Mapping):
        return is_wrapped(result[0])
    return isinstance(result, Mapping) and is_wrapped(result)


def _inner(result: Any) -> Any:
    """The one thing to decode inside a container, or None if this is no container."""
    if hasattr(result, "num_bits"):  # Qiskit's BitArray, whose get_counts() pools a sweep.
        check_one_point(result.shape)
    if hasattr(result, "get_counts"):  # That, and the results of Qiskit's backends and of TKET
        counts = result.get_counts()
        check_one_run(len(counts) if isinstance(counts, list) else 1, "result.get_counts(0)")
        return counts
    if hasattr(result, "get_register_map"):  # pyQuil
        return result.get_register_map()
    if hasattr(result, "quasi_dists"):  # From the first version of Qiskit's samplers
        return result.quasi_dists
    if hasattr(result, "join_data"):  # Qiskit's SamplerPubResult
        return result.data
    if type(result).__name__ == "DataBin":
        return the_register(dict(result.items()), "c")
    if type(result).__name__ in ("PrimitiveResult", "ProgramSetQuantumTaskResult", "CompositeEntry"):
        return list(result)  # The last two are Braket's sweeps.
    if isinstance(result, list | tuple) and result and not _is_shot(result[0]):
        check_one_run(len(result), "result[0]")
        return result[0]
    return None


def _is_shot(entry: Any) -> bool:
    return isinstance(entry, list | tuple | str | Real) or hasattr(entry, "__array__")


def _implied_order(counts: Mapping[Any, Any], has_circuit: bool) -> str | None:
    key, weight = next(iter(counts.items()), ((), 0))
    if any(hasattr(counts, method) for method in _QISKIT_METHODS):
        return "little"
    if any(
        isinstance(k, str) and (k.startswith(("[", "(")) or (is_decimal(k) and max(k) > "1")) for k in counts
    ):
        return None  # Azure's lists and decimal numerals come in either order.
    if isinstance(counts, Counter):  # With numbers it is Cirq's histogram, and with strings anyone's.
        return None if isinstance(key, str) else "big"
    if isinstance(key, tuple) or isinstance(weight, np.integer):  # Rows of bits, or PennyLane's counts
        return "big"
    if type(weight) is float:  # Braket's measurement_probabilities, or anyone's counts divided by the shots
        return None
    return "little" if has_circuit else None  # Compiled.decode promises to read a plain dict as Qiskit's.


def _array(result: Any, width: int) -> Tally:
    array = as_array(result)
    if not array.size or (array.ndim == 1 and are_keys(array.tolist())):
        return Tally(Counter(array.ravel().tolist()), None)
    size = array.size
    if array.ndim == 1 and array.dtype.kind == "f" and size > 1 and size.bit_count() == 1:
        likely = np.flatnonzero(~(np.abs(array) <= NEGLIGIBLE)).tolist()
        return Tally({format(x, f"0{size.bit_length() - 1}b"): array[x] for x in likely}, "big")
    rows = of_rows(array[:, None] if array.ndim == 1 and width == 1 else np.atleast_2d(array))
    return Tally(rows, None if array.dtype == bool else "big")  # Qiskit's to_bool_array() gives either order.
