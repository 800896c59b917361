"""Starting a run, and watching it grow."""

import asyncio
from itertools import count
from pathlib import Path

from fastapi import APIRouter, Response

from ...procedures.plan import Plan
from ...procedures.resume import check_same_plan
from ...records.errors import InputError
from ...records.store.format import is_run
from ...records.store.reader import RunReader
from .._bench.procedures import running
from .._errors import Conflict, NotFound
from .._guards.paths import inside
from .._results.analysing import REPORTS, check_stored_plan
from .._results.growing import growing_as_json
from .._results.listing import IMPORTS
from .._workspace import Here, Workspace
from .status import Body, Status, status_of

router = APIRouter(tags=["measure"])


class RunRequest(Body):
    name: str | None = None
    resume: bool = False


@router.post("/runs", status_code=202)
def start_run(here: Here, body: RunRequest) -> Status:
    """Start `antrange run` into the folder `name`, by default run-1, run-2... `resume` goes on with it."""
    numbered = (f"run-{number}" for number in count(1))
    name = (body.name or "").strip() or next(each for each in numbered if _is_unused(here.folder / each))
    path = inside(here.folder, name)
    if path.parent != here.folder or path.name.lower() in (IMPORTS, REPORTS) or path.suffix == ".sqlite":
        raise InputError(f"A run cannot be called {name!r}. Choose a plain name, such as horn-1.")
    if body.resume and not is_run(path):
        raise NotFound(f"There is no run called {name!r} to resume.")
    if is_run(path) and not body.resume:
        raise Conflict(f"There is a run called {name!r}, and it is never overwritten. Choose another name.")
    plan = _plan_to_resume(here, path) if body.resume else here.plan()
    here.station.start(running(here.station, plan, here.folder, path.name, body.resume, here.analyst))
    return status_of(here)


@router.get("/live", response_model=dict)
async def growing_pattern(here: Here) -> Response:
    """The present or last run so far: `viewer` for the SWR and cuts, and `sphere` for a map of raw levels."""
    operation = here.station.operation
    if operation is None or operation.run is None:
        raise NotFound("The last operation was no run.")
    content = await asyncio.wrap_future(here.watcher.submit(growing_as_json, here.folder / operation.run))
    return Response(content, media_type="application/json")


def _plan_to_resume(here: Workspace, path: Path) -> Plan:
    """The present plan, whose ports may have been mended; or the run's own, if the two differ."""
    check_stored_plan(here.folder, path)
    with RunReader(path) as run:
        try:
            check_same_plan(run, plan := here.plan())
        except InputError:
            if not (text := run.fact("plan_text")):
                raise
            return here.plan_file.parse(text)
    return plan


def _is_unused(path: Path) -> bool:
    """A run that was stopped before its first trace leaves only a hidden lock."""
    return not path.exists() or (path.is_dir() and not any(path.glob("[!.]*")))
