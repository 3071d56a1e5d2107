"""Kernels of a beam search over CNOTs, in any frame, on at most `MAX_WIRES` wires.

A state is a row of bit masks of wires: for each variable the wires whose sum it is, then for each variable
the wires that hold it, then for each unserved term the wires whose sum it is. CNOT(control, target) rewrites
a sum the other way round: control ^= target.

A mask's cost is the number of CNOTs that gather it on one wire, `2 |Steiner tree| - |mask| - 1`. States are
ranked by `worth[0, cost]` summed over the terms, plus `worth[1, cost]` summed over the variables' masks.
That second sum, the disorder, is zero where the frame is a permutation.
"""

from typing import NamedTuple

from nbaa_ir.arrays import Ints
from nbaa_passes.kernel import kernel, step
from nbaa_passes.routing import ranking
from nbaa_passes.routing.literals import int64
from nbaa_passes.routing.ranking import offer

END, SPENT, FRAME, CLOCKS = range(4)
"""A row of `tallies`: where the state's masks end, its charges so far, a hash, and each wire's depth."""

MAX_WIRES = 56
ROTATION = 1 << 12
"""A move is `64 * target + control`, plus this if it is a ZZ rotation and not a CNOT."""

_BEYOND = 128  # Above every cost.
_MIXER = 0x1E3779B97F4A7C15


class Search(NamedTuple):
    memo: Ints  # Recent masks, each shifted up past its cost. Like `seen`, it has a power of two of slots.
    trees: Ints  # [tree, byte, value]: the OR and the AND of those wires' paths to the root of a tree.
    first: Ints  # The CNOTs onto wire t come from `controls[first[t]:first[t + 1]]`.
    controls: Ints
    tolls: Ints  # What each of those is charged.
    salts: Ints  # A random odd word for each variable.
    worths: Ints  # One `worth` for each stage,
    stages: Ints  # and the stage for each number of terms left.
    depth_weight: int  # What a gate is charged for each layer that it leaves a wire idle.
    rotations: bool  # Whether a term on two coupled wires can be served by one ZZ rotation.
    stall: int  # For how many steps the search goes on without lowering the disorder, once no term is left.
    masks: Ints  # The beam before a step is in one half of the rows, and after it in the other.
    tallies: Ints
    picks: Ints
    seen: Ints  # Hashes of frames already visited, to which only a term may lead back.
    scratch: Ints  # Three rows, each longer than a state.


@kernel
def search(task: Search, trail: Ints) -> int:
    """Serve every term of state 0, and go on to the least disorder that can be found.

    Returns the number of moves, which are left in `trail[:, 0, 1]`.
    """
    n, width, tallies = len(task.salts), len(task.picks), task.tallies
    best, best_step, best_rank = 1 << 62, 0, 0
    base, size = 0, 1
    for now in range(len(trail)):
        count, worth = int64(0), task.worths[task.stages[tallies[base, END] - 2 * n]]
        for state in range(base, base + size):
            count, disorder = _offer_children(task, state, worth, count)
            if tallies[base, END] == tallies[state, END] == 2 * n and disorder < best:
                best, best_step, best_rank = disorder, now, state - base
        if best == 0 or count == 0 or (best < 1 << 62 and now - best_step >= task.stall):
            break
        for rank in range(count):
            trail[now, rank, 0] = task.picks[rank, ranking.PARENT] - base
            trail[now, rank, 1] = task.picks[rank, ranking.MOVE]
            _advance(task, task.picks[rank], width - base + rank)
        base, size = width - base, count
    for now in range(best_step - 1, -1, -1):
        trail[now, 0, 1], best_rank = trail[now, best_rank, 1], trail[now, best_rank, 0]
    return best_step


@step
def _offer_children(task: Search, state: int, worth: Ints, count: int) -> tuple[int, int]:
    """Drop the terms that lie on one wire, and offer the moves. Gives the new count and the disorder.

    While terms are left, a move must shorten a cheapest one, and so the search must end.
    """
    n, first, controls = len(task.salts), task.first, task.controls
    row, tally = task.masks[state], task.tallies[state]
    costs, changed, allowed = task.scratch[0], task.scratch[1], task.scratch[2]
    end, cheapest, potential, disorder = 0, _BEYOND, 0, 0
    for k in range(tally[END]):
        cost = _cost(task, row[k])
        row[end], costs[end] = row[k], cost
        if k < 2 * n:
            end, disorder = end + 1, disorder + worth[1, cost]
        elif cost:
            end, potential, cheapest = end + 1, potential + worth[0, cost], min(cheapest, cost)
    tally[END] = end

    for target in range(n):
        allowed[target] = -1 if end == 2 * n else 0
    for k in range(2 * n, end):
        wires = row[k] if costs[k] == cheapest else 0
        while wires:
            target = _population((wires & -wires) - 1)
            wires &= wires - 1
            for link in range(first[target], first[target + 1]):
                bit = 1 << controls[link]
                allowed[target] |= bit * (_cost(task, row[k] ^ bit) < cheapest)

    for target in range(n):
        moved, before = 0, 0
        for k in range(2 * n, end if allowed[target] else 0):
            hit = (row[k] >> target) & 1
            changed[moved] = row[k]
            moved, before = moved + hit, before + hit * worth[0, costs[k]]
        for link in range(first[target], first[target + 1]):
            control = controls[link]
            if not (allowed[target] >> control) & 1:
                continue
            rise, frame = -before, tally[FRAME]
            for k in range(moved):
                rise += worth[0, _cost(task, changed[k] ^ (1 << control))]
            for k in range(2 * n if worth[1, 1] else n):
                source, flip = (target, 1 << control) if k < n else (control, 1 << target)
                if (row[k] >> source) & 1:
                    rise += worth[1, _cost(task, row[k] ^ flip)] - worth[1, costs[k]]
                    frame += ((row[k] ^ flip) - row[k]) * task.salts[k] if k < n else 0
            if end == 2 * n and task.seen[_slot(frame, task.seen)] == frame:
                continue
            score = tally[SPENT] + potential + disorder + _charge(task, tally, link, target)
            move = 64 * target + control
            if task.rotations and cheapest == 1 and rise > -worth[0, 1]:
                rise, move = -worth[0, 1], move + ROTATION
                frame = tally[FRAME] + task.salts[control] * task.salts[target]
            count = offer(task.picks, count, score + rise, frame, state, move)
    return count, disorder


@step
def _advance(task: Search, pick: Ints, state: int) -> None:
    """Make a state the child that a row of `picks` describes."""
    n, parent, move = len(task.salts), pick[ranking.PARENT], pick[ranking.MOVE]
    target, control = (move >> 6) & 63, move & 63
    old, new, tally = task.masks[parent], task.masks[state], task.tallies[state]
    for k in range(len(tally)):
        tally[k] = task.tallies[parent, k]
    if move & ROTATION:
        for k in range(tally[END]):
            new[k] = 1 if k >= 2 * n and old[k] == (1 << control | 1 << target) else old[k]
    else:
        for k in range(tally[END]):
            new[k] = old[k] ^ (((old[k] >> target) & 1) << control)
        for k in range(n, 2 * n):
            new[k] = old[k] ^ (((old[k] >> control) & 1) << target)
    link = task.first[target]
    while task.controls[link] != control:
        link += 1
    tally[SPENT] += _charge(task, tally, link, target)
    tally[CLOCKS + control] = tally[CLOCKS + target] = (
        max(tally[CLOCKS + control], tally[CLOCKS + target]) + 1
    )
    tally[FRAME] = pick[ranking.KEY]
    if tally[END] == 2 * n:
        task.seen[_slot(tally[FRAME], task.seen)] = tally[FRAME]


@step
def _charge(task: Search, tally: Ints, link: int, target: int) -> int:
    return int(
        task.tolls[link]
        + task.depth_weight * abs(tally[CLOCKS + task.controls[link]] - tally[CLOCKS + target])
    )


@step
def _slot(key: int, table: Ints) -> int:
    return ((key * _MIXER) >> 40) & (len(table) - 1)


@step
def _cost(task: Search, mask: int) -> int:
    """The cost along the best of the spanning trees, which some CNOT can always lower."""
    memo, trees = task.memo, task.trees
    slot = _slot(mask, memo)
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
