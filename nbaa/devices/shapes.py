"""Ideal devices, named by a shape and a size."""

import math
import re
from collections.abc import Callable

from nbaa.devices.calibration import MAX_QUBITS
from nbaa_ir import NbaaError
from nbaa_ir.device import Device

_Couplings = list[tuple[int, int]]


def _line(length: int) -> _Couplings:
    return [(q, q + 1) for q in range(length - 1)]


def _ring(length: int) -> _Couplings:
    return _line(length) + [(0, length - 1)] * (length > 2)


def _grid(rows: int, columns: int) -> _Couplings:
    across = [(q, q + 1) for q in range(rows * columns) if (q + 1) % columns]
    return across + [(q, q + columns) for q in range((rows - 1) * columns)]


def _heavy_hex(distance: int) -> _Couplings:
    """Rows of data qubits with a flag between neighbours, and bridges from row to row.

    Data qubits are numbered first, then bridges, then flags, as in `CouplingMap.from_heavy_hex`.
    """
    bridges_per_gap = (distance + 1) // 2
    first_flag = distance**2 + (distance - 1) * bridges_per_gap

    def flag(row: int, column: int) -> int:
        return first_flag + row * (distance - 1) + column

    couplings = [
        (row * distance + column + side, flag(row, column))
        for row in range(distance)
        for column in range(distance - 1)
        for side in (0, 1)
    ]
    for gap in range(distance - 1):
        for row in (gap, gap + 1):
            flags = [flag(row, column) for column in range(1 - gap % 2, distance - 1, 2)]
            ends = [*flags, (row + 1) * distance - 1] if gap % 2 else [row * distance, *flags]
            couplings += [(end, distance**2 + gap * bridges_per_gap + k) for k, end in enumerate(ends)]
    return couplings


SHAPES: dict[str, tuple[Callable[..., _Couplings], str]] = {
    "line": (_line, "line:20"),
    "ring": (_ring, "ring:20"),
    "grid": (_grid, "grid:10x12"),
    "heavy-hex": (_heavy_hex, "heavy-hex:7"),
}


def from_shape(shape: str, size: str) -> Device:
    build, example = SHAPES[shape]
    name = f"{shape}:{size}"
    number = "[1-9][0-9]{0,17}"
    if not re.fullmatch(f"{number}x{number}" if shape == "grid" else number, size):
        raise NbaaError(
            f"device {name!r}: {size!r} is not a size. Use positive whole numbers, as in {example}."
        )
    sizes = [int(part) for part in size.split("x")]
    count = math.prod(sizes)
    if shape == "heavy-hex":
        if count % 2 == 0:
            raise NbaaError(
                f"device {name!r}: the size is the lattice's code distance, which is odd. "
                "3, 5, 7 and 9 give 19, 57, 115 and 193 qubits."
            )
        count = (5 * count**2 - 2 * count - 1) // 2
    if count > MAX_QUBITS:
        raise NbaaError(f"device {name!r} has {count:,} qubits. Choose a size with at most {MAX_QUBITS:,}.")
    return Device(name, count, tuple(sorted((min(pair), max(pair)) for pair in build(*sizes))))
