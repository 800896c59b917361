"""Puts a simulated device on a loopback TCP port or a pseudo-terminal."""

import contextlib
import os
import select
import socket
import sys
import threading
from typing import Protocol

_IDLE_S = 0.05  # how often a waiting thread looks whether the server has closed


class HungUp(Exception):
    """The client left or the server closed. A device raises it to drop the link."""


class Wire(Protocol):
    def read(self, timeout_s: float = _IDLE_S) -> bytes:
        """What has arrived, or b"" after the timeout."""

    def write(self, data: bytes) -> None: ...


class Device(Protocol):
    def serve(self, wire: Wire) -> None:
        """Talk to one client until HungUp. The device's state outlives the connection."""


class _SocketWire:
    def __init__(self, connection: socket.socket, closed: threading.Event) -> None:
        self._connection, self._closed = connection, closed
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.settimeout(30)

    def read(self, timeout_s: float = _IDLE_S) -> bytes:
        if self._closed.is_set():
            raise HungUp
        if not select.select([self._connection], [], [], timeout_s)[0]:
            return b""
        if data := self._connection.recv(65536):
            return data
        raise HungUp

    def write(self, data: bytes) -> None:
        self._connection.sendall(data)


class TcpServer:
    def __init__(self, device: Device, port: int = 0) -> None:
        self._device = device
        self._closed = threading.Event()
        self._listener = socket.create_server(("127.0.0.1", port))
        self._listener.settimeout(_IDLE_S)
        self.port: int = self._listener.getsockname()[1]
        self.visa_resource = f"TCPIP::127.0.0.1::{self.port}::SOCKET"
        self.serial_url = f"socket://127.0.0.1:{self.port}"
        self._thread = threading.Thread(target=self._accept, daemon=True)
        self._thread.start()

    def _accept(self) -> None:
        with self._listener:
            while not self._closed.is_set():
                with contextlib.suppress(OSError):
                    connection, _ = self._listener.accept()
                    threading.Thread(target=self._serve, args=(connection,), daemon=True).start()

    def _serve(self, connection: socket.socket) -> None:
        with connection, contextlib.suppress(HungUp, OSError):
            self._device.serve(_SocketWire(connection, self._closed))

    def close(self) -> None:
        self._closed.set()
        self._thread.join(timeout=2)


class PtyServer:
    """A serial device node, for clients that cannot open a socket:// URL. POSIX only."""

    # Declared here, since for Windows a type checker sees nothing of __init__ past its first line.
    serial_url: str
    _device: Device
    _closed: threading.Event
    _device_end: int
    _client_end: int
    _thread: threading.Thread

    def __init__(self, device: Device) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals")
        import tty

        self._device = device
        self._closed = threading.Event()
        # Holding the client's end open too lets clients come and go.
        self._device_end, self._client_end = os.openpty()
        tty.setraw(self._client_end)
        self.serial_url = os.ttyname(self._client_end)
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def read(self, timeout_s: float = _IDLE_S) -> bytes:
        if self._closed.is_set():
            raise HungUp
        ready = select.select([self._device_end], [], [], timeout_s)[0]
        return os.read(self._device_end, 4096) if ready else b""

    def write(self, data: bytes) -> None:
        os.write(self._device_end, data)

    def _serve(self) -> None:
        while not self._closed.is_set():
            with contextlib.suppress(HungUp):
                self._device.serve(self)
        os.close(self._device_end)
        os.close(self._client_end)

    def close(self) -> None:
        self._closed.set()
        self._thread.join(timeout=2)
