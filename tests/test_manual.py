"""The README's commands, the manual's Python and the examples run as written, and the links hold."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.runs import antrange

from antrange.console._plan.form import schema
from antrange.procedures.plan._meanings import meaning_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def python(*arguments, cwd):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=170)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.timeout(280)
@pytest.mark.slow
def test_readmes_commands_and_the_manuals_python_run_in_one_folder(tmp_path):
    lines = [
        shlex.split(line, comments=True) for block in blocks(PAGES[0], "sh") for line in block.splitlines()
    ]
    # The first is the demo after installing, which a test must not do; the second is this suite.
    assert lines[:2] == [["python", "tasks.py", "demo"], ["python", "tasks.py", "test"]]
    commands = [["demo"], *(line[1:] for line in lines if line[0] == "antrange")]
    assert len(commands) == len(lines) - 2  # and one more installs
    for command in commands:
        antrange(*command, cwd=tmp_path)
    for command in commands:
        if "-o" in command:
            assert (tmp_path / command[command.index("-o") + 1]).exists()
    snippet, *_ = blocks(ROOT / "docs/python.md", "python")
    assert float(python("-c", snippet, cwd=tmp_path).split()[0]) == pytest.approx(16.09, abs=0.15)


def test_example_with_its_own_loop_finds_the_solvers_width(tmp_path):
    printed = python(ROOT / "examples/measure_a_cut.py", cwd=tmp_path)
    assert float(printed.split()[-2]) == pytest.approx(16.09, abs=0.15)


@pytest.mark.slow
def test_example_that_runs_a_plan_finds_the_solvers_directivity(tmp_path):
    printed = python(ROOT / "examples/run_a_plan.py", cwd=tmp_path)
    assert np.array(re.findall(r"10 GHz: (\S+) dBi", printed), float) == pytest.approx([14.48], abs=0.5)


@pytest.mark.slow
def test_example_tests_pass_outside_the_project(tmp_path):
    for name in ("test_my_script.py", "measure_a_cut.py"):
        (tmp_path / name).write_bytes((ROOT / "examples" / name).read_bytes())
    assert "3 passed" in python("-m", "pytest", cwd=tmp_path)


def test_every_example_is_run_by_a_test():
    tests = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    assert [path.name for path in ROOT.glob("examples/*.py") if path.name not in tests] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for name, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert heading in [re.sub(r"[^\w -]", "", title).replace(" ", "-").lower() for title in titles]


def test_no_generated_table_is_stale():
    refreshed = runpy.run_path(str(ROOT / "docs/generate.py"))["refreshed"]
    pages = {page.name: page.read_text(encoding="utf-8") for page in PAGES}
    assert [name for name, text in pages.items() if refreshed(text) != text] == [], "python tasks.py docs"
    stale = pages["plan.md"].replace("-10 dBm |", "-20 dBm |")
    assert stale != pages["plan.md"] == refreshed(stale)


def test_every_plan_key_has_a_meaning_and_is_in_the_manual():
    page = (ROOT / "docs/plan.md").read_text(encoding="utf-8")
    for key in schema():
        section, _, rest = key.partition(".")
        assert meaning_of(key), key
        assert f"`{rest}`" in page and f"`[{section}]`" in page if rest else f"`{key}`" in page, key
