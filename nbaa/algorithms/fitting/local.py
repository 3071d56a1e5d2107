"""The mean of F at any size, term by term: in closed form for one layer, or from light cones.

Both take F's parts and the judged function as Walsh terms, and start from a product state. Where the terms
are many, a seeded sample of them stands for all.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nbaa.algorithms.fitting.simulation import Angles, MoveMixer, Simulation
from nbaa.algorithms.start import Start
from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Floats, Ints, offsets_of

_MOST_COSINES = 2**17  # In one product of the closed form, over all the terms that are taken.
_STEP = 1e-6  # Of an angle or a weight, for a slope.
_WIDEST_CONE = 16
_CONE_AMPLITUDES = 2**19  # Over all the cones that are taken.
_MOST_CONES = 400

Support = tuple[int, ...]


class Terms:
    """Each support's coefficient in every part, and the supports that each variable is in."""

    def __init__(self, parts: Sequence[PhasePolynomial]) -> None:
        self.none = np.zeros(len(parts))
        self.coefficients: dict[Support, Floats] = defaultdict(self.none.copy)
        self.around: dict[int, list[Support]] = defaultdict(list)
        for j, part in enumerate(parts):
            for support, value in zip(part.supports(), part.coefficients.tolist(), strict=True):
                self.coefficients[support][j] += value
        for support in self.coefficients:
            for variable in support:
                self.around[variable].append(support)

    def of(self, *variables: int) -> Floats:
        return self.coefficients.get(tuple(sorted(variables)), self.none)

    def neighbours(self, variables: Sequence[int]) -> list[int]:
        """The other variables that share a term with one of these."""
        near = {other for variable in variables for support in self.around[variable] for other in support}
        return sorted(near.difference(variables))


def _shuffled(judged: PhasePolynomial, seed: int) -> Iterator[tuple[Support, float]]:
    order = judged.select(np.random.default_rng(seed).permutation(len(judged)))
    return zip(order.supports(), order.coefficients.tolist(), strict=True)


class ClosedForm:
    """One layer on a quadratic F from the uniform state (Ozaeta, van Dam and McMahon, arXiv:2012.03421).

    For a term on i and j, `_couplings[i or j, neighbour, part]` has a run of neighbours.
    A term on i alone is taken as one whose j is coupled to nothing.
    """

    def __init__(self, terms: Terms, judged: PhasePolynomial, seed: int) -> None:
        rows: list[tuple[Floats, Floats]] = []
        own, lengths, values, singles = [], [], [], []
        for support, value in _shuffled(judged, seed):
            i, j = (*support, -1)[:2]
            near = [-1, *terms.neighbours(support)]  # The first keeps every run from being empty.
            rows += ((terms.of(i, k), terms.of(j, k)) for k in near)
            own.append((terms.of(i), terms.of(j), terms.of(i, j)))
            lengths.append(len(near))
            values.append(value)
            singles.append(j < 0)
            if len(rows) > _MOST_COSINES:
                break
        self._couplings, self._own = np.moveaxis(np.array(rows), 0, 1), np.moveaxis(np.array(own), 0, 1)
        self._starts: Ints = offsets_of(lengths)[:-1]
        self._singles, self._values = np.array(singles), np.array(values) * len(judged) / len(values)
        self.work = 100 * len(rows)

    def height(self, angles: Angles) -> float:
        weights, beta = 2 * angles.gamma[0] * angles.weights, angles.beta[0]
        (first, second), (field_i, field_j, shared) = self._couplings @ weights, self._own @ weights
        around_i, around_j, alike, opposed = (
            np.multiply.reduceat(np.cos(couplings), self._starts)
            for couplings in (first, second, first + second, first - second)
        )
        single = np.sin(2 * beta) * np.sin(field_i) * around_i
        direct = np.sin(shared) * (np.cos(field_i) * around_i + np.cos(field_j) * around_j)
        triangles = np.cos(field_i + field_j) * alike - np.cos(field_i - field_j) * opposed
        pair = (np.sin(4 * beta) * direct - np.sin(2 * beta) ** 2 * triangles) / 2
        return float((self._values * np.where(self._singles, single, pair)).sum())

    def gradient(self, angles: Angles) -> tuple[float, Angles]:
        height, point = self.height(angles), np.concatenate(angles)
        moved = [self.height(Angles(*np.split(point + step, [1, 2]))) for step in _STEP * np.eye(len(point))]
        return height, Angles(*np.split((np.array(moved) - height) / _STEP, [1, 2]))


@dataclass(frozen=True)
class LightCones:
    """After p layers, a term's mean depends only on the variables within p terms of it."""

    cones: list[tuple[Simulation, Floats]]

    @classmethod
    def of(
        cls, terms: Terms, judged: PhasePolynomial, start: Start, warm: bool, layers: int, seed: int
    ) -> "LightCones | None":
        """None if one of the cones is too wide. Cones that are the same are simulated once."""
        cones: dict[bytes, tuple[Simulation, Floats]] = {}
        taken = amplitudes = 0
        for support, value in _shuffled(judged, seed):
            if len(support) > _WIDEST_CONE or (cone := _cone(terms, support, layers)) is None:
                return None
            variables, parts = cone
            ones = None if start.ones is None else start.ones[variables]
            own = PhasePolynomial.from_terms({tuple(range(len(support))): value}, len(variables)).table()
            key = parts.tobytes() + np.asarray(ones, float).tobytes()
            if key not in cones:
                local = Start(len(variables), ones=ones)
                cones[key] = Simulation(local.amplitudes, MoveMixer(local, warm), parts), np.zeros(len(own))
                amplitudes += len(own)
            cones[key][1][:] += own
            taken += 1
            if amplitudes >= _CONE_AMPLITUDES or taken == _MOST_CONES:
                break
        return cls([(simulation, total * len(judged) / taken) for simulation, total in cones.values()])

    @property
    def work(self) -> int:
        return sum(simulation.work for simulation, _ in self.cones)

    def height(self, angles: Angles) -> float:
        return float(sum((cone.probabilities(angles) * term).sum() for cone, term in self.cones))

    def gradient(self, angles: Angles) -> tuple[float, Angles]:
        means, slopes = zip(*(cone.expectation(angles, term) for cone, term in self.cones), strict=True)
        return sum(means), Angles(*(np.sum(kind, axis=0) for kind in zip(*slopes, strict=True)))


def _cone(terms: Terms, support: Support, layers: int) -> tuple[list[int], Floats] | None:
    """The variables that reach a term, its own first, and the table of each part on them."""
    places = {variable: place for place, variable in enumerate(support)}
    inside: dict[Support, None] = {}
    for _ in range(layers):
        for other in [other for variable in places for other in terms.around[variable]]:
            inside[other] = None
            for variable in other:
                places.setdefault(variable, len(places))
            if len(places) > _WIDEST_CONE:
                return None
    moved = {tuple(sorted(places[i] for i in other)): terms.coefficients[other] for other in inside}
    polynomials = (
        PhasePolynomial.from_terms({key: values[j] for key, values in moved.items()}, len(places))
        for j in range(len(terms.none))
    )
    return list(places), np.array([polynomial.table() for polynomial in polynomials])
