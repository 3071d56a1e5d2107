import numpy as np
import pytest

from nbaa_ir import Circuit, Gate, Gates, Loop, Parameter, Section, circuit_stats, concatenate
from support import apply_gates

WIDTH = 5


def random_gates(rng, count):
    kinds = [Gate(kind) for kind in rng.integers(len(Gate), size=count)]
    qubits = [tuple(rng.permutation(WIDTH)[: kind.arity]) for kind in kinds]
    angles = [rng.uniform(-7, 7) * kind.takes_angle for kind in kinds]
    return Gates.of(zip(kinds, qubits, angles, strict=True), phase=rng.uniform(-4, 4))


@pytest.mark.parametrize("seed", range(4))
def test_the_inverse_undoes_every_gate_and_the_phase(seed):
    gates, identity = random_gates(np.random.default_rng(seed), 60), np.eye(2**WIDTH)
    assert np.allclose(apply_gates(concatenate([gates, gates.inverse()]), identity), identity)


def test_binding_is_scaling_by_the_value():
    gates = Gates.of([(Gate.RZ, (0,), 0.3), (Gate.CX, (0, 1), 0.0), (Gate.RX, (1,), -4.0)], phase=0.7)
    symbolic = concatenate([gates.scaled(Parameter("b", 2.0)), gates.scaled(Parameter("a", -1.0))])
    numeric = concatenate([gates.scaled(2 * 0.25), gates.scaled(-1.5)])
    bound = symbolic.bind({"a": 1.5, "b": 0.25})
    assert np.allclose(apply_gates(bound, np.eye(4)), apply_gates(numeric, np.eye(4)))


@pytest.mark.parametrize("seed", range(40))
def test_a_loop_costs_what_it_would_written_out(seed):
    rng = np.random.default_rng(seed)
    loops = tuple(
        Loop((Section("gates", random_gates(rng, rng.integers(1, 9))),), count) for count in (1, 37, 2)
    )
    circuit = Circuit(WIDTH, loops, tuple(range(WIDTH)), tuple(range(WIDTH)))
    assert circuit_stats(circuit) == circuit_stats(Circuit.of(circuit.flatten(), WIDTH))
