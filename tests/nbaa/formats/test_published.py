"""Files as their authors publish them, against their published optima.

A small file is enumerated. A large one is parsed again here and solved by HiGHS or by dynamic programming,
and that assignment is evaluated in the lowered function.
"""

import csv
import lzma
import math
from pathlib import Path

import highspy
import numpy as np
import pytest

import nbaa
from support import all_bits, optima

LISTING = Path(__file__).parents[4] / "shared" / "problems" / "expected.csv"
ROWS = list(csv.DictReader(LISTING.read_text().splitlines())) if LISTING.exists() else [{"file": "absent"}]


def words(path):
    data = lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
    return [line.split() for line in data.decode().splitlines() if line.strip() and line[0] not in "c#*"]


def solver(n=0):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0)
    return highs, [None, *(highs.addBinary() for _ in range(n))]


def solved(highs, n):
    highs.run()
    return [round(value) for value in highs.getSolution().col_value[:n]]


def solve_quadratic(entries, n):
    highs, x = solver(n)
    for i, j, value in entries:
        both = highs.addVariable(0, 1, obj=value)
        highs.addConstrs([both >= x[i] + x[j] - 1] if value > 0 else [both <= x[i], both <= x[j]])
    return solved(highs, n)


def solve_biqmac(path, problem):
    return solve_quadratic([(int(i), int(j), float(v) * (1 + (i != j))) for i, j, v in words(path)[1:]], 50)


def solve_qbsolv(path, problem):
    return solve_quadratic([(int(i) + 1, int(j) + 1, -float(v)) for i, j, v in words(path)[1:]], 50)


def solve_edgelist(path, problem):
    highs, x = solver(problem.num_variables)
    for u, v, weight in (map(int, row) for row in words(path)[1:]):
        cut, a, b = highs.addVariable(0, 1, obj=-weight), x[u], x[v]
        highs.addConstrs([cut <= a + b, cut <= 2 - a - b] if weight > 0 else [cut >= a - b, cut >= b - a])
    return solved(highs, problem.num_variables)


def solve_clauses(path, problem):
    if "brock" in path.name:  # Too hard to solve here, but its comments list the planted clique, from 0.
        comments = lzma.decompress(path.read_bytes()).decode().split("Clique Elements are:")[1].split()
        clique = [int(word) for word in comments[:25] if word.isdigit()][:17]
        return [int(k not in clique) for k in range(200)]
    highs, x = solver(problem.num_variables)
    for row in words(path):
        if row[0] != "p":
            weight, *literals = ["h"] * (path.suffix == ".cnf") + row[:-1]
            true = sum(x[k] if k > 0 else 1 - x[-k] for k in map(int, literals))
            highs.addConstr(true + (0 if weight == "h" else highs.addVariable(0, 1, obj=int(weight))) >= 1)
    return solved(highs, problem.num_variables)


def solve_opb(path, problem):
    highs, x = solver(problem.num_variables)
    for *terms, _, total, _ in words(path)[1:]:
        highs.addConstr(sum(x[int(name[1:])] for name in terms[1::2]) == int(total))
    return solved(highs, problem.num_variables)


def solve_program(path, problem):
    highs, _ = solver()
    highs.readModel(str(path))
    return solved(highs, highs.getNumCol())


def solve_tour(path, problem):
    """Held and Karp's recursion."""
    rows = [row for row in words(path) if row[0].isdigit()]
    n, numbers = 1 + math.isqrt(problem.num_variables), [float(word) for row in rows for word in row]
    if "burma" in path.name:
        angles = np.array([math.radians(int(v) + v % 1 * 5 / 3) for v in numbers]).reshape(n, 3)
        lat, lon = angles[:, 1], angles[:, 2]
        points = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        d = np.floor(6378.388 * np.arccos((points.T @ points).clip(max=1)) + 1)
    else:
        d = np.zeros((n, n))
        d[np.tril_indices(n) if len(numbers) < n * n else tuple(np.indices((n, n)).reshape(2, -1))] = numbers
        d += d.T * (len(numbers) < n * n)
    sets, cities = np.arange(2 ** (n - 1)), np.arange(n - 1)
    cost = np.full((len(sets), n - 1), np.inf)  # From the start, through a set, to one of its members.
    cost[1 << cities, cities] = d[0, 1:]
    for size in range(1, n - 1):
        for last in cities:
            before = sets[(np.bitwise_count(sets) == size) & (sets >> last & 1 == 0)]
            cost[before | 1 << last, last] = (cost[before] + d[1:, last + 1]).min(axis=1)
    left, tour = sets[-1], [-1]
    while left:
        tour.insert(0, (cost[left] + d[1:, tour[0] + 1]).argmin())
        left ^= 1 << tour[0]
    return np.eye(n - 1, dtype=int)[tour[:-1]].ravel().tolist()


SOLVERS = {
    "biqmac": solve_biqmac,
    "qbsolv": solve_qbsolv,
    "edgelist": solve_edgelist,
    "cnf": solve_clauses,
    "wcnf": solve_clauses,
    "opb": solve_opb,
    "lp": solve_program,
    "mps": solve_program,
    "tsplib": solve_tour,
}


def with_best_slack(problem, own):
    bits = np.array(own + [0] * (problem.num_variables - len(own)))
    for constraint in problem.penalties:
        slack = [k for k, name in enumerate(problem.names) if name.endswith(f" of {constraint}")]
        trials = np.tile(bits, (2 ** len(slack), 1))
        trials[:, slack] = all_bits(len(slack))
        bits = trials[problem.polynomial.evaluate(trials).argmin()] if slack else bits
    return bits


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_a_published_file_has_its_published_optimum(row, shared_problems):
    path = shared_problems / row["file"]
    options = {key: row[key] or None for key in ("format", "problem", "sense")}
    if row["optimum"] == "refuse":
        with pytest.raises(nbaa.NbaaError, match=r"cut short|continuous"):
            nbaa.load(path, **options)
        return
    problem = nbaa.load(path, **options)
    assert nbaa.compile(nbaa.phase_oracle(problem), level=1).stats.qubits == problem.num_variables
    if not row["optimum"]:
        return
    if problem.num_variables <= 20:
        solutions = optima(problem)
    else:
        bits = with_best_slack(problem, SOLVERS[path.parent.name](path, problem))
        assert problem.polynomial.evaluate(bits)[0] == pytest.approx(float(row["optimum"]), abs=0.01)
        solutions = [problem.decode(bits)]
    assert all(s.feasible and s.objective == pytest.approx(float(row["optimum"])) for s in solutions)
