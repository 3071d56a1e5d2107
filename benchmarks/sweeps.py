"""A sweep's speed-up on two workers, and what it adds to each job."""

import io
import logging
import tempfile
import time
from collections.abc import Sequence
from contextlib import redirect_stderr
from pathlib import Path
from typing import NamedTuple

import networkx as nx
from distributed import LocalCluster

import nbaa
from benchmarks.common import Settings, markdown_table
from nbaa.cli import main


class Seconds(NamedTuple):
    """`command` is the processor time of the thread that hands out jobs and writes records."""

    elapsed: float
    command: float


def run(settings: Settings) -> str:
    jobs, nodes, tiny_jobs = (2, 8, 4) if settings.quick else (24, 3000, 300)
    with tempfile.TemporaryDirectory() as scratch:
        real = _graphs(Path(scratch, "real"), jobs, nodes, settings.seed)
        tiny = _graphs(Path(scratch, "tiny"), tiny_jobs, 4, settings.seed)
        _loop(real[:1])  # Builds the kernels.
        plain, plain_tiny = _loop(real), _loop(tiny)
        rows: list[list[object]] = [["A loop in one Python process", f"{plain:.1f}", "1.00", None, None]]

        def measure(name: str, workers: int, *options: str) -> None:
            _sweep(real[:workers], options)  # A cluster's workers load the kernels once.
            elapsed = _sweep(real, options).elapsed
            start, many = _sweep(tiny[:workers], options), _sweep(tiny, options)
            overhead = (workers * (many.elapsed - start.elapsed) - plain_tiny) / tiny_jobs
            each = (f"{1000 * seconds:.1f}" for seconds in (overhead, many.command / tiny_jobs))
            rows.append([name, f"{elapsed:.1f}", f"{plain / elapsed:.2f}", *each])

        measure("`--jobs 1`", 1, "--jobs", "1")
        measure("`--jobs 2`", 2, "--jobs", "2")
        local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
        with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
            measure("Dask, two workers", 2, "--scheduler", cluster.scheduler_address)
    headers = ["seconds", "speed-up", "overhead of a job, ms", "of that in the command, ms"]
    return markdown_table([f"QAOA on {jobs} 3-regular graphs of {nodes:,} nodes", *headers], rows)


def _graphs(folder: Path, count: int, nodes: int, seed: int) -> list[str]:
    folder.mkdir()
    files = [str(folder / f"{index}.edgelist") for index in range(count)]
    for index, file in enumerate(files):
        nx.write_edgelist(nx.random_regular_graph(3, nodes, seed=seed + index), file, data=False)
    return files


def _loop(files: Sequence[str]) -> float:
    start = time.perf_counter()
    for file in files:
        compiled = nbaa.compile(nbaa.qaoa(nbaa.load(file)))
        compiled.write_qasm3(f"{file}.qasm")
        _ = compiled.stats
    return time.perf_counter() - start


def _sweep(files: Sequence[str], options: Sequence[str]) -> Seconds:
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(io.StringIO()) as notes:
        outputs = "-o", folder, "--records", f"{folder}/records.csv"
        start, working = time.perf_counter(), time.thread_time()
        if main(["compile", *files, "--circuit", "qaoa", *outputs, *options]):
            raise RuntimeError(notes.getvalue())
        return Seconds(time.perf_counter() - start, time.thread_time() - working)
