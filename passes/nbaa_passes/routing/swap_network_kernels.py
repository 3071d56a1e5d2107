"""The kernel that anneals a swap network: where the variables start, and the SWAPs of each layer.

Variable v is on wire `paths[v, t]` before layer t, and wire w then holds the variable `holders[w, t]`.
A term on the variables a, b and perhaps c is served in the layer in which it is cheapest, its slot, and
`load[v, t]` counts those of v. The energy is the price of the SWAPs plus what the terms cost in their slots.
Rows of `incidence` list each variable's terms, and rows of `links` each wire's neighbours, after their count.

There is one move: two variables exchange their paths for a span of layers. At each end of the span that
adds a SWAP or takes one away, unless it is the start or the end of the network. So the move can add, drop
or delay a SWAP, or change the placement, and only the terms of those two variables feel it.
"""

from typing import Any

import numpy as np

from nbaa_ir.arrays import Floats, Ints
from nbaa_passes.kernel import interpretable_kernel, step
from nbaa_passes.routing.chance import below, exponential
from nbaa_passes.routing.literals import int64

_WHOLE_FIELDS = "a", "b", "c", "slot", "old_slot"
TERM = np.dtype([*((field, "i8") for field in _WHOLE_FIELDS), ("cost", "f8"), ("old_cost", "f8")], align=True)

_TOSS = 1024
_SHUFFLING = 64  # Of so many moves in `_TOSS`, the span is the whole network.
_NEVER = 1e9


@interpretable_kernel(150, seconds=1.5)
def anneal(
    paths: Ints,
    holders: Ints,
    load: Ints,
    terms: Any,
    incidence: Ints,
    links: Ints,
    swap_prices: Floats,
    term_prices: Floats,
    noise: Ints,
    moves: int,
    temperature: float,
    clash: float,
    movable: bool,
) -> None:
    """Try some moves. A term pays `clash` for each other gate on its variables in its layer.

    Prices are indexed by two wires. `term_prices[0, 0]` is for a term whose variables are being swapped.
    """
    n, layers = load.shape
    for move in range(-n, moves):
        a, layer, toss = below(n, noise), below(layers, noise), below(int64(_TOSS), noise)
        b, start, stop, budget = a, int64(0), layers + 1, temperature * exponential(noise)
        if toss < _SHUFFLING and toss & 1:  # Go to the side of a partner.
            term = terms[incidence[a, 1 + below(incidence[a, 0], noise)]]
            b = term.b if term.a == a else term.a
        wire = paths[b, layer + 1]
        if toss < _SHUFFLING or wire == paths[b, layer]:
            wire = links[wire, 1 + below(links[wire, 0], noise)]
        b = holders[wire, layer]
        if move < 0:  # The prices may be new, so each variable first has its terms priced again.
            a, b, budget = move + n, move + n, np.inf
        elif toss >= _SHUFFLING:
            budget -= _toggling(paths, swap_prices, a, b, layer)
            if budget < -_NEVER:
                continue
            way = (toss & 2) - 1
            other = layer + way if toss & 1 else (layers if way > 0 else -1)
            while 0 <= other < layers:
                price = _toggling(paths, swap_prices, a, b, other)
                if price < 0 or (price < _NEVER and toss >> (2 + (other & 7)) & 1):
                    budget -= price
                    break
                other += way
            start, stop = (layer + 1, other + 1) if way > 0 else (other + 1, layer + 1)
        if not (start or movable or a == b):
            continue

        # `hope` is about the most that the terms which are still to be priced could save.
        own, done, hope = incidence[a, 0], 0, -term_prices[0, 0]
        count = own + incidence[b, 0]
        for k in range(count):
            term = terms[incidence[a, 1 + k] if k < own else incidence[b, 1 + k - own]]
            term.old_slot, term.old_cost = term.slot, term.cost
            hope += term.cost * (term.cost > 0)
        _exchange(paths, holders, a, b, start, stop)
        while done < count and budget + hope > 0:
            term = terms[incidence[a, 1 + done] if done < own else incidence[b, 1 + done - own]]
            hope -= term.cost * (term.cost > 0)
            budget -= _serve(paths, load, term_prices, clash, term, start, stop)
            done += 1
        if done < count or budget < 0:
            _exchange(paths, holders, a, b, start, stop)
            for k in range(done):
                term = terms[incidence[a, 1 + k] if k < own else incidence[b, 1 + k - own]]
                _book(load, term, term.old_slot, term.old_cost)


@step
def _toggling(paths: Ints, prices: Floats, a: int, b: int, layer: int) -> Any:
    """What it costs to swap two idle variables in a layer, or to take their SWAP away."""
    here, there = paths[a, layer], paths[b, layer]
    if paths[a, layer + 1] == here and paths[b, layer + 1] == there:
        return prices[here, there]
    return -prices[here, there] if paths[a, layer + 1] == there else np.inf


@step
def _exchange(paths: Ints, holders: Ints, a: int, b: int, start: int, stop: int) -> None:
    for layer in range(start, stop):
        here, there = paths[a, layer], paths[b, layer]
        paths[a, layer], paths[b, layer], holders[here, layer], holders[there, layer] = there, here, b, a


@step
def _serve(paths: Ints, load: Ints, prices: Floats, clash: float, term: Any, start: int, stop: int) -> Any:
    """Move a term to its best slot, after a change to a span of the paths. Gives the rise in its cost."""
    a, b, c, own, layers = term.a, term.b, term.c, term.slot, load.shape[1]
    slot, cost = own, term.cost
    old = best = cost + clash * (load[a, own] + load[b, own] - 2)
    start, stop = start - (start > 0), stop - (stop > layers)
    if start <= own < stop:
        start, stop, best = 0, layers, np.inf
    for layer in range(start, stop):
        here, there = paths[a, layer], paths[b, layer]
        price = prices[here, there]
        if c >= 0:  # Half of the way round three wires is about their Steiner tree.
            price = (price + prices[here, paths[c, layer]] + prices[there, paths[c, layer]]) / 2
        elif paths[a, layer + 1] == there:
            price = prices[0, 0] - 2 * clash
        if price < best:
            price += clash * (paths[a, layer + 1] != here) + clash * (paths[b, layer + 1] != there)
            total = price + clash * (load[a, layer] + load[b, layer] - 2 * (layer == own))
            if total < best:
                best, cost, slot = total, price, layer
    _book(load, term, slot, cost)
    return best - old


@step
def _book(load: Ints, term: Any, slot: int, cost: float) -> None:
    load[term.a, term.slot] -= 1
    load[term.b, term.slot] -= 1
    load[term.a, slot] += 1
    load[term.b, slot] += 1
    term.slot, term.cost = slot, cost
