"""`nbaa solve`: a problem file in, ranked solutions out."""

import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from nbaa import solving
from nbaa.cli.bundles import bundled
from nbaa.cli.options import CompileOptions, Json, ProblemOptions, Top
from nbaa.cli.output import INTERRUPTED, note, print_json
from nbaa.cli.programs import MethodOptions
from nbaa.cli.progress import progress_bar
from nbaa.reporting import plotting
from nbaa.reporting.figures import check_destination
from nbaa.solving.methods import METHOD_NAMES, method_name, method_options
from nbaa.solving.runners import BUILT_IN, SIMULATORS


@bundled
def solve(
    source: ProblemOptions,
    method: Annotated[str, Option(help=f"One of: {', '.join(METHOD_NAMES)}.")] = "auto",
    on: Annotated[str, Option(help=f"The simulator: {', '.join(SIMULATORS)}.")] = BUILT_IN,
    shots: Annotated[
        int, Option(help="How many to take. Adaptive search takes no more than it needs.")
    ] = 1024,
    *,
    algorithm: MethodOptions,
    options: CompileOptions,
    top: Top = 10,
    plot: Annotated[Path | None, Option(help="Draw the result in this PNG, SVG or PDF file.")] = None,
    as_json: Json = False,
) -> None:
    """Run a method on a simulator, and rank its shots."""
    method = method_name(method, algorithm.given())
    given = algorithm.keywords("--method", method, {name: method_options(name) for name in METHOD_NAMES})
    if plot:
        check_destination(plot)
    problem = source.load()
    try:
        with progress_bar("Solving") as progress:
            run = solving.solve(problem, method, on, shots, progress=progress, **given, **asdict(options))
    except KeyboardInterrupt:
        if on == "qiskit":  # Aer's thread cannot be stopped, and an ordinary exit would wait for it.
            sys.stderr.flush()
            os._exit(INTERRUPTED)
        raise
    if as_json:
        print_json(run.to_dict(top))
    else:
        print(f"{run.table(top)}\n\n{run.summary()}")
    for sentence in run.notes:
        note(sentence)
    if plot:
        with progress_bar("Plotting"):
            plotting.plot(run, plot)
