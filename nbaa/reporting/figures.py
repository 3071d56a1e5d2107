"""Matplotlib figures that are saved atomically, and to the same bytes each time."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from nbaa.support.extras import require
from nbaa.support.files import replacing
from nbaa_ir import NbaaError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, ORANGE, GREY = "#1f6fb2", "#e07b12", "#8a8a8a"
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def check_destination(path: str | os.PathLike[str]) -> str:
    """The format that a path names, once it is known that a picture can be drawn and put there."""
    file = Path(path)
    if (kind := file.suffix.lower().lstrip(".")) not in _UNDATED:
        raise NbaaError(f"The picture is to go to {file}. End its name in .png, .svg or .pdf.")
    if not file.parent.is_dir():
        raise NbaaError(
            f"The picture is to go to {file}, and {file.parent} is not a folder. Create it first."
        )
    require("matplotlib", "plot")
    return kind


@contextmanager
def drawing(path: str | os.PathLike[str] | None, size: tuple[float, float]) -> Iterator["Figure"]:
    """A new figure: pyplot's own, or with a path one that is saved there and that pyplot never sees."""
    if path is None:
        yield require("matplotlib.pyplot", "plot").figure(figsize=size, layout="constrained")
        return
    kind = check_destination(path)
    figure = require("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    yield figure
    with (
        require("matplotlib", "plot").rc_context({"svg.hashsalt": "nbaa"}),
        replacing(path, binary=True) as file,
    ):
        figure.savefig(file, format=kind, dpi=130, metadata=_UNDATED[kind])
