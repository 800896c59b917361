"""The runs in the working folder, and the files that were dropped in."""

import contextlib
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from ...procedures import series
from ...procedures.plan.file import plan_from_dict
from ...records.errors import InputError
from ...records.store.format import is_run
from ...records.store.reader import RunReader
from .._guards.paths import inside
from .analysing import check_stored_plan

IMPORTS = "imports"


@dataclass(frozen=True)
class Entry:
    path: str
    kind: Literal["run", "files"]
    state: Literal["complete", "partial", "unreadable", "imported"]
    title: str  # the plan's, the files' names, or why it cannot be read
    time_utc: str
    simulated: bool = False


def entries(folder: Path) -> list[Entry]:
    """The newest first. Whatever the guard on paths would refuse is left out."""
    found = []
    for path in folder.iterdir():
        with contextlib.suppress(InputError, OSError):
            if path.is_dir() and is_run(path):
                found.append(_run(folder, inside(folder, path.name)))
    for path in (folder / IMPORTS).glob("*"):
        with contextlib.suppress(InputError, OSError):
            found.append(_imported(folder, inside(folder, f"{IMPORTS}/{path.name}")))
    return sorted(found, key=lambda entry: entry.time_utc, reverse=True)


def _run(folder: Path, path: Path) -> Entry:
    try:
        check_stored_plan(folder, path)
        with RunReader(path) as run:
            plan, sessions = plan_from_dict(run.fact("plan")), run.sessions()
            is_complete = series.is_complete(run, plan)
    except (ValueError, TypeError, AttributeError) as error:
        return Entry(path.name, "run", "unreadable", str(error), _changed_utc(path))
    simulated = any("SIMULATED" in f"{session.analyser} {session.turntable}" for session in sessions)
    began_utc = sessions[0].started_utc if sessions else _changed_utc(path)
    return Entry(path.name, "run", "complete" if is_complete else "partial", plan.title, began_utc, simulated)


def _imported(folder: Path, path: Path) -> Entry:
    names = sorted(each.name for each in path.iterdir()) if path.is_dir() else []
    if len(names) == 1:  # in a folder only because its name was taken
        path = path / names.pop()
    title = ", ".join(names) if len(names) < 4 else f"{len(names)} files"
    return Entry(path.relative_to(folder).as_posix(), "files", "imported", title, _changed_utc(path))


def _changed_utc(path: Path) -> str:
    return datetime.fromtimestamp(path.stat().st_mtime, UTC).isoformat(timespec="milliseconds")
