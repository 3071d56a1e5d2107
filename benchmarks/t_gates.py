"""T gates against workspace and tolerance, beside Qiskit's gridsynth on each rotation."""

from functools import cache

import networkx as nx
import numpy as np
from qiskit.synthesis import gridsynth_rz

import nbaa
from benchmarks import instances
from benchmarks.common import Settings, markdown_table
from nbaa.problems import Problem
from nbaa.reporting.tables import amount
from nbaa_ir import Program

SCALE = 0.137
WORKSPACES = (0, 2, 8, 32, 64, 256)
TOLERANCES = (1e-3, 1e-6, 1e-9)


def oracles(settings: Settings) -> str:
    rows = []
    for name, problem in _problems(settings).items():
        oracle = nbaa.phase_oracle(problem, SCALE)
        for tolerance in TOLERANCES if name.startswith("MaxCut") else TOLERANCES[:1]:
            ours = (_compiled(oracle, tolerance, workspace).stats.t_gates for workspace in WORKSPACES)
            rows.append([name, len(problem.polynomial), f"{tolerance:.0e}", _peer(problem, tolerance), *ours])
    headers = ["terms", "tolerance", "one at a time", f"workspace {WORKSPACES[0]}", *map(str, WORKSPACES[1:])]
    return markdown_table(["T gates of a phase oracle", *headers], rows)


def amplification(settings: Settings) -> str:
    nodes = 8 if settings.quick else 100
    program = nbaa.amplify(_maxcut(nodes, settings.seed))
    rows = []
    for workspace in 0, 32, 256:
        stats = _compiled(program, TOLERANCES[0], workspace).stats
        rows.append([f"workspace {workspace}", stats.qubits, stats.t_gates, stats.two_qubit_gates])
    title = (
        f"`amplify`, 3-regular MaxCut of {nodes} nodes, {amount(program.facts['iterations'], 'iteration')}"
    )
    return markdown_table([title, "qubits", "T gates", "CNOTs"], rows)


def _problems(settings: Settings) -> dict[str, Problem]:
    sparse, dense, variables = (8, 4, 5) if settings.quick else (200, 40, 50)
    rng = np.random.default_rng(settings.seed)
    signs = {edge: float(rng.choice([-1, 1])) for edge in nx.complete_graph(dense).edges}
    integers = {edge: float(rng.integers(1, 16)) for edge in nx.complete_graph(dense).edges}
    clauses = instances.random_clauses(variables, [3] * round(4.26 * variables), rng)
    return {
        f"MaxCut, 3-regular, {sparse}": _maxcut(sparse, settings.seed),
        f"Spin glass, weights of 1 and -1, {dense}": nbaa.ising(signs),
        f"Ising, weights from 1 to 15, {dense}": nbaa.ising(integers),
        f"3-SAT, {variables}": nbaa.families.sat(clauses),
        f"Ising, real weights, {dense // 3 + 1}": nbaa.ising(
            {edge: rng.normal() for edge in nx.complete_graph(dense // 3 + 1).edges}
        ),
    }


def _maxcut(nodes: int, seed: int) -> Problem:
    return nbaa.families.maxcut(nx.random_regular_graph(3, nodes, seed))


def _compiled(program: Program, tolerance: float, workspace: int) -> nbaa.Compiled:
    return nbaa.compile(program, gates="clifford+t", tolerance=tolerance, workspace=workspace)


def _peer(problem: Problem, tolerance: float) -> int:
    """Each rotation has an equal share of the error. Qiskit's epsilon is twice the spectral distance."""
    coefficients = problem.polynomial.coefficients.tolist()

    @cache
    def t_gates(coefficient: float) -> int:
        counts = gridsynth_rz(-2 * SCALE * coefficient, 2 * tolerance / len(coefficients)).count_ops()
        return int(counts.get("t", 0) + counts.get("tdg", 0))

    return sum(map(t_gates, coefficients))
