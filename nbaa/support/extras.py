"""Imports of optional dependencies, which say how to install what is missing."""

import importlib
from types import ModuleType

from nbaa_ir import NbaaError


class MissingExtraError(NbaaError, ImportError):
    """An optional dependency is not installed."""


def packages_of(instance: object) -> set[str]:
    """The packages of an object's classes, by which a framework's object is known without importing any."""
    return {kind.__module__.partition(".")[0] for kind in type(instance).__mro__}


def require(module: str, extra: str) -> ModuleType:
    """Import a module that needs one of the distribution's extras."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"{error.name} is not installed, and this needs it. "
            f'In the nbaa checkout, run: pip install ".[{extra}]"'
        ) from error
