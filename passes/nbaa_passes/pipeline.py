"""The one list of passes that every compilation goes through."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple, ParamSpec, TypeVar

from nbaa_ir import Circuit, Program
from nbaa_passes.approximation import drop_small_terms
from nbaa_passes.assembly import assemble
from nbaa_passes.clifford_t.phasing import phase_by_weight, t_costs, t_gate_notes
from nbaa_passes.clifford_t.signs import phase_signs
from nbaa_passes.clifford_t.translation import to_clifford_t
from nbaa_passes.cost import CostModel
from nbaa_passes.merge import merge_terms
from nbaa_passes.native.translation import translate
from nbaa_passes.notes import device_notes
from nbaa_passes.options import Options
from nbaa_passes.placement import place
from nbaa_passes.structure.choice import Choice, cheapest, expand_or_compute
from nbaa_passes.structure.computing import compute_parts
from nbaa_passes.structure.parts import Uses, find_parts, two_qubit_pricing
from nbaa_passes.structure.workspace import usable_workspace, workspace_notes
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
    """The circuit for one choice, before translation."""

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
    objectives = dict.fromkeys((options.objective, "count"))
    attempts = [_compile(program, target, replace(options, objective=objective)) for objective in objectives]
    compilation, steps = attempts[0]
    if len(attempts) > 1:
        cost = _costs(program, target, options)[0]
        compilation, steps = min(attempts, key=lambda attempt: cost.of_native(attempt[0].circuit))
    if trace:
        for name, result in steps:
            trace(name, result)
    return compilation


def _compile(program: Program, target: Target, options: Options) -> tuple[Compilation, _Steps]:
    given, first = program, _Steps()
    if target.is_clifford_t and options.level and not usable_workspace(program, target, options):
        program = first.run(phase_signs, program)
    cost, parts = _costs(program, target, options)
    choices = expand_or_compute(program, parts, target, options)
    circuit, kept, error, steps = cheapest(choices, partial(_run_passes, cost=cost, options=options), cost)
    implemented = kept if error else given
    if target.is_clifford_t:
        circuit, error = steps.run(to_clifford_t, circuit, target, options.tolerance)
        notes = t_gate_notes(program, circuit, cost, options) if error else ()
    else:
        circuit = steps.run(translate, circuit, target)
        notes = workspace_notes(program, parts, target, options)
    notes += device_notes(kept, circuit, target, options)
    return Compilation(implemented, circuit, notes, error), _Steps(first + steps)


def _run_passes(choice: Choice, cost: CostModel, options: Options) -> _Attempt:
    steps = _Steps([(expand_or_compute.__name__, choice.program)])
    run = steps.run
    if cost.target.is_clifford_t:  # The tolerance is kept for the rotations.
        kept, error = run(phase_by_weight, choice.program, cost, options), 0.0
    else:
        kept, error = run(drop_small_terms, choice.program, options.tolerance)
    computed = run(compute_parts, kept, choice.room, cost, options)
    merged = run(merge_terms, computed, options)
    placements = run(place, merged, cost.target, options)
    circuit = run(assemble, merged, placements, cost)
    return _Attempt(circuit, kept, error, steps)


def _costs(program: Program, target: Target, options: Options) -> tuple[CostModel, Uses]:
    """How circuits are ranked, and the program's products and sums, to be priced in the same gates."""
    if target.is_clifford_t:
        return t_costs(program, target, options)
    cost = CostModel(options.objective, target, bool(program.parameters))
    return cost, find_parts(program, partial(two_qubit_pricing, cost=cost, options=options), options)
