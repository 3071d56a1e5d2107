"""A proof charges all that it neglects, and its sentence says what was compared."""

from dataclasses import replace

import pytest
from qiskit.providers.fake_provider import GenericBackendV2

import nbaa
from nbaa.devices import as_device
from nbaa.verifying import verification
from nbaa_ir import Apply, Circuit, Gate, Gates, Loop, Parameter, Program, Section, concatenate

CHAIN = nbaa.ising({(0,): 0.7, (0, 1): 0.25, (1, 2): -1.5})


def followed_by(compiled, *operations, phase=0.0):
    circuit = compiled.circuit
    extra = Loop((Section("gates", Gates.of(operations).with_phase(phase)),))
    return replace(circuit, loops=(*circuit.loops, extra))


@pytest.mark.parametrize("size", [1e6, 1e12, 1e18])
def test_a_large_angle_hides_no_stray_rotation(size):
    oracle = nbaa.phase_oracle(nbaa.ising({(0,): size, (0, 1): 0.25}))
    compiled = nbaa.compile(oracle, level=1)
    assert nbaa.verify(oracle, compiled).error < 1e-14
    assert not nbaa.verify(oracle, followed_by(compiled, (Gate.RZ, (0,), 1e-5)), up_to_phase=True)
    assert not nbaa.verify(oracle, followed_by(compiled, phase=1e-5))
    assert not nbaa.verify(oracle, Circuit.of(Gates.of([]), 2), up_to_phase=True)


def test_the_rounding_of_a_large_product_is_charged():
    oracle = nbaa.phase_oracle(nbaa.ising({(0, 1): 1e12 + 1}), scale=0.3)
    compiled = nbaa.compile(oracle, level=1)
    assert nbaa.verify(oracle, compiled).status == "undecided"
    assert nbaa.verify(oracle, compiled, tolerance=1e-3).error > 1e-5


@pytest.mark.parametrize("kind", [Gate.RZ, Gate.RX])
def test_tiny_deviations_add_up_over_the_iterations(kind):
    program = nbaa.amplify(CHAIN, 10**7)
    circuit = nbaa.compile(program, level=1).circuit
    assert nbaa.verify(program, circuit, tolerance=2e-6)

    def nudged(gates):
        return concatenate([gates, Gates.layer(kind, [0], 9e-13)])

    assert not nbaa.verify(program, circuit.map_gates(nudged), tolerance=2e-6)


@pytest.mark.parametrize("factor", [1e-8, 1e-13])
def test_no_factor_of_a_parameter_is_small(factor):
    program = nbaa.qaoa(CHAIN, 1, symbolic=True)
    layer = replace(program, blocks=program.blocks[1:2])
    stray = Parameter(layer.parameters[0], factor)
    for symbolic in (program, layer):
        compiled = nbaa.compile(symbolic, level=1)
        assert "any values of the parameters" in nbaa.verify(symbolic, compiled).message
        assert not nbaa.verify(symbolic, followed_by(compiled, (Gate.RZ, (2,), stray)))
    assert nbaa.verify(layer, followed_by(compiled, phase=stray)).term == ()


def test_what_a_loader_neglected_is_charged(monkeypatch):
    oracle = nbaa.phase_oracle(CHAIN)
    reading = replace(verification.read_circuit(nbaa.compile(oracle, level=1)), error=1e-4)
    monkeypatch.setattr(verification, "read_circuit", lambda *_: reading)
    assert nbaa.verify(oracle, "").status == "undecided"
    assert nbaa.verify(oracle, "", tolerance=1e-3).error == pytest.approx(1e-4)


def test_an_unmeasured_circuit_is_judged_by_its_state():
    program = nbaa.qaoa(CHAIN, 1)
    compiled = nbaa.compile(program, level=1)
    dephased = followed_by(compiled, (Gate.Z, (0,), 0.0))
    assert "outcomes have the distribution" in nbaa.verify(program, dephased).message
    assert nbaa.verify(program, replace(dephased, measured=())).status == "different"
    message = nbaa.verify(program, compiled.to_qasm3(measure=False)).message
    assert "takes all zeros to the state of qaoa up to a global phase" in message
    assert message.endswith("It measures nothing.")


def test_the_sentence_names_what_was_taken_for_granted():
    oracle = nbaa.phase_oracle(nbaa.ising({(0,): 0.5}))
    text = "OPENQASM 3; qubit[2] q; bit[1] c; cx q[0], q[1]; rz(-1.0) q[1]; cx q[0], q[1];"
    assert "The other qubit must start in |0>" in nbaa.verify(oracle, text).message
    assert "final measurements were left out" in nbaa.verify(oracle, text + "c[0] = measure q[0];").message


def test_a_target_runs_each_of_its_gate_sets():
    line = [[0, 1], [1, 0], [1, 2], [2, 1]]
    target = GenericBackendV2(3, ["cz", "rzz", "rx", "rz", "sx", "x"], coupling_map=line, seed=1).target
    oracle = nbaa.phase_oracle(CHAIN)
    for gates, fits in {"cz": True, "rzz": True, "ecr": False}.items():
        compiled = nbaa.compile(oracle, device="line:3", gates=gates, level=1)
        assert bool(nbaa.verify(oracle, compiled, device=target)) == fits


@pytest.mark.parametrize(("gates", "other"), [("prx", "gpi"), ("gpi", "prx"), ("cz, rz, ry", "cz")])
def test_other_gate_sets_on_a_device_with_spare_qubits(gates, other):
    program = nbaa.qaoa(nbaa.ising({(node, (node * 7 + 3) % 23 + 24): 0.3 for node in range(6)}), 1)
    device = replace(as_device("grid:7x8"), gates=gates)
    compiled = nbaa.compile(program, device=device, level=1)
    assert nbaa.verify(program, compiled.to_qiskit(measure=False), device=device)
    assert "the gate set of" in nbaa.verify(program, compiled, device=replace(device, gates=other)).message
    qubit = compiled.final_layout[0]
    assert not nbaa.verify(program, followed_by(compiled, (Gate.GPI2, (qubit,), 0.3)))


@pytest.mark.parametrize("options", [{}, {"device": "grid:5x6", "gates": "ecr"}], ids=["free", "routed"])
def test_given_gates_with_symbolic_angles(options):
    def ring(last_factor):
        hops = []
        for node, factor in enumerate([1.0] * 24 + [last_factor]):
            pair, beta = (node, node + 1), Parameter("beta", factor)
            hops += [(Gate.RY, pair[:1], 0.4), (Gate.CX, pair, 0.0), (Gate.RX, pair[:1], beta)]
            hops += [(Gate.RZ, pair[1:], beta), (Gate.CX, pair, 0.0)]
        return Program("mixer", (("variable", 26),), (Apply(tuple(range(26)), Gates.of(hops)),))

    compiled = nbaa.compile(ring(1.0), level=1, **options)
    assert nbaa.verify(ring(1.0), compiled.to_qasm3())
    assert not nbaa.verify(ring(1.001), compiled)
