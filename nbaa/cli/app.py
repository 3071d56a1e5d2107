"""Find the command that was asked for, run it, and turn its outcome into an exit code."""

import atexit
import gc
import importlib
import io
import logging
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from nbaa.cli.bundles import BundledCommand
from nbaa.cli.output import BAD_INPUT, INTERRUPTED, NoteHandler, note
from nbaa.support.errors import explain
from nbaa_ir import NbaaError

COMMANDS = ("compile", "solve", "compare", "verify", "inspect", "decode", "optimize", "build-kernels")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:
        _own_the_process()
    try:
        # Only the command that was asked for is imported, which keeps small jobs quick.
        app = build_app(words[:1] if words and words[0] in COMMANDS else COMMANDS)
        typer.main.get_command(app).main(words or ["--help"], prog_name="nbaa")
    except SystemExit as ending:
        return int(ending.code or 0)
    except KeyboardInterrupt:
        return INTERRUPTED
    except (NbaaError, OSError, MemoryError) as error:
        note(f"error: {explain(error)}")
        return BAD_INPUT
    return 0


def build_app(commands: Sequence[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        add_completion=False, rich_markup_mode=None, context_settings={"help_option_names": ["-h", "--help"]}
    )
    app.callback()(_about)
    for name in commands:
        module = name.replace("-", "_")
        app.command(name, cls=BundledCommand)(getattr(importlib.import_module(f"nbaa.cli.{module}"), module))
    return app


def _own_the_process() -> None:
    # A small job would spend a third of its time searching Numba's modules for garbage, and again on exit.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    logging.getLogger("nbaa").addHandler(NoteHandler())
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # It is closed, and `print` would send the notes among the data.
            setattr(sys, name, io.StringIO())
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A variable's name may not fit the code page.


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"nbaa {version('nbaa')}")
        raise typer.Exit


def _about(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version and exit.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Compile optimisation problems to quantum circuits with few two-qubit gates.

    Data goes to standard output, and notes to standard error. The exit code is 0 on success, 1 when
    verify finds a difference, 2 on bad input, and 3 when verify cannot decide.
    """
