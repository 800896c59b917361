"""Lines of text over a serial port or a pyserial URL, with a deadline on every read."""

import contextlib
import errno
import logging
import re
import socket
import sys
import time

import serial
from serial.tools import list_ports

from ...records.errors import InputError, InstrumentError, TransientError

_log = logging.getLogger("antrange.io")

# The port's own timeout is set once, because changing it reconfigures a real port.
_SLICE_S = 0.05
_LINE = re.compile(rb"[\r\n]*([^\r\n]+)[\r\n]")


class SilenceError(TransientError):
    """The link stood, but no reply came in time."""


def list_serial_ports() -> list[str]:
    """The serial ports that the system knows. None is opened."""
    return sorted(port.device for port in list_ports.comports())


class SerialLink:
    """Replies may end in CR, LF or both. Empty lines are skipped."""

    def __init__(
        self,
        port: str,
        baud: int,
        timeout_s: float,
        ending: str = "\r",
        dtr: bool | None = None,
        rts: bool | None = None,
    ) -> None:
        self.port, self.baud, self.timeout_s = port.strip(), baud, timeout_s
        self._ending, self._dtr, self._rts = ending, dtr, rts
        self._buffer = b""
        if not self.port:
            raise InputError(f"The turntable has no port: name one in the plan. {_ports_present()}")
        self._open()

    def send(self, command: str) -> None:
        self.write(command + self._ending)

    def write(self, text: str) -> None:
        """Send these characters and no ending."""
        _log.debug("%s <- %r", self.port, text)
        try:
            self._serial.write(text.encode("latin-1"))
        except OSError as error:
            raise self._lost(error) from error

    def query(self, command: str, whole: re.Pattern[bytes] | None = None) -> str:
        """Send a command and return the first line that comes after it."""
        self.discard_input()
        self._in_step = False
        self.send(command)
        reply = self.reply(command, whole)
        self._in_step = True
        return reply

    def reply(self, command: str, whole: re.Pattern[bytes] | None = None) -> str:
        """The next line, which is owed for `command`."""
        line = self.read_line(self.timeout_s, whole)
        if line is None:
            raise self.no_reply(command)
        return line

    def read_line(self, wait_s: float, whole: re.Pattern[bytes] | None = None) -> str | None:
        """The next line, or None after the wait. Text that matches `whole` needs no ending."""
        deadline_s = time.perf_counter() + wait_s
        expired = False
        while not (line := _LINE.match(self._buffer)):
            if expired:
                return None
            expired = time.perf_counter() >= deadline_s  # and look once more, in case we were held up
            arrived = self._receive(wait=not expired)
            if not arrived and whole and whole.fullmatch(self._buffer.strip()):
                self._buffer += b"\n"
        self._buffer = self._buffer[line.end() :]
        return line[1].decode("latin-1").strip()

    def discard_input(self, until_quiet: bool = False) -> None:
        """Drop what has arrived. After an unfinished exchange, wait for its reply and drop that too."""
        deadline_s = time.perf_counter() + self.timeout_s
        while self._receive(wait=until_quiet or not self._in_step) and time.perf_counter() < deadline_s:
            pass
        self._buffer = b""
        self._in_step = True

    def no_reply(self, command: str) -> SilenceError:
        self._in_step = False
        return SilenceError(
            f"The turntable on {self.port} gave no reply to {command!r} within {self.timeout_s:g} s. "
            "Check its power and cable, or raise the turntable's timeout."
        )

    def reconnect(self) -> None:
        """Open the link again. A sound serial port is kept, since opening one restarts many boards."""
        if not self._broken and "://" not in self.port:
            return
        self.close()
        deadline_s = time.perf_counter() + self.timeout_s
        while True:
            try:
                return self._open()
            except InstrumentError as error:
                if time.perf_counter() >= deadline_s:
                    raise TransientError(str(error)) from error
                time.sleep(0.1)  # a USB adapter takes a moment to come back

    def close(self) -> None:
        self._broken = True
        with contextlib.suppress(OSError):
            if self._socket is not None:  # pyserial would sleep for 0.3 s
                self._serial.is_open = False
                self._socket.close()
            self._serial.close()

    def _open(self) -> None:
        _log.debug("%s: opening at %d baud", self.port, self.baud)
        is_rfc2217 = self.port.lower().startswith("rfc2217:")
        try:
            self._serial = serial.serial_for_url(
                self.port, self.baud, timeout=_SLICE_S, exclusive=True, do_not_open=True
            )
            # Before opening, since it is the change of these lines that restarts a board.
            self._serial.dtr, self._serial.rts = self._dtr is not False, self._rts is not False
            if not is_rfc2217:  # which has no write timeout
                self._serial.write_timeout = self.timeout_s
            self._serial.open()
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"Cannot use the turntable's port {self.port!r} at {self.baud} baud ({error}). "
                'Write it like "COM3", "/dev/ttyUSB0" or "socket://192.168.0.20:4001".'
            ) from error
        except OSError as error:
            raise InstrumentError(
                f"Cannot open the turntable's port {self.port}: {self._advice(error)}"
            ) from error
        # Only a plain socket's timeout may be changed: over RFC 2217 each change renegotiates the port.
        self._socket: socket.socket | None = None if is_rfc2217 else getattr(self._serial, "_socket", None)
        if self._socket is not None:  # or a silent command holds up the next for 40 ms
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._buffer = b""
        self._broken = False
        self._in_step = True
        self.first_heard = b""  # tells a wrong baud rate from a wrong family

    def _advice(self, error: OSError) -> str:
        if "://" in self.port:
            cause = str(error).removeprefix(f"Could not open port {self.port}: ")
            return f"{cause}. Check the address and port number, and that the server is running."
        denied_on_windows = sys.platform == "win32" and "PermissionError" in str(error)
        if error.errno in (errno.EBUSY, errno.EAGAIN) or denied_on_windows:
            return "it is busy. Close the program that is using it, such as a serial monitor or another run."
        if error.errno == errno.EACCES:
            return "permission was denied. On Linux, join the group that owns it (dialout or uucp)."
        return f"there is no such serial port. Check the name and the cable. {_ports_present()}"

    def _receive(self, wait: bool) -> bool:
        try:
            data = self._serial.read(1) if wait else b""
            if self._socket is None:
                data += self._serial.read(self._serial.in_waiting)
            else:  # where in_waiting is only ever 0 or 1
                self._serial.timeout = 0
                data += self._serial.read(4096)
                self._serial.timeout = _SLICE_S
        except OSError as error:
            raise self._lost(error) from error
        if data:
            _log.debug("%s -> %r", self.port, data)
            self._buffer = self._buffer[-4096:] + data
            self.first_heard += data[: 200 - len(self.first_heard)]
        return bool(data)

    def _lost(self, error: OSError) -> TransientError:
        self._broken = True
        _log.debug("%s: %r", self.port, error)
        return TransientError(
            f"The link to the turntable on {self.port} was lost ({error}). Check its cable."
        )


def _ports_present() -> str:
    ports = list_serial_ports()
    return f"Serial ports present: {', '.join(ports)}." if ports else "This computer shows no serial ports."
