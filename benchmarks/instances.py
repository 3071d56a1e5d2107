"""Seeded problems. Each has the terms of a well-known family, with generic weights.

Generic weights keep every rotation away from the Clifford angles, where some compilers get a discount.
"""

import itertools
from collections.abc import Iterable

import networkx as nx
import numpy as np

from benchmarks.common import Settings
from nbaa import families
from nbaa.problems import Problem, ising

Support = tuple[int, ...]


def suite(settings: Settings) -> dict[str, Problem]:
    """Sparse and dense, of degree two to four."""
    seed = settings.seed
    if settings.quick:
        return {"MaxCut, 3-regular, 6": maxcut(6, seed), "LABS, 6": labs(6, seed)}
    return {
        "MaxCut, 3-regular, 24": maxcut(24, seed),
        "MaxCut, 3-regular, 80": maxcut(80, seed),
        "QUBO, density 0.3, 32": qubo(32, 0.3, seed),
        "QUBO, dense, 24": qubo(24, 1.0, seed),
        "TSP, 6 cities": tsp(6, seed),
        "3-SAT, 24": sat(24, seed),
        "LABS, 16": labs(16, seed),
        "Cubic, dense, 11": cubic(11, seed),
    }


def maxcut(nodes: int, seed: int) -> Problem:
    return generic(nx.random_regular_graph(3, nodes, seed).edges, seed)


def qubo(variables: int, density: float, seed: int) -> Problem:
    edges = nx.gnp_random_graph(variables, density, seed).edges
    return generic([*edges, *((i,) for i in range(variables))], seed)


def tsp(cities: int, seed: int) -> Problem:
    """One-hot positions, with the first city fixed."""
    points = np.random.default_rng(seed).random((cities, 2))
    return generic(families.tsp(np.linalg.norm(points[:, None] - points, axis=2)).terms, seed)


def sat(variables: int, seed: int) -> Problem:
    return generic(families.sat(clauses(variables, seed)).terms, seed)


def clauses(variables: int, seed: int) -> list[list[int]]:
    """Random clauses of three literals, as many as make satisfiability hardest to decide."""
    return random_clauses(variables, [3] * round(4.27 * variables), np.random.default_rng(seed))


def random_clauses(variables: int, lengths: Iterable[int], rng: np.random.Generator) -> list[list[int]]:
    return [
        ((1 + rng.choice(variables, length, replace=False)) * rng.choice([-1, 1], length)).tolist()
        for length in lengths
    ]


def labs(length: int, seed: int) -> Problem:
    return generic(families.labs(length).terms, seed)


def cubic(variables: int, seed: int) -> Problem:
    return generic((s for k in (1, 2, 3) for s in itertools.combinations(range(variables), k)), seed)


def generic(supports: Iterable[Support], seed: int) -> Problem:
    ordered = sorted({(), *(tuple(sorted(support)) for support in supports)})
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.02, 0.2, len(ordered)) * rng.choice([-1, 1], len(ordered))
    return ising(dict(zip(ordered, weights.tolist(), strict=True)))
