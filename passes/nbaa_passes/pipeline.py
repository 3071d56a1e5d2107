"""The one list of passes that every compilation goes through."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, ParamSpec, TypeVar

from nbaa_ir import Circuit, Program
from nbaa_passes.approximation import drop_small_terms
from nbaa_passes.assembly import assemble
from nbaa_passes.cost import CostModel
from nbaa_passes.merge import merge_terms
from nbaa_passes.native.translation import translate
from nbaa_passes.notes import device_notes
from nbaa_passes.options import Options
from nbaa_passes.placement import place
from nbaa_passes.structure.choice import Choice, cheapest, expand_or_compute
from nbaa_passes.structure.computing import compute_parts
from nbaa_passes.structure.parts import find_parts
from nbaa_passes.structure.workspace import workspace_notes
from nbaa_passes.target import Target
from nbaa_passes.trace import Trace

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
_Steps = list[tuple[str, object]]


class Compilation(NamedTuple):
    """`circuit` implements `program`, which is within `phase_error` of the one that was given."""

    program: Program
    circuit: Circuit
    notes: tuple[str, ...]
    phase_error: float


class _Attempt(NamedTuple):
    """The circuit for one choice, before translation, and each pass's name and result."""

    circuit: Circuit
    kept: Program
    error: float
    steps: _Steps


def run_pipeline(
    program: Program, target: Target, options: Options, trace: Trace | None = None
) -> Compilation:
    """Every promising choice of what to expand goes through the passes. The trace is that of the cheapest.

    For depth, the circuit with the fewest gates competes too, so that objective is never the deeper one.
    """
    cost = CostModel(options.objective, target, bool(program.parameters))
    objectives = dict.fromkeys((options.objective, "count"))
    attempts = [_compile(program, target, replace(options, objective=objective)) for objective in objectives]
    compilation, steps = attempts[0]
    if len(attempts) > 1:
        compilation, steps = min(attempts, key=lambda attempt: cost.of_native(attempt[0].circuit))
    if trace:
        for name, result in steps:
            trace(name, result)
    return compilation


def _compile(program: Program, target: Target, options: Options) -> tuple[Compilation, _Steps]:
    cost = CostModel(options.objective, target, bool(program.parameters))
    parts = find_parts(program, cost, options)
    choices = expand_or_compute(program, parts, target, options)
    circuit, kept, error, steps = cheapest(choices, partial(_run_passes, cost=cost, options=options), cost)
    circuit = translate(circuit, target)
    notes = workspace_notes(program, parts, target, options) + device_notes(kept, circuit, target, options)
    return Compilation(kept if error else program, circuit, notes, error), [
        *steps,
        (translate.__name__, circuit),
    ]


def _run_passes(choice: Choice, cost: CostModel, options: Options) -> _Attempt:
    steps: _Steps = [(expand_or_compute.__name__, choice.program)]

    def run(step: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        result = step(*args, **kwargs)
        steps.append((step.__name__, result))
        return result

    kept, error = run(drop_small_terms, choice.program, options.tolerance)
    computed = run(compute_parts, kept, choice.room, cost, options)
    merged = run(merge_terms, computed, options)
    placements = run(place, merged, cost.target, options)
    circuit = run(assemble, merged, placements, cost)
    return _Attempt(circuit, kept, error, steps)
