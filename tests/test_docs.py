"""Run the examples, the docstrings' examples, and every snippet of the manual."""

import doctest
import importlib
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from nbaa.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|sh|output)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_DOCTESTS = [
    ".".join(path.relative_to(source).with_suffix("").parts).removesuffix(".__init__")
    for source, packages in ((ROOT, "nbaa*"), (ROOT / "passes", "*"), (ROOT / "backends", "*"))
    for path in sorted(source.glob(f"{packages}/**/*.py"))
    if ">>>" in path.read_text()
]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """An empty folder but for the examples."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name)
def test_every_snippet_runs(page, checkout, capsys):
    """A page's Python shares one namespace, and an `output` block is what the block before it prints."""
    namespace, printed = {"__name__": "__main__"}, ""
    for language, text in BLOCK.findall(page.read_text()):
        if language == "output":
            assert printed == text
        elif language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        else:
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("nbaa "):
                    assert main(shlex.split(line, comments=True)[1:]) == 0, line
        printed = capsys.readouterr().out


def test_the_pictures_are_current():
    """If the compiler's output has changed, run docs/pictures/draw.py."""
    folder = ROOT / "docs" / "pictures"
    drawn = dict(runpy.run_path(folder / "draw.py")["pictures"]())
    assert drawn == {path.name: path.read_text(encoding="utf-8") for path in folder.glob("*.svg")}


@pytest.mark.parametrize("name", sorted(path.name for path in ROOT.glob("examples/*.py")))
def test_every_example_runs(name, checkout, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [name])
    runpy.run_path(f"examples/{name}", run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("module", WITH_DOCTESTS)
def test_docstring_examples_hold(module, checkout):
    result = doctest.testmod(importlib.import_module(module), optionflags=doctest.NORMALIZE_WHITESPACE)
    assert result.attempted
    assert not result.failed
