"""Set-up and chores: `python tasks.py demo|test|lint|benchmark [arguments]`.

Each task makes .venv and installs what it needs first. Standard library only.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def python(*arguments: str, cwd: Path = ROOT, **environment: str) -> None:
    status = subprocess.call([str(PYTHON), *arguments], cwd=cwd, env=os.environ | environment)
    if status:
        sys.exit(status)


def install(extra: str = "") -> None:
    """Install the checkout into .venv, unless this pyproject.toml is there already."""
    if not PYTHON.exists():
        print("Making .venv", file=sys.stderr, flush=True)
        venv.create(VENV, with_pip=True)
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = VENV / f"installed-{extra or 'base'}"
    if not stamp.exists() or stamp.read_text() != wanted:
        print("Installing antrange and what it needs", file=sys.stderr, flush=True)
        python("-m", "pip", "install", "--quiet", "--editable", f".[{extra}]" if extra else ".")
        stamp.write_text(wanted)


def demo(arguments: list[str]) -> None:
    install()
    python("-m", "antrange.cli", "demo", *arguments, cwd=Path.cwd())


def test(arguments: list[str]) -> None:
    install("test")
    # Many tests wait on sockets, so more workers than cores still pays.
    python("-m", "pytest", *(arguments or ["-q", "-n", "3"]), OPENBLAS_NUM_THREADS="1")


def lint(arguments: list[str]) -> None:
    install("test")
    install("lint")
    python("-m", "ruff", "check", ".")
    python("-m", "ruff", "format", "--check", ".")
    types(arguments)


def types(arguments: list[str]) -> None:
    """Strict mypy on the source. It must see the folders under a parent named antrange."""
    install("lint")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    folders = project["tool"]["setuptools"]["package-dir"]
    packages = [word for package in arguments or folders for word in ("-p", package)]
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / "antrange").symlink_to(ROOT, target_is_directory=True)
        python("-m", "mypy", *packages, MYPYPATH=scratch)


def benchmark(arguments: list[str]) -> None:
    install()
    python(str(ROOT / "benchmarks" / "run.py"), *arguments)


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (demo, test, lint, types, benchmark)}
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(f"Usage: python tasks.py {'|'.join(tasks)} [arguments]")
    try:
        tasks[sys.argv[1]](sys.argv[2:])
    except KeyboardInterrupt:
        sys.exit(130)
