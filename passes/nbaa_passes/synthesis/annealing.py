"""Shorten a network by simulated annealing.

Terms are not bound to be visited while it runs: each has a price, and is dropped when its gates cost more.
Cheap terms come and go freely, which lets whole paths re-form. A term's price rises while it is missing, and
every price rises as the temperature falls. Terms that no single move can reach are fetched by a detour.
"""

import numpy as np

from nbaa_ir import PhasePolynomial
from nbaa_ir.arrays import Floats, Ints
from nbaa_passes.synthesis.moves import Relatives, run_sweeps
from nbaa_passes.synthesis.parities import add_detours, frame_after, term_keys, variable_keys, writable
from nbaa_passes.synthesis.supports import holders
from nbaa_passes.synthesis.timeline import NODE, TERM, Timeline

D = dict(
    decay=0.02,
    dl=0.05,
    fc=1.0,
    b2=2.0,
    b1=1.0,
    nz=1.0,
    reach=128,
    T0=0.3,
    T1=0.1,
    lam=1.1,
    lam1=1.6,
    seg=32,
    lost=2.4,
    rel=0.0,
    p0=2.0,
    quench=3,
    log=0,
)


def anneal(
    polynomial: PhasePolynomial,
    entry: Ints,
    cnots: Ints,
    sweeps: int,
    seed: int,
    open_end: bool = False,
    turns: int = 0,
    **kw,
) -> tuple[Ints, Ints]:
    """A network for the same terms that starts in the frame of `entry`. It may be longer.

    It ends in the same frame unless `open_end`. Then it can also be turned round `turns` times on the way,
    which frees its start as well. The entry that is returned leads to the new start, by a long way.
    """
    o = D | kw
    P = np.array([o[k] for k in "decay dl fc b2 b1 nz reach".split()], float)
    n = polynomial.num_variables
    variables = variable_keys(n, seed + 1)
    terms = np.zeros(len(polynomial) + 1, TERM)
    terms["key"][1:], terms["price"][1:] = term_keys(polynomial, variables)[:, 0], o["p0"]
    offsets, held = holders(polynomial)
    keys = np.insert(terms["key"][1:][held], offsets[:-1], variables[:, 0])
    relatives = Relatives(polynomial.offsets, polynomial.indices, offsets + np.arange(n + 1), keys)
    state = np.array([seed, 0], np.uint64)

    def run(entry: Ints, cnots: Ints, stage: Floats, lost_above: float) -> Ints:
        nodes = np.zeros(n + len(cnots) + len(polynomial) // 2 + 8, NODE)
        bits = (8 * len(nodes)).bit_length()
        buckets = np.zeros((2, 1 << bits), np.uint32)
        line = Timeline(nodes, buckets[0], terms, buckets[1], np.uint64(64 - bits), state)
        frame = frame_after(variables, entry)[:, 0].copy()
        run_sweeps(line, relatives, frame, writable(cnots), stage, open_end, P)
        gates = np.flatnonzero(nodes["control"])
        gates = gates[np.argsort(nodes["born"][gates], kind="stable")]
        cnots = np.column_stack((nodes["wire"][nodes["control"][gates]], nodes["wire"][gates]))
        lost = (terms["visits"][1:] == 0) & (terms["price"][1:] > lost_above)
        if o["log"]:
            print(
                len(cnots),
                (terms["visits"][1:] == 0).sum(),
                lost.sum(),
                round(terms["price"].mean(), 2),
                end=" | ",
            )
        return add_detours(polynomial.select(lost), writable(cnots), entry) if lost.any() else writable(cnots)

    schedule = np.linspace((o["T0"], o["lam"]), (o["T1"], o["lam1"]), sweeps)
    stages = np.array_split(schedule, min(sweeps, max(turns, -(-sweeps // int(o["seg"])))))
    for number, stage in enumerate(stages):
        if o["rel"]:
            stage[:, 1] *= (
                min(2.0, len(cnots) / max(1, (terms["visits"][1:] > 0).sum() or len(polynomial))) ** o["rel"]
            )
        cnots = run(entry, cnots, stage, o["lost"])
        if (number + 1) * turns // len(stages) > number * turns // len(stages):
            entry, cnots = np.concatenate((entry, cnots)), cnots[::-1]
    for _ in range(o["quench"]):
        terms["price"][1:] = 9
        cnots = run(entry, cnots, np.tile((0.1, 9.0), (4, 1)), 0.0)
        if terms["visits"][1:].all():
            break
    return entry, cnots
