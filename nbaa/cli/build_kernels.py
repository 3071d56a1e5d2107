"""`nbaa build-kernels`: build every Numba kernel now, for an image or a CI cache."""

from nbaa.cli.output import note
from nbaa.cli.progress import progress_bar
from nbaa.compiling.kernels import build_all


def build_kernels() -> None:
    """Build every kernel now, so that no later run waits for one."""
    with progress_bar("Building kernels") as progress:
        build_all(progress)
    note("Every kernel is built.")
