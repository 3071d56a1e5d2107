"""MATLAB's .mat files, read by SciPy. It trusts their types and sizes, so those are checked first."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

from nbaa.formats.source import Source, check_bytes
from nbaa.support.extras import require
from nbaa_ir import NbaaError

_HEADER = 128  # Bytes. The rest is elements, each a type, a size and a body.
_ARRAY, _COMPRESSED = 14, 15  # Types of elements, as are the next.
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _SPARSE = 1, 2, 5  # Classes of arrays.
_DENSE = {4, *range(6, 16)}
_COMPLEX = 0x800  # A flag beside the class.
_MAX_DEPTH = 20


def is_matlab(data: bytes) -> bool:
    return data.startswith(b"MATLAB") and data[_HEADER - 2 : _HEADER] in (b"IM", b"MI")


def matlab_arrays(source: Source) -> dict[str, Any]:
    """The arrays of numbers by name. Those in a struct are named as in `Problem.A`."""
    scipy_io, data = require("scipy.io", "scipy"), source.data
    if data[_HEADER - 4 : _HEADER] in (b"\0\2IM", b"\2\0MI"):
        raise NbaaError("version 7.3 is not read. Save it again with MATLAB's option -v7.")
    order, size = "<" if data[_HEADER - 2] == ord("I") else ">", 0
    arrays: dict[str, Any] = {}
    for kind, body in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, source.max_bytes + 1)
            check_bytes(size := size + len(unpacked), source.max_bytes)
            [(kind, body)] = _elements(memoryview(unpacked), order)
        if not _is_plain_data(body, order, 0):
            source.notes.append("a variable that holds a MATLAB object skipped")
            continue
        alone = data[:_HEADER] + struct.pack(f"{order}II", kind, len(body)) + body
        for name, value in scipy_io.loadmat(io.BytesIO(alone)).items():
            arrays.update(_numeric(name, value))
    return arrays


def _numeric(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if not hasattr(value, "dtype") or name.startswith("__"):
        return
    if value.dtype.kind in "biufc":
        yield name, value
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _numeric(f"{name}.{field}", value[field].item())


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while data:
        kind, size = struct.unpack_from(f"{order}II", data)
        if kind >> 16:  # A small element has its size beside its type, and its body in place of the size.
            kind, start, size, length = kind & 0xFFFF, 4, kind >> 16, 8
        else:
            start, length = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(length, len(data)):
            raise ValueError("an element is cut short")
        yield kind, data[start : start + size]
        data = data[length:]


def _is_plain_data(array: memoryview, order: str, depth: int) -> bool:
    """Whether an array holds only numbers, text, cells and structs. Raises ValueError if it is damaged."""
    if depth > _MAX_DEPTH:
        raise NbaaError(f"its structs are nested more than {_MAX_DEPTH} deep. Save the matrix by itself.")
    if not array:
        return True
    (_, flags), (_, dimensions), _, *parts = _elements(array, order)
    (bits,) = struct.unpack_from(f"{order}I", flags)
    family, imaginary = bits & 0xFF, bool(bits & _COMPLEX)
    if family not in (_CELL, _STRUCT, _SPARSE, *_DENSE):
        return False
    count = math.prod(struct.unpack(f"{order}{len(dimensions) // 4}I", dimensions))
    if len(flags) != 8 or (family != _SPARSE and count > len(array)):
        raise ValueError("an array is cut short")
    if family in (_CELL, _STRUCT):
        return all(_is_plain_data(body, order, depth + 1) for kind, body in parts if kind == _ARRAY)
    if len(parts) != (3 if family == _SPARSE else 1) + imaginary or any(k not in _PLAIN for k, _ in parts):
        raise ValueError("an array has the wrong parts")
    return True
