"""Serves the console on loopback, from a thread, so that the caller keeps Ctrl-C."""

import secrets
import socket
import threading
from pathlib import Path
from typing import Self

import uvicorn

from ..records.errors import InputError
from ._app import make_app
from ._bench.station import Simulation
from ._workspace import Workspace

_LOOPBACK = "127.0.0.1"
_LAST_REQUESTS_S = 2


class ConsoleServer:
    """The plan's folder is the working folder. The plan itself need not exist yet."""

    def __init__(self, plan_path: Path, simulation: Simulation | None = None, port: int = 0) -> None:
        if plan_path.is_dir() or not plan_path.resolve().parent.is_dir():
            raise InputError(f"{plan_path} cannot be a plan: name a file in a folder that exists.")
        try:
            self.listener = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            raise InputError(f"Cannot listen on port {port} ({error.strerror}). Choose another.") from None
        self.listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each reply waits 40 ms
        port = self.listener.getsockname()[1]
        self.url, self.token = f"http://{_LOOPBACK}:{port}", secrets.token_urlsafe(32)
        self.workspace = Workspace(plan_path, simulation)
        config = uvicorn.Config(
            make_app(self.workspace, self.token, port),
            log_config=None,
            log_level="error",
            access_log=False,  # it would hold the token
            proxy_headers=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=_LAST_REQUESTS_S,
        )
        self._server = uvicorn.Server(config)
        self.thread = threading.Thread(target=self._server.run, args=([self.listener],), daemon=True)
        self.thread.start()

    @property
    def page_url(self) -> str:
        return f"{self.url}/?token={self.token}"

    def close(self) -> None:
        """The bench comes first."""
        self.workspace.close()
        self._server.should_exit = True
        self.thread.join(2 * _LAST_REQUESTS_S)
        self.listener.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
