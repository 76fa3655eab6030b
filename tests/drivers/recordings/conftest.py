import pytest

from tests.drivers.recordings.samples import read, written


@pytest.fixture
def load(tmp_path):
    """`load(content, rate=200)` reads text or bytes as a file."""
    return lambda content, name="take.csv", **options: read(
        written(tmp_path / name, content), **options
    )
