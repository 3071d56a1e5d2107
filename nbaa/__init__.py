"""Compile optimisation problems to quantum circuits."""

import importlib
from typing import Any

_MODULES = "problems formats algorithms compiler compiled solving devices verification comparison optimization plotting"


def __getattr__(name: str) -> Any:
    if name == "NbaaError":
        return importlib.import_module("nbaa_ir").NbaaError
    failures = []
    for module_name in _MODULES.split():
        try:
            module = importlib.import_module(f"nbaa.{module_name}")
        except Exception as error:
            failures.append(f"{module_name}: {error!r}")
            continue
        if name == module_name:
            return module
        if name in getattr(module, "__all__", ()):
            return getattr(module, name)
    raise AttributeError(f"nbaa has no {name!r}; not importable: {failures}")
