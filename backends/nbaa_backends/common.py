"""What the emitters share."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbaa_ir import Circuit, Gate, Gates, NbaaError
from nbaa_ir.gate_kinds import TAKES_ANGLE


def columns(
    gates: Gates, per_kind: Mapping[Gate, Any], wires: Iterable[Any], symbols: Mapping[str, Any]
) -> tuple[list[Any], list[tuple[Any, ...]], list[tuple[Any, ...]]]:
    """For every gate, its entry of `per_kind`, its wires and its angles, as three lists to `map` over.

    `symbols[name]` stands for each parameter. No Python code runs for a gate that has none.

    >>> columns(Gates.layer(Gate.RX, [1, 0], 0.5), {Gate.RX: "rx"}, "ab", {})
    (['rx', 'rx'], [('b',), ('a',)], [(0.5,), (0.5,)])
    """
    labels = _objects(wires)
    paired, rotations, pulses = gates.qubits[:, 1] >= 0, TAKES_ANGLE[gates.kinds], gates.kinds == Gate.PRX
    operands = _tuples(labels)[gates.qubits[:, 0]]
    operands[paired] = _tuples(*labels[gates.qubits[paired].T])

    values = np.empty(len(gates), object)
    values[rotations] = gates.angles[rotations]
    if gates.parameters:  # A framework's algebra is slow, so each multiple of a parameter is formed once.
        multiple = cache(lambda factor, symbol: factor * symbols[gates.parameters[symbol]])
        symbolic = gates.symbols >= 0
        values[symbolic] = _objects(map(multiple, values[symbolic], gates.symbols[symbolic].tolist()))
    angles = np.repeat(_objects([()]), len(gates))
    angles[rotations] = _tuples(values[rotations])
    angles[pulses] = _tuples(values[pulses], gates.all_axes[pulses])
    return _objects(map(per_kind.get, Gate))[gates.kinds].tolist(), operands.tolist(), angles.tolist()


def _objects(items: Iterable[Any]) -> NDArray[np.object_]:
    return np.fromiter(items, object)


def _tuples(*arrays: NDArray[Any]) -> NDArray[np.object_]:
    return _objects(zip(*(array.tolist() for array in arrays), strict=True))


def idle_qubits(circuit: Circuit) -> list[int]:
    """The qubits of the program that no gate touches, which Cirq and PennyLane would forget."""
    touched = np.zeros(circuit.num_qubits + 1, np.bool_)
    for gates, count in circuit.counted():
        touched[gates.qubits] |= count > 0
    return [qubit for qubit in circuit.final_layout if not touched[qubit]]


def match_values(names: Sequence[str], values: Any, named: Mapping[str, Any]) -> dict[str, Any]:
    """A value for each of the sorted parameter names. Values pass untouched, so gradients flow.

    `values` is None, a sequence in the order of `names`, or a mapping like `named`. A name
    without its number stands for the whole series:

    >>> match_values(["beta_0", "beta_1", "gamma_0"], None, {"beta": [1, 2], "gamma_0": 3})
    {'beta_0': 1, 'beta_1': 2, 'gamma_0': 3}
    """
    if isinstance(values, Mapping):
        values, named = None, {str(key): value for key, value in values.items()} | dict(named)
    matched = {} if values is None else _in_order(names, values)
    for key, value in named.items():
        series = sorted((name for name in names if name.rpartition("_")[0] == key), key=len)  # 2 before 10
        if key not in names and not series:
            raise NbaaError(f"The circuit has no parameter {key!r}. It has {_listed(names)}.")
        matched |= {key: value} if key in names else _in_order(series, value)
    if missing := [name for name in names if name not in matched]:
        raise NbaaError(f"No value was given for {_listed(missing)}. Give one for every parameter.")
    return matched


def _in_order(names: Sequence[str], values: Any) -> dict[str, Any]:
    shape = tuple(values.shape) if hasattr(values, "shape") else (len(values),) if _sized(values) else ()
    if len(names) == 1 and not shape:
        return {names[0]: values}
    if shape != (len(names),):
        found = shape[0] if len(shape) == 1 else f"an array of shape {shape}" if shape else repr(values)
        raise NbaaError(f"Expected a list of {len(names)} values, for {_listed(names)}, and found {found}.")
    return {name: values[index] for index, name in enumerate(names)}


def _sized(values: Any) -> bool:
    return isinstance(values, Sequence) and not isinstance(values, str)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names if len(names) <= 6 else [*names[:3], "...", *names[-2:]]) or "none"
