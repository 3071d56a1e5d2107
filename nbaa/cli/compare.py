"""`nbaa compare`: the same program from nbaa and from every other installed compiler."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from nbaa import comparison
from nbaa.cli.options import (
    Ancillas,
    Device,
    Json,
    Objective,
    Output,
    ProblemOptions,
    ProgramOptions,
    Seed,
    bundled,
)
from nbaa.cli.output import opened, progress_bar
from nbaa.comparison.peers.task import PEERS
from nbaa.comparison.running import LEVELS, TIMEOUT
from nbaa.reporting.figures import check_destination
from nbaa_ir import NbaaError


@bundled
def compare(
    source: ProblemOptions,
    algorithm: ProgramOptions,
    levels: Annotated[str, Option("--levels", "-O", help="Our levels, a row for each.")] = ",".join(
        map(str, LEVELS)
    ),
    peers: Annotated[
        str | None, Option(help=f"All, or those listed with commas: {', '.join(PEERS)}.")
    ] = None,
    device: Device = None,
    objective: Objective = "count",
    ancillas: Ancillas = 2,
    seed: Seed = 0,
    timeout: Annotated[float, Option(help="The seconds that each peer has.")] = TIMEOUT,
    backends: Annotated[bool, Option(help="Have each framework count our best circuit.")] = True,
    output: Output = None,
    as_json: Json = False,
    as_csv: Annotated[bool, Option("--csv", help="Print CSV instead of tables.")] = False,
    plot: Annotated[Path | None, Option(help="Also draw a chart, in a .png, .svg or .pdf file.")] = None,
) -> None:
    """Compare gate counts with Qiskit, TKET, Cirq and PennyLane."""
    if as_json and as_csv:
        raise NbaaError("--json and --csv would share one output. Choose one.")
    if not all(level.isdecimal() for level in _words(levels)):
        raise NbaaError(f"--levels is {levels!r}. List some of 0, 1, 2 and 3, as in --levels 1,2.")
    if plot:
        check_destination(plot)
    with opened(output, inputs=[source.file]) as stream:
        program = algorithm.build(source.load(), seed)
        with progress_bar("Comparing") as progress:
            result = comparison.compare(
                program,
                levels=map(int, _words(levels)),
                peers=None if peers is None else _words(peers.lower()),
                device=device,
                objective=objective,
                ancillas=ancillas,
                seed=seed,
                timeout=timeout,
                backends=backends,
                progress=progress,
            )
        if as_csv:
            stream.write(result.to_csv())
        else:
            print(json.dumps(result.to_dict(), indent=2) if as_json else result.table(), file=stream)
    if plot:
        result.plot(plot)


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()
