"""Set-up and chores: `python tasks.py demo|console|test|slow|lint|docs|benchmark [arguments]`.

Each task makes .venv and installs what it needs first. Standard library only.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# The tests start many Pythons side by side: one thread each, and no compiling the source every time.
FOR_TESTS = {"OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""}


def python(*arguments: str, cwd: Path = ROOT, environment: dict[str, str] | None = None) -> None:
    status = subprocess.call([str(PYTHON), *arguments], cwd=cwd, env=os.environ | (environment or {}))
    if status:
        sys.exit(status)


def source_files() -> list[Path]:
    packages = [marker.parent for marker in ROOT.glob("*/__init__.py")]
    inside = [path for package in packages for path in package.rglob("*.*") if path.suffix != ".pyc"]
    return sorted([*ROOT.glob("*.py"), *inside])


def install(extra: str = "") -> None:
    """Install the checkout into .venv, unless it is there already.

    The strict mode builds a folder named antrange that links to each source file, which lets editors and
    mypy see the package. So it is redone when a file is added, and on Windows, where the links are hard
    ones, also when a file is replaced.
    """
    if not PYTHON.exists():
        print("Making .venv", file=sys.stderr, flush=True)
        venv.create(VENV, with_pip=True)
    files = [(path, path.stat().st_ino if os.name == "nt" else 0) for path in source_files()]
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + repr(files).encode()).hexdigest()
    stamp = VENV / f"installed-{extra or 'base'}"
    if not (stamp.exists() and stamp.read_text() == wanted and linked_source()):
        print("Installing antrange and what it needs", file=sys.stderr, flush=True)
        strict = ("--config-settings", "editable_mode=strict")
        python("-m", "pip", "install", "--quiet", *strict, "--editable", f".[{extra}]" if extra else ".")
        stamp.write_text(wanted)


def linked_source() -> Path | None:
    return max(
        ROOT.glob("build/__editable__.antrange-*"), key=lambda path: path.stat().st_mtime, default=None
    )


def demo(arguments: list[str]) -> None:
    install()
    python("-m", "antrange.cli", "demo", *arguments, cwd=Path.cwd())


def console(arguments: list[str]) -> None:
    install()
    python("-m", "antrange.cli", "console", *(arguments or ["--simulate"]), cwd=Path.cwd())


def test(arguments: list[str]) -> None:
    install("test")
    # Many tests wait on sockets, so more workers than cores still pays.
    usual = ["-q", "-n", "3", "--dist", "worksteal", "-m", "not slow"]
    python("-m", "pytest", *(arguments or usual), environment=FOR_TESTS)


def slow(arguments: list[str]) -> None:
    """The tests that need a browser, other people's programs, fine meshes or whole commands."""
    install("test,peers")
    python("-m", "pytest", "-m", "slow", *(arguments or ["-q", "-n", "2"]), environment=FOR_TESTS)


def lint(arguments: list[str]) -> None:
    install("test")
    install("lint")
    python("-m", "ruff", "check", ".")
    python("-m", "ruff", "format", "--check", ".")
    types(arguments)


def types(arguments: list[str]) -> None:
    """Strict mypy on the source, as Linux and as Windows see it."""
    install("lint")
    for platform in arguments or ("linux", "win32"):
        options = ("--config-file", str(ROOT / "pyproject.toml"), "--platform", platform)
        cache = ("--cache-dir", str(ROOT / ".mypy_cache" / platform))
        python("-m", "mypy", *options, *cache, "-p", "antrange", cwd=linked_source() or ROOT)


def docs(arguments: list[str]) -> None:
    """Rewrite the manual's tables from the code."""
    install()
    python(str(ROOT / "docs" / "generate.py"))


def benchmark(arguments: list[str]) -> None:
    install("peers")
    python(str(ROOT / "benchmarks" / "run.py"), *arguments)


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (demo, console, test, slow, lint, types, docs, benchmark)}
    if len(sys.argv) < 2 or sys.argv[1] not in tasks:
        sys.exit(f"Usage: python tasks.py {'|'.join(tasks)} [arguments]")
    try:
        tasks[sys.argv[1]](sys.argv[2:])
    except KeyboardInterrupt:
        sys.exit(130)
