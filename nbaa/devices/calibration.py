"""Error rates as providers report them: some unknown, some for one direction, some marking a dead part."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import permutations

from nbaa_ir import NbaaError
from nbaa_ir.device import Device

MAX_QUBITS = 100_000
MAX_ALL_COUPLED = 500  # Qubits, which then have 124,750 couplings.

Errors = Mapping[tuple[int, ...], float | None]
"""The qubits that a gate may act on, in its order, with its error rate there if that is known."""


def check_size(num_qubits: int, name: str) -> None:
    if num_qubits > MAX_QUBITS:
        raise NbaaError(f"{name} has a qubit {num_qubits - 1:,}. Number its qubits below {MAX_QUBITS:,}.")


def all_pairs(qubits: Iterable[int], name: str) -> Errors:
    """Every ordered pair, at an unknown error rate."""
    listed = list(qubits)
    if len(listed) > MAX_ALL_COUPLED:
        raise NbaaError(
            f"{name} couples each of {len(listed):,} qubits to every other, and the limit for such a device "
            f"is {MAX_ALL_COUPLED}. It needs no routing: leave device= out, and name its gates with gates=."
        )
    return dict.fromkeys(permutations(listed, 2))


def calibrated(device: Device, pairs: Errors, pulses: Errors, readouts: Errors) -> Device:
    """Add the couplings and the error rates. A qubit that lacks a pulse or a readout is dead.

    If each pair comes both ways round, the device is not directed, and lists it once at the worse rate.
    """
    singles = [(q,) for q in range(device.num_qubits)]
    directed = any(pair[::-1] not in pairs for pair in pairs)
    couplings = sorted((a, b) for a, b in pairs if a < b or (directed and a > b))
    worse_way = (max(filter(None, (pairs[p], pairs.get(p[::-1]))), default=pairs[p]) for p in couplings)
    device = replace(
        device,
        couplings=tuple(couplings),
        directed=directed,
        dead_qubits=tuple(q for (q,) in singles if (q,) not in pulses or (q,) not in readouts),
        coupling_errors=_filled(worse_way),
        qubit_errors=_filled(map(pulses.get, singles)),
        readout_errors=_filled(map(readouts.get, singles)),
    )
    return without_dead_parts(device)


def without_dead_parts(device: Device) -> Device:
    """Treat an error rate of 1 as providers mean it: the qubit or the coupling is out of service."""
    rates = device.qubit_errors, device.readout_errors
    dead = {q for errors in rates for q, error in enumerate(errors) if error >= 1}.union(device.dead_qubits)
    errors = device.coupling_errors
    broken = {frozenset(pair) for pair, error in zip(device.couplings, errors, strict=False) if error >= 1}
    live = [
        k
        for k, pair in enumerate(device.couplings)
        if dead.isdisjoint(pair) and frozenset(pair) not in broken
    ]
    lost = set(device.couplings).difference(device.couplings[k] for k in live)
    qubit_errors, readout_errors = (tuple(0.0 if q in dead else e for q, e in enumerate(r)) for r in rates)
    return replace(
        device,
        couplings=tuple(device.couplings[k] for k in live),
        dead_qubits=tuple(sorted(dead)),
        dead_couplings=tuple(sorted({(min(pair), max(pair)) for pair in lost})),
        coupling_errors=tuple(errors[k] for k in live if errors),
        qubit_errors=qubit_errors,
        readout_errors=readout_errors,
    )


def _filled(errors: Iterable[float | None]) -> tuple[float, ...]:
    """Error rates with the median standing in for each unknown one, or nothing if none is known."""
    rates = list(errors)
    known = sorted(rate for rate in rates if rate is not None)
    working = [rate for rate in known if rate < 1] or [0.0]
    return tuple(float(working[len(working) // 2] if rate is None else rate) for rate in rates if known)
