"""The options that turn `compile` and `compare` into a sweep over many files."""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from nbaa.cli.options import ProblemOptions
from nbaa.cli.output import BAD_INPUT, is_standard_output, note
from nbaa.cli.progress import progress_bar
from nbaa.support.files import cleaning_up
from nbaa.sweeps.jobs import Outcome
from nbaa_ir import NbaaError
from nbaa_passes.parallel import usable_cores

_MAY_NAME_A_FILE = ("device", "initial", "mixer")
_MAX_JOBS = 1024


@dataclass(frozen=True)
class SweepOptions:
    more_files: Annotated[list[str] | None, Argument(metavar="FILE", help="More problems, for a sweep.")] = (
        None
    )
    records: Annotated[
        Path | None, Option(help="A .csv or .jsonl file with a record for each FILE. A rerun resumes it.")
    ] = None
    jobs: Annotated[
        int | None, Option("--jobs", "-j", min=1, max=_MAX_JOBS, help="Files at a time, or else one a core.")
    ] = None
    scheduler: Annotated[str | None, Option(help="Run on the Dask cluster at this address.")] = None

    @property
    def wanted(self) -> bool:
        return bool(self.more_files or self.records or self.scheduler)

    def run(
        self,
        work: Callable[..., Outcome],
        source: ProblemOptions,
        bundles: Sequence[Any],
        as_json: bool,
        folder: Path | None = None,
    ) -> None:
        """Call `work(source, *bundles)` for each file, with that file in `source`."""
        from nbaa.sweeps.journal import open_journal
        from nbaa.sweeps.pools import dask_pool, local_pool
        from nbaa.sweeps.sweep import Sweep, run_sweep

        if self.scheduler and self.jobs:
            raise NbaaError("--jobs is for this machine, and a cluster has its own workers. Leave it out.")
        records = None if self.records is None or is_standard_output(self.records) else self.records
        files, options = self._files(source.file), _given([source, *bundles])
        named = (options.get(option) for option in _MAY_NAME_A_FILE)
        option_files = {name: Path(name).read_bytes() for name in named if name and os.path.isfile(name)}
        sweep = Sweep(
            partial(_on_copies, work, source, bundles), files, options, option_files, folder, source.max_bytes
        )
        workers = dask_pool(self.scheduler) if self.scheduler else local_pool(self.jobs or usable_cores())
        tally: Counter[str] = Counter()
        with (
            cleaning_up(),
            open_journal(records, as_json) as journal,
            workers as pool,
            progress_bar(f"Sweeping {len(files):,} files") as progress,
            closing(run_sweep(sweep, journal, pool)) as finished,
        ):
            for file, error, skipped in finished:
                if error:
                    note(f"error: {error}" if file in error else f"error: {file}: {error}")
                tally["failed" if error else "already done" if skipped else "done"] += 1
                progress(tally.total(), len(files))
        note(f"Files: {', '.join(f'{count:,} {state}' for state, count in sorted(tally.items()))}.")
        if tally["failed"]:
            raise Exit(BAD_INPUT)

    def _files(self, first: str) -> tuple[str, ...]:
        """Each file once. On a second run `*.csv` matches the records too, which are no problem."""
        files = dict.fromkeys([first, *(self.more_files or ())])
        if "-" in files:
            raise NbaaError("A sweep does not read standard input. Save the problem in a file, and name it.")
        records = self.records and os.path.realpath(self.records)
        if problems := tuple(file for file in files if os.path.realpath(file) != records):
            return problems
        raise NbaaError(f"{first} is both the problem and the records. Name another file for the records.")


def _given(bundles: Sequence[Any]) -> dict[str, Any]:
    """The options that have a value, defaults included."""
    options = {name: value for bundle in bundles for name, value in asdict(bundle).items()}
    return {name: value for name, value in options.items() if name != "file" and value is not None}


def _on_copies(
    work: Callable[..., Outcome],
    source: ProblemOptions,
    bundles: Sequence[Any],
    file: str,
    copies: Mapping[str, str],
) -> Outcome:
    def pointed_at_copies(bundle: Any) -> Any:
        names = {option: getattr(bundle, option, "") for option in _MAY_NAME_A_FILE}
        return replace(bundle, **{option: copies[name] for option, name in names.items() if name in copies})

    return work(replace(source, file=copies[file]), *map(pointed_at_copies, bundles))
