"""Where the jobs of a sweep run: in processes on this machine, or on a Dask cluster."""

import logging
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from nbaa.support.extras import require
from nbaa.support.worker import collect, dismiss_workers
from nbaa.sweeps.jobs import Job, Outcome, run_job
from nbaa_ir import NbaaError

_JOBS_PER_THREAD = 4  # Submitted ahead, so that a worker never waits for the network.
_FEWEST_THREADS = 16  # A cluster is fed as if it had this many, since workers may join later.
_CONNECT_SECONDS = 10


class Pool(NamedTuple):
    """`capacity` jobs keep it busy. Each holds its files in memory, so no more are submitted at a time."""

    submit: Callable[[Job], Future[Outcome]]
    capacity: int


@contextmanager
def local_pool(processes: int) -> Iterator[Pool]:
    """A job that crashes its process, or is killed for its memory, takes no other job with it."""
    with (
        tempfile.TemporaryDirectory(prefix="nbaa-", ignore_cleanup_errors=True) as scratch,
        ThreadPoolExecutor(processes) as threads,
    ):
        try:
            yield Pool(lambda job: threads.submit(_run_apart, job, scratch), 2 * processes)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            dismiss_workers()


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """Dask gives the jobs of a worker that is lost to the others."""
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise NbaaError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give the "
            "address that it prints, as in --scheduler tcp://10.0.0.1:8786."
        ) from error

    def submit(job: Job) -> Future[Outcome]:
        if client.status != "running":
            raise NbaaError(f"The Dask scheduler at {address} was lost. Start it, and run the sweep again.")
        future: Future[Outcome] = executor.submit(run_job, job)
        return future

    with client:
        executor = client.get_executor(pure=False)
        if not (threads := sum(client.nthreads().values())):
            logging.getLogger("nbaa").warning(f"Waiting for a worker. Start one: dask worker {address}")
        yield Pool(submit, _JOBS_PER_THREAD * max(threads, _FEWEST_THREADS))


def _run_apart(job: Job, scratch: str) -> Outcome:
    outcomes, trouble = collect(partial(_yield_outcome, job, scratch), None)
    return outcomes[0] if outcomes else Outcome(error=f"The process for {job.file} {trouble}.")


def _yield_outcome(job: Job, scratch: str) -> Iterator[Outcome]:
    yield run_job(job, scratch)
