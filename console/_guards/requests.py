"""The gate that every request passes, whatever its route: Host, Origin, token and size."""

import secrets
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

UPLOADS = "/api/files/"
LARGEST_UPLOAD_BYTES = 200_000_000
LARGEST_REQUEST_BYTES = 1_000_000

_HEADERS = {
    # plotly.js writes its own styles, and compiles its 3D code with eval.
    "Content-Security-Policy": "default-src 'none'; script-src 'self' 'unsafe-eval'; connect-src 'self'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Gatekeeper:
    """The token is never a cookie, which a browser would also send to every other port of this computer."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        self._hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        is_upload = scope["method"] == "PUT" and scope["path"].startswith(UPLOADS)
        limit_bytes = LARGEST_UPLOAD_BYTES if is_upload else LARGEST_REQUEST_BYTES
        if refusal := self._refusal(scope, limit_bytes):
            response = JSONResponse({"detail": refusal.detail}, refusal.status_code, refusal.headers)
            await response(scope, receive, send_with_headers)
        else:
            await self._app(scope, _limited(receive, limit_bytes), send_with_headers)

    def _refusal(self, scope: Scope, limit_bytes: int) -> HTTPException | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if host not in self._hosts:  # another site's name, pointed at this computer
            return HTTPException(403, "The console answers only to 127.0.0.1 and localhost.")
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return HTTPException(403, "The console answers only its own page.")
        if not any(secrets.compare_digest(each.encode(), self._token.encode()) for each in _tokens(scope)):
            message = "The token is missing or wrong. Open the address that `antrange console` printed."
            return HTTPException(401, message, {"WWW-Authenticate": "Bearer"})
        if int(headers.get("content-length", 0)) > limit_bytes:
            return _too_large(limit_bytes)
        return None


def _tokens(scope: Scope) -> list[str]:
    """A browser cannot add a header when it loads a page or a script, so those carry it in the address."""
    scheme, _, bearer = Headers(scope=scope).get("authorization", "").partition(" ")
    offered = [bearer.strip()] if scheme.lower() == "bearer" else []
    if scope["path"] == "/":
        offered += parse_qs(scope["query_string"].decode("latin-1")).get("token", [])
    elif scope["path"].startswith("/page/"):
        offered.append(scope["path"].split("/")[2])
    return offered


def _too_large(limit_bytes: int) -> HTTPException:
    return HTTPException(
        413, f"That is over the limit of {limit_bytes / 1e6:g} MB. `antrange analyse` reads larger files."
    )


def _limited(receive: Receive, limit_bytes: int) -> Receive:
    """A body sent in chunks states no length, so it is counted as it comes."""
    received_bytes = 0

    async def counting() -> Message:
        nonlocal received_bytes
        message = await receive()
        received_bytes += len(message.get("body", b""))
        if received_bytes > limit_bytes:
            raise _too_large(limit_bytes)
        return message

    return counting
