"""The AND of many qubits, computed in place on conditionally clean qubits.

The idea is Khattar and Gidney's (arXiv:2407.17966). Once a Toffoli has read two qubits, they are known
to be 1 wherever its result is 1, and nothing matters elsewhere. So they can be targets for later Toffolis,
as long as that result is still checked on its own at the end.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from nbaa_ir import Gate, Gates, Operation, concatenate


def toffoli(twice: int, once: int, target: int, flip: bool = False) -> list[Operation]:
    """Margolus's Toffoli, in 3 CNOTs, after an X on the target if `flip`. It is right up to signs.

    The signs cancel when it and its inverse surround a diagonal gate.
    """
    eighth = math.pi / 4
    return [
        (Gate.RY, (target,), eighth - math.pi * flip),
        (Gate.CX, (twice, target), 0.0),
        (Gate.RY, (target,), eighth),
        (Gate.CX, (once, target), 0.0),
        (Gate.RY, (target,), -eighth),
        (Gate.CX, (twice, target), 0.0),
        (Gate.RY, (target,), -eighth),
    ]


def toggle(controls: Sequence[int], target: int, borrowed: Sequence[int], restore: bool = False) -> Gates:
    """Flip the target where all of k controls are 1, up to signs, in `4k - 5` CNOTs.

    It needs `k - 2` borrowed qubits, in any state (Barenco et al., arXiv:quant-ph/9503016). They come back
    when the gates are undone, or else with `restore`, which takes the cost to `8k - 14`.
    """
    if len(controls) == 1:
        return Gates.numeric(Gate.CX, (controls[0], target))
    ladder = [*borrowed[: len(controls) - 2], target]
    inner: list[Operation] = []
    operations = toffoli(controls[0], controls[1], ladder[0])
    for control, below, above in zip(controls[2:], ladder, ladder[1:], strict=False):
        # The Toffoli's middle CNOT runs before and after the qubit below is toggled, so it sees the change.
        step, inner = toffoli(control, below, above), operations
        operations = step[:4] + inner + step[3:]
    return concatenate([Gates.of(operations), Gates.of(inner if restore else []).inverse()])


def conjoin(qubits: Sequence[int], known: Mapping[int, int], keep: int) -> tuple[Gates, list[int]]:
    """Gates, and `keep` qubits that are all 1 after them exactly if `qubits` were all 1 before.

    `known` gives spare qubits and their values: one is enough to keep three, and two to keep two.
    Costs `len(qubits) - keep` Toffolis, at logarithmic depth.

    The qubits are taken in batches that nearly double. A batch is reduced by a tree whose targets
    were freed by earlier batches, and then the batches' results are folded, last to first.
    """
    operations: list[Operation] = []
    clock: dict[int, int] = defaultdict(int)

    def both(early: int, late: int, target: int) -> int:
        operations.extend(toffoli(early, late, target, flip=known.get(target, 1) == 1 or target in written))
        written.add(target)
        middle = max(max(clock[early], clock[target]) + 1, clock[late]) + 1
        clock[late], clock[early], clock[target] = middle, middle + 1, middle + 1
        return target

    written: set[int] = set()
    free, waiting = list(known), list(qubits)
    results: list[int] = []
    fold_targets: list[int] = []
    while waiting:
        free.sort(key=clock.__getitem__, reverse=True)
        batches_left = max(1, keep - len(results))
        if batches_left == 1 and len(waiting) > len(free) + 1:
            fold_targets.append(free.pop(0))
        size = min(len(free) + 1, math.ceil(len(waiting) / batches_left))
        tree, waiting = [(0, qubit) for qubit in sorted(waiting[:size])], waiting[size:]
        freed = []
        while len(tree) > 1:
            early, late = heapq.heappop(tree)[1], heapq.heappop(tree)[1]
            result = both(early, late, free.pop())
            heapq.heappush(tree, (clock[result], result))
            freed += [early, late]
        free += freed
        results.append(tree[0][1])
    for target in reversed(fold_targets):
        early, late = sorted((results.pop(), results.pop()), key=clock.__getitem__)
        results.append(both(early, late, target))
    return Gates.of(operations), results


def conjugate(inner: Gates, outer: Gates) -> Gates:
    """`outer`, then `inner`, and then `outer` undone."""
    return concatenate([outer, inner, outer.inverse()])
