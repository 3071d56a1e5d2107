"""Run a comparison."""

import itertools
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from nbaa.comparison.peers.task import PEERS, Task, distribution
from nbaa.comparison.report import Comparison, Row, best
from nbaa.compiling.compiled import title
from nbaa.compiling.compiler import compile
from nbaa.support.types import DeviceLike
from nbaa_ir import NbaaError, Program
from nbaa_ir.device import Device
from nbaa_passes.options import Options, Progress

LEVELS, TIMEOUT = (0, 1, 2), 30.0
_MAX_SIZE = 2_000_000  # Gates at level 1. Peers take a flat circuit, with an object for each gate.


def compare(
    program: Program,
    *,
    levels: Iterable[int] = LEVELS,
    peers: Iterable[str] | None = None,
    device: DeviceLike | None = None,
    objective: str = "count",
    ancillas: int = 2,
    seed: int = 0,
    timeout: float | None = TIMEOUT,
    backends: bool = True,
    progress: Progress | None = None,
    workspace: int = 0,
    gates: str | None = None,
    tolerance: float = 0.0,
) -> Comparison:
    """Compile a program with nbaa and with other compilers, and count and check every circuit.

    Each row is counted in CNOTs and one-qubit gates, a run of the latter counting once. A peer that is
    missing, fails or times out gets a row that says so. Symbolic angles get seeded, generic values.

    Args:
        levels: Ours, a row for each.
        peers: Names such as `"qiskit-rustiq"` and `"tket"`. By default, all that apply.
        device: As for `compile`. Only its couplings are used, so that all rows stay in CNOTs.
        objective: What we minimise, and by which each peer's best attempt is chosen.
        timeout: The seconds that a peer has for all its attempts, or None for no limit.
        backends: Have each framework count our best circuit.
        progress: Called with the number of rows done and the number planned.
        workspace: The clean work qubits that every compiler's oracles may compute products and sums into.
        gates: `"clifford+t"` compares with Qiskit's compilation to that set, and ranks by T gates.
        tolerance: With `"clifford+t"`, the error that every compiler may make over the whole circuit.

    >>> import nbaa
    >>> oracle = nbaa.phase_oracle(nbaa.ising({(0, 1, 3): 0.5, (0, 1, 2, 3): 0.2}))
    >>> comparison = nbaa.compare(oracle, levels=[1], peers=["qiskit"], timeout=None, backends=False)
    >>> comparison.ours.two_qubit_gates, comparison.best_peer.name
    (6, 'qiskit')
    """
    from nbaa.comparison.recount import COUNTERS
    from nbaa.comparison.rows import INAPPLICABLE, backend_row, bound_row, our_row, peer_rows

    chosen, names = _listed(levels), _listed(PEERS if peers is None else peers)
    options = Options(2, objective, ancillas, seed, workspace, tolerance)
    check_comparison(chosen, names, options, gates, timeout)
    task = make_task(program, device, ancillas, seed, workspace)
    task = replace(task, objective=objective, gates=gates, tolerance=float(tolerance))
    counters = list(COUNTERS) if backends and chosen else []
    steps, total = itertools.count(1), len(chosen) + len(names) + len(counters)

    def done(row: Row) -> Row:
        if progress:
            progress(next(steps), total)
        return row

    circuits = {done(row): compiled for row, compiled in (our_row(task, k) for k in chosen)}
    theirs = [done(row) for name in names for row in peer_rows(task, name, [task.ranking], timeout)]
    theirs = [row for row in theirs if peers is not None or row.status != INAPPLICABLE]
    winner = best(circuits, task.ranking)
    ours = winner and circuits[winner]
    recounts = [done(backend_row(ours, name, timeout)) for name in counters if ours]
    heading = title(program.name, program.num_qubits, task.device)
    rows = (*circuits, *theirs, bound_row(task))
    return Comparison(heading, objective, rows, tuple(recounts), _versions(names), gates, task.tolerance)


def make_task(
    program: Program, device: object = None, ancillas: int = 2, seed: int = 0, workspace: int = 0
) -> Task:
    """What every compiler is given. The program loses its problem and its facts, which need not pickle."""
    from nbaa.comparison.statements import tabulated

    if not isinstance(program, Program):
        raise NbaaError(
            f"compare takes a program, and was given a {type(program).__name__}. "
            "Choose one for the problem, as in nbaa.amplify(problem) or nbaa.phase_oracle(problem)."
        )
    compiled = compile(program, level=1, ancillas=ancillas, workspace=workspace)
    if compiled.stats.gates > _MAX_SIZE:
        remedy = "Compare a smaller problem."
        if program.measured:
            remedy = "Compare its oracle (--circuit phase-oracle), fewer iterations or a smaller problem."
        raise NbaaError(
            f"This program has {compiled.stats.gates:,} gates at level 1, and other compilers are run on at "
            f"most {_MAX_SIZE:,}. {' '.join([remedy, *compiled.notes])}"
        )
    angles = np.random.default_rng(seed).uniform(0.1, math.pi / 4, len(compiled.parameters))
    plain = replace(compiled.bind(angles).program, facts={}, problem=None)
    task = Task(plain, None, ancillas, seed, workspace, tabulated=tabulated(program))
    if device is None:
        return task
    graph = _couplings(device)
    if graph.num_qubits < program.num_qubits:
        raise NbaaError(
            f"{program.name} needs {program.num_qubits:,} qubits, and {graph.name} connects "
            f"{graph.num_qubits:,}. Choose a larger device or a smaller problem."
        )
    return replace(task, device=graph)


def check_comparison(
    levels: Iterable[int], peers: Iterable[str] | None, options: Options, gates: object, timeout: object
) -> None:
    """Refuse bad arguments before any wait."""
    for level in levels:
        replace(options, level=level)
    for name in peers or ():
        if name not in PEERS:
            raise NbaaError(f"There is no peer called {name!r}. Choose from: {', '.join(PEERS)}.")
    if timeout is not None and not (isinstance(timeout, Real) and float(timeout) > 0):
        raise NbaaError(
            f"timeout is {timeout!r}. Give a number of seconds above 0, or None (--timeout inf) for no limit."
        )
    if gates not in (None, "clifford+t"):
        raise NbaaError(
            f'gates is {gates!r}. Compilers are compared in CNOTs, or with gates="clifford+t" '
            "(--gates clifford+t) in T gates. Give that, or leave it out."
        )
    if options.tolerance and gates is None:
        raise NbaaError(
            'A tolerance is for comparing T gates. Add gates="clifford+t" (--gates clifford+t), '
            "or leave the tolerance out."
        )


def _couplings(given: object) -> Device:
    """The largest connected part of a device, numbered from 0, with a CNOT either way on each edge."""
    import networkx as nx

    from nbaa.devices import as_device

    device = as_device(given)
    graph = nx.Graph(device.couplings)
    part = sorted(max(nx.connected_components(graph), key=len, default={0}))
    number = {qubit: index for index, qubit in enumerate(part)}
    edges = sorted({(number[min(edge)], number[max(edge)]) for edge in graph.edges if edge[0] in number})
    return Device(device.name, len(part), tuple(edges))


def _listed(items: Any) -> list[Any]:
    """Each item once. A lone one stands for a list."""
    several = isinstance(items, Iterable) and not isinstance(items, str)
    return list(dict.fromkeys(items)) if several else [items]


def _versions(names: Iterable[str]) -> dict[str, str]:
    from importlib.metadata import PackageNotFoundError, version

    versions = {}
    for module in (module for name in names for module in (PEERS[name].framework, PEERS[name].host)):
        with suppress(PackageNotFoundError):
            versions[distribution(module)] = version(distribution(module))
    return versions
