"""The methods of `solve`, and the options that each takes."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from nbaa.algorithms import Estimate, adaptive_search, amplify, grover, qaoa, tuned_amplify, tuned_qaoa
from nbaa.algorithms.arguments import call_algorithm
from nbaa.algorithms.feasible.finding import EmptyFeasibleSet, find_groups
from nbaa.algorithms.feasible.groups import Group, count_assignments
from nbaa.algorithms.start import is_named
from nbaa.algorithms.values import EXACT_VARIABLES
from nbaa.compiling.compiler import CompileArguments
from nbaa.problems import Problem
from nbaa.problems.slack import count_own_bits
from nbaa.solving.auto import AUTO_OPTIONS
from nbaa.support.types import InitialState, Mixer
from nbaa_ir import NbaaError, Program
from nbaa_passes.options import Progress

METHODS: dict[str, Callable[..., Program]] = {
    "tuned": tuned_amplify,
    "amplify": amplify,
    "adaptive": adaptive_search,
    "grover": grover,
    "qaoa": qaoa,
    "tuned_qaoa": tuned_qaoa,
}
METHOD_NAMES = ("auto", *METHODS)
COMPILE_OPTIONS = tuple(CompileArguments.__annotations__)

_NOT_THE_USERS = {"problem", "seed", "progress", "symbolic"}
_MOST_ROUNDS = 40


class SolveArguments(CompileArguments, total=False):
    """The arguments of every method's function. Each method takes only its own."""

    iterations: int | None
    layers: int | None
    gamma: Sequence[float] | None
    beta: Sequence[float] | None
    initial: InitialState | None
    mixer: Mixer | None
    inequalities: str
    scaling: str
    span: float
    theta: float | Estimate | None
    large_cosine: bool
    precision: float | None


def method_name(given: object, options: Mapping[str, Any]) -> str:
    """A method goes by its own name or by that of its function. Giving iterations chooses the tuned one."""
    if is_named(given, "auto"):
        return "tuned" if "iterations" in options else "auto"
    for name, function in METHODS.items():
        if isinstance(given, str) and given.replace("-", "_") in (name, function.__name__):
            return name
    raise NbaaError(f"method is {given!r}. Choose one of: {', '.join(METHOD_NAMES)}.")


def method_options(method: str) -> list[str]:
    if method == "auto":
        return list(AUTO_OPTIONS)
    if method == "adaptive":  # The search chooses each round's threshold and iterations.
        return ["precision"]
    return [name for name in inspect.signature(METHODS[method]).parameters if name not in _NOT_THE_USERS]


def check_options(method: str, given: Iterable[str]) -> None:
    taken = [*method_options(method), *COMPILE_OPTIONS]
    if unknown := min(set(given).difference(taken), default=None):
        others = " or ".join(f'method="{name}"' for name in METHOD_NAMES if unknown in method_options(name))
        remedy = f"Leave it out, or choose {others}." if others else "Leave it out."
        raise NbaaError(f"The method {method} has no option {unknown}. It takes {', '.join(taken)}. {remedy}")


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
            'If it is Boolean, build it with sense="max" (--sense max). Otherwise use another method.'
        )
    if method == "tuned" and options.get("iterations") is None:
        options = {**options, "iterations": _enough_rounds(problem, options.get("initial"), shots)}
    return call_algorithm(METHODS[method], problem, options, seed, progress)


def _enough_rounds(problem: Problem, initial: object, shots: int) -> int | None:
    """Rounds at which a few shots should hit a lone optimum, since K rounds gain about `2 K^2`.

    Beyond the sizes where that is in reach, the algorithm's own default stands.
    """
    busy = len(problem.function.variables)
    if is_named(initial, "feasible"):
        busy = simulated_qubits(problem, "tuned", {"initial": initial}, built_in=True)
    if busy > EXACT_VARIABLES:
        return None
    return min(_MOST_ROUNDS, max(math.ceil(math.sqrt(3 * 2**busy / shots)), min(5, (busy + 1) // 2)))


def simulated_qubits(problem: Problem, method: str, options: Mapping[str, Any], built_in: bool) -> int:
    """The fewest qubits that a run may simulate. The built-in simulation keeps to a feasible start."""
    fitted, initial = method in ("auto", "tuned_qaoa"), options.get("initial")
    feasible = is_named(initial, "feasible") or (fitted and initial is None)
    if not (feasible or fitted or options.get("inequalities")):
        return problem.num_variables
    groups: Sequence[Group] = ()
    with suppress(EmptyFeasibleSet):
        groups = find_groups(problem.constraints) if feasible and built_in else ()
    return (count_assignments(groups, count_own_bits(problem)) - 1).bit_length()
