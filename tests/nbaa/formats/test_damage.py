"""A file that is damaged at random gives a problem or our error, and nothing else."""

import bz2
import gzip
import lzma
import re

import numpy as np
import pytest

from nbaa import NbaaError
from problem_files import WRITERS

PIECES = [
    *'\n ,;-"0[]{}:~\0é',
    "nan",
    "1e999",
    "1e308",
    "-1",
    "99999999999",
    "9" * 5000,
    "\n\n",
    "p",
    "x",
    "%",
    "²",
]


def damage(data, rng):
    for _ in range(rng.integers(1, 4)):
        at, to = sorted(rng.integers(len(data) + 1, size=2))
        piece, lines = PIECES[rng.integers(len(PIECES))].encode(), data.split(b"\n")
        words = re.split(rb"([\s,]+)", data)
        words[rng.integers(len(words))] = piece
        data = [
            data[:at],
            data[:at] + data[to:],
            data[:to] + data[at:],
            data[:at] + piece + data[at:],
            data[:at] + rng.bytes(1) + data[at + 1 :],
            b"".join(words),
            b"\n".join(lines[k] for k in rng.permutation(len(lines))),
            b"\n".join(line for line in lines if rng.random() < 0.8),
        ][rng.integers(8)]
    return data


def survives(load):
    try:
        problem = load()
    except NbaaError as error:
        return "\n" not in str(error)
    problem.decode([0] * problem.num_variables)
    return np.isfinite(problem.bounds).all()


@pytest.mark.filterwarnings("error")
def test_damaged_text_gives_a_problem_or_our_error(sample, read):
    name, text, options = sample
    rng = np.random.default_rng(list(name.encode()))
    for _ in range(40):
        data = damage(text.encode(), rng)
        assert survives(lambda: read(data, name, **options, max_terms=5000)), data  # noqa: B023


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("writer", WRITERS)
def test_any_damaged_format_gives_a_problem_or_our_error(writer, read):
    rng = np.random.default_rng(list(writer.encode()))
    file = WRITERS[writer](rng)
    for _ in range(30):
        data = damage(file.data, rng)
        assert survives(lambda: read(data, file.name, **file.options, max_terms=5000)), data  # noqa: B023


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, bz2.compress])
def test_a_damaged_archive_gives_a_problem_or_our_error(pack, read):
    rng = np.random.default_rng(0)
    for _ in range(40):
        data = damage(pack(b"1 2\n3 4\n"), rng)
        assert survives(lambda: read(data)), data  # noqa: B023
