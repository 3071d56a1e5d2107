from pathlib import Path

import pytest

import nbaa

SAMPLES = Path(__file__).parent / "samples"
OPTIONS = {
    "triplets.csv": {"format": "triplets"},
    "named.csv": {"problem": "maxcut"},
    "graph.col": {"problem": "independent-set"},
}


@pytest.fixture
def samples():
    return SAMPLES


@pytest.fixture(params=sorted(path.name for path in SAMPLES.iterdir()))
def sample(request):
    """The name, the text and the load options of one small valid file. Every format has one."""
    return request.param, (SAMPLES / request.param).read_text("utf-8"), OPTIONS.get(request.param, {})


@pytest.fixture
def read(tmp_path):
    """Load text or bytes from a file of the given name."""

    def load(content, name="input", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return nbaa.load(tmp_path / name, **options)

    return load
