"""What LP, MPS, OPB and WBO files hold beyond linear rows in integers."""

import numpy as np
import pytest

from nbaa import NbaaError
from support import all_bits, optima

X, Y, Z = all_bits(3).T


def lp(rows, objective="x + 2 y - 4 z"):
    return f"Minimize\n {objective}\nSubject To\n {rows}\nBinaries\n x y z\nEnd\n"


def feasible(problem):
    """Whether each assignment of the first three bits holds, with any other bits at 0."""
    padding = [0] * (problem.num_variables - 3)
    return [problem.decode([*bits, *padding]).feasible for bits in all_bits(3)]


@pytest.mark.parametrize(
    ("rows", "holds"),
    [
        ("z = 1 -> - x - y <= -1", (Z == 0) | (X + Y >= 1)),
        ("c: z = 0\n -> x + y = 1", (Z == 1) | (X + Y == 1)),
        ("c: z = 1 -> x + [ x * y ] + 1 >= 3", (Z == 0) | (X * Y == 1)),
        ("c: z = 1 <-> 0.5 x + 0.25 y >= 0.3", Z == X),
        ("c: z = 1 <-> x + y = 1", Z == X ^ Y),
        ("c: z = 0 <-> x = 1", Z != X),
        ("c: z = 1 <- x + y <= 1", (Z == 1) | (X + Y == 2)),
        ("c: 1 <= x + y + z <= 2", np.isin(X + Y + Z, (1, 2))),
        ("c: 0 >= - x + y + z >= 0", X == Y + Z),
        ("c: 1e25 x + 1e25 y >= 2e25\n d: z <= 1e30", X + Y == 2),
        ("c: x + y >= 1\nUser Cuts\n d: x + y + z >= 1", X + Y >= 1),
        ("c: x + y + s = 1", X + Y <= 1),
    ],
)
def test_the_rows_of_an_lp_file(read, rows, holds):
    assert feasible(read(lp(rows))) == holds.tolist()


@pytest.mark.parametrize(
    ("rows", "message", "corrected"),
    [
        ("c: w = 1 -> x >= 1", "indicator w of c is not binary", "c: w = 1 -> x >= 1\nBinaries\n w"),
        ("c: z = 1 <-> [ x * y ] >= 1", "linear in integers", "c: z = 1 <-> x + y >= 2"),
        ("c: x + 1e-30 y >= 1", "Scale them up", "c: 1e20 x + 1e-10 y >= 1e20"),
        ("c: 9007199254740993 x - y >= 1", "line 4.*15 digits", "c: 9007199254740990 x - y >= 1"),
        ("c: x >= 0\nSOS\n s: S1:: x:1 y:2", "line 5: `SOS` sections", "c: x + y <= 1"),
        ("c: x >= 0\nGeneral Constraints\n g: z = AND ( x , y )", "line 5", "c: z - [ x * y ] = 0"),
    ],
)
def test_a_row_that_is_refused_can_be_corrected_as_told(read, rows, message, corrected):
    with pytest.raises(NbaaError, match=message):
        read(lp(rows))
    assert read(lp(corrected)).constraints


def test_the_objectives_own_value_needs_no_qubit(read):
    problem = read(lp("c: x + 2 y - 4 z - v = -0.5\nBounds\n v free", objective="v"))
    assert (problem.num_variables, optima(problem)[0].objective) == (3, -3.5)


def test_other_continuous_variables_need_a_resolution(read):
    text = lp("c: t + z <= 1.6\n d: t - x >= 0.2", objective="x + y - 4 z - t")
    with pytest.raises(NbaaError, match=r"t is continuous.*--resolution"):
        read(text)
    assert optima(read(text, resolution=0.25))[0].values == {"x": 0, "y": 0, "z": 1, "t": 0.5}


def test_an_mps_file_may_have_lazy_rows_and_a_constant_that_a_row_fixes(read):
    text = (
        "NAME\nOBJSENSE MAX\nROWS\n N gain\n E one\nLAZYCONS\n L room\nCOLUMNS\n a gain 2 room 1\n"
        " b gain 3 room 1\n ONE gain 10 one 1\nRHS\n R room 1 one 1\nBOUNDS\n BV B a\n BV B b\nENDATA\n"
    )
    assert optima(read(text))[0].objective == 13


@pytest.mark.parametrize("name", ["RHS", "NAME", "Bounds", "MAX", "min", "é"])
def test_an_mps_column_may_be_named_like_a_heading(read, name):
    columns = f" {name} cost 2 one 1\n x cost 3 one 1\nRHS\n RHS one 1\nBOUNDS\n BV B {name}\n BV B x\n"
    problem = read(f"NAME\nROWS\n N cost\n E one\nCOLUMNS\n{columns}ENDATA\n")
    assert [(s.objective, s.values) for s in optima(problem)] == [(2, {name: 1, "x": 0})]


def test_opb_is_exact_at_any_size(read):
    text = f"min: 1 x3 ;\n+{10**30 + 1} x1 -{10**30} x2 ≥ 1 ;\n"
    assert feasible(read(text)) == (X == 1).tolist()


def test_a_wbo_solution_must_cost_less_than_the_top(read):
    problem = read("soft: 5 ;\n[2] +1 x1 >= 1 ;\n[3] +1 x2 +1 x3 = 1 ;\n")
    assert problem.function.table().tolist() == (2 * (1 - X) + 3 * (Y == Z)).tolist()
    assert feasible(problem) == ((X == 1) | (Y != Z)).tolist()


def test_long_clauses_and_rows_are_kept_whole_and_a_parity_is_one_term(read):
    numbers = range(1, 61)
    clause, row = " ".join(map(str, numbers)), " ".join(f"+1 x{k}" for k in numbers)
    formula = read(f"p cnf 60 2\n{clause} 0\nx{clause} 0\n").function
    assert (len(formula.products), len(formula.terms)) == (1, 1)
    assert len(read(f"3 {clause} 0\nh -1 {clause[2:]} 0\n").function.products) == 2
    binaries = row.replace("+1 ", "")
    for text in (f"{row} = 7 ;", f"min\nst\n {row} = 7\nbin\n {binaries}\nend"):
        problem = read(text)
        assert (len(problem.function.sums), len(problem.constraints), len(problem.function.terms)) == (
            1,
            1,
            0,
        )
