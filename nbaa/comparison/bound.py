"""The fewest CNOTs that any network of CNOTs and Z rotations needs for a program's phase blocks.

A CNOT puts one new parity on one wire, and every term needs its parity on a wire at some time.
"""

import math
from collections import defaultdict

import numpy as np

from nbaa_ir import Parameter, Phase, PhasePolynomial, Program, Repeat
from nbaa_ir.program import leaves


def lower_bound(program: Program) -> int:
    """For a program of Walsh terms alone, since computing a product or a sum takes other gates.

    Reflections count as free, and a block inside a program may start and end in any frame.
    """
    match program.blocks:
        case [Phase() as block]:
            terms = _rotations(block)
            products = terms.select(terms.degrees > 1)
            return len(products) + _wires_to_restore(products)
    total = 0
    for outer in program.blocks:
        phases = (_rotations(block) for block in leaves([outer]) if isinstance(block, Phase))
        once = sum(max(0, len(terms) - len(np.unique(terms.indices))) for terms in phases)
        total += once * (outer.count if isinstance(outer, Repeat) else 1)
    return total


def _rotations(block: Phase) -> PhasePolynomial:
    """The terms that are not Clifford gates, which other gates can make more cheaply."""
    assert not isinstance(block.scale, Parameter)
    terms = block.function.terms.merged()
    eighths = terms.coefficients * block.scale / (math.pi / 4)
    return terms.select(np.abs(eighths - np.round(eighths)) > 1e-12)


def _wires_to_restore(products: PhasePolynomial) -> int:
    """Each wire that is ever a target takes a last CNOT to hold a lone variable again.

    Every term has a variable on such a wire, or it would depend on wires that never change. So
    each of some disjoint terms counts one, and a clique of k variables counts k - 1.
    """
    neighbours = defaultdict(set)
    for a, b in products.select(products.degrees == 2).supports():
        neighbours[a].add(b)
        neighbours[b].add(a)
    taken: set[int] = set()
    count = 0
    for support in products.supports():
        if taken.isdisjoint(support):
            taken.update(support)
            count += 1
            joined = (
                set.intersection(*(neighbours[v] for v in support)) - taken if len(support) == 2 else set()
            )
            while joined:
                taken.add(variable := min(joined))
                joined &= neighbours[variable]
                count += 1
    return count
