"""What a search is asked for."""

from typing import NamedTuple

from nbaa_ir import PhasePolynomial


class SynthesisSpec(NamedTuple):
    """Visit every term, at the least cost for running the body `uses` times and the entry once.

    With an `end`, there is no entry, and wire w must end with its term w. Without, both ends are free.
    On a coupling graph the terms of the `end` may lie on the wires in any order.
    """

    terms: PhasePolynomial
    end: PhasePolynomial | None
    uses: int = 1
