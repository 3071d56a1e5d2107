"""What QAOA is made of, but for its angles: a start, a mixer that suits it, and the problem that is left."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nbaa.algorithms.arguments import one_of
from nbaa.algorithms.feasible.groups import Group, allows, variables_of
from nbaa.algorithms.feasible.mixers import BETA, xy_mixer
from nbaa.algorithms.feasible.penalties import Restated, restate
from nbaa.algorithms.start import (
    INEQUALITIES,
    Start,
    begin,
    feasible_groups,
    is_named,
    product_state,
    read_gates,
    read_start,
)
from nbaa.algorithms.states import apply_gates, bit_rows, prepared_state
from nbaa.problems import Problem
from nbaa_ir import (
    Angle,
    Apply,
    Block,
    Gate,
    Gates,
    Measure,
    Mix,
    NbaaError,
    Parameter,
    Phase,
    PhaseFunction,
    Program,
    concatenate,
)
from nbaa_ir.arrays import Floats

_CHECKED_QUBITS = 18  # Up to here, the user's own start or mixer is simulated to see that it stays feasible.
_MOST_MIXER_GATES = 2 * 10**7  # Over all layers, each of which holds its own.
_LEAK = 1e-12  # Of probability.


@dataclass(frozen=True)
class Ansatz:
    """`mixer` is "x", "xy", "warm" or "circuit". All but the first have `gates`, which take `BETA`."""

    restated: Restated
    start: Start
    mixer: str
    gates: Gates | None = None

    def program(
        self,
        name: str,
        function: PhaseFunction,
        gammas: Sequence[Angle],
        betas: Sequence[Angle],
        facts: Mapping[str, Any],
    ) -> Program:
        if self.gates is not None and len(betas) * len(self.gates) > _MOST_MIXER_GATES:
            raise NbaaError(
                f"{len(betas):,} layers of this mixer have over {_MOST_MIXER_GATES:,} gates, the limit. "
                f"Use at most {_MOST_MIXER_GATES // len(self.gates):,} layers."
            )
        prepare = self.start.prepare()
        layers = (
            (Phase(function, -g), self._mix(prepare.qubits, b)) for g, b in zip(gammas, betas, strict=True)
        )
        blocks = (prepare, *(block for layer in layers for block in layer), Measure(prepare.qubits))
        chosen = {"initial": self.start.name, "mixer": self.mixer, **self.restated.facts}
        registers = (("variable", len(prepare.qubits)),)
        return Program(name, registers, blocks, {**facts, **chosen}, self.restated.measured)

    def _mix(self, qubits: tuple[int, ...], beta: Angle) -> Block:
        if self.gates is None:
            return Mix(qubits, beta)
        if isinstance(beta, Parameter):
            return Apply(qubits, _renamed(self.gates, beta.name))
        return Apply(qubits, self.gates.bind({BETA.name: beta}))


def read_ansatz(problem: Problem, initial: Any, mixer: Any, inequalities: str) -> Ansatz:
    """With no mixer given, the start gets the one that matches it."""
    feasible, xy = is_named(initial, "feasible"), is_named(mixer, "xy")
    own = not (mixer is None or xy or is_named(mixer, "x"))
    if (feasible and own) or (xy and not feasible):
        return _checked(problem, initial, mixer, inequalities)
    restated, start = begin(problem, initial, inequalities)
    n = start.num_variables
    if start.groups and is_named(mixer, "x"):
        raise NbaaError(
            'The mixer "x" would take the start out of the feasible set. '
            'Use mixer="xy" (--mixer xy), or initial="uniform" (--initial uniform).'
        )
    if start.groups:
        return Ansatz(restated, start, "xy", xy_mixer(start.groups, n))
    if mixer is None and start.ones is not None:
        return Ansatz(restated, start, "warm", _warm_mixer(start.ones))
    return Ansatz(restated, start, "circuit", _own_mixer(mixer, n)) if own else Ansatz(restated, start, "x")


def _checked(problem: Problem, initial: Any, mixer: Any, inequalities: str) -> Ansatz:
    """The feasible start with the user's mixer, or the user's start with the XY mixer.

    The penalties of the groups stay, unless the state can be seen never to leave them.
    """
    slack = one_of(inequalities, "inequalities", INEQUALITIES) == "slack"
    groups, restated = feasible_groups(problem), restate(problem, (), slack)
    n, xy = restated.problem.num_variables, is_named(mixer, "xy")
    if xy and not groups:
        raise NbaaError(
            f'This {problem.kind} has no one-hot group, k of n or permutation for mixer="xy" to stay in. '
            'Use mixer="x" (--mixer x).'
        )
    start = read_start(initial, n, groups)
    gates = xy_mixer(groups, n) if xy else _own_mixer(mixer, n)
    inside = _stays_inside(start, Gates.of([]) if xy else gates, groups)
    if inside is False and xy:
        raise NbaaError(
            f'The mixer "xy" keeps a state inside the feasible set, and the {start.name} start is not inside '
            'it. Use initial="feasible" (--initial feasible), or mixer="x" (--mixer x).'
        )
    if inside is False:
        raise NbaaError(
            "The mixer circuit takes the start out of the feasible set. "
            'Use mixer="xy" (--mixer xy), or initial="uniform" (--initial uniform).'
        )
    if inside and (reduced := restate(problem, groups, slack)).problem.num_variables == n:
        restated = reduced
    return Ansatz(restated, start, "xy" if xy else "circuit", gates)


def _stays_inside(start: Start, mixer: Gates, groups: Sequence[Group]) -> bool | None:
    """Whether the groups allow the start, and what the mixer makes of it. None if it is too wide to tell."""
    n, rng = start.num_variables, np.random.default_rng(0)
    if not groups:
        return True
    if start.gates is None:
        return False
    if start.ones is not None:
        grouped = [variable for group in groups for variable in variables_of(group)]
        certain = np.isin(start.ones[grouped], (0, 1)).all()
        return bool(certain and allows(groups, start.ones[None] > 0)[0])
    if n > _CHECKED_QUBITS:
        return None
    state = prepared_state(start.gates, n) * np.exp(2j * np.pi * rng.random(2**n))
    chances = np.abs(apply_gates(state, mixer.bind({BETA.name: rng.random()}))) ** 2
    return bool(chances[~allows(groups, bit_rows(np.arange(2**n), n))].sum() < _LEAK)


def _warm_mixer(ones: Floats) -> Gates:
    """Each qubit turns about the axis on which it starts (Egger, Mareček and Woerner, arXiv:2009.10095)."""
    if np.isin(ones, (0, 1)).all():
        raise NbaaError(
            "Every probability in initial is 0 or 1, so the matching mixer can change no bit. "
            'Move them inwards, as to 0.1 and 0.9, or use mixer="x" (--mixer x).'
        )
    turn = Gates.layer(Gate.RZ, range(len(ones)), 2.0).scaled(BETA)
    return concatenate([product_state(ones).inverse(), turn, product_state(ones)])


def _own_mixer(mixer: Any, n: int) -> Gates:
    circuit = read_gates(mixer, "mixer", n, '"x", "xy"')
    if len(circuit.parameters) != 1:
        raise NbaaError(
            f"The mixer circuit has {len(circuit.parameters)} parameters. "
            "Give it exactly one, which stands for beta."
        )
    return _renamed(circuit.flatten(), BETA.name)


def _renamed(gates: Gates, name: str) -> Gates:
    """Gates of one parameter, with this name for it."""
    phase = tuple(replace(term, name=name) for term in gates.symbolic_phase)
    return replace(gates, parameters=(name,) * len(gates.parameters), symbolic_phase=phase)
