"""The one list of passes that every compilation goes through."""

from collections.abc import Callable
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
from nbaa_passes.structure.choice import expand_or_compute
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


def run_pipeline(
    program: Program, target: Target, options: Options, trace: Trace | None = None
) -> Compilation:
    def run(step: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        result = step(*args, **kwargs)
        if trace:
            trace(step.__name__, result)
        return result

    chosen = run(expand_or_compute, program, target, options)
    kept, error = run(drop_small_terms, chosen, options.tolerance)
    merged = run(merge_terms, kept, options)
    placements = run(place, merged, target, options)
    circuit = run(assemble, merged, placements, CostModel(options.objective, target))
    circuit = run(translate, circuit, target)
    return Compilation(
        kept if error else program, circuit, device_notes(kept, circuit, target, options), error
    )
