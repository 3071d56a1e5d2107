"""Phases on products of literals, built along the couplings. Every qubit ends where it began."""

import random
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

from nbaa_ir import Angle, Gate, Gates, Operation, Parameter, concatenate
from nbaa_passes.blocks import Gather
from nbaa_passes.conjunction import conjugate
from nbaa_passes.cost import Cost, CostModel
from nbaa_passes.network import CnotNetwork
from nbaa_passes.options import Options
from nbaa_passes.reflection import phase_on_ones
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.gathering import gather
from nbaa_passes.synthesis.parities import NO_CNOTS, writable
from nbaa_passes.synthesizer import Layout

_TRIES = (1, 1, 24, 200)  # At `gather`, for each level.
_FEW_INPUTS, _FEW_LITERALS = 20, 200  # Beyond so many in one product, or in all of them, the tries fall off.


class Gatherer:
    """A product of k literals on neighbouring wires costs about `10k` CNOTs."""

    def __init__(self, graph: CouplingGraph, model: CostModel, options: Options) -> None:
        self._graph, self._model, self._options = graph, model, options
        self._gathered = cache(self._best_gathering)

    def phase_products(self, block: Gather, layout: Layout) -> Gates:
        literals, work = block.products.literals, layout[len(layout) - block.work :]
        control = None if block.control is None else layout[block.control]
        tries = _TRIES[self._options.level] * _FEW_LITERALS // max(_FEW_LITERALS, len(literals.indices))
        parts = []
        for support, weight in zip(literals.supports(), literals.coefficients.tolist(), strict=True):
            inputs = sorted(layout[literal >> 1] for literal in support)
            flips = Gates.layer(Gate.X, [layout[literal >> 1] for literal in support if literal & 1])
            phase = self.phase_on_ones(inputs, block.scale * weight, work, control, tries)
            parts += [flips, phase, flips]
        return concatenate(parts)

    def phase_on_ones(
        self,
        inputs: Sequence[int],
        angle: Angle,
        work: tuple[int, ...],
        control: int | None = None,
        tries: int | None = None,
    ) -> Gates:
        """`exp(i * angle)`, or `exp(i * angle * Z)` on a control, where all the inputs are 1.

        More than three wires in all need a clean work wire.
        """
        if tries is None:
            tries = _TRIES[self._options.level] * _FEW_INPUTS // max(_FEW_INPUTS, len(inputs))
        compute, wires = self._gathered(tuple(inputs), work, control, tries)
        if len(wires) == 2 and control is None and not isinstance(angle, Parameter):
            return conjugate(phase_on_ones(wires, angle, []), compute)  # It may be a CZ.
        return conjugate(self._last_phase(wires, angle, control is not None), compute)

    def _last_phase(self, wires: Sequence[int], angle: Angle, controlled: bool) -> Gates:
        """The phase on at most three connected wires, by its Walsh terms. Any control is the last wire."""
        operands = wires[: len(wires) - controlled]
        terms = {sum(1 << wire for wire in wires[len(operands) :]): 1.0}
        for wire in operands:  # A bit is (1 - Z) / 2.
            terms = {mask | z << wire: value * (0.5 - z) for mask, value in terms.items() for z in (0, 1)}
        phase, held = angle * terms.pop(0, 0.0), {wire: 1 << wire for wire in wires}
        operations: list[Operation] = []

        def rotate(wire: int) -> None:
            if held[wire] in terms:
                operations.append((Gate.RZ, (wire,), angle * (-2 * terms.pop(held[wire]))))

        for wire in wires:
            rotate(wire)
        for source, target in self._tour(wires, controlled):
            held[target] ^= held[source]
            operations.append((Gate.CX, (source, target), 0.0))
            rotate(target)
        return Gates.of(operations).with_phase(phase)

    def _tour(self, wires: Sequence[int], controlled: bool) -> list[tuple[int, int]]:
        """CNOTs that pass through every parity of the wires, or all that hold the last, and come back."""
        if len(wires) < 3:
            return 2 * list(pairwise(wires))
        ends = [wire for wire in wires if len(self._graph.neighbours[wire].keys() & wires) == 1]
        a, b, last = wires
        if controlled and last not in ends:
            return 2 * [(a, last), (b, last)]
        if not ends:
            return 2 * [(a, b)] + 2 * [(a, last), (b, last)]
        (middle,) = set(wires).difference(ends)
        return 4 * [(ends[0], middle), (middle, ends[1])]

    def _best_gathering(
        self, inputs: tuple[int, ...], work: tuple[int, ...], control: int | None, tries: int
    ) -> tuple[Gates, tuple[int, ...]]:
        size = len(inputs) + (control is not None)
        if size < 2:
            return Gates.of([]), inputs

        def cost(attempt: tuple[list[Operation], list[int]]) -> Cost:
            pairs = writable([qubits for _, qubits, _ in attempt[0] if len(qubits) == 2])
            return self._model.of_network(CnotNetwork(NO_CNOTS, pairs), 1, self._graph.prices)

        rng, tries = random.Random(self._options.seed), max(1, min(tries, size**2 // 4))
        attempts = (gather(self._graph, inputs, work if size > 3 else (), control, rng) for _ in range(tries))
        operations, wires = min(attempts, key=cost)
        return Gates.of(operations), tuple(wires)
