"""Replace the stretches of a circuit by cheaper ones."""

import logging
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from nbaa_ir import NbaaError
from nbaa_ir.instructions import Instruction, Step, Value
from nbaa_passes.lifting.couplings import Coupling, couplings_used, looks_routed
from nbaa_passes.lifting.lift import lift
from nbaa_passes.lifting.nodes import Node, node_of
from nbaa_passes.lifting.resynthesis import candidates
from nbaa_passes.lifting.stretches import contracted_order, find_stretches
from nbaa_passes.options import Options

_HALVINGS = 4  # Synthesis ignores couplings, which short stretches are likelier to keep to.


@dataclass(frozen=True)
class Settings:
    """The options of `nbaa.optimize`."""

    level: int = 2
    objective: str = "count"
    seed: int = 0
    routed: bool | None = None

    def __post_init__(self) -> None:
        if self.level not in (1, 2, 3):
            raise NbaaError(f"level is {self.level!r}. Choose 1, 2 or 3 for an existing circuit.")
        if self.routed not in (True, False, None):
            raise NbaaError(f"routed is {self.routed!r}. Choose True, False, or None to have it inferred.")
        self.options()

    def options(self) -> Options:
        return Options(level=self.level, objective=self.objective, seed=self.seed)


class Replacement(NamedTuple):
    """`exp(i * phase)` times the gates does what the instructions at `members` did.

    `before` and `after` count CNOTs. `qubit` is one of theirs, for a format that has to put the phase
    somewhere, and `routed` says that the circuit was taken to be on a device.
    """

    members: list[int]
    gates: list[Step]
    phase: Value
    before: int
    after: int
    qubit: int
    routed: bool


def rewrite(instructions: Iterable[Instruction], settings: Settings) -> list[int | Replacement]:
    """The circuit with the same unitary and no more CNOTs: the positions to keep, and replacements.

    A routed circuit gets only two-qubit gates that it already has, on the same qubits.
    """
    nodes = list(map(node_of, instructions))
    routed = looks_routed(nodes) if settings.routed is None else settings.routed
    search = _Search(nodes, settings.options(), couplings_used(nodes) if routed else None)
    found = {new.members[0]: new for new in search.improve(range(len(nodes)), _HALVINGS if routed else 0)}
    if search.held_back and settings.routed is None:
        notice_of_guess()
    return [found.get(at, at) for at in contracted_order(nodes, (new.members for new in found.values()))]


@cache
def notice_of_guess() -> None:
    """Given once: a file has many blocks, and a QNode is transformed at every step of its training."""
    logging.getLogger("nbaa").warning(
        "This circuit may be routed to a device, so cheaper gates on other pairs were not used. "
        "If it is not, say routed=False (--no-routed). If it is, routed=True (--routed) ends this notice."
    )


@dataclass
class _Search:
    nodes: Sequence[Node]
    options: Options
    allowed: set[Coupling] | None
    held_back: bool = False
    """Whether a cheaper circuit was refused for a coupling that is not allowed."""

    def improve(self, positions: Sequence[int], halvings: int) -> Iterator[Replacement]:
        """Replacements for the stretches among these nodes, or failing that for their halves."""
        for stretch in find_stretches([self.nodes[at] for at in positions]):
            members = [positions[at] for at in stretch]
            if replacement := self._cheapest(members):
                yield replacement
            elif halvings and len(members) > 2:
                yield from self.improve(members[: len(members) // 2], halvings - 1)
                yield from self.improve(members[len(members) // 2 :], halvings - 1)

    def _cheapest(self, members: list[int]) -> Replacement | None:
        nodes = [self.nodes[at] for at in members]
        cost = sum(node.cost for node in nodes)
        by_depth = self.options.objective == "depth"
        to_beat = _depth((node.wires or (), node.cost) for node in nodes) if by_depth else 0, cost
        qubit = next(wire for node in nodes for wire in node.wires or () if isinstance(wire, int))
        best = None
        lifted = lift(step for node in nodes for step in node.steps)
        for gates, phase in candidates(lifted, cost if by_depth else cost - 1, self.options):
            couplings = [(kind, qubits) for kind, qubits, _ in gates if len(qubits) == 2]
            score = _depth((qubits, 1) for _, qubits in couplings) if by_depth else 0, len(couplings)
            if score >= to_beat or len(couplings) > cost:
                continue
            if self.allowed is None or self.allowed.issuperset(couplings):
                best = Replacement(
                    members, gates, phase, cost, len(couplings), qubit, self.allowed is not None
                )
                to_beat = score
            else:
                self.held_back = True
        return best


def _depth(gates: Iterable[tuple[Iterable[Hashable], int]]) -> int:
    """The two-qubit depth, where a gate holds all its wires for as many layers as it has CNOTs."""
    reached: defaultdict[Hashable, int] = defaultdict(int)
    for wires, cost in gates:
        reached.update(dict.fromkeys(wires, max(map(reached.__getitem__, wires), default=0) + cost))
    return max(reached.values(), default=0)
