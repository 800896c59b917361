import pytest
from support.console import serving, small_plan

from antrange.mock_devices.bench import SimulatedBench


@pytest.fixture
def folder(tmp_path):
    """The working folder. Its parent is outside it."""
    (tmp_path / "work").mkdir()
    return tmp_path / "work"


@pytest.fixture
def bench():
    with SimulatedBench() as bench:
        yield bench


@pytest.fixture
def console(folder, bench):
    """To the console, this bench is a real one."""
    with serving(folder, small_plan(bench)) as client:
        yield client
