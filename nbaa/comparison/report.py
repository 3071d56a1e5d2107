"""The result of a comparison, as a table, CSV, JSON or a chart."""

import html
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, astuple, dataclass, fields
from typing import TYPE_CHECKING, Any

from nbaa.comparison.chart import chart
from nbaa.comparison.peers.task import ranking
from nbaa.reporting.tables import html_table, text_table, wrapped
from nbaa.support.spreadsheets import csv_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HEADERS = {
    "name": "compiler",
    "qubits": "qubits",
    "t_gates": "T gates",
    "two_qubit_gates": "CNOTs",
    "two_qubit_depth": "CNOT depth",
    "gates": "all gates",
    "seconds": "seconds",
    "status": "status",
}
_UNITS = {"count": "two-qubit gates", "depth": "layers of two-qubit gates", "t_gates": "T gates"}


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
    t_gates: int | None = None
    rotations: int | None = None

    @property
    def usable(self) -> bool:
        """Whether there is a circuit, and it was not found wrong."""
        return self.gates is not None and not self.status.startswith("wrong")


def best(rows: Iterable[Row], ranked_by: str) -> Row | None:
    return min((row for row in rows if row.usable), key=lambda row: cost(row, ranked_by), default=None)


def cost(row: Row, ranked_by: str) -> tuple[int, ...]:
    figures = {"count": row.two_qubit_gates, "depth": row.two_qubit_depth, "t_gates": row.t_gates}
    return tuple(
        figure or 0 for figure in (figures[ranked_by], figures["count"], figures["depth"], row.gates)
    )


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `compare` returns: `rows` for our levels, the peers and the lower bound.

    `backends` are our best circuit again, as each framework counts it. `versions` are the peers'.
    Rows are ranked by the `objective`, or by T gates where `gates` is `"clifford+t"`.

    >>> import nbaa
    >>> oracle = nbaa.phase_oracle(nbaa.ising({(0, 1, 3): 0.5, (0, 1, 2, 3): 0.2}))
    >>> comparison = nbaa.compare(oracle, levels=[0, 1], peers=[], backends=False)
    >>> [(row.name, row.two_qubit_gates) for row in comparison.rows if row.group == "nbaa"]
    [('nbaa -O0', 16), ('nbaa -O1', 6)]
    """

    title: str
    objective: str
    rows: tuple[Row, ...]
    backends: tuple[Row, ...]
    versions: Mapping[str, str]
    gates: str | None = None
    tolerance: float = 0.0

    @property
    def ours(self) -> Row | None:
        """The best of our levels for the objective."""
        return best((row for row in self.rows if row.group == "nbaa"), self._ranking)

    @property
    def best_peer(self) -> Row | None:
        """The best peer for the objective, among those that gave a circuit not found wrong."""
        return best((row for row in self.rows if row.group == "peer"), self._ranking)

    def summary(self) -> str:
        """Who won, in a sentence."""
        ours, peer = self.ours, self.best_peer
        if ours is None or peer is None:
            return f"{'No peer' if ours else 'No level of nbaa'} gave a circuit to compare with."
        mine, theirs = cost(ours, self._ranking)[0], cost(peer, self._ranking)[0]
        what = _UNITS[self._ranking]
        if mine == theirs:
            return f"{ours.name} and {peer.name} tie at {mine:,} {what}."
        (few, winner), (many, loser) = sorted([(mine, ours.name), (theirs, peer.name)])
        return f"{winner} wins: {few:,} {what} against {many:,} for {loser}, {1 - few / many:.0%} fewer."

    def table(self) -> str:
        """The rows as text."""
        tables = (text_table(*cells) for cells in self._tables())
        return "\n\n".join([wrapped(self.title), *tables, wrapped(self.summary())])

    def to_csv(self) -> str:
        """A line for each of `rows` and `backends`, under the names of their fields."""
        header = [field.name for field in fields(Row)]
        return csv_text([header, *map(astuple, self.rows + self.backends)])

    def to_dict(self) -> dict[str, Any]:
        """Data that `json.dumps` takes."""
        return asdict(self) | {"summary": self.summary()}

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """A Matplotlib figure of gates, depth and time, which is also saved if there is a path."""
        return chart(self.title, self.rows, path, with_t_gates=bool(self.gates))

    def __repr__(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        tables = "".join(html_table(*cells) for cells in self._tables())
        return f"<p>{html.escape(self.title)}</p>{tables}<p>{html.escape(self.summary())}</p>"

    @property
    def _ranking(self) -> str:
        return ranking(self.objective, self.gates)

    def _tables(self) -> list[tuple[list[str], list[list[object]]]]:
        """T gates are shown where they are a whole cost, which is where no rotation is left."""
        headers = dict(_HEADERS)
        if not self.gates and any(row.rotations for row in self.rows):
            del headers["t_gates"]
        tables = [_cells(headers, self.rows)]
        if self.backends:
            recounted = {field: _HEADERS[field] for field in ("two_qubit_gates", "two_qubit_depth")}
            headers = {
                "name": "ours, as counted by",
                **recounted,
                "gates": "gates as emitted",
                "status": "status",
            }
            tables.append(_cells(headers, self.backends))
        return tables


def _cells(headers: Mapping[str, str], rows: Iterable[Row]) -> tuple[list[str], list[list[object]]]:
    def cell(row: Row, field: str) -> object:
        value = getattr(row, field)
        return f"{value:.3f}" if isinstance(value, float) else value

    return list(headers.values()), [[cell(row, field) for field in headers] for row in rows]
