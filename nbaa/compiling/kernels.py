"""Build every kernel ahead of time, by running small jobs that between them call each one."""

import itertools
from collections.abc import Callable
from functools import partial

from nbaa import algorithms, families
from nbaa.compiling.compiler import compile
from nbaa_passes import interpreter
from nbaa_passes.options import Progress


def build_all(progress: Progress) -> None:
    interpreter.stop()
    jobs = _jobs()
    for done, job in enumerate(jobs):
        progress(done, len(jobs))
        job()


def _jobs() -> list[Callable[[], object]]:
    petersen = [edge for k in range(5) for edge in ((k, (k + 1) % 5), (k, k + 5), (k + 5, (k + 2) % 5 + 5))]
    programs = [algorithms.qaoa(families.maxcut(petersen)), algorithms.conditional_oracle(families.labs(8))]
    settings = itertools.product(programs, (None, "grid:3x4"), ("count", "depth"))
    fit = partial(algorithms.tuned_qaoa, families.maxcut(petersen), 1)
    swaps = partial(compile, programs[0], 0, "grid:3x4")  # Level 0 routes given gates.
    return [
        fit,
        swaps,
        *(partial(compile, program, 2, device, objective) for program, device, objective in settings),
    ]
