"""What the methods of synthesis are asked for, what they return, and what that costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.native.fusion import fuse_rotations
from nbaa_passes.network import Network, OpenNetwork
from nbaa_passes.options import Options
from nbaa_passes.routing.region import Region
from nbaa_passes.routing.tracing import closed_network, frame_after, open_network, parities


@dataclass(frozen=True)
class Aim:
    """A network that ends in a permutation or, if it has `uses`, an open one that is run that often."""

    options: Options
    rotations: bool
    """Whether a CNOT, a term and the same CNOT are one gate."""
    uses: int = 0
    starts_free: bool = False


@dataclass(frozen=True, eq=False)
class Course:
    """CNOTs that pass through every term, from the frame in which wire v holds variable v."""

    cnots: Ints
    ends_in_permutation: bool = True

    def on(self, wires: ArrayLike) -> "Course":
        return replace(self, cnots=np.asarray(wires)[self.cnots])

    def closed(self, polynomial: PhasePolynomial) -> tuple[Network, dict[int, int]]:
        """The network, and the wire on which each variable ends."""
        width = polynomial.num_variables
        moves = {parity.bit_length() - 1: wire for wire, parity in enumerate(frame_after(self.cnots, width))}
        return closed_network(self.cnots, parities(polynomial), width), moves

    def opened(self, polynomial: PhasePolynomial) -> OpenNetwork:
        return open_network(self.cnots, parities(polynomial), polynomial.num_variables)


@dataclass(frozen=True, eq=False)
class Plan:
    """A course that starts with variable v on wire `wires[v]` of a site. The least `cost` is the best."""

    site: Region
    wires: Ints
    course: Course
    cost: tuple[float, float]


class Judge:
    """Prices courses for one polynomial and one aim."""

    def __init__(self, polynomial: PhasePolynomial, aim: Aim) -> None:
        self._polynomial, self._aim, self._terms = polynomial, aim, parities(polynomial)

    def __call__(self, site: Region, wires: Ints, cnots: Ints, ends_in_permutation: bool = True) -> Plan:
        """The plan for CNOTs on a site's wires."""
        aim, course = self._aim, Course(cnots, ends_in_permutation).on(np.argsort(wires))
        if aim.uses:
            network = open_network(course.cnots, self._terms, len(site))
            entry = network.entry.repeat(1 if aim.starts_free else 2, axis=0)
            body, once = network.body, price_and_depth(wires[entry], site)
        else:
            body, once = closed_network(course.cnots, self._terms, len(site)), (0.0, 0)
        pairs = body.cnots
        if aim.rotations:
            qubits = fuse_rotations(body.gates(self._polynomial), symbolic=True).qubits
            pairs = qubits[qubits[:, 1] >= 0]
        each = price_and_depth(wires[pairs], site)
        price, depth = (each[k] + once[k] / max(1, aim.uses) for k in (0, 1))
        return Plan(
            site, wires, course, (depth, price) if aim.options.objective == "depth" else (price, depth)
        )


def price_and_depth(pairs: Ints, site: Region) -> tuple[float, int]:
    """What two-qubit gates on these pairs of wires cost, in the prices of the couplings and in layers."""
    clocks = [0] * len(site)
    for a, b in pairs.tolist():
        clocks[a] = clocks[b] = max(clocks[a], clocks[b]) + 1
    return float(site.prices[pairs[:, 0], pairs[:, 1]].sum(dtype=np.float64)), max(clocks)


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
