"""Run small kernel calls as plain Python, during the first compilation of a process.

Building a kernel takes Numba far longer than a small job takes Python. A script or a command that
compiles once therefore finishes sooner without the build, and the result is the same. A process that
compiles again is likely to go on, so from then on every kernel is built.
"""

from collections.abc import Callable, Iterator, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

_stopped = False


def takes(arguments: Sequence[Any], size: int) -> bool:
    """Whether this is the first compilation, and no array has more than `size` entries."""
    return not _stopped and all(array.size <= size for array in _arrays(arguments))


def run(function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    """Call the function as Numba would: words wrap round, and the fields of a record are attributes."""
    tables = [array for array in _arrays(arguments) if array.dtype.names]
    records = {id(table): _as_objects(table) for table in tables}
    with np.errstate(all="ignore"):
        result = function(*(_plain(argument, records) for argument in arguments))
    for table in tables:
        table.flat = [tuple(vars(record).values()) for record in records[id(table)].flat]
    return result


def stop() -> None:
    """Build every kernel from now on."""
    global _stopped
    _stopped = True


def _arrays(arguments: Sequence[Any]) -> Iterator[Any]:
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            yield argument
        elif isinstance(argument, tuple):
            yield from _arrays(argument)


def _as_objects(table: Any) -> Any:
    rows = (dict(zip(table.dtype.names, row, strict=True)) for row in table.ravel().tolist())
    return np.array([SimpleNamespace(**row) for row in rows], object).reshape(table.shape)


def _plain(argument: Any, records: dict[int, Any]) -> Any:
    """The argument in a form that gives Python's own numbers, which are quicker than NumPy's."""
    if isinstance(argument, tuple):
        return type(argument)(*(_plain(member, records) for member in argument))
    if isinstance(argument, np.generic):
        return argument.item()
    if id(argument) in records:
        return records[id(argument)].tolist() if argument.ndim == 1 else records[id(argument)]
    if isinstance(argument, np.ndarray) and argument.ndim == 1:
        return argument.data
    return argument
