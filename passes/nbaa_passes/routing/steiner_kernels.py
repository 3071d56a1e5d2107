"""Kernels of a beam search over CNOTs, in any frame, on at most 56 wires.

A state is a row of bit masks of wires: for each variable the wires whose sum it is, then for each variable
the wires that hold it, then for each unserved term the wires whose sum it is. CNOT(control, target) rewrites
a sum the other way round: control ^= target.

A mask's cost is the number of CNOTs that gather it on one wire, `2 |Steiner tree| - |mask| - 1`. States are
ranked by `worth[0, cost]` summed over the terms, plus a multiple of `worth[1, cost]` summed over the
variables' masks. That second sum, the disorder, is zero exactly where the frame is a permutation.
"""

from typing import NamedTuple

from numba.cpython.unsafe.numbers import trailing_zeros

from nbaa_ir.arrays import Ints
from nbaa_passes.kernel import kernel, step
from nbaa_passes.routing import ranking
from nbaa_passes.routing.ranking import offer

END, SPENT, IDLE, FRAME, CLOCKS = range(5)
"""A row of `tallies`: where the masks end, the charges so far, the steps since a term, a hash, and depths."""

MAX_WIRES = 56
MEMO_SLOTS = 1 << 16
_BEYOND = 128  # Above every cost.
_MIXER = 0x1E3779B97F4A7C15


class Search(NamedTuple):
    memo: Ints  # Recent masks, each shifted up past its cost.
    trees: Ints  # [tree, byte, value]: the OR and the AND of those wires' paths to the root of a tree.
    first: Ints  # The moves `first[t]:first[t + 1]` are the CNOTs onto wire t, from `controls[move]`.
    controls: Ints
    tolls: Ints
    salts: Ints
    worth: Ints
    stages: Ints  # For each number of terms left, the part of `worth` that applies.
    patience: int  # For this many steps after serving a term, any move may be tried.
    haste: int  # What a move is charged for each layer that it leaves a wire idle.
    rotations: bool  # Whether a term on two coupled wires can be served by one ZZ rotation.
    stall: int


@kernel
def search(
    task: Search, masks: Ints, tallies: Ints, picks: Ints, seen: Ints, trail: Ints, scratch: Ints
) -> int:
    """Search from state 0 for at most `len(trail)` steps. `masks` has twice as many rows as `picks`.

    Returns the number of moves, or -1 if they do not serve every term. They lead to the least disorder that
    was found, and are left in `trail[:, 0, 1]` as `64 * target + control`, plus 4096 for a ZZ rotation.
    """
    memo, trees, first, controls, tolls, salts, worths, stages, patience, haste, rotations, stall = task
    n, width = len(first) - 1, len(picks)
    costs, changed, urgent = scratch[0], scratch[1], scratch[2]
    best, best_step, best_rank = 1 << 62, -1, 0
    base, size = 0, 1
    for now in range(len(trail)):
        count, worth = 0, worths[stages[tallies[base, END] - 2 * n]]
        for state in range(base, base + size):
            row, end = masks[state], tallies[state, END]
            kept, cheapest, potential, disorder = 2 * n, _BEYOND, 0, 0
            for k in range(end):
                cost = _cost(memo, trees, row[k])
                if k < 2 * n:
                    costs[k] = cost
                    disorder += worth[1, cost]
                elif cost:
                    row[kept], costs[kept] = row[k], cost
                    kept += 1
                    cheapest = min(cheapest, cost)
                    potential += worth[0, cost]
            tallies[state, END], tallies[state, IDLE] = kept, tallies[state, IDLE] * (kept == end)
            if kept == 2 * n and tallies[base, END] == kept and disorder < best:
                best, best_step, best_rank = disorder, now, state - base

            # A move that shortens a cheapest term is always open, and taking only those must end the search.
            free = tallies[state, IDLE] < patience or kept == 2 * n
            for target in range(n):
                urgent[target] = 0
            for k in range(2 * n, kept):
                wires = row[k] if costs[k] == cheapest else 0
                while wires:
                    target = trailing_zeros(wires)
                    wires &= wires - 1
                    for move in range(first[target], first[target + 1]):
                        bit = 1 << controls[move]
                        urgent[target] |= bit * (_cost(memo, trees, row[k] ^ bit) < cheapest)

            standing = tallies[state, SPENT] + potential + disorder
            for target in range(n):
                if not (urgent[target] or free):
                    continue
                moved, before = 0, 0
                for k in range(2 * n, kept):
                    hit = (row[k] >> target) & 1
                    changed[moved] = row[k]
                    moved += hit
                    before += worth[0, costs[k]] * hit
                for move in range(first[target], first[target + 1]):
                    control = controls[move]
                    forced = (urgent[target] >> control) & 1
                    if not (forced or free):
                        continue
                    after, mess, frame = 0, 0, tallies[state, FRAME]
                    for k in range(moved):
                        after += worth[0, _cost(memo, trees, changed[k] ^ (1 << control))]
                    for k in range(2 * n if worth[1, 1] else n):
                        source, flip = (target, 1 << control) if k < n else (control, 1 << target)
                        if (row[k] >> source) & 1:
                            mess += worth[1, _cost(memo, trees, row[k] ^ flip)] - worth[1, costs[k]]
                            frame += ((row[k] ^ flip) - row[k]) * salts[k]
                    lag = abs(tallies[state, CLOCKS + control] - tallies[state, CLOCKS + target])
                    score, code = standing + tolls[move] + haste * lag, 64 * target + control
                    if rotations and forced and cheapest == 1:
                        key = tallies[state, FRAME] + (min(code, 64 * control + target) + 1) * salts[2 * n]
                        count = offer(picks, count, score - worth[0, 1], key, state, code + 4096)
                    mark = frame + kept
                    if forced or seen[(mark * salts[2 * n] >> 40) & (len(seen) - 1)] != mark:
                        count = offer(picks, count, score + after - before + mess, frame, state, code)
        if best == 0 or count == 0 or (best_step >= 0 and now - best_step > stall):
            break

        for rank in range(count):
            parent, code, state = picks[rank, ranking.PARENT], picks[rank, ranking.MOVE], width - base + rank
            target, control = (code >> 6) & 63, code & 63
            trail[now, rank, 0], trail[now, rank, 1] = parent - base, code
            old, new, tally = masks[parent], masks[state], tallies[state]
            for k in range(len(tally)):
                tally[k] = tallies[parent, k]
            if code >= 4096:
                for k in range(tally[END]):
                    new[k] = 1 if k >= 2 * n and old[k] == (1 << control | 1 << target) else old[k]
            else:
                for k in range(tally[END]):
                    new[k] = old[k] ^ (((old[k] >> target) & 1) << control)
                for k in range(n, 2 * n):
                    new[k] = old[k] ^ (((old[k] >> control) & 1) << target)
            move = first[target]
            while controls[move] != control:
                move += 1
            early, late = tally[CLOCKS + control], tally[CLOCKS + target]
            tally[CLOCKS + control] = tally[CLOCKS + target] = max(early, late) + 1
            tally[SPENT] += tolls[move] + haste * abs(early - late)
            tally[IDLE] += 1
            tally[FRAME] = picks[rank, ranking.KEY]
            mark = tally[FRAME] + tally[END]
            seen[(mark * salts[2 * n] >> 40) & (len(seen) - 1)] = mark
        base, size = width - base, count

    for now in range(best_step - 1, -1, -1):
        trail[now, 0, 1], best_rank = trail[now, best_rank, 1], trail[now, best_rank, 0]
    return best_step


@step
def _cost(memo: Ints, trees: Ints, mask: int) -> int:
    slot = ((mask * _MIXER) >> 40) & (MEMO_SLOTS - 1)
    if memo[slot] >> 7 != mask:
        edges = _BEYOND
        for tree in range(len(trees)):
            union, stem = 0, -1
            for byte in range(trees.shape[1]):
                value = (mask >> 8 * byte) & 255
                union |= trees[tree, byte, value, 0]
                stem &= trees[tree, byte, value, 1]
            edges = min(edges, _population(union ^ stem))
        memo[slot] = mask << 7 | (2 * edges + 1 - _population(mask))
    return int(memo[slot] & 127)


@step
def _population(mask: int) -> int:
    """The number of ones. LLVM turns this loop into one instruction."""
    count = 0
    while mask:
        mask &= mask - 1
        count += 1
    return count
