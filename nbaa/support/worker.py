"""Run generators in another process, where they can be stopped, can crash, and can change global state.

`multiprocessing` will not do: forking is unsafe under Qiskit's threads, and spawning runs the user's
script again. A worker that finished its job is kept, since importing the frameworks takes seconds.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

Item = TypeVar("Item")
Worker = Any  # A Popen whose two pipes are always there.

_idle: list[Worker] = []
_busy: set[Worker] = set()


def collect(job: Callable[[], Iterable[Item]], timeout: float | None) -> tuple[list[Item], str | None]:
    """What a picklable job yields within `timeout` seconds, and why it stopped if it did not finish."""
    worker, items, late = _take(), [], threading.Event()

    def stop() -> None:
        late.set()
        worker.kill()

    timer = threading.Timer(min(timeout or threading.TIMEOUT_MAX, threading.TIMEOUT_MAX), stop)
    timer.start()
    _busy.add(worker)
    try:
        pickle.dump(job, worker.stdin)
        worker.stdin.flush()
        while isinstance(message := pickle.load(worker.stdout), tuple):
            items.append(message[0])
    except BaseException as error:
        _dismiss(worker)
        if not isinstance(error, EOFError | OSError | pickle.UnpicklingError):
            raise
        return items, f"timed out after {timeout:g} s" if late.is_set() else f"crashed ({worker.returncode})"
    finally:
        timer.cancel()
        _busy.discard(worker)
    (_dismiss if late.is_set() else _idle.append)(worker)
    return items, message


def serve() -> None:
    """Answer each job with `(item,)` for each of its items, and then None or the reason for its failure."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a framework prints must not get among the replies.

    def send(message: Any) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        job = pickle.load(sys.stdin.buffer)
        try:
            for item in job():
                send((item,))
        except BaseException as error:  # A panic in Rust is no Exception.
            send(f"failed: {type(error).__name__}: {str(error).strip().partition(os.linesep)[0]:.80}")
        else:
            send(None)


def _take() -> Worker:
    with suppress(IndexError):
        while (worker := _idle.pop()).poll() is not None:
            _dismiss(worker)
        return worker
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def _dismiss(worker: Worker) -> None:
    with suppress(OSError), worker:
        worker.kill()


@atexit.register
def dismiss_workers() -> None:
    """End every worker. A `collect` that waits for one, in another thread, then reports a crash."""
    for worker in list(_busy):
        worker.kill()
    while _idle:
        _dismiss(_idle.pop())
