"""What `solve` returns: the ranked shots, their gain over guessing, and what they cost."""

import html
from dataclasses import asdict, dataclass, field
from typing import Any

from nbaa.decoding.results import Solutions
from nbaa.problems import Problem
from nbaa.solving.baseline import Baseline
from nbaa.solving.runners import BUILT_IN, SIMULATORS
from nbaa_ir import Program


@dataclass(frozen=True, kw_only=True, repr=False)
class Run(Solutions):
    """The outcomes of the shots, best first, and nothing that was not shot.

    `iterations`, `qubits` and `two_qubit_gates` are those of the largest circuit, and
    `total_two_qubit_gates` adds up every shot. `program` is None for adaptive search, which runs many.
    """

    method: str
    on: str
    iterations: int
    qubits: int
    two_qubit_gates: int
    total_two_qubit_gates: int
    uniform: Baseline
    notes: tuple[str, ...]
    problem: Problem = field(compare=False)
    program: Program | None = field(compare=False)

    @property
    def gain(self) -> float:
        """How many times more shots fell among the best assignments than uniform sampling would put there."""
        return self.uniform.hits / self.uniform.expected

    def to_dict(self, top: int | None = None) -> dict[str, Any]:
        names = ("method", "on", "iterations", "qubits", "two_qubit_gates", "total_two_qubit_gates", "gain")
        summary = {name: getattr(self, name) for name in names}
        return summary | {"uniform": asdict(self.uniform), "notes": list(self.notes)} | super().to_dict(top)

    def summary(self) -> str:
        """Where the shots came from, what they gained and what they cost, in a line each."""
        uniform, about = self.uniform, "" if self.uniform.exact else "about "
        most = "up to " if self.program is None else ""
        rounds = _amount(self.iterations, "layer" if self.method == "qaoa" else "iteration")
        if self.on == BUILT_IN:
            where = "the built-in exact simulation of the program (its gates were counted, not run)"
        else:
            where = f"the simulator of {self.on}" if self.on in SIMULATORS else self.on
        shots, gates = _amount(self.shots or 0, "shot"), _amount(self.two_qubit_gates, "two-qubit gate")
        share, chance = _figure(100 * uniform.share), _figure(100 * uniform.chance)
        return (
            f"Method: {self.method} with {most}{rounds}, on {where}.\n"
            f"Gain:   {_figure(self.gain)} times uniform sampling. {uniform.hits:,} of {shots} fell in the "
            f"best {share}% of assignments, against {about}{_figure(uniform.expected)} by chance.\n"
            f"Chance: as many uniform shots would match the best solution {about}{chance}% of the time.\n"
            f"Cost:   {_amount(self.qubits, 'qubit')}, {most}{gates} a shot, "
            f"{self.total_two_qubit_gates:,} in all."
        )

    def __repr__(self) -> str:
        return "\n".join([self.table(), "", self.summary(), *(f"Note:   {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        lines = [*self.summary().splitlines(), *self.notes]
        return f"{super()._repr_html_()}<p>{'<br>'.join(map(html.escape, lines))}</p>"


def _figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def _amount(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
