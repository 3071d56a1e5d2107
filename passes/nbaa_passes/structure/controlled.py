"""Phases on a product of qubits, with no clean qubit.

Other qubits may be borrowed: they can be in any state, and are given back in it.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

from nbaa_ir import Angle, Gate, Gates, Operation, concatenate
from nbaa_passes.conjunction import conjoin, conjugate, toffoli, toggle

Rotation = Callable[[Angle], Gates]
"""Diagonal gates, in proportion to an angle, that an X on one qubit turns into their inverse."""


def controlled_spin(controls: Sequence[int], target: int, angle: Angle, borrowed: Sequence[int]) -> Gates:
    """`exp(i * angle * Z)` on the target, where all of k controls are 1.

    It costs 2, 4 and 8 CNOTs for k = 1 to 3. Then it costs `8k - 18` with `k - 5` borrowed qubits, and
    `12k - 34` with fewer.
    """
    if len(controls) <= 3:
        return _gray_walk(controls, target, angle)
    for near in (2, 3):
        if len(controls) - near - 2 <= len(borrowed):
            rotation = partial(_gray_walk, controls[:near], target)
            return controlled_rotation(controls[near:], target, rotation, angle, borrowed)
    return _on_conditionally_clean(controls, target, lambda two: partial(_gray_walk, two, target), angle)


def controlled_rotation(
    controls: Sequence[int], target: int, rotation: Rotation, angle: Angle, borrowed: Sequence[int]
) -> Gates:
    """The rotation where all of k controls are 1: half of it, and half of its inverse between two toggles.

    An X on the target must invert the rotation. With `k - 2` borrowed qubits, the toggles cost `8k - 10`.
    """
    if len(controls) - 2 <= len(borrowed):
        half = rotation(angle * 0.5)
        return concatenate([half, conjugate(half.inverse(), toggle(controls, target, borrowed))])

    def controlled(few: Sequence[int]) -> Rotation:
        return partial(controlled_rotation, few, target, rotation, borrowed=())

    return _on_conditionally_clean(controls, target, controlled, angle)


def shorten_product(qubits: Sequence[int], keep: int, angle: Angle, borrowed: Sequence[int]) -> Gates:
    """The phase `angle * (P - 2**(keep - k) * Q)`, for the product P of k qubits and Q of the first `keep`.

    So what is left of `angle * P` is a phase on a shorter product. A bit is `(1 - Z) / 2`, so the last qubit
    can be peeled off by `controlled_spin`. Long products lose many at once, by `_telescope`, and cost under
    `36k` CNOTs with k borrowed qubits and under `70k` with none.
    """
    left, spare, parts = list(qubits), list(borrowed), []
    while len(left) > keep:
        # The telescope borrows a qubit for each that it takes off, and may borrow those that stay.
        stay = max(2, keep, math.ceil((len(left) - len(spare)) / 2))
        peeling = sum(8 * controls - 18 for controls in range(stay, len(left)))
        if spare and stay < len(left) and _telescope_cnots(stay, len(left) - stay) < peeling:
            parts.append(_telescope(left[:stay], left[stay:], angle, spare))
        else:
            stay = len(left) - 1
            parts.append(controlled_spin(left[:stay], left[stay], angle * -0.5, spare))
        angle = angle * 0.5 ** (len(left) - stay)
        left, spare = left[:stay], left[stay:] + spare
    return concatenate(parts)


def _gray_walk(controls: Sequence[int], target: int, angle: Angle) -> Gates:
    """`controlled_spin` through all `2**k` of its Walsh terms. In Gray-code order their signs alternate."""
    operations: list[Operation] = []
    terms = 2 ** len(controls)
    for step in range(1, terms + 1):
        operations.append((Gate.RZ, (target,), angle * (2 * (-1) ** step / terms)))
        if controls:
            changed = min((step & -step).bit_length(), len(controls)) - 1
            operations.append((Gate.CX, (controls[changed], target), 0.0))
    return Gates.of(operations)


def _on_conditionally_clean(
    controls: Sequence[int], target: int, controlled: Callable[[Sequence[int]], Rotation], angle: Angle
) -> Gates:
    """A controlled rotation with no other qubit, given the same rotation under one or two controls.

    The first two controls toggle the target. Unless both are 1 the halves of the rotation cancel whatever
    they do, so the halves may take those two as known, and AND the other controls into them.
    """
    first, second, *others = controls
    compute, results = conjoin(others, {first: 1, second: 1}, keep=2)

    def rotation(part: Angle) -> Gates:
        return conjugate(controlled(results)(part), compute)

    return controlled_rotation((first, second), target, rotation, angle, ())


def _telescope(stay: Sequence[int], chain: Sequence[int], angle: Angle, borrowed: Sequence[int]) -> Gates:
    """`shorten_product` from `stay` and `chain` to `stay` alone, in linear cost. It needs a borrowed qubit.

    A ripple-carry adder (Takahashi, Tani and Kunihiro, arXiv:0910.2530) runs on borrowed qubits, with the
    chain as its propagate bits. A carry-in reaches sum bit j only if the chain is 1 up to there. So a phase
    gradient on the sum bits without a carry-in, less the same with the product of `stay` as the carry-in,
    is the sum of the terms that peeling the chain would give one at a time.
    """
    carries = [*borrowed, *stay][: len(chain)]
    carry_in = toggle(stay, carries[0], [*chain, *borrowed[1:]], restore=True)
    ripple = [toffoli(*wires) for wires in zip(chain, carries, carries[1:], strict=False)]
    reads: list[Operation] = [(Gate.CX, pair, 0.0) for pair in zip(carries, chain, strict=True)]
    operations = [operation for step in ripple for operation in step]
    for step, read in reversed(list(zip([*ripple, []], reads, strict=True))):
        operations += [*step, read]
    add = Gates.of(operations)
    finish = Gates.of([*((Gate.CX, pair, 0.0) for pair in pairwise(carries)), *reads])
    gradient = Gates.of((Gate.RZ, (qubit,), angle * 0.5 ** (len(chain) - j)) for j, qubit in enumerate(chain))
    without = conjugate(gradient, concatenate([add, finish]))
    return concatenate(
        [without, conjugate(gradient.inverse(), concatenate([conjugate(add, carry_in), finish]))]
    )


def _telescope_cnots(stay: int, chain: int) -> int:
    return 36 * chain - 28 + 4 * max(3, 8 * stay - 14)
