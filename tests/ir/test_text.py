import math
from dataclasses import replace

import numpy as np
import pytest

from frameworks import lopsided_circuit
from nbaa_ir import (
    Circuit,
    Fourier,
    Gate,
    Gates,
    Measure,
    Mix,
    NbaaError,
    Parameter,
    Phase,
    PhasePolynomial,
    Prepare,
    Program,
    Reflect,
    Repeat,
)
from nbaa_ir.checks import check_circuit, check_program
from nbaa_ir.text import from_text, to_text
from nbaa_passes.options import Options
from support import all_bits, circuit_of, random_terms

POLYNOMIAL = PhasePolynomial.from_terms(random_terms(np.random.default_rng(0), 5, 9) | {(1, 4): 5e-324}, 6)
WARM = Prepare((4, 2), Gates.of([(Gate.RY, (0,), 1e-300), (Gate.CX, (0, 1), 0.0)], phase=-0.25))
START = Prepare((0, 1, 3, 5))
PROGRAM = Program(
    'a "name" # with\nall sorts {',
    (("variable", 5), ("ancilla", 1)),
    (
        START,
        WARM,
        Repeat((Phase(POLYNOMIAL, -1.0), Reflect(START, 0.1 + 0.2, 2), Reflect(WARM)), 10**12),
        Phase(POLYNOMIAL, Parameter("gamma", -1 / 3)),
        Mix((0, 1, 2, 3), Parameter("beta")),
        Fourier((3, 2, 1), inverse=True),
        Measure((0, 1, 2, 4)),
    ),
    {"theta": np.float64(0.3), "notes": ["two  spaces # no comment", None], "bounds": {"low": -math.inf}},
)

# Version 1 as it was first written. It must read the same for ever.
STORED = """\
nbaa-ir 1
state %0 {
  ry 0 angle 0.25
}
polynomial %1 variables 3 constant 0.5 {
  term -1.5 0 2
}
program "stored" {
  register "variable" 3
  fact "iterations" 2
  prepare 0 1
  prepare 2 state %0
  repeat 2 {
    phase %1 scale -2.0*gamma
    reflect 0 1 angle 1.0 control 2
  }
  mix 0..2 angle 0.5
  fourier 2 0 inverse
  measure 0..2
}
"""
STORED_CIRCUIT = """\
nbaa-ir 1
circuit qubits 4 physical {
  initial 3 1
  final 1 3
  parameters b a
  loop 3 {
    section phase {
      parameters b a
      ecr 3 1
      rz 1 angle 0.5*a
      gphase 0.25
      gphase -1.0*b
    }
  }
  measure 1
}
"""


# Version 2 as it was first written.
STORED_PARTS = """\
nbaa-ir 2
polynomial %0 variables 4 constant 0.5 {
  term -1.5 0 2
  product 2.0 0 ~1 2
  sum square 0.25 offset -3 1*0 2*1 -1*2
  sum negative 4.0 offset 100000000000000000001 -100000000000000000002*1
  multiplier variables 4 constant 0.0 {
    term 1.0 3
  }
}
gates %1 {
  parameters beta
  prx 0 angle 2.0*beta axis -0.5
  gpi2 1 angle 0.25
  tdg 1
}
program "parts" {
  register "variable" 4
  phase %0 scale 1.0
  apply %1 3 1
}
"""


def test_version_two_keeps_its_meaning():
    phase, apply = from_text(STORED_PARTS).blocks
    a, b, c, d = all_bits(4).T
    parts = 2.0 * a * (1 - b) * c + 0.25 * (a + 2 * b - c - 3) ** 2 + 4.0 * b
    expected = 0.5 - 1.5 * (-1) ** (a + c) + (-1) ** d * parts
    np.testing.assert_allclose(phase.function.table(), expected)
    assert apply.qubits == (3, 1)
    assert next(apply.gates.rows()) == (Gate.PRX, (0,), (Parameter("beta", 2.0), -0.5))
    assert to_text(from_text(STORED_PARTS)) == STORED_PARTS


def test_every_kind_of_gate_reads_back():
    circuit = lopsided_circuit()
    assert from_text(to_text(circuit)) == circuit


@pytest.mark.parametrize("level", [None, 0, 1, 2])
def test_values_read_back_exactly(level):
    value = PROGRAM if level is None else circuit_of(PROGRAM, Options(level))
    text = to_text(value)
    assert from_text(text) == value
    assert to_text(from_text(text)) == text


def test_facts_and_sharing_survive():
    program = from_text(to_text(PROGRAM))
    assert program.facts == PROGRAM.facts
    assert program.blocks[3].polynomial is program.blocks[2].blocks[0].polynomial
    assert from_text(to_text(POLYNOMIAL)) == POLYNOMIAL


def test_version_one_keeps_its_meaning():
    polynomial = PhasePolynomial.from_terms({(): 0.5, (0, 2): -1.5})
    body = Phase(polynomial, Parameter("gamma", -2.0)), Reflect(Prepare((0, 1)), 1.0, 2)
    prepare = Prepare((0, 1)), Prepare((2,), Gates.layer(Gate.RY, [0], 0.25))
    blocks = *prepare, Repeat(body, 2), Mix((0, 1, 2), 0.5), Fourier((2, 0), True), Measure((0, 1, 2))
    assert from_text(STORED) == Program("stored", (("variable", 3),), blocks)
    circuit = from_text(STORED_CIRCUIT)
    assert list(circuit.flatten()) == [(Gate.ECR, (3, 1), 0.0), (Gate.RZ, (1,), Parameter("a", 0.5))] * 3
    assert (circuit.global_phase, circuit.symbolic_phase) == (0.75, (Parameter("b", -3.0),))
    for text in (STORED, STORED_CIRCUIT):
        assert to_text(from_text(text)) == text.replace("nbaa-ir 1", "nbaa-ir 2")


def test_comments_blank_lines_and_windows_habits_are_ignored():
    edited = "\ufeff# saved\n\n" + STORED.replace("\n", " # why\r\n\r\n").replace("  ", "\t")
    assert from_text(edited) == from_text(STORED)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (STORED, "nbaa-ir 1", "nbaa-ir 3", "line 1: this is IR of version 3.*Upgrade"),
        (STORED, "nbaa-ir 1", "OPENQASM 3.0;", "line 1: this is not saved IR"),
        (STORED, "-1.5 0 2", "-1.5 2 0", "line 6: a term needs ascending variables below 3"),
        (STORED, "-1.5 0 2", "nan 0 2", "line 6: expected a finite number, found 'nan'"),
        (STORED, "phase %1", "phase %0", "line 14: expected the name of a polynomial"),
        (STORED, "control 2", "control 1", "line 15: qubit 1 is listed twice"),
        (STORED, "reflect 0 1 angle 1.0 control 2", "measure 0", "line 15: .* inside a repeat"),
        (STORED, "mix 0..2", "mix 0..3", "line 17: there is no qubit 3"),
        (STORED, "mix 0..2", "mix 0..999999999", "line 17: 0..999999999 must ascend, and stay below"),
        (STORED, "inverse", "inverted", "line 18: expected the end of the line, found 'inverted'"),
        (STORED, "0..2\n}\n", "0..2\n", "line 19: the text ends before the brace of line 8"),
        (STORED_PARTS, "0 ~1 2", "0 ~0 2", "line 4: a product needs ascending variables"),
        (STORED_PARTS, "sum square", "sum cube", "line 5: .*cube"),
        (STORED_PARTS, "2*1 ", "2.5*1 ", "line 5: expected a coefficient times a variable"),
        (STORED_PARTS, " axis -0.5", "", "line 13: expected 'axis'"),
        (STORED_PARTS, "apply %1 3 1", "apply %1 3", "line 20: .*below 1"),
        (STORED_CIRCUIT, "ecr 3 1", "ecr 3 4", "line 9: there is no qubit 4"),
        (STORED_CIRCUIT, "0.5*a", "0.5*c", "line 10: c is not declared"),
        (STORED_CIRCUIT, "final 1 3", "final 1", "layouts have 2 and 1 qubits"),
    ],
    ids=lambda value: value[:20] if len(value) < 80 else "",
)
def test_bad_text_is_refused_with_its_line(text, old, new, message):
    with pytest.raises(NbaaError, match=f"saved.ir, .*{message}"):
        from_text(text.replace(old, new), "saved.ir")


@pytest.mark.parametrize("text", [STORED, STORED_CIRCUIT, STORED_PARTS], ids=["program", "circuit", "parts"])
def test_damaged_text_gives_a_value_or_our_error(text):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(1500):
        start = rng.integers(len(text))
        damaged = text[:start] + rng.choice([*'{}"%*-.9 \n\\e', ""]) + text[start + rng.integers(4) :]
        try:
            value = from_text(damaged)
        except NbaaError:
            refused += 1
        else:
            assert from_text(to_text(value)) == value
    assert refused > 1000


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ((Measure((0,)), Mix((0,), 1.0)), "block 1: a measurement must be the last"),
        ((START, Prepare((3,))), "block 2: qubit 3 is prepared twice"),
        ((Repeat((START,), 2),), "a repeat cannot hold a prepare"),
        ((Repeat((), -1),), "the number of repeats is -1"),
        ((Phase(POLYNOMIAL, math.nan),), "an angle is nan"),
        ((Phase(POLYNOMIAL.times_spin(6)),), "7 variables, on 6 qubits"),
        ((Phase(PhasePolynomial.from_terms({(0,): 1.0, (2, 1): 1.0})),), r"term 1 is on \[2, 1\]"),
        ((Phase(PhasePolynomial.from_terms({(0,): math.inf})),), "NaN or infinite"),
        ((Mix((0,), Parameter("a b")),), "'a b' cannot name a parameter"),
        ((Reflect(START, control=5),), "qubit 5 is listed twice"),
        ((Prepare((0,), WARM.state),), r"gate 1, on \[0, 1\], must act on different qubits below 1"),
        (("phase",), "'phase' is not a block"),
    ],
)
def test_a_malformed_program_is_refused(blocks, message):
    with pytest.raises(NbaaError, match=message):
        check_program(replace(PROGRAM, blocks=blocks))


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        ((Gate.CX, (0,), 0.0), "wrong number of qubits"),
        ((Gate.CZ, (1, 1), 0.0), "different qubits"),
        ((Gate.H, (0,), 0.5), "takes no angle"),
        ((Gate.RZ, (0,), Parameter("a")), "a is not among the circuit's parameters"),
    ],
)
def test_a_malformed_circuit_is_refused(operation, message):
    with pytest.raises(NbaaError, match=f"section 1: .*{message}"):
        check_circuit(replace(Circuit.of(Gates.of([operation]), 2), parameters=()))
