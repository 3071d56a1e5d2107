"""Our `@njit`: cached on disk where that is possible, and free of the GIL.

Importing this module imports Numba, so only modules that hold kernels do.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use. Numba caches beside the source, or else in the user's cache folder."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither folder can be written.
        return cast(Function, numba.njit(**options)(function))


def step(function: Function) -> Function:
    """A part of a kernel that allocates nothing, and so counts no references. Only kernels call it.

    Numba rebuilds a cached kernel when the kernel's own file changes, and not when a step's does.
    """
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
    return cast(Function, numba.njit(_nrt=False, forceinline=True, **options)(function))


class _BuildNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause, once, when a kernel is not in the cache."""

    given = False

    def on_start(self, build: Any) -> None:
        if not self.given and build.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.given = True
            logging.getLogger("nbaa").warning("nbaa is building its kernels. Later runs will reuse them.")

    def on_end(self, build: Any) -> None:
        pass


event.register("numba:compile", _BuildNotice())
