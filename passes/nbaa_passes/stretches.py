"""Find the stretches of a program across which a parity network can stay open.

Every CNOT circuit fixes the uniform state, so it commutes with a reflection about that state. Between such
reflections a network need not be undone: the next phase block on the same supports runs it backwards.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nbaa_ir import Block, Measure, Phase, PhasePolynomial, Prepare, Reflect, Repeat
from nbaa_ir.program import leaves


@dataclass(frozen=True)
class Stretch:
    """Phase blocks on the supports of `polynomial`, the first block among them, and reflections.

    A `Repeat` here holds an even number of phase blocks, so it ends in the frame in which it starts.
    `fresh` are the qubits that are still in `|+>` when the stretch begins.
    """

    polynomial: PhasePolynomial
    blocks: tuple[Block, ...]
    fresh: frozenset[int]

    def count(self, kind: type) -> int:
        """How many times a block of this kind is run."""
        return _count(self.blocks, kind)

    @property
    def starts_free(self) -> bool:
        """Whether it starts on the uniform state, which is the same in every frame."""
        return self.fresh >= _variables(self.polynomial)

    @property
    def can_stay_open(self) -> bool:
        """Whether a network run there and back can end where it must."""
        return self.starts_free or self.count(Phase) % 2 == 0


def find_stretches(blocks: Sequence[Block]) -> Iterator[Stretch | Block]:
    """The same blocks in the same order, with every phase block outside a leftover `Repeat` in a stretch."""
    fresh: frozenset[int] = frozenset()
    waiting = [block for block in reversed(blocks) if not isinstance(block, Repeat) or block.count]
    while waiting:
        first = next(leaves(waiting[-1:]), None)
        members = list(_take_stretch(waiting, first.polynomial)) if isinstance(first, Phase) else []
        if isinstance(first, Phase) and members:
            yield Stretch(first.polynomial, tuple(members), fresh)
            fresh = frozenset()
            continue
        block = waiting.pop()
        if isinstance(block, Prepare):
            fresh = fresh.union(block.qubits) if block.state is None else fresh.difference(block.qubits)
        elif not isinstance(block, Measure):
            fresh = frozenset()
        yield block


def same_supports(first: PhasePolynomial, second: PhasePolynomial) -> bool:
    return first is second or (
        np.array_equal(first.offsets, second.offsets) and np.array_equal(first.indices, second.indices)
    )


def _take_stretch(waiting: list[Block], polynomial: PhasePolynomial) -> Iterator[Block]:
    """Pop blocks for as long as they work in any frame of the polynomial's variables."""
    variables = _variables(polynomial)

    def belongs(block: Block) -> bool:
        match block:
            case Phase(polynomial=other):
                return same_supports(polynomial, other)
            case Reflect(Prepare(qubits, None), _, control):
                return variables.issubset(qubits) and control not in variables
        return False

    while waiting and all(map(belongs, leaves(waiting[-1:]))):
        block = waiting.pop()
        if isinstance(block, Repeat) and _count(block.blocks, Phase) % 2:
            pairs, odd = divmod(block.count, 2)
            yield from [Repeat(block.blocks * 2, pairs)] if pairs else []
            yield from block.blocks * odd
        else:
            yield block


def _count(blocks: Sequence[Block], kind: type) -> int:
    return sum(
        block.count * _count(block.blocks, kind) if isinstance(block, Repeat) else isinstance(block, kind)
        for block in blocks
    )


def _variables(polynomial: PhasePolynomial) -> frozenset[int]:
    return frozenset(np.flatnonzero(np.bincount(polynomial.indices)).tolist())
