"""Find a place on which every term of a quadratic function lies on a coupling."""

from collections.abc import Iterator, Sequence

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.device import Device
from nbaa_passes.routing.region import FAR, Region

_STEPS_PER_VARIABLE = 400


def embed(
    polynomial: PhasePolynomial, chip: Region, dues: Sequence[float], connected: bool
) -> list[int] | None:
    """The wire of each variable in the cheapest such place found by a search of bounded work, if any.

    If the function falls into parts, they lie side by side where they have to be `connected`.
    """
    n = polynomial.num_variables
    if polynomial.degrees.max(initial=0) > 2 or (polynomial.degrees == 2).sum() > len(chip.link_prices) // 2:
        return None
    edges = tuple((support[0], support[1]) for support in polynomial.supports() if len(support) == 2)
    graph = Region.of(Device("problem", n, edges))
    if not _might_fit(graph, chip):
        return None

    def price(wires: list[int]) -> float:
        return sum(chip.links[wires[a]][wires[b]] for a, b in edges) / max(1, len(edges)) + sum(
            dues[w] for w in wires
        )

    order = _constrained_first(graph)
    uniform = np.ptp(chip.link_prices if len(chip) > 1 else [0]) == 0 and np.ptp(dues) == 0
    # People who build a problem from the device's own graph keep its numbers, so those are tried first.
    number = {qubit: wire for wire, qubit in enumerate(chip.qubits)}
    same = [number.get(variable, -1) for variable in range(n)]
    fits = -1 not in same and all(same[b] in chip.links[same[a]] for a, b in edges)
    found = [same] if fits and (not connected or len(chip.component(same[0], set(same))) == n) else []

    budget = _STEPS_PER_VARIABLE * n
    roots = sorted(
        range(len(chip)), key=lambda w: (len(chip.links[w]), min(chip.links[w].values(), default=0))
    )
    roots = [wire for wire in roots if len(chip.links[wire]) >= len(graph.links[order[0]])]
    for allowance in (2 * n, 20 * n, budget):
        for root in roots:
            if budget <= 0 or (found and (uniform or allowance > 2 * n)):
                break
            wires, steps = _extend(graph, chip, order, root, connected, min(allowance, budget))
            found += [wires] if wires else []
            budget -= steps
    return min(found, key=price, default=None)


def _might_fit(graph: Region, chip: Region) -> bool:
    needs, offers = (sorted(map(len, region.links), reverse=True) for region in (graph, chip))
    if any(need > offer for need, offer in zip(needs, offers, strict=False)):
        return False
    return _has_odd_cycle(chip) or not _has_odd_cycle(graph)


def _has_odd_cycle(region: Region) -> bool:
    sides = region.distances[np.argmax(region.distances < FAR, axis=1), np.arange(len(region))] % 2
    return any(sides[a] == sides[b] for a, link in enumerate(region.links) for b in link)


def _constrained_first(graph: Region) -> list[int]:
    """The variables, each with as many neighbours before it as can be, and near the start among equals."""
    degrees = np.array([len(link) for link in graph.links])
    remoteness = np.where(graph.distances < FAR, graph.distances, 0).max(axis=1)
    order: list[int] = []
    known, root = np.zeros(len(graph)), 0
    for _ in range(len(graph)):
        if known.max() > 0:
            order.append(int(np.argmax(known * FAR - graph.distances[root])))
        else:  # A path starts from its end, and anything else from a branch near its middle.
            merit = np.where(degrees > 2, FAR * degrees - remoteness, remoteness)
            order.append(root := int(np.argmax(merit + known)))
        known[order[-1]] = -np.inf
        known[list(graph.links[order[-1]])] += 1
    return order


def _extend(
    graph: Region, chip: Region, order: list[int], root: int, connected: bool, allowance: int
) -> tuple[list[int] | None, int]:
    """Backtrack from one wire for the first variable. Returns an embedding or None, and the steps taken."""
    position = {variable: k for k, variable in enumerate(order)}
    earlier = [
        [position[other] for other in graph.links[v] if position[other] < k] for k, v in enumerate(order)
    ]
    reach = graph.distances[np.ix_(order, order)]
    placed: list[int] = []
    taken: set[int] = set()

    def room(wire: int) -> int:
        return len(chip.links[wire].keys() - taken)

    def options() -> Iterator[int]:
        k = len(placed)
        if not earlier[k]:
            near = (wire for wire, parent in chip.spread(placed) if not connected or parent in taken)
            wires = list(near)
        else:
            link = chip.links[placed[earlier[k][0]]]
            wires = [
                w for w in link if w not in taken and all(w in chip.links[placed[j]] for j in earlier[k])
            ]
            wires.sort(key=lambda wire: link[wire] + 0.1 * room(wire))
        later = len(graph.links[order[k]]) - len(earlier[k])
        wires = [wire for wire in wires if room(wire) >= later]
        return iter(
            [w for w in wires if len(wires) == 1 or (chip.distances[w, placed] <= reach[k, :k]).all()]
        )

    stack = [iter([root])]
    for step in range(1, allowance + 1):
        if (wire := next(stack[-1], None)) is None:
            stack.pop()
            if not stack:
                return None, step
            taken.remove(placed.pop())
            continue
        placed.append(wire)
        taken.add(wire)
        if len(placed) == len(order):
            return [placed[position[variable]] for variable in range(len(order))], step
        stack.append(options())
    return None, allowance
