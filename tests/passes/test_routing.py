"""Routed programs against the paper's unrouted circuit, by simulating the qubits that they touch."""

from dataclasses import replace

import numpy as np
import pytest

from nbaa.devices import as_device
from nbaa_ir import (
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
from nbaa_ir.device import Device
from nbaa_ir.gate_sets import GATE_SETS
from nbaa_passes.options import Options
from nbaa_passes.pipeline import run_pipeline
from nbaa_passes.target import Target
from support import apply_gates, circuit_of, random_terms

N = 6
ALL = tuple(range(N))
UNIFORM = Prepare(ALL)
STAR = Device("star", 8, tuple((0, leaf) for leaf in range(1, 8)))
CLIQUE = Device("clique", 7, tuple((a, b) for b in range(7) for a in range(b)), gates="zz")
ONE_WAY = Device(
    "one way", 8, ((0, 1), (2, 1), (2, 3), (4, 3), (0, 4), (5, 2), (5, 6), (7, 3)), directed=True
)
DEVICES = [*map(as_device, ["line:6", "ring:9", "grid:3x3", "heavy-hex:3"]), STAR, CLIQUE, ONE_WAY]


def route(program, device, options, gates=None):
    compilation = run_pipeline(program, Target.of(device, gates), options)
    return compilation.circuit, list(compilation.notes)


def polynomial(seed, n, count, degree=3):
    return PhasePolynomial.from_terms(random_terms(np.random.default_rng(seed), n, count, degree), n)


def programs():
    cubic, dense = polynomial(1, N, 14), polynomial(2, N, 21, degree=2)
    conditional, few = polynomial(3, N - 1, 15, degree=2).times_spin(N - 1), polynomial(4, 3, 6)
    apart = PhasePolynomial.from_terms({(0, 5): 0.7, (1, 3): -4.0, (2,): 0.2}, N)
    cut = PhasePolynomial.from_terms({(a, b): 0.3 * a - b for b in ALL for a in range(b) if (a + b) % 4})
    entangling = [
        (Gate.CX, (0, 4), 0.0),
        (Gate.RY, (4,), 0.3),
        (Gate.CZ, (4, 2), 0.0),
        (Gate.RZZ, (1, 5), 1.1),
    ]
    warm = Prepare(ALL, Gates.of([(Gate.RY, (q,), 0.4 + q) for q in ALL] + entangling, 0.2))
    search = Phase(cubic), Fourier((3, 4, 5), True), Phase(few), Fourier((3, 4, 5)), Phase(cubic, -1.0)
    controlled = Phase(few), Reflect(Prepare((0, 1, 2, 3)), control=5)
    return {
        "oracle": [Phase(cubic, -1.3)],
        "conditional oracle": [Phase(conditional)],
        "two oracles": [Phase(dense), Mix((1, 4), 0.3), Phase(cubic), Phase(apart)],
        "constant": [Phase(PhasePolynomial.from_terms({(): 0.5}, N))],
        "amplification": [
            UNIFORM,
            Repeat((Phase(conditional), Reflect(UNIFORM), Phase(conditional, -1.0), Reflect(UNIFORM)), 2),
            Phase(conditional),
            Reflect(UNIFORM),
            Measure(ALL[:-1]),
        ],
        "partial reflections": [
            UNIFORM,
            Phase(cubic),
            Reflect(UNIFORM, 0.9),
            Phase(cubic, 0.2),
            Reflect(UNIFORM, -4.0),
        ],
        "no preparation": [Repeat((Phase(dense), Reflect(UNIFORM)), 4)],
        "symmetric": [UNIFORM, Repeat((Phase(cut), Reflect(UNIFORM, 2.0)), 3), Mix(ALL, 0.3), Measure(ALL)],
        "parts apart": [UNIFORM, Phase(apart), Reflect(UNIFORM), Measure((5, 0, 2))],
        "layers": [
            UNIFORM,
            Repeat((Phase(dense, Parameter("gamma")), Mix(ALL, Parameter("beta"))), 3),
            Measure(ALL),
        ],
        "warm start": [warm, Repeat((Phase(cubic), Reflect(warm)), 3), Measure(ALL)],
        "search": [UNIFORM, Repeat((*search, Reflect(Prepare((0, 1, 2)))), 3), Measure((0, 1, 2))],
        "estimation": [
            UNIFORM,
            Reflect(Prepare((3,)), control=4),
            Repeat(controlled, 4),
            Fourier((4, 5), True),
        ],
        "drifting loop": [Repeat((Fourier((5, 0, 3, 1)), Phase(cubic), Mix(ALL, 0.2), Phase(dense)), 5)],
        "nothing": [Repeat((Phase(cubic),), 0), Reflect(Prepare(()), 0.3, control=2)],
    }


def evolve(circuit, state):
    """What a circuit makes of a state of its first N logical qubits. All others must return to zero."""
    gates = circuit.bind({"gamma": 0.8, "beta": -0.3}).flatten()
    used = np.union1d(circuit.initial_layout, gates.qubits[gates.qubits >= 0])
    assert set(used) == set(circuit.initial_layout) == set(circuit.final_layout)
    number = np.searchsorted(used, np.arange(circuit.num_qubits))
    bits = np.arange(2**N)[:, None] >> np.arange(N) & 1
    start, end = (bits @ (1 << number[list(at[:N])]) for at in (circuit.initial_layout, circuit.final_layout))
    wide = np.zeros(2 ** len(used), complex)
    wide[start] = state
    return apply_gates(gates.on(number), wide)[end]


def check(blocks, device, options, gates=None):
    program = Program("test", (("variable", N),), tuple(blocks))
    circuit, _ = route(program, device, options, gates)
    state = np.eye(2**N)[0] if isinstance(blocks[0], Prepare) else np.exp(1j * np.arange(2**N) ** 1.5) / 8
    np.testing.assert_allclose(
        evolve(circuit, state), evolve(circuit_of(program, Options(0)), state), atol=1e-10
    )
    assert circuit.measured == tuple(circuit.final_layout[qubit] for qubit in program.measured)
    assert len(circuit.initial_layout) <= N + options.ancillas
    allowed, native = (
        device.allowed_pairs(),
        GATE_SETS[name].kinds if (name := gates or device.gates) else Gate,
    )
    for kind, qubits, _ in circuit.flatten():
        assert kind in native
        assert len(qubits) == 1 or qubits in allowed
    return circuit


@pytest.mark.parametrize("name", programs())
@pytest.mark.parametrize("device", DEVICES, ids=lambda device: device.name)
def test_every_block_keeps_its_meaning_on_every_shape(name, device):
    check(programs()[name], device, Options())


@pytest.mark.parametrize("name", programs())
@pytest.mark.parametrize(
    ("options", "gates"),
    [
        (Options(0), None),
        (Options(1, ancillas=1), "rzz"),
        (Options(2, "depth", seed=5), "zz"),
        (Options(ancillas=0), "cz"),
    ],
)
def test_every_block_keeps_its_meaning_under_every_option(name, options, gates):
    check(programs()[name], as_device("heavy-hex:3"), options, gates)


def test_level_3_reports_progress_and_is_no_worse():
    reports = []
    blocks, device = [Phase(polynomial(6, N, 7))], as_device("line:7")
    longer = check(blocks, device, Options(3, progress=lambda *report: reports.append(report)))
    assert (longer.flatten().kinds == Gate.CX).sum() <= (
        check(blocks, device, Options()).flatten().kinds == Gate.CX
    ).sum()
    assert reports[-1][0] == reports[-1][1]


def test_a_loop_is_routed_once_however_often_it_runs():
    layer = Phase(polynomial(2, N, 21, degree=2)), Mix(ALL, 0.3)
    program = Program("test", (("variable", N),), (Repeat(layer, 10**9),))
    circuit, _ = route(program, as_device("line:8"), Options(), "cz")
    assert sum(len(loop.sections) for loop in circuit.loops) <= 12


def test_notes_say_when_there_is_no_room_for_a_work_qubit():
    program = Program("test", (("variable", N),), tuple(programs()["amplification"]))
    assert "no room for a work qubit" in route(program, as_device("line:6"), Options())[1][0]
    assert route(program, as_device("line:7"), Options())[1] == []
    assert route(program, as_device("line:6"), Options(ancillas=0))[1] == []


def test_notes_say_when_the_gates_are_not_what_the_device_does_best():
    program, device = Program("test", (("variable", N),), tuple(programs()["layers"])), as_device("line:6")
    assert "may refuse" in route(program, replace(device, gates="cz"), Options(), "ecr")[1][0]
    assert "takes two gates" in route(program, replace(device, gates="rzz"), Options())[1][0]
    assert route(program, replace(device, gates="rzz"), Options(), "cz")[1] == []


def test_notes_say_when_only_noise_would_come_back():
    program = Program("test", (("variable", N),), tuple(programs()["amplification"]))
    good, bad = (replace(as_device("line:9"), coupling_errors=(error,) * 8) for error in (1e-3, 5e-2))
    assert route(program, good, Options())[1] == []
    assert "only noise" in route(program, bad, Options())[1][0]


@pytest.mark.parametrize(
    ("device", "message"),
    [
        (as_device("line:5"), "needs 6 connected qubits, and the device line:5 has 5"),
        (
            Device("halves", 8, ((0, 1), (1, 2), (2, 3), (4, 5), (5, 6), (6, 7))),
            "disconnected.* 2 parts has 4 of 8",
        ),
        (Device("worn", 6, ((0, 1), (1, 2), (2, 3), (3, 4)), dead_qubits=(5,)), "has 5 that work, of 6"),
    ],
)
def test_a_device_without_room_is_refused_with_the_numbers(device, message):
    with pytest.raises(NbaaError, match=message):
        route(Program("test", (("variable", N),), (Phase(polynomial(1, N, 5)),)), device, Options())
