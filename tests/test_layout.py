"""Imports point down the list of packages."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ORDER = [
    "cli",
    "console",
    "reports",
    "results",
    "procedures",
    "instruments",
    "mock_devices",
    "formats",
    "analysis",
    "records",
]


def imported(package):
    """Every module that the package's files import, at any depth."""
    names = set()
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level or not node.module.startswith("antrange"), f"{path}: make it relative"
                here = ".".join(["antrange", *path.parent.relative_to(ROOT).parts])
                module = resolve_name("." * node.level + (node.module or ""), here)
                names |= {f"{module}.{alias.name}" for alias in node.names}
    assert names
    return names


# `.plot()` and `.report()` are the only calls that reach upwards, and import these when they are called.
SHORT_API = (
    "antrange.reports.figures._quick.",
    "antrange.reports.report.write_report",
    "antrange.reports.comparison.write_comparison",
)


def ours(package):
    names = [name for name in imported(package) if not name.startswith(SHORT_API)]
    return {name.split(".")[1] for name in names if name.startswith("antrange.")} - {"__version__"}


@pytest.mark.parametrize("package", ORDER)
def test_imports_point_down(package):
    assert ours(package) <= set(ORDER[ORDER.index(package) :])
    assert not {name.split(".")[0] for name in imported(package)} & set(ORDER)


def test_drivers_and_simulators_share_nothing():
    assert "mock_devices" not in ours("instruments")
    assert "instruments" not in ours("mock_devices")


def test_analysis_does_no_input_or_output():
    forbidden = {"pyvisa", "serial", "matplotlib", "os", "io", "pathlib", "socket", "sqlite3", "subprocess"}
    assert not {name.split(".")[0] for name in imported("analysis")} & forbidden


def test_command_line_starts_without_the_heavy_libraries():
    code = "import sys, antrange.cli.main; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60).split())
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "matplotlib", "pydantic", "pyvisa", "skrf"}


def test_the_architecture_page_names_the_folders_that_there_are():
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \|.*\|(.*)\|$", page, re.M)
    assert [name for name, _ in rows] == ORDER
    assert set(ORDER) == {marker.parent.name for marker in ROOT.glob("*/__init__.py")}
    for name, parts in rows:
        inside = sorted(marker.parent.name for marker in (ROOT / name).glob("[!_]*/__init__.py"))
        assert re.findall(r"`(\w+)`", parts) == inside, name
