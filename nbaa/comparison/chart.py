"""A comparison as panels of bars: two-qubit gates, two-qubit depth and seconds, after any T gates."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from nbaa.reporting.figures import BLUE, GREY, ORANGE, drawing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from nbaa.comparison.report import Row

_PANELS = {"two_qubit_gates": "two-qubit gates", "two_qubit_depth": "two-qubit depth", "seconds": "seconds"}
_COLOURS = {"nbaa": BLUE, "peer": GREY, "bound": ORANGE}


def chart(
    title: str, rows: Sequence["Row"], path: str | os.PathLike[str] | None, *, with_t_gates: bool
) -> "Figure":
    """A row without a circuit keeps its place, and shows its status."""
    labels = {"t_gates": "T gates", **_PANELS} if with_t_gates else _PANELS
    with drawing(path, (11, 1.3 + 0.3 * len(rows))) as figure:
        figure.suptitle(title)
        panels = figure.subplots(1, len(labels), sharey=True)
        for axes, (field, label) in zip(panels, labels.items(), strict=True):
            values = [getattr(row, field) for row in rows]
            colours = [_COLOURS[row.group] for row in rows]
            bars = axes.barh([row.name for row in rows], [value or 0 for value in values], color=colours)
            notes = [
                row.status if axes is panels[0] and row.group != "bound" and not row.usable else ""
                for row in rows
            ]
            axes.bar_label(
                bars, [f" {_shown(v)} {note:.40}" for v, note in zip(values, notes, strict=True)], size=9
            )
            axes.set(xlabel=label, xticks=[], xmargin=0.2, ylim=(len(rows) - 0.5, -0.5))
            axes.spines[["top", "right", "bottom"]].set_visible(False)
            axes.tick_params(length=0)
    return figure


def _shown(value: float | None) -> str:
    return "" if value is None else f"{value:,}" if isinstance(value, int) else f"{value:.3f}"
