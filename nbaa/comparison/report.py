"""The result of a comparison, as a table, CSV, JSON or a chart."""

import html
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, astuple, dataclass, fields
from typing import Any

from nbaa.comparison.chart import chart
from nbaa.reporting.tables import html_table, text_table
from nbaa.support.spreadsheets import csv_text

_HEADERS = ("qubits", "two-qubit gates", "two-qubit depth", "all gates", "seconds", "status")


@dataclass(frozen=True)
class Row:
    """One circuit's cost. `group` is `"nbaa"`, `"peer"`, `"bound"` or `"backend"`. None is no figure."""

    group: str
    name: str
    qubits: int | None = None
    two_qubit_gates: int | None = None
    two_qubit_depth: int | None = None
    gates: int | None = None
    seconds: float | None = None
    status: str = ""

    @property
    def usable(self) -> bool:
        """Whether there is a circuit, and it was not found wrong."""
        return self.gates is not None and not self.status.startswith("wrong")


def best(rows: Iterable[Row], objective: str) -> Row | None:
    return min((row for row in rows if row.usable), key=lambda row: cost(row, objective), default=None)


def cost(row: Row, objective: str) -> tuple[int, ...]:
    figures = row.two_qubit_gates or 0, row.two_qubit_depth or 0
    return (*(figures if objective == "count" else figures[::-1]), row.gates or 0)


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` returns: `rows` for our levels, the peers and the lower bound.

    `backends` are our best circuit again, as each framework counts it. `versions` are the peers'.
    """

    title: str
    objective: str
    rows: tuple[Row, ...]
    backends: tuple[Row, ...]
    versions: Mapping[str, str]

    @property
    def ours(self) -> Row | None:
        """The best of our levels for the objective."""
        return best((row for row in self.rows if row.group == "nbaa"), self.objective)

    @property
    def best_peer(self) -> Row | None:
        """The best peer for the objective, among those that gave a circuit not found wrong."""
        return best((row for row in self.rows if row.group == "peer"), self.objective)

    def summary(self) -> str:
        """Who won, in a sentence."""
        ours, peer = self.ours, self.best_peer
        if ours is None or peer is None:
            return f"{'No peer' if ours else 'No level of nbaa'} gave a circuit to compare with."
        mine, theirs = cost(ours, self.objective)[0], cost(peer, self.objective)[0]
        what = "two-qubit gates" if self.objective == "count" else "layers of two-qubit gates"
        if mine == theirs:
            return f"{ours.name} and {peer.name} tie at {mine:,} {what}."
        (few, winner), (many, loser) = sorted([(mine, ours.name), (theirs, peer.name)])
        return f"{winner} wins: {few:,} {what} against {many:,} for {loser}, {1 - few / many:.0%} fewer."

    def table(self) -> str:
        return "\n\n".join([self.title, *(text_table(*cells) for cells in self._tables()), self.summary()])

    def to_csv(self) -> str:
        """A line for each of `rows` and `backends`, under the names of their fields."""
        header = [field.name for field in fields(Row)]
        return csv_text([header, *map(astuple, self.rows + self.backends)])

    def to_dict(self) -> dict[str, Any]:
        """Data that `json.dumps` takes."""
        return asdict(self) | {"summary": self.summary()}

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A Matplotlib figure of gates, depth and time, which is also saved if there is a path."""
        return chart(self.title, self.rows, path)

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        tables = "".join(html_table(*cells) for cells in self._tables())
        return f"<p>{html.escape(self.title)}</p>{tables}<p>{html.escape(self.summary())}</p>"

    def _tables(self) -> list[tuple[list[str], list[list[object]]]]:
        def cells(row: Row) -> list[object]:
            seconds = None if row.seconds is None else f"{row.seconds:.3f}"
            return [
                row.name,
                row.qubits,
                row.two_qubit_gates,
                row.two_qubit_depth,
                row.gates,
                seconds,
                row.status,
            ]

        tables = [(["compiler", *_HEADERS], list(map(cells, self.rows)))]
        if self.backends:
            recounts: list[list[object]] = [
                [r.name, r.two_qubit_gates, r.two_qubit_depth, r.gates, r.status] for r in self.backends
            ]
            tables.append((["ours, as counted by", *_HEADERS[1:3], "gates as emitted", "status"], recounts))
        return tables
