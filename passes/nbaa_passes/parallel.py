"""Run independent searches on all cores. Kernels release the GIL, so threads will do."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from nbaa_passes.options import Progress

Result = TypeVar("Result")


def usable_cores() -> int:
    """The cores that this process may run on, which a container or `taskset` can make fewer than all."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(jobs: Sequence[Callable[[], Result]], progress: Progress | None = None) -> list[Result]:
    """The results in the jobs' order, so that they do not depend on the number of cores."""
    pool, results = ThreadPoolExecutor(usable_cores()), []
    try:
        for done, future in enumerate([pool.submit(job) for job in jobs]):
            if progress:
                progress(done, len(jobs))
            results.append(future.result())
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # After Ctrl-C, start nothing more.
    if progress and jobs:
        progress(len(jobs), len(jobs))
    return results
