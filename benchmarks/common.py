"""What the sections share. A section is a function from `Settings` to Markdown."""

import math
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean
from typing import TypeVar

from nbaa.reporting.tables import as_text

__all__ = ["Settings", "best_time", "geometric_mean", "in_new_process", "markdown_table", "peak_bytes"]

Result = TypeVar("Result")


@dataclass(frozen=True)
class Settings:
    """Another `seed` draws other problems. `quick` makes them tiny, to try the machinery."""

    seed: int = 0
    quick: bool = False


def markdown_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The first column is to the left and the others to the right. None is an empty cell."""
    lines = [headers, ["---", *["--:"] * (len(headers) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(as_text, line))} |" for line in lines)


def best_time(job: Callable[[], object], rounds: int = 3) -> float:
    """The least wall-clock seconds of several runs, so that imports and kernel loading fall out."""
    least = math.inf
    for _ in range(rounds):
        start = time.perf_counter()
        result = job()
        least = min(least, time.perf_counter() - start)
        del result  # Freed off the clock.
    return least


def in_new_process(job: Callable[..., Result], *arguments: object) -> Result:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def peak_bytes() -> int:
    """The most memory that this process has held so far."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # On Linux that figure starts from the parent's peak.
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return 1024 * int(status["VmHWM"].split()[0])
