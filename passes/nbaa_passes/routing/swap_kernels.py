"""The kernel of a beam search for the SWAPs that let given gates run, in their order.

A state is a row of `states`: what it has spent, a hash of its layout, and then three runs of n entries. They
are the wire of each qubit, the qubit on each wire, and the number of the last gate on each wire if that is a
CNOT, or else -1. In a round, each state brings the qubits of the current gate a step nearer, if need be, or
joins a SWAP to the gate before. Two qubits that are both still unused change places for nothing.
"""

from typing import NamedTuple

from nbaa_ir.arrays import Ints
from nbaa_passes.kernel import interpretable_kernel, step
from nbaa_passes.routing.literals import int64
from nbaa_passes.routing.ranking import KEY, MOVE, PARENT, offer

SPENT, HASH, WIRES = range(3)
STAY = -1
"""The move of a state that waits for the others. A SWAP is `n * wire + wire`."""


class Search(NamedTuple):
    gates: Ints  # Rows of (qubit, qubit, 1 for a CNOT).
    first_uses: Ints  # The number of each qubit's first gate, or -1 if its place is given.
    links: Ints  # Each wire's neighbours, after their count.
    distances: Ints
    prices: Ints  # [wire, wire]: what a CNOT is charged.
    pulls: Ints  # What the current gate and each of the next are charged for a step between their qubits.
    salts: Ints  # A random number for each qubit, and then for each wire.
    states: Ints  # The beam before a round is in one half of the rows, and after it in the other.
    picks: Ints
    trail: Ints  # [round, rank]: (parent, move, gate).


@interpretable_kernel(2_000, seconds=1.0)
def search(task: Search, gate: int) -> tuple[int, int]:
    """Go on from state 0 and a gate until the gates or the trail run out. Gives the rounds and the next gate.

    The best state is left in row 0, and its moves in `trail[:, 0]`.
    """
    states, trail, n, width = task.states, task.trail, len(task.links), len(task.picks)
    base, size, rounds, is_new = 0, 1, 0, True
    while gate < len(task.gates) and rounds < len(trail):
        a, b, count, apart = task.gates[gate, 0], task.gates[gate, 1], int64(0), is_new
        for state in range(base, base + size):
            apart |= task.distances[states[state, WIRES + a], states[state, WIRES + b]] > 1
        if not apart:
            for state in range(base, base + size):
                for qubit in (a, b):
                    states[state, WIRES + 2 * n + states[state, WIRES + qubit]] = (
                        gate if task.gates[gate, 2] else -1
                    )
            gate, is_new = gate + 1, True
            continue
        for state in range(base, base + size):
            count = _offer_steps(task, state, gate, count)
            if is_new and gate:
                here = states[state, WIRES + task.gates[gate - 1, 0]]
                there = states[state, WIRES + task.gates[gate - 1, 1]]
                if states[state, WIRES + 2 * n + here] == states[state, WIRES + 2 * n + there] >= 0:
                    count = _offer_swap(task, state, gate, here, there, count)
        is_new = False
        for rank in range(count):
            parent, move = task.picks[rank, PARENT], task.picks[rank, MOVE]
            trail[rounds, rank, 0], trail[rounds, rank, 1], trail[rounds, rank, 2] = parent - base, move, gate
            _advance(task, states[parent], states[width - base + rank], gate, move, task.picks[rank, KEY])
        base, size, rounds = width - base, count, rounds + 1

    rank = 0
    for now in range(rounds - 1, -1, -1):
        trail[now, 0, 1], rank = trail[now, rank, 1], trail[now, rank, 0]
    for entry in range(states.shape[1]):
        states[0, entry] = states[base, entry]
    return rounds, gate


@step
def _offer_steps(task: Search, state: int, gate: int, count: int) -> int:
    """Offer the SWAPs that bring a gate's qubits nearer, or the state as it is if they are coupled."""
    row, n, distances = task.states[state], len(task.links), task.distances
    for side in range(2):
        here, goal = row[WIRES + task.gates[gate, side]], row[WIRES + task.gates[gate, 1 - side]]
        if distances[here, goal] == 1:
            score = _score(task, row, gate, here, here)
            return offer(task.picks, count, score, row[HASH], state, int64(STAY))
        is_unused = task.first_uses[task.gates[gate, side]] == gate
        for k in range(n if is_unused else task.links[here, 0]):
            there = k if is_unused else task.links[here, 1 + k]
            if 0 < distances[there, goal] < distances[here, goal] and (
                distances[here, there] == 1 or task.first_uses[row[WIRES + n + there]] >= gate
            ):
                count = _offer_swap(task, state, gate, here, there, count)
    return count


@step
def _offer_swap(task: Search, state: int, gate: int, here: int, there: int, count: int) -> int:
    row, n = task.states[state], len(task.links)
    qubits = task.salts[row[WIRES + n + here]] - task.salts[row[WIRES + n + there]]
    key = row[HASH] + qubits * (task.salts[n + there] - task.salts[n + here])
    score = _score(task, row, gate, here, there) + _price(task, row, gate, here, there)
    return offer(task.picks, count, score, key, state, n * here + there)


@step
def _score(task: Search, row: Ints, gate: int, here: int, there: int) -> int:
    """What was spent, and the pull of the coming gates once two wires are exchanged."""
    score: int = row[SPENT]
    for ahead in range(min(len(task.pulls), len(task.gates) - gate)):
        a, b = row[WIRES + task.gates[gate + ahead, 0]], row[WIRES + task.gates[gate + ahead, 1]]
        a = there if a == here else here if a == there else a
        b = there if b == here else here if b == there else b
        score += task.pulls[ahead] * task.distances[a, b]
    return score


@step
def _price(task: Search, row: Ints, gate: int, here: int, there: int) -> int:
    """A SWAP is three CNOTs, or one more where it follows a CNOT on its own wires."""
    holders, last = WIRES + len(task.links), WIRES + 2 * len(task.links)
    if task.first_uses[row[holders + here]] >= gate and task.first_uses[row[holders + there]] >= gate:
        return 0
    price: int = task.prices[here, there] * (1 if row[last + here] == row[last + there] >= 0 else 3)
    return price


@step
def _advance(task: Search, old: Ints, new: Ints, gate: int, move: int, key: int) -> None:
    n = len(task.links)
    for entry in range(len(new)):
        new[entry] = old[entry]
    if move != STAY:
        here, there = move // n, move % n
        a, b = old[WIRES + n + here], old[WIRES + n + there]
        new[WIRES + a], new[WIRES + b], new[WIRES + n + here], new[WIRES + n + there] = there, here, b, a
        new[WIRES + 2 * n + here] = new[WIRES + 2 * n + there] = -1
        new[SPENT], new[HASH] = old[SPENT] + _price(task, old, gate, here, there), key
