"""Write a long circuit as copies of a few templates.

A template is a `Gates` on the qubits 0, 1, ..., whose symbolic angles are multiples of `ANGLE`. A copy puts
it on literals and gives it a weight. As in `Products`, literal `2w` is wire w and `2w + 1` its negation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nbaa_ir import Angle, Gate, Gates, Parameter
from nbaa_ir.arrays import offsets_of

ANGLE = Parameter("angle")
_X = Gates.layer(Gate.X, [0])


def with_angle(template: Gates, angle: Angle) -> Gates:
    """The template with a number, or a multiple of a parameter, in the place of `ANGLE`."""
    if not isinstance(angle, Parameter):
        return template.bind({ANGLE.name: angle})
    return replace(
        template,
        angles=np.where(template.symbols < 0, template.angles, template.angles * angle.factor),
        parameters=(angle.name,),
        symbolic_phase=tuple(angle * term.factor for term in template.symbolic_phase),
    )


@dataclass
class _Copies:
    template: Gates
    positions: list[int] = field(default_factory=list)
    wires: list[list[int]] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)


class Writer:
    """Collects copies in order. A wire that an X gate has negated stays so until a copy needs it plain."""

    def __init__(self) -> None:
        self._copies: dict[int, _Copies] = {}
        self._lengths: list[int] = []
        self._negated: set[int] = set()

    def as_it_is(self, wire: int) -> int:
        """The literal that the wire holds now, for a copy that only borrows it."""
        return 2 * wire + (wire in self._negated)

    def add(self, template: Gates, literals: Sequence[int], weight: float = 1.0) -> None:
        for literal in literals:
            if (literal >> 1 in self._negated) != literal & 1:
                self._negated ^= {literal >> 1}
                self._append(_X, [literal >> 1], 1.0)
        self._append(template, [literal >> 1 for literal in literals], weight)

    def gates(self) -> Gates:
        """All the copies, as one template that leaves no wire negated."""
        while self._negated:
            self._append(_X, [self._negated.pop()], 1.0)
        starts = offsets_of(self._lengths)
        kinds, symbols = np.empty(starts[-1], np.int8), np.empty(starts[-1], np.int32)
        qubits, angles = np.empty((starts[-1], 2), np.int32), np.empty(starts[-1])
        phase = 0.0
        for copies in self._copies.values():
            template, weights = copies.template, np.array(copies.weights)
            at = starts[copies.positions, None] + np.arange(len(template))
            wires = np.pad(np.array(copies.wires, np.int32), ((0, 0), (0, 1)), constant_values=-1)
            kinds[at], symbols[at], qubits[at] = template.kinds, template.symbols, wires[:, template.qubits]
            angles[at] = np.where(template.symbols < 0, 1.0, weights[:, None]) * template.angles
            phase += float(weights.sum()) * sum(term.factor for term in template.symbolic_phase)
        return Gates(kinds, qubits, angles, symbols, (ANGLE.name,)).with_phase(ANGLE * phase)

    def _append(self, template: Gates, wires: list[int], weight: float) -> None:
        if id(template) not in self._copies:
            self._copies[id(template)] = _Copies(template)
        copies = self._copies[id(template)]
        copies.positions.append(len(self._lengths))
        copies.wires.append(wires)
        copies.weights.append(weight)
        self._lengths.append(len(template))
