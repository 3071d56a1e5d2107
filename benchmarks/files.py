"""Gates, seconds and memory from a file of real size to its compiled phase oracle, and how they grow."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import nbaa
from benchmarks import instances
from benchmarks.common import Settings, in_new_process, markdown_table, peak_bytes
from nbaa.comparison.attempts import attempts
from nbaa.comparison.peers.task import PEERS
from nbaa.comparison.running import make_task
from nbaa.support.worker import collect
from nbaa_ir import Program, circuit_stats

_WORKSPACE, _SCALE = 32, 0.0137
_PEER_SECONDS = 60
_CLAUSE_LENGTHS = {2: 0.4, 3: 0.4, 4: 0.08, 6: 0.06, 12: 0.04, 40: 0.02}  # And the share of each.
_HEADERS = (
    "File",
    "entries",
    "CNOTs",
    "for each entry",
    "Qiskit, for each entry",
    "seconds",
    "peak, MB",
    "added, MB",
)

Writer = Callable[[Path, int, np.random.Generator], int]
"""Writes a file of some size, and returns the number of its literals or matrix entries."""


class Cost(NamedTuple):
    """`added` is the part of the `peak` bytes that came after a small file had been compiled."""

    gates: int
    seconds: float
    peak: int
    added: int


def run(settings: Settings) -> str:
    kinds: list[tuple[str, str, Writer, int]] = [
        ("CNF, {:,} clauses", "cnf", write_formula, 6000),
        ("Binary program, {:,} columns", "lp", write_binary_program, 1000),
    ]
    rng, rows = np.random.default_rng(settings.seed), []
    with tempfile.TemporaryDirectory() as folder:
        for title, suffix, write, size in kinds:
            small, path, costs = Path(folder, f"small.{suffix}"), Path(folder, f"problem.{suffix}"), []
            write(small, size // 100 if settings.quick else size // 10, rng)
            for count in [size // 100] if settings.quick else [size, 10 * size]:
                entries = write(path, count, rng)
                theirs = None if costs else _qiskit(path, entries, settings.seed)
                costs.append(cost := in_new_process(_measure, small, path, settings.seed))
                gates = cost.gates, f"**{cost.gates / entries:.1f}**", theirs
                memory = round(cost.peak / 1e6), round(cost.added / 1e6)
                rows.append([title.format(count), entries, *gates, f"{cost.seconds:.1f}", *memory])
            growth = [
                f"**{last / max(first, 1e-9):.1f}**" for first, last in zip(costs[0], costs[-1], strict=True)
            ]
            rows.append(["Larger / smaller", None, growth[0], None, None, *growth[1:]])
    return markdown_table(_HEADERS, rows)


def write_formula(path: Path, clauses: int, rng: np.random.Generator) -> int:
    """Most clauses are short and a few are long, as in the formulas of SAT competitions."""
    lengths = rng.choice(list(_CLAUSE_LENGTHS), clauses, p=list(_CLAUSE_LENGTHS.values()))
    variables = max(clauses // 4, *_CLAUSE_LENGTHS)
    lines = (" ".join(map(str, [*clause, 0])) for clause in instances.random_clauses(variables, lengths, rng))
    path.write_text("\n".join([f"p cnf {variables} {clauses}", *lines, ""]))
    return int(lengths.sum())


def write_binary_program(path: Path, columns: int, rng: np.random.Generator) -> int:
    """Ten entries for each column: one-hot rows, covering rows, packing rows, and two weighted budgets."""

    def row(length: int, largest: int = 1) -> str:
        chosen = np.sort(rng.choice(columns, min(length, columns), replace=False))
        return " + ".join(f"{rng.integers(1, largest + 1)} x{column}" for column in chosen)

    long = max(3 * columns // 10, 3)
    rows = [f"{row(long)} = 1" for _ in range(8)] + [f"{row(long, 20)} <= {3 * long}" for _ in range(2)]
    for length, limit, share in (100, "= 1", 3), (20, "<= 2", 2), (8, ">= 1", 2):
        rows += [f"{row(length)} {limit}" for _ in range(share * columns // length)]
    constraints = (f" r{index}: {text}" for index, text in enumerate(rows))
    names = " ".join(f"x{column}" for column in range(columns))
    path.write_text(
        "\n".join(
            ["Minimize", f" cost: {row(columns, 50)}", "Subject To", *constraints, "Binary", names, "End\n"]
        )
    )
    return sum(text.count("x") for text in rows)


def _oracle(path: Path) -> Program:
    return nbaa.phase_oracle(nbaa.load(path), _SCALE)


def _measure(small: Path, path: Path, seed: int) -> Cost:
    """The small file goes first, so that imports and kernels do not hide the growth."""
    nbaa.compile(_oracle(small), seed=seed, workspace=_WORKSPACE)
    start, before = time.perf_counter(), peak_bytes()
    compiled = nbaa.compile(_oracle(path), seed=seed, workspace=_WORKSPACE)
    seconds, peak = time.perf_counter() - start, peak_bytes()
    return Cost(compiled.stats.two_qubit_gates, seconds, peak, peak - before)


def _qiskit(path: Path, entries: int, seed: int) -> str:
    """The CNOTs for each entry of its best circuit, among those that it finishes in time."""
    task = make_task(_oracle(path), seed=seed, workspace=_WORKSPACE)
    found, trouble = collect(partial(attempts, PEERS["qiskit"], task), _PEER_SECONDS)
    counts = [circuit_stats(attempt.circuit).two_qubit_gates for attempt in found]
    return (f"{min(counts) / entries:.1f}" if counts else "none") + (f" ({trouble})" if trouble else "")
