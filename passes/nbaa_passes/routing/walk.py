from dataclasses import dataclass

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints, offsets_of
from nbaa_passes.routing import ranking, walk_kernels
from nbaa_passes.routing.region import Region
from nbaa_passes.routing.walk_kernels import HEADER, TERM, UNIT


@dataclass(frozen=True)
class Gait:
    width: int = 1
    tries: int = 4
    tension: float = 0.3
    power: float = 0.5
    burden: float = 0.0
    prize: float = 1.0
    stride: float = 2.0
    haste: float = 0.0


def walk(terms: PhasePolynomial, region: Region, gait: Gait, rotations: bool = False, seed: int = 0) -> Ints:
    terms = terms.select(terms.degrees > 1)
    n, m, width = len(region), len(terms), gait.width
    owner = np.repeat(np.arange(m), terms.degrees)
    indices = terms.indices.astype(np.int64)
    codes = [(indices[:-k] * n + indices[k:])[owner[:-k] == owner[k:]] for k in (1, 2, 3)]
    pairs, counts = np.unique(np.concatenate(codes), return_counts=True)
    low, high = np.divmod(pairs, n)
    loads = np.bincount(indices, minlength=n)
    entries = HEADER + 4 * n + m + 1 + n + np.arange(len(pairs))
    rows = np.column_stack((np.append(low, high), np.append(high, low), np.tile(entries, 2)))
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    distance = np.arange(n + 1.0)
    task = walk_kernels.Walk(
        region.distances,
        np.full((n, n), UNIT, np.int16),
        *region.adjacency,
        np.append(terms.offsets, terms.offsets[-1]),
        indices,
        offsets_of(np.bincount(rows[:, 0], minlength=n)),
        rows[:, 1:].copy(),
        (UNIT * gait.tension * (np.maximum(distance, 1) ** gait.power - 1) / (2**gait.power - 1)).astype(
            np.int64
        ),
        (UNIT * gait.burden * np.sqrt(np.arange(m + 1))).astype(np.int64),
        (UNIT * gait.prize * np.append(terms.degrees, 0)).astype(np.int64),
        np.random.default_rng(seed).integers(-(2**63), 2**63, n + m + 1),
        int(UNIT * gait.haste),
        rotations,
        int(UNIT * gait.stride),
    )
    start = np.concatenate(
        (
            np.zeros(HEADER, int),
            np.tile(np.arange(n), 2),
            np.zeros(2 * n, int),
            np.ones(m + 1, int),
            loads,
            counts,
        )
    )
    start[TERM] = m
    states = np.empty((2 * width + 2, len(start)), np.int64)
    states[-1] = start
    log = np.empty((1 << int(6 * n * len(indices) + 1).bit_length(), 2), np.int32)
    count = walk_kernels.search(
        task,
        states,
        np.empty((width, ranking.FIELDS), np.int64),
        np.empty((gait.tries, ranking.FIELDS), np.int64),
        np.empty((m + 1, width, 2), np.int64),
        log,
        np.empty(2 * n + 1, np.int64),
    )
    return log[:count].copy()
