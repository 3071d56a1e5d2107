import json

import cirq
import networkx as nx
import pytest
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, RZGate, RZZGate, SXGate, UGate, XGate
from qiskit.transpiler import CouplingMap, InstructionProperties, Target

import nbaa
from nbaa import NbaaError
from nbaa.devices import as_device
from nbaa_ir import Circuit, Gate, Gates
from nbaa_ir.device import Device, success_probability
from nbaa_ir.gate_sets import gate_set


def edges(pairs):
    return set(map(frozenset, pairs))


def target(cz_errors, readout_errors=(0.01,) * 4, rzz=False):
    def each(errors):
        return {qubits: InstructionProperties(error=error) for qubits, error in errors.items()}

    result = Target(num_qubits=4)
    for gate in RZGate(Parameter("a")), SXGate(), XGate():
        result.add_instruction(gate, each({(q,): 1e-4 for q in range(4)}))
    result.add_instruction(Measure(), each({(q,): error for q, error in enumerate(readout_errors)}))
    for gate in [CZGate(), RZZGate(Parameter("a"))][: 1 + rzz]:
        result.add_instruction(gate, each(cz_errors | {pair[::-1]: e for pair, e in cz_errors.items()}))
    return result


@pytest.mark.parametrize(
    ("name", "coupling_map"),
    [
        ("line:5", CouplingMap.from_line(5)),
        ("ring:6", CouplingMap.from_ring(6)),
        ("GRID:3X4", CouplingMap.from_grid(3, 4)),
        *((f"heavy-hex:{d}", CouplingMap.from_heavy_hex(d)) for d in (3, 5, 7)),
    ],
)
def test_shapes_are_numbered_as_qiskit_numbers_them(name, coupling_map):
    device = as_device(name)
    assert (device.num_qubits, edges(device.couplings)) == (
        coupling_map.size(),
        edges(coupling_map.get_edges()),
    )
    assert not as_device(coupling_map).directed


def test_a_graph_keeps_integer_nodes_and_never_uses_a_gap():
    device = as_device(nx.DiGraph([(5, 1), (1, 2), (2, 1), (2, 2)]))
    assert (device.couplings, device.dead_qubits, device.directed) == (((1, 2), (1, 5)), (0, 3, 4), False)
    assert as_device(nx.Graph([("b", "a"), ("a", "c")])).couplings == ((0, 1), (1, 2))
    assert as_device(nx.Graph([cirq.GridQubit.rect(1, 2, top=3)[::-1]])).coordinates == ((3, 0), (3, 1))


def test_a_one_way_coupling_map_is_directed():
    assert as_device(CouplingMap([(1, 0), (1, 2)])).allowed_pairs().keys() == {(1, 0), (1, 2)}


def test_a_target_gives_gates_and_errors_and_loses_its_dead_parts():
    device = as_device(target({(0, 1): 0.01, (1, 2): 1.0, (0, 2): None, (2, 3): 0.03}, (0.1, 0.1, 0.2, 1.0)))
    assert (device.gates, device.couplings, device.dead_qubits) == ("cz", ((0, 1), (0, 2)), (3,))
    assert device.coupling_errors == (0.01, 0.03)  # The median stands in for the unknown one.
    assert as_device(target({(0, 1): 0.01}, rzz=True)).gates == "rzz"


def test_a_file_gives_back_the_device_that_was_saved(tmp_path):
    for given in target({(0, 1): 0.01, (1, 2): 1.0}), nx.Graph([cirq.LineQubit.range(2)]), "line:1":
        nbaa.save_device(given, tmp_path / "device.json")
        assert as_device(tmp_path / "device.json") == as_device(given)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_is_read_as_editors_save_it(tmp_path, encoding):
    path = tmp_path / "Lab.JSON"
    path.write_text('{\r\n\t"num_qubits": 2, "couplings": [[1, 0]], "gates": "CZ"\r\n}\r\n\r\n', encoding)
    assert as_device(path) == Device("Lab", 2, ((1, 0),), gates="cz")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "version 3.*Upgrade"),
        ({"num_qubits": 10**9}, '"num_qubits" is 1000000000. It must be a number from 1'),
        ({"couplings": [[0, 1], [1, 3]]}, r'"couplings", entry 1, is \[1, 3\].* from 0 to 2'),
        ({"couplings": [[1, 1]]}, "two different qubits"),
        ({"coupling_errors": [0.1]}, "has 1 entries. Give 2"),
        ({"readout_errors": [0, float("nan"), 0]}, "entry 1, is NaN. It must be a rate"),
        ({"gates": "iswap"}, "not a native gate set. Choose one of: cx"),
        ({"edges": []}, '"edges" is not a field.*couplings'),
        ({"coordinates": [[0], [0], [1]]}, "repeats a place"),
    ],
)
def test_a_malformed_file_is_refused_with_the_place_and_the_remedy(tmp_path, change, message):
    path = tmp_path / "device.json"
    path.write_text(json.dumps({"num_qubits": 3, "couplings": [[0, 1], [1, 2]]} | change))
    with pytest.raises(NbaaError, match=f"device.json: .*{message}"):
        as_device(path)


@pytest.mark.parametrize(
    ("text", "message"), [("", "not JSON|empty"), ("[" * 10**5, "not JSON"), ("[]", "an object")], ids=len
)
def test_a_file_that_is_no_object_is_refused(tmp_path, text, message):
    (tmp_path / "device.json").write_text(text)
    with pytest.raises(NbaaError, match=message):
        as_device(tmp_path / "device.json")


@pytest.mark.parametrize(
    ("device", "message"),
    [
        ("line:0", "not a size.*line:20"),
        ("grid:4", "not a size.*grid:10x12"),
        ("heavy-hex:4", "odd"),
        ("line:1000000000", "at most 100,000"),
        ("torus:3", "no device or file called 'torus:3'"),
        ("missing.json", "No such file"),
        (7, "cannot take this int"),
        (Target, r"instance: Target\(\)"),
        (Target(), "how many qubits"),
        (cirq.UNCONSTRAINED_DEVICE, "does not list its qubits"),
    ],
)
def test_what_is_no_device_is_refused(device, message):
    with pytest.raises(NbaaError, match=message):
        as_device(device)


def test_a_target_with_other_gates_is_refused():
    other = Target(num_qubits=2)
    other.add_instruction(UGate(*map(Parameter, "abc")))
    with pytest.raises(NbaaError, match="has the gates u, and nbaa needs"):
        as_device(other)


def test_a_gate_set_is_named_or_listed():
    given = ["CNOT", ["ecr", "id", "rz", "sx", "x"], "rz,rx,rzz", "cz rzz rx rz sx x"]
    assert [gate_set(gates).name for gates in given] == ["cx", "ecr", "zz", "rzz"]
    with pytest.raises(NbaaError, match="gates=3 is not a native gate set"):
        gate_set(3)


def test_success_is_the_product_of_the_fidelities():
    errors = {"coupling_errors": (0.1,), "qubit_errors": (0.01, 0.02), "readout_errors": (0.3, 0.2)}
    gates = Gates.of([(Gate.SX, (1,), 0.0), (Gate.RZ, (0,), 0.5), (Gate.CZ, (1, 0), 0.0)])
    circuit = Circuit.of(gates, 2, measured=(0,))
    assert success_probability(circuit, Device("pair", 2, ((0, 1),), **errors)) == pytest.approx(
        0.98 * 0.9 * 0.7
    )
    assert success_probability(circuit, as_device("line:2")) is None
