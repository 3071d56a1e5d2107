"""Build a network layer by layer, from the CNOTs that bring the remaining terms nearest.

A term's weight is the number of wires whose parities add up to it, and it is visited at weight 1. Row j of
`wires` lists those wires in its first `weights[j]` places. The parities that the wires must end with are
rows too, which pull the frame towards its end all the way. Their `goals` are wires, or `_ANY_WIRE`.
"""

from typing import Any, NamedTuple

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Ints
from nbaa_passes.kernel import kernel, step

_UNIT = 4096  # Scores are whole numbers, so that every machine breaks ties alike.
_TERM, _ANY_WIRE = -2, -1
_FREE, _CONTROL_ONLY, _TAKEN = range(3)


class GreedyWeights(NamedTuple):
    """How the search values a CNOT. Visiting a term of weight 2 is worth 1."""

    approach: float
    """The worth of taking a term from weight 3 to weight 2."""
    steepness: float
    """The worth of the step down to weight w falls as `w**-steepness`."""
    pull: float
    """The worth of the last step of a parity to its goal. Earlier steps are worth less."""
    standard: float
    """A gate joins a layer if it is worth more than this. 0 gives the fullest layers."""


class _Rows(NamedTuple):
    wires: Any
    weights: Any
    goals: Any


def greedy_work(polynomial: PhasePolynomial, end: PhasePolynomial | None) -> float:
    """About how many steps `grow_layers` takes: layers, times the entries scored for each."""
    n, degrees = polynomial.num_variables, np.append(polynomial.degrees, [] if end is None else end.degrees)
    return float((degrees.sum() / 4 + n) * (((degrees + 2) ** 2).sum() / 2 + n * n))


def grow_layers(
    polynomial: PhasePolynomial,
    end: PhasePolynomial | None,
    valuation: GreedyWeights,
    any_order: bool = False,
) -> Ints:
    """CNOTs that visit every term, and then leave term w of `end` on wire w, or its terms in any order."""
    n, far = polynomial.num_variables, polynomial.select(polynomial.degrees > 1)
    parts = [far] if end is None else [far, end]
    weights = np.concatenate([part.degrees for part in parts]).astype(np.int32)
    wires = np.zeros((len(weights), n), np.int32)
    wires[np.arange(n) < weights[:, None]] = np.concatenate([part.indices for part in parts])
    goals = np.full(len(weights), _TERM, np.int32)
    goals[len(far) :] = _ANY_WIRE if any_order else np.arange(len(weights) - len(far))
    rows = _Rows(wires, weights, goals)

    steps = np.maximum(np.arange(n + 3), 1)
    approach = np.where(steps > 1, valuation.approach * (steps / 2) ** -valuation.steepness, 1)
    pull = valuation.pull * steps**-0.75
    slopes = np.stack((np.rint(_UNIT * approach), np.ceil(_UNIT * pull))).astype(np.int32)
    floor = int(_UNIT * valuation.standard)
    scores, marks = np.empty((n, n), np.int32), np.zeros((5, n), np.int32)
    chunks = []
    while len(rows.weights):
        cnots = np.empty((len(far) + 4 * n, 2), np.int32)
        count, left = _grow(rows, slopes, floor, scores, marks, cnots)
        chunks.append(cnots[:count])
        rows = _Rows(*(column[:left] for column in rows))
    return np.concatenate([np.empty((0, 2), np.int32), *chunks])


@kernel
def _grow(rows: _Rows, slopes: Ints, floor: int, scores: Ints, marks: Ints, cnots: Ints) -> tuple[int, int]:
    """Add layers while there is room for them. Return the number of gates, and of rows left."""
    growth, locked, control_of, state, choice = marks[0], marks[1], marks[2], marks[3], marks[4]
    count, left = 0, len(rows.weights)
    while True:
        left = _drop_finished(rows, left, locked)
        if left == 0 or count + len(locked) > len(cnots):
            return count, left
        _score(rows, left, slopes, scores, growth)
        # The first gate shortens a nearest row, and no other gate may lengthen that. So the search ends.
        row, control, target = _first_gate(rows, left, scores, locked)
        for wire in range(len(locked)):
            control_of[wire], state[wire], choice[wire] = -1, _CONTROL_ONLY if locked[wire] else _FREE, -1
        for place in range(rows.weights[row]):
            state[rows.wires[row, place]] = _CONTROL_ONLY
        while target >= 0:
            cnots[count, 0], cnots[count, 1], count = control, target, count + 1
            control_of[target], state[control], state[target] = control, _TAKEN, _TAKEN
            control, target = _next_gate(scores, state, choice, floor if rows.goals[row] == _TERM else 0)
        _apply(rows, left, control_of)


@step
def _drop_finished(rows: _Rows, left: int, locked: Ints) -> int:
    """Drop visited terms. When none remains, drop each row that is on its goal, and lock that wire."""
    terms_remain = False
    for goals_too in range(2):
        for row in range(left - 1, -1, -1):
            goal = rows.goals[row]
            arrived = goal == _TERM or (goals_too and (goal == _ANY_WIRE or goal == rows.wires[row, 0]))
            if rows.weights[row] > 1 or not arrived:
                terms_remain |= goal == _TERM
                continue
            locked[rows.wires[row, 0]] = goals_too
            left -= 1
            rows.goals[row], rows.weights[row] = rows.goals[left], rows.weights[left]
            for place in range(rows.weights[row]):
                rows.wires[row, place] = rows.wires[left, place]
        if terms_remain:
            break
    return left


@step
def _holds(rows: _Rows, row: int, wire: int) -> int:
    """Where the row lists the wire, or -1."""
    for place in range(rows.weights[row]):
        if rows.wires[row, place] == wire:
            return place
    return -1


@step
def _score(rows: _Rows, left: int, slopes: Ints, scores: Ints, growth: Ints) -> None:
    """`scores[target, control]` is what that CNOT would save.

    `slopes[0, w]` is the worth of a term's step down to weight w, and `slopes[1, w]` that of another row's.
    """
    for target in range(len(growth)):
        growth[target] = 0
        for control in range(len(growth)):
            scores[target, control] = 0
    excess = len(growth)  # Weights count from that of the lightest term, as if it were 2.
    for row in range(left):
        excess = min(excess, rows.weights[row] - 2 if rows.goals[row] == _TERM else excess)
    for row in range(left):
        weight, goal = rows.weights[row], rows.goals[row]
        astray = goal >= 0 and _holds(rows, row, goal) < 0
        if goal == _TERM:
            up, down = slopes[0, weight - excess], slopes[0, weight - excess - 1]
        else:
            up, down = slopes[1, weight + 2 * astray], slopes[1, weight + 2 * astray - 1]
        if down == 0 and goal == _TERM:
            continue
        towards_goal = 0 if goal < 0 else up + down if astray else -up - down
        for place in range(weight):
            # CNOT(control, target) rewrites a row the other way round: control ^= target.
            wire = np.uint32(rows.wires[row, place])  # Unsigned, an index needs no wrapping round.
            growth[wire] += up
            scores[wire, max(goal, 0)] += towards_goal
            for other in range(weight):
                scores[wire, np.uint32(rows.wires[row, other])] += up + down
    for target in range(len(growth)):
        for control in range(len(growth)):
            scores[target, control] -= growth[target]
        scores[target, target] = 0


@step
def _first_gate(rows: _Rows, left: int, scores: Ints, locked: Ints) -> Any:
    """A nearest row, and the control and target that best shorten it. Terms come before goals."""
    nearest, best = 2**31, 0
    found: Any = 0, 0, 0
    for row in range(left):
        weight, goal = rows.weights[row], rows.goals[row]
        astray = goal >= 0 and _holds(rows, row, goal) < 0
        distance = weight if goal == _TERM else len(locked) + weight + 2 * astray
        if distance > nearest:
            continue
        for place in range(weight):
            target = rows.wires[row, place]
            for other in range(weight + astray):
                control = rows.wires[row, other] if other < weight else goal
                if control == target or locked[target] or (control == goal and not astray):
                    continue
                if distance < nearest or scores[target, control] > best:
                    nearest, best = distance, scores[target, control]
                    found = row, np.int64(control), np.int64(target)
    return found


@step
def _next_gate(scores: Ints, state: Ints, choice: Ints, floor: int) -> Any:
    """The best free control and target above the floor, or -1. `choice` keeps each target's best control."""
    found: Any = -1, -1
    best = floor
    for target in range(len(state)):
        if state[target] != _FREE:
            continue
        if choice[target] < 0 or state[choice[target]] == _TAKEN:
            choice[target] = target
            for control in range(len(state)):
                if scores[target, control] > scores[target, choice[target]] and state[control] != _TAKEN:
                    choice[target] = control
        if scores[target, choice[target]] > best:
            best, found = scores[target, choice[target]], (np.int64(choice[target]), target)
    return found


@step
def _apply(rows: _Rows, left: int, control_of: Ints) -> None:
    for row in range(left):
        place = 0
        while place < rows.weights[row]:
            control = control_of[rows.wires[row, place]]
            place += 1
            if control < 0:
                continue
            at = _holds(rows, row, control)
            if at < 0:
                rows.wires[row, rows.weights[row]] = control
                rows.weights[row] += 1
                continue
            rows.weights[row] -= 1
            for later in range(at, rows.weights[row]):
                rows.wires[row, later] = rows.wires[row, later + 1]
            place -= at < place
