import pytest

from antrange.formats.options import ReadOptions
from antrange.formats.reading import read
from antrange.records.errors import AntrangeError


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and read it with the given options."""

    def save_and_read(content, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, ReadOptions(**options))

    return save_and_read


@pytest.fixture(autouse=True)
def messages_as_the_command_prints_them(monkeypatch):
    monkeypatch.setattr(AntrangeError, "names_flags", True)
