"""Gates that take all zeros to the uniform superposition of the assignments that some groups allow.

They use no work qubit, and every amplitude is real and positive.
"""

import math
from collections.abc import Iterator, Sequence

from nbaa.algorithms.feasible.groups import Assignment, Cardinality, Group, free_variables, variables_of
from nbaa_ir import Gate, Gates, Operation, concatenate

Operations = Iterator[Operation]


def prepare_groups(groups: Sequence[Group], num_variables: int) -> Gates:
    """Each group's state, and `|+>` on every other variable."""
    runs = [Gates.layer(Gate.H, free_variables(groups, num_variables))]
    for group in groups:
        state = _dicke_state(group) if isinstance(group, Cardinality) else _assignment_state(group)
        runs += [Gates.of(state).on(variables_of(group)), negations(group)]
    return concatenate(runs)


def negations(group: Group) -> Gates:
    """Gates after which the group's qubits hold its literals in place of its variables, or the reverse."""
    return Gates.layer(Gate.X, [literal >> 1 for literal in group.literals if literal & 1])


def cnot(control: int, target: int) -> Operation:
    return Gate.CX, (control, target), 0.0


def ry(qubit: int, angle: float) -> Operation:
    return Gate.RY, (qubit,), angle


def givens(first: int, second: int, angle: float) -> Operations:
    """`|01> -> cos(angle) |01> + sin(angle) |10>`, which leaves `|00>` and `|11>`. Two CNOTs."""
    yield from (ry(first, math.pi / 2), cnot(first, second))
    yield from (ry(first, angle), ry(second, angle))
    yield from (cnot(first, second), ry(first, -math.pi / 2))


def _angle(share: float) -> float:
    """The rotation that moves this share of the probability."""
    return math.asin(math.sqrt(share))


def _dicke_state(group: Cardinality) -> Operations:
    """Bärtschi and Eidenbenz's state (arXiv:1904.07358), with gates between neighbours only.

    The ones start at the right. A sweep settles the last qubit of those that are left: where k of these
    m qubits are 1, the zero beside the ones travels through them to the end with probability `1 - k/m`.
    k of n take at most `(5k - 3)(n - k)` CNOTs, and one of n takes `2n - 3`.
    """
    n = len(group.literals)
    if group.upper == group.lower == 1:
        yield from _w_state(range(n))
        return
    yield from _unary_count(group)
    for left in range(n, 1, -1):
        fewest, most = max(group.lower - (n - left), 1), min(group.upper, left - 1)
        for ones in range(most, 0, -1) if fewest <= most else ():
            zero, angle = left - ones - 1, _angle(1 - ones / left)
            if ones == most:  # No zero is on its way yet.
                yield from givens(zero, zero + 1, angle)
            elif ones < fewest:  # No zero starts here.
                yield from givens(zero, zero + 1, math.pi / 2)
            else:
                yield from _start_or_pass(zero, angle)


def _w_state(qubits: Sequence[int]) -> Operations:
    """Each qubit hands on the share of those after it."""
    yield Gate.X, (qubits[0],), 0.0
    for place in range(1, len(qubits)):
        here, onward = qubits[place - 1], qubits[place]
        angle = _angle(1 - 1 / (len(qubits) - place + 1))
        yield from _turn_if(here, onward, angle) if place > 1 else [ry(onward, 2 * angle)]
        yield cnot(onward, here)


def _unary_count(group: Cardinality) -> Operations:
    """Ones on the last k qubits, with the share of the members that have k."""
    n, counts = len(group.literals), group.counts
    yield from ((Gate.X, (n - k,), 0.0) for k in range(1, group.lower + 1))
    at_least = group.size
    for k in range(group.lower, group.upper):
        angle, at_least = _angle((at_least - counts[k]) / at_least), at_least - counts[k]
        yield from _turn_if(n - k, n - k - 1, angle) if k > group.lower else [ry(n - k - 1, 2 * angle)]


def _turn_if(control: int, target: int, angle: float) -> Operations:
    """`|0> -> cos(angle) |0> + sin(angle) |1>` on the target where the control is 1. One CNOT."""
    yield from (ry(target, math.pi / 2 - angle), cnot(control, target), ry(target, angle - math.pi / 2))


def _start_or_pass(qubit: int, angle: float) -> Operations:
    """`givens` with the next qubit: by the angle where the one before is 0, and else by pi/2. Five CNOTs.

    Only 000, 001, 011, 101 and 111 occur on the three, and that saves a CNOT of the multiplexed rotation.
    """
    before, after = qubit - 1, qubit + 1
    less, more = angle / 2 - math.pi / 4, angle / 2 + math.pi / 4
    yield cnot(qubit, after)
    yield from (ry(qubit, less), cnot(after, qubit), ry(qubit, -more), cnot(before, qubit))
    yield from (ry(qubit, -less), cnot(after, qubit), ry(qubit, more))
    yield cnot(qubit, after)


def _assignment_state(group: Assignment) -> Operations:
    """The shuffle of Fisher and Yates: a new column takes any row so far, whose content moves to a new row.

    The first column of a square matrix is filled in last, from what each row lacks. An n by n matrix
    takes about `5 n^3 / 3` CNOTs, and 58 for n = 4.
    """
    height, width = group.shape
    cells = [range(row * width, (row + 1) * width) for row in range(height)]
    first = int(height == width)
    for column in range(first, width):
        new = height - width + column
        yield from _w_state([cells[row][column] for row in range(new + 1)])
        for earlier in range(first, column):
            for row in range(new):
                source, target = cells[row][earlier], cells[new][earlier]
                # A controlled swap. Its first CNOT does nothing while the target is still 0.
                yield from [cnot(target, source)] if row else []
                yield from _toffoli(source, cells[row][column], target)
                yield cnot(target, source)
    for lacking, *others in cells if first else ():
        yield Gate.X, (lacking,), 0.0
        yield from (cnot(other, lacking) for other in others)


def _toffoli(source: int, control: int, target: int) -> Operations:
    """Margolus's, in three CNOTs. Its wrong sign is on a state that a controlled swap never meets here."""
    eighth = math.pi / 4
    yield from (ry(target, eighth), cnot(source, target), ry(target, eighth), cnot(control, target))
    yield from (ry(target, -eighth), cnot(source, target), ry(target, -eighth))
