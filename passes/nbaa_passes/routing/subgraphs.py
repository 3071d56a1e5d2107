"""Choose where on a device a circuit goes."""

from collections.abc import Iterator, Sequence

import numpy as np

from nbaa_ir import NbaaError
from nbaa_ir.device import Device
from nbaa_passes.routing.coupling import CouplingGraph

_SURVEYED = 600  # On a larger device only this many qubits near the middle, or twice the need, are surveyed.
_SEEDS_BY_WIRES = 4000


def usable_part(device: Device, needed: int) -> CouplingGraph:
    """The largest connected part of the device's working qubits."""
    whole = CouplingGraph.of(device)
    parts = device.connected_parts()
    working = sum(map(len, parts))
    largest = max(parts, key=len, default=[])
    if len(largest) < needed:
        if len(parts) > 1:
            has = f"is disconnected: the largest of its {len(parts)} parts has {len(largest)} of {working}"
        else:
            has = f"has {working}" + (f" that work, of {device.num_qubits}" if device.dead_qubits else "")
        raise NbaaError(
            f"The program needs {needed} connected qubits, and the device {device.name} {has}. "
            "Choose a larger device, or a problem with fewer variables."
        )
    if len(largest) > (limit := max(_SURVEYED, 2 * needed)):
        largest = whole.component(_middle(whole, largest[-1]))[:limit]
    return whole.select(sorted(largest))


def _middle(graph: CouplingGraph, end: int) -> int:
    """Halfway along a longest path that starts at `end`."""
    parents = dict(graph.spread([end]))
    path = [next(reversed(parents))]
    while path[-1] != end:
        path.append(parents[path[-1]])
    return path[len(path) // 2]


def clique(graph: CouplingGraph) -> CouplingGraph:
    """Wires that are all coupled to each other: what is left after dropping the worst connected."""
    degrees = {wire: len(link) for wire, link in enumerate(graph.neighbours)}
    while degrees[worst := min(degrees, key=degrees.__getitem__)] < len(degrees) - 1:
        del degrees[worst]
        for wire in graph.neighbours[worst].keys() & degrees.keys():
            degrees[wire] -= 1
    return graph.select(list(degrees))


def compact_subgraphs(
    graph: CouplingGraph, size: int, readout_costs: Sequence[float], rng: np.random.Generator
) -> list[list[int]]:
    """A few connected sets of wires, the best first: close together, and with cheap couplings.

    `readout_costs[w]` is charged for using wire w, where a mean price of 1 is charged for the couplings.
    Sets are grown from many seeds at once, each time by the wire that is nearest to all so far.
    """
    if not size:
        return [[]]
    seeds = rng.permutation(len(graph))[: max(4, _SEEDS_BY_WIRES // size)]
    rows, readout = np.arange(len(seeds)), np.array(readout_costs) * size
    chosen = np.empty((size, len(seeds)), np.int64)
    remoteness, entry = np.zeros((len(seeds), len(graph))), np.full((len(seeds), len(graph)), np.inf)
    noise = 0.3 * rng.random(entry.shape) + readout
    newest, spread, price = seeds, np.zeros(len(seeds)), readout[seeds]
    for count in range(size):
        if count:
            newest = np.argmin(remoteness / count + entry + noise, axis=1)
            spread += remoteness[rows, newest]
            price = price + entry[rows, newest] + readout[newest]
        chosen[count] = newest
        noise[rows, newest] = np.inf
        remoteness += graph.distances[newest]
        entry = np.minimum(entry, graph.prices[newest])

    # Paths that leave a set are of no use, so the best few are measured again from the inside.
    ranked = np.argsort((spread + size * size / 2) * (price + 1), kind="stable")
    prices = {tuple(sorted(chosen[:, seed].tolist())): price[seed] + 1 for seed in ranked[:12]}
    scores = {wires: (graph.select(wires).distances.mean() + 1) * total for wires, total in prices.items()}
    return [list(wires) for wires in sorted(scores, key=scores.__getitem__)]


def beside(graph: CouplingGraph, taken: Sequence[int], far: bool) -> Iterator[int]:
    """Free wires, each coupled to those taken or given before it.

    They are the nearest to all that are taken or, if `far`, the most remote of those that touch them.
    """
    free = np.ones(len(graph), np.bool_)
    free[list(taken)] = False
    remoteness = graph.distances[list(taken)].mean(axis=0) * (-1 if far else 1)
    entry = graph.prices[list(taken)].min(axis=0)
    while free.any():
        wire = int(np.argmin(np.where(free, entry + remoteness, np.inf)))
        yield wire
        free[wire] = False
        entry = np.minimum(entry, graph.prices[wire] + far * len(graph))
