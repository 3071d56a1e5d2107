"""How the probability of each value of F moves from one round of a program to the next."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from nbaa.algorithms.values import direction, sample_size
from nbaa.solving.simulation import evolve, measure
from nbaa_ir import Apply, Block, Mix, Phase, PhaseFunction, Prepare, Program, Reflect
from nbaa_ir.arrays import Floats
from nbaa_ir.program import leaves, unroll

_EXACT_QUBITS = 22
_SAMPLES = 100_000
_MOST_ROUNDS = 20_000


@dataclass(frozen=True)
class History:
    """F at every assignment, or at a sample unless `exact`, with its probabilities before and after.

    `gains[k]` is what the best of those values has gained after k rounds. It is empty if they start at zero.
    """

    values: Floats
    before: Floats
    after: Floats
    gains: list[float]
    exact: bool


def follow(program: Program) -> History | None:
    """Simulate a program that measures its problem's variables, if that takes no more than some seconds."""
    problem = program.problem
    if program.facts.get("iterations", 0) > _MOST_ROUNDS:
        return None
    if exact := program.num_qubits <= _EXACT_QUBITS:
        values, rounds = problem.function.table(), _exact_rounds(program)
    elif all(_keeps_equal_values_equal(block, program.num_qubits) for block in leaves(program.blocks[:-1])):
        shape = sample_size(problem.function, _SAMPLES), program.num_qubits
        bits = np.random.default_rng(0).integers(2, size=shape, dtype=np.bool_)
        values, rounds = problem.function.evaluate(bits), _sampled_rounds(program, bits)
    else:
        return None
    scores = direction(problem) * values
    best = scores >= scores.max() - 1e-9 * np.ptp(scores)
    before = after = next(rounds)
    shares = [float(before[best].sum())]
    for after in rounds:
        shares.append(float(after[best].sum()))
    return History(values, before, after, [share / shares[0] for share in shares if shares[0] > 1e-20], exact)


def _exact_rounds(program: Program) -> Iterator[Floats]:
    for block, state in evolve(program):
        about = block.about if isinstance(block, Reflect) else block
        if isinstance(about, Prepare | Mix | Apply) and 0 in about.qubits:
            yield measure(state, program.measured)


def _keeps_equal_values_equal(block: Block, qubits: int) -> bool:
    uniform = Prepare(tuple(range(qubits)))
    return isinstance(block, Phase) or (block.about if isinstance(block, Reflect) else block) == uniform


def _sampled_rounds(program: Program, bits: NDArray[np.bool_]) -> Iterator[Floats]:
    """Phases and reflections about the uniform state act on a sample of the basis as they do on all of it."""

    @cache
    def phases(function: PhaseFunction) -> Floats:
        return function.evaluate(bits)

    amplitudes = np.ones(len(bits), np.complex128)
    yield np.abs(amplitudes) ** 2 / len(bits)
    for block in unroll(program.blocks):
        match block:
            case Phase(function, float(scale)):
                amplitudes = amplitudes * np.exp(1j * scale * phases(function))
            case Reflect(angle=angle):
                amplitudes = amplitudes.mean() + np.exp(1j * angle) * (amplitudes - amplitudes.mean())
                yield np.abs(amplitudes) ** 2 / len(bits)
