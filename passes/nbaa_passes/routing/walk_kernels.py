"""Kernels of a beam search in which one wire at a time gathers a term, and the others hold one variable each.

The wire of the *hub* variable holds the last term served. The next term is reached by adding or removing
neighbours, with SWAPs to bring them near, or by emptying that wire and choosing another hub.

A state is a row of `states`: the header below, then four runs of n entries, and then the ledger. The runs
are the wire of each variable, the variable on each wire, each wire's depth, and its *join*: if its last gate
is a CNOT, four times that CNOT's number plus what a SWAP would add to it. The ledger counts the unserved
terms: for each term itself, for each variable, and for each pair of variables that lie close in a support.

Scores are in 256ths of a gate. Besides what was spent, they count `tension[distance]` for each unserved
term on each pair, and `burden[count]` for each variable, which favours finishing one before starting another.
"""

from typing import NamedTuple

from nbaa_ir.arrays import Ints
from nbaa_passes.kernel import kernel, step
from nbaa_passes.routing import ranking
from nbaa_passes.routing.ranking import offer

SCORE, SPENT, KEY, TERM, HUB, CNOTS, HEADER = range(7)
UNIT = 256
PAIR_REACH = 3
"""Variables count as a pair if at most this many places apart in a support."""

_HUGE = 1 << 60


class Walk(NamedTuple):
    distances: Ints
    prices: Ints  # [wire, wire]: what a gate is charged.
    links: Ints  # The neighbours of wire w are `neighbours[links[w]:links[w + 1]]`.
    neighbours: Ints
    offsets: Ints  # The supports of the terms, and then an empty one, which is the start and the end.
    indices: Ints
    first_pair: Ints  # Rows `first_pair[v]:first_pair[v + 1]` of `pairs` are (partner of v, ledger entry).
    pairs: Ints
    tension: Ints
    burden: Ints
    salts: Ints  # A random word for each variable, and then for each term.
    depth_weight: int  # What a gate is charged for each layer that it leaves a wire idle.
    rotations: int  # 1 if a CNOT, a term and the same CNOT make one ZZ rotation.
    quadratic: int  # 1 if every pair is a term, which any SWAP of that pair can serve in passing.


@kernel
def search(
    walk: Walk, states: Ints, picks: Ints, shortlist: Ints, trail: Ints, log: Ints, spare: Ints
) -> int:
    """Serve every term, starting from the last row of `states`, and return the row of the final state.

    Its CNOTs are written to `log`, whose length is a power of two, if they fit. `states` has two more rows
    than twice `picks`, and `trail` has one for each term and one more.
    """
    n, terms, width = len(walk.distances), len(walk.offsets) - 2, len(picks)
    trial, start = 2 * width, 2 * width + 1
    base, size = start, 1
    for now in range(terms + 1):
        count = 0
        for parent in range(base, base + size):
            for rank in range(_shortlist(walk, states[parent], now == terms, shortlist, spare)):
                term, hub = shortlist[rank, ranking.KEY], shortlist[rank, ranking.MOVE]
                _visit(walk, states[parent], states[trial, : HEADER + 4 * n], term, hub, log[:1], spare)
                key = states[trial, KEY] + walk.salts[n + term] * (2 * hub + 2)
                count = offer(picks, count, states[trial, SCORE], key, parent, term * n + hub)
        ahead = width if base == 0 else 0
        for rank in range(count):
            parent, move = picks[rank, ranking.PARENT], picks[rank, ranking.MOVE]
            trail[now, rank, 0], trail[now, rank, 1] = parent - base, move
            _visit(walk, states[parent], states[ahead + rank], move // n, move % n, log[:1], spare)
        base, size = ahead, count

    rank = 0
    for now in range(terms, -1, -1):
        trail[now, 0, 1], rank = trail[now, rank, 1], trail[now, rank, 0]
    parent = start
    for now in range(terms + 1):
        _visit(walk, states[parent], states[now & 1], trail[now, 0, 1] // n, trail[now, 0, 1] % n, log, spare)
        parent = now & 1
    return parent


@step
def _shortlist(walk: Walk, state: Ints, finishing: bool, shortlist: Ints, reach: Ints) -> int:
    """List the terms that a rough price makes worth trying next, each with its hub."""
    distances, offsets, indices = walk.distances, walk.offsets, walk.indices
    n, terms, hub, last = len(distances), len(offsets) - 2, state[HUB], state[TERM]
    for variable in range(n):
        reach[variable] = 2 * distances[state[HEADER + hub], state[HEADER + variable]] - 2
    for at in range(offsets[last], offsets[last + 1]):
        reach[indices[at]] = -2 - reach[indices[at]]
    reach[hub] = -(1 << 40)  # So that the sum over a term also tells whether it has the hub.
    listed, bar = 0, _HUGE
    for term in range(terms + finishing):
        if not state[HEADER + 4 * n + term]:
            continue
        price, centre = 1 << 40, hub
        for at in range(offsets[term], offsets[term + 1]):
            price += reach[indices[at]]
        if price > 1 << 39 or last == terms:
            price = 1 << 40
            for at in range(offsets[term], offsets[term + 1]):
                wire, spread = state[HEADER + indices[at]], 2
                for other in range(offsets[term], offsets[term + 1]):
                    spread += 2 * distances[wire, state[HEADER + indices[other]]] - 2
                if spread < price:
                    price, centre = spread, indices[at]
        latest = 0
        for at in range(offsets[term], offsets[term + 1] if walk.depth_weight else 0):
            latest = max(latest, state[HEADER + 2 * n + state[HEADER + indices[at]]])
        price = price * UNIT + 2 * walk.depth_weight * latest
        price = price * 16 + ((walk.salts[n + term] * (state[KEY] | 1)) >> 60)
        if price < bar:
            listed = offer(shortlist, listed, price, term, 0, centre)
            bar = shortlist[listed - 1, ranking.SCORE] if listed == len(shortlist) else bar
    if (
        walk.quadratic and not walk.depth_weight and not finishing
    ):  # Terms on couplings cost the same in any order.
        at = offsets[shortlist[0, ranking.KEY]]
        if distances[state[HEADER + indices[at]], state[HEADER + indices[at + 1]]] == 1:
            return 1
    return listed


@step
def _visit(walk: Walk, old: Ints, new: Ints, term: int, hub: int, log: Ints, needs: Ints) -> None:
    """Make `new` the state that follows `old` by gathering a term on a hub. It may stop short of a ledger."""
    distances, offsets, indices, pairs = walk.distances, walk.offsets, walk.indices, walk.pairs
    n, terms = len(distances), len(offsets) - 2
    for at in range(len(new)):
        new[at] = old[at]

    # With a new hub there are two legs: from the last term to nothing, and from nothing to this one.
    legs = 1 if hub == old[HUB] and term < terms else 2
    for leg in range(legs):
        centre = old[HUB] if leg == 0 else hub
        source, goal = old[TERM] if leg == 0 else terms, term if leg == legs - 1 else terms
        i, j, size = offsets[source], offsets[goal], 0
        while i < offsets[source + 1] or j < offsets[goal + 1]:
            x = indices[i] if i < offsets[source + 1] else n
            y = indices[j] if j < offsets[goal + 1] else n
            needs[size] = min(x, y)
            size += x != y and min(x, y) != centre
            i, j = i + (x <= y), j + (y <= x)
        _toggle_all(walk, old, new, centre, needs, size, goal != term, log)

    ledger = HEADER + 4 * n
    kept = len(new) > ledger
    new[TERM], new[HUB] = term, hub
    new[KEY] += walk.salts[n + term]
    new[SCORE] -= UNIT * (offsets[term + 1] - offsets[term])  # A long term is worth more than a short one.
    new[SCORE] += 2 * walk.depth_weight * new[HEADER + 2 * n + new[HEADER + hub]]
    if kept:
        new[ledger + term] = 0
    for i in range(offsets[term], offsets[term + 1]):
        entry, pair = ledger + terms + 1 + indices[i], walk.first_pair[indices[i]]
        new[SCORE] += walk.burden[old[entry] - 1] - walk.burden[old[entry]]
        if kept:
            new[entry] -= 1
        for j in range(i + 1, min(i + 1 + PAIR_REACH, offsets[term + 1])):
            new[SCORE] -= walk.tension[distances[new[HEADER + indices[i]], new[HEADER + indices[j]]]]
            if kept:
                while pairs[pair, 0] != indices[j]:
                    pair += 1
                new[pairs[pair, 1]] -= 1


@step
def _toggle_all(
    walk: Walk, old: Ints, new: Ints, hub: int, needs: Ints, size: int, leaving: bool, log: Ints
) -> None:
    """Add `size` variables to the hub's wire, nearest first. Before `leaving` it, a last SWAP may pay."""
    distances, n = walk.distances, len(walk.distances)
    clocks, joins, there = HEADER + 2 * n, HEADER + 3 * n, 0
    leaving = leaving and size > 0
    while size or leaving:
        here, nearest, least = new[HEADER + hub], 0, _HUGE
        for k in range(size):  # Of equally near ones, keep for last the one on the way to the rest.
            wire = new[HEADER + needs[k]]
            order = distances[here, wire] << 20
            for other in range(size):
                order -= distances[wire, new[HEADER + needs[other]]]
            if order < least:
                nearest, least, there = k, order, wire
        a, b = there, here
        if size and distances[a, b] == 1:
            size -= 1
            needs[nearest] = needs[size]
            fused = walk.rotations * (new[joins + a] == new[joins + b] and new[joins + a] & 3 == 1)
            new[joins + a] = new[joins + b] = 4 * new[CNOTS] + 1 + fused
            _record(new, log, a, b)
            gates = 1 - fused
        else:
            least, gates, strain = _HUGE if size else 0, 0, 0
            for side in range(2 if size else 1):
                near, far = (there, here) if side else (here, there)
                for link in range(walk.links[near], walk.links[near + 1]):
                    wire = walk.neighbours[link]
                    if distances[far, wire] < distances[far, near]:
                        count, change = _weigh_swap(walk, old, new, near, wire)
                        price = count * walk.prices[near, wire] + change
                        price += walk.depth_weight * abs(new[clocks + near] - new[clocks + wire])
                        for k in range(0 if side else size):
                            other = new[HEADER + needs[k]]
                            price += UNIT * (k != nearest) * (distances[wire, other] - distances[near, other])
                        if price < least:
                            least, gates, strain, a, b = price, count, change, near, wire
            if not gates:
                return
            leaving = leaving and size > 0
            _swap(walk, new, a, b, log)
            new[SCORE] += strain
        charge = gates * walk.prices[a, b] + walk.depth_weight * abs(new[clocks + a] - new[clocks + b])
        new[SCORE] += charge
        new[SPENT] += charge
        new[clocks + a] = new[clocks + b] = max(new[clocks + a], new[clocks + b]) + gates


@step
def _weigh_swap(walk: Walk, old: Ints, new: Ints, a: int, b: int) -> tuple[int, int]:
    """The gates that a SWAP would add, and its change to the tension."""
    distances, pairs, tension, n = walk.distances, walk.pairs, walk.tension, len(walk.distances)
    joins = HEADER + 3 * n
    gates, change = (new[joins + a] & 3 if new[joins + a] == new[joins + b] else 0) or 3, 0
    for side in range(2):
        source, goal = (b, a) if side else (a, b)
        mover = new[HEADER + n + source]
        for pair in range(walk.first_pair[mover], walk.first_pair[mover + 1]):
            other = new[HEADER + pairs[pair, 0]]
            if other != goal:
                change += old[pairs[pair, 1]] * (
                    tension[distances[goal, other]] - tension[distances[source, other]]
                )
            elif walk.quadratic:
                gates = 1 + walk.rotations
    return gates, change


@step
def _swap(walk: Walk, state: Ints, a: int, b: int, log: Ints) -> None:
    n = len(walk.distances)
    holders, joins = HEADER + n, HEADER + 3 * n
    if state[joins + a] and state[joins + a] == state[joins + b]:
        # A CNOT and a SWAP are that CNOT reversed, and then itself.
        earlier = (state[joins + a] >> 2) & (len(log) - 1)
        log[earlier, 0], log[earlier, 1] = log[earlier, 1], log[earlier, 0]
        _record(state, log, log[earlier, 1], log[earlier, 0])
    else:
        for k in range(3):
            _record(state, log, b if k & 1 else a, a if k & 1 else b)
    x, y = state[holders + a], state[holders + b]
    state[holders + a], state[holders + b], state[HEADER + x], state[HEADER + y] = y, x, b, a
    state[joins + a] = state[joins + b] = 0
    state[KEY] += (walk.salts[x] - walk.salts[y]) * (walk.salts[b] - walk.salts[a] + b - a)


@step
def _record(state: Ints, log: Ints, control: int, target: int) -> None:
    at = state[CNOTS] & (len(log) - 1)
    log[at, 0], log[at, 1] = control, target
    state[CNOTS] += 1
