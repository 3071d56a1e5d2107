from pathlib import Path

import pytest


@pytest.fixture
def shared_problems():
    """Problem files as their authors publish them, where a copy lies beside the checkout."""
    folder = Path(__file__).parents[2] / "shared" / "problems"
    if not folder.is_dir():
        pytest.skip("the published problem files are not beside this checkout")
    return folder
