"""Show on a terminal that a long step is still running."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from nbaa_passes.options import Progress

_PATIENCE, _REFRESH = 1.0, 0.1  # Seconds before anything is shown, and between redrawings.


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """A function of `(done, total)`. Until it is called, the bar shows only the time that has passed."""
    latest: list[tuple[int, int | None]] = [(0, None)]
    start, ended = time.monotonic(), threading.Event()

    def report(done: int, total: int) -> None:
        latest[0] = done, total

    def draw() -> None:
        if ended.wait(_PATIENCE):
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn

        columns = description, BarColumn(), TaskProgressColumn(), "{task.fields[seconds]:.0f} s"
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(description, total=None, seconds=_PATIENCE)
            while not ended.wait(_REFRESH):
                done, total = latest[0]
                bar.update(task, completed=done, total=total, seconds=time.monotonic() - start)

    if not sys.stderr.isatty() or threading.current_thread() is not threading.main_thread():
        yield report
        return
    painter = threading.Thread(target=draw, daemon=True)
    painter.start()
    try:
        yield report
    finally:
        ended.set()
        painter.join()
