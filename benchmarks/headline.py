"""The README's figures: a table of means, and a chart. Both reuse what the other sections measured."""

import os
import platform
from importlib.metadata import version
from pathlib import Path

import numpy as np

from benchmarks import gates, speed, structured
from benchmarks.common import Settings, markdown_table
from nbaa.reporting.figures import BLUE, GREY, ORANGE, drawing

Panel = dict[str, list[float]]
"""For each compiler, a figure for each problem."""

_COLOURS = {"Qiskit, level 3": GREY, "best of Qiskit, Rustiq, MCTS, GraySynth and TKET": ORANGE, "nbaa": BLUE}
_QISKIT, _BEST, _OURS = _COLOURS


def summary(settings: Settings) -> str:
    small, large = speed.races(settings), speed.races(settings, large=True)
    ratios = [
        ("Two-qubit gates of oracles", "the best peer", gates.mean_ratio(settings, gates.ORACLES)),
        ("Two-qubit gates of whole programs", "the best peer", gates.mean_ratio(settings, gates.PROGRAMS)),
        *(
            (
                f"Two-qubit gates of clauses and constraints, `workspace={workspace}`",
                "the best peer",
                structured.mean_ratio(settings, workspace),
            )
            for workspace in structured.WORKSPACES
        ),
        (
            'Two-qubit depth, with `objective="depth"`',
            "the best peer",
            gates.mean_ratio(settings, gates.KINDS, "depth"),
        ),
        ("Compile time, small problems", "Qiskit, level 3", speed.mean_ratio(small, 2)),
        ("Compile time, large problems", "Qiskit, level 3", speed.mean_ratio(large, 2)),
    ]
    rows = ([what, peer, f"**{ratio:.2g}**"] for what, peer, ratio in ratios)
    return markdown_table(["At the default level", "against", "nbaa / peer"], rows)


def machine(settings: Settings) -> str:
    versions = ", ".join(f"{name} {version(name)}" for name in ("qiskit", "pytket", "cirq-core", "pennylane"))
    return (
        f"Measured with seed {settings.seed} on {os.cpu_count()} cores ({_processor()}), "
        f"{platform.system()}, Python {platform.python_version()}, {versions}."
    )


def chart(settings: Settings, path: Path) -> None:
    """Each bar is as long as its share of Qiskit's figure, and is labelled with its own."""
    found = speed.races(settings)
    times = {_QISKIT: [1000 * r.qiskit for r in found], _OURS: [1000 * r.ours[2] for r in found]}
    panels = {
        "Two-qubit gates:\nphase oracle": _counts(settings, "phase oracle"),
        "Two-qubit gates:\nfour rounds of amplification": _counts(settings, "amplification"),
        "Milliseconds to compile\nthe conditional oracle": times,
    }
    with drawing(path, (10, 1.3 + 0.55 * len(found))) as figure:
        every = figure.subplots(1, len(panels), sharey=True)
        for axes, (title, panel) in zip(every, panels.items(), strict=True):
            for slot, (name, values) in enumerate(panel.items()):
                places = np.arange(len(found)) + 0.27 * (slot - (len(panel) - 1) / 2)
                bars = axes.barh(
                    places, np.divide(values, panel[_QISKIT]), 0.25, color=_COLOURS[name], label=name
                )
                labels = [f" {value:,.{int(value < 10)}f}" for value in values]
                axes.bar_label(bars, labels, size=8, weight="bold" if name == _OURS else "normal")
            axes.set_title(title, loc="left", size=11)
            axes.set(xticks=[], xmargin=0.18, ylim=(len(found) - 0.5, -0.5))
            axes.set_yticks(range(len(found)), [race.problem for race in found])
            axes.spines[["top", "right", "bottom"]].set_visible(False)
            axes.tick_params(length=0)
        key, note = (
            every[0].get_legend_handles_labels(),
            "Fewer is better. Each row is scaled to Qiskit's bar.",
        )
        figure.legend(*key, loc="outside lower center", ncols=3, frameon=False, title=note)


def _counts(settings: Settings, kind: str) -> Panel:
    found = gates.results(settings, kind)
    return {
        _QISKIT: [r.peers["qiskit"] for r in found],
        _BEST: [min(r.peers.values()) for r in found],
        _OURS: [r.ours for r in found],
    }


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    return next(
        (line.partition(":")[2].strip() for line in lines if "model name" in line), platform.machine()
    )
