"""The methods of `solve` on the same problems: how often each finds the optimum, and at what cost."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from statistics import mean
from typing import Any

import networkx as nx
import numpy as np

import nbaa
from benchmarks.common import Settings, markdown_table
from benchmarks.instances import clauses
from nbaa import families
from nbaa.algorithms.adaptive import search_round
from nbaa.algorithms.grid import Grid, fit_grid
from nbaa.algorithms.states import bit_rows
from nbaa.problems import Problem
from nbaa.problems.conditions import Checks
from nbaa.problems.slack import count_own_bits
from nbaa.reporting.tables import amount
from nbaa.solving.search import exact_rounds, search
from nbaa.solving.simulation import simulate
from nbaa_ir import Program
from nbaa_ir.arrays import Ints

_SEARCHES = 100
_PROGRAMS: dict[str, Callable[[Problem], Program]] = {
    "amplify, bounds": nbaa.amplify,
    "amplify, centred": partial(nbaa.amplify, scaling="centered"),
    "tuned, 5 iterations": partial(nbaa.tuned_amplify, iterations=5),
    "tuned, 10 iterations": partial(nbaa.tuned_amplify, iterations=10),
    "QAOA, 5 layers": partial(nbaa.qaoa, layers=5),
    "QAOA, 10 layers": partial(nbaa.qaoa, layers=10),
    "tuned QAOA, 5 layers": partial(nbaa.tuned_qaoa, layers=5),
}
_CONSTRAINED_PROGRAMS: dict[str, Callable[[Problem], Program]] = {
    "tuned, 5 iterations": _PROGRAMS["tuned, 5 iterations"],
    "tuned, 5 iterations, feasible start": partial(nbaa.tuned_amplify, iterations=5, initial="feasible"),
    "QAOA, 5 layers": _PROGRAMS["QAOA, 5 layers"],
    "tuned QAOA, 5 layers": _PROGRAMS["tuned QAOA, 5 layers"],
}


def run(settings: Settings) -> str:
    size = 4 if settings.quick else 16
    chosen = list(problems(size, settings.seed).items())
    headers = ["Method", "Qubits", "Optimum", "Gain", "Two-qubit gates", "Gates for 90%"]
    parts = [
        f"**{name}, {size} variables**\n\n{markdown_table(headers, _rows(problem, settings.seed))}"
        for name, problem in (chosen[-1:] if settings.quick else chosen)
    ]
    parts += (
        f"**{name}**\n\n{markdown_table(headers, _constrained_rows(problem, settings.seed))}"
        for name, problem in constrained_problems(settings.quick, settings.seed).items()
    )
    matrix = signed_matrix(4 if settings.quick else 10, settings.seed)
    program = nbaa.adaptive_search(nbaa.qubo(matrix), 0)
    ours = nbaa.compile(program).stats.two_qubit_gates
    theirs = qiskit_search(matrix, 0, program.facts["value_bits"]).num_nonlocal_gates()
    parts.append(
        f"One iteration of adaptive search on a dense QUBO of {len(matrix)} variables takes {ours:,} "
        f"two-qubit gates.\nBuilt from Qiskit's `QuadraticFormGate` at its level 3, it takes {theirs:,}."
    )
    return "\n\n".join(parts)


def problems(size: int, seed: int) -> dict[str, Problem]:
    """With their natural weights, since here the values matter and not only the terms."""
    return {
        "MaxCut, 3-regular": families.maxcut(nx.random_regular_graph(3, size, seed)),
        "QUBO, dense and signed": nbaa.qubo(signed_matrix(size, seed)),
        "3-SAT": families.sat(clauses(size, seed), num_variables=size),
    }


def constrained_problems(quick: bool, seed: int) -> dict[str, Problem]:
    rng, cities = np.random.default_rng(seed), 4 if quick else 5
    points = rng.integers(100, size=(cities, 2))
    tour = {
        f"A tour of {cities} cities": families.tsp(np.linalg.norm(points[:, None] - points, axis=2).round())
    }
    if quick:
        return tour
    model = nbaa.Model()
    x = np.array([model.binary(f"asset {i}") for i in range(16)])
    model.minimize(x @ np.cov(rng.normal(size=(16, 40))) @ x - x @ rng.random(16))
    model.require(x.sum() == 5)
    values, weights = rng.integers(1, 30, (2, 12))
    knapsack = families.knapsack(values, weights, weights.sum() // 2)
    return {**tour, "A portfolio, 5 assets of 16": model.to_problem(), "A knapsack of 12 items": knapsack}


def signed_matrix(size: int, seed: int) -> Ints:
    return np.triu(np.random.default_rng(seed).choice([-5, -4, -3, -2, -1, 1, 2, 3, 4, 5], (size, size)))


def optimal(problem: Problem) -> Any:
    """Which assignments are optimal."""
    scores = problem.function.table() * (1 if problem.sense == "max" else -1)
    return scores > scores.max() - 1e-9


def searches(problem: Problem, count: int, seed: int) -> Iterator[tuple[bool, int]]:
    """For each of some adaptive searches, whether it found the optimum and how many iterations it ran."""
    rng, best = np.random.default_rng(seed), optimal(problem)
    exact, spent = exact_rounds(rng), []

    def shoot(grid: Grid, cut: int, iterations: int) -> tuple[int, ...]:
        spent.append(iterations)
        return exact(grid, cut, iterations)

    for _ in range(count):
        spent.clear()
        shots = np.array(list(search(problem, None, shoot, rng)))
        yield bool(best[shots @ 2 ** np.arange(problem.num_variables)].any()), sum(spent)


def qiskit_search(matrix: Ints, threshold: int, width: int) -> Any:
    """One iteration for `x'Qx < threshold`, with a value register as wide as ours and two work qubits."""
    from qiskit import QuantumCircuit, transpile
    from qiskit.circuit.library import QuadraticFormGate, grover_operator

    n = len(matrix)
    value = QuadraticFormGate(width, np.triu(matrix, 1).tolist(), np.diag(matrix).tolist(), -threshold)
    mark = QuantumCircuit(n + width)
    mark.append(value, mark.qubits)
    mark.z(n + width - 1)
    mark.append(value.inverse(), mark.qubits)
    circuit = QuantumCircuit(n + width + 2, n)
    circuit.h(range(n))
    circuit.compose(grover_operator(mark, reflection_qubits=list(range(n))), inplace=True)
    circuit.measure(range(n), range(n))
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=3, seed_transpiler=0)


def _row(name: str, qubits: int | None, chance: float, guess: float, gates: int | None) -> list[object]:
    repeats = math.ceil(math.log(0.1) / math.log1p(-chance)) if chance < 0.9 else 1
    return [name, qubits, f"{100 * chance:.3g}%", f"{chance / guess:,.1f}", gates, gates and repeats * gates]


def _program_rows(
    problem: Problem, algorithms: dict[str, Callable[[Problem], Program]], best: Any, seed: int
) -> Iterator[list[object]]:
    """Each algorithm, and then the default. `best` marks the optima among the bits that are not slack."""

    def row(name: str, program: Program, qubits: int, gates: int) -> list[object]:
        chance = simulate(program).reshape(-1, len(best))[:, best].sum()
        return _row(name, qubits, chance, best.mean(), gates)

    for name, algorithm in algorithms.items():
        stats = nbaa.compile(program := algorithm(problem)).stats
        yield row(name, program, stats.qubits, stats.two_qubit_gates)
    run = nbaa.solve(problem, seed=seed)
    assert run.program is not None
    depth = amount(run.iterations, "iteration" if run.method == "tuned" else "layer")
    yield row(f"**auto**, {depth}", run.program, run.qubits, run.two_qubit_gates)


def _constrained_rows(problem: Problem, seed: int) -> Iterator[list[object]]:
    n = count_own_bits(problem)
    feasible = ~Checks.of([c.condition for c in problem.constraints]).broken(
        bit_rows(np.arange(2**n), n)
    ).any(axis=1)
    best = optimal(problem).reshape(-1, 2**n).any(axis=0)
    yield _row("uniform sampling", None, best.mean(), best.mean(), None)
    yield _row("a feasible guess", None, best[feasible].mean(), best.mean(), None)
    holds = bool(nbaa.qaoa(problem, 1, initial="feasible").facts["held"])
    algorithms = {
        name: build for name, build in _CONSTRAINED_PROGRAMS.items() if holds or "feasible" not in name
    }
    yield from _program_rows(problem, algorithms, best, seed)


def _rows(problem: Problem, seed: int) -> Iterator[list[object]]:
    best = optimal(problem)

    def row(name: str, qubits: int | None, chance: float, gates: int | None) -> list[object]:
        return _row(name, qubits, chance, best.mean(), gates)

    yield row("uniform sampling", None, best.mean(), None)
    yield from _program_rows(problem, _PROGRAMS, best, seed)
    if problem.clauses and (program := nbaa.grover(problem)).facts["solution_share"]:
        stats = nbaa.compile(program).stats
        yield row("Grover", stats.qubits, program.facts["probability"], stats.two_qubit_gates)

    found, iterations = zip(*searches(problem, _SEARCHES, seed), strict=True)
    grid = fit_grid(problem, None)
    last = nbaa.compile(search_round(problem, grid, round(grid.level.table().min()), 1)).stats
    whole = row(
        "adaptive, a whole search", last.qubits, mean(found), round(mean(iterations) * last.two_qubit_gates)
    )
    yield [*whole[:3], None, *whole[4:]]
