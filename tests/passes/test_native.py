import itertools

import numpy as np
import pytest

from nbaa_ir import (
    Circuit,
    Gate,
    Gates,
    Loop,
    Mix,
    Parameter,
    Phase,
    PhasePolynomial,
    Prepare,
    Program,
    Reflect,
    Repeat,
    Section,
    circuit_stats,
)
from nbaa_ir.device import Device
from nbaa_ir.gate_sets import CLIFFORD_T, GATE_SETS, gate_set
from nbaa_passes.native.translation import translate
from nbaa_passes.options import Options
from nbaa_passes.target import Target
from support import circuit_of, final_state, random_terms, unitary

ONE_WAY = Device("one way", 4, ((1, 0), (0, 2), (3, 0), (1, 2), (3, 1), (2, 3)), directed=True)
LISTED_SETS = [
    "cx rz rx",
    "ecr rz ry",
    "cz rz sx",
    "cz gpi gpi2",
    "zz prx",
    "zz rz rx(pi/2)",
    "rzz(0..pi/2) prx",
    "rzz(pi/2) rz rx(pi/2) x",
]


def random_gates(rng, count, qubits, symbolic=False):
    def operation():
        kind = Gate(rng.integers(len(Gate)))
        angle = float(rng.choice([rng.uniform(-9, 9), rng.integers(-8, 9) * np.pi / 2])) * kind.takes_angle
        if symbolic and kind.takes_angle and rng.random() < 0.4:
            angle = Parameter(str(rng.choice(["a", "b"])), angle)
        return kind, tuple(rng.permutation(qubits)[: kind.arity].tolist()), angle

    return Gates.of([operation() for _ in range(count)], rng.uniform(-3, 3))


def random_circuit(rng, symbolic=False):
    """Loops of sections, in some of which the last qubit is only ever rotated."""
    loops = []
    for count in rng.integers(0, 4, 3).tolist():
        width = rng.integers(3, 5)
        runs = [
            random_gates(rng, 7, width, symbolic),
            Gates.layer(Gate.RY, [3], 0.3),
            random_gates(rng, 4, width),
        ]
        loops.append(Loop(tuple(Section("gates", gates) for gates in runs), count))
    return Circuit(4, tuple(loops), (0, 1, 2, 3), (0, 1, 2, 3), parameters=("a", "b") * symbolic)


def oracle(terms):
    polynomial = PhasePolynomial.from_terms(terms)
    return Program("oracle", (("variable", polynomial.num_variables),), (Phase(polynomial),))


def two_qubit_gates(circuit):
    return circuit_stats(circuit).two_qubit_gates


@pytest.mark.parametrize("name", [*(name for name in GATE_SETS if name != CLIFFORD_T), *LISTED_SETS])
@pytest.mark.parametrize("symbolic", [False, True])
@pytest.mark.parametrize("device", [None, ONE_WAY])
def test_translation_keeps_the_exact_unitary_in_legal_gates(name, symbolic, device):
    rng, values = np.random.default_rng(1), {"a": 0.7, "b": -2.9}
    for _ in range(3):
        circuit = random_circuit(rng, symbolic)
        native = translate(circuit, Target(device, name))
        np.testing.assert_allclose(unitary(native.bind(values)), unitary(circuit.bind(values)), atol=1e-12)
        for kind, qubits, angles in native.flatten().rows():
            assert gate_set(name).allows(kind, *angles[:1])
            assert len(qubits) == 1 or device is None or qubits in device.couplings
            assert kind is not Gate.RZZ or name != "rzz" or 0 <= angles[0] <= np.pi / 2


@pytest.mark.parametrize(("name", "longest"), [("cz", 5), ("ecr", 5), ("zz", 3)])
def test_runs_are_merged_across_sections_and_passes_of_a_loop(name, longest):
    everyone = Prepare((0, 1, 2, 3))
    phase = Phase(PhasePolynomial.from_terms(random_terms(np.random.default_rng(2), 4, 9)))
    blocks = everyone, Repeat((phase, Reflect(everyone), Mix((0, 1, 2, 3), 0.4)), 5)
    program = Program("test", (("variable", 4),), blocks)
    native = circuit_of(program, Options(level=1), name)
    run = dict.fromkeys(range(native.num_qubits), 0)
    for _, qubits, _ in native.flatten():
        run |= {qubit: run[qubit] + 1 if len(qubits) == 1 else 0 for qubit in qubits}
        assert run[qubits[0]] <= longest
    np.testing.assert_allclose(
        final_state(native)[:16], final_state(circuit_of(program, Options(0)))[:16], atol=1e-12
    )


@pytest.mark.parametrize(
    ("operations", "kinds"),
    [
        ([(Gate.H, 0.0), (Gate.H, 0.0)], []),
        ([(Gate.P, 0.3), (Gate.RZ, 1e-9)], [Gate.RZ]),
        ([(Gate.H, 0.0), (Gate.P, np.pi), (Gate.H, 0.0)], [Gate.X]),
        ([(Gate.RX, np.pi / 2)], [Gate.SX]),
        ([(Gate.H, 0.0)], [Gate.RZ, Gate.SX, Gate.RZ]),
    ],
)
def test_a_run_takes_the_fewest_gates(operations, kinds):
    circuit = Circuit.of(Gates.of([(kind, (0,), angle) for kind, angle in operations]), 1)
    assert [kind for kind, _, _ in translate(circuit, Target(gates="cz")).flatten()] == kinds


def test_a_z_rotation_passes_through_cz_to_join_the_next_run():
    step = [(Gate.H, (0,), 0.0), (Gate.CZ, (0, 1), 0.0)]
    kinds = translate(Circuit.of(Gates.of(step * 10), 2), Target(gates="cz")).flatten().kinds.tolist()
    assert (kinds.count(Gate.SX), kinds.count(Gate.RZ)) == (10, 11)


@pytest.mark.parametrize("name", ["zz", "rzz"])
def test_a_two_body_term_is_one_zz_rotation(name):
    rng = np.random.default_rng(3)
    terms = {pair: rng.uniform(-5, 5) for pair in itertools.combinations(range(7), 2)} | {(2,): 0.4}
    circuit = circuit_of(oracle(terms), Options(), name)
    assert two_qubit_gates(circuit) == 21
    assert circuit_stats(circuit).two_qubit_depth == 7
    np.testing.assert_allclose(unitary(circuit), unitary(circuit_of(oracle(terms), Options(0))), atol=1e-12)


def test_zz_rotations_serve_three_body_terms_that_share_a_pair():
    terms = {(0, leaf, 7): 0.1 * leaf for leaf in range(1, 7)} | {(0, 7): 1.0, (1, 2, 3, 4): -4.0}
    circuit = circuit_of(oracle(terms), Options(level=1), "zz")
    assert two_qubit_gates(circuit) <= 6 + 2 + 5
    np.testing.assert_allclose(unitary(circuit), unitary(circuit_of(oracle(terms), Options(0))), atol=1e-12)


def test_a_parameter_stays_out_of_a_gate_of_limited_range():
    polynomial = PhasePolynomial.from_terms({(0, 1): 1.0})
    program = Program("layer", (("variable", 2),), (Phase(polynomial, Parameter("gamma")),))
    assert [two_qubit_gates(circuit_of(program, Options(), name)) for name in ("zz", "rzz")] == [1, 2]
