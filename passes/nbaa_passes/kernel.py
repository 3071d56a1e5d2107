"""Our `@njit`: cached on disk where that is possible, and free of the GIL.

Importing Numba takes longer than many a job, so it waits until a kernel is needed as machine code.
"""

import hashlib
import inspect
import logging
import pickle
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any, Generic, ParamSpec, TypeVar, cast

from nbaa_passes import interpreter

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_NAME_MARK = "_nbaa_"
_BRIEF = 0.1  # Seconds that a kernel runs as Python before Numba is imported to look for its build.

_unregistered_steps: list[Callable[..., Any]] = []
_registering = threading.Lock()


class Kernel(Generic[Arguments, Result]):
    """A function that Numba builds on first use. Its callers keep to one signature."""

    def __init__(self, function: Callable[Arguments, Result], size: int = 0, seconds: float = 0.0) -> None:
        update_wrapper(self, function)
        self._function, self._size, self._seconds = cast(FunctionType, function), size, seconds
        self._interpreted = 0.0

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if kwargs or not self._interprets(args):
            return cast(Result, self.dispatcher(*args, **kwargs))
        start = time.thread_time()
        result = interpreter.run(self._function, args)
        self._interpreted += time.thread_time() - start
        return cast(Result, result)

    @cached_property
    def dispatcher(self) -> Any:
        """Numba caches beside the source, or else in the user's cache folder, under the function's name.

        It looks for changes in that function's file alone, so the name gets a digest of all that it uses.
        """
        import numba
        from numba.extending import register_jitable

        with _registering:
            _announce_builds()
            while _unregistered_steps:
                register_jitable(_nrt=False, forceinline=True, **_OPTIONS)(_unregistered_steps.pop())
        self._function.__qualname__ = f"{self._function.__name__}{_NAME_MARK}{_digest(self._function)}"
        try:
            return numba.njit(cache=True, nogil=True, **_OPTIONS)(self._function)
        except RuntimeError:  # Neither folder can be written.
            return numba.njit(nogil=True, **_OPTIONS)(self._function)

    def _interprets(self, arguments: Sequence[Any]) -> bool:
        if self._interpreted >= self._seconds or not interpreter.takes(arguments, self._size):
            return False
        return ("numba" not in sys.modules and self._interpreted < _BRIEF) or not self._is_built()

    def _is_built(self) -> bool:
        folder = self.dispatcher.stats.cache_path
        cached = folder and any(Path(folder).glob(f"*.{self._function.__qualname__}-*.nbc"))
        return bool(self.dispatcher.signatures or cached)


def kernel(function: Callable[Arguments, Result]) -> Kernel[Arguments, Result]:
    return Kernel(function)


def interpretable_kernel(
    size: int, seconds: float = 0.15
) -> Callable[[Callable[Arguments, Result]], Kernel[Arguments, Result]]:
    """A kernel that `interpreter.py` may run until it is built, with the same result.

    It does so only where no array has more than `size` entries, which should keep one call brief, and for
    `seconds` in all, which should be about what the build takes. The kernel must store no number that
    overflows its array, and use a 1-D array only by index and `len`.
    """
    return lambda function: Kernel(function, size, seconds)


def step(function: Function) -> Function:
    """A part of a kernel that allocates nothing, and so counts no references. Only kernels call it."""
    _unregistered_steps.append(function)
    return function


def _digest(function: FunctionType) -> str:
    parts = {Path(__file__).read_bytes(), *_ingredients(function, set())}
    return hashlib.sha256(b"".join(sorted(parts))).hexdigest()[:16]


def _ingredients(function: FunctionType, seen: set[FunctionType]) -> Iterator[bytes]:
    """The source files of a function and of its steps, and the constants that Numba freezes into them."""
    seen.add(function)
    yield Path(inspect.getfile(function)).read_bytes()
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if isinstance(value, Kernel):
            value = value._function
        if isinstance(value, FunctionType):
            yield from () if value in seen else _ingredients(value, seen)
        elif not (callable(value) or inspect.ismodule(value)):
            yield pickle.dumps((name, value))


@cache
def _announce_builds() -> None:
    """Explain the pause, once, when a kernel is not in the cache."""
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        given = False

        def on_start(self, build: Any) -> None:
            if not self.given and _NAME_MARK in build.data["dispatcher"].py_func.__qualname__:
                self.given = True
                logging.getLogger("nbaa").warning("nbaa is building its kernels. Later runs will reuse them.")

        def on_end(self, build: Any) -> None:
            pass

    event.register("numba:compile", Notice())
