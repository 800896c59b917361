"""The page and its files. The token is part of their addresses, where relative imports keep it."""

from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from .._errors import NotFound

router = APIRouter(include_in_schema=False)

_TYPES = {".js": "text/javascript", ".css": "text/css"}  # not from Windows' registry, which is often wrong
_PAGE = Path(__file__).parents[1] / "page"
_FILES = {path.relative_to(_PAGE).as_posix(): path for path in _PAGE.rglob("*") if path.suffix in _TYPES}


@router.get("/")
def index(request: Request) -> HTMLResponse:
    return HTMLResponse((_PAGE / "index.html").read_text("utf-8").replace("$token", request.app.state.token))


@router.get("/page/{token}/{name:path}")
def page_file(name: str) -> Response:
    if name in ("report-viewer.js", "report-viewer.css"):
        from ...reports import viewer

        text = viewer.script() if name.endswith(".js") else viewer.style()
    elif name in _FILES:
        text = _FILES[name].read_text("utf-8")
    else:
        raise NotFound("The page has no such file.")
    return Response(text, media_type=_TYPES[Path(name).suffix])
