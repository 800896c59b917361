"""Runs and files: listing, analysing, reporting, and moving files in and out."""

import asyncio
import secrets
from typing import Annotated, Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse
from pydantic import Field

from ...records.store.format import is_run
from .._errors import Conflict, Forbidden, NotFound
from .._guards.paths import inside
from .._results.analysing import REPORTS, Source, results_as_json, write_comparison_of, write_report_of
from .._results.listing import IMPORTS, Entry, entries
from .._workspace import Here
from .status import Body

router = APIRouter(tags=["results"])

_MOST_COMPARED = 6
_RAW_BODY = {"requestBody": {"content": {"application/octet-stream": {}}, "required": True}}


class AnalysisRequest(Body):
    sources: Annotated[list[Source], Field(min_length=1, max_length=_MOST_COMPARED)]


@router.get("/results")
def list_results(here: Here) -> list[Entry]:
    """The runs in the working folder and the files sent to it, the newest first."""
    return entries(here.folder)


@router.post("/analysis", response_model=dict)
async def analysis(here: Here, body: AnalysisRequest) -> Response:
    """`results` holds each source's `summary`, as in summary.json; `comparison` their differences.

    A doubt about a file gives 422 with a `question`: its `path`, and the `options` that would settle it.
    """
    content = await asyncio.wrap_future(here.analyst.submit(results_as_json, here.folder, body.sources))
    return Response(content, media_type="application/json")


@router.post("/reports")
async def report(here: Here, source: Source) -> dict[str, Any]:
    """Write the report, and give the paths of its main `files`."""
    return await asyncio.wrap_future(here.analyst.submit(write_report_of, here.folder, source))


@router.post("/comparisons")
async def comparison(here: Here, body: AnalysisRequest) -> dict[str, Any]:
    """Write the report of `antrange compare`, and give the paths of its `files`."""
    return await asyncio.wrap_future(here.analyst.submit(write_comparison_of, here.folder, body.sources))


@router.put("/files/{path:path}", status_code=201, openapi_extra=_RAW_BODY)
async def upload(here: Here, path: str, request: Request) -> dict[str, str]:
    """Store the body as a new file under imports/. Files that belong together go in one folder there."""
    target = await asyncio.to_thread(inside, here.folder, path)
    if here.folder / IMPORTS not in target.parents:
        raise Forbidden(f"A file that is sent goes under {IMPORTS}/.")
    if target.suffix.lower() == ".sqlite":  # it holds a plan
        raise Forbidden(f"A run cannot be sent. Copy its whole folder into {here.folder}.")
    taken = Conflict(f"{path} is there already, and is never overwritten.")
    if target.exists():
        raise taken
    aside = here.folder / f".upload-{secrets.token_hex(4)}"
    try:
        with aside.open("xb") as file:
            async for chunk in request.stream():
                await asyncio.to_thread(file.write, chunk)
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists():
            raise taken
        aside.rename(target)
    finally:
        aside.unlink(missing_ok=True)
    return {"path": target.relative_to(here.folder).as_posix()}


@router.get("/files/{path:path}", response_class=FileResponse)
def download(here: Here, path: str) -> FileResponse:
    """A file of a run or a report. It comes as an attachment, so it never runs as the console's own page."""
    target = inside(here.folder, path)
    top = target.relative_to(here.folder).parts[0]
    if not (top == REPORTS or is_run(here.folder / top)):
        raise Forbidden("Only the files of runs and reports can be downloaded.")
    if not target.is_file():
        raise NotFound(f"There is no file {path}.")
    return FileResponse(target, media_type="application/octet-stream", filename=target.name)
