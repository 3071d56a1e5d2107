"""The binary digits of a weighted sum, from ANDs alone. A Fourier adder would need inexact rotations."""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import pairwise
from operator import xor

from nbaa_passes.clifford_t.scratch import NOT, ZERO, Form, Scratch

Addends = Sequence[tuple[int, Form]]
"""Positive weights, each with its bit."""


def adder_ands(weights: Sequence[int], offset: int, width: int, room: int) -> tuple[int, int] | None:
    """The ANDs that `add_up` computes and undoes, and the work qubits that it keeps, if it has room."""
    if (ands := _ands_at_once(weights, offset, width)) <= room:
        return ands, ands
    if room < 2 * width - 1:
        return None
    chunks = _chunks(weights, width, room - 2 * width + 1)
    return 2 * sum(ands + width - 1 for _, ands in chunks), width


def add_up(scratch: Scratch, addends: Addends, offset: int, width: int, room: int) -> list[Form]:
    """The digits of `offset + sum of the addends`, modulo `2 ** width`, using at most `room` work qubits.

    Where the adders do not fit all at once, chunks of the addends are added into a register and undone.
    """
    weights = [weight for weight, _ in addends]
    if _ands_at_once(weights, offset, width) <= room:
        return _carry_save(scratch, [*addends, (offset, NOT)], width)
    register = [scratch.take() for _ in range(width)]
    for place in _places(offset, width):
        scratch.flip(register[place], NOT)
    for chunk, _ in _chunks(weights, width, room - 2 * width + 1):
        start = scratch.mark()
        digits = _carry_save(scratch, addends[chunk], width)
        computed = scratch.mark()
        _ripple_carry(scratch, register, digits)
        scratch.undo(start, computed)
    return [frozenset({wire}) for wire in register]


def _carry_save(scratch: Scratch, addends: Addends, width: int) -> list[Form]:
    columns: list[deque[Form]] = [deque() for _ in range(width)]
    for weight, form in addends:
        for place in _places(weight, width):
            columns[place].append(form)
    private: set[int] = set()
    for column, above in pairwise(columns):
        while len(column) > 1:
            above.append(scratch.add(column, private))
    return [reduce(xor, column, ZERO) for column in columns]


def _ripple_carry(scratch: Scratch, register: Sequence[int], digits: Sequence[Form]) -> None:
    """Add into the register. Each carry is undone before the digit that made it changes."""
    carries, marks = [ZERO], [scratch.mark()]
    for wire, digit in zip(register[:-1], digits, strict=False):
        carries.append(scratch.majority((frozenset({wire}), digit, carries[-1])))
        marks.append(scratch.mark())
    for place in reversed(range(len(register))):
        scratch.flip(register[place], digits[place] ^ carries[place])
        if place:
            scratch.undo(marks[place - 1], marks[place])


def _chunks(weights: Sequence[int], width: int, room: int) -> Iterator[tuple[slice, int]]:
    """Runs of addends whose adders fit, with their ANDs. One addend needs none."""
    start, sizes, ands = 0, [0] * width, 0
    for index, weight in enumerate(weights):
        own = _column_sizes([weight], width)
        sizes = [size + more for size, more in zip(sizes, own, strict=True)]
        if (needed := _carry_save_ands(sizes)) > room:
            yield slice(start, index), ands
            start, sizes, needed = index, own, 0
        ands = needed
    yield slice(start, None), ands


def _ands_at_once(weights: Sequence[int], offset: int, width: int) -> int:
    return _carry_save_ands(_column_sizes([*weights, offset], width))


def _carry_save_ands(sizes: Sequence[int]) -> int:
    ands = carries = 0
    for size in sizes[:-1]:
        carries = (size + carries) // 2
        ands += carries
    return ands


def _column_sizes(weights: Sequence[int], width: int) -> list[int]:
    return [sum(weight >> place & 1 for weight in weights) for place in range(width)]


def _places(weight: int, width: int) -> Iterator[int]:
    return (place for place in range(width) if weight >> place & 1)
