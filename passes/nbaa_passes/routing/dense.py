"""Constructions that pass through every pair of variables, for dense quadratics."""

from collections.abc import Iterator, Sequence

import numpy as np

from nbaa_passes.cost import CostModel
from nbaa_passes.options import Options
from nbaa_passes.routing.candidates import Candidate, evaluate, on_wires
from nbaa_passes.routing.caterpillars import caterpillar
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.odd_even import odd_even_network
from nbaa_passes.routing.steiner import Steiner
from nbaa_passes.routing.steiner_kernels import MAX_WIRES
from nbaa_passes.routing.twine import pivot_order, twine
from nbaa_passes.synthesis.parities import writable
from nbaa_passes.synthesis.spec import SynthesisSpec
from nbaa_passes.synthesis.supports import common_variable

_SPARSEST = 12  # Below one term for so many ordered pairs of variables, a search always wins.
_FEW_TERMS = 64  # Up to here rewriting shortens the way back to a permutation about as well as a search.


def dense_networks(
    spec: SynthesisSpec,
    graph: CouplingGraph,
    readout_costs: Sequence[float],
    movable: bool,
    model: CostModel,
    options: Options,
) -> Iterator[Candidate]:
    """Nothing, unless the terms are those of a fairly dense quadratic or of its conditional oracle."""
    polynomial = spec.terms
    n, degree = polynomial.num_variables, polynomial.degrees.max()
    hub = common_variable(polynomial) if degree == 3 and movable else None
    if degree != (2 if hub is None else 3) or len(polynomial) * _SPARSEST < n * n:
        return
    ranks = np.argsort(pivot_order(polynomial, hub))
    for legs in (True, False) if model.objective == "depth" else (True,):
        if not (parents := caterpillar(graph, n, readout_costs, hub is not None, legs)):
            continue
        tree = graph.select(sorted(parents))
        number = {wire: k for k, wire in enumerate([-1, *sorted(parents)], -1)}
        if hub is None and len(set(parents.values())) == n:
            path = np.array([number[wire] for wire in parents])
            places = np.arange(n) if movable else np.argsort(path)
            yield evaluate(
                spec,
                model,
                tree,
                path[places],
                path[writable(odd_even_network(on_wires(polynomial, places)))],
            )

        twined = twine({number[wire]: number[parent] for wire, parent in parents.items()}, hub is not None)
        body, closing = writable(twined.body), writable(twined.closing)
        worth_search = options.level >= 2 and len(polynomial) > _FEW_TERMS and len(closing) > n
        if worth_search and spec.end is not None and n <= MAX_WIRES:
            rng = np.random.default_rng(options.seed)
            closing = min(closing, Steiner(tree, model.zz_rotations).close(body, 4, 0.0, rng), key=len)
        wires = np.array(twined.pivots)[ranks] if movable else np.arange(n)
        yield evaluate(spec, model, tree, wires, np.vstack((body, closing)))
