from pathlib import Path

import pytest


@pytest.fixture
def shared_problems():
    """Problem files as their authors publish them, where a copy lies beside the checkout."""
    folder = Path(__file__).parents[2] / "shared" / "problems"
    if not folder.is_dir():
        pytest.skip("the published problem files are not beside this checkout")
    return folder


@pytest.fixture(autouse=True)
def _no_terminal_width(monkeypatch):
    """Python's readline exports one, and messages would then be wrapped."""
    monkeypatch.delenv("COLUMNS", raising=False)
