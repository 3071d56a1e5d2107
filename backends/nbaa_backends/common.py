"""What the emitters share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from nbaa_ir import Circuit, Gate, Gates, NbaaError, Parameter

Built = TypeVar("Built")


def build_each(
    gates: Gates, symbols: Mapping[str, Any], build: Callable[[Gate, tuple[int, ...], list[Any]], Built]
) -> list[Built]:
    """`build(kind, qubits, angles)` for each gate, with `symbols[name]` standing for each parameter.

    Equal gates share one result. Most of a long circuit's gates repeat, so that saves most of the calls.
    """
    first, second = gates.qubits.T.astype(np.int64)
    columns = [first << 32 | second + 1, gates.symbols * len(Gate) + gates.kinds, gates.angles]
    columns += [gates.axes] if len(gates.axes) else []
    order = np.lexsort(columns)
    is_new = np.ones(len(gates), np.bool_)
    is_new[1:] = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    built = [
        build(kind, qubits, [a.factor * symbols[a.name] if isinstance(a, Parameter) else a for a in angles])
        for kind, qubits, angles in gates.select(order[is_new]).rows()
    ]
    index = np.empty(len(gates), np.int64)
    index[order] = np.cumsum(is_new) - 1
    return list(map(built.__getitem__, index.tolist()))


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
