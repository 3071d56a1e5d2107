"""Each kind of row in a comparison."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from importlib.util import find_spec

from nbaa.comparison.attempts import Attempt, attempts, warm_up
from nbaa.comparison.basis import count_gates
from nbaa.comparison.bound import lower_bound
from nbaa.comparison.checking import EXACT, UNDECIDED, checks, status
from nbaa.comparison.peers.task import PEERS, Task, distribution
from nbaa.comparison.recount import COUNTERS
from nbaa.comparison.report import Row, cost
from nbaa.comparison.statements import expansion_fits, has_structure, statements
from nbaa.compiling.compiled import Compiled
from nbaa.compiling.compiler import compile
from nbaa.support.worker import collect
from nbaa.verifying.verification import verify
from nbaa_ir import Circuit, circuit_stats

INAPPLICABLE = "does not apply"


def our_row(task: Task, level: int) -> tuple[Row, Compiled | None]:
    name = f"nbaa -O{level}"
    if level == 0 and not expansion_fits(task.program):
        return Row("nbaa", name, status="too large to expand"), None
    run = partial(
        compile,
        task.program,
        device=task.device,
        objective=task.objective,
        ancillas=task.ancillas,
        seed=task.seed,
        gates=task.gates,
        tolerance=task.tolerance,
        workspace=task.workspace,
    )
    run(level=min(level, 2))  # Loads the kernels, as `warm_up` loads a peer.
    start = time.perf_counter()
    compiled = run(level=level)
    row = _measured("nbaa", name, compiled.circuit, time.perf_counter() - start, task)
    verdict = verify(task.program, compiled, device=task.device, tolerance=max(task.tolerance, EXACT))
    return replace(row, status=status(verdict)), compiled


def peer_rows(task: Task, name: str, rankings: Sequence[str], timeout: float | None) -> Iterator[Row]:
    """For each ranking, the best of a peer's attempts that is not wrong. The peer runs once."""
    peer = PEERS[name]
    found: list[Attempt] = []
    if task.gates and peer.host != "qiskit":
        trouble: str | None = INAPPLICABLE
    else:
        trouble = _missing(peer.framework, peer.host) or collect(partial(warm_up, peer), None)[1]
    if not trouble:
        found, trouble = collect(partial(attempts, peer, task), timeout)
    if not (found or trouble or peer.takes_terms_only):
        trouble = None if statements(task) else "needs more workspace"
    tried = [_measured("peer", name, attempt.circuit, attempt.seconds, task) for attempt in found]

    @cache
    def checked(index: int) -> Row:
        *_, verdict = UNDECIDED, *collect(partial(checks, found[index], task.tolerance), timeout)[0]
        return replace(tried[index], status=verdict + (f"; other attempts {trouble}" if trouble else ""))

    for ranking in rankings:
        ranked = sorted(range(len(tried)), key=lambda index: cost(tried[index], ranking))
        if ranked:
            yield next((row for row in map(checked, ranked) if row.usable), checked(ranked[0]))
        else:
            yield Row("peer", name, status=trouble or INAPPLICABLE)


def bound_row(task: Task) -> Row:
    """Circuits that compute into work qubits have other gates than those that the bound is for."""
    if task.gates or has_structure(task.program):
        return Row("bound", "lower bound", status="none known")
    gates = lower_bound(task.program)
    return Row("bound", "lower bound", task.program.num_qubits, gates, status="for CNOTs and Z rotations")


def backend_row(compiled: Compiled, name: str, timeout: float | None) -> Row:
    if missing := _missing(name):
        return Row("backend", name, status=missing)
    found, trouble = collect(partial(COUNTERS[name], compiled), timeout)
    if not found:
        return Row("backend", name, status=trouble or "")
    stats = compiled.stats
    same = found[0] == (stats.two_qubit_gates, stats.two_qubit_depth, stats.gates)
    verdict = "the same" if same else "different"
    return Row("backend", name, None, *found[0], None, verdict, stats.t_gates, stats.rotations)


def _measured(group: str, name: str, circuit: Circuit, seconds: float, task: Task) -> Row:
    stats = circuit_stats(circuit)
    gates = stats.gates if task.gates else count_gates(circuit.flatten())
    row = Row(group, name, stats.qubits, stats.two_qubit_gates, stats.two_qubit_depth, gates, seconds)
    return replace(row, t_gates=stats.t_gates, rotations=stats.rotations)


def _missing(*modules: str) -> str | None:
    absent = [distribution(module) for module in dict.fromkeys(modules) if not find_spec(module)]
    return f"not installed: pip install {' '.join(absent)}" if absent else None
