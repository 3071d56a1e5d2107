"""Writing files so that a failure or an interruption leaves the old one as it was, and no draft."""

import os
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NoReturn

from nbaa_ir import NbaaError

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def cleaning_up() -> Iterator[None]:
    """Let SIGTERM and SIGHUP unwind the block, as Ctrl-C does, before they end the process.

    A signal that the program handles or ignores is left alone.
    """
    received = []

    def unwind(number: int, frame: object) -> NoReturn:
        received.append(number)
        raise SystemExit(128 + number)

    may_handle = threading.current_thread() is threading.main_thread()
    fatal = [number for number in _ENDINGS if may_handle and signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in fatal:
            signal.signal(number, unwind)
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


@contextmanager
def replacing(path: str | os.PathLike[str], *, binary: bool = False) -> Iterator[IO[Any]]:
    """A stream whose contents replace the file in one step, once the block ends without an error.

    A link is followed, and a file keeps its permissions. A pipe or a device is written in place.
    """
    given = Path(path)
    options: dict[str, Any] = {"mode": "wb"} if binary else {"mode": "w", "encoding": "utf-8", "newline": ""}
    if given.is_dir():
        raise NbaaError(f"{given} is a directory. Name a file to write.")
    if given.exists() and not os.access(given, os.W_OK):
        raise NbaaError(f"{given} is read-only. Name another file, or change its permissions.")
    if given.exists() and not given.is_file():
        with open(given, **options) as stream:
            yield stream
        return
    target = Path(os.path.realpath(given))
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.tmp")
    with cleaning_up():
        try:
            try:
                stream = open(draft, **options)  # noqa: SIM115
            except OSError as error:
                raise NbaaError(
                    f"{given} cannot be written: {error.strerror}. "
                    "Choose a folder that exists and is writable."
                ) from error
            with stream:
                yield stream
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
