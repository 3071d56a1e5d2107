"""The one list of passes that every compilation goes through."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, ParamSpec, TypeVar

from nbaa_ir import Circuit, Program
from nbaa_passes.assembly import assemble
from nbaa_passes.cost import CostModel
from nbaa_passes.gate_set_passes import GateSetPasses, passes_for
from nbaa_passes.merge import merge_terms
from nbaa_passes.notes import device_notes
from nbaa_passes.options import Options
from nbaa_passes.placement import place
from nbaa_passes.structure.choice import Choice, cheapest, expand_or_compute
from nbaa_passes.structure.computing import compute_parts
from nbaa_passes.structure.parts import Uses
from nbaa_passes.target import Target
from nbaa_passes.trace import Trace

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Compilation(NamedTuple):
    """`circuit` implements `program`, which is within `phase_error` of the one that was given."""

    program: Program
    circuit: Circuit
    notes: tuple[str, ...]
    phase_error: float


class _Steps(list[tuple[str, object]]):
    """The name and the result of each pass that was run."""

    def run(
        self, step: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        result = step(*args, **kwargs)
        self.append((step.__name__, result))
        return result


class _Attempt(NamedTuple):
    """A circuit for the program that was `kept`, with the bounds on the errors of both."""

    circuit: Circuit
    kept: Program
    parts: Uses
    steps: _Steps
    dropped: float
    rounded: float = 0.0


def run_pipeline(
    program: Program, target: Target, options: Options, trace: Trace | None = None
) -> Compilation:
    """Every promising choice of what to expand goes through the passes. The trace is that of the cheapest.

    For depth, the circuit with the fewest gates competes too, so that objective is never the deeper one.
    """
    passes = passes_for(target)
    cost = passes.cost_model(program, target, options)
    best = _compile(program, passes, cost, options)
    if options.objective == "depth":
        fewest = _compile(
            program, passes, replace(cost, objective="count"), replace(options, objective="count")
        )
        best = min(best, fewest, key=lambda attempt: cost.of_native(attempt.circuit))
    if trace:
        for name, result in best.steps:
            trace(name, result)
    notes = passes.workspace_notes(program, best.parts, best.circuit, cost, options)
    notes += device_notes(best.kept, best.circuit, target, options)
    return Compilation(
        best.kept if best.dropped else program, best.circuit, notes, best.dropped + best.rounded
    )


def _compile(program: Program, passes: GateSetPasses, cost: CostModel, options: Options) -> _Attempt:
    first, target = _Steps(), cost.target
    for rewrite in passes.first:
        program = first.run(rewrite, program, cost, options)
    parts = passes.priced_parts(program, cost, options)

    def build(choice: Choice) -> _Attempt:
        steps = _Steps([*first, (expand_or_compute.__name__, choice.program)])
        kept, dropped = steps.run(passes.reduce_rotations, choice.program, cost, options)
        computed = steps.run(compute_parts, kept, choice.room, cost, options, choice.gathered)
        merged = steps.run(merge_terms, computed, options)
        placements = steps.run(place, merged, target, options)
        circuit = steps.run(assemble, merged, placements, cost)
        return _Attempt(circuit, kept, parts, steps, dropped)

    best = cheapest(expand_or_compute(program, parts, target, options), build, cost)
    circuit, rounded = best.steps.run(passes.translate, best.circuit, target, options.tolerance)
    return best._replace(circuit=circuit, rounded=rounded)
