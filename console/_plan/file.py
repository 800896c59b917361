"""The console's one plan file. It is read afresh for every use, so an editor may change it too."""

import contextlib
import re
import secrets
import threading
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...formats.text import read_text
from ...procedures.plan import Plan
from ...procedures.plan.file import PlanError, parse_plan, strict_toml
from ...procedures.plan.template import paper_plan
from ...records.errors import InputError
from .._guards.paths import inside
from .._guards.plans import libraries_in, refusals
from .editing import edited
from .form import typed_values


@dataclass(frozen=True)
class Problem:
    key: str  # of a field or a section; empty if it is the whole plan's
    message: str


@dataclass(frozen=True)
class PlanState:
    name: str
    saved: bool  # the file holds this text
    text: str
    sections: list[str]
    values: dict[str, str]
    problems: list[Problem]


class PlanFile:
    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self.name = folder, name
        self._saving = threading.Lock()
        self._own_libraries: set[str] = set()  # named before any request could have changed the file
        with contextlib.suppress(InputError):
            self._own_libraries = libraries_in(tomllib.loads(strict_toml(self.text())))

    @property
    def path(self) -> Path:
        return inside(self._folder, self.name)

    def text(self) -> str:
        """Until there is a file, the plan that `antrange init` writes."""
        return read_text(self.path) if self.path.exists() else paper_plan()

    def parse(self, text: str) -> Plan:
        """The only way in which the console comes by a plan."""
        keys = tomllib.loads(strict_toml(text, self.name))
        if refused := refusals(keys, self._folder, self._own_libraries):
            raise PlanError(f"{self.name}: {' '.join(reason for _, reason in refused)}", refused)
        plan = parse_plan(text, self.name, self._folder)
        plan._folder = str(self._folder)
        return plan

    def draft(self, text: str | None, changes: Mapping[str, Any]) -> str:
        """`text`, or else the file's, with the changes made."""
        text = self.text() if text is None else text.replace("\r\n", "\n")
        return edited(strict_toml(text, self.name), changes) if changes else text

    def state(self, text: str) -> PlanState:
        keys: dict[str, Any] = {}
        problems = []
        try:
            keys = tomllib.loads(strict_toml(text, self.name))
            self.parse(text)
        except InputError as error:
            problems = problems_in(error)
        sections = [name.strip().lower() for name, value in keys.items() if isinstance(value, dict)]
        saved = self.path.exists() and text == self.text()
        return PlanState(self.name, saved, text, sections, typed_values(keys), problems)

    def save(self, text: str | None, changes: Mapping[str, Any]) -> PlanState:
        """A plan with problems is not saved. The file is replaced whole or not at all."""
        with self._saving:
            text = self.draft(text, changes)
            self.parse(text)
            path = self.path.resolve()
            newline = "\r\n" if path.exists() and b"\r" in path.read_bytes() else "\n"
            aside = path.with_name(f".{secrets.token_hex(4)}.toml")
            try:
                aside.write_text(text, "utf-8", newline=newline)
                aside.replace(path)
            finally:
                aside.unlink(missing_ok=True)
            return self.state(self.text())


def problems_in(error: InputError) -> list[Problem]:
    """A problem between sections goes with the first key or section that it names."""
    problems = []
    for key, message in error.problems if isinstance(error, PlanError) else [("", str(error))]:
        named = re.match(r"\[(\w+)\]|(\w+\.[\w.]*\w) ", message)
        problems.append(Problem(key or (named[1] or named[2] if named else ""), message))
    return problems
