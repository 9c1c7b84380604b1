import pytest

from rigfit.tables.options import ReadOptions
from rigfit.tables.read import load_table


@pytest.fixture
def load(tmp_path):
    """Save text or bytes as a file, and read it."""

    def load(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_table(path, ReadOptions(**options))

    return load
