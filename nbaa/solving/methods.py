"""The methods of `solve`, and the options that each takes."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

from nbaa.algorithms import adaptive_search, amplify, grover, qaoa, tuned_amplify
from nbaa.algorithms.values import EXACT_VARIABLES, busy_variables
from nbaa.problems import Problem
from nbaa.solving.runners import Progress
from nbaa_ir import NbaaError, Program

METHODS: dict[str, Callable[..., Program]] = {
    "tuned": tuned_amplify,
    "amplify": amplify,
    "adaptive": adaptive_search,
    "grover": grover,
    "qaoa": qaoa,
}
COMPILE_OPTIONS = ("level", "device", "objective", "ancillas", "workspace", "gates", "tolerance")

_NOT_THE_USERS = {"problem", "seed", "progress", "symbolic"}
_MOST_ROUNDS = 40


def method_name(given: object) -> str:
    """A method goes by its own name or by that of its function."""
    for name, function in METHODS.items():
        if isinstance(given, str) and given.replace("-", "_") in (name, function.__name__):
            return name
    raise NbaaError(f"method is {given!r}. Choose one of: {', '.join(METHODS)}.")


def method_options(method: str) -> list[str]:
    if method == "adaptive":  # The search chooses each round's threshold and iterations.
        return ["precision"]
    return [name for name in inspect.signature(METHODS[method]).parameters if name not in _NOT_THE_USERS]


def build_program(
    method: str,
    problem: Problem,
    options: Mapping[str, Any],
    shots: int,
    seed: int,
    progress: Progress | None,
) -> Program:
    if method == "grover" and problem.clauses is None and problem.sense == "min":
        raise NbaaError(
            f"Grover's search finds where a function is 1, and this {problem.kind} is to be minimised. "
            'Use sense="max" (--sense max) if it is Boolean, or another method.'
        )
    if method == "tuned" and options.get("iterations") is None:
        options = {**options, "iterations": _enough_rounds(problem, shots)}
    taken = inspect.signature(METHODS[method]).parameters
    shared = {name: value for name, value in (("seed", seed), ("progress", progress)) if name in taken}
    return METHODS[method](problem, **options, **shared)


def _enough_rounds(problem: Problem, shots: int) -> int | None:
    """Rounds at which a few shots should hit a lone optimum, since K rounds gain about `2 K^2`.

    Beyond the sizes where that is in reach, the algorithm's own default stands.
    """
    busy = len(busy_variables(problem.polynomial))
    if busy > EXACT_VARIABLES:
        return None
    return min(_MOST_ROUNDS, max(math.ceil(math.sqrt(3 * 2**busy / shots)), min(5, (busy + 1) // 2)))
