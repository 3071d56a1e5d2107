"""Add weighted bits into a register, by phases in the Fourier basis (Draper, arXiv:quant-ph/0008033).

Bit j of the sum starts as a work qubit in `|+>`. It takes a phase from each input and from each lower bit of
the sum, and a Hadamard gate reads it. The inputs are first replaced by the differences of neighbours, so a
work qubit moves from one input to the next by one CNOT. The network is left open, and so are the phases that
depend on the inputs alone: use an adder in a pair with its inverse, around a diagonal gate.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from nbaa_ir import Gate, Gates, Operation


class Bit(NamedTuple):
    """A wire, and the positive whole number that it adds where it is 1."""

    weight: int
    wire: int


def add_bits(bits: Sequence[Bit], work: Sequence[int], offset: int = 0) -> tuple[Gates, list[int]]:
    """Gates, and the wires that then hold `offset + sum of the bits` in binary, the lowest first.

    The sum is taken modulo `2**(len(work) + 1)`. Its lowest bit is a parity, so it needs no work qubit, but
    some weight must be odd. The inputs' wires are not to be read until the gates are undone.

    For k inputs and m bits it costs about `k * (m + 1/2) + m**2 / 2` CNOTs, and exactly `adder_cnots`.
    Three inputs of weight 1 make a full adder, in 7 CNOTs and 4 T gates, and two make a half adder.
    """
    width = len(work) + 1
    chain = sorted((bit for bit in bits if _twos(bit.weight) < width), key=lambda bit: -_twos(bit.weight))
    wires, last = [bit.wire for bit in chain], chain[-1].wire
    # Inputs `ends[j]` to `ends[j - 1]` are odd multiples of 2^j. They reach bit j only through their parity,
    # which is the sum of every other difference. One that is left without a partner joins the walk.
    ends = [sum(_twos(bit.weight) > place for bit in chain) for place in range(width)]
    pairs = [wires[start:stop][:-1:2] for stop, start in pairwise([len(chain), *ends])]
    starts = [start + 2 * len(paired) for start, paired in zip(ends, pairs, strict=True)]

    operations: list[Operation] = []
    turns = [[_half_turns(bit.weight, place) for bit in chain[start:]] for place, start in enumerate(starts)]
    # The lower bits of the sum are taken off again, so that what is left is a multiple of pi. An odd offset
    # makes the lowest of them the parity's negation. Half a turn more on the bit below gives the Gray code.
    lower = [1 if offset % 2 else -1, *(-(2**place) for place in range(1, width))]
    alone = not pairs[0]  # The one odd input is itself the lowest bit.
    for place, qubit in enumerate(work, 1):
        weights = [*lower[: place - 1], lower[place - 1] + (2**place if place < width - 1 else 0)]
        steps = [_half_turns(weight, place) for weight in weights]
        if alone:
            turns[place][-1] += steps.pop(0)
        turns[place] += steps
        own = _half_turns(offset - offset % 2, place) + sum(turns[place]) / 2
        operations += [(Gate.H, (qubit,), 0.0), (Gate.RZ, (qubit,), math.pi * math.remainder(own, 2))]
        operations += _walk(qubit, wires[starts[place] :][:1], turns[place][:1])
    operations += _cnots(zip(wires[1:], wires, strict=False))
    for place, qubit in enumerate(work, 1):
        operations += _walk(qubit, wires[starts[place] : -1], turns[place][1:])

    # The walks go on from the last input through the bits of the sum, whose differences are its Gray code.
    gray = [*pairs[0][:1], *work]
    operations += _cnots((wire, gray[0]) for wire in pairs[0][1:])
    if (len(chain) - ends[0]) % 2 == 0:
        operations += _cnots([(last, gray[0])])
    for place, qubit in enumerate(work, 1):
        operations += _walk(qubit, gray[: place - alone], turns[place][len(chain) - starts[place] :])
        operations += [(Gate.H, (qubit,), 0.0), *_cnots((wire, qubit) for wire in pairs[place])]
    operations += _cnots(pairwise([last, *gray[: max(1, width - 1) - alone]]))
    outputs = [last, *gray][-width:]
    operations += [(Gate.X, (outputs[0],), 0.0)] * (offset % 2)
    return Gates.of(operations), outputs


def adder_cnots(weights: Mapping[int, int], width: int) -> int:
    """The CNOTs of `add_bits` into `width` bits, given how many inputs have each weight."""
    counts: Counter[int] = Counter()
    for weight, count in weights.items():
        if (twos := _twos(weight)) < width:
            counts[twos] += count
    walks = sum(count * (width - 1 - twos) for twos, count in counts.items())
    parities = sum((count + 1) // 2 for twos, count in counts.items() if twos)
    lowest = counts[0] // 2 - counts[0] % 2 if counts[0] > 1 else -width  # A lone odd input spares steps.
    return counts.total() - 1 + walks + parities + lowest + width * (width - 1) // 2 + max(1, width - 1)


def _twos(weight: int) -> int:
    """The power of 2 in a positive number."""
    return (weight & -weight).bit_length() - 1


def _half_turns(weight: int, place: int) -> float:
    """The phase that a weight gives the work qubit of a bit, in units of pi."""
    unit = 1 << place
    return ((weight + unit) % (2 * unit) - unit) / unit


def _walk(qubit: int, controls: Sequence[int], turns: Sequence[float]) -> list[Operation]:
    """A phase on `t * x` is half of it on t, less half on `t XOR x`, and half on x, which is left open."""
    operations: list[Operation] = []
    for control, turn in zip(controls, turns, strict=False):
        operations += [(Gate.CX, (control, qubit), 0.0), (Gate.RZ, (qubit,), -math.pi / 2 * turn)]
    return operations


def _cnots(pairs: Iterable[tuple[int, int]]) -> list[Operation]:
    return [(Gate.CX, pair, 0.0) for pair in pairs]
