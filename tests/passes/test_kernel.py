import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

import nbaa
from nbaa_passes import interpreter
from nbaa_passes.kernel import Kernel
from support import random_terms

STEPS = """
from nbaa_passes.kernel import step
FACTOR = 3
@step
def scaled(value):
    return 2 * value
"""
KERNELS = """
from nbaa_passes.kernel import kernel
from steps import FACTOR, scaled
@kernel
def answer(value):
    return FACTOR * scaled(value)
print(answer(7))
"""
BUILDING = "building its kernels"


def start(folder, *arguments, **environment):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")} | environment
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(
        [sys.executable, "-B", *arguments], cwd=folder, env=environment, text=True, **pipes
    )


def outcome(process):
    """What a run of KERNELS printed, and whether it had to build."""
    printed, notes = process.communicate()
    assert process.returncode == 0, notes
    return int(printed), BUILDING in notes


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "steps.py").write_text(STEPS)
    (tmp_path / "kernels.py").write_text(KERNELS)
    return tmp_path


def test_a_kernel_is_rebuilt_when_a_step_or_a_constant_in_another_file_changes(folder):
    assert outcome(start(folder, "kernels.py")) == (42, True)
    assert outcome(start(folder, "kernels.py")) == (42, False)
    (folder / "steps.py").write_text(STEPS.replace("2 *", "5 *"))
    assert outcome(start(folder, "kernels.py")) == (105, True)
    (folder / "steps.py").write_text(STEPS.replace("= 3", "= 4"))
    assert outcome(start(folder, "kernels.py")) == (56, True)


def test_processes_that_start_cold_together_leave_a_sound_cache(folder):
    processes = [start(folder, "kernels.py") for _ in range(4)]
    assert [outcome(process)[0] for process in processes] == [42] * 4
    assert outcome(start(folder, "kernels.py")) == (42, False)


def test_kernels_run_where_no_folder_can_be_written(folder):
    blocked = folder / "__pycache__"  # Not even root can make a folder inside a file.
    blocked.touch()
    places = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(blocked / "inside"))
    assert outcome(start(folder, "kernels.py", **places)) == (42, True)


def test_a_small_first_run_builds_nothing_and_writes_the_same_bytes(tmp_path):
    nx.write_edgelist(nx.random_regular_graph(3, 20, seed=4), tmp_path / "graph.edgelist", data=False)
    command = "-m", "nbaa", "compile", "graph.edgelist", "--circuit", "qaoa"
    cold, notes = start(tmp_path, *command).communicate()
    assert BUILDING not in notes
    interpreter.stop()
    assert cold == nbaa.compile(nbaa.qaoa(nbaa.load(tmp_path / "graph.edgelist"))).to_qasm3()


@pytest.mark.parametrize("objective", ["count", "depth"])
@pytest.mark.parametrize("device", [None, "grid:3x4"])
@pytest.mark.parametrize("algorithm", [nbaa.conditional_oracle, nbaa.amplify, nbaa.qaoa])
def test_python_and_numba_give_the_same_circuit(algorithm, device, objective, monkeypatch):
    def interpreted(kernel, *arguments):
        if kernel._size:
            return interpreter.run(kernel._function, arguments)
        return kernel.dispatcher(*arguments)

    program = algorithm(nbaa.ising(random_terms(np.random.default_rng(5), 8, 18, degree=4)))
    interpreter.stop()
    built = nbaa.compile(program, device=device, objective=objective).circuit
    monkeypatch.setattr(Kernel, "__call__", interpreted)
    assert nbaa.compile(program, device=device, objective=objective).circuit == built


EVERY_KERNEL = """
import gc, importlib, pkgutil, nbaa, nbaa_ir, nbaa_passes
from nbaa.cli import main
from nbaa_passes.kernel import Kernel
assert main(["build-kernels"]) == 0
for package in nbaa, nbaa_ir, nbaa_passes:
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if "nbaa_passes.kernel" in open(importlib.util.find_spec(module.name).origin).read():
            importlib.import_module(module.name)
for kernel in (thing for thing in gc.get_objects() if type(thing) is Kernel):
    print(f"{kernel.__module__}.{kernel.__name__}", len(kernel.dispatcher.signatures))
"""


def test_the_command_builds_every_kernel_with_one_signature():
    printed = subprocess.check_output([sys.executable, "-c", EVERY_KERNEL], text=True).splitlines()
    assert len(printed) > 10
    assert [line for line in printed if not line.endswith(" 1")] == []
