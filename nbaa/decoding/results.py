"""The outcomes of a run, ranked and read in the problem's own terms."""

import html
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, overload

from nbaa.decoding.counts import Counts, Readout, read_counts
from nbaa.problems import Problem, Solution
from nbaa.problems.objects import ProblemLike, as_problem
from nbaa.problems.slack import count_own_bits, fill_slack
from nbaa.reporting.tables import html_table, text_table
from nbaa.support.types import ResultLike
from nbaa_ir import NbaaError, Program

_SHOWN = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome(Solution):
    """A solution that a run returned, `count` times. A run that gave probabilities has no counts.

    Shots that differ only in slack bits or spare codes are one solution. `bits` is the one with the best F.

    >>> import nbaa
    >>> outcome = nbaa.decode(nbaa.qubo([[-1]]), {"1": 3, "0": 1}, "qiskit")[0]
    >>> outcome.objective, outcome.count, outcome.probability
    (-1.0, 3, 0.75)
    """

    count: int | None
    probability: float

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"count": self.count, "probability": self.probability}

    def __repr__(self) -> str:
        content = super().__repr__().partition("(")[2][:-1]
        return f"Outcome({content}, count={self.count}, probability={self.probability:.4g})"


@dataclass(frozen=True)
class Solutions(Sequence[Outcome]):
    """Every distinct outcome: the feasible ones first, then by objective, then the most frequent.

    >>> import nbaa
    >>> solutions = nbaa.decode(nbaa.qubo([[-1]]), {"0": 3, "1": 1}, "qiskit")
    >>> solutions.shots, [outcome.objective for outcome in solutions]
    (4, [-1.0, 0.0])
    """

    outcomes: tuple[Outcome, ...]
    shots: int | None

    @property
    def best(self) -> Outcome:
        """The first outcome, which is feasible if any is."""
        return self.outcomes[0]

    @overload
    def __getitem__(self, index: int) -> Outcome: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Outcome]: ...
    def __getitem__(self, index: int | slice) -> Outcome | Sequence[Outcome]:
        return self.outcomes[index]

    def __len__(self) -> int:
        return len(self.outcomes)

    def to_dict(self, top: int | None = None) -> dict[str, Any]:
        """The first `top` outcomes, or all of them, as data that `json.dumps` takes."""
        return {"shots": self.shots, "solutions": [outcome.to_dict() for outcome in self[:top]]}

    def table(self, top: int = _SHOWN) -> str:
        """The first `top` outcomes as text."""
        return f"{text_table(*self._cells(top))}\n{self._caption(top)}"

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        return f"{html_table(*self._cells(_SHOWN))}<p>{html.escape(self._caption(_SHOWN))}</p>"

    def _cells(self, top: int) -> tuple[list[str], list[list[object]]]:
        shown = self[:top]
        columns: dict[str, list[object]] = {
            "rank": list(range(1, len(shown) + 1)),
            "objective": [f"{outcome.objective + 0:.10g}" for outcome in shown],
            "shots": [outcome.count for outcome in shown],
            "share": [f"{outcome.probability:.2%}" for outcome in shown],
            "solution": [str(outcome) for outcome in shown],
            "violates": [_summary(outcome.violations) for outcome in shown],
        }
        columns = {header: cells for header, cells in columns.items() if any(cells)}
        return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]

    def _caption(self, top: int) -> str:
        shots = "" if self.shots is None else f" in {self.shots:,} shots"
        return f"{min(top, len(self)):,} of {len(self):,} distinct outcomes{shots}."


def decode(problem: ProblemLike, result: ResultLike, bit_order: str | None = None) -> Solutions:
    """Rank the outcomes of one run in the problem's own terms. Classical bit i is variable i.

    Slack bits come last, and a result may lack any that its circuit left out.

    Args:
        result: What Qiskit, Cirq, PennyLane, Braket or TKET returned; counts, shots or mitigated weights;
            or what they, IBM, IonQ or Azure saved as JSON, parsed or as the path of the file.
        bit_order: Whose the counts are, where the result does not show which end of a key is bit 0:
            `"qiskit"`, `"cirq"`, `"pennylane"`, `"braket"`, `"azure"`, `"quantinuum"` or `"ionq"`.
            `"little"` says that bit 0 is last, and `"big"` that it is first.

    >>> import nbaa
    >>> nbaa.decode(nbaa.qubo([[1, 0], [0, -2]]), {"10": 7, "11": 3}, bit_order="qiskit").best
    Outcome(objective=-2.0, feasible=True, values={0: 0, 1: 1}, count=7, probability=0.7)
    """
    if isinstance(problem, Program) or hasattr(problem, "final_layout"):
        raise NbaaError(
            f"decode takes a problem first, and was given a {type(problem).__name__}. "
            "Give the one that the circuit was built from, or call compiled.decode(result)."
        )
    problem = as_problem(problem)
    width = problem.num_variables
    counts = read_counts(result, Readout(width, slack=width - count_own_bits(problem)), bit_order)
    return rank(problem, counts if len(next(iter(counts))) == width else fill_slack(problem, counts))


def rank(problem: Problem, counts: Counts) -> Solutions:
    """Decode each outcome, whose bit i is variable i, and put the best first."""
    total = sum(counts.values())
    shots = total if isinstance(total, int) else None
    sign = 1 if problem.sense == "min" else -1
    alike = defaultdict(list)
    for solution in map(problem.decode, sorted(counts)):
        alike[tuple(solution.values.items()), solution.objective, solution.violations].append(solution)
    outcomes = []
    for solutions in alike.values():
        rows = [solution.bits for solution in solutions]
        shown = solutions[(sign * problem.function.evaluate(rows)).argmin() if len(rows) > 1 else 0]
        content = {field.name: getattr(shown, field.name) for field in fields(shown)}
        weight = sum(counts[bits] for bits in rows)
        outcomes.append(Outcome(**content, count=int(weight) if shots else None, probability=weight / total))
    outcomes.sort(key=lambda o: (len(o.violations), sign * o.objective, -o.probability, o.bits))
    return Solutions(tuple(outcomes), shots)


def _summary(violations: tuple[str, ...]) -> str:
    return "; ".join(violations[:2]) + (f"; and {len(violations) - 2} more" if len(violations) > 2 else "")
