"""Theta and the mean of `exp(i f)`, by phase estimation (Shyamsundar, arXiv:2102.04975).

The operator is `Q = S U_f X_a`, whose eigenphases on the initial state are plus and minus theta.
"""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING

from nbaa.algorithms.arguments import scalable
from nbaa.algorithms.scaling import Scaling, choose_scaling
from nbaa.algorithms.start import begin
from nbaa.problems.inputs import whole
from nbaa.problems.objects import ProblemLike
from nbaa.support.types import InitialState, ResultLike
from nbaa_ir import Block, Fourier, Measure, NbaaError, Phase, Prepare, Program, Reflect, Repeat

if TYPE_CHECKING:
    from nbaa.compiling.compiled import Compiled

_MOST_BITS = 40


@dataclass(frozen=True)
class Estimate:
    """What phase estimation found. `theta` is the likeliest point of a grid whose step is `resolution`.

    `mean` is `cos(theta)`: the mean of `cos f`, or of `sin f` for a program built with `sine=True`.
    Its error is no larger than theta's. `probability` is the share of the shots that gave this theta.

    >>> import nbaa
    >>> compiled = nbaa.compile(nbaa.phase_estimation(nbaa.qubo([[1]]), bits=3), level=1)
    >>> estimate = nbaa.decode_phase(compiled, {"001": 45, "111": 45, "000": 10})
    >>> round(estimate.mean, 3), estimate.probability
    (0.707, 0.9)
    """

    theta: float
    resolution: float
    mean: float
    probability: float

    def to_dict(self) -> dict[str, float]:
        """The estimate as data that `json.dumps` takes."""
        return asdict(self)


def phase_estimation(
    problem: ProblemLike,
    bits: int = 6,
    scaling: str = "bounds",
    span: float = math.pi / 2,
    *,
    sine: bool = False,
    initial: InitialState | None = None,
    seed: int = 0,
    inequalities: str = "slack",
) -> Program:
    """Measure the theta of `amplify` to a resolution of `2 pi / 2**bits`, with `2**bits` oracles.

    Classical bit b has weight `2**b` in the reading, which `decode_phase` turns into an `Estimate`.
    With `sine`, f is replaced by `f - pi/2`. The mean of `exp(i f)` is the `mean` of a run without it,
    plus i times that of a run with it. The other arguments are those of `amplify`.

    >>> import nbaa
    >>> nbaa.phase_estimation(nbaa.qubo([[1, 0], [0, -2]]), bits=4)
    <Program: phase_estimation on 7 qubits>
    """
    restated, start = begin(scalable(problem), initial, inequalities)
    problem, n, bits = restated.problem, start.num_variables, whole(bits, "bits", 1)
    if bits > _MOST_BITS:
        raise NbaaError(f"bits is {bits}, which calls for 2^{bits} oracles. Use at most {_MOST_BITS}.")
    phases = choose_scaling(problem, scaling, span, start, whole(seed, "seed"))
    if sine:  # A scale of zero belongs to a constant, which has no terms for another scale to change.
        scale = phases.scale or 1.0
        phases = Scaling(phases.zero + math.pi / 2 / scale, scale)
    oracle, prepare = phases.oracle(problem), start.with_ancilla()
    counting = tuple(range(n + 1, n + 1 + bits))
    lowest, *higher = reversed(counting)

    blocks: tuple[Block, ...] = (
        prepare,
        Prepare(counting),
        # U_f X_a is X_a between two halves of U_f, and X_a is the reflection about the ancilla's |+>.
        replace(oracle, scale=-0.5 * oracle.scale),
        Reflect(Prepare((n,)), control=lowest),
        replace(oracle, scale=0.5 * oracle.scale),
        Reflect(prepare, control=lowest),
        *(Repeat(iteration_pair(oracle, prepare, qubit, True), 2**k) for k, qubit in enumerate(higher)),
        Fourier(counting, inverse=True),
        Measure(counting),
    )
    registers = (("variable", n), ("ancilla", 1), ("counting", bits))
    return Program("phase_estimation", registers, blocks, {"bits": bits, "resolution": math.tau / 2**bits})


def iteration_pair(
    oracle: Phase, about: Prepare, control: int | None = None, inverse_first: bool = False
) -> tuple[Block, ...]:
    """Two iterations. With the inverse oracle first they are `Q^2`.

    The oracles cancel unless the reflections act, so only the reflections need a control.
    """
    oracles = oracle, replace(oracle, scale=-oracle.scale)
    first, second = oracles[::-1] if inverse_first else oracles
    reflect = Reflect(about, control=control)
    return first, reflect, second, reflect


def decode_phase(compiled: "Compiled", result: ResultLike, *, bit_order: str | None = None) -> Estimate:
    """Read a run of `phase_estimation`. The result and its bit order are as for `Compiled.decode`.

    >>> import math
    >>> import nbaa
    >>> compiled = nbaa.compile(nbaa.phase_estimation(nbaa.qubo([[1]]), bits=3), level=1)
    >>> nbaa.decode_phase(compiled, {"001": 45, "111": 45, "000": 10}).theta == math.pi / 4
    True
    """
    if getattr(getattr(compiled, "program", None), "name", None) != "phase_estimation":
        raise NbaaError(f"decode_phase was given {compiled!r:.80}. Give it a compiled phase_estimation.")
    size = 2 ** len(compiled.measured)
    weights: dict[int, float] = defaultdict(float)
    for bits, weight in compiled.counts(result, bit_order=bit_order).items():
        reading = sum(bit << place for place, bit in enumerate(bits))
        weights[min(reading, size - reading)] += weight  # The peaks at theta and -theta say the same.
    peak = max(sorted(weights), key=weights.__getitem__)
    theta = math.tau * peak / size
    return Estimate(theta, math.tau / size, math.cos(theta), weights[peak] / sum(weights.values()))
