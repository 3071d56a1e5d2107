"""Fit an ansatz in the best way that its size allows, and say what the angles are expected to give."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nbaa.algorithms.ansatz import Ansatz
from nbaa.algorithms.feasible.groups import Cardinality
from nbaa.algorithms.fitting.ascent import Landscape, ascend
from nbaa.algorithms.fitting.exact import Outlook, TailMean, can_simulate
from nbaa.algorithms.fitting.local import ClosedForm, LightCones, Terms
from nbaa.algorithms.fitting.parts import fitted_penalties, is_long_inequality, split_function
from nbaa.algorithms.fitting.shrinking import shrink
from nbaa.algorithms.fitting.simulation import Angles, GateMixer, MoveMixer
from nbaa.algorithms.start import Start
from nbaa.algorithms.values import direction, reach
from nbaa_ir import NbaaError, PhaseFunction, Program
from nbaa_ir.arrays import Floats
from nbaa_ir.function import add_functions

DEPTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 100)

_TILT = 4.0  # Of the first tail mean: one deviation of the objective weighs e^4 times as much.
_TRANSFER_TILT = 1.0  # A large problem's shots stay near their mean.
_LEAST_DEPTH = 8  # A state is simulated to choose the depth only if it fits with this many layers.
_MOST_DEPTH, _MOST_TRANSFERRED_DEPTH = 32, 6  # That are chosen unasked.
_LADDER_WORK = 6 * 10**7  # Of one evaluation at every depth that is tried.
_MOST_LOCAL_TERMS = 2**19
_LARGEST_LOG = 700.0  # Of a float.


@dataclass(frozen=True)
class Fit:
    way: str
    angles: Angles
    outlook: Outlook

    @property
    def layers(self) -> int:
        return len(self.angles.gamma)


class Fitter:
    """Angles are found for parts that are divided by their `_units`. `program` scales them back."""

    def __init__(self, ansatz: Ansatz, unbalanced: bool, seed: int) -> None:
        self.ansatz, self._unbalanced, self._seed = ansatz, unbalanced, seed
        self._problem, self._start, self._warm = ansatz.restated.problem, ansatz.start, ansatz.mixer == "warm"
        matched = ansatz.mixer in ("x", "warm") or (ansatz.mixer == "xy" and bool(self._start.groups))
        self._gates = None if matched else ansatz.gates
        if self._gates is not None and self._start.groups:  # The user's gates need the state of all qubits.
            self._start = Start(self._start.num_variables, circuit=self._start.gates)
        self._split = split_function(self._problem, self._problem.constraints, self._start.groups, unbalanced)
        self._units = _units(self._split.parts, self._start, seed)

    @property
    def has_long_inequalities(self) -> bool:
        return any(map(is_long_inequality, self._problem.constraints))

    @property
    def has_parabolas(self) -> bool:
        return self._unbalanced and self.has_long_inequalities

    @property
    def is_simulated(self) -> bool:
        """Whether `ladder` simulates the state."""
        return can_simulate(self._start, self._split, _LEAST_DEPTH)

    def fit(self, layers: int, report: Callable[[int], object] = int) -> Fit:
        """`report` is called with each depth that has been fitted on the way."""
        depths = [*(depth for depth in DEPTHS if depth < layers), layers]
        for fit in self._fits(depths, layers):
            report(fit.layers)
        return fit

    def ladder(self) -> Iterator[Fit]:
        """Fits of rising depth, for as long as they are quick. `refine` the one that is chosen."""
        if self.is_simulated:
            work = self._exact.work if self._units else 0
            totals = np.cumsum(DEPTHS) * work
            depths = [d for d, total in zip(DEPTHS, totals, strict=True) if d == 1 or total <= _LADDER_WORK]
            return self._fits([depth for depth in depths if depth <= _MOST_DEPTH], _LEAST_DEPTH)
        if self._is_own or not self._units:
            return self._fits([1, 2], 2)
        return self._transferred([depth for depth in DEPTHS if depth <= _MOST_TRANSFERRED_DEPTH])

    def refine(self, fit: Fit) -> Fit:
        """The same depth in a better way, if there is one."""
        if fit.way == "transfer" and (
            can_simulate(self._start, self._split, fit.layers) or self._local(fit.layers)
        ):
            return self.fit(fit.layers)
        return fit

    def judge(self, chances: Floats) -> Outlook:
        """What to expect of any program that gives the start's assignments these probabilities."""
        return self._exact.judge(chances)

    def program(self, fit: Fit) -> Program:
        problem, sign = self._problem, direction(self._problem)
        scales = {
            name: weight / unit
            for (name, unit), weight in zip(self._units.items(), fit.angles.weights.tolist(), strict=True)
        }
        first = next(iter(scales.values()), 1.0)
        weights = {name: scale / first for name, scale in scales.items()}
        function = problem.function
        if weights.keys() - {"objective"}:
            function = add_functions(
                [self._split.parts[name].affine(sign * w) for name, w in weights.items()]
            )
        gamma, beta = (sign * first * fit.angles.gamma).tolist(), fit.angles.beta.tolist()
        facts = {
            "layers": fit.layers,
            "gamma": gamma,
            "beta": beta,
            "fit": fit.way,
            "expected_mean": fit.outlook.mean,
            "expected_feasible": fit.outlook.feasible
            if problem.constraints or self.ansatz.restated.held
            else None,
            "expected_good": math.exp(fit.outlook.log_chance),
            "gain": math.exp(min(fit.outlook.log_gain, _LARGEST_LOG)),
            **fitted_penalties(problem.constraints, weights, self._unbalanced),
        }
        known = {name: fact for name, fact in facts.items() if fact is not None}
        return self.ansatz.program("tuned_qaoa", function, gamma, beta, known)

    @property
    def _is_own(self) -> bool:
        return self._gates is not None or self._start.circuit is not None

    def _fits(self, depths: Sequence[int], layers: int) -> Iterator[Fit]:
        if not self._units:  # F is constant on the start, so every assignment is as good.
            outlook = Outlook(self._moments[0], None, 0.0, -self._start.log_share)
            return (Fit("none", Angles(np.zeros(d), np.zeros(d), np.empty(0)), outlook) for d in depths)
        if can_simulate(self._start, self._split, layers):
            return self._simulated(depths)
        if self._is_own:
            fewer = "Use fewer layers, or train" if can_simulate(self._start, self._split, 1) else "Train"
            raise NbaaError(
                f"Your own start or mixer is fitted by simulation, and {self._start.num_variables:,} qubits "
                f"are too many at this depth. {fewer} the angles yourself, from qaoa(symbolic=True) "
                "(nbaa compile --circuit qaoa --symbolic)."
            )
        if local := self._local(layers):
            way, landscape = local
            unit = self._moments[1] * direction(self._problem)
            found = self._ascend(landscape, depths)
            return (
                Fit(way, a, self._normal(self._problem.function.mean + unit * landscape.height(a)))
                for a in found
            )
        return self._transferred(depths)

    def _ascend(self, landscape: Landscape, depths: Sequence[int]) -> Iterator[Angles]:
        return ascend(landscape, len(self._units), depths, self._seed)

    @cached_property
    def _exact(self) -> TailMean:
        mixer = MoveMixer(self._start, self._warm) if self._gates is None else GateMixer(self._gates)
        return TailMean(self._start, mixer, self._split, self._units, _TILT)

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return self._start.moments(self._problem.function, self._seed)

    def _simulated(self, depths: Sequence[int]) -> Iterator[Fit]:
        for angles in self._ascend(self._exact, depths):
            chances = self._exact.probabilities(angles)
            yield Fit("simulation", angles, self._exact.judge(chances))
            self._exact.sharpen(chances)

    def _local(self, layers: int) -> tuple[str, Landscape] | None:
        """The mean of F in deviations from its constant, where it is made of few short terms."""
        functions = [self._problem.function, *(self._split.parts[name] for name in self._units)]
        short = all(f.is_cheap_to_expand and f.most_terms <= _MOST_LOCAL_TERMS for f in functions)
        if self._start.groups or not short or not self._moments[1]:
            return None
        stated, *parts = (function.expansion for function in functions)
        judged = stated.affine(direction(self._problem) / self._moments[1])
        terms = Terms([part.affine(1 / unit) for part, unit in zip(parts, self._units.values(), strict=True)])
        quadratic = all(polynomial.degrees.max(initial=0) <= 2 for polynomial in (stated, *parts))
        if layers == 1 and quadratic and self._start.ones is None:
            return "closed form", ClosedForm(terms, judged, self._seed)
        cones = LightCones.of(terms, judged, self._start, self._warm, layers, self._seed)
        return None if cones is None else ("light cones", cones)

    def _transferred(self, depths: Sequence[int]) -> Iterator[Fit]:
        """The objective's gain is carried over too, in deviations for each root of a bit."""
        start, split = shrink(self._problem, self._start, self._unbalanced, self._seed)
        found = _units(split.parts, start, self._seed)
        units = {name: found.get(name, math.inf) for name in self._units}
        small = TailMean(start, MoveMixer(start, self._warm), split, units, _TRANSFER_TILT)
        (mean, deviation), (small_mean, small_deviation) = (
            self._moments,
            start.moments(split.stated, self._seed),
        )
        growth = math.sqrt(self._start.bits(self._problem.function) / max(start.bits(split.stated), 1))
        slower = math.sqrt(_hops(start) / _hops(self._start))
        for angles in self._ascend(small, depths):
            gained = (small.judge(small.probabilities(angles)).mean - small_mean) / (
                small_deviation or math.inf
            )
            expected = float(np.clip(mean + deviation * gained * growth, *self._problem.bounds))
            yield Fit("transfer", angles._replace(beta=angles.beta * slower), self._normal(expected))

    def _normal(self, expected: float) -> Outlook:
        """As if F were normal, and only its mean moved towards the best of as many values."""
        mean, deviation = self._moments
        distance = reach(self._start.bits(self._problem.function))
        left = max(distance - direction(self._problem) * (expected - mean) / (deviation or math.inf), 0.0)
        return Outlook(expected, None, -(left**2) / 2, (distance**2 - left**2) / 2 - self._start.log_share)


def _hops(start: Start) -> float:
    """How many hops a literal takes part in. A larger group has more, and so mixes as far in less time."""
    sizes = [len(group.literals) for group in start.groups if isinstance(group, Cardinality)]
    return max((max(sizes, default=2) - 1).bit_length(), 1)


def _units(parts: dict[str, PhaseFunction], start: Start, seed: int) -> dict[str, float]:
    """For each part that varies on the start's assignments, its deviation for each root of a bit."""
    everything = Start(start.num_variables, start.groups)
    units = {}
    for name, part in parts.items():
        if part.size and (deviation := everything.moments(part, seed)[1]):
            units[name] = deviation / math.sqrt(everything.bits(part))
    return units
