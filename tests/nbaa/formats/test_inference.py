"""A format comes from evidence, a named one is honoured, and what is left out is said."""

import re

import pytest

import nbaa
from nbaa import NbaaError
from support import optima

MAXCUT, TSP = {"problem": "maxcut"}, {"problem": "tsp"}
LP = "max\n x + 2 y\nst\n{}\nbin\n x y\nend\n"
MPS = "NAME t\nROWS\n N obj\n N spare\nCOLUMNS\n x obj 1 spare 2\nBOUNDS\n BV B x\nENDATA\n"


@pytest.mark.parametrize(
    ("text", "options", "format", "kind", "size"),
    [
        ("4 20\n9 6\n11 5\n13 9\n15 7\n", {}, "knapsack", "knapsack", 4),
        ("4 7\n6 3\n5 2\n8 5\n3 1\n", {}, "knapsack", "knapsack", 4),
        ("x,y\n2,5\n3,4\n4,7\n1,9\n", {}, "coordinates", "travelling salesman", 4),
        ("37 52\n49 48\n52 64\n20 26\n", {}, "coordinates", "travelling salesman", 4),
        ("1 0 0\n2 0 1\n3 1 1\n4 1 0\n", TSP, "coordinates", "travelling salesman", 4),
        ("0 0\n0 1\n1 1\n1 0\n0 2\n2 2\n", TSP, "coordinates", "travelling salesman", 6),
        ("6 4\n1 2\n2 3\n3 1\n2 1\n1 3\n3 2\n", {}, "knapsack", "knapsack", 6),
        ('{"0": {"1": 5}, "1": {"2": 1}}', {}, "qubo-dict", "QUBO", 3),
        ("name,x,y\na,2,5\nb,3,4\nc,4,7\nd,1,9\n", {}, "coordinates", "travelling salesman", 4),
        ("0,0,-1\n1,1,-2\n0,1,3\n", {}, "triplets", "QUBO", 2),
        ("0,0,-1\n1,1,-2\n0,1,3\n", {}, "matrix", "QUBO", 3),
        ("{(0, 1): 1, (1, 2): 2}", {}, "qubo-dict", "QUBO", 3),
        ("{(0, 1): 1, (1, 2): 2}", {}, "spin-json", "Ising model", 3),
        ("0 1 2\n1 2\n2 3\n3\n", MAXCUT, "adjlist", "MaxCut", 4),
        ("2 4\n1 2 3 4\n2\n1 2\n3\n2 3 4\n", {}, "set-cover", "set cover", 4),
        ("2 3\n5 6 7\n4 4\n1 2 3\n3 2 1\n12\n", {}, "multi-knapsack", "knapsack", 3),
        ("1\n3 2\n1 1 5\n1 2 -3\n", {}, "biqmac", "QUBO", 3),
    ],
)
def test_an_unsettled_file_is_offered_the_format_that_reads_it(read, text, options, format, kind, size):
    with pytest.raises(NbaaError, match=rf"--format.* {format}\b"):
        read(text, **options)
    problem = read(text, format=format, **options)
    assert (problem.kind, len(problem.decode([0] * problem.num_variables).values)) == (kind, size)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("0 1 4\n1 0 2\n2 1 3\n3 2 4\n4 3 0\n", [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)]),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", [(1, 2), (2, 3), (3, 4), (4, 1)]),
        ("(0, 1)\n(1, 2)\n(0, 3)\n", [(0, 1), (1, 2), (0, 3)]),
        ("a: b\nb: c\nc: a\n", [("a", "b"), ("b", "c"), ("c", "a")]),
        ("0:1,2\n1:2\n3:0,1\n", [(0, 1), (0, 2), (1, 2), (3, 0), (3, 1)]),
        ("go:1 a\ngo:2 a\ngo:3 b\n", [("go:1", "a"), ("go:2", "a"), ("go:3", "b")]),
        ("x,y,z\n1,2,5\n2,3,1\n3,1,2\n3,4,1\n", [(1, 2, 5), (2, 3, 1), (3, 1, 2), (3, 4, 1)]),
        ("0 5\n5 0\n", [(0, 1, 5)]),
        ("# FromNodeId\tToNodeId\n70\t9\n70\t70\n30\t40\n", [(70, 9), (30, 40)]),
        ("p tdp 3 2\n1 2\nc a comment\n2 3\n", [(1, 2), (2, 3)]),
        ("%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n", [(0, 1), (1, 2)]),
    ],
)
def test_a_graph_is_not_taken_for_a_list_of_other_edges(read, text, edges):
    assert read(text, **MAXCUT).terms == nbaa.families.maxcut(edges).terms


def test_a_doubtful_table_has_its_usual_reading_and_says_so(read):
    ring = read("1 2 5\n2 3 4\n3 4 7\n4 1 9\n", **TSP)
    assert optima(ring)[0].objective == 25
    assert "--format coordinates" in ring.source
    forest = read("70 9\n30 40\n9 55\n")
    assert forest.terms == nbaa.families.maxcut([(70, 9), (30, 40), (9, 55)]).terms
    assert "--format coordinates" in forest.source
    headed = read("x,y\n0,1\n1,2\n2,3\n1,3\n")
    assert headed.terms == nbaa.families.maxcut([(0, 1), (1, 2), (2, 3), (1, 3)]).terms
    assert "--format coordinates" in headed.source
    roads = read("x,y,d\n0,1,1\n0,2,9\n0,3,2\n1,2,3\n1,3,9\n2,3,4\n", **TSP)
    assert optima(roads)[0].objective == 10
    assert "--format knapsack" in read("3 1\n1 2\n2 3\n3 4\n").source
    square = read("0 0 1\n0 1 0\n1 1 1\n")
    assert square.terms == nbaa.qubo([[0, 0, 1], [0, 1, 0], [1, 1, 1]]).terms
    assert "--format triplets" in square.source


def test_a_range_needs_no_name(read):
    assert optima(read(LP.format(" x - y >= -1\n 0 <= x + y <= 1")))[0].objective == 2


def test_a_row_may_end_with_a_constant_on_a_line_of_its_own(read):
    assert optima(read(LP.format(" x + y +\n 1 <=\n 2")))[0].objective == 2


def test_a_limit_of_1e30_binds_coefficients_of_its_size(read):
    assert not read(LP.format(" 1e30 x + 1e30 y <= 1e30")).decode([1, 1]).feasible


def test_a_variable_named_graph_does_not_make_a_model_gml(read):
    assert read("min\n x + graph[1]\nst\nbin\n graph[1] x\nend\n").names == ("x", "graph[1]")


def test_a_third_coordinate_is_not_taken_for_a_name(read):
    with pytest.raises(NbaaError, match="head three coordinates"):
        read(rows := "1.5 2 3\n2.5 1 1\n4.5 0 7\n", format="coordinates")
    assert "columns x, y, z" in read("x y z\n" + rows, format="coordinates").source


def test_places_keep_their_names_and_a_bad_cell_makes_them_no_edges(read):
    places = "x,y,name\n2,5,a\n3,4,b\n4,7,c\n1,9,d\n"
    assert read(places, **TSP) == read("name,x,y\na,2,5\nb,3,4\nc,4,7\nd,1,9\n", **TSP)
    with pytest.raises(NbaaError, match="line 2: entry 2 is 'n/a'"):
        read("name,x,y\na,n/a,5\nb,3,4\nc,4,7\nd,1,9\n", **TSP)
    with pytest.raises(NbaaError, match="--format coordinates"):
        read("a,n/a,5\nb,3,4\nc,4,7\nd,1,9\n", **TSP)
    with pytest.raises(NbaaError, match="Fill the other triangle with zeros"):
        read("0\n1 0\n2 3 0\n4 5 6 0\n", **TSP)


def test_a_pace_header_counts_the_nodes_and_the_edges(read):
    assert optima(read("p td 6 3\n1 2\n2 3\n3 5\n", problem="independent-set"))[0].objective == 4
    with pytest.raises(NbaaError, match="declares 6 edges"):
        read("p td 5 6\n1 2\n2 3\n3 4\n", problem="vertex-cover")


def test_a_first_edge_that_looks_like_counts_is_read_under_real_counts(read):
    with pytest.raises(NbaaError, match="put a line `nodes edges` above it"):
        read("3 5\n1 2\n2 3\n", format="edgelist")
    assert len(read("5 3\n3 5\n1 2\n2 3\n", format="edgelist").polynomial) == 3


def test_a_steiner_instance_brings_its_terminals(read):
    graph = "SECTION Graph\nNodes 4\nEdges 4\nE 1 2 4\nE 2 3 5\nE 1 3 11\nE 3 4 1\nEND\n"
    text = graph + "SECTION Terminals\nTerminals 2\nT 1\nT 3\nEND\nEOF\n"
    assert optima(read(text))[0].objective == 9
    assert optima(read(text, terminals=[3, 4]))[0].objective == 1
    assert "terminals not used" in read(text, **MAXCUT).source


def test_an_instance_is_chosen_by_its_number(read):
    text = "2\n2 2\n1 1 5\n1 2 -3\n2 2\n2 2 4\n1 2 1\n"
    with pytest.raises(NbaaError, match=r"2 instances.*--instance\): 1, 2"):
        read(text, format="biqmac")
    assert [optima(read(text, format="biqmac", instance=k))[0].objective for k in (1, "2")] == [5, 6]


@pytest.mark.parametrize(
    "text",
    [
        "3 5\n6 1\n10 2\n12 3\n0 1 1\n",
        "3\n5\n6 1\n10 2\n12 3\n",
        "3\n1 6 1\n2 10 2\n3 12 3\n5\n",
        "3;5\nWeight;Value\n1;6\n2;10\n3;12\n",
        "knapPI_1\nn 3\nc 5\nz 22\ntime 0.00\n1,6,1,0\n2,10,2,1\n3,12,3,1\n-----\n",
    ],
)
def test_the_layouts_of_a_knapsack(read, text):
    assert read(text, problem="knapsack") == nbaa.families.knapsack([6, 10, 12], [1, 2, 3], 5)


def test_a_multi_knapsack_is_chosen_by_its_name(read):
    instance = " +++\n problem {}.DAT\n +++\n 2 3\n 5 6 7\n {} 4\n 1 2 3\n 3 2 1\n\n 12\n"
    text = "There are 2 instances.\n" + instance.format("A", 4) + instance.format("B", 3)
    problems = (read(text, format="multi-knapsack", instance=name) for name in ("A.DAT", "b.dat"))
    assert [optima(problem)[0].objective for problem in problems] == [12, 7]


def test_a_stated_offset_is_added(read):
    assert read("c offset : 4.5\np qubo 0 2 2 1\n0 0 1\n1 1 -2\n0 1 3\n").decode([0, 1]).objective == 2.5


@pytest.mark.parametrize(
    ("text", "options", "remark"),
    [
        ("# offset 5\n1,2\n3,4\n", {}, "comment on line 1 not used: `# offset 5`"),
        ("#1 2\n2 3\n3 4\n4 5\n", MAXCUT, "comment on line 1 not used: `#1 2`"),
        ("A 1\n1 2\n2 3\n3 4\n", MAXCUT, "line 1 skipped as a title: `A 1`"),
        ("1 2 99\n3 4 98\n5 2 97\n6 7 96\n", MAXCUT, "the third column is the weight"),
        ("source,target,weight,toll\na,b,1,2\nb,c,3,4\n", {}, "columns not used: toll"),
        ("p cnf 2 1\n1 2 0\n%\n-1 0\n", {}, "the text after % on line 3 skipped"),
        ("min\n x\nst\nbin\n x\nend\n x >= 1\n", {}, "the text after End on line 6 skipped"),
        (LP.format(" c: x + Y <= 1"), {}, "continuous variables removed: Y"),
        (MPS, {}, "rows of type N after the objective not used: spare"),
        (
            "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value 4 ] ]",
            MAXCUT,
            "not used: value",
        ),
    ],
)
def test_whatever_is_left_out_and_could_be_data_is_named(read, text, options, remark):
    assert remark in read(text, **options).source


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "#DIV/0!,3,0,0\n0,-2,0,1\n0,0,0,1\n0,0,0,2\n", "#DIV/0!"),
        ("a.edges", "% bip unweighted\n1 1\n1 2\n2 2\n", "each column numbers its own nodes"),
        ("a.gr", "p ocr 2 2 2\n1 3\n1 4\n2 4\n", "heads no plain graph"),
        ("a.lp", LP.format(" c: 2 (x + y) <= 2"), "Multiply out the parentheses"),
        ("a.json", '{"0": [0, 1, 0], "1": [1, 0, 0], "2": [0, 0, 0]}', "coefficient of (0,)"),
        ("a.qplib", "QPLIB_1\nQBN\nminimize\n3\n", "in the LP format"),
        ("a.csv", "id,x,y\n1,0,0\n2,0,1\n3,1,1\n4,1,0\nTotal,2,2\n", "`Total` is no place"),
        ("a.txt", "{(0, 0): __import__('os').getpid()}", "nothing is evaluated"),
    ],
)
def test_a_look_alike_is_refused(read, name, text, message):
    with pytest.raises(NbaaError, match=re.escape(message)):
        read(text, name, **({"problem": "tsp"} if "Total" in text else {}))
