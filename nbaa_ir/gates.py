"""Straight runs of gates, held as parallel arrays."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.arrays import ArrayValue, Bools, Floats, Ints
from nbaa_ir.gate_kinds import DEFINITIONS, TAKES_ANGLE, Definition, Gate

__all__ = ["Gate", "Gates", "Operation", "concatenate"]

Operation = tuple[Gate, tuple[int, ...], Angle]
"""One gate: its kind, its qubits (a control comes first) and its angle, 0.0 if it takes none."""

_ADJOINTS = {Gate.S: Gate.SDG, Gate.SDG: Gate.S, Gate.T: Gate.TDG, Gate.TDG: Gate.T}
_INVERSE_KINDS = np.array([_ADJOINTS.get(kind, kind) for kind in Gate])


@dataclass(frozen=True, eq=False)
class Gates(ArrayValue):
    """Gate g is `kinds[g]` on `qubits[g]`, whose second entry is -1 for a one-qubit gate.

    Its angle is `angles[g]`, times the parameter `parameters[symbols[g]]` unless `symbols[g]` is -1.
    A PRX has a second angle, `axes[g]`, which is a number. `axes` is empty if all are zero.
    The whole run is multiplied by `exp(i * (phase + sum of symbolic_phase))`.
    """

    kinds: Ints
    qubits: Ints
    angles: Floats
    symbols: Ints
    parameters: tuple[str, ...] = ()
    phase: float = 0.0
    symbolic_phase: tuple[Parameter, ...] = ()
    axes: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        if len(self.axes) and not np.any(self.axes):
            object.__setattr__(self, "axes", np.empty(0))
        self._freeze(kinds=np.int8, qubits=np.int32, angles=np.float64, symbols=np.int32, axes=np.float64)

    @property
    def all_axes(self) -> Floats:
        """One for each gate, even if all are zero."""
        return self.axes if len(self.axes) else np.zeros(len(self))

    @classmethod
    def numeric(cls, kinds: ArrayLike, qubits: ArrayLike, angles: ArrayLike = 0.0) -> "Gates":
        """Gates without parameters. One kind or one angle stands for all."""
        pairs = np.reshape(qubits, (-1, 2))
        count = len(pairs)
        return cls(
            np.full(count, kinds, np.int8), pairs, np.full(count, angles), np.full(count, -1, np.int32)
        )

    @classmethod
    def layer(cls, kind: Gate, qubits: ArrayLike, angles: ArrayLike = 0.0) -> "Gates":
        """The same one-qubit gate on each of the qubits."""
        wires = np.asarray(qubits, np.int32)
        return cls.numeric(kind, np.column_stack((wires, np.full(len(wires), -1))), angles)

    @classmethod
    def of(cls, operations: Iterable[Operation], phase: float = 0.0, axes: ArrayLike = ()) -> "Gates":
        rows = list(operations)
        names = tuple(dict.fromkeys(angle.name for *_, angle in rows if isinstance(angle, Parameter)))
        return cls(
            np.array([kind for kind, _, _ in rows], np.int8),
            np.array([(*qubits, -1)[:2] for _, qubits, _ in rows], np.int32).reshape(-1, 2),
            np.array([a.factor if isinstance(a, Parameter) else a for *_, a in rows], np.float64),
            np.array([names.index(a.name) if isinstance(a, Parameter) else -1 for *_, a in rows], np.int32),
            names,
            phase,
            axes=np.asarray(axes, np.float64),
        )

    def __len__(self) -> int:
        return len(self.kinds)

    def __iter__(self) -> Iterator[Operation]:
        """An operation has room for one angle, so a PRX comes as its definition. `rows` keeps it whole."""
        gates, kinds = self.decomposed({Gate.PRX}) if len(self.axes) else self, list(Gate)
        columns = gates.kinds.tolist(), gates.qubits.tolist(), gates.angles.tolist(), gates.symbols.tolist()
        for kind, (first, second), angle, symbol in zip(*columns, strict=True):
            qubits = (first,) if second < 0 else (first, second)
            yield kinds[kind], qubits, angle if symbol < 0 else Parameter(gates.parameters[symbol], angle)

    def rows(self) -> Iterator[tuple[Gate, tuple[int, ...], tuple[Angle, ...]]]:
        """Each gate's kind, its qubits, and as many angles as it takes."""
        counts = [kind.num_angles for kind in Gate]
        operations = replace(self, axes=np.empty(0))
        for (kind, qubits, angle), axis in zip(operations, self.all_axes.tolist(), strict=True):
            yield kind, qubits, (angle, axis)[: counts[kind]]

    def select(self, which: ArrayLike | slice) -> "Gates":
        """The gates that a slice, a mask or an index array picks. The phase stays."""
        at = which if isinstance(which, slice) else np.asarray(which)
        return replace(
            self,
            kinds=self.kinds[at],
            qubits=self.qubits[at],
            angles=self.angles[at],
            symbols=self.symbols[at],
            axes=self.axes[at] if len(self.axes) else self.axes,
        )

    def decomposed(self, kinds: Container[Gate]) -> "Gates":
        """The same unitary without these kinds, of which each must have one of the `DEFINITIONS`.

        >>> [kind.name for kind, _, _ in Gates.layer(Gate.T, [0]).decomposed({Gate.T, Gate.P})]
        ['RZ']
        """
        gates = self
        for kind, definition in DEFINITIONS.items():
            if kind in kinds:
                gates = gates.substitute(gates.kinds == kind.value, definition)
        return gates

    def substitute(self, which: Bools, definition: Definition) -> "Gates":
        """Put the definition in the place of each gate that a mask picks."""
        if not which.any():
            return self
        old, copies = self.select(which), np.where(which, len(definition.parts), 1)
        source = np.repeat(np.arange(len(self)), copies)
        kinds, qubits, angles = self.kinds[source], self.qubits[source], self.angles[source]
        symbols, axes = self.symbols[source], np.where(which, 0.0, self.all_axes)[source]
        starts = (np.cumsum(copies) - copies)[which]
        for place, part in enumerate(definition.parts):
            at = starts + place
            kinds[at], qubits[at] = part.kind, -1
            qubits[at, : len(part.qubits)] = old.qubits[:, part.qubits]
            angles[at] = part.fixed + part.per_angle * old.angles + part.per_axis * old.all_axes
            symbols[at] = old.symbols if part.per_angle else -1

        numeric, *factors = np.bincount(old.symbols + 1, definition.phase_per_angle * old.angles).tolist()
        gates = replace(self, kinds=kinds, qubits=qubits, angles=angles, symbols=symbols, axes=axes)
        for name, factor in zip(self.parameters, factors, strict=False):
            gates = gates.with_phase(Parameter(name, factor))
        return gates.with_phase(definition.phase * len(old) + numeric)

    def on(self, wires: ArrayLike) -> "Gates":
        """The same gates with qubit q renamed `wires[q]`."""
        return replace(self, qubits=np.append(wires, -1)[self.qubits])

    def with_phase(self, phase: Angle) -> "Gates":
        """The same gates times `exp(i * phase)`."""
        if not isinstance(phase, Parameter):
            return replace(self, phase=self.phase + phase)
        return replace(self, symbolic_phase=(*self.symbolic_phase, phase)) if phase.factor else self

    def scaled(self, scale: Angle) -> "Gates":
        """Multiply every angle and the phase, all of them numeric, by `scale`."""
        if not isinstance(scale, Parameter):
            return replace(self, angles=self.angles * scale, phase=self.phase * scale)
        symbols = np.where(TAKES_ANGLE[self.kinds], 0, -1)
        gates = Gates(self.kinds, self.qubits, self.angles * scale.factor, symbols, (scale.name,))
        return gates.with_phase(scale * self.phase)

    def inverse(self) -> "Gates":
        """SX and GPI2 have no inverse among the kinds, so they come as that of their definitions."""
        backwards = self.decomposed({Gate.SX, Gate.GPI2}).select(slice(None, None, -1))
        return replace(
            backwards,
            kinds=_INVERSE_KINDS[backwards.kinds],
            angles=np.where(backwards.kinds == Gate.GPI, backwards.angles, 0.0 - backwards.angles),
            phase=-backwards.phase,
            symbolic_phase=tuple(-term for term in self.symbolic_phase),
        )

    def bind(self, values: Mapping[str, float]) -> "Gates":
        """Replace every parameter by its value."""
        factors = np.array([*(values[name] for name in self.parameters), 1.0])
        phase = self.phase + sum(term.factor * values[term.name] for term in self.symbolic_phase)
        bound = Gates.numeric(self.kinds, self.qubits, self.angles * factors[self.symbols])
        return replace(bound, phase=phase, axes=self.axes)


def concatenate(runs: Iterable[Gates]) -> Gates:
    """One run after another."""
    runs = list(runs) or [Gates.of([])]
    names = tuple(dict.fromkeys(name for run in runs for name in run.parameters))
    return Gates(
        np.concatenate([run.kinds for run in runs]),
        np.concatenate([run.qubits for run in runs]),
        np.concatenate([run.angles for run in runs]),
        np.concatenate([np.array([*map(names.index, run.parameters), -1])[run.symbols] for run in runs]),
        names,
        sum(run.phase for run in runs),
        tuple(term for run in runs for term in run.symbolic_phase),
        np.concatenate([run.all_axes for run in runs]) if any(len(r.axes) for r in runs) else np.empty(0),
    )
