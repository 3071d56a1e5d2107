"""Reflections on a coupling graph."""

from collections.abc import Sequence

import numpy as np

from nbaa_ir import Gate, Gates, Reflect, concatenate
from nbaa_passes.conjunction import conjugate, toffoli
from nbaa_passes.cost import CostModel
from nbaa_passes.options import Options
from nbaa_passes.reflection import overall_phase, turn_to_ones
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.products import Gatherer
from nbaa_passes.routing.swaps import insert_swaps, restore
from nbaa_passes.synthesizer import Layout


class Reflector:
    """Builds reflections on a graph whose wires from `logical` up are clean work wires.

    With one, a reflection on n neighbouring wires costs about `10n` CNOTs. With none it costs about `10n^2`.
    """

    def __init__(self, graph: CouplingGraph, logical: int, model: CostModel, options: Options) -> None:
        self._graph, self._options = graph, options
        self._inner, self._work = graph.select(range(logical)), tuple(range(logical, len(graph)))
        self._gatherer = Gatherer(graph, model, options)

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
            core = self._gatherer.phase_on_ones(inputs, -block.angle, work)
        else:
            core = self._peeled(inputs, -block.angle)
        wake = Gates.layer(Gate.H, np.intersect1d(borrowed, core.qubits))
        return concatenate([overall, conjugate(core, concatenate([to_ones, wake]))])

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
            half = self._gatherer.phase_on_ones([*others, target], angle, (first, second), tries=2)
            half = conjugate(half, Gates.layer(Gate.X, [first, second]))
            flip, moved = insert_swaps(Gates.of(toffoli(first, second, target)), self._graph, home, level=1)
            flip = concatenate([flip, restore(self._graph, moved, home)])
            parts += [half, conjugate(half.inverse(), flip)]
        return concatenate([*parts, self._gatherer.phase_on_ones(left, angle, (), tries=2)])
