"""Give a program's phases and mixers gates of their own, wherever work qubits save T gates."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from nbaa_ir import (
    Block,
    Circuit,
    Gate,
    Gates,
    Mix,
    NbaaError,
    Parameter,
    Phase,
    PhaseFunction,
    PhasePolynomial,
    Program,
)
from nbaa_ir.program import counted_leaves
from nbaa_ir.stats import non_clifford_gates
from nbaa_passes.blocks import Compute, ComputedMix
from nbaa_passes.clifford_t.costs import is_cheap, typical_rotation_cost
from nbaa_passes.clifford_t.hamming import Conjunction, Term, Terms, rotate_together, terms_cost, times
from nbaa_passes.clifford_t.parts import (
    as_form,
    fits_product,
    fits_sum,
    phase_long_product,
    phase_sum,
    t_pricing,
)
from nbaa_passes.clifford_t.scratch import ZERO, Form, Scratch
from nbaa_passes.conjunction import conjugate
from nbaa_passes.cost import CostModel
from nbaa_passes.options import Options
from nbaa_passes.structure.computing import with_computed_blocks, work_qubits
from nbaa_passes.structure.parts import Uses, find_parts, select_parts
from nbaa_passes.structure.workspace import saving_notes, usable_workspace
from nbaa_passes.target import Target


def t_cost_model(program: Program, target: Target, options: Options) -> CostModel:
    if program.parameters:
        raise NbaaError(
            f"The angle {program.parameters[0]} is symbolic, and Clifford+T gates depend on its value. Build "
            "the program with numeric angles, and give a tolerance, as in tolerance=1e-3 (--tolerance 1e-3)."
        )
    return CostModel(options.objective, target, rotation=typical_rotation_cost(program, options.tolerance))


def t_gate_parts(program: Program, cost: CostModel, options: Options) -> Uses:
    return _priced_parts(program, usable_workspace(program, cost.target, options), cost.rotation, options)


def t_gate_notes(
    program: Program, uses: Uses, circuit: Circuit, cost: CostModel, options: Options
) -> tuple[str, ...]:
    """A sentence on the T gates that more workspace would save, if they are many."""
    if not options.tolerance:  # Rotations are then priced to be avoided, and not in T gates.
        return ()
    rotations: list[tuple[list[float], int]] = []
    for block, count in counted_leaves(program.blocks):
        match block:
            case Phase(function, scale) if not isinstance(scale, Parameter):
                values = (scale * function.terms.coefficients).tolist()
            case Mix(qubits, float(angle)):
                values = [angle] * len(qubits)
            case _:
                continue
        rotations.append(([value for value in values if not is_cheap(value, cost.rotation)], count))

    @cache
    def price(room: int) -> float:
        priced = uses if room == given else _priced_parts(program, room, cost.rotation, options)
        structure = sum(count * parts.price(parts.choose(room), room) for parts, count in priced.items())
        return structure + sum(count * terms_cost(values, room, cost.rotation) for values, count in rotations)

    def scaled(room: int) -> float:
        """An estimate that is above the circuit's own count is scaled down to it."""
        return price(room) * t_gates / max(t_gates, price(given), 1)

    given = usable_workspace(program, cost.target, options)
    t_gates = sum(count * non_clifford_gates(gates)[0] for gates, count in circuit.counted())
    return saving_notes(scaled, "T gates", program, cost.target, options)


def phase_by_weight(program: Program, cost: CostModel, options: Options) -> tuple[Program, float]:
    """The same program, in which terms of a common weight are rotated through their Hamming weight.

    So are mixers, and the products and sums that fit the workspace. What would gain nothing stays as it is.
    There is no error yet: the tolerance is kept for the rotations that remain.
    """
    work = work_qubits(program, usable_workspace(program, cost.target, options) if options.level else 0)
    if not work:
        return program, 0.0
    rotation = typical_rotation_cost(program, options.tolerance)  # The terms of expanded parts count now.

    @cache
    def phased(function: PhaseFunction, scale: float) -> tuple[PhaseFunction, Gates]:
        if scale < 0:
            rest, gates = phased(function, -scale)
            return rest, gates.inverse()
        return _phase_function(function, scale, work, rotation)

    def rewritten(block: Block) -> Iterator[Block]:
        match block:
            case Phase(function, scale) if scale and len(phased(function, scale)[1]):
                rest, gates = phased(function, scale)
                yield from (Phase(rest, scale), Compute(_qubits(gates, work), gates))
            case Mix(qubits, float(angle)) if mixer := _mix(qubits, angle, work, rotation):
                yield ComputedMix(_qubits(mixer, work), mixer)
            case _:
                yield block

    return with_computed_blocks(program, rewritten), 0.0


def _priced_parts(program: Program, room: int, rotation: float, options: Options) -> Uses:
    return find_parts(program, partial(t_pricing, room=room, rotation=rotation), options)


def _phase_function(
    function: PhaseFunction, scale: float, work: range, rotation: float
) -> tuple[PhaseFunction, Gates]:
    """What is left of the function, and gates for `scale` times the rest of it."""
    scratch, room = Scratch(work), len(work)
    multiplier = _spins(function.multiplier, 1.0)
    literals = function.products.literals
    fitting = [fits_product(size, room) for size in literals.degrees.tolist()]
    short: dict[tuple[Form, ...], float] = {}
    for row, weight, fits in zip(literals.supports(), literals.coefficients.tolist(), fitting, strict=True):
        if len(row) - 1 <= room:
            short[tuple(map(as_form, row))] = scale * weight
        elif fits:
            phase_long_product(scratch, row, scale * weight, multiplier, rotation)
    for part in function.sums:
        fitting.append(fits_sum(part, room))
        if fitting[-1]:
            phase_sum(scratch, part, scale, multiplier, rotation)

    # A product is half of 1 less its spin.
    terms: dict[Term, float] = defaultdict(float)
    constant = times({ZERO: sum(short.values()) / 2}, multiplier)
    for form, value in (*constant.items(), *_spins(function.terms.merged(), scale).items()):
        terms[form] += value
    if len(multiplier) == 1:
        ((flip, factor),) = multiplier.items()
        terms |= {Conjunction(row, flip): -factor * weight / 2 for row, weight in short.items()}
    elif multiplier:  # They are added up once, and their digits are multiplied.
        least = min(map(abs, multiplier.values()))
        spins: Terms = {Conjunction(row, ZERO): -least * weight / 2 for row, weight in short.items()}
        relative = times(multiplier, {ZERO: 1 / least})
        for form, value in rotate_together(scratch, spins, rotation * len(relative), relative).items():
            terms[form] += value
    left = rotate_together(scratch, terms, rotation)
    rest = PhasePolynomial.from_terms({tuple(sorted(f)): v / scale for f, v in left.items()}, work.start)
    return replace(select_parts(function, ~np.array(fitting, np.bool_)), terms=rest), scratch.gates()


def _mix(qubits: tuple[int, ...], angle: float, work: range, rotation: float) -> Gates | None:
    scratch = Scratch(work)
    left = rotate_together(scratch, {frozenset({qubit}): -angle for qubit in qubits}, rotation)
    if not scratch.operations:
        return None
    for form, value in left.items():
        scratch.rotate(form, value)
    return conjugate(scratch.gates(), Gates.layer(Gate.H, qubits))


def _spins(polynomial: PhasePolynomial, scale: float) -> dict[Form, float]:
    terms = zip(map(frozenset, polynomial.supports()), polynomial.coefficients.tolist(), strict=True)
    return {form: scale * value for form, value in (*terms, (ZERO, polynomial.constant)) if value}


def _qubits(gates: Gates, work: range) -> tuple[int, ...]:
    return tuple(range(max(work.start, int(gates.qubits.max()) + 1)))
