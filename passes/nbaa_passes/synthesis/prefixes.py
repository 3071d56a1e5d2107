"""A closed network in linear time, for terms that differ only in their last variable.

Each term is gathered on the wire of its last variable, and the rest of it is its prefix. Prefixes come in
Gray-code order. The wires that move from one prefix to another together share the difference, which is
built once on another wire. A complete graph costs `m + n - 1` CNOTs for m edges, and a full table
`2**n - 2`.
"""

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.kernel import interpretable_kernel, step
from nbaa_passes.ladders import order_ladders
from nbaa_passes.synthesis.supports import differ, frequencies


def share_prefixes(polynomial: PhasePolynomial) -> Ints:
    """CNOTs for merged terms. Variables are ranked by how many terms hold them, the most first."""
    n = polynomial.num_variables
    by_rank = np.argsort(-frequencies(polynomial), kind="stable").astype(np.int32)
    rank = np.argsort(by_rank).astype(np.int32)
    groups = [(np.sort(rank[rows]), values) for rows, values in polynomial.groups() if rows.shape[1] > 1]
    if not groups:
        return np.empty((0, 2), np.int32)
    prefixes = PhasePolynomial.from_groups(((rows[:, :-1], values) for rows, values in groups), n)
    lasts = np.concatenate([rows[:, -1] for rows, _ in groups])
    by_last = np.argsort(lasts, kind="stable")
    order = by_last[order_ladders(prefixes.select(by_last))]
    prefixes = prefixes.select(order)

    # An empty prefix at the end stands for a wire that holds its own variable.
    offsets = np.append(prefixes.offsets, prefixes.offsets[-1])
    cnots = np.empty((2 * len(prefixes.indices) + 1, 2), np.int32)
    held, next_wire, first_wire = np.full(n, len(order)), np.full(n, -1), np.full(len(order) + 1, -1)
    scratch = np.empty(2 * int(prefixes.degrees.max()), np.int32)
    count = _walk(offsets, prefixes.indices.copy(), lasts[order], held, next_wire, first_wire, scratch, cnots)
    return by_rank[cnots[:count]]


@interpretable_kernel(10_000)
def _walk(
    offsets: Ints,
    variables: Ints,
    lasts: Ints,
    held: Ints,
    next_wire: Ints,
    first_wire: Ints,
    difference: Ints,
    cnots: Ints,
) -> int:
    """`held[w]` is the first term with the prefix that wire w holds. Wires that hold the same are chained."""
    count, settled, homed, prefix, empty = 0, 0, 0, 0, len(lasts)
    while prefix <= empty:
        # Wires up to the prefix's highest have no terms left, and must be home to serve as controls.
        while homed <= (variables[offsets[prefix + 1] - 1] if prefix < empty else len(held) - 1):
            size = differ(offsets, variables, held[homed], empty, difference)
            for index in range(size):
                count = _emit(cnots, settled, count, difference[index], np.int32(homed))
            homed += 1
        stop = prefix + 1
        while stop < empty and differ(offsets, variables, prefix, stop, difference) == 0:
            stop += 1
        for term in range(min(stop, empty) - 1, prefix - 1, -1):
            wire = lasts[term]
            next_wire[wire], first_wire[held[wire]] = first_wire[held[wire]], wire
        for term in range(prefix, min(stop, empty)):
            old, wire = held[lasts[term]], lasts[term]
            if old == prefix:
                continue
            size = differ(offsets, variables, old, prefix, difference)
            movers = 0
            while wire >= 0:
                movers, wire = movers + 1, next_wire[wire]
            # The difference costs a ladder up and down, less a rung that the last gate has just taken down.
            hub, rung = difference[size - 1], difference[max(size - 2, 0)]
            spared = count > settled and cnots[count - 1, 0] == rung and cnots[count - 1, 1] == hub
            rungs = size - 1 if 2 * (size - 1 - spared) + movers < size * movers else 0
            for index in range(rungs):
                count = _emit(cnots, settled, count, difference[index], hub)
            wire, first_wire[old] = first_wire[old], -1
            while wire >= 0:
                for index in range(rungs, size):
                    count = _emit(cnots, settled, count, difference[index], np.int32(wire))
                held[wire], wire, settled = prefix, next_wire[wire], count
            for index in range(rungs):
                count = _emit(cnots, settled, count, difference[index], hub)
        prefix = stop
    return count


@step
def _emit(cnots: Ints, settled: int, count: int, control: np.int32, target: np.int32) -> int:
    """Append a gate, or cancel it against a gate since `settled`, when a term was last visited."""
    for earlier in range(count - 1, settled - 1, -1):
        if cnots[earlier, 1] != target:
            break
        if cnots[earlier, 0] == control:
            cnots[earlier, 0] = cnots[count - 1, 0]
            return count - 1
    cnots[count, 0], cnots[count, 1] = control, target
    return count + 1
