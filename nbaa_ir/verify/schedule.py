"""Bring a block's own gates and the routed ones into one order. Those on one qubit keep theirs."""

from collections import defaultdict, deque
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from nbaa_ir.gate_kinds import DERIVED
from nbaa_ir.gates import Gate, Gates, Operation
from nbaa_ir.program import Apply, Block, Fourier, Prepare, Reflect
from nbaa_ir.verify.budget import ErrorBudget
from nbaa_ir.verify.claims import fourier_gates
from nbaa_ir.verify.frame import Frame
from nbaa_ir.verify.one_qubit import operations
from nbaa_ir.verify.path_sums.peephole import Node, Peephole


def rescheduled(block: Block, routed: Gates, frame: Frame) -> tuple[Block, Gates] | None:
    """The same block and the same routed gates, if the block is given as gates.

    `frame` is the one in which the routed gates end.
    """
    match block:
        case (
            Prepare(qubits, Gates() as gates)
            | Reflect(Prepare(qubits, Gates() as gates))
            | Apply(qubits, gates)
        ):
            pass
        case Fourier(qubits):
            gates = fourier_gates(block)
        case _:
            return None
    routed = _gathered(routed)
    gates = _following(gates, qubits, routed, frame)
    if isinstance(block, Reflect):
        return replace(block, about=Prepare(qubits, gates)), routed
    return Apply(qubits, gates), routed


def _gathered(routed: Gates) -> Gates:
    """Each run of gates on one pair of qubits in one piece, though a router may have interleaved them.

    A run goes to its middle, so that the halves of a reflection stay mirror images.
    """
    runs: list[int] = []  # For each gate, the time at which its run begins. Only two-qubit gates take time.
    latest, ends, time = dict[int, int](), {0: 0}, 0
    for first, second in routed.qubits.tolist()[::-1]:
        if second >= 0:
            time += 1
            if first not in latest or latest[first] != latest.get(second):
                latest[first] = latest[second] = time
            ends[latest[first]] = time
        runs.append(latest.get(first, 0))
    return _sorted_backwards(routed, [(start + ends[start]) * (time + 1) + start for start in runs])


def _following(gates: Gates, qubits: tuple[int, ...], routed: Gates, frame: Frame) -> Gates:
    """Going backwards and without SWAPs, each two-qubit gate is matched with the next on the same qubits."""
    gates, width = gates.decomposed({Gate.SX, Gate.ECR, *DERIVED}), len(frame.forms)
    wires = [frame.logical[qubit].bit_length() - 2 for qubit in qubits]
    if len(set(wires)) < len(wires):
        return gates
    waiting: dict[int, deque[Node]] = defaultdict(deque)
    for node in _pairs(gates.on(wires).inverse(), width):
        for wire in node.wires:
            waiting[wire].append(node)
    times: dict[int, int] = {}
    for time, node in enumerate(_pairs(operations(routed, backwards=True), width)):
        first, second = (waiting[wire] for wire in node.wires)
        if first and second and first[0] is second[0]:
            times.setdefault(first.popleft().place, time)
            second.popleft()
    reached, keys = defaultdict[int, int](int), []
    for place, (_, own, _) in enumerate(reversed(list(gates))):
        keys.append(max(times.get(place, 0), *(reached[qubit] for qubit in own)))
        reached |= dict.fromkeys(own, keys[-1])
    return _sorted_backwards(gates, keys)


def _sorted_backwards(gates: Gates, keys: list[int]) -> Gates:
    """The first key is that of the last gate, and the least key comes last."""
    return gates.select(len(gates) - 1 - np.argsort(keys, kind="stable")[::-1])


def _pairs(operations: Iterable[Operation], width: int) -> list[Node]:
    return [node for node in Peephole(operations, width, ErrorBudget()).nodes if node and not node.angle]
