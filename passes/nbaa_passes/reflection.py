"""Reflections about a prepared state, which come down to a phase on the state of all ones."""

import math
from collections.abc import Sequence
from itertools import combinations

from nbaa_ir import Circuit, Gate, Gates, PhasePolynomial, Reflect, circuit_stats, concatenate
from nbaa_passes.conjunction import conjoin, conjugate, toffoli
from nbaa_passes.ladders import share_ladders


def synthesize_reflection(
    block: Reflect, work: Sequence[int], resting: frozenset[int] = frozenset()
) -> Gates:
    """The block's gates, global phase included. The `work` qubits start and end in `|0>`.

    `resting` qubits are known to be in `|+>`. They leave a reflection about the uniform state,
    and serve it as work qubits. For the cost, see `phase_on_ones`.
    """
    qubits = [qubit for qubit in block.about.qubits if qubit not in resting]
    to_ones = turn_to_ones(block.about.state, qubits)
    if block.control is not None:
        qubits.append(block.control)

    borrowed = sorted(resting.intersection(block.about.qubits))
    core = phase_on_ones(qubits, -block.angle, [*borrowed, *work])
    wake = Gates.layer(Gate.H, sorted(set(borrowed).intersection(core.qubits.ravel().tolist())))
    overall = overall_phase(block.angle, block.control)
    return concatenate([overall, conjugate(core, concatenate([to_ones, wake]))])


def turn_to_ones(state: Gates | None, qubits: Sequence[int]) -> Gates:
    """Take what `state` prepares, or else the uniform state, to all ones."""
    if state is None:
        return Gates.layer(Gate.RY, qubits, math.pi / 2)
    return concatenate([state.on(qubits).inverse(), Gates.layer(Gate.X, qubits)])


def overall_phase(angle: float, control: int | None) -> Gates:
    """`exp(i * angle)` on every state, or on those in which the control is 1."""
    return Gates.of([], angle) if control is None else Gates.layer(Gate.P, [control], angle)


def phase_on_ones(qubits: Sequence[int], angle: float, work: Sequence[int]) -> Gates:
    """Multiply the state in which all of k + 1 qubits are 1 by `exp(i * angle)`.

    With a clean work qubit this costs `6k - 6` CNOTs at logarithmic depth; more are used only if they
    lower the depth. With none it costs 2, 6, 14 and 28 for k = 1 to 4, and then `6k^2 - 28k + 44`.
    A CZ costs 1.
    """
    if len(qubits) == 2 and abs(angle) == math.pi:
        return conjugate(Gates.numeric(Gate.CX, qubits), Gates.layer(Gate.H, qubits[1:]))
    if len(qubits) <= 3 or (len(qubits) == 4 and not work):
        return _expand_product(qubits, angle)
    if not work:
        # Peeling a qubit leaves a controlled Z rotation on it, and half the angle on the others.
        peeled = [
            _controlled_rz(qubits[:k], qubits[k], math.ldexp(angle, k + 1 - len(qubits)))
            for k in range(4, len(qubits))
        ]
        return concatenate([_expand_product(qubits[:4], math.ldexp(angle, 4 - len(qubits))), *peeled])

    def using(count: int) -> Gates:
        compute, results = conjoin(qubits, dict.fromkeys(work[:count], 0), keep=3)
        return conjugate(_expand_product(results, angle), compute)

    width = max(*qubits, *work) + 1
    choices = map(using, sorted({1, min(2, len(work)), len(work)}))
    return min(choices, key=lambda gates: circuit_stats(Circuit.of(gates, width)).two_qubit_depth)


def _controlled_rz(controls: Sequence[int], target: int, angle: float) -> Gates:
    """`RZ(angle)` where all of k >= 4 controls are 1, in `12k - 34` CNOTs and with no other qubit.

    Half the rotation is applied, and then undone between two Toffolis from the first two controls.
    Unless both are 1 the halves cancel whatever they do, so the halves may take those two as known.
    """
    first, second, *others = controls
    compute, (left, right) = conjoin(others, {first: 1, second: 1}, keep=2)
    step = angle / 16
    terms = {(2,): -step, (0, 2): step, (1, 2): step, (0, 1, 2): -step}
    half = conjugate(_diagonal(terms).on([left, right, target]), compute)
    return concatenate([half, conjugate(half.inverse(), Gates.of(toffoli(first, second, target)))])


def _expand_product(qubits: Sequence[int], angle: float) -> Gates:
    """`exp(i * angle * product of the bits)`, through all of its Walsh terms."""
    k = len(qubits)
    supports = (support for degree in range(k + 1) for support in combinations(range(k), degree))
    return _diagonal({support: angle * (-1) ** len(support) / 2**k for support in supports}).on(qubits)


def _diagonal(terms: dict[tuple[int, ...], float]) -> Gates:
    polynomial = PhasePolynomial.from_terms(terms)
    return share_ladders(polynomial).gates(polynomial)
