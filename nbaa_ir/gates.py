"""Straight runs of gates, held as parallel arrays."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir.angle import Angle, Parameter
from nbaa_ir.arrays import ArrayValue, Floats, Ints


class Gate(IntEnum):
    """The gate set. Each has the matrix, global phase included, of its namesake in Qiskit."""

    H = 0
    X = 1
    SX = 2
    RX = 3
    RY = 4
    RZ = 5
    P = 6
    CX = 7
    CZ = 8
    ECR = 9
    RZZ = 10

    @property
    def arity(self) -> int:
        return 2 if self >= Gate.CX else 1

    @property
    def takes_angle(self) -> bool:
        return self in (Gate.RX, Gate.RY, Gate.RZ, Gate.P, Gate.RZZ)


Operation = tuple[Gate, tuple[int, ...], Angle]
"""One gate: its kind, its qubits (a control comes first) and its angle, 0.0 if it takes none."""


@dataclass(frozen=True, eq=False)
class Gates(ArrayValue):
    """Gate g is `kinds[g]` on `qubits[g]`, whose second entry is -1 for a one-qubit gate.

    Its angle is `angles[g]`, times the parameter `parameters[symbols[g]]` unless `symbols[g]` is -1.
    The whole run is multiplied by `exp(i * (phase + sum of symbolic_phase))`.
    """

    kinds: Ints
    qubits: Ints
    angles: Floats
    symbols: Ints
    parameters: tuple[str, ...] = ()
    phase: float = 0.0
    symbolic_phase: tuple[Parameter, ...] = ()

    def __post_init__(self) -> None:
        self._freeze(kinds=np.int8, qubits=np.int32, angles=np.float64, symbols=np.int32)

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
    def of(cls, operations: Iterable[Operation], phase: float = 0.0) -> "Gates":
        rows = list(operations)
        names = tuple(dict.fromkeys(angle.name for *_, angle in rows if isinstance(angle, Parameter)))
        return cls(
            np.array([kind for kind, _, _ in rows], np.int8),
            np.array([(*qubits, -1)[:2] for _, qubits, _ in rows], np.int32).reshape(-1, 2),
            np.array([a.factor if isinstance(a, Parameter) else a for *_, a in rows], np.float64),
            np.array([names.index(a.name) if isinstance(a, Parameter) else -1 for *_, a in rows], np.int32),
            names,
            phase,
        )

    def __len__(self) -> int:
        return len(self.kinds)

    def __iter__(self) -> Iterator[Operation]:
        kinds = list(Gate)
        columns = self.kinds.tolist(), self.qubits.tolist(), self.angles.tolist(), self.symbols.tolist()
        for kind, (first, second), angle, symbol in zip(*columns, strict=True):
            qubits = (first,) if second < 0 else (first, second)
            yield kinds[kind], qubits, angle if symbol < 0 else Parameter(self.parameters[symbol], angle)

    def select(self, which: ArrayLike | slice) -> "Gates":
        """The gates that a slice, a mask or an index array picks. The phase stays."""
        at = which if isinstance(which, slice) else np.asarray(which)
        return replace(
            self,
            kinds=self.kinds[at],
            qubits=self.qubits[at],
            angles=self.angles[at],
            symbols=self.symbols[at],
        )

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
        symbols = np.where(np.array([kind.takes_angle for kind in Gate])[self.kinds], 0, -1)
        gates = Gates(self.kinds, self.qubits, self.angles * scale.factor, symbols, (scale.name,))
        return gates.with_phase(scale * self.phase)

    def inverse(self) -> "Gates":
        backwards = self.select(slice(None, None, -1))
        roots = backwards.kinds == Gate.SX  # SX is exp(i pi/4) RX(pi/2), and its inverse is not in the set.
        return replace(
            backwards,
            kinds=np.where(roots, Gate.RX, backwards.kinds),
            angles=np.where(roots, -np.pi / 2, 0.0 - backwards.angles),
            phase=-self.phase - np.pi / 4 * int(roots.sum()),
            symbolic_phase=tuple(-term for term in self.symbolic_phase),
        )

    def bind(self, values: Mapping[str, float]) -> "Gates":
        """Replace every parameter by its value."""
        factors = np.array([*(values[name] for name in self.parameters), 1.0])
        phase = self.phase + sum(term.factor * values[term.name] for term in self.symbolic_phase)
        return Gates.numeric(self.kinds, self.qubits, self.angles * factors[self.symbols]).with_phase(phase)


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
    )
