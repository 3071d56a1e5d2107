"""Which instructions can be lifted, and how many CNOTs they cost as they stand."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import NamedTuple

from nbaa_ir import Gate
from nbaa_ir.instructions import Instruction, Linear, Step

_LIFTABLE = {Gate.X, Gate.CX, Gate.CZ, Gate.RZ, Gate.P, Gate.RZZ, "phase"}
_CNOTS: dict[object, int] = {Gate.CX: 1, Gate.CZ: 1, Gate.RZZ: 2}
_MAX_ANGLE = 1e6  # Adding to a larger one, or to NaN, would lose the smaller.
_ROUNDING = 1e-12  # What the steps of a diagonal gate may miss, in radians.


class Node(NamedTuple):
    """An instruction keeps its order with every other that shares one of its `wires`.

    It has `steps` only if they can be lifted. Otherwise it is never changed.
    """

    wires: Collection[Hashable] | None
    steps: Sequence[Step] = ()
    cost: int = 0


def node_of(instruction: Instruction) -> Node:
    steps = instruction.steps or ()
    if instruction.reason or not all(map(_is_liftable, steps)):
        return Node(instruction.wires)
    return Node(instruction.wires, steps, count_cnots(steps) - instruction.saving)


def count_cnots(steps: Iterable[Step]) -> int:
    """A phase on the parity of k qubits takes a ladder of k - 1 CNOTs each way."""
    return sum(2 * len(qubits[1:]) if kind == "phase" else _CNOTS.get(kind, 0) for kind, qubits, _ in steps)


def _is_liftable(step: Step) -> bool:
    kind, _, value = step
    sizes = [value.constant, *value.factors.values()] if isinstance(value, Linear) else [value]
    if kind == "error":
        return sizes[0] <= _ROUNDING
    return kind in _LIFTABLE and all(abs(size) <= _MAX_ANGLE for size in sizes)
