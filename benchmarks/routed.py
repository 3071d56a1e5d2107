"""Two-qubit gates and seconds on three coupling graphs, against peers that Qiskit's level 3 routes."""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from qiskit.transpiler import CouplingMap

import nbaa
from benchmarks import instances
from benchmarks.common import Settings, best_time, geometric_mean, markdown_table
from benchmarks.gates import KINDS
from nbaa.comparison.attempts import attempts
from nbaa.comparison.peers.qiskit import level_3
from nbaa.comparison.peers.task import PEERS
from nbaa.comparison.running import make_task
from nbaa.devices import as_device
from nbaa.problems import Problem
from nbaa_backends.qiskit.emit import to_qiskit
from nbaa_ir import Program, circuit_stats

DEVICES = ("heavy-hex:7", "grid:10x12", "line:60")
_PEERS = ("qiskit", "qiskit-graysynth", "qiskit-mcts", "tket+qiskit")


class Result(NamedTuple):
    ours: int
    best_peer: int
    time_ratio: float


def run(settings: Settings) -> str:
    table = {
        f"{name}, {kind}": list(_results(build(problem), settings))
        for name, problem, kinds in _cases(settings)
        for kind, build in KINDS.items()
        if kind in kinds
    }
    rows: list[list[object]] = [
        [name, *(f"**{r.ours:,}** / {r.best_peer:,}" for r in row), f"{max(r.time_ratio for r in row):.2f}"]
        for name, row in table.items()
    ]
    means = (
        geometric_mean(r.ours / r.best_peer for r in column) for column in zip(*table.values(), strict=True)
    )
    time = geometric_mean(r.time_ratio for row in table.values() for r in row)
    rows.append(["nbaa / peer, geometric mean", *(f"**{mean:.2f}**" for mean in means), f"**{time:.2f}**"])
    return (
        "Two-qubit gates, as **nbaa** / the best peer. Each peer's best circuit for all-to-all qubits is\n"
        f"routed by Qiskit's level 3. The peers are `{'`, `'.join(_PEERS)}`\n"
        "and, for quadratic phase oracles, `qiskit-swap-network`. Time is ours, from program to Qiskit\n"
        "circuit, over that of Qiskit's level 3 on the `qiskit` circuit, on the row's worst device.\n\n"
    ) + markdown_table(["Program", *DEVICES[: len(rows[0]) - 2], "time / Qiskit"], rows)


def qiskit_circuit(program: Program, peer: str, seed: int) -> Any:
    """The peer's circuit with the fewest two-qubit gates for all-to-all qubits."""
    circuits = (attempt.circuit for attempt in attempts(PEERS[peer], make_task(program, seed=seed)))
    return to_qiskit(min(circuits, key=lambda circuit: circuit_stats(circuit).two_qubit_gates))


def _cases(settings: Settings) -> list[tuple[str, Problem, tuple[str, ...]]]:
    """Routing a whole program takes Qiskit the longest, so only the smaller problems have one."""
    seed, every = settings.seed, tuple(KINDS)
    if settings.quick:
        return [("MaxCut, 3-regular, 6", instances.maxcut(6, seed), every[:1])]
    return [
        ("MaxCut, 3-regular, 24", instances.maxcut(24, seed), every),
        ("QUBO, density 0.3, 32", instances.qubo(32, 0.3, seed), every[:1]),
        ("QUBO, dense, 24", instances.qubo(24, 1.0, seed), every[:2]),
        ("3-SAT, 16", instances.sat(16, seed), every[:2]),
        ("LABS, 12", instances.labs(12, seed), every[::2]),
    ]


def _results(program: Program, settings: Settings) -> Iterator[Result]:
    seed = settings.seed
    unrouted = [qiskit_circuit(program, peer, seed) for peer in _PEERS[: 1 if settings.quick else None]]
    for device in DEVICES[: 1 if settings.quick else None]:
        routed = partial(
            level_3, seed=seed, coupling_map=CouplingMap(list(as_device(device).allowed_pairs()))
        )
        peers = [routed(circuit).num_nonlocal_gates() for circuit in unrouted]
        swapped = attempts(PEERS["qiskit-swap-network"], make_task(program, device, seed=seed))
        peers += [circuit_stats(attempt.circuit).two_qubit_gates for attempt in swapped]
        ours = partial(_ours, program, device, seed)
        ratio = best_time(ours, 2) / best_time(partial(routed, unrouted[0]), 2)
        yield Result(ours().num_nonlocal_gates(), min(peers), ratio)


def _ours(program: Program, device: str, seed: int) -> Any:
    return nbaa.compile(program, device=device, seed=seed).to_qiskit()
