"""Reflections on a coupling graph."""

import random
from collections.abc import Sequence
from functools import cache
from itertools import cycle

import numpy as np

from nbaa_ir import Gate, Gates, Operation, Reflect, concatenate
from nbaa_passes.conjunction import conjugate, toffoli
from nbaa_passes.cost import Cost, CostModel
from nbaa_passes.network import CnotNetwork
from nbaa_passes.options import Options
from nbaa_passes.reflection import overall_phase, phase_on_ones, turn_to_ones
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.gathering import gather
from nbaa_passes.routing.swaps import insert_swaps, restore
from nbaa_passes.synthesis.parities import NO_CNOTS, writable
from nbaa_passes.synthesizer import Layout

_TRIES = (1, 1, 24, 200)  # At `gather`, for each level, with 20 inputs or fewer.


class Reflector:
    """Builds reflections on a graph whose wires from `logical` up are clean work wires.

    With one, a reflection on n neighbouring wires costs about `10n` CNOTs. With none it costs about `10n^2`.
    """

    def __init__(self, graph: CouplingGraph, logical: int, model: CostModel, options: Options) -> None:
        self._graph, self._model, self._options = graph, model, options
        self._inner, self._work = graph.select(range(logical)), tuple(range(logical, len(graph)))
        self._gathered = cache(self._best_gathering)

    def __call__(self, block: Reflect, layout: Layout, resting: frozenset[int] = frozenset()) -> Gates:
        """The block's gates, global phase included. Every qubit ends where it began.

        `resting` qubits are in `|+>`. They leave a reflection about the uniform state, and work for it.
        """
        qubits = [qubit for qubit in block.about.qubits if qubit not in resting]
        overall = overall_phase(block.angle, None if block.control is None else layout[block.control])
        turn = turn_to_ones(block.about.state, qubits)
        to_ones, layout = insert_swaps(turn, self._inner, layout, self._options.level)

        inputs = sorted(layout[qubit] for qubit in (*qubits, block.control) if qubit is not None)
        borrowed = sorted(layout[qubit] for qubit in resting)
        work = tuple(borrowed[:2]) or self._work
        if work or len(inputs) <= 3:
            tries = _TRIES[self._options.level] * 20 // max(20, len(inputs))
            core = self._phase_on_ones(inputs, -block.angle, work, tries)
        else:
            core = self._peeled(inputs, -block.angle)
        wake = Gates.layer(Gate.H, np.intersect1d(borrowed, core.qubits))
        return concatenate([overall, conjugate(core, concatenate([to_ones, wake]))])

    def _phase_on_ones(self, inputs: Sequence[int], angle: float, work: tuple[int, ...], tries: int) -> Gates:
        """`exp(i * angle)` where all the inputs are 1. More than three need a work wire."""
        compute, wires = self._gathered(tuple(inputs), work if len(inputs) > 3 else (), tries)
        if len(wires) < 3 or wires[2] in self._graph.neighbours[wires[0]]:
            return conjugate(phase_on_ones(wires, angle, []), compute)
        # Eight CNOTs, alternately along the two couplings, pass through every parity of three wires.
        operations: list[Operation] = [(Gate.RZ, (wire,), angle / 4) for wire in wires]
        for sign, cnot in zip((-1, 1, 0, -1, 0, -1, 0, 0), cycle([wires[:2], wires[1:]]), strict=False):
            operations.append((Gate.CX, cnot, 0.0))
            operations += [(Gate.RZ, cnot[1:], sign * angle / 4)] if sign else []
        return conjugate(Gates.of(operations, angle / 8), compute)

    def _peeled(self, inputs: Sequence[int], angle: float) -> Gates:
        """The same with no work wire, by the construction of `nbaa_passes.reflection`, from the outside in.

        Half of the phase is applied, and then undone with one input flipped by a Toffoli from two others.
        Unless those two are 1 the halves cancel whatever they do, so they can serve as work wires.
        """
        distance, home = self._graph.distance_rows, tuple(range(len(self._graph)))
        end = max(inputs, key=distance[inputs[0]].__getitem__)
        left, parts = sorted(inputs, key=distance[end].__getitem__), []
        while len(left) > 3:
            target, angle = left.pop(), angle / 2
            first, second, *others = sorted(left, key=distance[target].__getitem__)
            half = self._phase_on_ones([*others, target], angle, (first, second), 2)
            half = conjugate(half, Gates.layer(Gate.X, [first, second]))
            flip, moved = insert_swaps(Gates.of(toffoli(first, second, target)), self._graph, home, level=1)
            flip = concatenate([flip, restore(self._graph, moved, home)])
            parts += [half, conjugate(half.inverse(), flip)]
        return concatenate([*parts, self._phase_on_ones(left, angle, (), 2)])

    def _best_gathering(
        self, inputs: tuple[int, ...], work: tuple[int, ...], tries: int
    ) -> tuple[Gates, tuple[int, ...]]:
        if len(inputs) < 2:
            return Gates.of([]), inputs

        def cost(attempt: tuple[list[Operation], list[int]]) -> Cost:
            pairs = writable([qubits for _, qubits, _ in attempt[0] if len(qubits) == 2])
            return self._model.of_network(CnotNetwork(NO_CNOTS, pairs), 1, self._graph.prices)

        rng, tries = random.Random(self._options.seed), max(1, min(tries, len(inputs) ** 2 // 4))
        operations, wires = min((gather(self._graph, inputs, work, rng) for _ in range(tries)), key=cost)
        return Gates.of(operations), tuple(wires)
