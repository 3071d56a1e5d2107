"""Parity networks that keep one variable on each wire but one. They suit sparse terms, at any width."""

from typing import NamedTuple

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints, offsets_of
from nbaa_passes.routing import ranking, walk_kernels
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.walk_kernels import CNOTS, HEADER, PAIR_REACH, SPENT, TERM, UNIT
from nbaa_passes.synthesis.supports import common_variable

_SHORTLIST = 3


class Walked(NamedTuple):
    """CNOTs through every term, and the wire of each variable before and after them."""

    start: Ints
    cnots: Ints
    end: Ints


class Walker:
    """What the search needs to know of some terms, each on two or more variables."""

    def __init__(self, terms: PhasePolynomial, rotations: bool) -> None:
        n, m = terms.num_variables, len(terms)
        owners, indices = np.repeat(np.arange(m), terms.degrees), terms.indices.astype(np.int64)
        codes = [
            (indices[:-k] * n + indices[k:])[owners[:-k] == owners[k:]] for k in range(1, PAIR_REACH + 1)
        ]
        pairs, counts = np.unique(np.concatenate(codes), return_counts=True)
        low, high = np.divmod(pairs, n)
        entries = HEADER + 4 * n + m + 1 + n + np.arange(len(pairs))
        rows = np.column_stack((np.append(low, high), np.append(high, low), np.tile(entries, 2)))
        rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]

        quadratic, has_hub = terms.degrees.max() == 2, common_variable(terms) is not None
        # A hub that is in every term goes everywhere anyway, so distances then matter little.
        tension = 0.01 if has_hub else 1.4 if quadratic else 0.1
        self._ledger = np.concatenate((np.ones(m + 1, np.int64), np.bincount(indices, minlength=n), counts))
        self._tables = (
            np.append(terms.offsets, terms.offsets[-1]),
            indices,
            offsets_of(np.bincount(rows[:, 0], minlength=n)),
            rows[:, 1:].copy(),
            (UNIT * tension * np.sqrt(np.arange(n) / (np.sqrt(2) - 1) ** 2)).astype(np.int64),
            (UNIT * (0 if quadratic else 4) * np.sqrt(np.arange(m + 1))).astype(np.int64),
        )
        self._scanning = m * (0.4 + 0.003 * len(indices))
        self._weighing = 0.1 + 0.04 * len(rows) / n + 0.015 * n * has_hub
        self._flags = int(rotations), int(quadratic)

    def work(self, cnots: float) -> float:
        """About the microseconds that finding so many CNOTs takes, for each unit of width."""
        return self._scanning + self._weighing * cnots

    def run(
        self,
        graph: CouplingGraph,
        wires: Ints,
        width: int,
        passes: int,
        depth_weight: float,
        rng: np.random.Generator,
    ) -> Walked:
        """The best of some passes, of which the first has variable v start on `wires[v]`.

        Each of the others starts where the one before it ended, which is a good place to start.
        """
        n, m = len(graph), len(self._tables[0]) - 2
        prices = np.minimum(UNIT * graph.prices, 2**15 - 1).astype(np.int16)
        salts = rng.integers(-(2**63), 2**63, (passes, n + m + 1))
        states = np.empty((2 * width + 2, HEADER + 4 * n + len(self._ledger)), np.int64)
        start = states[-1]
        start[: HEADER + 4 * n], start[TERM], start[HEADER + 4 * n :] = 0, m, self._ledger
        picks, shortlist = (np.empty((rows, ranking.FIELDS), np.int64) for rows in (width, _SHORTLIST))
        trail, spare = np.empty((m + 1, width, 2), np.int64), np.empty(n + 1, np.int64)
        log = np.empty((1 << (256 * m).bit_length(), 2), np.int32)
        fixed = graph.distances, prices, *graph.adjacency, *self._tables
        found: list[tuple[int, Walked]] = []
        while len(found) < passes:
            start[HEADER : HEADER + n], start[HEADER + n + wires] = wires, np.arange(n)
            task = walk_kernels.Walk(*fixed, salts[len(found)], int(UNIT * depth_weight), *self._flags)
            final = states[walk_kernels.search(task, states, picks, shortlist, trail, log, spare)].copy()
            if final[CNOTS] > len(log):
                log = np.empty((1 << int(final[CNOTS]).bit_length(), 2), np.int32)
                continue
            walked = Walked(wires, log[: final[CNOTS]].copy(), final[HEADER : HEADER + n])
            found.append((final[SPENT], walked))
            wires = walked.end
        return min(found, key=lambda attempt: attempt[0])[1]
