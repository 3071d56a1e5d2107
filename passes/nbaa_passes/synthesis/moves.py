"""The moves of the annealer, on the data of `timeline.py`.

The energy is the number of gates plus the price of every term that no node visits. Each move changes one
wire's path between two nodes that stay, so the network's linear map stays too. A move is taken if it
raises the energy by less than `slack`, which is drawn afresh for each node.
"""

from typing import Any, NamedTuple

import numpy as np

from nbaa_passes.kernel import interpretable_kernel, step
from nbaa_passes.synthesis.timeline import (
    Key,
    Node,
    Timeline,
    add_detour,
    add_gate,
    chance,
    dies,
    find_control,
    first_use,
    gain,
    has_room,
    last_use,
    loss,
    may_exist,
    move_users,
    new_node,
    remove_gate,
    set_gate,
    some_time,
)

_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)  # Quantiles, to draw from without a logarithm.

# The figures below were fitted on graphs, SAT, LABS and dense cubics.
_PRICE_DECAY = 0.02  # How far a term's price moves towards the going price in a sweep.
_PRICE_RISE = 0.09  # What a sweep adds to the price of a term that stays missing.
_DETOUR_CREDIT, _NODE_CREDIT = 2.4, 0.65  # What leaving a control without users is likely to save.
_BLUR = 2.2  # Places whose costs differ by less than this many temperatures compete for a term.
_REACH = 192  # The most relatives that one attempt to insert a term looks at.


class Relatives(NamedTuple):
    """The terms' supports, and for each variable the keys of itself and of the terms that hold it."""

    offsets: Any
    variables: Any
    key_offsets: Any
    keys: Any


@interpretable_kernel(4_096, seconds=5)
def run_sweeps(
    line: Timeline, relatives: Relatives, frame: Any, cnots: Any, schedule: Any, open_end: bool
) -> None:
    """Lay out a network on an empty timeline, and make a sweep for each (temperature, going price) row."""
    _lay_out(line, frame, cnots)
    for sweep in range(len(schedule)):
        temperature, price = schedule[sweep, 0], schedule[sweep, 1]
        for node in range(len(frame) + 1, len(line.nodes)):
            if line.nodes[node].control:
                _disturb(line, np.uint32(node), _slack(line, temperature), open_end)
        for term in range(1, len(line.terms)):
            it = line.terms[term]
            it.price += (price - it.price) * _PRICE_DECAY
            if it.visits == 0 and not _insert(line, relatives, term, temperature, open_end):
                it.price += _PRICE_RISE


@step
def _lay_out(line: Timeline, latest: Any, cnots: Any) -> None:
    """`latest` comes holding each wire's first key, and is then used for each wire's latest node."""
    line.nodes[0].born, line.state[1] = 1.0, 1
    for node in range(1, len(line.nodes) - 1):
        line.nodes[node].after = node + 1
    for term in range(1, len(line.terms)):
        it = line.terms[term]
        it.visits, it.next_in_bucket = 0, line.term_buckets[it.key >> line.shift]
        line.term_buckets[it.key >> line.shift] = term
    for wire in range(len(latest)):
        latest[wire] = new_node(line, latest[wire], np.uint32(wire))
    for gate in range(len(cnots)):
        control, before = np.uint32(latest[cnots[gate, 0]]), np.uint32(latest[cnots[gate, 1]])
        latest[cnots[gate, 1]] = add_gate(line, before, control, (gate + 1) / (len(cnots) + 1))


@step
def _slack(line: Timeline, temperature: float) -> Any:
    return temperature * _EXPONENTIAL[int(1024 * chance(line)) & 1023]


@step
def _disturb(line: Timeline, node: Node, slack: float, open_end: bool) -> None:
    """Move the node's gate in time, and then try to remove the node, replace it or split its gate."""
    it = line.nodes[node]
    start, stop = last_use(line, it.before), first_use(line, node)
    it.born = some_time(line, it.control, start, stop)
    if not has_room(line):
        return
    if not it.first_user:
        budget = slack - loss(line, node)
        if it.after and (_shorten(line, node, start, budget) or _commute(line, node, start, budget)):
            return
        if open_end and not it.after and budget > -1:
            remove_gate(line, node)
            return
    _split(line, node, start, stop, slack)


@step
def _shorten(line: Timeline, node: Node, start: float, budget: float) -> bool:
    """Go past the node, or past it and the next, in one gate or in none."""
    it = line.nodes[node]
    before, goal, saved = it.before, it.after, 1.0
    if line.nodes[before].key == line.nodes[goal].key:
        if budget <= -2:
            return False
        move_users(line, goal, before, 0.0)
        remove_gate(line, goal)
        remove_gate(line, node)
        return True
    for _ in range(2):
        jump = line.nodes[before].key ^ line.nodes[goal].key
        if budget > -saved and may_exist(line, jump):
            stop = first_use(line, goal)
            control = find_control(line, jump, it.wire, start, stop)
            if control:
                while line.nodes[before].after != goal:
                    remove_gate(line, line.nodes[before].after)
                set_gate(line, goal, control, some_time(line, control, start, stop))
                return True
        if line.nodes[goal].first_user or not line.nodes[goal].after:
            break
        budget, goal, saved = budget - loss(line, goal), line.nodes[goal].after, saved + 1
    return False


@step
def _commute(line: Timeline, node: Node, start: float, budget: float) -> bool:
    """Half of the time, take the node's gate and the next in the other order."""
    before, goal = line.nodes[node].before, line.nodes[node].after
    key = line.nodes[before].key ^ line.nodes[node].key ^ line.nodes[goal].key
    if chance(line) < 0.5 or budget + gain(line, key) <= 0:
        return False
    return _reroute(line, before, key, goal, start, first_use(line, goal))


@step
def _split(line: Timeline, node: Node, start: float, stop: float, slack: float) -> None:
    """Take only a part of the node's gate, and the rest with the next gate or else with a new one.

    The control's parity is the sum of a neighbour on its wire and of the gate that leads there.
    """
    it, toss = line.nodes[node], chance(line)
    control = line.nodes[it.control]
    part = line.nodes[it.control if toss < 0.5 else control.after].control
    if not part:
        return
    key = line.nodes[part].key ^ (it.key if 0.25 < toss < 0.75 else line.nodes[it.before].key)
    slack += gain(line, key)
    if control.control and control.after and control.first_user == node and not it.next_user:
        is_detour = line.nodes[control.before].key == line.nodes[control.after].key
        slack += max(0.0, (_DETOUR_CREDIT if is_detour else _NODE_CREDIT) - loss(line, it.control))
    spare = it.after and not it.first_user and slack > loss(line, node)
    joins = spare and may_exist(line, key ^ line.nodes[it.after].key)
    if joins and _reroute(line, it.before, key, it.after, start, first_use(line, it.after)):
        return
    if slack > 1:
        _reroute(line, it.before, key, node, start, stop)


@step
def _two_controls(
    line: Timeline, before: Node, key: Key, goal: Node, start: float, stop: float
) -> tuple[Any, Any]:
    """The controls that lead from `before` through the key to `goal` within the span, or a second of 0."""
    wire = line.nodes[before].wire
    first = find_control(line, line.nodes[before].key ^ key, wire, start, stop)
    if not first:
        return first, first
    return first, find_control(
        line, line.nodes[goal].key ^ key, wire, max(start, line.nodes[first].born), stop
    )


@step
def _reroute(line: Timeline, before: Node, key: Key, goal: Node, start: float, stop: float) -> bool:
    """Put a node with this key between two others, in place of the one that may be there."""
    first, second = _two_controls(line, before, key, goal, start, stop)
    if not second:
        return False
    if line.nodes[before].after != goal:
        remove_gate(line, line.nodes[before].after)
    time = some_time(line, first, start, min(stop, dies(line, second)))
    add_gate(line, before, first, time)
    set_gate(line, goal, second, some_time(line, second, time, stop))
    return True


@step
def _insert(line: Timeline, relatives: Relatives, term: int, temperature: float, open_end: bool) -> bool:
    """Visit a missing term at about the cheapest place, if it is worth that.

    The term is one gate from a node if it is the sum of that node and another. One of the two holds any
    given variable of the term, so it is enough to look among that variable's relatives.
    """
    key = line.terms[term].key
    best = line.terms[term].price + _slack(line, temperature)
    best_node = best_goal = np.uint32(0)
    start, stop = _some_relatives(line, relatives, term - 1)
    for index in range(start, stop):
        relative = relatives.keys[np.uint64(index)]
        if not may_exist(line, relative ^ key):
            continue
        for side in range(2):
            wanted = relative ^ key if side else relative
            node = line.node_buckets[wanted >> line.shift]
            while node:
                if line.nodes[node].key == wanted:
                    noise = temperature * _BLUR * chance(line)
                    cost, goal = _price_of_visit(line, node, key, best - noise, open_end)
                    if goal:
                        best, best_node, best_goal = cost + noise, node, goal
                node = line.nodes[node].next_in_bucket
    if not (best_node and has_room(line)):
        return False
    it = line.nodes[best_node]
    if best_goal != best_node:
        return _reroute(
            line, best_node, key, best_goal, last_use(line, best_node), first_use(line, best_goal)
        )
    since = last_use(line, best_node)
    control = find_control(line, it.key ^ key, it.wire, since, 1.0)
    if open_end and control and not it.after:
        add_gate(line, best_node, control, some_time(line, control, since, 1.0))
    else:
        control = find_control(line, it.key ^ key, it.wire, it.born, dies(line, best_node))
        add_detour(line, best_node, control, some_time(line, control, it.born, dies(line, best_node)))
    return True


@step
def _some_relatives(line: Timeline, relatives: Relatives, term: int) -> tuple[int, int]:
    """A bounded range of the relatives of a random variable of the term, unless the next has far fewer."""
    first, degree = relatives.offsets[term], relatives.offsets[term + 1] - relatives.offsets[term]
    pick, bounds = int(degree * chance(line)), relatives.key_offsets
    one, other = relatives.variables[first + pick], relatives.variables[first + (pick + 1) % degree]
    variable = other if bounds[one + 1] - bounds[one] > 2 * (bounds[other + 1] - bounds[other]) else one
    count = bounds[variable + 1] - bounds[variable]
    start = bounds[variable] + max(0, min(count - _REACH, int((count + _REACH) * chance(line)) - _REACH))
    return start, start + min(count, _REACH)


@step
def _price_of_visit(line: Timeline, node: Node, key: Key, limit: float, open_end: bool) -> tuple[float, Any]:
    """The cheapest way below `limit` to step from the node to the key, and the node where it rejoins.

    That is the next node, or the one after it, or the node itself for a detour or a new end, or else 0.
    """
    it, best_goal = line.nodes[node], np.uint32(0)
    goal, cost = it.after, 1.0
    for _ in range(2):
        if not goal:
            break
        hopeful = cost < limit and may_exist(line, line.nodes[goal].key ^ key)
        if hopeful and _two_controls(line, node, key, goal, last_use(line, node), first_use(line, goal))[1]:
            limit, best_goal = cost, goal
        if line.nodes[goal].first_user:
            break
        goal, cost = line.nodes[goal].after, loss(line, goal)
    extends = open_end and not it.after and limit > 1
    if extends and find_control(line, it.key ^ key, it.wire, last_use(line, node), 1.0):
        return 1.0, node
    if limit > 2 and find_control(line, it.key ^ key, it.wire, it.born, dies(line, node)):
        return 2.0, node
    return limit, best_goal
