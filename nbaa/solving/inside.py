"""Exact simulation of a program that never leaves its feasible start, with one amplitude for each member."""

from functools import cache

import numpy as np

from nbaa.algorithms.feasible.finding import EmptyFeasibleSet, find_groups
from nbaa.algorithms.feasible.groups import all_assignments
from nbaa.algorithms.feasible.mixers import BETA, xy_mixer
from nbaa.algorithms.fitting.simulation import MoveMixer
from nbaa.algorithms.start import Start
from nbaa.algorithms.states import turns
from nbaa_ir import Apply, Block, Gates, Measure, Phase, PhaseFunction, Prepare, Program, Reflect
from nbaa_ir.arrays import Bools, Floats
from nbaa_ir.program import leaves, unroll


def closed_start(program: Program) -> Start | None:
    """The feasible start of a program that has only phases, reflections about it and its XY mixer."""
    first = program.blocks[0]
    if program.problem is None or not isinstance(first, Prepare) or first.state is None:
        return None
    try:
        start = Start(program.num_qubits, find_groups(program.problem.constraints))
    except EmptyFeasibleSet:
        return None
    if first != start.prepare():
        return None
    mixer = xy_mixer(start.groups, start.num_variables)

    def stays(block: Block) -> bool:
        match block:
            case Reflect(about, _, None):
                return about == first
            case Apply(qubits, gates) if qubits == first.qubits and len(gates) == len(mixer):
                return gates == mixer.bind({BETA.name: _beta(gates, mixer)})
        return isinstance(block, Phase | Measure)

    return start if all(map(stays, leaves(program.blocks[1:]))) else None


def simulate_inside(program: Program, start: Start) -> tuple[Bools, Floats]:
    """The classical bits of each member of a `closed_start`, and its probability."""
    members, state = all_assignments(start.groups, start.num_variables), start.amplitudes.copy()
    gates, mixer = xy_mixer(start.groups, start.num_variables), cache(lambda: MoveMixer(start))

    @cache
    def values(function: PhaseFunction) -> Floats:
        return function.evaluate(members)

    for block in unroll(program.blocks):
        match block:
            case Phase(function, scale) if isinstance(scale, int | float):
                state *= turns(scale * values(function))
            case Reflect(angle=angle):
                state = state.mean() + np.exp(1j * angle) * (state - state.mean())
            case Apply():
                mixer().apply(state, _beta(block.gates, gates))
    return members[:, program.measured], np.abs(state) ** 2


def _beta(bound: Gates, mixer: Gates) -> float:
    turning = np.flatnonzero(mixer.symbols >= 0)[:1]
    return float((bound.angles[turning] / mixer.angles[turning]).sum())
