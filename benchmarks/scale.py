"""Seconds and peak memory from arrays to a QASM file of the amplification program, each in a new process."""

import tempfile
import time
from pathlib import Path

import numpy as np

import nbaa
from benchmarks.common import Settings, in_new_process, markdown_table, peak_bytes
from nbaa.problems import Problem, qubo, truth_table

Case = tuple[str, int, int]
"""A shape, its number of variables, and the iterations."""

_CASES: tuple[Case, ...] = (
    ("sparse QUBO", 1000, 2),
    ("sparse QUBO", 10_000, 2),
    ("dense QUBO", 316, 2),
    ("dense QUBO", 1000, 2),
    ("truth table", 17, 2),
    ("truth table", 20, 2),
    ("dense QUBO", 50, 2),
    ("dense QUBO", 50, 2000),
)
_HEADERS = (
    "variables",
    "iterations",
    "terms",
    "two-qubit gates",
    "compile, s",
    "write, s",
    "file, MB",
    "peak, MB",
)


def run(settings: Settings) -> str:
    cases = [("dense QUBO", 6, 2)] if settings.quick else _CASES
    return markdown_table(
        ["Problem", *_HEADERS], (in_new_process(_measure, case, settings.seed) for case in cases)
    )


def _measure(case: Case, seed: int) -> list[object]:
    """Compiling includes lowering the problem and loading the kernels."""
    shape, variables, iterations = case
    start = time.perf_counter()
    problem = _problem(shape, variables, np.random.default_rng(seed))
    compiled = nbaa.compile(nbaa.amplify(problem, iterations), seed=seed)
    middle = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        compiled.write_qasm3(path := Path(folder, "circuit.qasm"))
        end, size, peak = time.perf_counter(), path.stat().st_size, peak_bytes()
    figures = f"{middle - start:.1f}", f"{end - middle:.1f}", f"{size / 1e6:.1f}", round(peak / 1e6)
    return [*case, len(problem.polynomial), compiled.stats.two_qubit_gates, *figures]


def _problem(shape: str, variables: int, rng: np.random.Generator) -> Problem:
    if shape == "truth table":
        return truth_table(rng.normal(size=2**variables))
    if shape == "dense QUBO":
        return qubo(rng.normal(size=(variables, variables)))
    pairs = rng.integers(variables, size=(5 * variables, 2)).tolist()
    return qubo({(i, j): rng.normal() for i, j in [*pairs, *((i, i) for i in range(variables))]})
