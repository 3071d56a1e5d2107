"""Two-qubit gates for clauses, one-hot rows and budgets, against peers that are given the same structure."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

import nbaa
from benchmarks import gates, instances
from benchmarks.common import Settings, geometric_mean, markdown_table
from nbaa import families
from nbaa.comparison.peers.task import Task
from nbaa.comparison.rows import our_row, peer_rows
from nbaa.comparison.running import make_task
from nbaa.comparison.statements import statements
from nbaa.problems import Problem
from nbaa_ir import Phase

WORKSPACES = (0, 20)
_SCALE = 0.0137  # Keeps whole weights away from the Clifford angles.
_QUICK_PEERS = ("qiskit", "qiskit-graysynth")
_MOST_SEARCHED = 1000  # Walsh terms. The other peers search, and take minutes on more.


class Result(NamedTuple):
    """Our two-qubit gates, and those of the peer that has the fewest."""

    ours: int
    theirs: int
    peer: str


def run(settings: Settings) -> str:
    columns = [results(settings, workspace) for workspace in WORKSPACES]
    rows: list[list[object]] = []
    for name in columns[0]:
        found = (column[name] for column in columns)
        rows.append([name, *(cell for r in found for cell in (f"**{r.ours:,}** / {r.theirs:,}", r.peer))])
    means = (f"**{mean_ratio(settings, workspace):.2f}**" for workspace in WORKSPACES)
    rows.append(["Geometric mean", *(cell for mean in means for cell in (mean, None))])
    headers = (header for workspace in WORKSPACES for header in (f"`workspace={workspace}`", "best peer"))
    return markdown_table(["nbaa / best peer", *headers], rows)


def mean_ratio(settings: Settings, workspace: int) -> float:
    return geometric_mean(result.ours / result.theirs for result in results(settings, workspace).values())


@cache
def results(settings: Settings, workspace: int) -> dict[str, Result]:
    found = {}
    for name, problem in _problems(settings).items():
        task = make_task(nbaa.phase_oracle(problem, _SCALE), seed=settings.seed, workspace=workspace)
        counts = {}
        for peer in gates.PEERS[: 1 if settings.quick else None]:
            given = task if peer in _QUICK_PEERS else _with_few_terms(task)
            if statements(given):
                (row,) = peer_rows(given, peer, ["count"], None)
                counts[peer] = gates.figure(row)
        best = min(counts, key=counts.__getitem__)
        found[name] = Result(gates.figure(our_row(task, 2)[0]), counts[best], best)
    return found


def _with_few_terms(task: Task) -> Task:
    """The task under a low term limit, which leaves out the large expansions."""
    (block,) = task.program.blocks
    assert isinstance(block, Phase)
    limited = Phase(replace(block.function, max_terms=_MOST_SEARCHED), block.scale)
    return replace(task, program=replace(task.program, blocks=(limited,)))


def _problems(settings: Settings) -> dict[str, Problem]:
    rng = np.random.default_rng(settings.seed)

    def formula(variables: int, lengths: Sequence[int]) -> Problem:
        return families.sat(instances.random_clauses(variables, lengths, rng), num_variables=variables)

    def knapsack(items: int) -> Problem:
        weights = rng.integers(1, 6, items)
        return families.knapsack(rng.integers(1, 30, items), weights, int(weights.sum()) // 3)

    if settings.quick:
        return {"5-SAT, 2 clauses": formula(6, [5, 5]), "Knapsack, 3 items": knapsack(3)}
    return {
        "5-SAT, 12 clauses": formula(20, [5] * 12),
        "16-SAT, 20 clauses": formula(40, [16] * 20),
        "Clauses of 2 to 24 literals, 60": formula(50, rng.choice([2, 2, 3, 3, 3, 5, 9, 24], 60).tolist()),
        "One-hot rows, 2 of 40": families.exact_cover(
            [{column % 2} for column in range(80)], weights=rng.integers(1, 30, 80)
        ),
        "Knapsack, 50 items": knapsack(50),
    }
