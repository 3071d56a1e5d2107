"""Finished circuits: the gates that every backend emits."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from nbaa_ir.angle import Parameter
from nbaa_ir.gates import Gates, concatenate

Role = Literal["prepare", "phase", "reflect", "mix", "fourier", "apply", "frame", "gates"]


@dataclass(frozen=True)
class Section:
    """The gates of one block of the program, which `role` names.

    Two roles stand for no block: "frame" only changes which parity each wire holds, and "gates"
    makes no claim. The verifier takes a role as a hint of what to prove, and never on trust.
    """

    role: Role
    gates: Gates


@dataclass(frozen=True)
class Loop:
    """Sections that run `count` times and are stored once."""

    sections: tuple[Section, ...]
    count: int = 1


@dataclass(frozen=True)
class Circuit:
    """Loops of gates, then a measurement of qubit `measured[i]` into classical bit i.

    Logical qubit i starts on qubit `initial_layout[i]` and ends on `final_layout[i]`. The program's
    qubits come first, then the work qubits. Every other qubit starts and ends in `|0>`.
    `physical` says that the qubit numbers are a device's own.
    """

    num_qubits: int
    loops: tuple[Loop, ...]
    initial_layout: tuple[int, ...]
    final_layout: tuple[int, ...]
    measured: tuple[int, ...] = ()
    parameters: tuple[str, ...] = ()
    physical: bool = False

    @classmethod
    def of(cls, gates: Gates, num_qubits: int, measured: tuple[int, ...] = ()) -> "Circuit":
        """One run of gates that leaves every qubit where it was."""
        layout = tuple(range(num_qubits))
        return cls(
            num_qubits, (Loop((Section("gates", gates),)),), layout, layout, measured, gates.parameters
        )

    def sections(self) -> Iterator[Section]:
        """Every section as it is run: a repeated one comes each time, as the same object."""
        for loop in self.loops:
            for _ in range(loop.count):
                yield from loop.sections

    def counted(self) -> Iterator[tuple[Gates, int]]:
        """The gates of every stored section, with the number of times that they run."""
        return ((section.gates, loop.count) for loop in self.loops for section in loop.sections)

    def flatten(self) -> Gates:
        return concatenate(section.gates for section in self.sections())

    @property
    def global_phase(self) -> float:
        """The numeric part of the phase. `symbolic_phase` is the rest."""
        return float(sum(gates.phase * count for gates, count in self.counted()))

    @property
    def symbolic_phase(self) -> tuple[Parameter, ...]:
        return tuple(term * count for gates, count in self.counted() for term in gates.symbolic_phase)

    def map_gates(self, rewrite: Callable[[Gates], Gates]) -> "Circuit":
        """Rewrite the gates of every stored section."""
        loops = (
            Loop(
                tuple(Section(section.role, rewrite(section.gates)) for section in loop.sections), loop.count
            )
            for loop in self.loops
        )
        return replace(self, loops=tuple(loops))

    def bind(self, values: Mapping[str, float]) -> "Circuit":
        """Replace every parameter by its value."""
        return replace(self.map_gates(lambda gates: gates.bind(values)), parameters=())
