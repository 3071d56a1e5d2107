"""Non-Boolean amplitude amplification."""

import math

import numpy as np

from nbaa.problems import Problem
from nbaa_ir import Measure, Phase, Prepare, Program, Reflect, Repeat


def amplify(
    problem: Problem, iterations: int | None = None, scaling: str = "bounds", span: float = math.pi / 2
) -> Program:
    n, (low, high) = problem.num_variables, problem.bounds
    zero, scale = 0.0, 1.0
    if scaling != "none":
        zero, scale = (low, span) if problem.sense == "max" else (high, -span)
        scale /= (high - low) or 1.0
    shifted = problem.polynomial.affine(1.0, -zero)
    if iterations is None:
        values = (
            shifted.table() if n <= 20 else shifted.evaluate(np.random.default_rng(0).random((200, n)) < 0.5)
        )
        theta = math.acos(np.cos(scale * values).mean())
        iterations = int(math.pi / 2 / theta) if theta else 0
    oracle, start = shifted.times_spin(n), Prepare(tuple(range(n + 1)))
    pair = (Phase(oracle, scale), Reflect(start), Phase(oracle, -scale), Reflect(start))
    pairs, odd = divmod(iterations, 2)
    blocks = (start, *([Repeat(pair, pairs)] if pairs else []), *pair[: 2 * odd], Measure(tuple(range(n))))
    return Program("amplify", (("variable", n), ("ancilla", 1)), blocks, {"iterations": iterations}, problem)
