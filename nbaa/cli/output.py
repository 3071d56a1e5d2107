"""Data to standard output or a file, and notes to standard error."""

import json
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from nbaa.reporting.tables import wrapped
from nbaa.support.files import replacing
from nbaa_ir import NbaaError

BAD_INPUT, INTERRUPTED = 2, 130  # Exit codes.


def note(text: str) -> None:
    """Wrapped for a reader. In a log it stays one line, which can be searched."""
    print(wrapped(text) if sys.stderr.isatty() or "COLUMNS" in os.environ else text, file=sys.stderr)


class NoteHandler(logging.Handler):
    """What the library logs is a note too."""

    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def print_json(data: Any) -> None:
    """Strict JSON, in which what is not a finite number is null."""
    loose = json.dumps(data, default=lambda value: value.tolist())
    print(json.dumps(json.loads(loose, parse_constant=lambda _: None), indent=2))


def is_standard_output(path: Path) -> bool:
    """Opening `/dev/stdout` anew would empty a file that the shell is appending to."""
    return str(path) in ("-", "/dev/stdout")


@contextmanager
def opened(path: Path | None, inputs: Iterable[str] = ()) -> Iterator[IO[str]]:
    """A file that is replaced once the block succeeds, or standard output for no path and for `-`.

    It must be none of the `inputs`.
    """
    if path is None or is_standard_output(path):
        yield sys.stdout
        sys.stdout.flush()
    elif path.exists() and any(Path(given).exists() and path.samefile(given) for given in inputs):
        raise NbaaError(f"{path} is the input, and writing to it would lose it. Name another output file.")
    else:
        with replacing(path) as stream:
            yield stream
