"""`nbaa compare`: the same program from nbaa and from every other installed compiler."""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from nbaa import comparison
from nbaa.cli.bundles import bundled
from nbaa.cli.options import Ancillas, Device, Json, Objective, Output, ProblemOptions, Seed
from nbaa.cli.output import opened
from nbaa.cli.programs import ProgramOptions
from nbaa.cli.progress import progress_bar
from nbaa.cli.sweeps import SweepOptions
from nbaa.comparison.peers.task import PEERS
from nbaa.comparison.report import Comparison, Row
from nbaa.comparison.running import LEVELS, TIMEOUT, check_comparison
from nbaa.reporting.figures import check_destination
from nbaa.sweeps.jobs import Outcome
from nbaa_ir import NbaaError, Program
from nbaa_passes.options import Options

_LEVELS = ",".join(map(str, LEVELS))


@dataclass(frozen=True)
class CompareOptions:
    """The arguments of `compare`."""

    levels: Annotated[str, Option("--levels", "-O", help="Our levels, a row for each.")] = _LEVELS
    peers: Annotated[str | None, Option(help=f"All, or those listed with commas: {', '.join(PEERS)}.")] = None
    device: Device = None
    objective: Objective = "count"
    ancillas: Ancillas = 2
    workspace: Annotated[int, Option(help="The most work qubits that every compiler's oracles get.")] = 0
    gates: Annotated[str | None, Option(help="clifford+t compares T gates, with Qiskit.")] = None
    tolerance: Annotated[float, Option(help="With clifford+t, the error of the whole circuit.")] = 0.0
    seed: Seed = 0
    timeout: Annotated[float, Option(help="The seconds that each peer has.")] = TIMEOUT
    backends: Annotated[bool, Option(help="Have each framework count our best circuit.")] = True

    def __post_init__(self) -> None:
        if not all(level.isdecimal() for level in _words(self.levels)):
            raise NbaaError(f"--levels is {self.levels!r}. List some of 0, 1, 2 and 3, as in --levels 1,2.")
        levels, peers = self._lists().values()
        options = Options(2, self.objective, self.ancillas, self.seed, self.workspace, self.tolerance)
        check_comparison(levels, peers, options, self.gates, self.timeout)

    def compare(self, program: Program) -> Comparison:
        with progress_bar("Comparing") as progress:
            return comparison.compare(program, **(asdict(self) | self._lists()), progress=progress)

    def _lists(self) -> dict[str, Any]:
        peers = None if self.peers is None else _words(self.peers.lower())
        return {"levels": list(map(int, _words(self.levels))), "peers": peers}


@bundled
def compare(
    source: ProblemOptions,
    algorithm: ProgramOptions,
    options: CompareOptions,
    sweep: SweepOptions,
    output: Output = None,
    as_json: Json = False,
    as_csv: Annotated[bool, Option("--csv", help="Print CSV instead of tables.")] = False,
    plot: Annotated[Path | None, Option(help="Also draw a chart, in a .png, .svg or .pdf file.")] = None,
) -> None:
    """Compare gate counts with Qiskit, TKET, Cirq and PennyLane."""
    if as_json and as_csv:
        raise NbaaError("--json and --csv would share one output. Choose one.")
    if sweep.wanted:
        if plot:
            raise NbaaError("--plot draws one problem, and a sweep has many. Leave it out.")
        if output and sweep.records:
            raise NbaaError("-o and --records both name the file of a sweep's records. Choose one.")
        sweep = replace(sweep, records=sweep.records or output)
        sweep.run(_compare_for_sweep, source, [algorithm, options], as_json)
        return
    if plot:
        check_destination(plot)
    with opened(output, inputs=[source.file]) as stream:
        result = options.compare(algorithm.build(source.load(), options.seed))
        if as_csv:
            stream.write(result.to_csv())
        else:
            print(json.dumps(result.to_dict(), indent=2) if as_json else result.table(), file=stream)
    if plot:
        result.plot(plot)


def _compare_for_sweep(source: ProblemOptions, algorithm: ProgramOptions, options: CompareOptions) -> Outcome:
    problem = source.read()
    result = options.compare(algorithm.build(problem, options.seed))
    fields = {
        "source": problem.source,
        "variables": problem.num_variables,
        "summary": result.summary(),
        "rows": {row.name: _figures(row) for row in result.rows},
        "backends": {row.name: _figures(row) for row in result.backends},
    }
    return Outcome(fields, versions=tuple(f"{name} {version}" for name, version in result.versions.items()))


def _figures(row: Row) -> dict[str, Any]:
    return {name: value for name, value in asdict(row).items() if name not in ("group", "name")}


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()
