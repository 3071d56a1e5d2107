"""Two-qubit gates and depth against live peers, on all-to-all qubits."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, partial

import nbaa
from benchmarks import instances
from benchmarks.common import Settings, geometric_mean, markdown_table
from nbaa.comparison.bound import lower_bound
from nbaa.comparison.peers.task import Task
from nbaa.comparison.report import Row, cost
from nbaa.comparison.rows import our_row, peer_rows
from nbaa.comparison.running import make_task
from nbaa.problems import Problem
from nbaa_ir import Program

PEERS = ("qiskit", "qiskit-rustiq", "qiskit-mcts", "qiskit-graysynth", "tket+qiskit")
"""The contenders. `everyone` shows the rest, whose optimisers take minutes over the whole suite."""

KINDS: dict[str, Callable[[Problem], Program]] = {
    "phase oracle": nbaa.phase_oracle,
    "conditional oracle": nbaa.conditional_oracle,
    "amplification": partial(nbaa.amplify, iterations=4, scaling="none"),
}
ORACLES, PROGRAMS = tuple(KINDS)[:2], tuple(KINDS)[2:]
OBJECTIVES = ("count", "depth")


@dataclass(frozen=True)
class Result:
    """One program's two-qubit gates, or its two-qubit depth, from us and from each peer."""

    problem: str
    ours: int
    peers: dict[str, int]
    bound: int

    @property
    def ratio(self) -> float:
        return self.ours / min(self.peers.values())


@cache
def results(settings: Settings, kind: str, objective: str = "count", level: int = 2) -> list[Result]:
    found = []
    for name, (task, rows) in _peers(settings, kind).items():
        ours = figure(our_row(replace(task, objective=objective), level)[0], objective)
        peers = {row.name: figure(row, objective) for row in rows[objective]}
        found.append(Result(name, ours, peers, lower_bound(task.program)))
    return found


def mean_ratio(settings: Settings, kinds: Iterable[str], objective: str = "count", level: int = 2) -> float:
    return geometric_mean(r.ratio for kind in kinds for r in results(settings, kind, objective, level))


def oracles(settings: Settings) -> str:
    return _tables(settings, ORACLES)


def programs(settings: Settings) -> str:
    return _tables(settings, PROGRAMS)


def depth(settings: Settings) -> str:
    return _against_best(settings, KINDS, "depth", 2)


def search(settings: Settings) -> str:
    return _against_best(settings, ORACLES, "count", 3)


def everyone(settings: Settings) -> str:
    """What `nbaa compare` prints, for a program small enough for every optimiser."""
    program = nbaa.amplify(instances.sat(3 if settings.quick else 5, settings.seed), 2, "none")
    peers = PEERS[:1] if settings.quick else None
    return f"```text\n{nbaa.compare(program, peers=peers, seed=settings.seed, timeout=None)}\n```"


@cache
def _peers(settings: Settings, kind: str) -> dict[str, tuple[Task, dict[str, tuple[Row, ...]]]]:
    """Each problem's task, and the peers' rows for each objective. A peer's one run serves both."""
    runs = {}
    for name, problem in instances.suite(settings).items():
        task = make_task(KINDS[kind](problem), seed=settings.seed)
        rows = (peer_rows(task, peer, OBJECTIVES, None) for peer in (PEERS[:2] if settings.quick else PEERS))
        runs[name] = task, dict(zip(OBJECTIVES, zip(*rows, strict=True), strict=True))
    return runs


def figure(row: Row, objective: str = "count") -> int:
    """A table with a hole in it would flatter someone, so any trouble stops the run."""
    if not row.usable:
        raise SystemExit(f"{row.name}: {row.status}")
    return cost(row, objective)[0]


def _tables(settings: Settings, kinds: Iterable[str]) -> str:
    tables = []
    for kind in kinds:
        found = results(settings, kind)
        peers = list(found[0].peers)
        rows: list[list[object]] = [
            [r.problem, f"**{r.ours:,}**", *r.peers.values(), r.bound, f"{r.ratio:.2f}"] for r in found
        ]
        means = (f"{geometric_mean(r.ours / r.peers[peer] for r in found):.2f}" for peer in peers)
        rows.append(
            ["nbaa / peer, geometric mean", None, *means, None, f"**{mean_ratio(settings, [kind]):.2f}**"]
        )
        tables.append(markdown_table([kind.capitalize(), "nbaa", *peers, "lower bound", "nbaa / best"], rows))
    return "\n\n".join(tables)


def _against_best(settings: Settings, kinds: Iterable[str], objective: str, level: int) -> str:
    columns = {kind: results(settings, kind, objective, level) for kind in kinds}
    rows = [
        [line[0].problem, *(f"{r.ours:,} / {min(r.peers.values()):,} = {r.ratio:.2f}" for r in line)]
        for line in zip(*columns.values(), strict=True)
    ]
    rows.append(
        ["Geometric mean", *(f"**{mean_ratio(settings, [k], objective, level):.2f}**" for k in columns)]
    )
    return markdown_table(["nbaa / best peer", *columns], rows)
