"""One QAOA cost layer on 32 to 115 qubits of a heavy-hex and a square lattice, against Qiskit and TKET."""

import random
import time
from collections.abc import Iterator
from typing import NamedTuple

import networkx as nx
from qiskit.transpiler import CouplingMap

import nbaa
from benchmarks import instances
from benchmarks.common import Settings, geometric_mean, markdown_table
from nbaa.comparison.attempts import attempts
from nbaa.comparison.peers.qiskit import evolution, level_3
from nbaa.comparison.peers.task import PEERS
from nbaa.comparison.running import make_task
from nbaa.devices import as_device
from nbaa.problems import Problem
from nbaa_ir import circuit_stats

HEAVY_HEX, GRID = "heavy-hex:7", "grid:10x12"
_PEERS = ("qiskit", "qiskit-swap-network", "tket")


class Size(NamedTuple):
    gates: int
    depth: int


def run(settings: Settings) -> str:
    rows: list[list[object]] = []
    ratios = []
    for name, problem, device in _cases(settings):
        program, start = nbaa.phase_oracle(problem), time.perf_counter()
        gates = nbaa.compile(program, device=device, seed=settings.seed).stats.two_qubit_gates
        seconds = time.perf_counter() - start
        depth = nbaa.compile(
            program, device=device, objective="depth", seed=settings.seed
        ).stats.two_qubit_depth
        best = Size(*map(min, zip(*_peers(problem, device, settings.seed), strict=True)))
        ratios.append((gates / best.gates, depth / best.depth))
        cells = f"**{gates:,}** / {best.gates:,}", f"**{depth:,}** / {best.depth:,}", f"{seconds:.1f}"
        rows.append([name, device, *cells])
    means = (f"**{geometric_mean(column):.2f}**" for column in zip(*ratios, strict=True))
    rows.append(["nbaa / peer, geometric mean", None, *means, None])
    return (
        "One cost layer, as **nbaa** / the best peer for that column. Gates and seconds are with the\n"
        'default objective, and depth with `objective="depth"`. The peers are\n'
        f"`{'`, `'.join(_PEERS)}`, and Qiskit's level 3 on terms in the order of an\n"
        "edge colouring. They get the variables in Cuthill-McKee order, which shortens a swap network.\n\n"
    ) + markdown_table(["Problem", "Device", "two-qubit gates", "two-qubit depth", "seconds"], rows)


def _cases(settings: Settings) -> list[tuple[str, Problem, str]]:
    seed = settings.seed
    if settings.quick:
        return [("MaxCut, 3-regular, 6", instances.maxcut(6, seed), "heavy-hex:3")]
    return [
        ("MaxCut, 3-regular, 50", instances.maxcut(50, seed), HEAVY_HEX),
        ("MaxCut, 3-regular, 100", instances.maxcut(100, seed), HEAVY_HEX),
        ("MaxCut, 3-regular, 100", instances.maxcut(100, seed), GRID),
        ("QUBO, density 0.1, 70", instances.qubo(70, 0.1, seed), GRID),
        ("QUBO, dense, 32", instances.qubo(32, 1.0, seed), HEAVY_HEX),
        ("Cubic, on the lattice, 115", _lattice_cubic(HEAVY_HEX, seed), HEAVY_HEX),
    ]


def _lattice_cubic(device: str, seed: int) -> Problem:
    """A term for each coupling, and one for each qubit that has just two with its neighbours, renumbered."""
    lattice = nx.Graph(as_device(device).couplings)
    lattice = nx.relabel_nodes(
        lattice, dict(enumerate(random.Random(seed).sample(list(lattice), len(lattice))))
    )
    side = max(nx.bipartite.sets(lattice), key=len)
    triples = [(qubit, *lattice[qubit]) for qubit in side if lattice.degree[qubit] == 2]
    return instances.generic([*lattice.edges, *triples], seed)


def _peers(problem: Problem, device: str, seed: int) -> Iterator[Size]:
    graph = nx.Graph(support for support in problem.terms if len(support) == 2)
    graph.add_nodes_from(range(problem.num_variables))
    place = {variable: k for k, variable in enumerate(nx.utils.cuthill_mckee_ordering(graph))}
    terms = {tuple(sorted(place[v] for v in support)): value for support, value in problem.terms.items()}
    program = nbaa.phase_oracle(nbaa.ising(terms))
    for peer in _PEERS:
        for attempt in attempts(PEERS[peer], make_task(program, device, seed=seed)):
            stats = circuit_stats(attempt.circuit)
            yield Size(stats.two_qubit_gates, stats.two_qubit_depth)

    polynomial = nbaa.ising(terms).polynomial
    supports = list(polynomial.supports())
    clashes = nx.Graph(
        (j, k) for k, support in enumerate(supports) for j in range(k) if set(support) & set(supports[j])
    )
    colours = nx.greedy_color(clashes)
    coloured = polynomial.select(sorted(range(len(supports)), key=lambda term: colours.get(term, 0)))
    couplings = CouplingMap(list(as_device(device).allowed_pairs()))
    routed = level_3(evolution(coloured), seed, coupling_map=couplings)
    yield Size(routed.num_nonlocal_gates(), routed.depth(lambda gate: len(gate.qubits) == 2))
