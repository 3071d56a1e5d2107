"""Keep a sweep's records, so that an interruption loses none that was finished."""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from nbaa.support.files import replacing
from nbaa.sweeps.records import Record, csv_cells, csv_columns, csv_line, parse
from nbaa_ir import NbaaError

_JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")


class Journal:
    """The latest record of each job. With a path, each is on the disk by the time `add` returns.

    A record is appended where it can be, and otherwise the file is replaced in one step.
    """

    def __init__(self, path: Path | None, as_json: bool) -> None:
        self.records: dict[str, Record] = {}
        self._path, self._as_json = path, as_json
        self._columns: list[str] = []
        self._stream: IO[str] | None = None
        if path and path.is_file():
            self._hold(path)
            text = path.read_text(encoding="utf-8-sig", errors="replace")
            self.records = {record["job"]: record for record in parse(text, str(path), as_json)}
        self._rewrite()

    def add(self, record: Record) -> None:
        row = record if self._as_json else csv_cells(record)
        fits = self._as_json or row.keys() <= set(self._columns)
        self.records[row["job"]] = row
        if self._stream and fits:
            self._stream.write(self._line(row))
            self._stream.flush()
            os.fsync(self._stream.fileno())
        else:
            self._rewrite()

    def sort(self, jobs: Sequence[str]) -> None:
        """Put the records of these jobs in this order. Those of other sweeps keep their places."""
        wanted = dict.fromkeys(job for job in jobs if job in self.records)
        in_order = iter(wanted)
        order = [next(in_order) if job in wanted else job for job in self.records]
        self.records = {job: self.records[job] for job in order}

    def close(self) -> None:
        if self._path is None:
            sys.stdout.writelines(self._lines())
            sys.stdout.flush()
        self._rewrite()
        self._release()

    def _rewrite(self) -> None:
        if self._path:
            with replacing(self._path) as stream:
                stream.writelines(self._lines())
                stream.flush()
                os.fsync(stream.fileno())
                self._release()  # Windows replaces no file that is open.
            self._hold(self._path)

    def _lines(self) -> Iterator[str]:
        if self.records and not self._as_json:
            self._columns = csv_columns(self.records.values())
            yield csv_line(self._columns)
        yield from map(self._line, self.records.values())

    def _line(self, row: Record) -> str:
        if self._as_json:
            return json.dumps(row) + "\n"
        return csv_line(row.get(column, "") for column in self._columns)

    def _hold(self, path: Path) -> None:
        """Two sweeps on one file would each write over the other's records."""
        self._stream = open(path, "a", encoding="utf-8", newline="")  # noqa: SIM115
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise NbaaError(f"Another sweep is writing {path}. Wait, or name another file.") from None
            except OSError:
                pass  # Some network file systems have no locks.

    def _release(self) -> None:
        if self._stream:
            self._stream.close()


@contextmanager
def open_journal(path: Path | None, as_json: bool) -> Iterator[Journal]:
    """A file's suffix gives its format. With no file, the records go to standard output at the end."""
    if path:
        suffix = path.suffix.lower()
        if suffix not in (".csv", *_JSON_SUFFIXES) or (path.exists() and not path.is_file()):
            raise NbaaError(f"The records are to go to {path}. Name a file that ends in .csv or .jsonl.")
        if as_json and suffix == ".csv":
            raise NbaaError(f"--json does not suit {path}. Leave it out, or name a .jsonl file.")
        as_json = suffix in _JSON_SUFFIXES
    journal = Journal(path, as_json)
    try:
        yield journal
    finally:
        journal.close()
