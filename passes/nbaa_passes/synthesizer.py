"""What the assembler asks of a target: gates for each kind of block."""

from typing import NamedTuple, Protocol

from nbaa_ir import Gates, PhasePolynomial, Reflect
from nbaa_passes.blocks import Compute
from nbaa_passes.network import OpenNetwork
from nbaa_passes.stretches import Stretch

Layout = tuple[int, ...]
"""Entry q is the wire that holds logical qubit q. The wires after the program's are clean work wires."""


class Placed(NamedTuple):
    """Gates on wires, and the layout in which they end."""

    gates: Gates
    layout: Layout


class OpenStretch(NamedTuple):
    """A network for all the phase blocks of a stretch, which run it forwards and backwards in turn.

    `resting` qubits stay in `|+>` throughout. `closing` gates, on logical qubits, follow the stretch.
    """

    network: OpenNetwork
    resting: frozenset[int]
    closing: Gates


class Synthesizer(Protocol):
    """Each method starts from a layout, and gives gates that the target's couplings allow."""

    def oracle(self, polynomial: PhasePolynomial, layout: Layout) -> Placed:
        """`exp(i * polynomial)`, in gates whose angles all scale with the polynomial."""

    def open_stretch(self, stretch: Stretch, layout: Layout) -> OpenStretch | None:
        """None if the stretch is better served by closed networks."""

    def reflection(self, block: Reflect, layout: Layout, resting: frozenset[int]) -> Gates:
        """The block's gates, which leave the layout as it was. `resting` qubits may work for it."""

    def computed(self, block: Compute, layout: Layout) -> Placed:
        """The block's gates, or others with the same effect while its work qubits are clean."""

    def route(self, gates: Gates, layout: Layout) -> Placed:
        """Any gates on logical qubits."""

    def restore(self, layout: Layout, wanted: Layout) -> Gates:
        """Gates that only move the qubits to another layout."""
