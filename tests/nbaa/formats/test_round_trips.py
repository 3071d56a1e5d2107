"""A random problem, written in each format, reads back with the meaning that it was given."""

import numpy as np
import pytest

from problem_files import WRITERS
from support import all_bits

NEED_THEIR_NAMES = ("a.sparse", "a.adjlist")  # Their numbers alone fit another format too.


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("writer", WRITERS)
def test_a_written_problem_reads_back(writer, seed, read):
    file = WRITERS[writer](np.random.default_rng(seed))
    problem = read(file.data, file.name, **file.options)
    solutions = list(map(problem.decode, all_bits(problem.num_variables)))
    meant = [file.meaning(solution) for solution in solutions]
    assert [s.objective if s.feasible else None for s in solutions] == pytest.approx(meant)
    best = min if problem.sense == "min" else max
    assert best(problem.function.table()) == pytest.approx(best(v for v in meant if v is not None))
    if writer not in NEED_THEIR_NAMES:
        assert read(file.data, **file.options) == problem
