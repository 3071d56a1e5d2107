"""Imports point one way, and nothing heavy is loaded until it is needed."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OURS = {"nbaa", "nbaa_ir", "nbaa_passes", "nbaa_backends"}
FRAMEWORKS = {"qiskit", "cirq", "pennylane"}


def imports(path):
    """Every module that a file imports, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield node.module


def allowed(path):
    top, *rest = path.relative_to(ROOT).parts
    if top == "nbaa_ir":
        return {"nbaa_ir"}
    if top == "passes":
        return {"nbaa_ir", "nbaa_passes"}
    plugin = {"nbaa_passes"} if path.name.startswith("plugin") else set()
    return {"nbaa_ir", "nbaa_backends", rest[1]} | plugin


@pytest.mark.parametrize("folder", ["nbaa_ir", "passes", "backends"])
def test_imports_point_one_way(folder):
    files = list((ROOT / folder).rglob("*.py"))
    wrong = [
        f"{path.relative_to(ROOT)} imports {module}"
        for path in files
        for module in imports(path)
        if module.partition(".")[0] in (OURS | FRAMEWORKS) - allowed(path)
    ]
    assert files
    assert not wrong


def test_importing_nbaa_loads_nothing_heavy():
    code = "import sys, nbaa; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    heavy = FRAMEWORKS | {"numba", "networkx", "scipy", "matplotlib", "openqasm3", "rich", "typer"}
    assert "nbaa" in loaded.split()
    assert heavy.isdisjoint(loaded.split())
