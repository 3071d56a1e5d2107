"""Imports of optional dependencies, which say how to install what is missing."""

import importlib
from types import ModuleType

from nbaa_ir import NbaaError


class MissingExtraError(NbaaError, ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> ModuleType:
    """Import a module that needs one of the distribution's extras."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"{error.name} is not installed, and this needs it. "
            f'In the nbaa checkout, run: pip install ".[{extra}]"'
        ) from error
