"""Run a sweep: skip the files that its journal has finished, and record the others as they finish."""

import json
import os
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from nbaa.support.errors import explain
from nbaa.support.files import replacing
from nbaa.sweeps.jobs import Job, Outcome, Work, digest, versions
from nbaa.sweeps.journal import Journal
from nbaa.sweeps.pools import Pool
from nbaa.sweeps.records import RECORD_VERSION, Record
from nbaa_ir import NbaaError


@dataclass(frozen=True)
class Sweep:
    """`work` for each of `files`, whose circuits go into `folder`.

    `options` are the settings that the work was given, and `option_files` the bytes of each file that
    they name, such as a device's. A file of more than `max_bytes` is refused.
    """

    work: Work
    files: tuple[str, ...]
    options: Mapping[str, Any]
    option_files: Mapping[str, bytes]
    folder: Path | None
    max_bytes: int

    def job_name(self, file: str) -> str:
        """Equal for the same file name, options and versions, and for no other job."""
        return digest(json.dumps([file, self._settings]).encode())

    def output(self, file: str) -> Path | None:
        """The files keep their suffixes and their subfolders, so no two share an output."""
        return self.folder and self.folder / f"{os.path.relpath(file, self._common_folder)}.qasm"

    @cached_property
    def _settings(self) -> str:
        contents = [digest(content) for content in self.option_files.values()]
        return json.dumps([self.options, contents, versions()], sort_keys=True)

    @cached_property
    def _common_folder(self) -> str:
        return os.path.commonpath([os.path.dirname(os.path.abspath(file)) for file in self.files])


class Finished(NamedTuple):
    """A file whose record is in the journal. It is `skipped` if an earlier run put it there."""

    file: str
    error: str | None = None
    skipped: bool = False


def run_sweep(sweep: Sweep, journal: Journal, pool: Pool) -> Generator[Finished, None, None]:
    running: dict[Future[Outcome], tuple[str, str]] = {}

    def record(file: str, file_digest: str | None, outcome: Outcome) -> Finished:
        fields = _record(sweep, file, file_digest, outcome)
        journal.add(fields)
        return Finished(file, fields["error"])

    def record_until(most_running: int) -> Iterator[Finished]:
        while True:
            for future in [future for future in running if future.done()]:
                yield record(*running.pop(future), _outcome(future))
            if len(running) <= most_running:
                return
            wait(running, timeout=1, return_when=FIRST_COMPLETED)

    try:
        for file in sweep.files:
            try:
                content = _read(file, sweep.max_bytes)
            except (NbaaError, OSError) as error:
                yield record(file, None, Outcome(error=explain(error)))
                continue
            file_digest = digest(content)
            if _is_finished(journal.records.get(sweep.job_name(file)), file_digest, sweep.output(file)):
                yield Finished(file, skipped=True)
                continue
            job = Job(sweep.work, file, {file: content, **sweep.option_files})
            running[pool.submit(job)] = file, file_digest
            yield from record_until(pool.capacity - 1)
        yield from record_until(0)
    finally:
        journal.sort([sweep.job_name(file) for file in sweep.files])


def _read(file: str, max_bytes: int) -> bytes:
    if (size := os.path.getsize(file)) > max_bytes:
        raise NbaaError(f"{file} has {size:,} bytes, and the limit is {max_bytes:,}. Raise --max-bytes.")
    return Path(file).read_bytes()


def _is_finished(record: Record | None, file_digest: str, output: Path | None) -> bool:
    """Whether the job succeeded on the file as it is now, and its circuit is still in place."""
    if record is None or record.get("error") or record.get("file_digest") != file_digest:
        return False
    return output is None or (output.is_file() and digest(output.read_bytes()) == record.get("output_digest"))


def _outcome(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except Exception as error:  # Such as a worker that lacks nbaa, or a job that killed several in turn.
        return Outcome(error=f"The cluster could not run this job ({type(error).__name__}): {error}")


def _record(sweep: Sweep, file: str, file_digest: str | None, outcome: Outcome) -> Record:
    """The circuit is saved first, so that a record never names one that is not there."""
    fields, error = dict(outcome.fields), outcome.error
    if outcome.circuit is not None and (output := sweep.output(file)):
        try:
            output.parent.mkdir(parents=True, exist_ok=True)
            with replacing(output) as stream:
                stream.write(outcome.circuit)
            fields |= {"output": str(output), "output_digest": digest(outcome.circuit.encode())}
        except (NbaaError, OSError) as trouble:
            error = explain(trouble)
    return {
        "record_version": RECORD_VERSION,
        "file": file,
        "error": error,
        **fields,
        "options": sweep.options,
        "versions": outcome.versions or versions(),
        "file_digest": file_digest,
        "job": sweep.job_name(file),
    }
