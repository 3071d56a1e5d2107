"""Kernels of a beam search in which one wire at a time gathers a term, and the others hold one variable each.

The wire of the *hub* variable holds the last term served. The next term is reached by adding or removing
neighbours, with SWAPs to bring them near, or by emptying that wire and choosing another hub.

A state is a row of `states`: the header below, then four runs of n entries (the wire of each variable, the
variable on each wire, each wire's last CNOT if a SWAP can join it, and each wire's depth), and then the
ledger. That holds a count for each term, for each variable and for each pair of variables, of the unserved
terms that contain it. Term j is charged to the entries `entries[spans[j]:spans[j + 1]]` of a row.

Scores are in 256ths of a CNOT. Besides what was spent, they count `tension[distance]` for each unserved
term on each pair, and `burden[count]` for each variable.
"""

from typing import NamedTuple

from nbaa_ir.arrays import Ints
from nbaa_passes.kernel import kernel
from nbaa_passes.routing import ranking
from nbaa_passes.routing.ranking import offer

SCORE, KEY, TERM, HUB, CNOTS, HEADER = range(6)
UNIT = 256


class Walk(NamedTuple):
    distances: Ints
    prices: Ints  # [wire, wire]: what a CNOT is charged.
    links: Ints  # The neighbours of wire w are `neighbours[links[w]:links[w + 1]]`.
    neighbours: Ints
    offsets: Ints  # The supports of the terms, and then an empty one.
    indices: Ints
    first_pair: Ints  # Rows `first_pair[v]:first_pair[v + 1]` of `pairs` are (partner of v, ledger entry).
    pairs: Ints
    tension: Ints
    burden: Ints
    prizes: Ints  # What serving each term is worth.
    salts: Ints
    haste: int  # What a CNOT is charged for each layer that it leaves a wire idle.
    rotations: bool  # Whether a CNOT, a term and the same CNOT make one ZZ rotation.
    stride: int


@kernel
def search(
    walk: Walk, states: Ints, picks: Ints, shortlist: Ints, trail: Ints, log: Ints, needs: Ints
) -> int:
    """Serve every term, starting from the last row of `states`. Returns the number of CNOTs.

    They are written to `log`, whose length is a power of two, if they fit. `states` has two more rows than
    twice the width of the beam, and `trail` one for each term and one more.
    """
    distances, offsets, indices, prizes = walk.distances, walk.offsets, walk.indices, walk.prizes
    n, terms, width = len(distances), len(offsets) - 2, len(picks)
    ledger, trial, start = HEADER + 4 * n, 2 * width, 2 * width + 1
    reach = needs[n:]
    base, size = start, 1
    for step in range(terms + 1):
        count = 0
        for parent in range(base, base + size):
            # A rough price for each term, to find the few that are worth trying.
            state = states[parent]
            hub, last = state[HUB], state[TERM]
            for variable in range(n):
                reach[variable] = UNIT + walk.stride * (
                    distances[state[HEADER + hub], state[HEADER + variable]] - 1
                )
            for at in range(offsets[last], offsets[last + 1]):
                reach[indices[at]] *= -1
            reach[hub] = -(1 << 40)
            listed, bar = 0, 1 << 60
            for term in range(terms + (step == terms)):
                if not state[ledger + term]:
                    continue
                price, centre = 1 << 40, hub
                for at in range(offsets[term], offsets[term + 1]):
                    price += reach[indices[at]]
                if price > 1 << 39 or last == terms:
                    price = 1 << 50
                    for at in range(offsets[term], offsets[term + 1]):
                        wire, spread = state[HEADER + indices[at]], walk.stride - UNIT
                        for other in range(offsets[term], offsets[term + 1]):
                            spread += UNIT + walk.stride * (
                                distances[wire, state[HEADER + indices[other]]] - 1
                            )
                        if spread < price:
                            price, centre = spread, indices[at]
                price += walk.haste * state[HEADER + 3 * n + state[HEADER + centre]] - prizes[term]
                price = price * 16 + ((walk.salts[n + term] * (state[KEY] | 1)) >> 60)
                if price < bar:
                    listed = offer(shortlist, listed, price, term, parent, centre)
                    bar = shortlist[listed - 1, ranking.SCORE] if listed == len(shortlist) else bar
            for rank in range(listed):
                term, centre = shortlist[rank, ranking.KEY], shortlist[rank, ranking.MOVE]
                _visit(walk, states, parent, trial, term, centre, log[:1], needs)
                key = states[trial, KEY] + walk.salts[n + term] * (2 * centre + 2)
                count = offer(picks, count, states[trial, SCORE], key, parent, term * n + centre)
        ahead = width if base == 0 else 0
        for rank in range(count):
            parent, move = picks[rank, ranking.PARENT], picks[rank, ranking.MOVE]
            trail[step, rank, 0], trail[step, rank, 1] = parent - base, move
            _visit(walk, states, parent, ahead + rank, move // n, move % n, log[:1], needs)
        base, size = ahead, count

    rank = 0
    for step in range(terms, -1, -1):
        trail[step, 0, 1], rank = trail[step, rank, 1], trail[step, rank, 0]
    parent = start
    for step in range(terms + 1):
        _visit(walk, states, parent, step & 1, trail[step, 0, 1] // n, trail[step, 0, 1] % n, log, needs)
        parent = step & 1
    return int(states[parent, CNOTS])


@kernel
def _visit(
    walk: Walk, states: Ints, parent: int, child: int, term: int, hub: int, log: Ints, needs: Ints
) -> None:
    """Make `child` the state that follows `parent` by gathering a term on the wire of `hub`.

    The trial row, which is the last but one, is given no ledger.
    """
    distances, offsets, indices, pairs = walk.distances, walk.offsets, walk.indices, walk.pairs
    tension, first_pair = walk.tension, walk.first_pair
    n, terms, wrap = len(distances), len(offsets) - 2, len(log) - 1
    wires, holders, joins, clocks, ledger = HEADER, HEADER + n, HEADER + 2 * n, HEADER + 3 * n, HEADER + 4 * n
    old, new = states[parent], states[child]
    kept = child != len(states) - 2
    for at in range(len(new) if kept else ledger):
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

        # After the first of two legs, one more CNOT exchanges the last two wires, which may pay.
        extra = leg < legs - 1 and size > 0 and term < terms
        there = 0
        while size or extra:
            here = new[wires + centre]
            nearest, least = 0, 1 << 60
            for k in range(size):  # Of equally near ones, keep for last the one on the way to the rest.
                wire = new[wires + needs[k]]
                order = distances[here, wire] << 20
                for other in range(size):
                    order -= distances[wire, new[wires + needs[other]]]
                if order < least:
                    nearest, least, there = k, order, wire
            gap = distances[here, there]
            a, b, gates = there, here, 1
            if size and gap == 1:
                size -= 1
                needs[nearest] = needs[size]
                fused = walk.rotations and new[joins + a] == new[joins + b] and new[joins + a] & 3 == 1
                new[joins + a] = new[joins + b] = 4 * new[CNOTS] + 1 + fused
                log[new[CNOTS] & wrap, 0], log[new[CNOTS] & wrap, 1] = a, b
                new[CNOTS] += 1
                gates -= fused
            else:
                least, strain = 1 << 60 if size else 0, 0
                for side in range(2 if size else 1):
                    near, far = (there, here) if side else (here, there)
                    for link in range(walk.links[near], walk.links[near + 1]):
                        wire = walk.neighbours[link]
                        if distances[far, wire] >= gap:
                            continue
                        change = 0
                        for half in range(2):
                            source_wire, goal_wire = (wire, near) if half else (near, wire)
                            mover = new[holders + source_wire]
                            for pair in range(first_pair[mover], first_pair[mover + 1]):
                                other = new[wires + pairs[pair, 0]]
                                pull = (
                                    tension[distances[goal_wire, other]]
                                    - tension[distances[source_wire, other]]
                                )
                                change += old[pairs[pair, 1]] * pull * (other != goal_wire)
                        joined = new[joins + near] & 3 if new[joins + near] == new[joins + wire] else 0
                        price = (joined or 3) * walk.prices[near, wire] + change
                        price += walk.haste * abs(new[clocks + near] - new[clocks + wire])
                        for k in range(0 if side else size):
                            other = new[wires + needs[k]]
                            price += UNIT * (k != nearest) * (distances[wire, other] - distances[near, other])
                        if price < least:
                            least, strain, a, b, gates = price, change, near, wire, joined or 3
                if not size:
                    extra = False
                    if least == 0:
                        break
                if gates == 3:
                    for k in range(3):
                        log[(new[CNOTS] + k) & wrap, k & 1], log[(new[CNOTS] + k) & wrap, ~k & 1] = a, b
                    new[CNOTS] += 3
                else:  # A CNOT and a SWAP are that CNOT reversed, and then itself.
                    earlier = (new[joins + a] >> 2) & wrap
                    control, target = log[earlier, 0], log[earlier, 1]
                    log[earlier, 0], log[earlier, 1] = target, control
                    log[new[CNOTS] & wrap, 0], log[new[CNOTS] & wrap, 1] = control, target
                    new[CNOTS] += 1
                x, y = new[holders + a], new[holders + b]
                new[holders + a], new[holders + b], new[wires + x], new[wires + y] = y, x, b, a
                new[joins + a] = new[joins + b] = 0
                new[KEY] += (walk.salts[x] - walk.salts[y]) * (walk.salts[b] - walk.salts[a] + b - a)
                new[SCORE] += strain
            new[SCORE] += gates * walk.prices[a, b] + walk.haste * abs(new[clocks + a] - new[clocks + b])
            new[clocks + a] = new[clocks + b] = max(new[clocks + a], new[clocks + b]) + gates

    new[TERM], new[HUB] = term, hub
    new[KEY] += walk.salts[n + term]
    new[SCORE] -= walk.prizes[term]
    if kept:
        new[ledger + term] = 0
    for i in range(offsets[term], offsets[term + 1]):
        x = indices[i]
        entry = ledger + terms + 1 + x
        new[SCORE] += walk.burden[old[entry] - 1] - walk.burden[old[entry]]
        if kept:
            new[entry] -= 1
        pair = first_pair[x]
        for j in range(i + 1, min(i + 4, offsets[term + 1])):
            new[SCORE] -= tension[distances[new[wires + x], new[wires + indices[j]]]]
            if kept:
                while pairs[pair, 0] != indices[j]:
                    pair += 1
                new[pairs[pair, 1]] -= 1
