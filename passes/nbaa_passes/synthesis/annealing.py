"""Shorten a network by simulated annealing.

Terms need not be visited while it runs. Each has a price, and is dropped when its gates cost more, so that
whole paths can dissolve and form again. A term's price rises while it is missing, and the going price rises
as the temperature falls. A term that no single move brings back is fetched by a detour.
"""

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Floats, Ints
from nbaa_passes.network import CnotNetwork
from nbaa_passes.synthesis.moves import Relatives, run_sweeps
from nbaa_passes.synthesis.parities import add_detours, frame_after, term_keys, variable_keys, writable
from nbaa_passes.synthesis.supports import holders
from nbaa_passes.synthesis.timeline import NODE, TERM, Timeline

# Temperatures and prices are in gates. A detour to a neighbouring parity and back costs 2.
_HOT, _COLD, _FROZEN = (0.29, 1.35), (0.08, 1.8), (0.05, 9.0)
_FIRST_PRICE = 1.9
_HOPELESS_PRICE = 4.2  # A term still missing at this price is more than one gate from every node.
_STAGE = 48  # The most sweeps between two searches for such terms.


def anneal(
    polynomial: PhasePolynomial, draft: CnotNetwork, sweeps: int, seed: int, open_end: bool, turns: int
) -> CnotNetwork:
    """Another network for the same terms, usually a shorter one.

    It ends in the same frame unless `open_end`. On the way it is turned round an even number of `turns`,
    which evens out the moves' bias. With an open end that frees the start too, and makes the entry long.
    """
    n = polynomial.num_variables
    variables = variable_keys(n, seed + 1)
    terms = np.zeros(len(polynomial) + 1, TERM)
    terms["key"][1:] = term_keys(polynomial, variables)[:, 0]
    keys, prices, visits = (terms[field][1:] for field in ("key", "price", "visits"))
    offsets, held = holders(polynomial)
    related = np.insert(keys[held], offsets[:-1], variables[:, 0])
    relatives = Relatives(polynomial.offsets, polynomial.indices, offsets + np.arange(n + 1), related)
    state = np.array([np.random.default_rng(seed).integers(1, 2**62), 0])

    def run(draft: CnotNetwork, schedule: Floats, fetch_above: float) -> CnotNetwork:
        nodes = np.zeros(n + len(draft.body) + len(polynomial) // 2 + 8, NODE)
        bits = (8 * len(nodes)).bit_length()
        node_buckets, term_buckets = np.zeros((2, 1 << bits), np.uint32)
        line = Timeline(nodes, node_buckets, terms, term_buckets, np.uint64(64 - bits), state)
        frame = frame_after(variables, draft.entry)[:, 0].copy()
        run_sweeps(line, relatives, frame, writable(draft.body), schedule, open_end)
        body, lost = _gates_of(line), (visits == 0) & (prices > fetch_above)
        return CnotNetwork(
            draft.entry, add_detours(polynomial.select(lost), body, draft.entry) if lost.any() else body
        )

    prices[:], entry = _FIRST_PRICE, draft.entry
    legs = np.array_split(np.linspace(_HOT, _COLD, sweeps), max(turns, 1))
    for number, leg in enumerate(legs):
        for stage in np.array_split(leg, len(leg) // _STAGE + 1):
            draft = run(draft, stage, _HOPELESS_PRICE)
        if turns:
            draft = draft.turned() if open_end or number % 2 == 0 else CnotNetwork(entry, draft.body[::-1])
    for _ in range(3):
        prices[:] = _FROZEN[1]
        draft = run(draft, np.tile(_FROZEN, (4, 1)), 0.0)
        if visits.all():
            break
    return draft


def _gates_of(line: Timeline) -> Ints:
    controls, wires = line.nodes["control"], line.nodes["wire"]
    gates = np.flatnonzero(controls)
    gates = gates[np.argsort(line.nodes["born"][gates], kind="stable")]
    return writable(np.column_stack((wires[controls[gates]], wires[gates])))
