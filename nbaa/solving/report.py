"""What `solve` returns: the ranked shots, their gain over guessing, and what they cost."""

import html
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

from nbaa.decoding.results import Solutions
from nbaa.problems import Problem
from nbaa.reporting.tables import amount, figure, line_width
from nbaa.solving.baseline import Baseline
from nbaa.solving.runners import BUILT_IN, SIMULATORS
from nbaa_ir import Program

_NAMED = 3  # The most constraints that the summary lists.


@dataclass(frozen=True, kw_only=True, repr=False)
class Run(Solutions):
    """The outcomes of the shots, best first, and nothing that was not shot.

    `iterations`, `qubits` and `two_qubit_gates` are those of the largest circuit, and
    `total_two_qubit_gates` adds up every shot. `program` is None for adaptive search, which runs many.
    `reason` says what the automatic method chose and why. `feasible_guess` is to guessing among feasible
    assignments what `uniform` is to guessing among all, or None where they cannot be drawn.

    >>> import nbaa
    >>> run = nbaa.solve(nbaa.qubo([[1, 0], [0, -2]]), "qaoa", shots=100, level=1)
    >>> run.method, run.qubits, run.best.objective
    ('qaoa', 2, -2.0)
    """

    method: str
    on: str
    iterations: int
    qubits: int
    two_qubit_gates: int
    total_two_qubit_gates: int
    uniform: Baseline
    feasible_guess: Baseline | None = None
    reason: str | None = None
    notes: tuple[str, ...]
    problem: Problem = field(compare=False)
    program: Program | None = field(compare=False)

    @property
    def gain(self) -> float:
        """How many times more shots fell among the best assignments than uniform sampling would put there."""
        return self.uniform.gain

    def to_dict(self, top: int | None = None) -> dict[str, Any]:
        names = ("method", "on", "iterations", "qubits", "two_qubit_gates", "total_two_qubit_gates", "gain")
        summary = {name: getattr(self, name) for name in names}
        guesses = {
            "uniform": asdict(self.uniform),
            "feasible_guess": self.feasible_guess and asdict(self.feasible_guess),
        }
        return summary | guesses | {"reason": self.reason, "notes": list(self.notes)} | super().to_dict(top)

    def summary(self) -> str:
        """Where the shots came from, what they gained and what they cost, within 80 columns."""
        return _labelled(self._sentences())

    def __repr__(self) -> str:
        return (
            f"{self.table()}\n\n{_labelled([*self._sentences(), *(('Note', note) for note in self.notes)])}"
        )

    def _repr_html_(self) -> str:
        lines = [*(f"{label}: {text}" for label, text in self._sentences()), *self.notes]
        return f"{super()._repr_html_()}<p>{'<br>'.join(map(html.escape, lines))}</p>"

    def _sentences(self) -> Iterator[tuple[str, str]]:
        most = "up to " if self.program is None else ""
        rounds = amount(self.iterations, "layer" if "qaoa" in self.method else "iteration")
        if self.on == BUILT_IN:
            where = "the built-in exact simulation of the program (its gates were counted, not run)"
        else:
            where = f"the simulator of {self.on}" if self.on in SIMULATORS else self.on
        yield "Method", f"{self.method} with {most}{rounds}, on {where}."
        if self.reason:
            yield "Choice", self.reason
        if self.program and "held" in (facts := self.program.facts):
            held, penalized = (_names(facts[name]) for name in ("held", "penalized"))
            yield "Holds", f"the circuit holds {held}. It penalises {penalized}."
        yield "Gain", self._gain(self.uniform, "uniform sampling", "assignments")
        if self.feasible_guess:
            yield "", self._gain(self.feasible_guess, "a feasible guess", "feasible assignments")
        chances = [(self.uniform, "as many uniform shots would match the best solution")]
        chances += [(self.feasible_guess, "as many feasible guesses")] if self.feasible_guess else []
        told = (f"{who} {_about(guess)}{figure(100 * guess.chance)}% of the time" for guess, who in chances)
        yield "Chance", ", and ".join(told) + "."
        gates = amount(self.two_qubit_gates, "two-qubit gate")
        yield (
            "Cost",
            f"{amount(self.qubits, 'qubit')}, {most}{gates} a shot, {self.total_two_qubit_gates:,} in all.",
        )

    def _gain(self, guess: Baseline, name: str, among: str) -> str:
        return (
            f"{figure(guess.gain)} times {name}. {guess.hits:,} of {amount(self.shots or 0, 'shot')} fell in "
            f"the best {figure(100 * guess.share)}% of {among}, against {_about(guess)}"
            f"{figure(guess.expected)} by chance."
        )


def _about(guess: Baseline) -> str:
    return "" if guess.exact else "about "


def _names(constraints: list[str]) -> str:
    if len(constraints) > _NAMED:
        return f"{len(constraints):,} constraints, such as {constraints[0]}"
    if len(constraints) > 1:
        return f"the constraints {', '.join(constraints)}"
    return f"the constraint {constraints[0]}" if constraints else "no constraint"


def _labelled(sentences: Iterable[tuple[str, str]]) -> str:
    return "\n".join(
        textwrap.fill(
            text,
            line_width(),
            initial_indent=f"{label and label + ':':8}",
            subsequent_indent=" " * 8,
            break_on_hyphens=False,
        )
        for label, text in sentences
    )
