"""The routes, put together behind the gatekeeper."""

from dataclasses import asdict
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.types import ASGIApp

from .. import __version__
from ..procedures.plan.file import PlanError
from ..records.errors import AntrangeError
from ._guards.requests import Gatekeeper
from ._plan.file import problems_in
from ._results.analysing import SourceQuestion
from ._routes import align, measure, page, results, setup, status
from ._workspace import Workspace

_DESCRIPTION = (
    "Drives an antenna range. An operation starts with 202 and is followed through /api/status. "
    "A refusal has a sentence in `detail`: 401 for the token, 403 for a guard, 404, "
    "409 while the bench is taken, 413 for size, and 422 for bad input."
)


def make_app(workspace: Workspace, token: str, port: int) -> ASGIApp:
    app = FastAPI(
        title="antrange console",
        version=__version__,
        description=_DESCRIPTION,
        openapi_url="/api/openapi.json",
        docs_url=None,  # both of FastAPI's pages fetch their scripts from the network
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.workspace, app.state.token = workspace, token
    for screen in (status, setup, align, measure, results):
        app.include_router(screen.router, prefix="/api")
    app.include_router(page.router)
    for kind in (AntrangeError, OSError, UnicodeError, RequestValidationError):
        app.add_exception_handler(kind, _refuse)
    described = app.openapi()
    described["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    described["security"] = [{"token": []}]
    described["components"]["schemas"]["HTTPValidationError"] = {
        "title": "Refusal",
        "type": "object",
        "properties": {"detail": {"type": "string"}},
        "required": ["detail"],
    }
    return Gatekeeper(app, token, port)


async def _refuse(request: Request, error: Exception) -> JSONResponse:
    body: dict[str, Any] = {"detail": str(error)}
    if isinstance(error, RequestValidationError):
        body["detail"] = " ".join(
            f"{'.'.join(map(str, each['loc']))}: {each['msg']}." for each in error.errors()
        )
    elif isinstance(error, PlanError):
        body["problems"] = [asdict(problem) for problem in problems_in(error)]
    elif isinstance(error, SourceQuestion):
        body["question"] = {"path": error.path, "options": error.options}
    return JSONResponse(body, getattr(error, "http_status", 422))
