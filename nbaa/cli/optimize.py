"""`nbaa optimize`: OpenQASM in, the same circuit with fewer CNOTs out."""

import io
from typing import Annotated

from typer import Argument, Option

from nbaa.cli.options import Output
from nbaa.cli.output import note, opened
from nbaa.cli.progress import progress_bar
from nbaa.formats.source import name_of_file, read_text
from nbaa.reporting.tables import amount
from nbaa_passes.lifting import Settings


def optimize(
    file: Annotated[str, Argument(metavar="FILE", help="OpenQASM 2 or 3, or - for standard input.")],
    output: Output = None,
    level: Annotated[int, Option("--level", "-O", help="1 is quickest, and 3 searches longest.")] = 2,
    objective: Annotated[str, Option(help="Lower the count of CNOTs, or their depth.")] = "count",
    seed: Annotated[int, Option(min=0, help="The same seed gives the same output.")] = 0,
    routed: Annotated[
        bool | None,
        Option(help="Whether to keep to the pairs of qubits that the file couples. Inferred if left out."),
    ] = None,
) -> None:
    """Lower the CNOT count of an existing OpenQASM file.

    Diagonal stretches are synthesised again where that is cheaper. The rest of the text is kept.
    """
    # The parser is slow to import, and --help needs none.
    from nbaa_backends.qasm.plugin import optimize_text

    settings = Settings(level, objective, seed, routed)
    with opened(output, inputs=[file]) as stream:
        with progress_bar("Optimising"):
            result = optimize_text(read_text(file), settings, name_of_file(file))
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")  # Names may be Greek, whatever the terminal's code page.
        stream.write(result.text)
    if result.stretches:
        replaced = f"{result.stretches:,} stretch{'es' if result.stretches > 1 else ''}"
        note(f"Replaced {replaced}: {amount(result.after, 'CNOT')} where there were {result.before:,}.")
    else:
        note("No stretch could be made cheaper, so the circuit is unchanged.")
