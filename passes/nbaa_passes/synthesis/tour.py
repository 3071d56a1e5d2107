"""A closed network for terms that all hold one variable, as those of a conditional oracle do.

That variable's wire walks through the terms while the others stay at home. A step costs the Hamming
distance between two supports, so the order is a travelling-salesman tour.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Bools, Floats, Ints
from nbaa_passes.kernel import interpretable_kernel, kernel, step
from nbaa_passes.ladders import cancel_ladders, order_ladders
from nbaa_passes.synthesis.parities import term_keys, variable_keys
from nbaa_passes.synthesis.supports import differ, without

_CROWD = 256  # The most owners of one face that the first tour looks at.
_SWAPS_PER_TRY = 32  # Reversing this many pairs of stops takes about as long as weighing one move.


class _Faces(NamedTuple):
    """A stop's faces are its support less one variable, and its support. Stops that share one are near.

    The faces of stop s are numbered from `offsets[s] + s`. Face f belongs to the stops
    `owners[starts[f]:stops[f]]`.
    """

    starts: Any
    stops: Any
    owners: Any


def walk_tours(polynomial: PhasePolynomial, walker: int, tries: int, seed: int) -> Iterator[Ints]:
    """CNOTs onto `walker`: in a greedy order, and then in that order after about `tries` 2-opt moves."""
    home = len(polynomial)  # One more stop, with an empty support.
    stops = without(polynomial, [walker])
    tour = np.append(order_ladders(stops), home)
    offsets = np.append(stops.offsets, stops.offsets[-1])

    variables = variable_keys(polynomial.num_variables)
    keys = np.append((term_keys(polynomial, variables) ^ variables[walker])[:, 0], np.uint64(0))
    owners = np.repeat(np.arange(home + 1), np.diff(offsets) + 1)
    faces = keys[owners] ^ np.insert(variables[stops.indices, 0], offsets[1:], 0)
    order = np.argsort(faces, kind="stable")
    firsts = np.append(True, np.diff(faces[order]) != 0)
    bounds, number = np.append(np.flatnonzero(firsts), len(faces)), np.empty_like(order)
    number[order] = np.cumsum(firsts) - 1
    near = _Faces(bounds[number], bounds[number + 1], owners[order])

    def cnots() -> Ints:
        visits = np.roll(tour, -int(np.argmax(tour)))[1:]
        return cancel_ladders(polynomial, visits, np.full(home, walker)).cnots

    _follow_faces(offsets, near, tour.copy(), np.zeros(len(tour), np.bool_), tour)
    yield cnots()
    scratch = np.empty(2 * int(polynomial.degrees.max()), np.int32)
    chances = np.random.default_rng(seed).random(4099)  # A prime, so that no stop meets the same few.
    _two_opt(offsets, stops.indices.copy(), near, tour, np.argsort(tour), scratch, chances, tries)
    yield cnots()


@interpretable_kernel(2_000)
def _follow_faces(offsets: Ints, faces: _Faces, fallback: Ints, visited: Bools, tour: Ints) -> None:
    """Go on to a near stop, a larger one if possible, since that is one gate away. Or else fall back."""
    here, skipped = fallback[0], 0
    for position in range(len(tour)):
        tour[position], visited[here] = here, True
        size, there = offsets[here + 1] - offsets[here], -1
        for face in range(offsets[here] + here, offsets[here + 1] + here + 1):
            for index in range(faces.starts[face], min(faces.stops[face], faces.starts[face] + _CROWD)):
                other = faces.owners[index]
                larger = offsets[other + 1] - offsets[other] > size
                if not visited[other] and (there < 0 or larger):
                    there = other
        while there < 0 and skipped < len(tour):
            there, skipped = -1 if visited[fallback[skipped]] else fallback[skipped], skipped + 1
        here = there


@kernel
def _two_opt(
    offsets: Ints,
    variables: Ints,
    faces: _Faces,
    tour: Ints,
    position: Ints,
    scratch: Ints,
    chances: Floats,
    tries: int,
) -> None:
    """Join a stop to one near it, whenever the tour gets no longer.

    Steps longer than one gate get more tries. A move that only relocates such a step is followed up, so that
    the step wanders until it meets another.
    """
    count, turn, here, patience, way = len(tour), 0, 0, 0, 1
    while tries > 0:
        tries, turn = tries - 1, turn + 1
        if patience == 0:
            here, way = _wrapped(here + (way < 0), count), -way
            length = differ(offsets, variables, here, tour[_wrapped(position[here] + way, count)], scratch)
            patience = 1 if length == 1 else 4
        patience -= 1
        chance = (offsets[here + 1] - offsets[here] + 1) * chances[turn % 4099]
        face = offsets[here] + here + int(chance)
        chance = (faces.stops[face] - faces.starts[face]) * (chance - int(chance))
        there = faces.owners[faces.starts[face] + int(chance)]
        if there == here:  # A stop may have no near ones, so any other gets this chance.
            there = int(count * (chance - int(chance)))
        after_here = tour[_wrapped(position[here] + way, count)]
        after_there = tour[_wrapped(position[there] + way, count)]
        if there in (here, after_here) or after_there == here:
            continue
        saved = differ(offsets, variables, here, after_here, scratch)
        saved -= differ(offsets, variables, here, there, scratch)
        if saved < 0:
            continue
        saved += differ(offsets, variables, there, after_there, scratch)
        loose = differ(offsets, variables, after_here, after_there, scratch)
        if loose > saved:
            continue
        # Reverse from after_here to there, or else the rest of the tour, whichever is shorter.
        low, high = position[after_here if way > 0 else there], position[there if way > 0 else after_here]
        if 2 * _wrapped(high - low, count) > count:
            low, high, way = _wrapped(high + 1, count), _wrapped(low - 1, count), -way
        swaps = (_wrapped(high - low, count) + 1) // 2
        for _ in range(swaps):
            tour[low], tour[high] = tour[high], tour[low]
            position[tour[low]], position[tour[high]] = low, high
            low, high = _wrapped(low + 1, count), _wrapped(high - 1, count)
        tries -= swaps // _SWAPS_PER_TRY
        if loose > 1 and chance - int(chance) < 1 - 0.25 / loose**2:
            here, patience = after_here, 6 * loose


@step
def _wrapped(index: int, count: int) -> int:
    return index + count if index < 0 else index - count if index >= count else index
