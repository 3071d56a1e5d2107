"""Sizes and depths are refused before the work that they ask for."""

import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from nbaa import NbaaError

HUGE = 10**9


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


def nested_struct(depth):
    return {"a": nested_struct(depth - 1) if depth else np.eye(2)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"a": ' * 5000 + "1" + "}" * 5000, "nested more than 100 deep"),
        ("{(0, 0): " + "(" * 5000 + "1" + ")" * 5000 + "}", "nested more than 100 deep"),
        ("graph [ " + "a [ " * 5000 + "]" * 5001, "nested more than 100 deep"),
        (
            "<graphml><graph>"
            + "<node id='a'><graph>" * 3000
            + "</graph></node>" * 3000
            + "</graph></graphml>",
            "inside a node",
        ),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml></graphml>', "entities"),
        (saved(lambda file: scipy.io.savemat(file, nested_struct(30))), "nested more than 20 deep"),
        (
            saved(lambda file: scipy.sparse.save_npz(file, scipy.sparse.coo_array((HUGE, HUGE)))),
            "--max-terms",
        ),
        (saved(lambda file: np.savez(file, Q=np.array([[{}]]))), "never unpickled"),
        (f"p cnf 3 {HUGE}\n1 0\n", "--max-terms"),
        (f"p td {HUGE} 1\n1 2\n", "--max-terms"),
        (f"*Vertices {HUGE}\n*Edges\n1 2\n", "--max-terms"),
        (f'{{"edge list": [{{"nodes": [0, {HUGE}]}}]}}', "--max-terms"),
        (">>sparse6<<:~~?~~~~~", "--max-terms"),
        ("1\n" * 10_000_001, "more than 10,000,000 lines.*--max-terms"),
    ],
    ids=lambda value: repr(value[:16]),
)
def test_too_large_or_too_deep_is_refused(read, content, message):
    with pytest.raises(NbaaError, match=message):
        read(content)


def test_an_archive_meets_the_byte_limit_once_unpacked(read):
    data = saved(lambda file: np.savez_compressed(file, Q=np.eye(200)))
    with pytest.raises(NbaaError, match="--max-bytes"):
        read(data, max_bytes=10**5)
    assert read(data, max_bytes=10**6).num_variables == 200


@pytest.mark.parametrize("format", ["knapsack", "multi-knapsack", "set-cover", "metis"])
def test_a_count_is_checked_against_the_numbers_that_follow(read, format):
    with pytest.raises(NbaaError, match="cut short"):
        read(f"{HUGE} {HUGE}\n1 2\n3 4\n", format=format)
