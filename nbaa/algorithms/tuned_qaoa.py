"""QAOA with angles, and penalties, that are fitted to the problem."""

from collections.abc import Callable
from typing import Any

from nbaa.algorithms.ansatz import read_ansatz
from nbaa.algorithms.arguments import limited, one_of, scalable
from nbaa.algorithms.fitting.depth import cheapest_depth
from nbaa.algorithms.fitting.fits import DEPTHS, Fitter
from nbaa.algorithms.start import INEQUALITIES, is_named
from nbaa.problems import Problem
from nbaa.problems.inputs import whole
from nbaa.problems.objects import ProblemLike
from nbaa.support.types import InitialState, Mixer
from nbaa_ir import Program, Stats

_WORKSPACE = 64  # Enough for the sign of any usual sum, in pricing a layer.
_SEARCHED = 32  # A layer on more qubits is priced without a search.


def tuned_qaoa(
    problem: ProblemLike,
    layers: int | None = None,
    *,
    initial: InitialState | None = None,
    mixer: Mixer | None = None,
    inequalities: str = "unbalanced",
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Program:
    """`qaoa` with fitted angles. The weights of the penalties that are left are fitted with them.

    The fit sees expectation values alone, and is never told the optimum. `facts["fit"]` says which way was
    used: `"simulation"`, `"closed form"`, `"light cones"`, or `"transfer"` from a smaller problem. The facts
    also hold `gamma` and `beta` as in `qaoa`, and `expected_mean`, the mean of F over the shots.

    Args:
        layers: Up to 100. By default, the depth that needs the fewest two-qubit gates for a good answer.
        initial: As in `qaoa`, but `"feasible"` by default, unless a mixer rules that out.
        mixer: As in `qaoa`.
        inequalities: `"unbalanced"` gives each a fitted parabola, and needs no other qubit. `"slack"` and
            `"sign"` are as in `amplify`.
        seed: Of the samples, and of the restarts.
        progress: Called with the work done and the work planned.

    >>> import nbaa
    >>> facts = nbaa.tuned_qaoa(nbaa.families.maxcut([(0, 1)]), 1).facts
    >>> facts["fit"], round(facts["expected_mean"], 2)
    ('simulation', 1.0)
    """
    depth = None if layers is None else limited(layers, "layers", 1, DEPTHS[-1])
    fitter = make_fitter(scalable(problem), initial, mixer, inequalities, whole(seed, "seed"))
    if depth is None:
        return fitter.program(fitter.refine(cheapest_depth(fitter, _count, progress=progress)[0]))
    return fitter.program(fitter.fit(depth, lambda done: progress and progress(done, depth)))


def make_fitter(problem: Problem, initial: Any, mixer: Any, inequalities: str, seed: int) -> Fitter:
    unbalanced = one_of(inequalities, "inequalities", ("unbalanced", *INEQUALITIES)) == "unbalanced"
    if initial is None and (mixer is None or is_named(mixer, "xy")):
        initial = "feasible"
    return Fitter(
        read_ansatz(problem, initial, mixer, "sign" if unbalanced else inequalities), unbalanced, seed
    )


def _count(program: Program) -> Stats:
    from nbaa.compiling.compiler import compile

    return compile(program, 2 if program.num_qubits <= _SEARCHED else 1, workspace=_WORKSPACE).stats
