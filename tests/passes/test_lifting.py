import itertools
import logging
from math import pi

import numpy as np
import pytest

from nbaa_backends.matrices import diagonal
from nbaa_backends.standard_gates import standard
from nbaa_ir import Gate, Gates, NbaaError
from nbaa_ir.instructions import Instruction
from nbaa_passes.lifting import Replacement, Settings, rewrite
from nbaa_passes.lifting.lift import lift
from nbaa_passes.lifting.nodes import count_cnots, node_of
from nbaa_passes.lifting.rewrite import notice_of_guess
from nbaa_passes.lifting.stretches import find_stretches
from support import apply_gates, random_terms, steps_matrix, walsh_table

FREE = Settings(routed=False)


def gate(name, *qubits, angle=None):
    return Instruction(qubits, standard(name, qubits, () if angle is None else (angle,)))


def opaque(wires):
    return Instruction(wires, None)


def stretches(nodes):
    return find_stretches(list(map(node_of, nodes)))


def clique(qubits):
    return [gate("rzz", a, b, angle=0.1 + a + b / 3) for a, b in itertools.combinations(qubits, 2)]


def matrix(nodes, plan, n):
    """A node without steps stands for a random unitary of its own on its qubits."""
    total = np.eye(2**n, dtype=complex)
    for item in plan:
        if isinstance(item, Replacement):
            total = apply_gates(Gates.of(item.gates, item.phase), total)
        elif nodes[item].steps:
            total = steps_matrix(nodes[item].steps, n) @ total
        else:
            wires = list(range(n) if nodes[item].wires is None else nodes[item].wires)
            mixing = np.random.default_rng(item).uniform(-3, 3, len(wires))
            total = apply_gates(Gates.layer(Gate.RX, wires, mixing), total)
            total = apply_gates(Gates.numeric(Gate.CZ, list(itertools.pairwise(wires))), total)
    return total


def cnots(nodes, plan):
    kept = sum(count_cnots(nodes[item].steps or ()) for item in plan if isinstance(item, int))
    return kept + sum(len(qubits) == 2 for new in replacements(plan) for _, qubits, _ in new.gates)


def replacements(plan):
    return [item for item in plan if isinstance(item, Replacement)]


def checked(nodes, n, settings=FREE):
    """The CNOTs that are left, after a check of the unitary and of the saving that is claimed."""
    plan, unchanged = rewrite(nodes, settings), range(len(nodes))
    np.testing.assert_allclose(matrix(nodes, plan, n), matrix(nodes, unchanged, n), atol=1e-11)
    saved = sum(new.before - new.after for new in replacements(plan))
    assert cnots(nodes, unchanged) - cnots(nodes, plan) == saved >= 0
    return cnots(nodes, plan)


def random_nodes(rng, n, count, share):
    arity = {
        "x": 1,
        "y": 1,
        "t": 1,
        "rz": 1,
        "cx": 2,
        "cz": 2,
        "swap": 2,
        "rzz": 2,
        "cp": 2,
        "crz": 2,
        "ccz": 3,
    }
    for name in rng.choice(list(arity), count).tolist():
        qubits = rng.permutation(n)[: arity[name]].tolist()
        angle = rng.choice([rng.uniform(-7, 7), pi / 2 * rng.integers(-4, 5)])
        if rng.random() < share:
            yield opaque(qubits if rng.random() < 0.9 else None)
        else:
            yield gate(name, *qubits, angle=angle if name in ("rz", "rzz", "cp", "crz") else None)


@pytest.mark.parametrize(
    "settings",
    [FREE, Settings(level=1), Settings(objective="depth", seed=3), Settings(routed=True)],
    ids=["default", "level 1", "depth", "routed"],
)
def test_random_circuits_keep_their_unitary_and_never_gain_a_cnot(settings):
    before = after = 0
    for seed in range(25):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(3, 7))
        nodes = list(random_nodes(rng, n, 40, share=seed / 50))
        before += sum(node_of(node).cost for node in nodes)
        after += checked(nodes, n, settings)
    assert after < 0.95 * before


def test_a_stretch_runs_past_other_gates_on_other_qubits():
    nodes = []
    for node in clique(range(4)):
        nodes += [node, opaque([4]), opaque([4, 5])]
        if node.wires[1] == 3:  # This qubit is finished, and moves on while the others are not.
            nodes.append(opaque(node.wires[:1]))
    assert [len(stretch) for stretch in stretches(nodes)] == [6]
    assert checked(nodes, 6) < 12


@pytest.mark.parametrize("direction", [1, -1], ids=["start", "end"])
def test_an_untidy_edge_does_not_cut_a_large_stretch(direction):
    ragged = [node for q in range(4) for node in (gate("cx", q, q + 1), opaque([q]))]
    nodes = [*ragged, *clique(range(7)[::-1]), *(opaque([q]) for q in range(7))][::direction]
    assert max(map(len, stretches(nodes))) >= 21


def test_a_path_through_another_gate_splits_a_stretch():
    nodes = [gate("cx", 0, 1), opaque([1, "bit"]), opaque([2, "bit"]), gate("cx", 0, 2)]
    assert stretches(nodes) == [[0], [3]]


def test_a_circuit_with_nothing_to_gain_keeps_its_order():
    nodes = [
        opaque([2]),
        gate("rzz", 0, 1, angle=0.3),
        opaque(()),
        opaque([0]),
        opaque(None),
        gate("swap", 1, 2),
    ]
    assert rewrite(nodes, FREE) == list(range(6))


@pytest.mark.parametrize(
    ("nodes", "left"),
    [
        ([gate("cz", 0, 1), gate("t", 0), gate("cz", 1, 0)], 0),
        ([gate("cs", 0, 1), gate("cs", 1, 0)], 1),
        ([gate("rzz", 0, 1, angle=0.1), gate("rzz", 0, 1, angle=0.2), gate("rzz", 0, 1, angle=-0.3)], 0),
        ([Instruction((0, 1, 2), [("phase", (0, 1, 2), 3 * pi / 2)])], 0),
        ([gate("swap", 0, 1), gate("cx", 0, 1)], 2),
        ([gate("rzz", 0, 1, angle=1e-20)], 2),
        ([gate("rzz", 0, 1, angle=2.0**18 * pi)], 2),
        ([gate("rzz", 0, 1, angle=angle) for angle in (1e308, 1e308, 0.1, np.nan)], 8),
        ([gate("cz", 0, 1), gate("x", 0), gate("cz", 1, 2), gate("cz", 0, 2), gate("cz", 1, 0)], 2),
    ],
)
def test_only_what_is_exactly_trivial_is_free(nodes, left):
    plan = rewrite(nodes, FREE)
    assert cnots(nodes, plan) == left
    if replacements(plan):
        checked(nodes, 3)


def test_the_depth_objective_gives_a_shallower_circuit():
    def depth(objective):
        reached = [0] * 10
        (new,) = rewrite(clique(range(10)), Settings(objective=objective))
        for a, b in (qubits for _, qubits, _ in new.gates if len(qubits) == 2):
            reached[a] = reached[b] = max(reached[a], reached[b]) + 1
        return max(reached)

    assert depth("depth") <= min(depth("count"), 2 * 10)


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_a_diagonal_keeps_its_degree_though_its_phases_wrap(degree):
    phases = walsh_table(random_terms(np.random.default_rng(degree), 7, 20, degree), 7)
    steps = diagonal(range(7), np.angle(np.exp(1j * phases)))
    np.testing.assert_allclose(steps_matrix(steps, 7), np.diag(np.exp(1j * phases)), atol=1e-12)
    assert max(map(len, lift(steps).terms)) == degree


def test_a_sparse_diagonal_of_high_degree_stays_sparse():
    steps = diagonal(range(7), walsh_table({tuple(range(7)): 0.9, (1, 5): -1.1}, 7))
    assert set(lift(steps).terms) == {frozenset(range(7)), frozenset({1, 5})}


LINE = [gate("cx", 0, 1), gate("cx", 1, 2), gate("cx", 0, 1), gate("cx", 1, 2)]  # A CNOT from 0 to 2.


@pytest.mark.parametrize(("routed", "left", "notices"), [(None, 4, 1), (True, 4, 0), (False, 1, 0)])
def test_a_circuit_that_may_be_routed_stays_on_its_pairs_and_says_so_once(routed, left, notices, caplog):
    notice_of_guess.cache_clear()
    with caplog.at_level(logging.WARNING, "nbaa"):
        assert [checked(LINE, 3, Settings(routed=routed)) for _ in range(2)] == [left, left]
    assert caplog.text.count("routed=False") == notices


def test_a_routed_circuit_still_loses_what_cancels():
    assert checked([*LINE, opaque([0, 1, 2]), *[gate("cx", 2, 1)] * 3], 3, Settings(routed=True)) == 5


@pytest.mark.parametrize("option", [{"level": 0}, {"objective": "size"}, {"seed": -1}, {"routed": "yes"}])
def test_bad_options_are_named(option):
    with pytest.raises(NbaaError, match=f"{next(iter(option))} is"):
        Settings(**option)
