"""The benchmarks, on tiny problems."""

import re
from pathlib import Path

import numpy as np
import pytest

import nbaa
from benchmarks import files, gates, instances
from benchmarks.__main__ import SECTIONS, main
from benchmarks.common import Settings

ROOT = Path(__file__).parents[1]


def test_a_run_rewrites_only_its_sections_and_draws_the_chart(tmp_path):
    (tmp_path / "docs").mkdir()
    page, other = tmp_path / "docs" / "page.md", "<!-- noise -->\nold\n<!-- /noise -->\n"
    names = ["machine", "oracles", "depth", "speed", "scale", "structured", "summary"]
    page.write_text(other + "".join(f"Kept.\n<!-- {name} -->\nstale\n<!-- /{name} -->\n" for name in names))
    main([*names, "--quick", "--into", str(tmp_path)])
    text = page.read_text()
    assert (text.startswith(other), text.count("Kept."), "stale" in text) == (True, len(names), False)
    name, problem = next(iter(instances.suite(Settings(quick=True)).items()))
    assert f"| {name} | **{nbaa.compile(nbaa.phase_oracle(problem)).stats.two_qubit_gates}** |" in text
    assert name in (tmp_path / "docs" / "comparison.svg").read_text()


def test_generated_files_have_the_entries_that_they_claim(tmp_path):
    rng = np.random.default_rng(0)
    literals = files.write_formula(tmp_path / "a.cnf", 200, rng)
    assert literals == sum(map(len, nbaa.load(tmp_path / "a.cnf").clauses))
    assert files.write_binary_program(tmp_path / "a.lp", 200, rng) == 2000
    assert {f"x{column}" for column in range(200)} <= set(nbaa.load(tmp_path / "a.lp").names)


def test_every_section_has_its_place_in_the_docs():
    pages = "".join(page.read_text() for page in ROOT.glob("docs/*.md"))
    assert {*re.findall(r"<!-- /(\w+) -->", pages), "summary"} == set(SECTIONS)  # That one is the README's.


def test_a_seed_fixes_the_problems():
    first, again, other = (instances.suite(Settings(seed)) for seed in (0, 0, 1))
    assert first == again
    assert all(first[name] != other[name] for name in first)


def test_a_peer_in_trouble_stops_the_run(monkeypatch):
    monkeypatch.setattr(gates, "PEERS", ("qiskit-swap-network",))
    with pytest.raises(SystemExit, match="does not apply"):
        gates.results(Settings(seed=5, quick=True), "phase oracle")
