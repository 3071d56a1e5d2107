"""The quantum approximate optimisation algorithm (Farhi, Goldstone and Gutmann, arXiv:1411.4028)."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nbaa.algorithms.arguments import check_scalable
from nbaa.algorithms.values import busy_variables, deviation, direction
from nbaa.problems import Problem
from nbaa.problems.inputs import reals, whole
from nbaa_ir import Angle, Measure, Mix, NbaaError, Parameter, Phase, Prepare, Program

_GAMMA, _BETA = 1.2, 0.6  # Where the ramps end and begin. Gamma is in units of the local field.


def qaoa(
    problem: Problem,
    layers: int | None = None,
    *,
    gamma: Sequence[float] | None = None,
    beta: Sequence[float] | None = None,
    symbolic: bool = False,
) -> Program:
    """From the uniform state, layer k applies `exp(-i gamma[k] F)`, then `exp(-i beta[k] X)` on each qubit.

    There are 3 layers unless the angles say otherwise. Angles that are not given follow a linear ramp,
    scaled to the size of the coefficients, and gamma is negative for a minimum. With `symbolic` they are
    parameters, `gamma_0` and `beta_0` onwards, whose numbers are padded with zeros so that they sort in
    order. `facts` then hold the ramp, or the given angles, as values to start from.
    """
    check_scalable(problem)
    if layers is None:
        layers = next((np.size(np.asarray(given, object)) for given in (gamma, beta) if given is not None), 3)
    layers = whole(layers, "layers", 1)
    rising = (np.arange(layers) + 0.5) / layers
    ramps = {
        "gamma": direction(problem) * _GAMMA / _local_field(problem) * rising,
        "beta": _BETA * (1 - rising),
    }
    numbers = {
        name: ramps[name].tolist() if given is None else _angles(given, name, layers)
        for name, given in (("gamma", gamma), ("beta", beta))
    }
    digits = len(str(layers - 1))

    def angle(name: str, layer: int) -> Angle:
        return Parameter(f"{name}_{layer:0{digits}}") if symbolic else float(numbers[name][layer])

    qubits = tuple(range(problem.num_variables))
    rounds = (
        (Phase(problem.function, -angle("gamma", k)), Mix(qubits, angle("beta", k))) for k in range(layers)
    )
    blocks = (Prepare(qubits), *(block for pair in rounds for block in pair), Measure(qubits))
    return Program("qaoa", (("variable", len(qubits)),), blocks, {"layers": layers, **numbers}, problem)


def _local_field(problem: Problem) -> float:
    """The root mean square of half the change in F when one variable flips."""
    terms = problem.polynomial
    if not len(terms):
        return 1.0
    counted = replace(terms, coefficients=terms.coefficients * np.sqrt(terms.degrees))
    return deviation(counted) / math.sqrt(len(busy_variables(terms)))


def _angles(given: Any, name: str, layers: int) -> list[float]:
    if np.ndim(np.asarray(given, object)) != 1 or len(given) != layers:
        raise NbaaError(
            f"{name} is {given!r:.60}, and layers is {layers}. Give a list with an angle for each."
        )
    return list(reals(given, lambda k: f"Entry {k} of {name}").tolist())
