"""Reflections on a coupling graph."""

import math
import random
from collections.abc import Callable, Sequence
from itertools import cycle

from nbaa_ir import Gate, Gates, Operation, Reflect, concatenate
from nbaa_passes.reflection import phase_on_ones
from nbaa_passes.routing.cnots import price_and_depth
from nbaa_passes.routing.course import Aim
from nbaa_passes.routing.gathering import gather
from nbaa_passes.routing.region import Region
from nbaa_passes.routing.swaps import Layout, insert_swaps, restore
from nbaa_passes.synthesis.parities import writable

Gatherer = Callable[[tuple[int, ...]], tuple[Gates, list[int]] | None]
"""Gives what `best_gathering` does for some wires."""

_TRIES = (1, 1, 24, 200)  # For each level, at 20 inputs or fewer.


def route_reflection(block: Reflect, region: Region, layout: Layout, gatherer: Gatherer) -> Gates:
    """The block's gates, global phase included. Every qubit ends where it began.

    `region` has the wires of the layout and no work wire.
    """
    qubits, state = block.about.qubits, block.about.state
    overall = Gates.of([], block.angle)
    if block.control is not None:
        overall = Gates.layer(Gate.P, [layout[block.control]], block.angle)
    if state is None:
        to_ones = Gates.layer(Gate.RY, qubits, math.pi / 2)
    else:
        to_ones = concatenate([state.on(qubits).inverse(), Gates.layer(Gate.X, qubits)])
    to_ones, layout = insert_swaps(to_ones, region, layout)

    inputs = tuple(sorted(layout[qubit] for qubit in (*qubits, block.control) if qubit is not None))
    compute, wires = gatherer(inputs) or (Gates.of([]), list(inputs))
    core = _phase_on_path(wires, -block.angle, region)
    there = concatenate([to_ones, compute])
    return concatenate([overall, there, core, there.inverse()])


def best_gathering(
    inputs: tuple[int, ...], region: Region, work: Sequence[int], aim: Aim
) -> tuple[Gates, list[int]] | None:
    """The best of several tries at `gather`, or None if that needs a work wire and there is none."""
    if not inputs or (len(inputs) > 3 and not work):
        return None

    def cost(operations: list[Operation]) -> tuple[float, float]:
        pairs = writable([qubits for _, qubits, _ in operations if len(qubits) == 2])
        return aim.ranked(*price_and_depth(pairs, region))

    options = aim.options
    rng = random.Random(options.seed)
    tries = max(1, min(_TRIES[options.level] * 20 // max(20, len(inputs)), len(inputs) ** 2))
    found = (gather(region, inputs, work if len(inputs) > 3 else (), rng) for _ in range(tries))
    operations, wires = min(found, key=lambda attempt: cost(attempt[0]))
    return Gates.of(operations), wires


def _phase_on_path(wires: Sequence[int], angle: float, region: Region) -> Gates:
    """`exp(i * angle)` where all the wires are 1. Up to three must lie along a path."""
    if len(wires) > 3:
        home = tuple(range(len(region)))
        gates, moved = insert_swaps(phase_on_ones(wires, angle, []), region, home)
        return concatenate([gates, restore(region, moved, home)])
    if len(wires) < 3 or (max(wires) < len(region) and wires[2] in region.links[wires[0]]):
        return phase_on_ones(wires, angle, [])
    # Eight CNOTs, alternately along the two couplings, pass through every parity of three wires.
    a, b, c = wires
    operations: list[Operation] = [(Gate.RZ, (wire,), angle / 4) for wire in wires]
    for sign, cnot in zip((-1, 1, 0, -1, 0, -1, 0, 0), cycle([(a, b), (b, c)]), strict=False):
        operations.append((Gate.CX, cnot, 0.0))
        operations += [(Gate.RZ, cnot[1:], sign * angle / 4)] if sign else []
    return Gates.of(operations, angle / 8)
