"""What the methods of synthesis are asked for, what they return, and what that costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.cost import CostModel
from nbaa_passes.native.fusion import fuse_rotations
from nbaa_passes.options import Options
from nbaa_passes.routing.cnots import cancel_pairs, drop_unread, price_and_depth
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.synthesis.frames import trim
from nbaa_passes.synthesis.parities import NO_CNOTS, place
from nbaa_passes.synthesis.schedule import schedule


@dataclass(frozen=True)
class Aim:
    """A network that ends in a permutation or, if it has `uses`, an open one that is run that often."""

    options: Options
    rotations: bool
    """Whether a CNOT, a term and the same CNOT are one gate."""
    uses: int = 0
    starts_free: bool = False

    def ranked(self, price: float, depth: float) -> tuple[float, float]:
        return CostModel(self.options.objective).rank(price, depth)


@dataclass(frozen=True, eq=False)
class Course:
    """CNOTs that pass through every term, from the frame in which wire v holds variable v."""

    cnots: Ints
    ends_in_permutation: bool = True

    def on(self, wires: ArrayLike) -> "Course":
        return replace(self, cnots=np.asarray(wires)[self.cnots])


@dataclass(frozen=True, eq=False)
class Plan:
    """A course that starts with variable v on wire `wires[v]` of a site. The least `cost` is the best."""

    site: CouplingGraph
    wires: Ints
    course: Course
    cost: tuple[float, float]


class Judge:
    """Tidies and prices the courses for one polynomial and one aim."""

    def __init__(self, polynomial: PhasePolynomial, aim: Aim) -> None:
        self._polynomial, self._aim = polynomial, aim
        self._masks = {sum(1 << variable for variable in support) for support in polynomial.supports()}

    def __call__(self, site: CouplingGraph, wires: Ints, cnots: Ints) -> Plan:
        """The plan for CNOTs on a site's wires."""
        aim = self._aim
        cnots = cancel_pairs(np.argsort(wires)[cnots], self._masks, len(site))
        entry, body = NO_CNOTS, cnots
        if aim.uses:
            entry, body = trim(self._polynomial, drop_unread(place(self._polynomial, cnots)))
        if aim.options.level and not aim.rotations:  # Another order might part the CNOTs of a rotation.
            body, _ = schedule(body)
        course = Course(np.vstack((entry, body)), ends_in_permutation=not aim.uses)
        if aim.rotations:
            gates = fuse_rotations(
                place(self._polynomial, body, entry).gates(self._polynomial), symbolic=True
            )
            body = gates.qubits[gates.qubits[:, 1] >= 0]
        share = (1 if aim.starts_free else 2) / max(1, aim.uses)
        cost = np.add(
            price_and_depth(wires[body], site), np.multiply(price_and_depth(wires[entry], site), share)
        )
        return Plan(site, wires, course, aim.ranked(*cost.tolist()))


def on_wires(polynomial: PhasePolynomial, wires: ArrayLike, width: int | None = None) -> PhasePolynomial:
    """The same terms in the same order, with variable v renamed `wires[v]`."""
    names = np.asarray(wires, np.int64)
    width = len(names) if width is None else width
    starts = np.repeat(np.arange(len(polynomial)) * width, polynomial.degrees)
    indices = np.sort(starts + names[polynomial.indices]) - starts
    return replace(polynomial, num_variables=width, indices=indices)


def compacted(polynomial: PhasePolynomial, variables: Sequence[int]) -> PhasePolynomial:
    """The same terms, with the ascending `variables`, which include all that they use, numbered from 0."""
    return on_wires(
        polynomial, np.searchsorted(variables, np.arange(polynomial.num_variables)), len(variables)
    )
