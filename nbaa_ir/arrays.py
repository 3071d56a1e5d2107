"""Array types, and the base of the IR's array-backed values."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]


class ArrayValue:
    """Gives a frozen dataclass read-only arrays, and equality by their contents."""

    def _freeze(self, **dtypes: DTypeLike) -> None:
        for name, dtype in dtypes.items():
            array = np.ascontiguousarray(getattr(self, name), dtype).view()
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    def _values(self: Any) -> tuple[Any, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    def _key(self) -> tuple[Any, ...]:
        # Adding zero turns -0.0 into 0.0, so that equal numbers have equal bytes.
        return tuple((v + 0).tobytes() if isinstance(v, np.ndarray) else v for v in self._values())

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, type(self)) and self._key() == other._key())

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._values()  # Through the constructor, which freezes the copy too.


def offsets_of(lengths: ArrayLike) -> Ints:
    """Where each of several consecutive runs starts, and then where the last one ends."""
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))
