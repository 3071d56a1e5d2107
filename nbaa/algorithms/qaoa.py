"""The quantum approximate optimisation algorithm (Farhi, Goldstone and Gutmann, arXiv:1411.4028)."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from nbaa.algorithms.ansatz import read_ansatz
from nbaa.algorithms.arguments import limited, scalable
from nbaa.algorithms.start import Start
from nbaa.algorithms.values import direction
from nbaa.problems.inputs import reals
from nbaa.problems.objects import ProblemLike
from nbaa.support.types import InitialState, Mixer
from nbaa_ir import Angle, NbaaError, Parameter, PhaseFunction, Program
from nbaa_ir.moments import norm

MAX_LAYERS = 10_000

_GAMMA, _BETA = 1.2, 0.6  # Where the ramps end and begin. Gamma is in units of the local field.


def qaoa(
    problem: ProblemLike,
    layers: int | None = None,
    *,
    gamma: Sequence[float] | None = None,
    beta: Sequence[float] | None = None,
    symbolic: bool = False,
    initial: InitialState | None = None,
    mixer: Mixer | None = None,
    inequalities: str = "slack",
) -> Program:
    """Layer k applies `exp(-i gamma[k] F)` and then the mixer, by default `exp(-i beta[k] X)` on each qubit.

    Args:
        layers: 3, unless the angles say otherwise.
        gamma: The oracles' angles. By default they rise along a linear ramp, scaled to the size of the
            coefficients, and are negative for a minimum. `tuned_qaoa` fits them instead.
        beta: The mixers' angles. By default they fall along a linear ramp.
        symbolic: Make the angles parameters, `gamma_0` and `beta_0` onwards, whose numbers are padded with
            zeros so that they sort in order. `facts` then hold the ramp, or the given angles, to start from.
        initial: As in `amplify`.
        mixer: `"x"`; `"xy"`, which stays in the feasible set; or a circuit with one parameter, which stands
            for beta. By default it is `"xy"` for the feasible start, the matching mixer for a start from
            probabilities, and otherwise `"x"`.
        inequalities: As in `amplify`.

    >>> import numpy as np
    >>> import nbaa
    >>> nbaa.qaoa(nbaa.families.tsp(np.ones((4, 4))), 2, initial="feasible", mixer="xy").facts["penalized"]
    []
    """
    problem = scalable(problem)
    if layers is None:
        sizes = (np.size(np.asarray(given, object)) for given in (gamma, beta) if given is not None)
        layers = next(sizes, 3) or 1  # An empty list is refused below, by its own name.
    layers = limited(layers, "layers", 1, MAX_LAYERS)
    ansatz = read_ansatz(problem, initial, mixer, inequalities)
    function, rising = ansatz.restated.problem.function, (np.arange(layers) + 0.5) / layers
    if gamma is None:
        gamma = (direction(problem) * _GAMMA / _local_field(function, ansatz.start) * rising).tolist()
    numbers = {
        "gamma": _angles(gamma, "gamma", layers, max(map(abs, ansatz.restated.problem.bounds))),
        "beta": _angles(_BETA * (1 - rising) if beta is None else beta, "beta", layers, 1.0),
    }
    digits = len(str(layers - 1))

    def series(name: str) -> Sequence[Angle]:
        return [Parameter(f"{name}_{k:0{digits}}") for k in range(layers)] if symbolic else numbers[name]

    return ansatz.program("qaoa", function, series("gamma"), series("beta"), {"layers": layers, **numbers})


def _local_field(function: PhaseFunction, start: Start) -> float:
    """The root mean square of half the change in F when one variable flips."""
    if not function.size:
        return 1.0
    if start.groups or not function.is_cheap_to_expand:  # As if every term had two variables.
        everything = Start(start.num_variables, start.groups)
        return everything.moments(function, 0)[1] * math.sqrt(2 / max(start.bits(function), 1)) or 1.0
    terms = function.expansion
    return norm(terms.coefficients * np.sqrt(terms.degrees)) / math.sqrt(len(function.variables)) or 1.0


def _angles(given: Any, name: str, layers: int, factor: float) -> list[float]:
    """An angle for each layer, which will multiply values of up to `factor`."""
    if np.ndim(np.asarray(given, object)) != 1 or len(given) != layers:
        raise NbaaError(
            f"{name} is {given!r:.60}, and layers is {layers}. Give a list with an angle for each."
        )
    angles: list[float] = reals(given, lambda k: f"Entry {k} of {name}").tolist()
    if not math.isfinite((largest := max(map(abs, angles))) * factor * 2):
        raise NbaaError(
            f"{name} has the angle {largest:g}, whose phases are more than a float can hold. Lower it."
        )
    return angles
