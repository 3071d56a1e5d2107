import gzip
import io
import sys

import numpy as np
import pytest

import nbaa
from nbaa import NbaaError

LP = "min\n x + y\nst\n c: x + y >= 1\n"
MPS = "NAME t\nROWS\n N obj\n L c\nCOLUMNS\n x obj 1 c 1\nRHS\n R c 1\nBOUNDS\n BV B x\nENDATA\n"
TSP = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 0 1\n"
GRAPH = "p edge 3 2\ne 1 2\ne 2 3\n"


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "", "a.csv: it is empty"),
        ("a.json", "[[1, 2], [3, 4]", "brackets.*cut short"),
        ("a.json", "[[1, 2],\n [3, null]]", "line 2: entry 2 is 'null'"),
        ("a.csv", "# nothing\n", "only comments"),
        ("a.csv", "1,2,3,4\n1,2,3\n1,2,3,4\n1,2,3,4", "a.csv, line 2: expected 4 numbers, found 3.*square"),
        ("a.csv", "1,2,3,4\n1,2,3,4\n", "2 rows of 4 numbers"),
        ("a.csv", "1,2,3\n4,5,6\n", "nothing settles"),
        ("a.csv", "1,2\n3,4\n5,6\n", "nothing settles"),
        ("a.csv", "1,2\n3,nan\n", "line 2: entry 2 is 'nan'"),
        ("a.csv", "1,,3\n1,2,3\n1,2,3\n", "line 1: entry 2 is ''"),
        ("a.csv", "1,x\n3,4\n", "line 1: entry 2 is 'x'"),
        ("a.csv", "x,2\n3,4\n", "line 1: entry 1 is 'x'"),
        ("a.csv", ",a,b\na,1,2\nc,3,4\n", "'b' has no row"),
        ("a.csv", "a,a\n1,2\n3,4\n", "Two columns are labelled 'a'"),
        ("a.txt", "1,234 0\n0 0\n", "line 1: 1,234 may have.*--decimal"),
        ("a.txt", "1,5;0\n0;2.5\n", "line 2: 2.5 does not fit"),
        ("a.txt", "0 1 5\n1 2 6\n2 0 7\n", "--format matrix, edgelist or triplets"),
        ("a.txt", "0 1 5\n1 2 6\n", "--format edgelist.*--format triplets"),
        ("a.xlsx", b"PK\3\4\0\0\0\0", "not text"),
        ("a.gz", gzip.compress(b"1 2\n3 4", mtime=0)[:-9], "damaged or cut short"),
        ("a.npy", npy(np.array([[{}]])), "never unpickled"),
        ("a.npy", npy(np.eye(3))[:-1], "71 bytes follow"),
        ("a.npy", npy(np.ones(4)), "square"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n", "line 2.*cut short"),
        (
            "a.mtx",
            "%%MatrixMarket matrix array real general\n1000000000 1000000000\n",
            "1,000,000,000 variables",
        ),
        ("a.sparse", "1000000000 1\n1 1 1\n", "line 1: the header has 1,000,000,000 variables"),
        ("a.sparse", "2 1\n0 1 1\n", "line 2: entry 1 is '0'.*from 1 to 2"),
        ("a.sparse", "2 2\n1 2 1\n2 1 1\n", "line 3.*other way round"),
        ("a.qubo", "p qubo 0 2 1 1\n0 1 1\n0 1 1\n", "1 diagonal entries, and there are 0"),
        ("a.coo", "0 1 1\n", "vartype=SPIN"),
        ("a.json", '{"(0,)": 1,\n', "line 2: not JSON"),
        ("a.json", '{"print(1)": 1}', "no tuple of variable numbers"),
        ("a.json", '{"(0,)": 1, "(0,)": 2}', "appears twice"),
        ("a.json", '{"(0,)": "one"}', "'one'"),
        ("a.json", '{"type": "BinaryQuadraticModel", "version": {"bqm_schema": "4.0"}}', "schema '4.0'"),
        ("a.edges", "3 3\n1 2 1\n2 3 1\n", "line 1: the header declares 3 edges, and there are 2"),
        ("a.edges", "4 6\n1 2\n2 3\n", "declares 6 edges"),
        ("a.edges", "3\n0 1\n1 3\n", "line 3.*from 0 to 2"),
        ("a.edges", "0 1 1\n1 2 1\n2 3\n", "line 3: expected `node node weight`"),
        ("a.edges", "0 1 1\n1 0 2\n", "line 2.*weighs 2 here and 1 on line 1"),
        ("a.edges", "a,b,n/a\nb,c,1\n", "line 1: entry 3 is 'n/a'"),
        ("a.edges", 'a,"b\nc",1\nb,c,1\n', "line 1: a quote is not closed"),
        ("a.col", GRAPH, "holds a graph, not a problem. Choose one: --problem maxcut, independent-set"),
        ("a.col", GRAPH[:-6], "declares 2 edges"),
        ("a.cnf", "1 2 0\n", "line 1: expected `p cnf"),
        ("a.cnf", "p cnf 1000000000 1\n1 0\n", "line 1.*1,000,000,000 variables"),
        ("a.cnf", "p cnf 2 2\n1 2 0\n", "line 1: the header declares 2 clauses, and there are 1"),
        ("a.cnf", "p cnf 2 1\n1 2", "line 2: the last clause does not end in 0"),
        ("a.cnf", "p cnf 2 1\n1 3 0", "line 2: entry 2 is '3'"),
        ("a.wcnf", "h 1 0\n-3 1 0\n", "line 2: the weight is -3"),
        ("a.opb", "min: 1 x1 ;\n1 x1 >= 1", "line 2.*does not end in `;`"),
        ("a.opb", "* #variable= 1 #constraint= 2\n1 x1 >= 1;", "declares 2 constraints"),
        ("a.opb", "1 x1 >= 1\n1 x2 >= 1;", "line 1: found `>=`"),
        ("a.opb", "1 x1 >= 2;", "on line 1 can never hold"),
        ("a.lp", LP + "bin\n x\nend", "variable y is continuous"),
        ("a.lp", LP + "gen\n x y\nend", "integer x is unbounded"),
        ("a.lp", LP + "bin\n x y\n", "line 6.*end"),
        ("a.lp", LP + " d: x <= y\nbin\n x y\nend", "line 5"),
        ("a.mps", MPS.replace("ROWS", "OBJSENSE UP\nROWS"), "line 2: the sense is UP"),
        ("a.csv", "i,j,value\n0,0,1\n0,1,-2\n1,1,1\n", "small matrix or a list"),
        ("a.mps", MPS.replace("ROWS", "OBJNAME\n other\nROWS"), "line 3: OBJNAME names the row other"),
        ("a.mps", MPS[:-7], "line 10.*ENDATA"),
        ("a.mps", MPS.replace("1 c 1", "1 d 1"), "line 6: there is no row d"),
        ("a.mps", MPS.replace("obj 1", "obj one"), "line 6: entry 3 is 'one'"),
        ("a.mps", MPS.replace("BV", "BX"), "line 10: BX is no type of bound"),
        ("a.mps", MPS.replace("BOUNDS", "SOS"), "line 9: SOS sections"),
        ("a.tsp", TSP, "line 1: the header declares 3 nodes, and there are 2"),
        ("a.tsp", TSP + "2 1 1\n", "line 6: node 2 appears twice"),
        ("a.tsp", TSP.replace("3", "1000000000"), "line 1: a tour of 1,000,000,000 nodes"),
        ("a.tsp", TSP.replace("EUC_2D", "SPECIAL"), "line 2.*SPECIAL"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_a_bad_file_is_refused_with_its_place(read, name, content, message):
    with pytest.raises(NbaaError, match=message):
        read(content, name)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (GRAPH, {"format": "dimacs"}, "Use one of: matrix"),
        (GRAPH, {"problem": "coloring"}, "--colors"),
        (GRAPH, {"problem": "clique", "max_degree": 2}, r"--max-degree\) does not apply to clique"),
        (GRAPH, {"problem": "clique", "sense": "min"}, "sense is 'min'"),
        ("p cnf 1 1\n1 0", {"problem": "clique"}, "--problem"),
        (gzip.compress(b" " * 10**6, mtime=0), {"max_bytes": 10**5}, "more than 100,000 bytes.*--max-bytes"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_an_option_that_does_not_fit_is_refused(read, content, options, message):
    with pytest.raises(NbaaError, match=message):
        read(content, **options)


def test_a_path_that_cannot_be_read_is_named(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(NbaaError, match=f"{path.name}: it cannot be read"):
            nbaa.load(path)


def test_a_missing_extra_says_how_to_install_it(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(NbaaError, match=r"pip install .*\[lp\]"):
        read(MPS)
