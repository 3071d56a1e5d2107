"""The synthesisers for qubits that are all coupled to each other, and so never move."""

from functools import cache, partial

from nbaa_ir import Gates, Phase, PhasePolynomial, Reflect, concatenate
from nbaa_ir.program import leaves
from nbaa_passes.blocks import Compute
from nbaa_passes.native.pairs import rotate_pairs
from nbaa_passes.options import Options
from nbaa_passes.paper import expand_terms
from nbaa_passes.reflection import synthesize_reflection
from nbaa_passes.stretches import Stretch
from nbaa_passes.synthesis.networks import synthesize, synthesize_open
from nbaa_passes.synthesizer import Layout, OpenStretch, Placed

_NO_GATES = Gates.of([])


class AllToAllSynthesizer:
    """Builds each polynomial and each reflection once.

    With `zz_rotations`, terms of low degree are laid out so that a native ZZ rotation serves each.
    """

    def __init__(self, work: range, options: Options, zz_rotations: bool = False) -> None:
        self._opens = options.level >= 2 and not zz_rotations
        self._oracle = cache(partial(synthesize_oracle, options=options, zz_rotations=zz_rotations))
        self._open = cache(partial(synthesize_open, options=options))
        self._reflection = cache(partial(synthesize_reflection, work=work))

    def oracle(self, polynomial: PhasePolynomial, layout: Layout) -> Placed:
        return Placed(self._oracle(polynomial), layout)

    def open_stretch(self, stretch: Stretch, layout: Layout) -> OpenStretch | None:
        if not self._opens:
            return None
        uses = stretch.count(Phase)
        if not stretch.starts_free:  # The entry is paid for twice.
            return OpenStretch(self._open(stretch.polynomial, uses // 2, 0), frozenset(), _NO_GATES)
        network = self._open(stretch.polynomial, uses, stretch.count(Reflect))
        controls = {block.control for block in leaves(stretch.blocks) if isinstance(block, Reflect)}
        return OpenStretch(network, stretch.fresh - network.busy_wires - controls, _NO_GATES)

    def reflection(self, block: Reflect, layout: Layout, resting: frozenset[int]) -> Gates:
        return self._reflection(block, resting=resting)

    def computed(self, block: Compute, layout: Layout) -> Placed:
        return self.route(block.gates, layout)

    def route(self, gates: Gates, layout: Layout) -> Placed:
        return Placed(gates, layout)

    def restore(self, layout: Layout, wanted: Layout) -> Gates:
        return _NO_GATES


def synthesize_oracle(polynomial: PhasePolynomial, options: Options, zz_rotations: bool = False) -> Gates:
    """`exp(i * polynomial)` as a closed network."""
    if zz_rotations:
        return _from_rotations(polynomial, options)
    return synthesize(polynomial, options).gates(polynomial) if options.level else expand_terms(polynomial)


def _from_rotations(polynomial: PhasePolynomial, options: Options) -> Gates:
    """The terms of low degree as ZZ rotations, and the rest as a network."""
    low = polynomial.select(polynomial.degrees <= 3)
    high = polynomial.select(polynomial.degrees > 3).affine(1.0, -polynomial.constant)
    return concatenate([rotate_pairs(low).gates(low), synthesize(high, options).gates(high)])
