"""Tell when a device's dead or poor couplings cost gates that its ideal lattice would not."""

from dataclasses import replace

import numpy as np

from nbaa_ir import Circuit, Program
from nbaa_ir.device import Device
from nbaa_passes.routing.candidates import compacted
from nbaa_passes.routing.coupling import CouplingGraph
from nbaa_passes.routing.embedding import embed
from nbaa_passes.routing.fitted import fits
from nbaa_passes.routing.placement import heaviest_polynomial
from nbaa_passes.routing.subgraphs import compact_subgraphs, usable_part

_POOR = 3.0  # At this price a gate costs as much as a SWAP elsewhere, so routing goes round the coupling.
_NOTICEABLE = 1.04  # Compact subgraphs of one lattice differ by less than this.


def flaw_note(program: Program, circuit: Circuit, device: Device) -> str | None:
    """A sentence if the terms fit the ideal lattice and not this one, or if its qubits lie farther apart."""
    polynomial = heaviest_polynomial(program)
    if polynomial is None or not (device.dead_couplings or device.coupling_errors):
        return None
    variables = np.unique(polynomial.indices).tolist()
    terms, whole = compacted(polynomial, variables), CouplingGraph.of(device)
    poor = sum(price >= _POOR for link in whole.neighbours for price in link.values()) // 2
    used = [circuit.initial_layout[variable] for variable in variables]
    if not (poor or device.dead_couplings) or fits(terms, whole.select(used)):
        return None

    lattice = Device(device.name, device.num_qubits, device.couplings + device.dead_couplings)
    ideal = usable_part(lattice, len(used))
    wires = embed(terms, ideal, [0.0] * len(ideal), False, np.random.default_rng(0))
    lost = []
    if wires and fits(terms, ideal.select(wires)):
        qubits = {ideal.qubits[wire] for wire in wires}
        lost = [pair for pair in device.dead_couplings if qubits.issuperset(pair)]
    if lost:
        listed = ", ".join(f"{a}-{b}" for a, b in lost[:4]) + (" and others" if len(lost) > 4 else "")
        return (
            f"The problem fits the lattice of {device.name}, but needs couplings that are dead ({listed}). "
            "Going round them costs more gates than the two for each coupling that the ideal lattice would "
            "take. Build the problem on the working couplings to avoid that."
        )

    stretch = _spread(usable_part(device, len(used)), len(used)) / _spread(ideal, len(used))
    if stretch < _NOTICEABLE:
        return None
    counts = (len(device.dead_couplings), "dead"), (poor, "poor")
    flaws = " and ".join(f"{number} {kind}" for number, kind in counts if number)
    return (
        f"To avoid the {flaws} couplings of {device.name}, the circuit uses qubits that lie about "
        f"{stretch - 1:.0%} farther apart than on the ideal lattice, and so spends more gates on routing."
    )


def _spread(graph: CouplingGraph, size: int) -> float:
    """The mean distance in the best compact subgraph, with a short detour for each poor coupling."""
    wires = compact_subgraphs(graph, size, [0.0] * len(graph), np.random.default_rng(0))[0]
    part = graph.select(wires)
    good = replace(
        part, neighbours=tuple({w: p for w, p in link.items() if p < _POOR} for link in part.neighbours)
    )
    return float(np.minimum(good.distances, part.distances + _POOR).mean())
