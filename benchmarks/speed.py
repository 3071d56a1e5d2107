"""Seconds from a dictionary of terms to an optimised Qiskit circuit, side by side with Qiskit's level 3."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import nbaa
from benchmarks import instances
from benchmarks.common import Settings, best_time, geometric_mean, markdown_table
from nbaa.comparison.peers.qiskit import evolution, level_3
from nbaa.problems import Problem

LEVELS = (1, 2)
Terms = dict[tuple[int, ...], float]


@dataclass(frozen=True)
class Race:
    """`ours` has the seconds of each level."""

    problem: str
    terms: int
    qiskit: float
    ours: dict[int, float]


@cache
def races(settings: Settings, large: bool = False) -> list[Race]:
    problems = _large(settings) if large else instances.suite(settings)
    return [_race(name, problem, 1 if large else 5, settings.seed) for name, problem in problems.items()]


def mean_ratio(found: Iterable[Race], level: int) -> float:
    return geometric_mean(race.ours[level] / race.qiskit for race in found)


def run(settings: Settings) -> str:
    rows: list[list[object]] = []
    for found in races(settings), races(settings, large=True):
        for race in found:
            times = (f"{1000 * seconds:,.1f}" for seconds in (race.qiskit, *race.ours.values()))
            rows.append([race.problem, race.terms, *times])
        rows.append(
            [
                "nbaa / Qiskit, geometric mean",
                None,
                None,
                *(f"**{mean_ratio(found, k):.3f}**" for k in LEVELS),
            ]
        )
    return markdown_table(
        ["Milliseconds", "terms", "Qiskit, level 3", *(f"nbaa -O{k}" for k in LEVELS)], rows
    )


def _large(settings: Settings) -> dict[str, Problem]:
    nodes, dense, clauses = (20, 8, 8) if settings.quick else (2000, 150, 400)
    return {
        f"MaxCut, 3-regular, {nodes:,}": instances.maxcut(nodes, settings.seed),
        f"QUBO, dense, {dense}": instances.qubo(dense, 1.0, settings.seed),
        f"3-SAT, {clauses}": instances.sat(clauses, settings.seed),
    }


def _race(name: str, problem: Problem, rounds: int, seed: int) -> Race:
    """Qiskit is handed its terms with the ancilla already in them, and we start from the bare dictionary."""
    conditional = problem.polynomial.times_spin(problem.num_variables)
    theirs = best_time(lambda: level_3(evolution(conditional), seed), rounds)
    ours = {level: best_time(partial(_ours, problem.terms, level, seed), rounds) for level in LEVELS}
    return Race(name, len(problem.polynomial), theirs, ours)


def _ours(terms: Terms, level: int, seed: int) -> Any:
    return nbaa.compile(nbaa.conditional_oracle(nbaa.ising(terms)), level, seed=seed).to_qiskit()
