"""One file's share of a sweep. A job carries the bytes of its files, so any machine can run it."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from nbaa.support.errors import explain

_DISTRIBUTIONS = ("nbaa", "numba", "numpy")


class Outcome(NamedTuple):
    """What a job found: fields for its record, and perhaps a circuit as text. Or else why it failed."""

    fields: Mapping[str, Any] = {}
    circuit: str | None = None
    error: str | None = None
    versions: tuple[str, ...] = ()


Work = Callable[[str, Mapping[str, str]], Outcome]
"""Takes a file's name, and the path at which each of the job's files can be read on this machine."""


@dataclass(frozen=True)
class Job:
    """`contents` has the bytes of `file`, and of any other file that the work reads, by name."""

    work: Work
    file: str
    contents: Mapping[str, bytes]


def run_job(job: Job, scratch: str | None = None) -> Outcome:
    """Do the work on copies of its files. Whatever goes wrong is an outcome, and names the originals."""
    with tempfile.TemporaryDirectory(prefix="nbaa-", dir=scratch) as folder:
        copies = {name: os.path.join(folder, str(k), Path(name).name) for k, name in enumerate(job.contents)}
        try:
            for name, copy in copies.items():
                Path(copy).parent.mkdir()
                Path(copy).write_bytes(job.contents[name])
            outcome = job.work(job.file, dict(copies))
        except Exception as error:
            outcome = Outcome(error=explain(error))

    def renamed(value: Any) -> Any:
        if isinstance(value, str):
            for name, copy in copies.items():
                value = value.replace(copy, name)
        return [renamed(item) for item in value] if isinstance(value, list) else value

    fields = {key: renamed(value) for key, value in outcome.fields.items()}
    return Outcome(fields, outcome.circuit, renamed(outcome.error), versions() + outcome.versions)


@cache
def versions() -> tuple[str, ...]:
    from importlib.metadata import version

    return tuple(f"{name} {version(name)}" for name in _DISTRIBUTIONS)


def digest(data: bytes) -> str:
    return f"sha256:{hashlib.sha256(data).hexdigest()}"
