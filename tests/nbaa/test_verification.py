import itertools
import json
import math
import re
from dataclasses import replace

import cirq
import networkx as nx
import numpy as np
import pytest
import qiskit.qasm2
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

import nbaa
from nbaa.cli import main
from nbaa.devices import as_device
from nbaa_ir import NbaaError
from nbaa_ir.device import Device
from support import random_terms

WIDE = 26  # Too many qubits to simulate.


def ising(n, count, seed=0, degree=3):
    return nbaa.ising(random_terms(np.random.default_rng(seed), n, count, degree) | {(0, n - 1): 0.3})


def cut(n):
    """It has the flip symmetry, so that one wire can rest."""
    edges = nx.random_regular_graph(3, n, seed=1).edges
    return nbaa.ising({tuple(sorted(edge)): 0.1 + 0.01 * at for at, edge in enumerate(edges)})


def evolution(problem):
    terms = [("Z" * len(support), support, -value) for support, value in problem.terms.items()]
    circuit = QuantumCircuit(problem.num_variables)
    circuit.append(
        PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, circuit.num_qubits)), circuit.qubits
    )
    return circuit


def optimized(circuit, **options):
    basis = ["cx", "rz", "sx", "x"]
    return transpile(circuit, basis_gates=basis, optimization_level=3, seed_transpiler=1, **options)


def nudge(text, block, which=0, by=0.125):
    """Change the angle of one rz in a block of a file of ours."""
    parts = text.split("// block: ")
    match = list(re.finditer(r"rz\(([-\d.e]+)", parts[block]))[which]
    parts[block] = f"{parts[block][: match.start(1)]}{float(match[1]) + by}{parts[block][match.end(1) :]}"
    return "// block: ".join(parts)


def assert_tracked(verdict):
    assert verdict, verdict
    assert "simulation" not in verdict.message


@pytest.mark.parametrize("options", [{}, {"level": 0}, {"device": "grid:6x5", "gates": "ecr"}], ids=str)
def test_an_oracle_is_proved_from_every_backend(options):
    program = nbaa.conditional_oracle(ising(WIDE, 12))
    compiled = nbaa.compile(program, **options)
    files = [
        compiled.to_qasm2(),
        compiled.to_qasm3("pennylane", global_phase=True),
        compiled.to_qasm3("braket"),
    ]
    for circuit in (compiled, compiled.to_qiskit(), compiled.to_qasm3(), *files):
        assert "global phase included" in nbaa.verify(program, circuit).message
    layouts = {"initial_layout": compiled.initial_layout, "final_layout": compiled.final_layout}
    for circuit in (compiled.to_cirq(), compiled.to_pennylane()):
        assert_tracked(nbaa.verify(program, circuit, **layouts))


def test_the_first_term_that_differs_is_named():
    terms = {(): 0.4, (299,): 0.1, (0, 299): -4.0, (5, 70): 0.7, (1, 2, 3): 2.0}
    program = nbaa.phase_oracle(nbaa.ising(terms))

    def verdict(changes):
        return nbaa.verify(program, nbaa.compile(nbaa.phase_oracle(nbaa.ising(terms | changes))))

    wrong = verdict({(1, 2, 3): 0.5, (5, 70): 0.70001})
    assert (wrong.status, wrong.term, bool(wrong)) == ("different", (5, 70), False)
    assert "the term on x5 x70 is 0.70001, and should be 0.7" in wrong.message
    assert "x1 x2 x3 is 0, and should be 2" in verdict({(1, 2, 3): 0.0}).message
    assert verdict({(7, 8): 0.2}).term == (7, 8)
    assert verdict({(5, 70): 0.7 + math.pi / 2}).term == (5, 70)
    assert verdict({(): 0.5}).term == ()
    assert verdict({(): 0.4 + math.pi, (0, 299): -4.0 - 3 * math.pi})


@pytest.mark.parametrize("degree", [2, 3, 6, 11])
def test_other_coefficients_can_mean_the_same_phases(degree):
    """Turning a whole circle on one corner of a cube changes every term, and no phase."""
    supports = [s for k in range(degree + 1) for s in itertools.combinations(range(WIDE - degree, WIDE), k)]
    program = nbaa.phase_oracle(nbaa.ising({(WIDE - 1,): 0.3}))

    def verdict(angle):
        terms = {s: angle * (-1) ** len(s) / 2**degree + 0.3 * (s == (WIDE - 1,)) for s in supports}
        return nbaa.verify(program, nbaa.compile(nbaa.phase_oracle(nbaa.ising(terms)), level=1))

    assert_tracked(verdict(2 * math.pi))
    assert verdict(math.pi).status == "different"


@pytest.mark.parametrize("method", ["default", "routed", "rustiq"])
def test_oracles_from_qiskit(method):
    problem = ising(WIDE, 30)
    rustiq = HLSConfig(PauliEvolution=[("rustiq", {"preserve_order": False, "upto_phase": True})])
    options = {"routed": {"coupling_map": CouplingMap.from_grid(5, 6)}, "rustiq": {"hls_config": rustiq}}
    circuit = optimized(evolution(problem), **options.get(method, {}))
    assert_tracked(nbaa.verify(nbaa.phase_oracle(problem), circuit, up_to_phase=method == "rustiq"))
    support = list(problem.terms)[17]
    other = nbaa.ising(problem.terms | {support: problem.terms[support] + 0.01})
    assert nbaa.verify(nbaa.phase_oracle(other), circuit, up_to_phase=True).term == support


@pytest.mark.parametrize("n", [12, WIDE])
def test_the_global_phase_of_a_widely_entangling_circuit(n):
    ghz = QuantumCircuit(n)
    ghz.h(0)
    ghz.cx(0, range(1, n))
    circuit = QuantumCircuit(n)
    for repeat in range(2):
        circuit.compose(ghz, inplace=True)
        circuit.cx(range(n - 1), range(1, n)) if repeat else circuit.barrier()
    there = circuit.copy()
    circuit.compose(there.inverse(), inplace=True)
    circuit.rz(0.6, n - 1)
    circuit.global_phase = 0.2
    program = nbaa.phase_oracle(nbaa.ising({(n - 1,): -0.3}))
    assert nbaa.verify(program, circuit, up_to_phase=True)
    assert nbaa.verify(program, circuit).status == "different"


def test_toffolis_work_qubits_and_resynthesised_pairs():
    program = nbaa.phase_oracle(nbaa.polynomial({(0, 1, 2): 0.9, (0, WIDE - 1): -4.0}))
    circuit = QuantumCircuit(WIDE + 1)
    circuit.rccx(0, 1, WIDE)
    circuit.cp(0.9, WIDE, 2)
    circuit.rccx(0, 1, WIDE)
    circuit.unitary(Operator(np.diag(np.exp([0, 0, 0, -4j]))), [0, WIDE - 1])
    assert_tracked(nbaa.verify(program, circuit))
    assert_tracked(nbaa.verify(program, optimized(circuit, qubits_initially_zero=False)))
    assert_tracked(nbaa.verify(program, qiskit.qasm2.dumps(circuit)))
    circuit.ccx(0, 1, WIDE)
    assert "comes back with the probability 0," in nbaa.verify(program, circuit).message


def test_qubits_that_do_not_come_back():
    program = nbaa.phase_oracle(nbaa.ising({(0,): 0.5, (2,): 0.25}))
    body = "OPENQASM 3; qubit[3] q; rz(-1.0) q[0]; rz(-0.5) q[2];"
    assert "qubit 1 ends as 1 xor x0 xor x1" in nbaa.verify(program, body + "cx q[0], q[1]; x q[1];").message
    assert "give the final layout 2,1,0" in nbaa.verify(program, body + "swap q[0], q[2];").message
    assert nbaa.verify(program, body + "swap q[0], q[2];", final_layout=[2, 1, 0])
    assert nbaa.verify(program, body + "rx(0.01) q[1];").status == "different"


def test_what_cannot_be_followed_is_neither_proved_nor_refuted():
    rng, scramble = np.random.default_rng(0), QuantumCircuit(WIDE)
    for qubit in [*range(WIDE - 1)] * 2:
        scramble.ry(rng.uniform(0, 3), qubit + 1)
        scramble.cz(qubit, qubit + 1)
    program = nbaa.phase_oracle(nbaa.ising({(): 0.0, (WIDE - 1,): 0.0}))
    verdict = nbaa.verify(program, scramble.compose(scramble.inverse()))
    assert (verdict.status, bool(verdict)) == ("undecided", False)
    assert str(verdict).startswith("Undecided: the circuit was neither proved nor refuted")


@pytest.mark.parametrize("build", [nbaa.phase_oracle, lambda problem: nbaa.amplify(problem, 2)])
def test_an_approximation_is_proved_within_its_own_bound(build):
    program = build(nbaa.ising(cut(WIDE).terms | {(0, 5): 1e-3, (1, 2, 3, 4): -2e-3}))
    compiled = nbaa.compile(program, tolerance=0.004)
    assert nbaa.verify(program, compiled).status == "different"
    verdict = nbaa.verify(program, compiled, tolerance=compiled.phase_error)
    assert verdict
    assert verdict.error == pytest.approx(compiled.phase_error)


def test_a_symmetry_that_only_the_approximation_has_is_no_difference():
    program = nbaa.amplify(nbaa.ising(cut(WIDE).terms | {(0,): 1e-3}), 2)
    compiled = nbaa.compile(program, tolerance=0.004)
    assert nbaa.verify(program, compiled, tolerance=0.004).status == "undecided"
    assert nbaa.verify(compiled.program, compiled)


def entangled(n):
    circuit = QuantumCircuit(n)
    circuit.ry(0.4, range(n))
    circuit.cx(range(0, n - 1, 4), range(1, n, 4))
    circuit.crz(0.7, 0, 2)
    circuit.u(0.3, 0.2, -1.0, 2)
    return circuit


FORMULA = "p cnf 24 3\n1 -2 3 0\n-1 24 0\n5 6 -7 0\n"
PROGRAMS = {
    "amplify": lambda _: nbaa.amplify(ising(WIDE, 20), 3),
    "resting wires": lambda _: nbaa.amplify(cut(WIDE), 4),
    "partial reflections": lambda _: nbaa.tuned_amplify(cut(WIDE), 1),
    "symbolic": lambda _: nbaa.qaoa(ising(WIDE, 20), 2, symbolic=True),
    "warm start": lambda _: nbaa.amplify(cut(WIDE), 1, initial=np.linspace(0.1, 0.9, WIDE)),
    "own start": lambda _: nbaa.amplify(cut(WIDE), 1, initial=entangled(WIDE), theta=0.3),
    "estimation": lambda _: nbaa.phase_estimation(ising(22, 6), bits=2),
    "adaptive": lambda _: nbaa.adaptive_search(nbaa.polynomial({(0, 22): 3, (1,): -2, (2, 3): 1}), 0.0),
    "boolean": lambda formula: nbaa.boolean_oracle(nbaa.load(formula)),
}


@pytest.mark.parametrize(
    "options", [{}, {"device": "grid:6x6", "gates": "cz", "level": 1}], ids=["free", "routed"]
)
@pytest.mark.parametrize("name", PROGRAMS)
def test_whole_programs_are_proved_block_by_block_from_their_files(name, options, tmp_path):
    (tmp_path / "formula.cnf").write_text(FORMULA)
    program = PROGRAMS[name](tmp_path / "formula.cnf")
    assert_tracked(nbaa.verify(program, nbaa.compile(program, **options).to_qasm3()))


def test_a_reflection_without_work_qubits_and_a_billion_iterations():
    program = nbaa.amplify(ising(12, 30), 10**9 + 1)
    compiled = nbaa.compile(program, ancillas=0, gates="zz")
    assert "Give a larger one" in nbaa.verify(program, compiled).message  # Even rounding adds up.
    assert_tracked(nbaa.verify(program, compiled, tolerance=0.01))


def test_five_hundred_qubits():
    program = nbaa.amplify(cut(500), 1)
    assert_tracked(nbaa.verify(program, nbaa.compile(program, level=1).to_qasm3()))


def test_a_wrong_block_is_named_with_its_term():
    program = nbaa.amplify(cut(WIDE), 3)
    text = nbaa.compile(program).to_qasm3()
    oracle = program.blocks[1].blocks[0]
    terms = oracle.polynomial.affine(oracle.scale).to_terms()
    for which in (0, 20, -1):
        verdict = nbaa.verify(program, nudge(text, 4, which))
        assert verdict.status == "different"
        assert verdict.message.startswith("in block 4 of 7 (phase), the term on")
        found, expected = map(float, re.search(r"is (\S+), and should be (\S+)\.$", verdict.message).groups())
        assert (found, expected) == pytest.approx((-terms[verdict.term] - 0.0625, -terms[verdict.term]))
    assert "in block 3 of 7 (reflect)" in nbaa.verify(program, nudge(text, 3, 2)).message
    parts = text.split("// block: ")
    parts[5] = re.sub(r"\ncx .*", "", parts[5], count=1)
    assert nbaa.verify(program, "// block: ".join(parts)).message.startswith(
        "in block 5 of 7 (reflect), it moves"
    )
    assert "marks 7 blocks, and the program has 5" in nbaa.verify(nbaa.amplify(cut(WIDE), 2), text).message
    assert (
        nbaa.verify(program, text.replace("c[0] = measure q[0]", "c[0] = measure q[26]")).status
        == "different"
    )
    assert (
        "it reads 25 bits, not 26" in nbaa.verify(program, text.replace("c[25] = measure q[25];", "")).message
    )


def test_marks_are_neither_trusted_nor_needed():
    program = nbaa.amplify(cut(WIDE), 2)
    compiled = nbaa.compile(program)
    lines = compiled.to_qasm3().split("\n")
    mark = lines.index("// block: reflect")
    lines.insert(mark - 25, lines.pop(mark))
    for circuit in ("\n".join(lines), compiled.to_qiskit()):
        assert_tracked(nbaa.verify(program, circuit))
    layers = nbaa.qaoa(ising(WIDE, 20), 2, symbolic=True)
    assert_tracked(nbaa.verify(layers, nbaa.compile(layers).to_cirq()))
    assert not nbaa.verify(program, "\n".join(line for line in lines if not line.startswith("ry")))


def test_a_small_program_of_another_compiler_is_simulated():
    program = nbaa.amplify(ising(4, 6), 2)
    circuit = optimized(nbaa.compile(program, level=0).to_qiskit(), coupling_map=CouplingMap.from_line(30))
    for form in (circuit, qiskit.qasm2.dumps(circuit)):
        assert nbaa.verify(program, form)
        assert nbaa.verify(nbaa.amplify(ising(4, 6), 1), form).status == "different"


def test_a_device_must_have_every_qubit_coupling_and_gate():
    program = nbaa.phase_oracle(nbaa.ising({(0, 1): -1.0, (1, 2): 0.2}))
    line = Device("mine", 3, ((0, 1), (1, 2)), gates="rzz")
    text = "OPENQASM 3; rzz(2.0) $0, $1; rzz(-0.4) $2, $1;"
    assert nbaa.verify(program, text, device="line:3").message.endswith("It fits line:3.")
    faults = {
        "angle 2, and the gate set of mine is rzz(0..pi/2)": line,
        "the gate set of mine is cz, rz, sx, x": replace(line, gates="cz"),
        "does not couple in that order": replace(line, gates="zz", directed=True),
        "rzz on 0 and 1, which mine does not couple.": replace(line, couplings=((1, 2),)),
        "has no working qubit 0": replace(line, dead_qubits=(0,)),
    }
    for words, device in faults.items():
        verdict = nbaa.verify(program, text, device=device)
        assert verdict.status == "different"
        assert words in verdict.message
    assert nbaa.verify(program, nbaa.compile(program, device=line), device=line)
    assert not nbaa.verify(program, nbaa.compile(program), device=line)


def test_a_cirq_device_numbers_the_qubits():
    qubits = cirq.GridQubit.rect(2, 3, top=4)
    grid = replace(as_device("grid:2x3"), gates="cz", coordinates=tuple((q.row, q.col) for q in qubits))
    program = nbaa.phase_oracle(ising(4, 7))
    compiled = nbaa.compile(program, device=grid)
    layouts = {"initial_layout": compiled.initial_layout, "final_layout": compiled.final_layout}
    assert "up to a global phase" in nbaa.verify(program, compiled.to_cirq(), device=grid, **layouts).message


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"program": ising(3, 2)}, "verify takes a program first"),
        ({"tolerance": -1}, "tolerance is -1"),
        ({"initial_layout": [0, 1]}, "initial_layout: it places 2 qubits, and the program has 3"),
        ({"final_layout": [0, 1, 1]}, "final_layout: qubit 1 is listed twice"),
        ({"final_layout": {0: 1}}, "Give a list"),
        ({"circuit": "qubit[3] q; reset q;"}, "Remove the reset"),
        ({"circuit": ""}, "there is no qubit in it"),
        ({"circuit": "missing.qasm"}, "missing.qasm"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(NbaaError, match=message):
        nbaa.verify(**{"program": nbaa.phase_oracle(ising(3, 2)), "circuit": "qubit[3] q;"} | arguments)


def test_the_command_line(tmp_path, capsys):
    problem, qasm = tmp_path / "problem.csv", tmp_path / "out.qasm"
    np.savetxt(problem, np.diag(np.arange(WIDE) - 3.5) + np.eye(WIDE, k=1), delimiter=",")

    def run(*options):
        capsys.readouterr()
        return main(["verify", str(problem), str(qasm), *options]), capsys.readouterr()

    oracle = ["--circuit", "phase-oracle"]
    assert main(["compile", str(problem), "-o", str(qasm), *oracle, "--device", "ring:30"]) == 0
    code, output = run(*oracle, "--device", "ring:30")
    assert (code, output.out[:7]) == (0, "Proved:")
    code, output = run(*oracle, "--scale", "1.5", "--json")
    assert (code, json.loads(output.out)["term"]) == (1, [0])
    assert run(*oracle, "--device", "line:5")[0] == 1
    assert run(*oracle, "--initial-layout", "a,b")[0] == 2
    assert main(["compile", str(problem), "-o", str(qasm), "--iterations", "1"]) == 0
    code, output = run("--iterations", "2")
    assert (code, output.out[:10]) == (3, "Undecided:")
