"""Parity networks on a coupling graph: several methods compete, chosen by the shape of the terms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.native.pairs import rotate_pairs
from nbaa_passes.network import Network, OpenNetwork
from nbaa_passes.options import Options
from nbaa_passes.routing.annealing import anneal
from nbaa_passes.routing.embedding import embed
from nbaa_passes.routing.region import Region
from nbaa_passes.routing.sites import compact_sites
from nbaa_passes.routing.tracing import as_array, closed_network, frame_after, open_network, parities
from nbaa_passes.routing.twine import caterpillar, common_variable, twine
from nbaa_passes.routing.walk import Gait, walk


@dataclass(frozen=True)
class Aim:
    options: Options
    rotations: bool
    uses: int = 0
    starts_free: bool = False


@dataclass(frozen=True, eq=False)
class Course:
    cnots: Ints
    ends_in_permutation: bool = True

    def on(self, wires: ArrayLike) -> "Course":
        return replace(self, cnots=np.asarray(wires)[self.cnots])

    def closed(self, polynomial: PhasePolynomial) -> tuple[Network, dict[int, int]]:
        width = polynomial.num_variables
        moves = {parity.bit_length() - 1: wire for wire, parity in enumerate(frame_after(self.cnots, width))}
        return closed_network(self.cnots, parities(polynomial), width), moves

    def opened(self, polynomial: PhasePolynomial) -> OpenNetwork:
        return open_network(self.cnots, parities(polynomial), polynomial.num_variables)


def on_wires(polynomial: PhasePolynomial, wires: ArrayLike, width: int | None = None) -> PhasePolynomial:
    """The same terms in the same order, with variable v renamed `wires[v]`."""
    names = np.asarray(wires, np.int64)
    width = len(names) if width is None else width
    starts = np.repeat(np.arange(len(polynomial)) * width, polynomial.degrees)
    return replace(
        polynomial, num_variables=width, indices=np.sort(starts + names[polynomial.indices]) - starts
    )


def compacted(polynomial: PhasePolynomial, variables: Sequence[int]) -> PhasePolynomial:
    return on_wires(
        polynomial, np.searchsorted(variables, np.arange(polynomial.num_variables)), len(variables)
    )


def plan_course(polynomial: PhasePolynomial, region: Region, aim: Aim) -> Course:
    entangled = polynomial.select(polynomial.degrees > 1)
    if not len(entangled):
        return Course(as_array([]))
    wires = region.joined(np.unique(entangled.indices).tolist())
    return Course(walk(compacted(entangled, wires), region.select(wires), Gait(8), aim.rotations)).on(wires)


def place_and_plan(
    polynomial: PhasePolynomial, chip: Region, dues: Sequence[float], connected: bool, aim: Aim
) -> tuple[list[int], Course]:
    n = polynomial.num_variables
    if wires := embed(polynomial, chip, dues, connected):
        return wires, Course(rotate_pairs(polynomial).cnots)
    rng = np.random.default_rng(aim.options.seed)
    site = compact_sites(chip, n, dues, rng)[0]
    wires = [site[w] for w in anneal(polynomial, chip.select(site), 200, rng)]
    found = [(wires, Course(walk(polynomial, chip.select(wires), Gait(8), aim.rotations)))]
    hub = common_variable(polynomial) if polynomial.degrees.max() == 3 else None
    if polynomial.degrees.max() == 2 + (hub is not None) and (
        tree := caterpillar(chip, n, hub is not None, dues)
    ):
        body, closing = twine(tree, hub is not None)
        wires = list(tree)
        wires.insert(hub or 0, wires.pop(0))
        number = np.zeros(len(chip), int)
        number[wires] = np.arange(n)
        found.append((wires, Course(as_array(body + closing)).on(number)))
    return min(found, key=lambda f: len(f[1].cnots))
