"""The package as others get it: the wheel, and what an editor's type checker sees."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCE = [marker.parent.name for marker in ROOT.glob("*/__init__.py")]
AT_THE_ROOT = ["__init__.py", "_api.py", "_moved.py", "py.typed"]

pytestmark = [pytest.mark.slow, pytest.mark.timeout(900)]


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """Under another name, so that nothing works only because the folder is called antrange."""
    copy = tmp_path_factory.mktemp("package") / "my-clone"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "__pycache__", "*.egg-info"))
    return copy


@pytest.fixture(scope="module")
def wheel(clone):
    python("-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "-w", clone.parent, clone, timeout=300)
    (path,) = clone.parent.glob("antrange-*.whl")
    return path


def test_the_wheel_holds_every_source_file_and_nothing_else(clone, wheel):
    inside = [path for name in SOURCE for path in (clone / name).rglob("*") if path.is_file()]
    expected = {*AT_THE_ROOT, *(path.relative_to(clone).as_posix() for path in inside)}
    held = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    assert held == {f"antrange/{name}" for name in expected}


def test_the_manuals_example_runs_from_the_wheel(wheel, tmp_path):
    python("-m", "pip", "install", "--no-deps", "--target", tmp_path / "site", wheel, timeout=300)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}, "timeout": 600}
    assert python("-c", "import antrange; print(antrange.__file__)", **options).startswith(str(tmp_path))
    python("-m", "antrange.cli", "demo", **options)
    python("-m", "antrange.cli", "init", **options)
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.S)[1]
    width_deg, directivity_dbi, swr = map(float, python("-c", example, **options).split())
    assert width_deg == pytest.approx(16.09, abs=0.15)  # these three are the FDTD solver's own
    assert directivity_dbi == pytest.approx(14.48, abs=0.5)
    assert 1.3 < swr < 1.8
    assert (tmp_path / "out/report.html").exists() and (tmp_path / "horn-2/report.html").exists()


def unresolved(folder, paths, interpreter):
    command = [sys.executable, "-m", "pyright", "--outputjson", "--pythonpath", interpreter, *paths]
    offline = os.environ | {"PYRIGHT_PYTHON_IGNORE_WARNINGS": "1", "PYTHONPATH": ""}
    done = subprocess.run(command, cwd=folder, env=offline, capture_output=True, text=True, timeout=800)
    report = json.loads(done.stdout[done.stdout.index("{") :])
    assert report["summary"]["filesAnalyzed"] > 50
    faults = [each for each in report["generalDiagnostics"] if each.get("rule") == "reportMissingImports"]
    return {re.search(r'"(.*)"', each["message"])[1] for each in faults}


def test_pyright_resolves_the_source_with_nothing_installed(clone, tmp_path):
    python("-m", "venv", "--without-pip", tmp_path / "empty", timeout=120)
    interpreter = next((tmp_path / "empty").glob("*/python*"))
    missing = unresolved(clone, [*SOURCE, *AT_THE_ROOT[:-1]], interpreter)
    assert "numpy" in missing  # so the environment was indeed empty
    assert [name for name in missing if name.startswith((".", "antrange"))] == []


def test_pyright_resolves_the_tests_and_examples_once_installed():
    assert unresolved(ROOT, ["tests", "examples"], sys.executable) == set()
