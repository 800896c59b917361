"""A NanoVNA's serial port, in either protocol. Every read has a deadline."""

import contextlib
import errno
import itertools
import logging
import math
import re
import socket
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import serial

from ....records.errors import InputError, InstrumentError, TransientError
from ...links.serial import list_serial_ports
from ...links.visa import NoReplyError

_log = logging.getLogger("antrange.io")

_BAUD = 115200  # USB ignores it
_QUIET_S = 0.05  # longer than the gap between two records of a sweep
_LONGEST_REPLY_BYTES = 1 << 20
_PROMPT = b"ch> "
_FINISH_COMMAND = bytes(9)  # zeros complete any half-sent binary command, and the shell drops them
_ARE_YOU_THERE, _HERE = b"\r", b"2"  # in the binary protocol


class Port:
    """Bytes to and from a serial port or a pyserial URL."""

    def __init__(self, name: str, timeout_s: float) -> None:
        if not 0 < timeout_s < math.inf:
            raise InputError(f"A timeout of {timeout_s} s cannot be used: give a time above zero.")
        self.name, self.timeout_s = name, timeout_s
        self.open()

    def open(self) -> None:
        try:
            self._serial = serial.serial_for_url(self.name, _BAUD, timeout=_QUIET_S, exclusive=True)
            if not self.name.lower().startswith("rfc2217:"):  # which has no write timeout
                self._serial.write_timeout = self.timeout_s
        except ValueError as error:
            raise InputError(
                f'Cannot use the port {self.name!r} ({error}). Write it like "COM4" or "/dev/ttyACM0".'
            ) from error
        except OSError as error:
            raise TransientError(
                f"Cannot open the analyser's port {self.name}: {self._why(error)}"
            ) from error
        self._socket: socket.socket | None = getattr(self._serial, "_socket", None)
        if self._socket is not None:  # or a command with no reply holds up the next for 40 ms
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            if self._socket is not None:  # pyserial would sleep for 0.3 s
                self._serial.is_open = False
                self._socket.close()
            self._serial.close()

    def send(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except OSError as error:
            raise self._lost(error) from error

    def receive(
        self, is_whole: Callable[[bytes], bool], timeout_s: float, asked: str, *, then_quiet: bool = False
    ) -> bytes:
        """Read until `is_whole` accepts what has come and, with `then_quiet`, nothing follows it."""
        received, deadline_s = b"", time.monotonic() + timeout_s
        while len(received) < _LONGEST_REPLY_BYTES:
            expired = time.monotonic() >= deadline_s  # then look once more, in case we were held up
            arrived = self._arrived()
            received += arrived
            if is_whole(received) and not (then_quiet and arrived and not expired):
                return received
            if expired:
                break
        _log.debug("%s -> only %r", self.name, received[-200:])
        raise NoReplyError(
            f"{self.name} gave no complete reply to {asked} within {timeout_s:.3g} s. "
            "Check the cable, that the analyser is on, and that no other program is using it."
        )

    def speaks_text(self) -> bool:
        """Whether a shell answers. NoReplyError if neither protocol does."""
        self.send(_FINISH_COMMAND + _ARE_YOU_THERE)
        asked = "a carriage return, as every NanoVNA does,"
        reply = self.receive(
            lambda received: received.endswith((_PROMPT, _HERE)), self.timeout_s, asked, then_quiet=True
        )
        _log.debug("%s: a carriage return brought %r", self.name, reply[-200:])
        return reply.endswith(_PROMPT)

    def _arrived(self) -> bytes:
        try:
            first = self._serial.read(1)
            if not first or self._socket is None:
                return first + self._serial.read(self._serial.in_waiting)
            self._serial.timeout = 0  # on a socket in_waiting is only ever 0 or 1
            try:
                return first + self._serial.read(1 << 16)
            finally:
                self._serial.timeout = _QUIET_S
        except OSError as error:
            raise self._lost(error) from error

    def _lost(self, error: OSError) -> TransientError:
        return TransientError(f"The link to the analyser on {self.name} was lost ({error}). Check its cable.")

    def _why(self, error: OSError) -> str:
        if "://" in self.name:
            return f"{error}. Check the address, and that the server is running."
        if error.errno in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
            return "it is busy. Close the program that is using it, such as NanoVNA-Saver."
        if error.errno == errno.EACCES:
            return "permission was denied. On Linux, join the group that owns it (dialout or uucp)."
        present = ", ".join(list_serial_ports()) or "none"
        return f"there is no such serial port. Check that the analyser is on. Ports present: {present}."


class PortLink(ABC):
    """After an exchange that failed or was interrupted, the link gets back in step before the next."""

    def __init__(self, port: Port) -> None:
        self._port, self.resource, self.timeout_s = port, port.name, port.timeout_s
        self._in_step, self._closed = True, False

    @abstractmethod
    def query(self, text: str, timeout_s: float | None = None) -> str: ...

    @abstractmethod
    def _skip_old_replies(self) -> None: ...

    def write(self, text: str) -> None:
        self.query(text)

    def reconnect(self) -> None:
        _log.debug("%s: reconnecting", self.resource)
        self._in_step = False
        self._port.close()
        self._port.open()
        self._skip_old_replies()  # the unit knows nothing of the port's closing, and may still be answering
        self._in_step, self._closed = True, False

    def close(self) -> None:
        self._closed = True
        self._port.close()

    @contextlib.contextmanager
    def _exchange(self, text: str, request: bytes) -> Iterator[None]:
        if self._closed:
            raise InstrumentError(f"The link to {self.resource} is closed: open it again first.")
        if not self._in_step:
            self.reconnect()
        self._in_step = False
        _log.debug("%s <- %r", self.resource, text)
        self._port.send(request)
        yield
        self._in_step = True


class ShellLink(PortLink):
    """The shell echoes each command, answers it, and prompts for the next."""

    _markers = itertools.count()

    def query(self, text: str, timeout_s: float | None = None) -> str:
        """The lines between the echo and the prompt."""
        if not (text.isascii() and text.isprintable()):
            raise InputError(f"Cannot send {text!r}: a command is plain ASCII text with no line breaks.")
        with self._exchange(text, f"{text}\r".encode()):
            reply = self._answer_to(text, timeout_s or self.timeout_s)
            _log.debug("%s -> %r%s", self.resource, reply[:200], "..." * (len(reply) > 200))
        return reply

    def _skip_old_replies(self) -> None:
        """An unknown command is echoed too, so one that was never sent before marks the present."""
        marker = f"antrange{next(self._markers)}"
        self._port.send(f"\r{marker}\r".encode())
        self._answer_to(marker, self.timeout_s)

    def _answer_to(self, command: str, timeout_s: float) -> str:
        echo = f"{command}\r\n".encode()
        received = self._port.receive(
            lambda received: received.endswith(_PROMPT) and echo in received, timeout_s, repr(command)
        )
        return received.partition(echo)[2].removesuffix(_PROMPT).decode("latin-1").strip()


class RegisterLink(PortLink):
    """Binary commands and replies, written as hexadecimal text so that the log can be read."""

    def query(self, text: str, timeout_s: float | None = None) -> str:
        request = bytes.fromhex(text)
        size = _reply_size(request)
        with self._exchange(text, request):
            if not size:
                return ""
            reply = self._port.receive(
                lambda received: len(received) >= size, timeout_s or self.timeout_s, repr(text)
            )
            _log.debug("%s -> %d bytes: %s", self.resource, len(reply), reply[:64].hex(" "))
            if len(reply) > size:
                raise TransientError(
                    f"{self.resource} answered {text!r} with {len(reply)} bytes where {size} were due. "
                    "Check that no other program is using it."
                )
        return reply.hex()

    def _skip_old_replies(self) -> None:
        times = 4  # a record may well end in one "2", but not in four
        self._port.send(_FINISH_COMMAND + _ARE_YOU_THERE * times)
        self._port.receive(
            lambda received: received.endswith(_HERE * times), self.timeout_s, "a greeting", then_quiet=True
        )


READ_BYTE, READ_RECORDS = 0x10, 0x18
RECORD_BYTES = 32


def _reply_size(request: bytes) -> int:
    """Of one command. Writes get no reply."""
    if request[0] == READ_RECORDS:
        return request[2] * RECORD_BYTES
    return int(request[0] == READ_BYTE)


def serial_port_of(resource: str) -> str | None:
    """The port that a resource names, as pyserial or VISA writes it. None for any other bus."""
    resource = resource.strip()
    if visa := re.fullmatch(r"ASRL(.+?)(::INSTR)?", resource, re.IGNORECASE):
        return f"COM{visa[1]}" if visa[1].isdecimal() else visa[1]
    is_port = re.fullmatch(r"(\\\\\.\\)?COM\d+|/.+|\w+://.+", resource, re.IGNORECASE)
    return resource if is_port else None
