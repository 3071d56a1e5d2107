"""Run the examples, the docstrings' examples, and every snippet of the manual."""

import doctest
import importlib
import inspect
import pkgutil
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path
from typing import Any

import pytest

import nbaa
from nbaa.cli import main
from nbaa.compiling.compiler import BatchArguments
from nbaa.solving.methods import COMPILE_OPTIONS, METHOD_NAMES, SolveArguments, method_options

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|sh|output)\n(.*?)^```", re.MULTILINE | re.DOTALL)
SURFACE = (ROOT / "tests" / "public_api.txt").read_text()
PUBLIC_NAMES = [
    name for name in re.findall(r"^nbaa\.[\w.]+", SURFACE, re.MULTILINE) if name != "nbaa.families"
]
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


@pytest.mark.parametrize("name", PUBLIC_NAMES)
def test_a_public_name_has_an_example_that_runs_as_pasted(name, checkout):
    example = doctest.DocTestParser().get_doctest(pkgutil.resolve_name(name).__doc__, {}, name, None, None)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert result.attempted
    assert not result.failed


def test_public_functions_have_real_types():
    for function in filter(inspect.isfunction, map(pkgutil.resolve_name, PUBLIC_NAMES)):
        assert not {Any, object} & set(inspect.get_annotations(function).values()), function.__name__


def test_the_reference_has_every_public_name():
    text = "".join(page.read_text() for page in ROOT.glob("docs/reference/*.md"))
    entries = dict(re.findall(r"^::: (\S+)\n((?: .*\n)*)", text, re.MULTILINE))
    assert not set(PUBLIC_NAMES) - entries.keys()
    for kind, member in re.findall(r"^([A-Z]\w+)\.(\w+)", SURFACE, re.MULTILINE):
        listed = re.findall(r"\w+", entries[f"nbaa.{kind}"])
        assert member in listed or "members" not in listed, f"{kind}.{member}"


def test_the_manual_names_every_command_line_option():
    options = re.findall(r" (--?[A-Za-z][\w-]*)(?=.* = )", SURFACE)
    assert not set(options) - set(re.findall(r"--?[\w-]+", (ROOT / "docs" / "cli.md").read_text()))


def test_the_types_of_options_list_what_their_functions_take():
    assert BatchArguments.__annotations__.keys() == inspect.signature(nbaa.compile).parameters.keys() - {
        "program"
    }
    of_methods = {option for method in METHOD_NAMES for option in method_options(method)}
    assert SolveArguments.__annotations__.keys() == of_methods | set(COMPILE_OPTIONS)
