import io
import itertools
import json

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from dimod.serialization import coo

import nbaa
from nbaa.formats.source import Source
from nbaa.formats.tsplib import read_tsplib
from support import all_bits, optima

X0, X1, X2, X3 = all_bits(4).T
QUADRATIC = 1.5 * X0 - 2 * X1 + 0.25 * X3 + 3 * X0 * X1 - 1250.5 * X1 * X3 + X2 * X3
CUT = 1.5 * (X0 ^ X1) - 2 * (X1 ^ X2) + 1250.5 * (X2 ^ X0) + (X2 ^ X3)
TABLES = {
    "offset.qs": QUADRATIC + 7.5,
    "spins.json": 0.5 - 1.5 * (-1) ** X2 + 2 * (-1) ** (X0 + X1 + X3),
    "weighted.edgelist": CUT,
    "named.csv": CUT,
    "formula.cnf": (1 - X0) * X1 + (1 - X1) * (1 - X2) * X3 + X0,
}
OPTIMA = {
    "graph.col": (2.5, ["{3}"]),
    "header.wcnf": (4, ["[-1, 2, 3]"]),
    "modern.wcnf": (4, ["[-1, 2, 3]"]),
    "products.opb": (3, ["x1=1 x2=0 x3=1"]),
    "model.lp": (18, ["x[1,a]=1 é=0 n=2"]),
    "model.mps": (16, ["x=1 n=2"]),
    "points.tsp": (14, ["[1, 3, 2, 4]", "[1, 4, 2, 3]"]),
    "one-way.atsp": (6, ["[1, 3, 2]"]),
    "cycle.hcp": (0, ["[1, 3, 2, 4]", "[1, 4, 2, 3]"]),
}


def test_each_sample_means_what_its_format_says(sample, read):
    name, text, options = sample
    problem = read(text, name, **options)
    if name in OPTIMA:
        solutions = optima(problem)
        assert (solutions[0].objective, sorted(set(map(str, solutions)))) == OPTIMA[name]
    else:
        assert problem.polynomial.table() == pytest.approx(TABLES.get(name, QUADRATIC))
    assert "\n" not in problem.source


def test_the_content_settles_the_format_where_it_can(sample, read):
    name, text, options = sample
    if name in ("biqmac.sparse", "weighted.edgelist"):
        with pytest.raises(nbaa.NbaaError, match=r"--format edgelist.*--format biqmac"):
            read(text)
    else:
        assert read(text, **options) == read(text, name, **options)


@pytest.mark.parametrize("n", [2, 3, 5, 40])
@pytest.mark.parametrize("names", ["counted", "numbers", "words"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"index": False},
        {"header": False},
        {"index_label": "id"},
        {"sep": ";", "decimal": ","},
        {"sep": "\t"},
        {"sep": " "},
    ],
)
def test_frames_read_back_as_pandas_wrote_them(read, n, names, options):
    labels = {"counted": range(n), "numbers": range(10, 10 + n), "words": [f"asset {k}" for k in range(n)]}[
        names
    ]
    if names != "words" and ("header" in options or (names == "numbers" and "index" in options)):
        return  # Nothing then tells labels from entries.
    matrix = np.random.default_rng(n).normal(size=(n, n))
    problem = read(pd.DataFrame(matrix, labels, labels).to_csv(**options))
    assert problem.terms == nbaa.qubo(matrix).terms
    assert list(problem.labels) == list(labels)


@pytest.mark.parametrize("shape", ["general", "symmetric", "skew-symmetric"])
def test_matrices_read_back_as_numpy_and_scipy_wrote_them(read, shape):
    matrix = np.random.default_rng(0).integers(-9, 9, (4, 4))
    matrix = matrix + {"general": 0, "symmetric": 1, "skew-symmetric": -1}[shape] * matrix.T
    writers = [
        lambda file: np.save(file, np.asfortranarray(matrix, ">f4")),
        lambda file: np.savetxt(file, matrix, header="a comment"),
        lambda file: file.write(json.dumps(matrix.tolist(), indent=1).encode()),
        lambda file: file.write(np.array2string(matrix / 1, 12).encode()),
        lambda file: scipy.io.mmwrite(file, matrix, symmetry=shape),
        lambda file: scipy.io.mmwrite(file, scipy.sparse.coo_array(matrix), symmetry=shape),
    ]
    for write in writers:
        write(file := io.BytesIO())
        assert read(file.getvalue()).terms == nbaa.qubo(matrix).terms
        assert read(file.getvalue(), problem="tsp").terms == nbaa.families.tsp(matrix).terms


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_models_read_back_as_dimod_wrote_them(read, vartype):
    model = dimod.generators.ran_r(5, 4, seed=1).change_vartype(vartype)
    model.add_linear(2, 1.5)
    model.offset = 0
    for text in (coo.dumps(model, vartype_header=True), json.dumps(model.to_serializable())):
        problem = read(text)
        energies = [model.energy(problem.decode(bits).values) for bits in all_bits(4)]
        assert problem.polynomial.table() == pytest.approx(energies)


@pytest.mark.parametrize("data", [True, False, ["weight"]])
def test_graphs_read_back_as_networkx_wrote_them(read, data):
    graph = nx.petersen_graph()
    nx.set_edge_attributes(
        graph, {edge: {"kind": "a b", "weight": k - 2.5} for k, edge in enumerate(graph.edges)}
    )
    problem = read("\n".join(nx.generate_edgelist(graph, data=data)), "graph.edgelist")
    assert problem.terms == nbaa.families.maxcut(graph, weight="weight" if data else None).terms


@pytest.mark.parametrize(
    ("text", "labels", "edges"),
    [
        ("4\n0 1\n1 2\n", [0, 1, 2, 3], 2),
        ("4 2\n1 2\n2 3\n", [1, 2, 3, 4], 2),
        ("1 2\n2 3\n3 9\n", [1, 2, 3, 9], 3),
        ("0 1\n1 2\n2 0\n", [0, 1, 2], 3),
        ("0 1 1\n1 2 1\n2 0 1\n", [0, 1, 2], 3),
        ("From To\nb a\na c\nc a\n", ["b", "a", "c"], 2),
        ("0 1 0\n1 0 1\n0 1 0\n", [0, 1, 2], 2),
        ("0 1 1 0\n0 0 1 0\n0 0 0 1\n0 0 0 0\n", [0, 1, 2, 3], 4),
    ],
)
def test_a_graph_may_be_a_list_with_or_without_a_header_or_a_matrix(read, text, labels, edges):
    problem = read(text, problem="maxcut")
    assert (list(problem.labels), len(problem.polynomial)) == (labels, edges)


@pytest.mark.parametrize(
    ("name", "options", "best"),
    [
        ("maxcut", {}, 3),
        ("maxcut", {"sense": "min"}, 0),
        ("clique", {}, 4.5),
        ("vertex-cover", {"penalty": 9}, 3),
        ("graph-partition", {}, 2),
        ("coloring", {"colors": 3, "encoding": "log"}, 0),
        ("steiner-tree", {"terminals": [1, 4]}, 2),
        ("spanning-tree", {"max_degree": 2}, 3),
    ],
)
def test_any_problem_can_be_asked_of_a_graph(samples, name, options, best):
    solution = optima(nbaa.load(samples / "graph.col", problem=name, **options))[0]
    assert (solution.objective, solution.feasible) == (best, True)


@pytest.mark.parametrize(("name", "best"), [("model.lp", 10), ("model.mps", 11.5), ("products.opb", 0)])
def test_another_sense_gets_penalties_to_suit(samples, name, best):
    assert {(s.objective, s.feasible) for s in optima(nbaa.load(samples / name, sense="min"))} == {
        (best, True)
    }


@pytest.mark.parametrize(
    "text",
    [
        "Weight,Type,Target,Source\n2,Undirected,b,a\n-3,Undirected,c,b\n",
        "My graph\n,from,to,km\n,a,b,2\n,b,c,-3\n",
        "one two three\na b 2\nb c -3\n",
    ],
)
def test_a_lists_columns_are_found_by_their_names(read, text):
    assert read(text, problem="maxcut") == nbaa.families.maxcut([("a", "b", 2), ("b", "c", -3)])


def test_look_alikes_are_told_apart(read):
    assert read("0 1\n1 2\n2 3\n3 4\n").kind == "MaxCut"
    assert read("g 1 2\nh 3 0\n").kind == "QUBO"
    assert read("i,j,k\n1,2,3\n4,5,6\n7,8,9\n").names == ("i", "j", "k")


def test_labels_survive_mixed_encodings_and_decomposed_accents(read):
    assert read(",café,naïve\ncafe\u0301,1,2\n".encode() + b"na\xefve,3,4\n").names == ("café", "naïve")


def distances(text):
    graph = read_tsplib(Source("file", text.encode(), None, None, None, 10**6))
    return graph.arcs()


@pytest.mark.parametrize(
    ("metric", "points", "length"),
    [
        ("EUC_2D", ("0 0", "1.5 2"), 3),
        ("EUC_3D", ("0 0 0", "2 3 6.2"), 7),
        ("CEIL_2D", ("0 0", "1 1"), 2),
        ("MAN_2D", ("0 0", "1.4 -1.4"), 3),
        ("MAN_3D", ("0 0 0", "1 -2 3"), 6),
        ("MAX_2D", ("0 0", "1 -4.5"), 5),
        ("MAX_3D", ("0 0 0", "1 2 -3.4"), 3),
        ("ATT", ("0 0", "30 40"), 16),
        ("GEO", ("0 -0.50", "0 0.40"), 167),  # 90 minutes of arc along the equator are 166.99 km.
        ("XRAY1", ("350 0 0", "10 3 4"), 2000),
        ("XRAY2", ("0 0 0", "1 3 1"), 200),
    ],
)
def test_tsplib_distance_types(metric, points, length):
    text = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: {0}\nNODE_COORD_SECTION\n1 {1}\n2 {2}\n3 {2}".format(
        metric, *points
    )
    assert distances(text)[0, 1] == length


@pytest.mark.parametrize(
    ("side", "diagonal", "way"), list(itertools.product(["UPPER", "LOWER"], ["", "DIAG_"], ["ROW", "COL"]))
)
def test_tsplib_matrix_layouts(side, diagonal, way):
    cells = [(a, b) if way == "ROW" else (b, a) for a in range(4) for b in range(4)]
    listed = [(i, j) for i, j in cells if (i < j if side == "UPPER" else i > j) or (diagonal and i == j)]
    text = f"DIMENSION : 4\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : {side}_{diagonal}{way}\n"
    found = distances(text + "EDGE_WEIGHT_SECTION\n" + " ".join(str(2**i + 2**j) for i, j in listed))
    assert found == {(i, j): 2**i + 2**j for i, j in cells if i != j}


def test_a_short_list_is_known_by_its_header_or_its_attributes(read):
    edges = [(4, 5, 2), (5, 6, -3), (6, 7, 1)]
    assert read("source,target,weight\n4,5,2\n5,6,-3\n6,7,1\n") == nbaa.families.maxcut(edges)
    assert read("4 5 {'weight': 2}\n5 6 {'weight': -3}\n6 7 {}\n") == nbaa.families.maxcut(edges)


def test_a_first_edge_is_no_header_if_the_nodes_would_not_fit_it(read):
    assert read("3 4\n0 1\n1 2\n2 3\n").labels == (0, 1, 2, 3, 4)


def test_a_gap_in_the_nodes_is_mentioned(read):
    assert "no node" in read("0 1\n1 3\n", format="edgelist").source
    assert "no node" not in read("1 2\n2 3\n", format="edgelist").source


def test_numbered_rows_and_columns_are_sorted_as_a_frames_are(read):
    frame = pd.DataFrame(np.arange(9).reshape(3, 3) ** 2, [2, 0, 1], [2, 0, 1])
    assert read(frame.to_csv()).terms == nbaa.qubo(frame).terms


@pytest.mark.parametrize(
    ("start", "sense"),
    [
        ("NAME t\nOBJSENSE MAXIMIZE\n", "max"),
        ("OBJSENSE\n MAX\nNAME t\n", "max"),
        ("*SENSE:Maximize\nNAME t\n", "max"),
        ("*SENSE:Maximize\nNAME t\nOBJSENSE\n MIN\n", "min"),
    ],
)
def test_an_mps_file_may_state_its_sense_in_several_ways(read, start, sense):
    assert read(start + "ROWS\n N obj\nCOLUMNS\n x obj 1\nBOUNDS\n BV B x\nENDATA\n").sense == sense


@pytest.mark.parametrize(
    ("rows", "feasible"),
    [
        ("c: 1 + x + 2 y - 3e+0 + z <= 0", X0 + 2 * X1 + X2 <= 2),
        ("x + y >= 1\n - z + 1e+1 x + 2 >= 2", (X0 + X1 >= 1) & (X0 >= X2)),
        ("c: x + y <= 1\nLazy Constraints\n d: x + z >= 1", (X0 + X1 <= 1) & (X0 + X2 >= 1)),
        ("c: x + y + z- Rgc = 2\nBounds\n -1 <= Rgc <= 0", np.isin(X0 + X1 + X2, (1, 2))),
        ("c: x + 2 y + z + Rgc = 3\nBounds\n Rgc <= 1", np.isin(X0 + 2 * X1 + X2, (2, 3))),
    ],
)
def test_lp_rows_may_have_constants_and_ranges_and_be_lazy(read, rows, feasible):
    problem = read(f"Minimize\n x + y + z + w\nSubject To\n {rows}\nBinaries\n x y z w\nEnd\n")
    assert [problem.decode(bits).feasible for bits in all_bits(4)] == feasible.tolist()


def test_a_bound_does_not_widen_a_binary_variable(read):
    problem = read("Maximize\n x - y + n\nst\nBounds\n x <= 5\n y >= -1\n n <= 2\nBin\n x y\nGen\n n\nEnd")
    assert optima(problem)[0].values == {"x": 1, "y": 0, "n": 2}


@pytest.mark.parametrize("name", ["Id", "edge_id", "timestamp", ""])
def test_a_column_that_only_numbers_the_edges_is_no_weight(read, name):
    problem = read(f"{name},source,target\n0,a,b\n1,b,c\n2,c,d\n3,d,a\n")
    assert problem == nbaa.families.maxcut(nx.cycle_graph("abcd"))
