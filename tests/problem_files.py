"""Random problems, each written as a file of one format, by that format's own library where it has one."""

import io
import itertools
import json
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import dimod
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import scipy.io
import scipy.sparse
from dimod.serialization import coo
from docplex.mp.model import Model as Docplex

N = 5
PAIRS = list(itertools.combinations(range(N), 2))


class File(NamedTuple):
    """`meaning` takes a solution, and gives its objective, or None if it is infeasible."""

    name: str
    data: bytes
    meaning: Callable
    options: dict


def file(name, content, meaning, **options):
    if callable(content):
        content(stream := io.BytesIO())
        content = stream.getvalue()
    return File(name, content.encode() if isinstance(content, str) else content, meaning, options)


def lines(*rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def values(solution):
    return np.array([solution.values[label] for label in sorted(solution.values)])


def nonzero(rng, shape):
    return rng.integers(1, 40, shape) * rng.choice([-1, 1], shape)


def workbook(rows, stream):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Q")
    for row in rows:
        sheet.append(row)
    book.save(stream)


def matrix_file(kind, rng):
    q = np.triu(nonzero(rng, (N, N))) / 4
    entries = {(i, j): float(q[i, j]) for i in range(N) for j in range(i, N)}
    blank = [[value or None for value in row] for row in q.tolist()]
    halved = [(i + 1, j + 1, v / (1 + (i != j))) for (i, j), v in entries.items()]
    triplets = [(*pair, value) for pair, value in entries.items()]
    terms = {
        "linear_terms": [{"id": 3 * i, "coeff": 2 * q[i, i]} for i in range(N)],
        "quadratic_terms": [{"id_tail": 3 * i, "id_head": 3 * j, "coeff": 2 * q[i, j]} for i, j in PAIRS],
    }
    frame = pd.DataFrame(np.where(q, q, np.nan), list("abcde"), list("abcde"))
    content = {
        "blank.csv": frame.to_csv(),
        "lower.csv": frame.T.to_csv(sep=";", decimal=","),
        "a.mtx": lambda stream: scipy.io.mmwrite(stream, scipy.sparse.coo_array(q)),
        "a.npy": lambda stream: np.save(stream, q),
        "dense.npz": lambda stream: np.savez_compressed(stream, Q=q, best=np.ones(N)),
        "csr.npz": lambda stream: scipy.sparse.save_npz(stream, scipy.sparse.csr_array(q), compressed=False),
        "dia.npz": lambda stream: scipy.sparse.save_npz(stream, scipy.sparse.dia_array(q)),
        "dense.mat": lambda stream: scipy.io.savemat(stream, {"Q": q, "n": N, "name": "five"}),
        "sparse.mat": lambda stream: scipy.io.savemat(stream, {"Problem": {"A": scipy.sparse.csc_array(q)}}),
        "packed.mat": lambda stream: scipy.io.savemat(stream, {"Q": q}, do_compression=True),
        "frame.xlsx": frame.to_excel,
        "sheets.xlsx": partial(workbook, [["My QUBO"], [], *blank]),
        "dict.txt": "Q = " + repr({pair: q[pair] for pair in entries}),
        "dict.json": json.dumps({str(pair): value for pair, value in entries.items()}),
        "triplets.txt": lines(*triplets),
        "a.qubo": lines(("p qubo 0", N, N, len(PAIRS)), *triplets),
        "a.sparse": lines((N, len(halved)), *halved),
        "a.qs": lines(("# ObjectiveOffset", 0), (N, len(halved)), *halved),
        "bqp.json": json.dumps(
            {"variable_ids": list(range(0, 3 * N, 3)), "variable_domain": "boolean", "scale": 0.5, **terms}
        ),
    }[kind]
    options = {"triplets.txt": {"format": "triplets"}, "sheets.xlsx": {"sheet": "Q"}}.get(kind, {})
    return file(kind, content, lambda solution: values(solution) @ q @ values(solution), **options)


def spin_file(kind, rng):
    terms = dict(zip([(0,), (1, 2), (0, 3, 4)], nonzero(rng, 3).tolist(), strict=True))
    edges = [{"nodes": nodes, "weight": weight} for nodes, weight in terms.items()]
    content = {"edge list": edges} if kind == "hyper.json" else {str(key): v for key, v in terms.items()}

    def energy(solution):
        return sum(weight * (-1) ** sum(solution.bits[k] for k in key) for key, weight in terms.items())

    return file(kind, json.dumps(content), energy)


def dimod_file(kind, rng):
    model = dimod.BQM(nonzero(rng, (N, N)), "SPIN")
    model.offset = 2.5 * (kind != "a.coo")
    if kind in ("a.coo", "bqm.json"):
        text = (
            coo.dumps(model, vartype_header=True) if kind == "a.coo" else json.dumps(model.to_serializable())
        )
        return file(kind, text, lambda solution: model.energy(solution.values))
    if kind != "a.bqm":
        model = dimod.QM.from_bqm(model) + dimod.Integer("n", upper_bound=2) * dimod.Spin(0)
    constrained = dimod.CQM()
    constrained.set_objective(model)
    if kind == "a.cqm":
        constrained.add_constraint(dimod.Spin(1) + dimod.Spin(2) <= 0)
    with (constrained if kind == "a.cqm" else model).to_file() as stream:
        data = stream.read()
    return file(
        kind, data, lambda s: model.energy(s.values) if constrained.check_feasible(s.values) else None
    )


def graph_file(kind, rng):
    graph = nx.path_graph(N)
    graph.add_edges_from(pair for pair in PAIRS if pair == (0, 2) or rng.random() < 0.3)
    if kind.partition(".")[2] not in ("g6", "s6", "adjlist", "gr", "metis"):
        nx.set_edge_attributes(graph, {edge: int(nonzero(rng, 1)[0]) / 2 for edge in graph.edges}, "weight")
    edges = [(u + 1, v + 1, weight) for u, v, weight in graph.edges(data="weight", default=1)]
    counts = N, len(edges)
    content = {
        "a.graphml": partial(nx.write_graphml, graph),
        "a.gml": partial(nx.write_gml, graph),
        "a.g6": nx.to_graph6_bytes(graph, header=False),
        "a.s6": nx.to_sparse6_bytes(graph),
        "a.net": partial(nx.write_pajek, graph),
        "links.json": json.dumps(nx.node_link_data(graph, edges="links")),
        "ibm.json": json.dumps({"edge list": [{"nodes": [u - 1, v - 1], "weight": w} for u, v, w in edges]}),
        "a.adjlist": "\n".join(nx.generate_adjlist(graph)),
        "colons.adjlist": lines(*((f"{node}:", *graph[node]) for node in graph)),
        "json.adjlist": json.dumps(nx.to_dict_of_lists(graph)),
        "a.edgelist": partial(nx.write_edgelist, graph),
        "gset.txt": lines(counts, *edges),
        "a.col": lines(("p edge", *counts), *(("e", *edge) for edge in edges)),
        "a.gr": lines(("c a comment",), ("p td", *counts), *(edge[:2] for edge in edges)),
        "a.metis": lines(counts, *([other + 1 for other in graph[node]] for node in graph)),
    }[kind]

    def cut(solution):
        return sum(weight for u, v, weight in edges if solution.bits[u - 1] != solution.bits[v - 1])

    return file(kind, content, cut, problem="maxcut")


def tour_file(kind, rng):
    points = rng.integers(0, 50, (4, 2)).tolist()
    rows = [(k, *point) for k, point in enumerate(points, 1)]
    table = pd.DataFrame(rows, columns=["id", "x", "y"]).to_csv(index=False)
    tsplib = "DIMENSION: 4\nEDGE_WEIGHT_TYPE: CEIL_2D\nNODE_COORD_SECTION\n" + lines(*rows)

    def length(solution):
        if not solution.feasible:
            return None
        places = [points[k - 1] for k in solution.answer]
        legs = map(math.dist, places, places[1:] + places[:1])
        return sum(map(math.ceil, legs) if kind == "a.tsp" else legs)

    return file(kind, tsplib if kind == "a.tsp" else table, length, problem="tsp")


def formula_file(kind, rng):
    clauses = [(rng.permutation(N)[:k] + 1) * rng.choice([-1, 1], k) for k in (3, 2, 4, 3, N)]
    weights = [1] * 5 if kind == "a.cnf" else rng.integers(1, 9, 5).tolist()
    soft = list(zip(weights, clauses, strict=True))[1:]
    terms = [[f"+1 {'~' * int(k < 0)}x{abs(k)}" for k in clause] for clause in clauses]
    content = {
        "a.cnf": lines(("p cnf", N, 5), ("x", *clauses[0], 0), *((*c, 0) for _, c in soft)),
        "a.wcnf": lines(("p wcnf", N, 5, 99), (99, *clauses[0], 0), *((w, *c, 0) for w, c in soft)),
        "2022.wcnf": lines(("h", *clauses[0], 0), *((w, *c, 0) for w, c in soft)),
        "a.wbo": "soft: ;\n" + lines(*((f"[{weights[k]}]" * (k > 0), *terms[k], ">= 1 ;") for k in range(5))),
    }[kind]

    def cost(solution):
        true = [sum(solution.bits[abs(k) - 1] == (k > 0) for k in clause) for clause in clauses]
        total = sum(weight for weight, count in zip(weights[1:], true[1:], strict=True) if not count)
        if kind == "a.cnf":
            return total + (true[0] % 2 == 0)
        return total if true[0] else None

    return file(kind, content, cost)


def packing_file(kind, rng):
    gains, loads = rng.integers(10, 30, N), rng.integers(1, 5, (1 if kind == "knapsack" else 2, N))
    limits = loads.sum(axis=1) // 2
    terms = [[f"+{c} x{k}" for k, c in enumerate(row, 1)] for row in (gains, *loads)]
    content = {
        "knapsack": lines((N, limits[0]), *zip(gains, loads[0], strict=True)),
        "multi-knapsack": lines((1,), (N, 2, 0), gains, *loads, limits),
        "opb": lines(
            ("max:", *terms[0], ";"), *((*t, "<=", b, ";") for t, b in zip(terms[1:], limits, strict=False))
        ),
    }[kind]
    options = {} if kind == "opb" else {"problem": kind}
    return file(
        "a.txt",
        content,
        lambda s: gains @ values(s) if (loads @ values(s) <= limits).all() else None,
        **options,
    )


def cover_file(kind, rng):
    costs, rows = rng.integers(1, 9, N), [rng.permutation(N)[:k] for k in (2, 3, 2)]
    content = lines((3, N), costs, *(part for row in rows for part in ([len(row)], row + 1)))

    def cost(solution):
        return costs @ values(solution) if all(values(solution)[row].any() for row in rows) else None

    return file("scp.txt", content, cost, format=kind)


def program_file(kind, rng):
    """A quadratic objective with a constant, a range, an indicator and a quadratic row."""
    (c, a), active = rng.integers(1, 4, (2, N)).tolist(), int(rng.integers(2))
    model = Docplex()
    x = model.binary_var_list(N, name="x")
    model.maximize(model.dot(x, c) - 3 * x[0] * x[1] + 7)
    model.add_range(2, model.dot(x, a), 5)
    model.add_indicator(x[4], x[0] - x[2] >= 0, active)
    model.add(x[1] * x[3] + x[2] <= 1)
    columns = [(f" x_{k} gain", c[k], "range", a[k]) for k in range(N)]
    columns[3:3] = [(" x_2 implied -1 both 1",)]
    columns[1:1] = [(" x_0 implied 1",)]
    mps = (
        "NAME\nOBJSENSE\n MAX\nROWS\n N gain\n L range\n G implied\n L both\nCOLUMNS\n" + lines(*columns)
        + "RHS\n R gain -7 range 5\n R both 1\nRANGES\n R range 3\nBOUNDS\n"
        + lines(*((f" BV B x_{k}",) for k in range(N)))
        + "QMATRIX\n x_0 x_1 -3\n x_1 x_0 -3\nQCMATRIX both\n x_1 x_3 0.5\n x_3 x_1 0.5\n"
        + f"INDICATORS\n IF implied x_4 {active}\nENDATA\n"
    )  # fmt: skip

    def gain(solution):
        x = values(solution)
        holds = 2 <= x @ a <= 5 and (x[4] != active or x[0] >= x[2]) and x[1] * x[3] + x[2] <= 1
        return x @ c - 3 * x[0] * x[1] + 7 if holds else None

    return file(kind, model.export_as_lp_string() if kind == "a.lp" else mps, gain)


KINDS = {
    matrix_file: "blank.csv lower.csv a.mtx a.npy dense.npz csr.npz dia.npz dense.mat sparse.mat packed.mat "
    "frame.xlsx sheets.xlsx dict.txt dict.json triplets.txt a.qubo a.sparse a.qs bqp.json",
    spin_file: "spins.json hyper.json",
    dimod_file: "a.coo bqm.json a.bqm a.qm a.cqm",
    graph_file: "a.graphml a.gml a.g6 a.s6 a.net links.json ibm.json a.adjlist colons.adjlist json.adjlist "
    "a.edgelist gset.txt a.col a.gr a.metis",
    tour_file: "a.tsp places.csv",
    formula_file: "a.cnf a.wcnf 2022.wcnf a.wbo",
    packing_file: "knapsack multi-knapsack opb",
    cover_file: "set-cover",
    program_file: "a.lp a.mps",
}
WRITERS = {kind: partial(write, kind) for write, kinds in KINDS.items() for kind in kinds.split()}
