"""Turn the products and sums that were not expanded into gates: compute, phase, uncompute."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from nbaa_ir import (
    Block,
    Circuit,
    Gates,
    Phase,
    PhaseFunction,
    PhasePolynomial,
    Products,
    Program,
    Repeat,
    add_polynomials,
    circuit_stats,
    concatenate,
)
from nbaa_ir.function import ONE
from nbaa_ir.program import leaves
from nbaa_passes.all_to_all import synthesize_oracle
from nbaa_passes.blocks import Compute, ComputedMix, Gather
from nbaa_passes.cost import CostModel
from nbaa_passes.options import Options
from nbaa_passes.placement import workspace_size
from nbaa_passes.structure.prices import Prices
from nbaa_passes.structure.products import compute_products
from nbaa_passes.structure.sums import Synthesize, compute_sums
from nbaa_passes.structure.writer import ANGLE, with_angle
from nbaa_passes.synthesis.networks import synthesize

# For each level, how many literals the trials of fewer work qubits may read.
_TRIAL_LITERALS = (0, 2_000, 10_000, 100_000)
_LARGEST_CACHE = 64  # Work qubits that hold ANDs. Each is looked at for every AND.


def compute_parts(
    program: Program, room: int, cost: CostModel, options: Options, gathered: bool = False
) -> Program:
    """The same program with Walsh terms alone in its phase blocks, each followed by the gates of its parts.

    Those of the `room` work qubits that are used become a last register, which starts and ends in `|0>`.
    """
    if gathered:
        program = _with_gather_blocks(program)
    functions = {id(b.function): b.function for b in leaves(program.blocks) if isinstance(b, Phase)}
    work = work_qubits(program, room)
    computed = {key: _compute(f, work, cost, options) for key, f in functions.items() if f.has_structure}
    if not computed:
        return program
    qubits = tuple(range(work.start + max(_work_used(gates, work) for _, gates in computed.values())))

    def rewritten(block: Block) -> Iterator[Block]:
        if isinstance(block, Phase) and id(block.function) in computed:
            terms, gates = computed[id(block.function)]
            yield Phase(terms, block.scale)
            yield Compute(qubits, with_angle(gates, block.scale))
        else:
            yield block

    return with_computed_blocks(program, rewritten)


def _with_gather_blocks(program: Program) -> Program:
    """Move the long products of each phase block into a block of their own, which takes one work qubit."""
    work = work_qubits(program, 1)

    @cache
    def split(function: PhaseFunction) -> tuple[PhaseFunction, Products, Gates]:
        short, long = function.products.split(3)
        spin = replace(function.multiplier, constant=0.0)
        gates, left = compute_products(long, spin, work, lanes=True)
        return replace(function, products=short), long, gates.with_phase(ANGLE * left.literals.constant)

    def rewritten(block: Block) -> Iterator[Block]:
        if not (isinstance(block, Phase) and can_gather(block.function)):
            yield block
            return
        rest, products, template = split(block.function)
        yield Phase(rest if rest.has_structure else rest.terms, block.scale)
        gates, control = with_angle(template, block.scale), next(iter(rest.multiplier.indices.tolist()), None)
        yield Gather(tuple(range(work.stop)), gates, products=products, scale=block.scale, control=control)

    return with_computed_blocks(program, rewritten)


def can_gather(function: PhaseFunction) -> bool:
    """Whether it has a product that needs a work qubit, and its multiplier is 1 or one spin."""
    is_plain = list(function.multiplier.to_terms().values()) == [1.0]
    return is_plain and bool((function.products.literals.degrees > 3).any())


def work_qubits(program: Program, room: int) -> range:
    """So many qubits after the program's own, among them those that an earlier pass took."""
    start = program.num_qubits - workspace_size(program)
    return range(start, start + room)


def with_computed_blocks(program: Program, rewrite: Callable[[Block], Iterable[Block]]) -> Program:
    """Put blocks in the place of each one. The work qubits that they act on become the last register."""

    def rewritten(blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            if isinstance(block, Repeat):
                yield Repeat(tuple(rewritten(block.blocks)), block.count)
            else:
                yield from rewrite(block)

    blocks = tuple(rewritten(program.blocks))
    widths = (len(block.qubits) for block in leaves(blocks) if isinstance(block, Compute | ComputedMix))
    used = max(widths, default=0) - work_qubits(program, 0).start
    own = program.registers[:-1] if workspace_size(program) else program.registers
    wider = replace(program, registers=(*own, ("workspace", used)) if used > 0 else own, blocks=blocks)
    return wider.map_blocks(lambda b: replace(b, work=used) if isinstance(b, Compute | ComputedMix) else b)


def _compute(
    function: PhaseFunction, work: range, cost: CostModel, options: Options
) -> tuple[PhasePolynomial, Gates]:
    """Walsh terms and a template that make up the function together."""
    spins, constant = replace(function.multiplier, constant=0.0), function.multiplier.constant
    factors = [(function, spins)] if len(spins) else []
    if constant:
        factors.append((function.affine(constant), ONE))
    inner = _inner_synthesis(cost, options)
    terms, templates = [function.terms], []
    for parts, factor in factors:
        prices = Prices.of(factor, cost, options)
        added, squares = compute_sums(
            parts.sums, factor, work, prices, inner, lanes=cost.objective == "depth"
        )
        anded, short = _cheapest_products(
            parts.products, factor, work, _work_used(added, work), cost, options
        )
        templates += [added, anded]
        constant, short = short.literals.constant, Products(replace(short.literals, constant=0.0))
        leftovers = replace(
            function, terms=factor.affine(constant), products=short, sums=tuple(squares), multiplier=factor
        )
        terms.append(leftovers.expansion)
    return add_polynomials(terms), concatenate(templates)


def _inner_synthesis(cost: CostModel, options: Options) -> Synthesize:
    """The phases inside sums have few shapes, mostly every pair of a few wires. Each is searched once."""
    inside = replace(options, level=min(options.level, 2), progress=None)
    if cost.zz_rotations:
        return partial(synthesize_oracle, options=inside, zz_rotations=True)
    network = cache(partial(synthesize, options=inside))

    def gates(polynomial: PhasePolynomial) -> Gates:
        function = PhaseFunction(polynomial)
        terms = function.compact().terms
        shape = replace(terms, constant=0.0, coefficients=np.ones(len(terms)))
        return network(shape).gates(terms).on(function.variables)

    return gates


def _cheapest_products(
    products: Products, spins: PhasePolynomial, work: range, taken: int, cost: CostModel, options: Options
) -> tuple[Gates, Products]:
    """Try fewer work qubits too, as far as the level allows, so as to take only those that pay."""
    prices = Prices.of(spins, cost, options)

    def rank(result: tuple[Gates, Products]) -> tuple[float, ...]:
        gates, short = result
        count = prices.built(gates, short)
        qubits = max(taken, _work_used(gates, work))
        if cost.objective == "depth":
            return circuit_stats(Circuit.of(gates, work.stop)).two_qubit_depth, qubits, count
        return count, qubits

    results = []
    for lanes in (False, True) if cost.objective == "depth" and work else (False,):
        results.append(
            compute_products(products, spins, work if lanes else work[:_LARGEST_CACHE], lanes=lanes)
        )
        used = _work_used(results[-1][0], work)
        if trials := _TRIAL_LITERALS[options.level] // max(1, len(products.literals.indices)):
            sizes = range(used - 1, 0, -1 - (used - 2) // trials) if used > 1 else ()
            results += [compute_products(products, spins, work[:size], lanes=lanes) for size in sizes]
    return results[0] if len(results) == 1 else min(results, key=rank)


def _work_used(gates: Gates, work: range) -> int:
    return max(0, int(gates.qubits.max(initial=0)) + 1 - work.start)
