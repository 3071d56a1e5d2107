"""Pictures of what a program does, or of what a run returned. They need the `plot` extra."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from nbaa.algorithms.prediction import predicted_gain
from nbaa.algorithms.values import uniform_values
from nbaa.problems import Problem
from nbaa.reporting.figures import BLUE, GREY, ORANGE, check_destination, drawing
from nbaa.solving import Run
from nbaa.solving.rounds import History, follow
from nbaa_ir import NbaaError, Program
from nbaa_ir.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot"]

_BAR_VARIABLES = 5  # The most whose assignments get a bar each.
_BINS = 48

Weighted = tuple[Floats, Floats]
"""Values of F, and their probabilities."""


def plot(subject: Program | Run, path: str | os.PathLike[str] | None = None) -> "Figure":
    """Draw a program or a result of `solve`, and return the Matplotlib figure.

    On the left is the paper's figure, with the probability and the objective of each x, for up to
    5 variables, and otherwise the distribution of the objective before and after. On the right is the
    optimum's gain against the iterations. Beyond 22 qubits a program is simulated on a sample.

    With a `path` that ends in .png, .svg or .pdf the figure is saved, and pyplot never sees it.

    >>> import nbaa
    >>> figure = nbaa.plot(nbaa.amplify(nbaa.qubo([[1, 0], [0, -2]])), "amplify.png")
    """
    if path is not None:
        check_destination(path)
    program = subject.program if isinstance(subject, Run) else _checked(subject)
    history = follow(program) if program else None
    if isinstance(subject, Run) and program:  # Its circuit may have left slack bits out.
        subject = replace(subject, problem=program.problem)
    if history is None and isinstance(subject, Program):
        raise NbaaError(
            f"This {subject.name} program, on {subject.num_qubits:,} qubits, is too large to simulate for a "
            "picture. Plot a smaller one, or a result of solve."
        )
    both = bool(history and len(history.gains) > 1)
    with drawing(path, (11.5 if both else 7.5, 4.4)) as figure:
        left, *right = figure.subplots(1, 1 + both, squeeze=False, width_ratios=[7.5, 4][: 1 + both])[0]
        _draw_outcomes(left, subject, history)
        if program and history and both:
            _draw_gains(right[0], program, history)
    return figure


def _checked(program: object) -> Program:
    if not isinstance(program, Program) or program.problem is None or not program.measured:
        found = (
            program.name if isinstance(program, Program) else f"an object of type {type(program).__name__}"
        )
        raise NbaaError(
            f"There is nothing to plot for {found}. Give a result of solve, or a program that measures "
            "a problem's variables, such as amplify(problem)."
        )
    return program


def _draw_outcomes(axes: Any, subject: Program | Run, history: History | None) -> None:
    problem: Problem = subject.problem
    if history:
        before, after = (history.values, history.before), (history.values, history.after)
    else:
        values = uniform_values(problem.function, seed=0).values
        before = after = values, np.full(len(values), 1 / len(values))
    small = problem.num_variables <= _BAR_VARIABLES
    if isinstance(subject, Run):
        bits = [outcome.bits[: problem.num_variables] for outcome in subject]
        shares = np.array([o.probability for o in subject])
        after = problem.function.evaluate(bits), shares
        if small:
            table = problem.function.table()
            after = table, np.zeros(len(table))
            after[1][bits @ (1 << np.arange(problem.num_variables))] = shares
        title = f"{subject.method}: {subject.shots:,} shots on {subject.on}"
    else:
        title = f"{subject.name}: " + ("exact" if history and history.exact else "simulated on a sample")
    axes.set(title=title, ylabel="probability")
    if small:
        _draw_bars(
            axes, problem, history.before if history else np.full(len(after[1]), 1 / len(after[1])), after
        )
    else:
        _draw_histograms(axes, problem, before, after)


def _draw_bars(axes: Any, problem: Problem, before: Floats, after: Weighted) -> None:
    n, places = problem.num_variables, np.arange(len(before))
    axes.bar(places, after[1], color=BLUE, label="after")
    axes.stairs(
        before, np.append(places, len(places)) - 0.5, baseline=None, color="black", ls="--", label="before"
    )
    axes.set_xticks(places, [format(x, f"0{n}b") for x in places], rotation=90, family="monospace")
    axes.set_xlabel(" ".join(reversed(problem.names)), parse_math=False)
    axes.set_ylim(0, 1.2 * max(*before, *after[1]))
    twin = axes.twinx()
    twin.plot(places, after[0], "D", color=ORANGE, markeredgecolor="white", markersize=7)
    twin.set_ylabel(_objective(problem), color=ORANGE)
    twin.margins(y=0.2)
    axes.legend(loc="upper center", ncols=2, frameon=False)


def _draw_histograms(axes: Any, problem: Problem, before: Weighted, after: Weighted) -> None:
    edges = _edges(np.append(before[0], after[0]))
    first, last = (np.histogram(values, edges, weights=weights)[0] for values, weights in (before, after))
    axes.stairs(first, edges, fill=True, color=GREY, alpha=0.4, label="before")
    axes.stairs(last, edges, color=BLUE, linewidth=2, label="after")
    axes.set(xlabel=_objective(problem), yscale="log", ylim=(max(first[first > 0].min(), 1e-9) / 3, 1.5))
    axes.legend(loc="upper left" if problem.sense == "max" else "upper right", ncols=2, frameon=False)


def _edges(values: Floats) -> Floats:
    """Equal bins. Values on a coarse lattice get a whole number of its steps to a bin, or bins would beat."""
    low, span = float(values.min()), float(np.ptp(values)) or 1.0
    gaps = np.diff(np.unique(values))
    step = max(float(gaps[gaps > 1e-9 * span].min(initial=span)), span / _BINS / 100)
    width = step * np.ceil(span / step / _BINS)
    return np.asarray(low - step / 2 + width * np.arange(int((span + step / 2) / width) + 2))


def _draw_gains(axes: Any, program: Program, history: History) -> None:
    facts, gains = program.facts, history.gains
    rounds, whose = np.arange(len(gains)), "the optimum" if history.exact else "the best sampled value"
    if "phase_at_optimum" in facts and "optimum" in facts:  # The closed form shows what more would do.
        further = range(2 * len(gains) + 1)
        curve = [predicted_gain(facts["theta"], k, facts["phase_at_optimum"]) for k in further]
        axes.plot(further, curve, color=GREY, label="closed form")
        if facts["ceiling"]:
            axes.axhline(facts["ceiling"], color=ORANGE, ls="--", label="ceiling")
    elif program.name == "tuned_amplify":
        axes.plot(rounds, (2 * rounds + 1) ** 2, color=ORANGE, ls="--", label="Grover's limit")
    axes.plot(rounds, gains, "o-" if len(gains) < 50 else "-", color=BLUE, label="simulated")
    axes.set(title=f"Gain of {whose}", xlabel="layers" if "layers" in facts else "iterations", ylabel="gain")
    axes.set_ylim(0, 1.06 * axes.get_ylim()[1])
    axes.locator_params(axis="x", integer=True)
    axes.legend(frameon=False)


def _objective(problem: Problem) -> str:
    penalties = " with penalties" if problem.penalties else ""
    return f"objective{penalties} ({'higher' if problem.sense == 'max' else 'lower'} is better)"
