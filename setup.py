"""Installs this folder as the package `antrange`. Everything else is in pyproject.toml."""

import shutil
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

CHORES = {"setup", "tasks"}  # beside __init__.py, but no part of the package


class BuildSource(build_py):
    def find_package_modules(self, package: str, package_dir: str) -> list[tuple[str, str, str]]:
        modules = super().find_package_modules(package, package_dir)
        return [each for each in modules if not (package == "antrange" and each[1] in CHORES)]

    def run(self) -> None:
        # An earlier build would otherwise bring files that have since moved into the wheel.
        shutil.rmtree(Path(self.build_lib, "antrange"), ignore_errors=True)
        super().run()


setup(
    package_dir={"antrange": "."},
    packages=["antrange", *(f"antrange.{name}" for name in find_packages(exclude=["tests", "tests.*"]))],
    cmdclass={"build_py": BuildSource},
)
