"""One open pyvisa session, with the ways in which its back ends hang, spin or print taken out."""

import contextlib
import logging
import math
import socket
import sys
import time
from typing import Any

from pyvisa.constants import ResourceAttribute
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

_LONGEST_TIMEOUT_MS = 2**32 - 2  # VISA's own limit
_CHUNK_BYTES = 1 << 16
_LONGEST_ENDING = len(b"\r\n")


def quieten_pyvisa_py() -> None:
    """It prints remarks to standard output, where results go. Redirecting that would catch other threads."""

    def to_the_log(*words: object, **_: object) -> None:
        logging.getLogger("antrange.io").debug("pyvisa-py: %s", " ".join(map(str, words)))

    for name, module in list(sys.modules.items()):
        if name.startswith("pyvisa_py."):
            vars(module).setdefault("print", to_the_log)


class _WatchedSocket(socket.socket):
    """Raises once the other end has closed, where pyvisa-py would read nothing over and over."""

    def recv(self, *arguments: Any) -> bytes:
        if data := super().recv(*arguments):
            return data
        raise ConnectionError("the instrument closed the connection")

    def recv_into(self, buffer: Any, count: int = 0, flags: int = 0) -> int:
        if (received := super().recv_into(buffer, count, flags)) or not len(buffer):
            return received
        raise ConnectionError("the instrument closed the connection")


def _watch(owner: object, name: str) -> socket.socket | None:
    raw = getattr(owner, name, None)
    if not isinstance(raw, socket.socket):
        return None
    timeout_s = raw.gettimeout()
    watched = _WatchedSocket(raw.family, raw.type, raw.proto, raw.detach())
    watched.settimeout(timeout_s)
    setattr(owner, name, watched)
    return watched


class VisaSession:
    """A raw socket or a serial port is a stream of bytes. Every other bus marks the end of a message."""

    def __init__(self, resource: MessageBasedResource) -> None:
        self._resource = resource
        self._marks_end = not isinstance(resource, TCPIPSocket | SerialInstrument)
        self._timeout_s = 0.0
        self.watched_socket: socket.socket | None = None  # on which a reply arrives unasked
        self._rpc_socket: socket.socket | None = None
        resource.read_termination = "\n"

    def mend_pyvisa_py(self) -> None:
        """Reach its sockets, to which it offers no public way."""
        back_end = getattr(self._resource.visalib, "sessions", {}).get(self._resource.session)
        interface = getattr(back_end, "interface", None)
        self._rpc_socket = _watch(interface, "sock")  # VXI-11
        self.watched_socket = _watch(interface, "_sync")  # HiSLIP
        if back_end and (raw := _watch(back_end, "interface")):
            if raw.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):  # it opened without complaint
                raise OSError("the connection was refused or found no route")
            raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # else a write then a query takes 44 ms
            back_end.max_recv_size = _CHUNK_BYTES
            self.watched_socket = raw

    def send(self, message: bytes, timeout_s: float) -> None:
        if timeout_s != self._timeout_s:
            self._resource.timeout = min(math.ceil(timeout_s * 1000), _LONGEST_TIMEOUT_MS)
            self._timeout_s = timeout_s
        self._resource.write_raw(message + b"\n")

    def read_line(self) -> bytes:
        line, deadline_s = bytearray(), math.inf
        while True:
            chunk = self._read_once(_CHUNK_BYTES)
            if not line:  # a long reply gets its time from when it begins
                deadline_s = time.monotonic() + self._timeout_s
            line += chunk
            if len(chunk) < _CHUNK_BYTES or chunk.endswith(b"\n"):
                return bytes(line)
            if time.monotonic() > deadline_s:
                raise TimeoutError

    def read(self, count: int) -> bytes:
        """`count` bytes, whatever they hold. There are fewer only if the message ends first."""
        # A block holds line feeds, and each would end a low-level read.
        self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, False)
        # A message is read in one go: a chunk that ended with it would hide that it has.
        data = self._read_once(count) if self._marks_end else self._resource.read_bytes(count, _CHUNK_BYTES)
        self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, True)
        return data

    def read_rest(self, count: int, terminated: bool) -> bytes:
        """A payload of `count` bytes and its ending. On a stream, `terminated` says if any does."""
        if self._marks_end:
            return self.read(count + _LONGEST_ENDING + 1)
        data = self.read(count + terminated)
        return data + self.read(1) if data[count:] == b"\r" else data

    def clear(self) -> None:
        """Most buses keep a reply queued across sessions. On a socket this does nothing, and can hang."""
        if not isinstance(self._resource, TCPIPSocket):
            self._resource.clear()

    def close(self, in_step: bool) -> None:
        if self._rpc_socket and not in_step:  # a polite farewell would queue behind the unanswered call
            with contextlib.suppress(OSError):
                self._rpc_socket.shutdown(socket.SHUT_RDWR)
        self._resource.close()

    def _read_once(self, count: int) -> bytes:
        return self._resource.read_bytes(count, chunk_size=count, break_on_termchar=True)
