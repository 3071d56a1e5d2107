"""A network as nodes in continuous time, where a gate is added, moved or removed in constant time.

A node is one parity's stay on one wire. A CNOT ends the node `before` and gives birth to the next one, and
it is a user of the node on its `control` wire, which must be alive then. Time runs from 0 to 1.

Parities are 64-bit keys that add by XOR. Nodes and terms are each chained into buckets by their key's
top bits. Index 0 means "none" in every chain: node 0 is born at time 1, and term 0 is worth nothing.
Nodes 1 to n are the ones that the wires start with.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from nbaa_passes.kernel import step

# In a kernel these are unsigned machine integers, of 32 and of 64 bits.
Node: TypeAlias = Any
Key: TypeAlias = Any

_MULTIPLIER = 2_146_482_933  # Times 2**32, less 1, it is a safe prime, so the period is about 2**62.

_LINKS = ("before", "after", "control", "first_user", "next_user", "previous_user", "next_in_bucket")
NODE = np.dtype(
    [("key", "u8"), ("born", "f8"), ("wire", "u4"), ("term", "u4"), *((link, "u4") for link in _LINKS)],
    align=True,
)
TERM = np.dtype([("key", "u8"), ("price", "f8"), ("visits", "u4"), ("next_in_bucket", "u4")], align=True)


class Timeline(NamedTuple):
    nodes: Any
    node_buckets: Any
    terms: Any
    term_buckets: Any
    shift: np.uint64
    """A key's bucket is `key >> shift`."""
    state: Any
    """The random generator's state, and the first of the unused nodes, which are chained by `after`."""


@step
def chance(line: Timeline) -> float:
    """A uniform number between 0 and 1, by Marsaglia's multiply-with-carry, which never overflows."""
    state = line.state[0] = (line.state[0] & 0xFFFFFFFF) * _MULTIPLIER + (line.state[0] >> 32)
    return float(((state & 0xFFFFFFFF) + 0.5) * 0.5**32)


@step
def dies(line: Timeline, node: Node) -> Any:
    return line.nodes[line.nodes[node].after].born


@step
def quiet_span(line: Timeline, node: Node, time: float) -> tuple[float, float]:
    """The span of the node's life around `time` in which no gate uses it."""
    start, stop, user = line.nodes[node].born, dies(line, node), line.nodes[node].first_user
    while user:
        used = line.nodes[user].born
        start, stop = max(start, used if used < time else 0.0), min(stop, 1.0 if used < time else used)
        user = line.nodes[user].next_user
    return start, stop


@step
def last_use(line: Timeline, node: Node) -> float:
    """The node must not end before this."""
    return quiet_span(line, node, 1.0)[0]


@step
def first_use(line: Timeline, node: Node) -> float:
    """The node must be born before this."""
    return quiet_span(line, node, 0.0)[1]


@step
def some_time(line: Timeline, node: Node, start: float, stop: float) -> float:
    """A random time in the span at which the node is alive."""
    start, stop = max(start, line.nodes[node].born), min(stop, dies(line, node))
    return start + (stop - start) * chance(line)


@step
def may_exist(line: Timeline, key: Key) -> Any:
    """False for most keys that no node has, at the cost of one read."""
    return line.node_buckets[key >> line.shift] != 0


@step
def find_control(line: Timeline, key: Key, wire: Any, start: float, stop: float) -> Node:
    """A node with this key that lives on another wire at some time in the span: the one born first."""
    found, node = np.uint32(0), line.node_buckets[key >> line.shift]
    while node:
        it = line.nodes[node]
        if it.key == key and it.wire != wire and it.born < stop and dies(line, node) > start:
            found, stop = node, max(start, it.born)
        node = it.next_in_bucket
    return found


@step
def find_term(line: Timeline, key: Key) -> Any:
    term = line.term_buckets[key >> line.shift]
    while term and line.terms[term].key != key:
        term = line.terms[term].next_in_bucket
    return term


@step
def gain(line: Timeline, key: Key) -> Any:
    """What a new node with this key would earn."""
    term = line.terms[find_term(line, key)]
    return term.price if term.visits == 0 else 0.0


@step
def loss(line: Timeline, node: Node) -> Any:
    """What the node earns, and no other node could."""
    term = line.terms[line.nodes[node].term]
    return term.price if term.visits == 1 else 0.0


@step
def has_room(line: Timeline) -> Any:
    """Whether there are two unused nodes, which is enough for any move."""
    return line.state[1] != 0 and line.nodes[line.state[1]].after != 0


@step
def _release_control(line: Timeline, node: Node) -> None:
    it = line.nodes[node]
    if it.previous_user:
        line.nodes[it.previous_user].next_user = it.next_user
    else:
        line.nodes[it.control].first_user = it.next_user
    line.nodes[it.next_user].previous_user = it.previous_user
    it.control = it.next_user = it.previous_user = 0


@step
def set_gate(line: Timeline, node: Node, control: Node, time: float) -> None:
    """Let the node be born of another control, at another time."""
    _release_control(line, node)
    it = line.nodes[node]
    it.control, it.born, it.next_user = control, time, line.nodes[control].first_user
    line.nodes[it.next_user].previous_user = line.nodes[control].first_user = node


@step
def new_node(line: Timeline, key: Key, wire: Any) -> Node:
    node = np.uint32(line.state[1])
    it = line.nodes[node]
    line.state[1] = it.after
    it.key, it.wire, it.term, it.after = key, wire, find_term(line, key), 0
    it.next_in_bucket = line.node_buckets[key >> line.shift]
    line.node_buckets[key >> line.shift] = node
    line.terms[it.term].visits += 1
    return node


@step
def add_gate(line: Timeline, before: Node, control: Node, time: float) -> Node:
    """Put a node after `before`. The caller mends the gate of the node that follows it."""
    old = line.nodes[before]
    node = new_node(line, old.key ^ line.nodes[control].key, old.wire)
    line.nodes[node].before, line.nodes[node].after = before, old.after
    line.nodes[old.after].before = node
    old.after = node
    set_gate(line, node, control, time)
    return node


@step
def remove_gate(line: Timeline, node: Node) -> None:
    """Remove a node that has no users. The caller mends the gate of the node that follows it."""
    _release_control(line, node)
    it = line.nodes[node]
    earlier = line.node_buckets[it.key >> line.shift]
    if earlier == node:
        line.node_buckets[it.key >> line.shift] = it.next_in_bucket
    else:
        while line.nodes[earlier].next_in_bucket != node:
            earlier = line.nodes[earlier].next_in_bucket
        line.nodes[earlier].next_in_bucket = it.next_in_bucket
    line.terms[it.term].visits -= 1
    line.nodes[it.before].after, line.nodes[it.after].before = it.after, it.before
    it.after, line.state[1] = line.state[1], node


@step
def move_users(line: Timeline, source: Node, destination: Node, since: float) -> None:
    """Let the gates that use `source` after a time use `destination`, which has the same key."""
    user = line.nodes[source].first_user
    while user:
        following = line.nodes[user].next_user
        if line.nodes[user].born > since:
            set_gate(line, user, destination, line.nodes[user].born)
        user = following


@step
def add_detour(line: Timeline, node: Node, control: Node, time: float) -> Node:
    """Add `control` to the node just before a time and take it away just after. Return the node between."""
    start, stop = quiet_span(line, node, time)
    away = add_gate(line, node, control, some_time(line, control, start, time))
    back = add_gate(line, away, control, some_time(line, control, time, stop))
    move_users(line, node, back, time)
    return away
