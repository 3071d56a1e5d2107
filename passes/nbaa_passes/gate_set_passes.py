"""The steps of the pipeline that differ between gate sets which rotate by any angle, and Clifford+T."""

from collections.abc import Callable
from typing import NamedTuple

from nbaa_ir import Circuit, Program
from nbaa_passes.approximation import drop_small_terms
from nbaa_passes.clifford_t.phasing import phase_by_weight, t_cost_model, t_gate_notes, t_gate_parts
from nbaa_passes.clifford_t.signs import phase_signs
from nbaa_passes.clifford_t.translation import to_clifford_t
from nbaa_passes.cost import CostModel
from nbaa_passes.native import translation
from nbaa_passes.options import Options
from nbaa_passes.structure.parts import Uses, two_qubit_parts
from nbaa_passes.structure.workspace import workspace_notes
from nbaa_passes.target import Target


class GateSetPasses(NamedTuple):
    """`reduce_rotations` and `translate` each give a bound on their error too. Only one of them has any."""

    cost_model: Callable[[Program, Target, Options], CostModel]
    first: tuple[Callable[[Program, CostModel, Options], Program], ...]
    priced_parts: Callable[[Program, CostModel, Options], Uses]
    reduce_rotations: Callable[[Program, CostModel, Options], tuple[Program, float]]
    translate: Callable[[Circuit, Target, float], tuple[Circuit, float]]
    workspace_notes: Callable[[Program, Uses, Circuit, CostModel, Options], tuple[str, ...]]


def passes_for(target: Target) -> GateSetPasses:
    if target.is_clifford_t:
        return GateSetPasses(
            t_cost_model, (phase_signs,), t_gate_parts, phase_by_weight, to_clifford_t, t_gate_notes
        )
    return GateSetPasses(CostModel.of, (), two_qubit_parts, drop_small_terms, translate, workspace_notes)


def translate(circuit: Circuit, target: Target, tolerance: float) -> tuple[Circuit, float]:
    """Gates that take any angle need none of the tolerance."""
    return translation.translate(circuit, target), 0.0
